"""A course that was marked with an earlier version opens with every mark and comment.

Each version's own commands made its zip.
"""

import importlib
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

import coursework
from coursework.grader.collecting.submission import answers, collect
from coursework.grader.course import cell_name
from coursework.grader.forget import forget
from coursework.grader.reporting.export import export

GIVEN = {
    ("007", "a3-characteristics"): ("1", "'- Too brief"),
    ("007", "a3-chase"): ("2", "Typed since."),
    ("Lee", "a3-chase"): ("5", "Neat."),
    ("Zoë", "a3-characteristics"): ("4.5", "Good, but where is γ?\nSee (b)."),
    ("Zoë", "a3-discussion"): ("3", "From the formgrader."),
    ("Zoë", "a3-front"): ("2", ""),
}


def test_a_course_marked_by_version_1_0(fresh, capsys):
    """007's folder was tidied away after marking, one of Zoë's marks is only in the gradebook, and
    one of 007's only in marks.csv. Lee's notebook lay outside its folder, so version 1.0 took it
    for all five assignments.
    """
    with zipfile.ZipFile(Path(__file__).with_name("marked_by_1.0.zip")) as stored:
        stored.extractall(fresh.root)
    room = type(fresh)(fresh.root)
    before = {(r["student"], r["assignment"]): r["auto_score"] for r in room.sheet("grades.csv")}
    room.grade()
    after = {(r["student"], r["assignment"]): r["auto_score"] for r in room.sheet("grades.csv")}
    assert after == before and "forget --assignment 1-scaling" in capsys.readouterr().err

    for name in "1-scaling", "2-front-fixing", "4-stall", "5-experiment":
        forget(room.course, assignment=name)
    rows = room.grade()
    assert len(room.sheet("grades.csv")) == 4
    totals = {student: (row["score"], row["to_mark"]) for student, row in rows.items()}
    assert totals == {
        "007": ("9", "0"),
        "Absent": ("0", "0"),
        "Lee": ("12", "0"),
        "Zoë": ("16.5", "0"),
    }
    assert rows["Zoë"]["note"] == ""  # her copy has the set-up cell of version 1.0
    marks = [row for row in room.sheet("marks.csv") if row["mark"] or row["comment"]]
    assert {(r["student"], r["part"]): (r["mark"], r["comment"]) for r in marks} == GIVEN
    for (student, _), (_, comment) in GIVEN.items():
        assert comment.removeprefix("'- ") in room.feedback(student)


@pytest.mark.parametrize("rebuilt", [False, True])
def test_a_course_marked_by_version_1_1(fresh, no_kernel, capsys, rebuilt):
    """Ada has an override, and a mark that is only in the gradebook; Cy's is only in marks.csv. Bo
    resubmitted after he was marked, and after the second marker had taken a copy of the sheet.
    """

    def marks():
        fresh.grade()
        rows = [row for row in fresh.sheet("marks.csv") if row["mark"]]
        return {(r["student"], r["part"]): (r["mark"], r["comment"], r["status"]) for r in rows}

    with zipfile.ZipFile(Path(__file__).with_name("marked_by_1.1.zip")) as stored:
        stored.extractall(fresh.root)
    given = {
        ("Ada", "a3-characteristics"): ("3", "", "marked"),
        ("Ada", "a3-front"): ("1", "", "marked"),
        ("Ada", "a3-chase"): ("4", "Where is γ?\nSee (b).", "marked"),
        ("Bo", "a3-chase"): ("2", "Thin.", "changed since marked"),
        ("Cy", "a3-characteristics"): ("2.5", "Typed since.", "marked"),
    }
    if rebuilt:
        (fresh.root / "gradebook.db").unlink()
        shutil.rmtree(fresh.root / "autograded")
        del given["Ada", "a3-characteristics"]
    assert marks() == given
    export(fresh.course, "3-waves")  # only Ada's total is final, and only with all of her marks
    totals = [row["3-waves (9)"] for row in fresh.sheet("export/3-waves/grades.csv")]
    assert totals == ["" if rebuilt else fresh.grade()["Ada"]["score"], "", ""]

    work = fresh.notebook({"a3-characteristics": "By Cy. (a3-characteristics)", "a3-chase": "?"}, 2)
    fresh.hand_in("Cy", work, 2)
    assert marks() == given
    capsys.readouterr()
    shutil.copy(fresh.root / "second marker.csv", fresh.root / "marks.csv")
    given["Bo", "a3-chase"] = ("3", "Thin.", "changed since marked")
    given["Cy", "a3-chase"] = ("1", "", "changed since marked")
    assert marks() == given
    assert capsys.readouterr().err.count("was given for an earlier answer") == 2


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_work_on_a_released_assignment_opens_whole(real, tmp_path, version):
    """The zip has each release's own student notebooks, with its model answers' code typed in."""
    with zipfile.ZipFile(Path(__file__).with_name("released_work.zip")) as stored:
        stored.extractall(tmp_path)
    for assignment in real.course.assignments[:5]:
        work = collect(real.course, assignment, tmp_path / "submitted" / version)
        assert work.notes == []
        assert len(work.notebook.cells) == len(assignment.master.cells)
        cells = assignment.source.cells
        code = [c for c in cells if c.metadata.nbgrader.solution and not c.metadata.nbgrader.grade]
        assert list(answers(work.notebook)) == list(map(cell_name, code))
    if version == "1.1":  # this Assignment 5 has the instrument's numbers typed into its answers
        space = {}
        for cell in work.notebook.cells:
            if cell.cell_type == "code" and not cell.metadata.get("coursework", {}).get("blank"):
                exec(cell.source, space)  # a check that fails raises


def test_the_modules_keep_their_names(tmp_path, monkeypatch):
    (tmp_path / "release").mkdir()  # as `make assignments` leaves it, beside the code
    monkeypatch.setattr(coursework, "__path__", [*coursework.__path__, str(tmp_path)])
    monkeypatch.delitem(sys.modules, "coursework.release", raising=False)
    for module, names in {
        "course": "Assignment Course CourseError Limits cell_name is_test visible_files write_file",
        "feedback": "marking_page student_page",
        "grade": "COLUMNS grade",
        "kernel": "Kernel Result",
        "marks": "Part parts read_marks write_marks",
        "markup": "explain prose render",
        "release": "release",
        "runner": "STOPPED run",
        "sheets": "read_sheet write_sheet",
        "submission": "Submission answer_name answers collect is_blank printable read_cells "
        "rebuild",
    }.items():
        assert set(names.split()) <= set(dir(importlib.import_module(f"coursework.{module}")))
