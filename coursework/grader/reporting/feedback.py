"""The pages: feedback for each student, and the class's written answers for the lecturer."""

from html import escape

from nbformat import NotebookNode
from nbgrader import utils

from ..collecting.rebuilding import also_for, answer_name, is_blank, mark_places
from ..course import Assignment, cell_name, is_test
from .comments import as_html
from .marks import TO_MARK, Part
from .markup import explain, render
from .maths import MATHS_STYLE

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: white;
       max-width: 52rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
table { border-collapse: collapse } img { max-width: 100% }
th, td { text-align: left; vertical-align: top; padding: .25rem 1rem .25rem 0;
         border-bottom: 1px solid #ddd }
.marks tr > :nth-child(-n+2) { white-space: nowrap } .marks td p { margin: 0 }
pre { overflow-x: auto; font-size: 13px; padding: .5rem } .code { background: #f4f4f4 }
.work, .mark, .note { border-left: 4px solid #0072b2; padding: .1rem 1rem; margin: 1rem 0 }
.mark { border-color: #555; background: #f4f4f4 }
.note { border-color: #e69f00; background: #fff7e6 } .lost { color: #a33000 }
"""


def _page(title: str, body: list[str]) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title><style>{_STYLE}{MATHS_STYLE}</style></head><body>",
            f"<h1>{escape(title)}</h1>",
            *body,
            "</body></html>\n",
        ]
    )


def _score(part: Part) -> str:
    score = "?" if part.status == TO_MARK else f"{part.grade.score:g}"
    return f"{score} / {part.grade.max_score:g}"


def _verdict(part: Part, cell: NotebookNode) -> str:
    if part.automatic and part.grade.manual_score is not None:
        return "<p>Marked by your lecturer.</p>"
    if part.automatic:
        errors = [explain(output) for output in cell.outputs if output.output_type == "error"]
        if part.status == TO_MARK:
            return "<p>Not marked yet.</p>"
        if not errors and part.grade.score >= part.grade.max_score:
            return "<p>Passed.</p>"
        said = errors[0] if errors else "Partly passed." if part.grade.score else "Failed."
        return f'<p class="lost">{escape(said)}</p>'
    words = {TO_MARK: "Not marked yet.", "blank": "Not attempted."}
    return as_html(part.comment or words.get(part.status, "Marked by your lecturer."))


def _question(cell: NotebookNode) -> str:
    if "released" in cell.metadata:
        return render(NotebookNode(cell, source=cell.metadata.released, outputs=[]))
    return "" if "MARK SCHEME" in cell.source else render(cell)  # as an earlier version stored it


def student_page(notebook: NotebookNode, parts: list[Part], notes: list[str]) -> str:
    """Return a student's marks and work. It shows no test's source, model answer or rubric."""
    by_name = {part.name: part for part in parts}
    table, work = [], []
    marks, boxes = mark_places(notebook), {}
    for place, cell in enumerate(notebook.cells):
        name = cell_name(cell)
        if "coursework" in cell.metadata:
            shown = "<p><em>Left blank.</em></p>" if is_blank(cell) else render(cell)
            work.append(f'<div class="work">{shown}</div>')
        elif not is_test(cell) and not name.endswith("-tools"):
            work.append(_question(cell))
        if part := by_name.get(name):
            label, score, verdict = escape(name), _score(part), _verdict(part, cell)
            table.append(f'<tr><td><a href="#{label}">{label}</a><td>{score}<td>{verdict}')
            heading = f"<p><b>{label}: {score}</b></p>"
            boxes[name] = f'<div class="mark" id="{label}">{heading}{verdict}</div>'
        work += [boxes.get(cell_name(marked), "") for marked in marks.get(place, [])]
    earned = sum(part.grade.score for part in parts)
    total = sum(part.grade.max_score for part in parts)
    unmarked = sum(part.grade.max_score for part in parts if part.status == TO_MARK)
    rest = f", with answers worth {unmarked:g} still to be marked" if unmarked else ""
    return _page(
        f"Feedback on {parts[0].assignment} for {parts[0].student}",
        [
            f"<p><b>{earned:g} out of {total:g}</b>{rest}.</p>",
            *(f'<div class="note"><p>{escape(note)}</p></div>' for note in notes),
            '<table class="marks"><tr><th>Part<th>Mark<th>Comment',
            *table,
            "</table><p>Your notebook follows, as it ran when it was marked.</p><hr>",
            *work,
        ],
    )


def from_elsewhere(notebook: NotebookNode, name: str) -> str:
    """Return the cells that stand apart from a written answer but may belong to it."""
    return "".join(
        f"<p><em>Found {escape(cell.metadata.coursework.where)}:</em></p>{render(cell)}"
        for cell in notebook.cells
        if name in also_for(cell)
    )


def marking_page(assignment: Assignment, notebooks: dict[str, NotebookNode]) -> str:
    """Return every answer to each written part, below its model answer and rubric."""
    models = {cell_name(cell): cell for cell in assignment.source.cells}
    written = [cell for cell in assignment.parts if not is_test(cell)]
    names = [escape(cell_name(cell)) for cell in written]
    body = [
        '<div class="note"><p>For the lecturer only. Enter the marks in marks.csv.</p></div>',
        "<p>" + ", ".join(f'<a href="#{name}">{name}</a>' for name in names) + "</p>",
    ]
    for part, label in zip(written, names, strict=True):
        name = cell_name(part)
        body.append(f'<h2 id="{label}">{label}, out of {part.metadata.nbgrader.points:g}</h2>')
        printed = [out for out in models[name].get("outputs", []) if out.output_type == "stream"]
        model = NotebookNode(models[name], outputs=printed)
        body.append(f'<div class="mark">{render(model)}</div>')
        for student, notebook in notebooks.items():
            cells = [c for c in notebook.cells if answer_name(c) == name and not is_blank(c)]
            if utils.is_task(part):
                cells = [cell for cell in notebook.cells if name in also_for(cell)]
            shown = "\n".join(map(render, cells)) or "<p><em>Left blank.</em></p>"
            shown += "" if utils.is_task(part) else from_elsewhere(notebook, name)
            if notes := notebook.metadata.get("coursework", {}).get("notes"):
                shown += f"<details><summary>Notes</summary>{escape(' '.join(notes))}</details>"
            body.append(f'<h3>{escape(student)}</h3><div class="work">{shown}</div>')
    return _page(f"Written answers to {assignment.name}", body)
