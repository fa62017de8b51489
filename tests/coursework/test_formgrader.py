"""Marking beside the answer: the real command, and Chromium."""

import os
import re
import signal
import subprocess
import sys
import zipfile
from contextlib import contextmanager

import nbformat
import pytest
from playwright.sync_api import expect

from coursework.grader.collecting.download import collect
from coursework.grader.reporting import formgrader as page_server
from coursework.grader.reporting.export import export
from tools.browser import NO_CHROMIUM, PATIENCE, chromium, find_chromium

SCRIPT = "<img src=x onerror=window.ran=1>"
ROSTER = f'Identifier,Full name,Grade,Maximum Grade\nParticipant 7,"Zoë {SCRIPT}",{{}},9.00\n'


@contextmanager
def formgrader(room):
    """Yield the address that the command prints, and then press Ctrl-C."""
    command = ["coursework", "formgrader", "sums", "--no-browser", "--course", room.root]
    with subprocess.Popen([sys.executable, "-m", *command], stdout=subprocess.PIPE) as server:
        try:
            lines = (line.decode() for line in server.stdout)
            yield next(line for line in lines if line.startswith("Mark at ")).split()[-1]
            server.send_signal(signal.SIGTERM)  # the same, and not ignored by a background job
            assert server.wait(PATIENCE / 1000) == 0
        finally:
            server.kill()


@pytest.mark.skipif(find_chromium() is None and not os.getenv("CI"), reason=NO_CHROMIUM)
def test_a_mark_typed_in_the_formgrader_reaches_the_grades_and_the_export(tiny, good, tmp_path):
    room = tiny()
    shown = f"from IPython.display import HTML\ndisplay(HTML('{SCRIPT}'))\n"
    work = room.notebook(good | {"why": f"Since $x^2$. {SCRIPT}", "double": shown + good["double"]})
    work.cells.insert(1, nbformat.v4.new_markdown_cell("A remark far from its place."))
    with zipfile.ZipFile(tmp_path / "class.zip", "w") as archive:
        archive.writestr("Zoë_7_assignsubmission_file/sums.ipynb", nbformat.writes(work))
    (tmp_path / "roster.csv").write_text(ROSTER.format(""), "utf-8")
    collect(room.course, "sums", tmp_path / "class.zip", tmp_path / "roster.csv")

    with formgrader(room) as address, chromium() as browser:
        (row,) = room.sheet("grades.csv")
        assert (row["score"], row["to_mark"]) == ("5", "1"), row["note"]
        home = re.match(r"http://127\.0\.0\.1:\d+", address)[0]
        page = browser.new_page()
        page.set_default_timeout(PATIENCE)
        page.goto(address.partition("?")[0])
        assert "/login" in page.url  # the token is needed

        page.goto(address)
        page.get_by_role("link", name="Submission #1").click()
        expect(page.locator("#square-test")).to_have_attribute("placeholder", "3", timeout=PATIENCE)
        answer = page.locator(".nbgrader_cell:has(#why)")
        expect(answer).to_contain_text(SCRIPT)
        expect(answer).to_contain_text("The model answer, and its rubric.")
        expect(page.locator("body")).to_contain_text("A remark far from its place.")
        expect(answer.locator("math")).to_have_count(1)
        expect(page.locator("textarea")).to_have_count(1)  # none whose comment would be lost
        for box, typed, field, kept in (
            ("#why", "3,5", "manual_score", 3.5),
            ("#why-comment", "Say why, Zoë.", "manual_comment", "Say why, Zoë."),
        ):
            with page.expect_response(lambda r: r.request.method == "PUT") as saved:
                page.locator(box).press_sequentially(typed)
                page.locator(box).blur()
            assert saved.value.json()[field] == kept
        assert page.evaluate("window.ran") is None
        for closed in "api/kernels", "api/contents", "files/gradebook.db":
            assert page.goto(f"{home}/{closed}").status == 404

    (row,) = room.sheet("grades.csv")
    assert (row["score"], row["written_score"], row["to_mark"]) == ("8.5", "3.5", "0")
    (row,) = room.sheet("marks.csv")
    assert (row["mark"], row["comment"]) == ("3.5", "Say why, Zoë.")
    export(room.course, "sums")
    assert (room.root / "export/sums/grades.csv").read_text("utf-8") == ROSTER.format("8.5")
    with zipfile.ZipFile(room.root / "export/sums/feedback.zip") as archive:
        assert "Say why, Zoë." in archive.read(archive.namelist()[0]).decode()


@pytest.mark.skipif(find_chromium() is None and not os.getenv("CI"), reason=NO_CHROMIUM)
def test_a_mark_that_was_not_saved_says_so(tiny, good, no_kernel):
    room = tiny()
    for student in "Ada", "Bo":
        room.hand_in(student, room.notebook(good))
    room.grade()

    def stored():
        with room.course.gradebook() as book:
            return book.find_grade("why", "sums", "sums", "Ada").manual_score

    def type_in(page, text, box="#why"):
        page.locator(box).fill(text)
        page.locator(box).blur()

    def refused(page, words, shown):
        expect(page.get_by_role("alert")).to_contain_text(words, timeout=PATIENCE)
        expect(page.locator("#why")).to_have_value(shown)

    with chromium() as browser:
        with formgrader(room) as address:
            context = browser.new_context()
            context.set_default_timeout(PATIENCE)
            page, other = context.new_page(), context.new_page()
            asked = []
            page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
            page.goto(address)
            with room.course.gradebook() as book:
                ada = book.find_submission_notebook("sums", "sums", "Ada").id
            for tab in page, other:
                tab.goto(f"{address.partition('/gradebook')[0]}/submissions/{ada}/")
                expect(tab.locator("#why")).to_be_editable(timeout=PATIENCE)

            page.locator("#why").fill("4")
            page.get_by_role("link", name="Next").click()  # straight from the box
            page.wait_for_url(lambda url: ada not in url)
            assert stored() == 4 and not asked
            page.go_back()
            expect(page.locator("#why")).to_have_value("4", timeout=PATIENCE)
            type_in(page, "45")
            refused(page, "Not saved: 45 is not a mark from 0 to 4", "4")
            type_in(other, "1")
            refused(other, "changed elsewhere", "")
            assert stored() == 4

            room.hand_in("Ada", room.notebook(good | {"why": "Second thoughts."}))
            room.grade()
            type_in(page, "2")
            refused(page, "no longer the one on this page", "4")
            page.reload()
            assert asked == ["beforeunload"]
            expect(page.locator("#why")).to_be_editable(timeout=PATIENCE)
            page.locator("#why").focus()
            page.keyboard.press("Control+.")  # paging past a flagged mark does not confirm it
            page.wait_for_url(lambda url: ada not in url)
            assert room.grade()["Ada"]["to_mark"] == "1"
            page.go_back()
            expect(page.locator("#why")).to_be_editable(timeout=PATIENCE)
            with page.expect_response(lambda reply: reply.request.method == "PUT"):
                page.locator(".nbgrader_cell:has(#why)").get_by_text("Resolve").click()

        type_in(page, "3")
        refused(page, "Not saved: 3. The server does not answer", "4")
        type_in(page, "Well put.", "#why-comment")
        expect(page.get_by_role("alert")).to_have_count(2, timeout=PATIENCE)
        expect(page.locator("#why-comment")).to_have_value("Well put.")
    assert [room.sheet("marks.csv")[0][cell] for cell in ("mark", "status")] == ["4", "marked"]


def test_a_mark_deleted_in_the_formgrader_stays_deleted(tiny, good, no_kernel, monkeypatch):
    room = tiny()
    room.hand_in("Ada", room.notebook(good))
    room.grade()
    sheet = room.root / "marks.csv"
    sheet.write_bytes(sheet.read_bytes().replace(b"why,4,,", b"why,4,3,"))

    def delete(server):
        with room.course.gradebook() as book:
            grade = book.find_grade("why", "sums", "sums", "Ada")
            assert grade.manual_score == 3
            grade.manual_score = None
            book.db.commit()

    monkeypatch.setattr(page_server._Server, "init_httpserver", lambda _: None)
    monkeypatch.setattr(page_server._Server, "start_ioloop", delete)
    page_server.formgrader(room.course, "sums", browser=False)
    assert (room.grade()["Ada"]["to_mark"], room.sheet("marks.csv")[0]["mark"]) == ("1", "")
