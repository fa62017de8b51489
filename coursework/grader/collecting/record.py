"""collected/<assignment>/: every attempt that was collected, and whose it is on the platform."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..course import Course, CourseError, visible_folders, write_file

FORMAT = 1


@dataclass
class Attempt:
    """One upload. Its files are in ``attempts/<student>/<folder>/``."""

    folder: str
    digest: str
    order: str
    time: str
    late: bool
    prefix: str  # what the platform put before the file's name, which feedback must have too
    file: str
    has_notebook: bool
    notes: list[str]


@dataclass
class Person:
    """A member of the class, or someone else who handed work in."""

    name: str
    keys: list[str]  # each is "<kind>:<value>", and is this person's alone
    student: str = ""  # the folder in submitted/
    id: str = ""  # in the download
    row: str = ""  # in the roster
    attempts: list[Attempt] = field(default_factory=list)  # oldest first
    notes: list[str] = field(default_factory=list)  # for grades.csv
    filed: str = ""  # a digest of what was put in submitted/

    @property
    def marked(self) -> Attempt:
        """The attempt that counts: the latest with a notebook, or else the latest."""
        return ([a for a in self.attempts if a.has_notebook] or self.attempts)[-1]


@dataclass
class Record:
    """What is known of one assignment."""

    platform: str
    column: str = ""  # the heading of its grades in the roster
    people: list[Person] = field(default_factory=list)
    unsure: bool = False  # whether work that has no row in the roster may belong to one
    encoding: str = "cp1252"  # of the roster, if that is not in Unicode
    strays: list[str] = field(default_factory=list)  # files that may be work, but name nobody


def folder(course: Course, assignment: str) -> Path:
    """Return where an assignment's record, roster and attempts are kept."""
    return course.root / "collected" / assignment


def load(course: Course, assignment: str) -> Record | None:
    """Return an assignment's record, or None if it has not been collected."""
    path = folder(course, assignment) / "record.json"
    if not path.exists():
        return None
    try:
        stored = json.loads(path.read_bytes())
        if stored.pop("format") != FORMAT:
            raise ValueError("a later release wrote it")
        for person in stored["people"]:
            person["attempts"] = [Attempt(**attempt) for attempt in person["attempts"]]
        return Record(**stored | {"people": [Person(**person) for person in stored["people"]]})
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise CourseError(
            f"{path} cannot be read: {error}. Restore it, or move its folder away and collect "
            f"{assignment} again."
        ) from error


def load_others(course: Course, assignment: str) -> list[Person]:
    """Return the people in the record of every assignment but this one."""
    names = [path.name for path in visible_folders(course.root / "collected")]
    records = [load(course, name) for name in names if name != assignment]
    return [person for record in records if record for person in record.people]


def save(course: Course, assignment: str, record: Record) -> None:
    """Store an assignment's record."""
    text = json.dumps({"format": FORMAT, **asdict(record)}, indent=1, ensure_ascii=False)
    write_file(folder(course, assignment) / "record.json", text + "\n")


def platform_notes(course: Course, assignment: str) -> dict[str, list[str]]:
    """Return what collecting found worth saying, such as lateness, by student."""
    record = load(course, assignment)
    return {person.student: person.notes for person in record.people} if record else {}
