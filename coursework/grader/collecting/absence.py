"""Whether someone with no work handed in nothing. A zero needs evidence that they did."""

import re
from pathlib import Path

from ..course import Course, visible_files, visible_folders
from .archives import NOTEBOOK
from .platforms import MOODLE
from .record import Record
from .roster import Roster
from .submission import printable

_OVERDUE = "assignment is overdue by"  # Moodle allows for an extension in this
_EXTENDED = "extension granted until"
_NOTHING = re.compile(
    rf"no submission( ?- ?(({_OVERDUE}|{_EXTENDED})((?! - ).)*|submission changes not allowed"
    r"|graded|not marked|in marking|marking completed|in review|ready for release|released))*"
)


def doubts(course: Course, name: str, record: Record, sheet: Roster) -> dict[str, str]:
    """Return, by student, why each row with no work for the assignment `name` may not be a 0."""
    folders = [*(a.path.parent for a in course.assignments), *course.root.glob("collected/*")]
    others = {folder.name for folder in folders} - {name}

    def has_files(home: Path) -> bool:
        return any(path.relative_to(home).parts[0] not in others for path in visible_files(home))

    submitted, students = course.root / "submitted", {person.student for person in record.people}
    strange = [h for h in visible_folders(submitted) if h.name not in students and has_files(h)]
    strange += [p for p in submitted.glob("[!.]*") if NOTEBOOK.search(p.name) or p.suffix == ".zip"]
    unplaced = [f"ID {p.id}" for p in record.people if p.attempts and not p.row] + record.strays
    unplaced += [f"submitted/{printable(path.name)}" for path in sorted(strange)]
    some = ", ".join(unplaced[:3]) + (f" and {len(unplaced) - 3} more" if unplaced[3:] else "")
    past_due = any(_OVERDUE in row.status.casefold() for row in sheet.rows.values())

    found, column = {}, sheet.find_column(record.column, [name])
    for person in record.people:
        row, home = sheet.rows.get(person.row), submitted / person.student
        if row is None or person.attempts or visible_files(home / name):
            continue
        if row.cells[column].strip() not in ("", "-"):  # no zero would replace that
            continue
        if record.platform == MOODLE and (reason := _status_doubt(row.status, past_due)):
            found[person.student] = reason
        elif has_files(home):
            found[person.student] = "their folder in submitted/ has files under no assignment"
        elif unplaced:
            found[person.student] = f"work that has no row ({some}) may be theirs"
    return found


def _status_doubt(status: str, past_due: bool) -> str:
    said = status.casefold()
    if not said:
        return "the worksheet gives no status"
    if said.startswith("submitted"):
        return "they submitted on Moodle, but their work was not collected"
    if not _NOTHING.fullmatch(said) or still_open(status):
        return f"Moodle's status is {status!r}"
    if past_due and _OVERDUE not in said:
        return "Moodle shows others as overdue and not them, so they may have a later date"
    return ""


def still_open(status: str) -> bool:
    """Say whether Moodle's status shows that it is waiting for this student's work."""
    said = status.casefold()
    extended = said.startswith("no submission") and _EXTENDED in said and _OVERDUE not in said
    return extended or said.startswith(("draft", "reopened"))
