"""The ``forget`` command: remove rows that should never have been in the marks."""

import shutil
from contextlib import suppress

from .collecting.submission import handed_in, printable
from .course import Course, CourseError, visible_folders
from .lock import marking
from .reporting.marks import parts, read_marks, submissions, write_marks
from .reporting.results import write_results


def forget(
    course: Course, assignment: str | None = None, student: str | None = None, force: bool = False
) -> str:
    """Remove the marks of an assignment, a student, or one student's work; return a summary.

    Nothing in submitted/ is touched. Marks that the lecturer gave go only with `force`.
    """
    if assignment is None and student is None:
        raise CourseError("Say what to forget, with --assignment NAME or --student NAME or both.")
    chosen = course.assignments if assignment is None else [course.assignment(assignment)]
    _check_gone(course, assignment, student)
    with marking(course) as book:
        read_marks(course, book)
        doomed = [
            (each, record)
            for each in chosen
            for record in submissions(book, each)
            if student in (None, record.student_id)
        ]
        whole_student = assignment is None and student in {each.id for each in book.students}
        if not doomed and not whole_student:
            what = " and ".join(repr(name) for name in (student, assignment) if name is not None)
            raise CourseError(f"There is no row for {what}. Give the name as grades.csv has it.")
        given = [
            f"  {part.student}, {part.assignment}, {part.name}: "
            + ("no mark" if part.grade.manual_score is None else f"{part.grade.manual_score:g}")
            + f" {part.comment}".rstrip()
            for each, record in doomed
            for part in parts(each, record)
            if part.grade.manual_score is not None or part.comment
        ]
        if given and not force:
            lead = (
                "Nothing was forgotten, since marks of yours would go. Add --force to lose these:"
            )
            raise CourseError("\n".join([lead, *given]))

        # The sheet goes first: were it to stay, its rows would be refused as nobody's.
        names = [(each.name, record.student_id) for each, record in doomed]
        write_marks(course, book, leave_out=names)
        for name, who in names:
            book.remove_submission(name, who)
            for folder in course.root / "autograded" / who, course.root / "feedback" / who:
                shutil.rmtree(folder / name, ignore_errors=True)
                with suppress(OSError):  # it may hold other assignments
                    folder.rmdir()
        if whole_student:
            book.remove_student(student)
        for each in chosen:
            (course.root / "marking" / f"{each.name}.html").unlink(missing_ok=True)
        write_results(course, book)
    lost = ["These marks of yours went with them:", *given] if given else []
    return "\n".join([f"Rows removed from grades.csv: {len(names)}.", *lost])


def _check_gone(course: Course, assignment: str | None, student: str | None) -> None:
    """Refuse to forget what the next marking would bring back."""
    for home in visible_folders(course.root / "submitted"):
        if student not in (None, printable(home.name)):
            continue
        if assignment is None or assignment in handed_in(course, home):
            what = f"{home} still has a folder or a notebook for {assignment}"
            raise CourseError(
                f"{what if assignment else f'{home} is still there'}, so its rows would come back. "
                "Move that out of submitted/ first."
            )
