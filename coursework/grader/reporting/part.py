"""One student's mark for one cell, as it stands in the gradebook."""

from dataclasses import dataclass

from nbgrader.api import Comment, Grade, Gradebook, SubmittedAssignment

from ..course import Assignment, cell_name, is_test
from .history import digest

TO_MARK, MARKED, CHANGED = "to mark", "marked", "changed since marked"


@dataclass(frozen=True)
class Part:
    """A mark, with its comment and whose it is."""

    student: str
    assignment: str
    name: str
    automatic: bool
    grade: Grade
    remark: Comment | None  # nbgrader keeps no comments on tests

    @property
    def comment(self) -> str:
        """What the lecturer wrote."""
        return (self.remark.manual_comment or "").strip() if self.remark else ""

    @property
    def status(self) -> str:
        """Whether the lecturer needs to look at it."""
        if self.grade.manual_score is not None:
            return CHANGED if self.grade.needs_manual_grade else MARKED
        if self.grade.auto_score is None:
            return TO_MARK
        return "automatic" if self.automatic else "blank" if self.grade.auto_score == 0 else TO_MARK

    @property
    def key(self) -> str:
        """The start of its ``ref``. The letter stops a spreadsheet reading it as a number."""
        return "r" + digest(self.student, self.assignment, self.name)

    def enter(self, mark: float | None, comment: str, changed: bool) -> None:
        """Give a mark and a comment. `changed` says that they were for an earlier answer."""
        self.grade.manual_score = mark
        self.grade.needs_manual_grade = self.grade.auto_score is None if mark is None else changed
        if self.remark is not None:
            self.remark.manual_comment = comment or None


def parts(assignment: Assignment, record: SubmittedAssignment) -> list[Part]:
    """Return the parts of one submission, in the notebook's order."""
    (notebook,) = record.notebooks
    grades = {grade.name: grade for grade in notebook.grades}
    remarks = {remark.name: remark for remark in notebook.comments}
    names = {cell_name(cell): is_test(cell) for cell in assignment.parts}
    return [
        Part(record.student_id, assignment.name, name, automatic, grades[name], remarks.get(name))
        for name, automatic in names.items()
    ]


def submissions(book: Gradebook, assignment: Assignment) -> list[SubmittedAssignment]:
    """Return the gradebook's records of an assignment."""
    return book.assignment_submissions(assignment.name)
