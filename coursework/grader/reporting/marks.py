"""marks.csv: the form on which a lecturer marks written parts, kept in step with the gradebook."""

import math
import sys
from collections.abc import Iterable

from nbgrader.api import Gradebook

from ..course import Course, CourseError, cell_name
from .history import History, digest, histories
from .part import CHANGED, TO_MARK, Part, parts, submissions
from .rows import BLANK, Row
from .sheets import read_sheet, write_sheet

__all__ = [
    "CHANGED",
    "COLUMNS",
    "TO_MARK",
    "Part",
    "parts",
    "read_marks",
    "submissions",
    "write_marks",
]

COLUMNS = ("student", "assignment", "part", "max_score", "mark", "comment", "status", "ref")
_Parts = dict[str, tuple[Part, History]]  # by the part's key


def _all_parts(course: Course, book: Gradebook) -> _Parts:
    found = {}
    for assignment in course.assignments:
        for record in submissions(book, assignment):
            own = parts(assignment, record)
            for part, history in zip(own, histories(book, [p.grade for p in own]), strict=True):
                found[part.key] = part, history
    return found


def read_marks(course: Course, book: Gradebook, restore: bool = True) -> None:
    """Copy what was typed in marks.csv to the gradebook: all of it or, on any mistake, none.

    With `restore`, so is a mark that the gradebook lacks, as it does when it has been rebuilt.
    A row that is at odds with a newer mark or answer is named in a warning.
    """
    path = course.root / "marks.csv"
    if not path.exists():
        return
    book.db.expire_all()  # formgrader may have saved marks since they were loaded
    known = _all_parts(course, book)
    rows: dict[str, tuple[int, Row]] = {}
    mistakes = []
    for number, cells in read_sheet(path, COLUMNS):
        try:
            if key := _key(cells, known):
                part, history = known[key]
                row = _row(cells, part)
                first, other = rows.setdefault(key, (number, row))
                if row.edited and other.edited and row.entry != other.entry:
                    raise ValueError(f"it contradicts row {first}. Delete one of them")
                if (row.edited, row.ref == history.ref) > (other.edited, other.ref == history.ref):
                    rows[key] = number, row
        except ValueError as error:
            mistakes.append(f"  row {number} ({cells['student']}, {cells['part']}): {error}.")
    if mistakes:
        raise CourseError("\n".join([f"{path} was left as it is, because of:", *mistakes]))

    doubts, blanks = [], []
    for key, (number, row) in rows.items():
        part, history = known[key]
        if doubt := row.merge(part, history, restore):
            name = f"row {number} ({part.student}, {part.assignment}, {part.name})"
            if row.entry == BLANK and not row.edited:  # as a second marker leaves many
                blanks.append(name)
            else:
                doubts.append(f"  {name}: {doubt}.")
    if blanks:
        doubts.append(f"  Blank in this older copy, so left as marked: {'; '.join(blanks)}.")
    if doubts:  # not by `course.say`, since the same doubt may arise again
        lead = f"warning: Open {path} afresh when this has finished, and check these rows:"
        print(lead, *doubts, sep="\n", file=sys.stderr, flush=True)
    book.db.commit()


def _key(cells: dict[str, str], known: _Parts) -> str:
    """Return the key of a row's part, or "" for an empty row whose part has gone."""
    key = cells["ref"].lower().partition("-")[0]
    named = "r" + digest(cells["student"], cells["assignment"], cells["part"])
    if named in known and key not in ("", named):
        raise ValueError("its ref belongs to another row. Delete the ref")
    if (key or named) in known:
        return key or named
    if cells["mark"] or cells["comment"] or any(_extras(cells).values()):
        raise ValueError("no such student and part. Correct the row, or delete it")
    return ""


def _extras(cells: dict[str, str]) -> dict[str, str]:
    return {heading: cell for heading, cell in cells.items() if heading not in COLUMNS}


def _row(cells: dict[str, str], part: Part) -> Row:
    if cells["comment"] and part.remark is None:
        raise ValueError("nbgrader keeps no comment on a test. Put it on a written part")
    entry = _mark(cells["mark"], part), cells["comment"]
    return Row(entry, cells["status"].lower(), cells["ref"].lower())


def _mark(text: str, part: Part) -> float | None:
    if not text:
        return None
    try:
        mark = float(text.replace(",", "."))
    except ValueError:
        mark = math.nan
    # A mark above the maximum that is already in the gradebook was given in formgrader.
    if not 0 <= mark <= part.grade.max_score and mark != part.grade.manual_score:
        raise ValueError(f"the mark {text!r} must be a number from 0 to {part.grade.max_score:g}")
    return mark


def write_marks(course: Course, book: Gradebook, leave_out: Iterable[tuple[str, str]] = ()) -> None:
    """Write a row for each written part, and for each test that is the lecturer's to mark.

    The lecturer's own columns are kept. `leave_out` holds pairs of an assignment and a student.
    """
    path, known, gone = course.root / "marks.csv", _all_parts(course, book), set(leave_out)
    headings: dict[str, str] = {}
    extras: dict[str, dict[str, str]] = {}
    for _, cells in read_sheet(path, COLUMNS) if path.exists() else []:
        headings = dict.fromkeys(_extras(cells), "")
        if filled := {heading: cell for heading, cell in _extras(cells).items() if cell}:
            extras.setdefault(_key(cells, known), {}).update(filled)

    order = {(a.name, cell_name(c)): i for a in course.assignments for i, c in enumerate(a.parts)}
    rows = {key: Row.of(part, history) for key, (part, history) in known.items()}
    every = [part for part, _ in known.values()]
    every.sort(key=lambda p: (p.assignment, order[p.assignment, p.name], p.student.casefold()))
    shown = [
        {
            "student": part.student,
            "assignment": part.assignment,
            "part": part.name,
            "max_score": part.grade.max_score,
            "mark": part.grade.manual_score,
            "comment": part.comment,
            "status": part.status,
            "ref": rows[part.key].ref,
            **headings | extras.get(part.key, {}),
        }
        for part in every
        if (part.status != "automatic" or part.key in extras)
        and (part.assignment, part.student) not in gone
    ]
    write_sheet(path, [*COLUMNS, *headings], shown)
    book.db.commit()
