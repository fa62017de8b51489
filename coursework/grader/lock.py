"""Let one command at a time rewrite the marks."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout
from nbgrader.api import Gradebook

from .course import Course, CourseError


@contextmanager
def marking(course: Course) -> Iterator[Gradebook]:
    """Open the gradebook, up to date with the assignments, and keep other commands out.

    The operating system holds the lock, so it ends with a command that is killed.
    """
    try:
        lock = FileLock(course.root / "gradebook.db.lock").acquire(blocking=False)
    except Timeout:
        raise CourseError(
            f"Already running: another command is marking {course.root}. Nothing is lost. "
            "Let it finish, and then run this one again."
        ) from None
    with lock:
        for assignment in course.assignments:
            course.register(assignment)
        with course.gradebook() as book:
            yield book
