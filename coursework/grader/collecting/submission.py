"""Find a student's notebook for an assignment, and what came with it."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from ..course import Assignment, Course, visible_files
from .matching import best_matches
from .misfiled import attempt_time
from .pictures import attach
from .reading import read_cells
from .rebuilding import answer_name, answers, is_blank, rebuild

__all__ = [
    "Submission",
    "answer_name",
    "answers",
    "collect",
    "handed_in",
    "is_blank",
    "printable",
    "read_cells",
    "rebuild",
]

NO_ANSWERS = "The notebook has no answers in it."
_NOTEBOOK = re.compile(r"\.ipynb(\.txt|\.json)?$", re.IGNORECASE)  # browsers add the second suffix


@dataclass
class Submission:
    """A notebook that is ready to run: the lecturer's cells, with the student's work among them."""

    notebook: NotebookNode
    path: Path | None = None
    notes: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # what came with it, such as a module


def collect(course: Course, assignment: Assignment, home: Path) -> Submission:
    """Return the work for one assignment in a student's folder, or a blank with the reason."""
    folder = home / assignment.name
    inside = visible_files(folder)
    found, faults = _candidates(course, assignment, inside, home)
    if not any(answers(candidate.notebook) for candidate in found):
        astray = [path for path in visible_files(home) if path not in inside]
        found += _candidates(course, assignment, astray, home)[0]
    if not found:
        if not faults:
            names = ", ".join(printable(path.name) for path in inside[:5])
            faults = ["No notebook was handed in" + (f", only {names}." if names else ".")]
        return Submission(rebuild(assignment, []), notes=faults)

    def merit(candidate: Submission) -> tuple[bool, str, int, bool, list[int]]:
        assert candidate.path
        count = len(answers(candidate.notebook))
        copy_number = [int(n) for n in re.findall(r"\((\d+)\)", candidate.path.name)]
        exact = candidate.path == folder / assignment.path.name
        return count > 0, attempt_time(candidate.path), count, exact, copy_number

    best = max(found, key=merit)
    assert best.path
    name = printable(best.path.relative_to(home).as_posix())
    if any(answers(other.notebook) not in ({}, answers(best.notebook)) for other in found):
        best.notes.append(
            f"There are {len(found)} versions of the notebook, and {name} was marked. "
            "To have another marked, leave only that one in the folder."
        )
    if best.path not in inside:
        best.notes.append(f"{name} was not in the folder {assignment.name}, but was marked.")
    _bring_files(course, assignment, best, inside)
    if not answers(best.notebook):
        best.notes.append(NO_ANSWERS)
    best.notes += faults
    return best


def handed_in(course: Course, home: Path) -> set[str]:
    """Name the assignments for which a student has a notebook, or a folder with no other's."""
    names, misused = set(), set()
    for path in filter(lambda path: _NOTEBOOK.search(path.name), visible_files(home)):
        try:
            names.add(_read(course, path, home)[0].name)
            misused.add(path.relative_to(home).parts[0])
        except (ValueError, OSError):
            continue
    return names | {a.name for a in course.assignments if (home / a.name).is_dir()} - misused


def printable(name: str) -> str:
    """Spell out any bytes of a file name that are not UTF-8, as an old zip archive may leave."""
    return os.fsencode(name).decode("utf-8", "backslashreplace")


def _read(
    course: Course, path: Path, home: Path
) -> tuple[Assignment, list[NotebookNode], list[str]]:
    """Return the one assignment that a notebook is a copy of, its cells, and any damage."""
    if path.stat().st_size > course.limits.file_mb * 1e6:
        raise ValueError(f"it is larger than {course.limits.file_mb:g} MB")
    cells, damage = read_cells(path.read_bytes())
    matches = best_matches(course.assignments, cells)
    if len(matches) > 1:  # as when an assignment was copied with its cells' IDs
        filed = [a for a in matches if a.name == path.relative_to(home).parts[0]]
        matches = filed or [a for a in matches if a.path.name == path.name]
    if len(matches) != 1:
        raise ValueError("it is not a copy of this assignment's notebook")
    return matches[0], cells, damage


def _candidates(
    course: Course, assignment: Assignment, paths: list[Path], home: Path
) -> tuple[list[Submission], list[str]]:
    """Return the versions of this assignment among some files, and why others were not used."""
    found, faults = [], []
    for path in filter(lambda path: _NOTEBOOK.search(path.name), paths):
        name = printable(path.relative_to(home).as_posix())
        try:
            owner, cells, damage = _read(course, path, home)
            if owner.name != assignment.name:
                raise ValueError(f"it is a copy of {owner.name}, not of this assignment")
        except ValueError as error:  # an OSError is the machine's, and must not become a 0
            faults.append(f"{name} was not marked: {error}.")
        else:
            notes = [f"{name} {fault}." for fault in damage]
            found.append(Submission(rebuild(assignment, cells, notes), path, notes))
    return found, faults


def _bring_files(
    course: Course, assignment: Assignment, submission: Submission, inside: list[Path]
) -> None:
    """Give a notebook the files beside it, and the pictures in its assignment's folder."""
    assert submission.path
    parent, limit = submission.path.parent, course.limits.file_mb
    folders = {other.name for other in course.assignments}
    given = {path.name for path in assignment.files}
    beside = [p for p in visible_files(parent) if p.relative_to(parent).parts[0] not in folders]
    named: dict[str, Path] = {}
    for path in dict.fromkeys(beside + inside):
        if _NOTEBOOK.search(path.name):
            continue
        name = path.relative_to(parent).as_posix() if parent in path.parents else path.name
        if path.stat().st_size > limit * 1e6:
            submission.notes.append(f"{printable(name)} is over {limit:g} MB, and was left out.")
            continue
        named.setdefault(printable(name), path)
        if parent in path.parents:
            submission.files.append(path)
    submission.notes += attach(submission.notebook, named, given)
