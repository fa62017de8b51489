"""From each platform's download to its upload. The files are mock-ups of the four formats."""

import csv
import io
import json
import re
import stat
import zipfile

import nbformat
import pytest

from coursework.__main__ import main
from coursework.grader.collecting.download import collect
from coursework.grader.collecting.platforms import read_time
from coursework.grader.collecting.roster import Roster
from coursework.grader.course import CourseError
from coursework.grader.reporting.export import export

# In each class, Zoë hands in late, two people are called Ada Lee, and Cy hands in nothing.
CLASSES = {
    "Canvas": (
        ["reedzoë_LATE_7701_9001_{}", "leeada_7702_9002_{}", "leeada_7703_9003_{}"],
        "Student,ID,SIS User ID,SIS Login ID,Section,Essay (11),Sums (12),Current Score\n"
        '"    Points Possible",,,,,20.00,9.00,(read only)\n'
        '"Reed, Zoë",7701,001,zoe,A,17.50,<0>,87.5\n'
        '"Lee, Ada",7702,002,ada1,A,EX,<1>,\n'
        '"Lee, Ada",7703,003,ada2,"A, B",3.00,<2>,15\n'
        '"Vale, Cy",7704,004,cy,A,,<3>,\n',
    ),
    "Moodle": (
        [
            "Zoë Reed_41_assignsubmission_file/{}",
            "Ada Lee_42_assignsubmission_file_/{}",
            "Ada Lee_43_assignsubmission_file_{}",
        ],
        '\ufeffIdentifier,"Full name","Email address",Status,Grade,"Maximum Grade",'
        '"Last modified (submission)","Last modified (grade)","Feedback comments"\n'
        '"Participant 41","Zoë Reed",z@example.org,"Submitted for grading - 2 hours 5 mins late",'
        '<0>,9.00,"Monday, 9 November 2026, 2:05 PM",-,"Two\nlines, ""quoted"""\n'
        '"Participant 42","Ada Lee",a1@example.org,"Submitted for grading",<1>,9.00,-,-,\n'
        '"Participant 43","Ada Lee",a2@example.org,"Submitted for grading",<2>,9.00,-,-,\n'
        '"Participant 44","Cy Vale",c@example.org,"No submission",<3>,9.00,-,-,\n',
    ),
    "Blackboard": (
        [f"Week_1_{user}_attempt_2026-11-08-18-10-00_{{}}" for user in ("z_reed", "ada1", "ada2")],
        '"Last Name","First Name","Username","Essay [Total Pts: 20 Score] |5",'
        '"Week_1 [Total Pts: 9 Score] |6"\r\n'
        '"Reed","Zoë","z_reed","17.50","<0>"\r\n"Lee","Ada","ada1","","<1>"\r\n'
        '"Lee","Ada","ada2","3.00","<2>"\r\n"Vale","Cy","cy","","<3>"\r\n',
    ),
    "Brightspace": (
        [
            "501-88 - Zoë Reed - Nov 8, 2026 610 PM/{}",
            "502-88 - 002 - Ada Lee - Nov 8, 2026 6:10 PM/{}",
            "503-88 - 003 - Ada Lee- Nov 8, 2026 610 PM - {}",
        ],
        "OrgDefinedId,Username,Last Name,First Name,Sums Points Grade <Numeric MaxPoints:9>,"
        "End-of-Line Indicator\r\n#001,#zoe,Reed,Zoë,<0>,#\r\n#002,#ada1,Lee,Ada,<1>,#\r\n"
        "#003,#ada2,Lee,Ada,<2>,#\r\n#004,#cy,Vale,Cy,<3>,#",
    ),
}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def sheet(platform, grades=("", "", "", "")):
    return re.sub(r"<(\d)>", lambda slot: grades[int(slot[1])], CLASSES[platform][1])


def snapshot(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


class Lecturer:
    def __init__(self, room, good):
        self.room, self.root, self.good = room, room.root, good

    def work(self, why):
        return nbformat.writes(self.room.notebook(self.good | {"why": why})).encode()

    def download(self, platform):
        names = [name.format("my_sums.ipynb") for name in CLASSES[platform][0]]
        return {name: self.work(f"Answer {i}.") for i, name in enumerate(names)}

    def collect(self, files, roster=None, name="sums", **options):
        path = self.root.parent / "download.zip"
        path.write_bytes(files if isinstance(files, bytes) else zipped(files))
        if roster is not None:
            options["roster"] = self.root.parent / "roster.csv"
            options["roster"].write_bytes(roster.encode())
        return collect(self.room.course, name, path, **options)

    def filed(self, name="sums"):
        """Return the written answer in each student's notebook."""
        paths = sorted((self.root / "submitted").glob(f"*/{name}/**/*.ipynb"))
        found = {
            path.relative_to(self.root).parts[1]: nbformat.read(path, 4).cells[-1].source
            for path in paths
        }
        assert len(found) == len(paths)
        return found

    def mark(self, marks):
        """Type marks in marks.csv, which are given by the answer that earns them."""
        self.room.grade()
        rows, answers = self.room.sheet("marks.csv"), self.filed()
        with open(self.root / "marks.csv", "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            for row in rows:
                if mark := marks.get(answers.get(row["student"].removeprefix("'"))):
                    row |= {"mark": mark, "comment": f"Worth {mark}.\n2*x*y"}
                writer.writerow(row)

    def export(self, **options):
        summary = export(self.room.course, "sums", **options)
        return summary, (self.root / "export/sums/grades.csv").read_bytes().decode()

    def feedback(self):
        with zipfile.ZipFile(self.root / "export/sums/feedback.zip") as archive:
            return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def lecturer(tiny, good, no_kernel):
    """With no kernel, every check passes: a notebook earns 5 and its written mark, out of 9."""
    return Lecturer(tiny(), good)


@pytest.mark.parametrize("platform", CLASSES)
def test_round_trip(lecturer, platform):
    summary = lecturer.collect(lecturer.download(platform), sheet(platform))
    assert f"from {platform}" in summary and "Handed in nothing (1): Cy Vale" in summary
    assert len(lecturer.filed()) == 3 and lecturer.filed()["Zoë Reed"] == "Answer 0."
    lecturer.mark({"Answer 0.": "3.5", "Answer 2.": "1"})

    summary, uploaded = lecturer.export()
    assert uploaded == sheet(platform, ["8.5", "", "6", "0"])
    (waiting,) = (s for s, answer in lecturer.filed().items() if answer == "Answer 1.")
    assert summary.endswith(f"still to mark, so no grade and no feedback (1): {waiting}")
    late = {"Canvas": "Handed in late.", "Moodle": "Handed in 2 hours 5 mins late."}
    notes = {row["student"]: row["note"] for row in lecturer.room.sheet("grades.csv")}
    assert notes["Zoë Reed"] == late.get(platform, "")

    if platform == "Blackboard":
        assert not (lecturer.root / "export/sums/feedback.zip").exists()
        return
    expected = {
        "Canvas": ["reedzoë_LATE_7701_9001_my_sums.ipynb", "leeada_7703_9003_my_sums.ipynb"],
        "Moodle": [
            "Zoë Reed_41_assignsubmission_file/sums-feedback.html",
            "Ada Lee_43_assignsubmission_file/sums-feedback.html",
        ],
        "Brightspace": [
            "501-88 - Zoë Reed - Nov 8, 2026 610 PM/sums-feedback.html",
            "503-88 - 003 - Ada Lee- Nov 8, 2026 610 PM/sums-feedback.html",
        ],
    }[platform]
    feedback = lecturer.feedback()
    assert list(feedback) == expected
    for data, words in zip(feedback.values(), [(0, 3.5), (2, 1)], strict=True):
        assert b"Answer %d." % words[0] in data and b"Worth %g." % words[1] in data
        assert b"4321" not in data and b"rubric" not in data
        assert (b"<br>2&#42;x&#42;y" if platform == "Canvas" else b"\n2*x*y") in data
        if platform == "Canvas":
            nbformat.validate(json.loads(data))


@pytest.mark.parametrize("platform", CLASSES)
def test_a_person_keeps_one_folder_across_assignments(lecturer, platform):
    lecturer.collect(lecturer.download(platform), sheet(platform))
    first = lecturer.filed()
    (lecturer.root / "collected/sums").rename(lecturer.root / "collected/earlier")
    record = lecturer.root / "collected/earlier/record.json"
    record.write_text(record.read_text("utf-8").replace(" in sums", " in earlier"), "utf-8")
    for home in (lecturer.root / "submitted").glob("*/sums"):
        home.rename(home.with_name("earlier"))

    def later(text):  # Zoë changes her name, and Moodle gives the two Adas each other's numbers
        text = text.replace("Reed", "Ross")
        swap = {"42": "43", "43": "42"}
        return re.sub(r"(?<=[_ ])4[23](?=[_\"])", lambda number: swap[number[0]], text)

    files = {later(name): data for name, data in lecturer.download(platform).items()}
    lecturer.collect(dict(reversed(files.items())), later(sheet(platform)))
    assert lecturer.filed() == first
    assert len(list((lecturer.root / "submitted").iterdir())) == 4


@pytest.mark.parametrize("platform", CLASSES)
def test_a_roster_can_come_later(lecturer, platform):
    assert "Without --roster" in lecturer.collect(lecturer.download(platform))
    before = lecturer.filed()
    assert sorted(before.values()) == ["Answer 0.", "Answer 1.", "Answer 2."]
    lecturer.collect(lecturer.download(platform), sheet(platform))
    assert lecturer.filed() == before


def test_export_without_a_roster_writes_the_smallest_sheet(lecturer):
    lecturer.collect({"=cmd_7702_9002_sums.ipynb": lecturer.work("Why.")})
    lecturer.mark({"Why.": "2"})
    assert lecturer.export()[1] == "\ufeffStudent,ID,Section,sums\r\n'=cmd,7702,,7\r\n"


def test_collecting_again_loses_nothing(lecturer):
    first = lecturer.download("Canvas")
    lecturer.collect(first, sheet("Canvas"))
    lecturer.mark({"Answer 0.": "4", "Answer 1.": "3", "Answer 2.": "2"})
    lecturer.room.grade()
    repaired = lecturer.root / "submitted/Zoë Reed/sums/my_sums.ipynb"
    repaired.write_bytes(repaired.read_bytes() + b"\n")
    before = snapshot(lecturer.root / "submitted")
    assert "0 new and 3 unchanged" in lecturer.collect(first)
    assert snapshot(lecturer.root / "submitted") == before

    newer = {"reedzoë_LATE_7701_10001_v2.ipynb": lecturer.work("Better.")}
    assert "Not in this download, but kept (2)" in lecturer.collect(newer)
    lecturer.collect(first)  # the older download must not bring the older work back
    assert sorted(lecturer.filed().values()) == ["Answer 1.", "Answer 2.", "Better."]
    kept = snapshot(lecturer.root / "collected").values()
    original = first["reedzoë_LATE_7701_9001_my_sums.ipynb"]
    assert original in kept and original + b"\n" in kept

    assert lecturer.export()[1] == sheet("Canvas", ["", "8", "7", "0"])
    (zoe,) = (row for row in lecturer.room.sheet("marks.csv") if row["student"] == "Zoë Reed")
    assert (zoe["mark"], zoe["status"]) == ("4", "changed since marked")


def test_the_latest_attempt_counts_and_a_later_picture_joins_it(lecturer):
    receipt = "Name: Ada Lee (a_lee)\r\nSubmission Field:\r\nThere is no student text.\r\n"
    receipt += "Comments:\r\nSorry, my laptop broke.\r\nFiles:\r\n"
    summary = lecturer.collect(
        {
            "HW_a_lee_attempt_2026-11-09-09-00-00_b.zip": zipped(
                {"b/b.ipynb": lecturer.work("New.")}
            ),
            "HW_a_lee_attempt_2026-11-08-23-00-00_sums.ipynb": lecturer.work("Old."),
            "HW_a_lee_attempt_2026-11-10-09-00-00_working.jpg": b"picture",
            "HW_a_lee_attempt_2026-11-10-09-00-00_timestamp.txt": b"2020-01-01",
            "HW_a_lee_attempt_2026-11-10-09-00-00.txt": receipt,
        }
    )
    assert lecturer.filed() == {"Ada Lee": "New."}
    folder = lecturer.root / "submitted/Ada Lee/sums"
    assert (folder / "timestamp.txt").read_text() == "2026-11-09T09:00:00"
    assert (folder / "working.jpg").exists() and "laptop" in (folder / "comments.txt").read_text()
    assert "last attempt has no notebook" in summary and "comments.txt" in summary


@pytest.mark.parametrize(
    "text", ["Nov 9, 2026 105 PM", "9 November, 2026 1_05 PM", "Monday, 9 November 2026, 13:05"]
)
def test_times(text):
    assert read_time(text) == "2026-11-09T13:05:00"


def test_brightspace_namesakes_are_never_guessed(lecturer):
    files = {
        "502-88 - Ada Lee - Nov 10, 2026 900 AM/sums.ipynb": lecturer.work("New."),
        "502-88 - Ada Lee - Nov 9, 2026 1100 PM/sums.ipynb": lecturer.work("Old."),
        "index.html": b"",
    }
    assert "--match" in lecturer.collect(files, sheet("Brightspace"))
    lecturer.mark({"New.": "4"})
    assert lecturer.export()[1] == sheet("Brightspace")
    lecturer.collect(files, matches={"502": "ADA2"})
    assert lecturer.export()[1] == sheet("Brightspace", ["0", "0", "9", "0"])
    assert "--match" not in lecturer.collect(files)


def test_export_respects_the_platforms_maximum_and_its_excuses(lecturer):
    def out_of_100(grades):
        return sheet("Canvas", grades).replace("9.00", "100.00")

    files = lecturer.download("Canvas") | {"gonedee_7799_9009_sums.ipynb": lecturer.work("Dee.")}
    lecturer.collect(files, out_of_100(["50.00", "EX", "", "12.00"]))
    lecturer.mark({"Answer 0.": "1", "Answer 1.": "4", "Answer 2.": "4", "Dee.": "1"})
    with pytest.raises(CourseError, match="out of 9.*out of 100. Add --rescale"):
        lecturer.export()
    summary, uploaded = lecturer.export(rescale=True)
    assert uploaded == out_of_100(["66.67", "EX", "100", "12.00"])
    assert "Replaces a grade on the platform (1): Zoë Reed, 50.00" in summary
    assert "not matched to a row of the roster (1): gonedee, ID 7799" in summary


def test_a_folder_made_by_the_lecturer_is_that_students(lecturer):
    lecturer.room.hand_in("Reed, Zoë", lecturer.work("By email."))
    lecturer.room.hand_in("Cy Vale", lecturer.work("Also by email."))
    summary = lecturer.collect(lecturer.download("Moodle"), sheet("Moodle"))
    assert lecturer.filed()["Reed, Zoë"] == "Answer 0." and "were moved" in summary
    assert any(b"By email." in data for data in snapshot(lecturer.root / "collected").values())
    lecturer.mark({"Also by email.": "2"})
    assert lecturer.export()[1] == sheet("Moodle", ["", "", "", "7"])


@pytest.mark.parametrize(
    ("text", "encoding", "column"),
    [
        ('Title\r\rIdentifier\tGrade\rParticipant 7\t"{}"\r\r', "utf-16", ""),
        ("Identifier;Full name;Grade;Maximum Grade\r\nParticipant 7;Zoë;{};9,00", "cp1252", ""),
        ('ID,Name,Bewertung,Bestwertung\nTeilnehmer/in7,Zoë,{},"9,00"\n', "utf-8", "Bewertung"),
    ],
)
def test_a_sheet_keeps_its_encoding_delimiter_and_decimal_mark(tmp_path, text, encoding, column):
    (path := tmp_path / "sheet.csv").write_bytes(text.format("").encode(encoding))
    roster = Roster(path, "Moodle", column)
    grade = '"8,5"' if column else "8,5" if "9,00" in text else "8.5"
    filled = roster.filled(roster.find_column(column, ["sums"]), {"7": 8.5})
    assert filled == text.format(grade).encode(encoding)


def _link():
    entry = zipfile.ZipInfo("a_1_2_sums.ipynb")
    entry.external_attr = (stat.S_IFLNK | 0o777) << 16
    return zipped({entry: "../gradebook.db"})


def _skipping():
    """Return a zip in whose index the first entry's comment has swallowed the second entry."""
    data = bytearray(zipped({"a_1_2_x.ipynb": "", "b_3_4_x.ipynb": ""}))
    data[data.index(b"PK\x01\x02") + 32] = 99
    return bytes(data)


GOOD = zipped({"leeada_7702_9002_sums.ipynb": bytes(range(256)) * 20})


@pytest.mark.parametrize(
    ("files", "roster", "message"),
    [
        (GOOD[:-30], None, "download.zip was not collected: it is damaged"),
        (GOOD[:100] + b"????" + GOOD[104:], None, "download.zip was not collected: it is damaged"),
        ({"a_1_2_x.ipynb": "", "../x": ""}, None, "'../x' reaches outside"),
        ({"A_1_assignsubmission_file\\..\\..\\x": ""}, None, "reaches outside"),
        ({"/x/a_1_2_x.ipynb": ""}, None, "reaches outside"),
        (_skipping(), None, "damaged.*has 1 entries, and should have 2"),
        (_link(), None, "reaches outside"),
        ({"a_1_2_x.ipynb": bytes(2_000_000)}, None, "2 MB, past the limit of 1 MB.*--limit-mb"),
        ({"a_1_2_x.zip": zipped({"x": bytes(2_000_000)})}, None, "past the limit of 1 MB"),
        ({"sums.ipynb": ""}, None, "not a bulk download from Canvas"),
        ({"leeada_7702_9002_essay.pdf": ""}, None, "it holds no notebook"),
        (GOOD, sheet("Canvas") + "Printed today", "line 7 has one cell"),
        (GOOD, sheet("Moodle"), "roster.csv: no column is headed 'Student' or 'ID'"),
        (GOOD, sheet("Canvas").replace("770", "880"), "Nobody in"),
        (GOOD, sheet("Canvas").replace("7703", "7702"), "lines 4 and 5 are both for '7702'"),
        (GOOD, sheet("Canvas").replace("Sums", "Week 1"), r"--column: 'Essay \(11\)', 'Week 1"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_refusal_changes_nothing(lecturer, files, roster, message):
    before = snapshot(lecturer.root)
    with pytest.raises(CourseError, match=message):
        lecturer.collect(files, roster, limit_mb=1)
    assert snapshot(lecturer.root) == before and not (lecturer.root / "submitted").exists()


def test_another_assignments_download_is_refused(real, tmp_path):
    waves = nbformat.writes(real.notebook(assignment=2))
    (tmp_path / "waves.zip").write_bytes(zipped({"leeada_7702_9002_work.ipynb": waves}))
    with pytest.raises(CourseError, match="for 3-waves, not 1-scaling"):
        collect(real.course, "1-scaling", tmp_path / "waves.zip")


def test_one_students_bad_zip_or_name_harms_nobody(lecturer):
    work = lecturer.work("Fine.")
    summary = lecturer.collect(
        {
            "Bad_1_assignsubmission_file/w.zip": zipped({"../../../marks.csv": "x"}),
            "Cut_2_assignsubmission_file/w.zip": GOOD[:-30],
            ".._3_assignsubmission_file/sums.ipynb": work,
            "sums_4_assignsubmission_file/sums.ipynb": work,
            f"{'é' * 200}_5_assignsubmission_file/{'é' * 200}.ipynb": work,
            "Two_6_assignsubmission_file/a": b"1",
            "Two_6_assignsubmission_file/A/sums.ipynb": work,
            "notes.pdf": b"",
        }
    )
    assert "Bad: w.zip was not opened: its entry '../../../marks.csv' reaches" in summary
    assert "Cut: w.zip was not opened: it is damaged" in summary and "notes.pdf" in summary
    assert list(lecturer.filed().values()) == ["Fine."] * 4
    assert not list(lecturer.root.parent.rglob("marks.csv"))


def test_the_commands_take_a_folder_that_a_browser_unpacked(lecturer, capsys):
    folder = lecturer.root.parent / "downloads"
    zipfile.ZipFile(io.BytesIO(zipped(lecturer.download("Moodle")))).extractall(folder / "Sums")
    course = ["--course", str(lecturer.root)]
    assert main(["export", "sums", *course]) == 1
    assert "collect sums ZIP" in capsys.readouterr().err
    assert main(["collect", "sums", str(folder), *course]) == 0
    assert len(lecturer.filed()) == 3


@pytest.mark.parametrize(("platform", "into"), [("Canvas", ""), ("Moodle", ""), ("Canvas", "all")])
def test_grade_names_collect_for_a_download_in_submitted(lecturer, platform, into):
    archive = zipfile.ZipFile(io.BytesIO(zipped(lecturer.download(platform))))
    archive.extractall(lecturer.root / "submitted" / into)
    with pytest.raises(CourseError, match="coursework collect"):
        lecturer.room.grade()


def test_grade_takes_the_newer_attempt_and_opens_a_zip(lecturer, capsys):
    room = lecturer.room
    room.hand_in(
        "Ada", lecturer.work("Old."), name="HW_ada_attempt_2026-11-08-23-00-00_s (2).ipynb"
    )
    room.hand_in("Ada", lecturer.work("New."), name="HW_ada_attempt_2026-11-09-09-00-00_s.ipynb")
    room.hand_in("Ben", zipped({"work/sums.ipynb": lecturer.work("Zipped.")}), name="work.zip")
    room.hand_in("Cy", GOOD[:-30], name="work.zip")
    (lecturer.root / "submitted/leedee_7_9_sums.ipynb").write_bytes(lecturer.work("Loose."))
    before = snapshot(lecturer.root / "submitted")
    assert main(["grade", "--course", str(lecturer.root)]) == 0
    assert "'leedee_7_9_sums.ipynb': not marked" in capsys.readouterr().out
    assert "New." in room.feedback("Ada") and "Zipped." in room.feedback("Ben")
    assert "work.zip was not opened: it is damaged" in room.feedback("Cy")
    assert snapshot(lecturer.root / "submitted") == before


def test_moodles_number_for_a_group_is_not_taken_for_a_person(lecturer):
    files = {"Team Blue_41_assignsubmission_file/sums.ipynb": lecturer.work("Ours.")}
    with pytest.raises(CourseError, match="41 is 'Team Blue' in the download, but 'Zoë Reed'"):
        lecturer.collect(files, sheet("Moodle"))


def test_a_zip_of_data_stays_beside_the_notebook_that_reads_it(lecturer):
    files = {
        "leeada_7702_9002_work.zip": zipped({"My work/sums.ipynb": lecturer.work("Why.")}),
        "leeada_7702_9003_data.zip": zipped({"data/t.csv": "1"}),
    }
    lecturer.collect(files)
    filed = {path.as_posix() for path in snapshot(lecturer.root / "submitted/leeada/sums")}
    assert filed == {"sums.ipynb", "data.zip", "data/t.csv"}


@pytest.mark.parametrize(
    ("platform", "text", "most"),
    [
        ("Canvas", "Student,ID,Quiz (1),WAVES (2)\nPoints\xa0Possible,,5,5E+01\nA,7,,\n", 50),
        ("Canvas", "Student,ID,Waves quiz (1),Assignment 3: Waves (2)\nA,7,,\n", None),
        ("Brightspace", "USERNAME,A,B,3-WAVES POINTS GRADE <NUMERIC MAXPOINTS:50>\n#7,,,\n", 50),
        ("Blackboard", 'Username,A|1,B|2,"3 waves [Total Pts: up to 12.5 Score] |3"\n7,,,\n', 12.5),
    ],
)
def test_the_column_and_its_maximum_are_found(tmp_path, platform, text, most):
    (path := tmp_path / "sheet.csv").write_text(text, "utf-8")
    roster = Roster(path, platform)
    assert roster.find_column("", ["3-waves"]) == 3
    assert roster.maximum(roster.rows["7"], 3) == most


def test_newer_work_is_not_called_punctual_by_an_old_worksheet(lecturer):
    lecturer.collect(lecturer.download("Moodle"), sheet("Moodle"))
    newer = {"Ada Lee_42_assignsubmission_file/sums.ipynb": lecturer.work("Better.")}
    assert "give a fresh worksheet" in lecturer.collect(newer)
    late = sheet("Moodle").replace('grading",,', 'grading – 1 day late",,', 1)
    assert "Ada Lee (a1@example.org): Handed in 1 day late." in lecturer.collect(newer, late)
    assert lecturer.filed()["Ada Lee (a1@example.org)"] == "Better."


def test_the_commands_mark_one_student_and_forget_one(lecturer):
    course = ["--course", str(lecturer.root)]
    lecturer.collect(lecturer.download("Canvas"), sheet("Canvas"))
    assert (
        main(["grade", "--student", "Cy Vale", "--assignment", "sums", "--jobs", "1", *course]) == 0
    )
    assert [row["student"] for row in lecturer.room.sheet("grades.csv")] == ["Cy Vale"]
    (lecturer.root / "submitted/Cy Vale").rmdir()
    assert main(["forget", "--student", "Cy Vale", *course]) == 0
    summary, uploaded = lecturer.export()
    assert uploaded == sheet("Canvas") and "left out (1): Cy Vale" in summary


def cells(text, column):
    return [row[column] for row in csv.DictReader(io.StringIO(text.removeprefix("\ufeff")))]


@pytest.mark.parametrize("saved", ["123456", "1.23456E+05"])
def test_an_id_that_a_spreadsheet_changed_gets_no_zero(lecturer, saved):
    def roster(user, grades=("", "", "", "")):
        return sheet("Blackboard", grades).replace("z_reed", user).replace("ada1", "ADA1")

    files = {n.replace("z_reed", "0123456"): d for n, d in lecturer.download("Blackboard").items()}
    summary = lecturer.collect(files, roster(saved))
    assert "Handed in nothing" not in summary and "spreadsheet" in summary
    lecturer.mark({"Answer 0.": "4", "Answer 1.": "3", "Answer 2.": "2"})
    summary, uploaded = lecturer.export()
    assert uploaded == roster(saved, ["", "8", "7", ""])
    assert re.search(r"No grade, since .* may be theirs \(2\): Cy Vale; Zoë Reed", summary)
    if saved == "123456":
        lecturer.collect(files, roster("0123456"))
        assert lecturer.export()[1] == roster("0123456", ["9", "8", "7", "0"])


def test_work_with_no_known_owner_holds_back_the_zeros(lecturer):
    files = lecturer.download("Canvas") | {"desktop.ini": b""}
    lecturer.collect(files | {"Cy's work.ipynb": lecturer.work("Mine.")}, sheet("Canvas"))
    lecturer.collect(dict(list(files.items())[:1]))  # a part of the download settles nothing
    summary, uploaded = lecturer.export()
    assert uploaded == sheet("Canvas") and "Cy's work.ipynb" in summary
    lecturer.collect(files)
    assert lecturer.export()[1] == sheet("Canvas", ["", "", "", "0"])
    lecturer.room.hand_in("C. Vale", lecturer.work("By email."))
    assert lecturer.export()[1] == sheet("Canvas")


OVERDUE = "No submission - Assignment is overdue by: 2 days 3 hours"
EXTENSION = "Extension granted until: Friday, 13 November 2026, 5:00 PM"


def test_moodle_must_say_that_nothing_came_and_that_nothing_is_awaited(lecturer):
    expected = {
        OVERDUE: "0",
        f"{OVERDUE} - {EXTENSION}": "0",  # overdue by the extended date
        f"No submission - {EXTENSION}": "",
        "No submission": "",  # not overdue as the others are, so due later
        f"{OVERDUE} - Something new": "",
        "Reopened": "",
        "Draft (not submitted)": "",
        "Submitted for grading": "",
        "Keine Abgabe": "",
        "": "",
    }
    rows = [f'Participant {i},Pupil {i},"{status}",' for i, status in enumerate(expected)]
    rows += ["Participant 41,Zoë Reed,Zur Bewertung abgegeben,", "Participant 42,Ada Lee,Reopened,"]
    files = dict(list(lecturer.download("Moodle").items())[:2])
    lecturer.collect(files, "\n".join(["Identifier,Full name,Status,Grade", *rows]))
    lecturer.mark({"Answer 0.": "4", "Answer 1.": "1"})
    summary, uploaded = lecturer.export()
    assert cells(uploaded, "Grade") == [*expected.values(), "9", "6"]
    named = "".join(line for line in summary.splitlines() if line.startswith("No grade"))
    assert [f"Pupil {i}" not in named for i in range(10)] == list(map(bool, expected.values()))
    assert re.search(r"may yet hand in more.* \(1\): Ada Lee", summary)
    assert "grades.csv before feedback.zip" in summary and "modified more recently" in summary

    lecturer.collect(files, "Identifier,Grade\nParticipant 0,\nParticipant 41,\nParticipant 42,")
    assert cells(lecturer.export()[1], "Grade") == ["", "9", "6"]


def test_work_that_was_not_read_gets_no_zero(lecturer, monkeypatch):
    monkeypatch.setattr("coursework.grader.checks.score", lambda cell: 0)
    blank = nbformat.writes(lecturer.room.notebook())
    files = {
        "blank_1_91_sums.ipynb": blank,
        "cut_2_92_sums.ipynb": "{",
        "scan_3_93_sums.pdf": "%PDF",
        "script_4_94_sums.ipynb": blank,
        "script_4_95_sums.py": "def double(x): ...",
    }
    lecturer.collect(files)
    summary, uploaded = lecturer.export()
    assert cells(uploaded, "Student") == ["blank"] and cells(uploaded, "sums") == ["0"]
    assert "could not be read (3): cut; scan; script" in summary
    assert list(lecturer.feedback()) == ["blank_1_91_sums.ipynb"]

    names = "blank", "cut", "scan", "script", "astray", "absent"
    rows = (f"{name},{i},A," for i, name in enumerate(names, 1))
    lecturer.collect(files, "\n".join(["Student,ID,Section,Sums (1)", *rows]))
    (lecturer.root / "submitted/astray/homework.docx").touch()
    with open(lecturer.root / "marks.csv", "a", encoding="utf-8") as marks:
        marks.write("scan,sums,double-test,,0,,,\n")  # the lecturer has read this one
    assert cells(lecturer.export()[1], "Sums (1)") == ["0", "", "0", "", "", "0"]


def test_canvas_with_the_names_in_two_columns(lecturer):
    def split(grades=("", "", "", "")):
        text = re.sub(r'(?m)^"(\w+), (\w+)"', r"\1,\2", sheet("Canvas", grades))
        return text.replace("Student,", "LastName,FirstName,").replace('ble",', 'ble",,')

    lecturer.collect(lecturer.download("Canvas"), split())
    assert lecturer.filed()["Zoë Reed"] == "Answer 0."
    lecturer.mark({"Answer 0.": "3.5"})
    assert lecturer.export()[1] == split(["8.5", "", "", "0"])


def test_the_download_settles_the_rosters_encoding(lecturer):
    text = "Student,ID,Section,Součty (1)\nJan Dvořák,7,A,{}\nEva Černá,8,A,{}\n"
    (path := lecturer.root.parent / "czech.csv").write_bytes(text.format("", "").encode("cp1250"))
    download = lecturer.root.parent / "work.zip"
    download.write_bytes(zipped({"dvořákjan_7_9_sums.ipynb": lecturer.work("Why.")}))
    summary = collect(lecturer.room.course, "sums", download, path)
    assert re.search(r"read as Windows-1250.*\(1\): Eva Černá", summary)
    lecturer.mark({"Why.": "1"})
    export(lecturer.room.course, "sums")
    uploaded = (lecturer.root / "export/sums/grades.csv").read_bytes()
    assert uploaded == text.format(6, 0).encode("cp1250")
    assert [row["student"] for row in lecturer.room.sheet("grades.csv")] == [
        "Eva Černá",
        "Jan Dvořák",
    ]


def test_a_name_in_doubt_is_queried_and_can_be_put_right(lecturer):
    text = "Student,ID,Section,Sums (1)\nAda Lee,7,A,\nJan Dvořák,8,A,\n"
    (path := lecturer.root.parent / "czech.csv").write_bytes(text.encode("cp1250"))
    download = lecturer.root.parent / "work.zip"
    download.write_bytes(zipped({"leeada_7_9_sums.ipynb": lecturer.work("Why.")}))
    summary = collect(lecturer.room.course, "sums", download, path)
    assert re.search(r'read as Windows-1252.*"CSV UTF-8".*\(1\): Jan Dvoøák', summary)
    assert "UTF-8" not in lecturer.collect(download.read_bytes(), text)
    assert {p.name for p in (lecturer.root / "submitted").iterdir()} == {"Ada Lee", "Jan Dvořák"}


def test_a_record_that_names_no_encoding_is_read_as_it_was_written(lecturer):
    """Its column was named as Windows-1252 reads it, though the roster is in Mac Roman."""
    text = "Student,ID,Section,Somme ‘ZoŽ (1)\nAda Lee,7,A,{}\n"
    files = {"leeada_7_9_sums.ipynb": lecturer.work("Why.")}
    lecturer.collect(files, text.format(""))
    store = lecturer.root / "collected/sums"
    (store / "roster.csv").write_bytes(text.format("").encode("cp1252"))
    record = json.loads((store / "record.json").read_bytes())
    old = {key: record[key] for key in ("format", "platform", "column", "people", "unsure")}
    (store / "record.json").write_text(json.dumps(old))
    lecturer.mark({"Why.": "1"})
    export(lecturer.room.course, "sums")
    uploaded = (lecturer.root / "export/sums/grades.csv").read_bytes()
    assert uploaded == text.format(6).encode("cp1252")


def test_a_row_that_has_lost_its_maximum_is_scaled_like_the_others(lecturer):
    roster = sheet("Moodle").replace("9.00", "#VALUE!", 1).replace("9.00", "90.00")
    lecturer.collect(lecturer.download("Moodle"), roster)
    lecturer.mark({"Answer 0.": "4"})
    assert cells(lecturer.export(rescale=True)[1], "Grade") == ["90", "", "", "0"]
