"""The ``release`` command: write the notebooks that students receive."""

import shutil
from pathlib import Path

import nbformat

from .checks import audit
from .collecting.pictures import shown_files
from .course import Assignment, Course, write_file
from .settings import warn_of_unused


def release(course: Course) -> list[Path]:
    """Write each assignment without its answers, rubrics and hidden tests; return the paths."""
    warn_of_unused(course)
    for assignment in course.assignments:
        audit(assignment)
    written = []
    for assignment in course.assignments:
        course.register(assignment)
        folder = course.root / "release" / assignment.name
        if folder.exists():
            shutil.rmtree(folder)
        written.append(folder / assignment.path.name)
        write_file(written[-1], nbformat.writes(assignment.student) + "\n")
        for path in _public_files(course, assignment):
            target = folder / path.relative_to(assignment.path.parent)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
    return written


def _public_files(course: Course, assignment: Assignment) -> list[Path]:
    """Leave out each picture that only a model answer or a rubric shows."""
    files = {path.relative_to(assignment.path.parent).as_posix(): path for path in assignment.files}
    text = "\n".join(cell.source for cell in assignment.student.cells)
    for name in shown_files(assignment.source, files) - shown_files(assignment.student, files):
        if files[name].name not in text:
            course.say(f"{files.pop(name)} is not released, since only hidden lines show it.")
    return list(files.values())
