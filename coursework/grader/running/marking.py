"""Produce one student's marked notebook, running it only if something has changed."""

import hashlib
import json
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import astuple
from importlib.metadata import version
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import utils

from ..checks import NOT_RUN
from ..collecting.misfiled import with_zips_opened
from ..collecting.submission import Submission, collect, printable, rebuild
from ..course import Assignment, Course
from .machine import MachineFault

_RULES = 3  # raise this when a change to the marking could alter a mark
_KEPT = "The notebook is no longer in submitted/, so its earlier marks were kept."


def marked_path(course: Course, assignment: Assignment, student: str) -> Path:
    """Return where a student's notebook is stored as it ran."""
    return course.root / "autograded" / student / assignment.name / assignment.path.name


def load_marked(path: Path) -> NotebookNode | None:
    """Return the notebook saved by an earlier marking, if there is one."""
    try:
        notebook = nbformat.v4.to_notebook_json(json.loads(path.read_bytes()))
        return notebook if notebook.metadata.coursework.format == 1 else None
    except (OSError, ValueError, AttributeError):
        return None


def mark(
    course: Course,
    assignment: Assignment,
    home: Path,
    earlier: NotebookNode | None,
    run: Callable[[Submission], list[str]],
    force: bool,
) -> NotebookNode:
    """Return the work in a student's folder with its outputs, and its notes in the metadata."""
    failure = ""
    try:
        opened, notes = with_zips_opened(course, assignment.name, home)
        submission = collect(course, assignment, opened)
        submission.notes += notes
    except Exception as error:  # whatever is in one folder, the others must be marked
        submission = Submission(rebuild(assignment, []))
        failure = f"The folder cannot be read: {error}."
    if earlier and earlier.metadata.coursework.ran and not (home / assignment.name).exists():
        if submission.path is None:  # tidied away after marking, which should not cost the marks
            if _KEPT not in earlier.metadata.coursework.notes:
                earlier.metadata.coursework.notes.append(_KEPT)
            return earlier

    notebook, fingerprint, faults, ran = submission.notebook, "", [], False
    files = {}
    try:
        files = _digests(submission.files)
        fingerprint = _fingerprint(course, assignment, submission)
        if earlier and not force and earlier.metadata.coursework.fingerprint == fingerprint:
            notebook, about = earlier, earlier.metadata.coursework
            faults, ran = about.faults, about.ran
        elif submission.path:
            faults, ran = run(submission), True
    except CancelledError:
        raise
    except MachineFault as fault:
        fingerprint, faults, ran = "", fault.notes, True
    except Exception as error:
        failure = f"The notebook could not be run: {error}."
    if failure:  # with no fingerprint, the next run tries again
        fingerprint, faults, ran = "", [failure], False
    if not ran:
        name, reason = NOT_RUN if failure else "AssertionError", "Not run."
        output = nbformat.v4.new_output("error", ename=name, evalue=reason, traceback=[reason])
        for cell in notebook.cells:
            if cell.cell_type == "code" and utils.is_grade(cell):
                cell.outputs = [output]
    record = {"format": 1, "fingerprint": fingerprint, "ran": ran, "files": files}
    record |= {"faults": faults, "notes": submission.notes + faults}
    notebook.metadata["coursework"] = nbformat.from_dict(record)
    return notebook


def _digests(paths: list[Path]) -> dict[str, str]:
    """Identify the files that came with a notebook, so that a mark can tell if one is replaced."""
    paths = [path for path in paths if path.name != "timestamp.txt"]
    return {printable(p.name): hashlib.sha256(p.read_bytes()).hexdigest()[:12] for p in paths}


def _fingerprint(course: Course, assignment: Assignment, submission: Submission) -> str:
    """Digest everything that could change the automatic marks."""
    facts = [submission.notebook, bool(submission.path), astuple(course.limits), course.isolated]
    facts += [_RULES, version("stefanlib")]
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode())
    for path in submission.files + assignment.files:
        if path.name != "timestamp.txt":
            digest.update(printable(path.name).encode() + path.read_bytes())
    return digest.hexdigest()
