"""What nbgrader's gradebook does not know of a mark: which answer it is for, and which row.

It is a table of its own in gradebook.db, so it changes in one transaction with the marks.
"""

import hashlib
import json

from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.api import Grade, Gradebook
from sqlalchemy import select
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column
from sqlalchemy.schema import CreateTable

from ..collecting.submission import answers, is_blank
from ..course import cell_name


class _Base(DeclarativeBase):
    pass


class History(_Base):
    """One mark's record. An empty field is not known yet, as in a rebuilt or older gradebook."""

    __tablename__ = "coursework_history"

    grade_id: Mapped[str] = mapped_column(primary_key=True)
    answer: Mapped[str]  # its digest. A mark that is not flagged was given for this answer.
    resubmitted: Mapped[bool]  # whether there has been another answer
    ref: Mapped[str]  # of the latest row of marks.csv. A row with any other is out of date.
    seen: Mapped[str]  # a digest of the row as it was last written or read

    def outdate(self) -> None:
        """Note that the mark has changed since its row was written."""
        self.ref = "outdated"


def histories(book: Gradebook, grades: list[Grade]) -> list[History]:
    """Return the record of each of one submission's marks, starting any that is missing."""
    book.db.execute(CreateTable(_Base.metadata.tables[History.__tablename__], if_not_exists=True))
    ids = [grade.id for grade in grades]
    stored = book.db.scalars(select(History).where(History.grade_id.in_(ids)))
    found = {history.grade_id: history for history in stored}
    for new in set(ids) - found.keys():
        found[new] = History(grade_id=new, answer="", resubmitted=False, ref="", seen="")
        book.db.add(found[new])
    return [found[each] for each in ids]


def answer_digests(notebook: NotebookNode, parts: list[NotebookNode]) -> list[str]:
    """Identify what each part's mark is for: a written answer, with the files that it names.

    A check or a task is marked on all of the work.
    """
    written, files = answers(notebook), notebook.metadata.get("coursework", {}).get("files", {})
    own = [c for c in notebook.cells if "coursework" in c.metadata and not is_blank(c)]
    everything = digest([[cell.source, cell.get("attachments", {})] for cell in own], files)

    def one(name: str) -> str:
        cells = written.get(name, [])
        return digest(cells, {f: files[f] for f in files if any(f in text for text, _ in cells)})

    return [one(cell_name(part)) if utils.is_solution(part) else everything for part in parts]


def digest(*values: object) -> str:
    """Return twelve hexadecimal digits that stand for the values."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:12]
