"""The ``grade`` command: mark every submission, and write the marks and the feedback."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from threading import Event

import joblib
from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.api import Gradebook, SubmittedAssignment
from tqdm import tqdm

from . import checks
from .collecting.lateness import record_time
from .collecting.misfiled import check_folders, with_zips_opened
from .collecting.submission import Submission, answers, handed_in, printable
from .course import Assignment, Course, CourseError, cell_name, visible_folders, write_file
from .lock import marking
from .reporting.history import answer_digests, histories
from .reporting.marks import parts, read_marks, submissions
from .reporting.results import COLUMNS, write_results
from .running.marking import load_marked, mark, marked_path
from .running.runner import font_lists, run
from .running.sandbox import Sandbox, Unavailable, find_sandbox
from .settings import warn_of_unused

__all__ = ["COLUMNS", "grade"]

_Job = tuple[Assignment, SubmittedAssignment, Path]  # the path is the student's folder


def grade(
    course: Course,
    force: bool = False,
    student: str | None = None,
    assignment: str | None = None,
    jobs: int | None = None,
) -> str:
    """Mark the class and return a summary. Unchanged work is run again only with `force`.

    Name a `student` or an `assignment` to run only that work; the sheets still list everyone.
    `jobs` notebooks run at once, by default one for each core.
    """
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise CourseError(f"--jobs must be 1 or more, not {jobs!r}. Leave it out to use all cores.")
    remarks = check_folders(course)
    homes = _homes(course)
    warn_of_unused(course)
    with marking(course) as book:
        work = _plan(course, book, homes, student, assignment)
        read_marks(course, book)  # a mistake in it should come before the long wait
        failed = _mark_all(course, book, work, force, jobs or joblib.cpu_count())
        read_marks(course, book)  # and again, since marking may have gone on during it
        rows = write_results(course, book)

    summary = f"Wrote {course.root / 'grades.csv'} and feedback/. Rows: {len(rows)}"
    summary += f", of which {sum(bool(row['note']) for row in rows)} with a note."
    if unmarked := sum(int(str(row["to_mark"])) for row in rows):
        summary += (
            f"\nAnswers to mark: {unmarked}. Use `formgrader`, or read them in marking/, enter the "
            "marks in marks.csv, and run this command again."
        )
    if failed:
        summary += (
            f"\nCould not be run in full, so checks are still to mark: {'; '.join(failed)}. "
            "Their notes say why, and this command tries them again each time."
        )
    return "\n".join([summary, *remarks])


def _nothing_to_mark(course: Course, names: list[str]) -> CourseError:
    return CourseError(
        f"There is nothing to mark. Put each notebook in {course.root / 'submitted'}/<student>/"
        f"<assignment>/, where <assignment> is {' or '.join(names)}."
    )


def _homes(course: Course) -> dict[str, Path]:
    submitted = course.root / "submitted"
    homes = {printable(home.name): home for home in visible_folders(submitted)}
    if not homes:
        raise _nothing_to_mark(course, [assignment.name for assignment in course.assignments])
    for assignment in course.assignments:
        if assignment.name in homes:
            raise CourseError(
                f"{submitted / assignment.name} is named after an assignment. The student's "
                f"folder comes first: {submitted}/<student>/{assignment.name}/."
            )
    return homes


def _plan(
    course: Course, book: Gradebook, homes: dict[str, Path], student: str | None, name: str | None
) -> list[_Job]:
    """Return the work to mark, having given each piece its record in the gradebook."""
    known = {each.id for each in book.students}
    students = sorted(known | homes.keys(), key=str.casefold)
    chosen = course.assignments if name is None else [course.assignment(name)]
    if student is not None and student not in students:
        raise CourseError(f"There is no student {student!r}. Give a folder's name in submitted/.")
    records = {a.name: {r.student_id: r for r in submissions(book, a)} for a in course.assignments}
    if (student or name) and not any(records.values()) and (course.root / "marks.csv").exists():
        course.say("The gradebook is being rebuilt, so all the work is marked.")
        chosen, student = course.assignments, None

    # Until someone has handed an assignment in, nobody is given 0 for it.
    absent = {assignment.name for assignment in chosen if len(course.assignments) > 1}
    for home in homes.values():
        absent -= _handed_in(course, home) if absent else set()
    unset = {each for each in absent if not records[each]}
    for each in sorted(absent - unset):
        course.say(
            f"{each} has marks but no work in submitted/. If it was never set, remove its rows "
            f"with `python -m coursework forget --assignment {each}`."
        )
    if len(unset) == len(chosen):
        raise _nothing_to_mark(course, sorted(unset))
    chosen = [assignment for assignment in chosen if assignment.name not in unset]
    for assignment in chosen:
        checks.audit(assignment)

    work = []
    for each in students if student is None else [student]:
        if each not in known:
            book.add_student(each)
        for assignment in chosen:
            record = records[assignment.name].get(each) or _new_record(book, assignment, each)
            work.append((assignment, record, homes.get(each, course.root / "submitted" / each)))
    return work


def _handed_in(course: Course, home: Path) -> set[str]:
    try:
        return handed_in(course, with_zips_opened(course, "", home)[0]) | handed_in(course, home)
    except OSError:  # the student's note will say so
        return set()


def _new_record(book: Gradebook, assignment: Assignment, student: str) -> SubmittedAssignment:
    with warnings.catch_warnings():  # nbgrader adds the record a moment after SQLAlchemy looks
        warnings.filterwarnings("ignore", "Object of type .* not in session")
        return book.add_submission(assignment.name, student)


def _sandbox(course: Course) -> Sandbox | None:
    try:
        if course.isolated:
            return find_sandbox(course.root)
        reason = "c.Sandbox.enabled is False"
    except Unavailable as error:
        reason = str(error)
    course.say(
        f"Students' code is not isolated, because {reason}. It runs with your rights, and can "
        "read the solutions and the marks. See docs/marking.md."
    )
    return None


def _mark_all(
    course: Course, book: Gradebook, work: list[_Job], force: bool, jobs: int
) -> list[str]:
    """Mark in threads, each of which waits on a kernel; name the work that could not be run.

    Only this thread uses the gradebook.
    """
    sandbox, stop = _sandbox(course), Event()
    if sandbox:  # before the threads start, since importing Matplotlib parses Python as they do
        font_lists()

    def one(assignment: Assignment, home: Path, path: Path) -> tuple[NotebookNode, NotebookNode]:
        def start(submission: Submission) -> list[str]:
            return run(assignment, submission, course.limits, sandbox, stop)

        earlier = load_marked(path)
        notebook = mark(course, assignment, home, earlier, start, force)
        return notebook, earlier or notebook

    pool, running, failed = ThreadPoolExecutor(jobs), {}, []
    try:
        for assignment, record, home in work:
            path = marked_path(course, assignment, record.student_id)
            running[pool.submit(one, assignment, home, path)] = assignment, record, home, path
        for done in tqdm(as_completed(running), "Marking", len(work), unit="notebook"):
            (assignment, record, home, path), (notebook, earlier) = running.pop(done), done.result()
            record_time(course, record, home / assignment.name)
            _save_scores(book, assignment, record, notebook, earlier)
            write_file(path, json.dumps(notebook, indent=1) + "\n")
            if not notebook.metadata.coursework.fingerprint:
                failed.append(f"{record.student_id}, {assignment.name}")
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return sorted(failed)


def _save_scores(
    book: Gradebook,
    assignment: Assignment,
    record: SubmittedAssignment,
    notebook: NotebookNode,
    earlier: NotebookNode,
) -> None:
    """Store the automatic scores. A lecturer's mark stays, and is flagged if its answer changed."""
    cells = {cell_name(cell): cell for cell in notebook.cells}
    attempted, own = answers(notebook), parts(assignment, record)
    unread = not (attempted or notebook.metadata.coursework.fingerprint)
    # Earlier releases did not record the files, so those are taken to be the same.
    earlier.metadata.coursework.setdefault("files", notebook.metadata.coursework.get("files", {}))
    now, before = (answer_digests(each, assignment.parts) for each in (notebook, earlier))
    past = histories(book, [part.grade for part in own])
    for part, history, answer, old in zip(own, past, now, before, strict=True):
        grade, cell = part.grade, cells.get(part.name)
        if cell is None:
            grade.auto_score = 0
        elif part.automatic:
            grade.auto_score = checks.score(cell)
        else:
            answered = part.name in attempted or (utils.is_task(cell) and attempted)
            grade.auto_score = None if answered or unread else 0
        old = history.answer or old
        history.answer = old if unread else answer
        history.resubmitted |= history.answer != old
        if grade.manual_score is None:
            grade.needs_manual_grade = grade.auto_score is None
        elif history.answer != old:
            grade.needs_manual_grade = True
    book.db.commit()
