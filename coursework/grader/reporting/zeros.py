"""The totals of 0 that stand for doubt, and so must not reach the platform."""

from collections.abc import Mapping

from ..collecting.absence import doubts, still_open
from ..collecting.archives import NOTEBOOK
from ..collecting.record import Person, Record
from ..collecting.roster import Roster
from ..collecting.submission import NO_ANSWERS, answers
from ..course import Assignment, Course, visible_files
from ..running.marking import load_marked, marked_path
from .marks import parts


def doubtful_zeros(
    course: Course,
    assignment: Assignment,
    record: Record,
    sheet: Roster | None,
    scores: Mapping[str, float],
) -> dict[str, str]:
    """Return, by student, why a total of 0 may not be what their work is worth."""
    absent = doubts(course, assignment.name, record, sheet) if sheet else {}
    found = {}
    for person in record.people:
        student, row = person.student, sheet.rows.get(person.row) if sheet else None
        if scores.get(student) != 0:
            continue
        if student in absent:
            found[student] = absent[student]
        elif row and still_open(row.status):
            found[student] = f"Moodle's status is {row.status!r}"
        elif _unread(course, assignment, person):
            found[student] = "what they handed in could not be read"
    return found


def _unread(course: Course, assignment: Assignment, person: Person) -> bool:
    """Say whether something came other than a blank notebook, and none of it has been marked."""
    files = visible_files(course.root / "submitted" / person.student / assignment.name)
    ran = load_marked(marked_path(course, assignment, person.student))
    if not (files or person.attempts) or (ran and answers(ran)):
        return False
    given = {"timestamp.txt", *(path.name for path in assignment.files)}
    extra = [path for path in files if path.name not in given and not NOTEBOOK.search(path.name)]
    if ran and ran.metadata.coursework.notes == [NO_ANSWERS] and not extra:
        return False
    with course.gradebook() as book:
        marked = parts(assignment, book.find_submission(assignment.name, person.student))
        return all(part.grade.manual_score is None for part in marked)
