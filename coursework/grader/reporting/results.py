"""Write what the gradebook holds: marks.csv, grades.csv, the feedback and the marking pages."""

from nbformat import NotebookNode
from nbgrader.api import Gradebook, SubmittedAssignment

from ..collecting.lateness import late_notes
from ..collecting.record import platform_notes
from ..course import Assignment, Course, cell_name, write_file
from ..running.marking import load_marked, marked_path
from . import similar
from .feedback import marking_page, student_page
from .marks import CHANGED, TO_MARK, parts, submissions, write_marks
from .sheets import write_sheet

COLUMNS = (
    "student",
    "assignment",
    "score",
    "max_score",
    "auto_score",
    "auto_max",
    "written_score",
    "written_max",
    "to_mark",
    "note",
)


def write_results(course: Course, book: Gradebook) -> list[dict[str, object]]:
    """Write every file for the whole class, and return the rows of grades.csv."""
    write_marks(course, book)
    rows, alike = [], []
    for assignment in course.assignments:
        collected, notebooks = platform_notes(course, assignment.name), {}
        records = submissions(book, assignment)
        for record in sorted(records, key=lambda record: record.student_id.casefold()):
            student = record.student_id
            notebook = load_marked(marked_path(course, assignment, student))
            rows.append(_report(course, assignment, record, notebook, collected.get(student, [])))
            if notebook:
                notebooks[student] = notebook
        if records:
            page = marking_page(assignment, notebooks)
            write_file(course.root / "marking" / f"{assignment.name}.html", page)
            alike += similar.similar(assignment, notebooks)
    write_sheet(course.root / "grades.csv", COLUMNS, rows)
    write_sheet(course.root / "marking" / "similar.csv", similar.COLUMNS, alike)
    if alike:
        course.say(
            f"Submissions whose code is nearly the same as another's: {len(alike)}. They are in "
            f"{course.root / 'marking' / 'similar.csv'}. No mark has been changed."
        )
    return rows


def _report(
    course: Course,
    assignment: Assignment,
    record: SubmittedAssignment,
    notebook: NotebookNode | None,
    collected: list[str],
) -> dict[str, object]:
    """Write one feedback page, and return its row of grades.csv."""
    marked = parts(assignment, record)
    notes = collected + late_notes(record)
    notes += notebook.metadata.coursework.notes if notebook else ["Not run yet by `make grade`."]
    if changed := [part.name for part in marked if part.status == CHANGED]:
        notes.append(f"The work changed after {', '.join(changed)} was marked; the mark was kept.")
    if notebook:
        unread = [part.name for part in marked if part.automatic and part.status == TO_MARK]
        outputs = {cell_name(cell): cell.get("outputs", []) for cell in notebook.cells}
        if unread := [n for n in unread if not any("ename" in out for out in outputs.get(n, []))]:
            notes.append(f"{', '.join(unread)} ended in a value that is not a possible mark.")
        folder = course.root / "feedback" / record.student_id / assignment.name
        write_file(folder / f"{assignment.path.stem}.html", student_page(notebook, marked, notes))
    automatic = [part.grade for part in marked if part.automatic]
    written = [part.grade for part in marked if not part.automatic]
    return {
        "student": record.student_id,
        "assignment": assignment.name,
        "score": sum(grade.score for grade in automatic + written),
        "max_score": sum(grade.max_score for grade in automatic + written),
        "auto_score": sum(grade.score for grade in automatic),
        "auto_max": sum(grade.max_score for grade in automatic),
        "written_score": sum(grade.score for grade in written),
        "written_max": sum(grade.max_score for grade in written),
        "to_mark": sum(part.status in (TO_MARK, CHANGED) for part in marked),
        "note": " ".join(notes),
    }
