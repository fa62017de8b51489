"""Marks for written parts: entering them, and keeping them. Notebooks are not run here."""

import csv
import errno
import pkgutil
import shutil

import pytest
from nbformat.v4 import new_code_cell

from coursework.__main__ import main
from coursework.grader.course import Course, CourseError


@pytest.fixture
def room(tiny, good, no_kernel):
    room = tiny()
    for student in "007", "=Zoë":
        room.hand_in(student, room.notebook(good))
    room.grade()
    return room


def save(room, rows, encoding="utf-8-sig", delimiter=","):
    with open(room.root / "marks.csv", "w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, rows[0], delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)


def enter(room, **cells):
    """Type in the first row, which is student 007's."""
    rows = room.sheet("marks.csv")
    save(room, [rows[0] | cells, *rows[1:]])


def totals(room, **options):
    row = room.grade(**options)["007"]
    return row["score"], row["to_mark"]


def test_a_mark_reaches_the_total_and_the_feedback_and_survives_regrading(room):
    assert totals(room) == ("5", "1") and "still to be marked" in room.feedback("007")
    enter(room, mark="3.5", comment="- Good, but\nwhy?")
    assert totals(room) == totals(room, force=True) == ("8.5", "0")
    assert "Good, but" in room.feedback("007") and "8.5 out of 9" in room.feedback("007")
    assert room.sheet("marks.csv")[0]["comment"] == "'- Good, but\nwhy?"
    enter(room, mark="")
    assert totals(room) == ("5", "1")


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-8", ";"), ("utf-16", "\t")])
def test_a_sheet_as_a_spreadsheet_saves_it(room, encoding, delimiter):
    first, second = room.sheet("marks.csv")
    rows = [second | {"mark": "4", "student": "=Zoë"}, first | {"mark": " 2,5", "student": "7"}]
    save(room, rows, encoding, delimiter)
    assert [row["score"] for row in room.grade().values()] == ["7.5", "9"]


def test_a_resubmission_keeps_the_mark_and_flags_a_changed_answer(room, good):
    enter(room, mark="3")
    room.hand_in("007", room.notebook(good | {"double": "double = lambda x: 2 * x"}))
    assert totals(room) == ("8", "0")
    room.hand_in("007", room.notebook(good | {"why": "Second thoughts."}))
    assert totals(room) == totals(room) == ("8", "1")
    assert "changed after why was marked" in room.grade()["007"]["note"]
    enter(room, status="")
    assert totals(room) == ("8", "0")


def test_formgrader_and_an_old_copy_of_the_sheet(room):
    enter(room, mark="1")
    room.grade()
    old = room.sheet("marks.csv")
    with room.course.gradebook() as book:
        book.find_grade("why", "sums", "sums", "007").manual_score = 2
        book.db.commit()
    assert totals(room) == ("7", "0") and room.sheet("marks.csv")[0]["mark"] == "2"
    save(room, old)
    assert totals(room) == ("7", "0")


def test_a_mark_that_is_changed_back_in_an_open_sheet_is_named(room, capsys):
    enter(room, mark="3")
    room.grade()
    first, second = room.sheet("marks.csv")
    save(room, [first | {"mark": "1"}, second])
    assert totals(room) == ("6", "0") and "row 2" not in capsys.readouterr().err
    for _ in range(2):
        save(room, [first, second])
        room.grade()
        said = capsys.readouterr().err
        assert said.count("row 2 (007, sums, why): 1 was kept, where this older row has 3") == 1
        assert "row 3" not in said


@pytest.mark.parametrize("rebuilt", ["never", "before", "after"])
def test_a_second_markers_copy_comes_back_after_a_resubmission(room, good, rebuilt):
    def rebuild(when):
        if rebuilt == when:
            (room.root / "gradebook.db").unlink()
            shutil.rmtree(room.root / "autograded")

    copy = [row | {"mark": "3"} for row in room.sheet("marks.csv")]
    room.hand_in("007", room.notebook(good | {"why": "Second thoughts."}))
    rebuild("before")
    room.grade()
    save(room, copy)
    rebuild("after")
    for _ in range(2):
        room.grade()
        marks = [(row["mark"], row["status"]) for row in room.sheet("marks.csv")]
        assert marks == [("3", "changed since marked"), ("3", "marked")]


def test_two_markers_share_the_class(room, capsys):
    first, second = room.sheet("marks.csv")
    save(room, [first | {"comment": "Neat."}, second | {"mark": "2"}])
    room.grade()
    save(room, [first | {"mark": "4"}, second])
    room.grade()
    marks = [(row["mark"], row["comment"]) for row in room.sheet("marks.csv")]
    assert marks == [("4", "Neat."), ("2", "")]
    assert "left as marked: row 3 (=Zoë, sums, why)" in capsys.readouterr().err


def test_a_file_that_is_replaced_flags_the_answer_that_it_belongs_to(room):
    room.hand_in("007", b"A proof.", name="working.pdf")
    room.hand_in("007", b"x = 1", name="extra.py")
    room.grade()
    enter(room, mark="3")
    room.hand_in("007", b"x = 2", name="extra.py")
    assert totals(room) == ("8", "0")
    room.hand_in("007", b"Another proof.", name="working.pdf")
    assert totals(room) == ("8", "1")


def test_an_override_is_flagged_by_any_change_to_the_work(room, good):
    override = {"student": "007", "assignment": "sums", "part": "square-test", "mark": "1"}
    save(room, [*room.sheet("marks.csv"), override])
    assert totals(room) == ("3", "1")
    work = room.notebook(good)
    work.cells.insert(0, new_code_cell("power = 2"))
    room.hand_in("007", work)
    assert totals(room) == ("3", "2")


@pytest.mark.parametrize("call", ["os.scandir", "io.open"])
def test_work_that_cannot_be_read_gives_no_zero_and_costs_no_mark(room, monkeypatch, call):
    def refuse(path, *args, **options):
        if "submitted" in str(path) and "sums" in str(path):
            raise OSError(errno.EIO, "Input/output error")
        return original(path, *args, **options)

    enter(room, mark="3")
    original = pkgutil.resolve_name(call)
    with monkeypatch.context() as patch:
        patch.setattr(call, refuse)
        assert [row["to_mark"] for row in room.grade().values()] == ["2", "3"]
    statuses = [row["status"] for row in room.sheet("marks.csv") if row["part"] == "why"]
    assert statuses == ["marked", "to mark"]
    assert totals(room) == ("8", "0")


def test_the_lecturers_own_columns_are_kept(room):
    first, second = room.sheet("marks.csv")
    mine = [{"=Late": "-2", "My notes": "=generous,\nI think"}, {"=Late": "", "My notes": "γ"}]
    save(room, [mine[1] | second, first | mine[0] | {"mark": "4"}], delimiter=";")
    assert totals(room) == totals(room) == ("9", "0")
    kept = [(row["'=Late"], row["My notes"]) for row in room.sheet("marks.csv")]
    assert kept == [("-2", "'=generous,\nI think"), ("", "γ")]


def test_a_second_command_is_told_that_one_is_running(room, monkeypatch, capsys):
    def meanwhile(*_):
        statuses.append(main(["grade", "--course", str(room.root)]))
        return []

    statuses = []
    monkeypatch.setattr("coursework.grader.grade.run", meanwhile)
    assert totals(room, force=True, student="007") == ("5", "1")
    assert statuses == [1] and "error: Already running" in capsys.readouterr().err


def test_marks_typed_during_a_run_are_kept(room, monkeypatch):
    monkeypatch.setattr("coursework.grader.grade.run", lambda *_: enter(room, mark="4") or [])
    assert totals(room, force=True, student="007") == ("9", "0")  # or two threads would type


def test_an_override_and_a_rebuilt_gradebook(room):
    rows = room.sheet("marks.csv")
    override = {"student": "007", "assignment": "sums", "part": "square-test", "mark": "1"}
    save(room, [rows[0] | {"mark": "4"}, override])
    assert totals(room) == ("7", "0")
    source = room.course.assignments[0].path
    source.write_text(source.read_text().replace("why-task", "last-task"))
    room.course = Course(room.root)
    with pytest.raises(CourseError, match="has been marked"):
        room.grade()
    (room.root / "gradebook.db").unlink()
    assert totals(room) == ("7", "0")


def test_new_marks_for_a_check_apply_to_everyone(room):
    source = room.course.assignments[0].path
    source.write_text(source.read_text().replace('"points": 3', '"points": 13'))
    room.course = Course(room.root)
    assert [(r["score"], r["max_score"]) for r in room.grade().values()] == [("15", "19")] * 2


def test_tidying_a_folder_away_keeps_its_marks(room):
    enter(room, mark="3")
    shutil.rmtree(room.root / "submitted" / "007")
    assert totals(room) == ("8", "0")
    assert room.grade()["007"]["note"].count("earlier marks were kept") == 1


def test_a_mistake_is_named_and_nothing_is_lost(room, capsys):
    first, second = room.sheet("marks.csv")
    for rows, words in (
        ([first | {"mark": "5"}], "row 2 (007, why): the mark '5' must be a number from 0 to 4"),
        ([first, second | {"mark": "nan"}], "row 3"),
        ([first | {"mark": "3/4"}], "must be a number"),
        ([first | {"mark": "1"}, first | {"mark": "2"}], "contradicts row 2"),
        ([first | {"mark": "1", "student": "Bo", "ref": ""}], "no such student"),
        ([first | {"mark": "1", "ref": second["ref"]}], "belongs to another row"),
        ([first | {"my notes": "generous", "student": "Bo", "ref": ""}], "no such student"),
        ([{"name": "007"}], "must have a row with the headings"),
    ):
        save(room, rows)
        typed = (room.root / "marks.csv").read_bytes()
        assert main(["grade", "--course", str(room.root)]) == 1
        assert words in capsys.readouterr().err
        assert (room.root / "marks.csv").read_bytes() == typed
    save(room, [first, second], "cp1252")
    with pytest.raises(CourseError, match="line 3, is not UTF-8"):
        room.grade()


def test_a_sheet_from_the_first_release_is_still_read(room):
    (room.root / "marks.csv").write_text(
        "student,assignment,part,max_score,mark,comment,status,ref\n"
        "7,sums,why,4,3,,to mark,r85b5f55022b3-e47a501be3f6\n"
    )
    assert totals(room) == ("8", "0")


def test_with_no_submissions_the_command_says_where_they_go(tiny, capsys):
    assert main(["grade", "--course", str(tiny().root)]) == 1
    assert "submitted/<student>/<assignment>/" in capsys.readouterr().err
