"""Feedback as a notebook, for Canvas, which names what it returns after the student's own file."""

import json

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from ..collecting.rebuilding import answer_name, is_blank, mark_places
from ..course import Assignment, cell_name
from .comments import as_markdown, literal
from .marks import Part
from .markup import explain


def feedback_notebook(
    assignment: Assignment, ran: NotebookNode, parts: list[Part], note: str
) -> str:
    """Return the marks and comments, each after the student's own cells for that part.

    Only cells that the student wrote are copied, so no test or rubric can be among them.
    """
    earned, total = (sum(getattr(p.grade, s) for p in parts) for s in ("score", "max_score"))
    title = f"# Feedback on {_text(assignment.name)}\n\n**{earned:g} out of {total:g}.**"
    cells = [new_markdown_cell(f"{title} {_text(note)}".strip())]
    by_name = {part.name: part for part in parts}
    marks = mark_places(ran)
    for place, cell in enumerate(ran.cells):
        about = cell.metadata.get("coursework", {})
        if (answer_name(cell) or about.get("added")) and not is_blank(cell):
            cells.append(nbformat.from_dict({**cell, "metadata": {}}))
        for marked in marks.get(place, []):
            if part := by_name.get(cell_name(marked)):
                score = f"**{_text(part.name)}: {part.grade.score:g} / {part.grade.max_score:g}**"
                verdict = _verdict(part, marked)
                cells.append(new_markdown_cell(f"---\n\n{score}\n\n{verdict}\n\n---"))
    notebook = new_notebook()
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    notebook.cells = [{**cell, "id": f"cell-{i}"} for i, cell in enumerate(cells)]
    return json.dumps(notebook, indent=1) + "\n"


def _verdict(part: Part, cell: NotebookNode) -> str:
    if part.automatic and part.grade.manual_score is None:
        errors = [explain(output) for output in cell.outputs if output.output_type == "error"]
        return _text(errors[0]) if errors else ""
    return as_markdown(part.comment) or ("Not attempted." if part.status == "blank" else "")


def _text(words: str) -> str:
    return literal(" ".join(words.split()))
