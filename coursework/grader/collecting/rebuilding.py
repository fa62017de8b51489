"""Fit a student's cells to the lecturer's copy of the notebook.

Each of the student's cells has ``metadata.coursework``. In it, ``answer`` names the answer cell
that it is, or stands beside, and ``also`` names written answers and tasks that it may be meant
for. A question with hidden lines has ``metadata.released``, the text that students were given.
"""

import copy
from itertools import takewhile
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader import utils

from ..course import Assignment, cell_name, is_test, is_written, titles
from ..syntax import statements
from .edits import typed_into, without_set_up
from .matching import places, squeezed

_STUB = "raise NotImplementedError"
_Cells = dict[int, list[NotebookNode]]  # by the place of a released cell


def answers(notebook: NotebookNode) -> dict[str, list[Any]]:
    """Return the text and pictures of each answer that was attempted, by the name of its cell."""
    found: dict[str, list[Any]] = {}
    for cell in notebook.cells:
        for name in filter(None, [answer_name(cell), *also_for(cell)]):
            if not is_blank(cell):
                found.setdefault(name, []).append([cell.source, cell.get("attachments", {})])
    return found


def answer_name(cell: NotebookNode) -> str:
    """Return the name of the answer that a cell belongs to, or ""."""
    return cell.metadata.get("coursework", {}).get("answer", "")


def also_for(cell: NotebookNode) -> list[str]:
    """Return the written answers with which the marker should see a cell from elsewhere."""
    return cell.metadata.get("coursework", {}).get("also", [])


def is_blank(cell: NotebookNode) -> bool:
    """Say whether this is an answer cell that the student left as it was."""
    return cell.metadata.get("coursework", {}).get("blank", False)


def rebuild(
    assignment: Assignment, cells: list[NotebookNode], notes: list[str] | None = None
) -> NotebookNode:
    """Put a student's answers and added cells into a fresh copy of the lecturer's notebook.

    Whatever was done to the questions and tests therefore has no effect on them. An added cell
    stays after the cell that it followed. What was moved or set aside is added to `notes`.
    """
    notes = [] if notes is None else notes
    versions, added, rescued = _sort(assignment, cells, notes)
    notebook = copy.deepcopy(assignment.master)
    master, notebook.cells = notebook.cells, [added_cell(cell, "") for cell in added.get(-1, [])]
    above = ""  # the last answer of code that is marked automatically
    for place, cell in enumerate(master):
        if utils.is_solution(cell):
            notebook.cells += _fill_in(cell, versions.get(place, []))
            above = "" if is_written(cell) else cell_name(cell)
        elif not is_test(cell) and cell.source != assignment.student.cells[place].source:
            cell.metadata["released"] = assignment.student.cells[place].source
        extras = [added_cell(e, above if is_test(cell) else "") for e in rescued.get(place, [])]
        notebook.cells += [*extras, cell] if is_test(cell) else [cell, *extras]
        near = [cell] if is_test(cell) else master[place : place + 2]
        owner = next((cell_name(other) for other in near if utils.is_solution(other)), "")
        notebook.cells += [added_cell(extra, owner) for extra in added.get(place, [])]
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)  # the first with cell ids
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"
    _offer_strays(notebook, notes)
    _offer_to_tasks(notebook)
    return notebook


def _sort(
    assignment: Assignment, cells: list[NotebookNode], notes: list[str]
) -> tuple[_Cells, _Cells, _Cells]:
    """Return the edited copies of answer cells, the added cells, and code from read-only cells."""
    released, where = assignment.student.cells, titles(assignment.student)
    placed = list(zip(cells, places(assignment, cells), strict=True))
    stubs = {"", *(squeezed(cell.source) for cell in released if utils.is_solution(cell))}
    versions: _Cells = {}
    for cell, place in placed:
        if place is not None and utils.is_solution(released[place]) and not cell.untouched:
            if squeezed(cell.source) not in ("", squeezed(released[place].source)):
                versions.setdefault(place, []).append(cell)

    added: _Cells = {}
    rescued: _Cells = {}
    last, seen = -1, set()
    for cell, place in placed:
        if place is None:
            cell = without_set_up(cell)
            if squeezed(cell.source) not in stubs:
                added.setdefault(last, []).append(cell)
            continue
        again = place in seen
        seen.add(place)
        last = last if again else place
        if not utils.is_solution(released[place]):
            typed, note = typed_into(released[place], cell)
            if released[place].cell_type == "code":
                rescued.setdefault(place, []).extend(typed)
            else:
                added.setdefault(last, []).extend(typed)
            if note and note.format(where[place]) not in notes:
                notes.append(note.format(where[place]))
        elif again and any(cell is other for other in versions.get(place, [])):
            # A further copy of an answer cell is an ordinary added cell, unless the copies
            # before it were abandoned: then it is the answer, and they are not.
            earlier = versions[place][: [id(c) for c in versions[place]].index(id(cell))]
            if all(_STUB in other.source for other in earlier):
                continue
            if _STUB in cell.source:
                versions[place].insert(0, versions[place].pop(len(earlier)))
                continue
            del versions[place][len(earlier)]
            if cell.source != earlier[-1].source:
                added.setdefault(last, []).append(cell)
    return versions, added, rescued


def _fill_in(cell: NotebookNode, versions: list[NotebookNode]) -> list[NotebookNode]:
    """Put the last version in an answer cell, and return the cells that go above it."""
    drafts = list(versions)
    # A written answer stays the kind of cell that the student made it.
    fits = drafts and (drafts[-1].cell_type == cell.cell_type or not is_written(cell))
    cell.metadata["coursework"] = {"answer": cell_name(cell), "blank": not fits}
    if fits:
        answer = drafts.pop()
        cell.source = answer.source
        cell.pop("attachments", None)  # the student's copy has the question's pictures
        if cell.cell_type == "markdown" and answer.attachments:
            cell["attachments"] = answer.attachments
    return [added_cell(draft, cell_name(cell)) for draft in drafts]


def _offer_strays(notebook: NotebookNode, notes: list[str]) -> None:
    """Show with a written answer the cells that stand apart from it but may belong to it."""
    cells, where, attempted = notebook.cells, titles(notebook), answers(notebook)
    written = {cell_name(cell): i for i, cell in enumerate(cells) if is_written(cell)}
    for i, cell in enumerate(cells):
        if not cell.metadata.get("coursework", {}).get("added"):
            continue
        owner = answer_name(cell)
        above = [name for name, at in written.items() if at < i][-1:]
        below = [name for name, at in written.items() if at > i][:1]
        # With no answer cell between, it may be the answer above, typed under the next heading.
        next_door = [n for n in above if not any(map(utils.is_solution, cells[written[n] + 1 : i]))]
        if cell.cell_type == "code" and statements(cell.source):  # no answer to a question in words
            next_door = [n for n in next_door if cells[written[n]].cell_type == "code"]
        if owner in written or cell.cell_type == "code":
            also = [name for name in next_door if name not in attempted]
        else:  # prose that the marker would not see at all
            also = above + [n for n in below if not above or where[written[n]] == where[i]]
        if also:
            cell.metadata.coursework.update(also=also, where=where[i])
        for name in also:
            note = f"{name} was left blank, so the marker is shown what was written {where[i]}."
            if name not in attempted and note not in notes:
                notes.append(note)


def _offer_to_tasks(notebook: NotebookNode) -> None:
    """Show with a task, which has no answer cell, the student's cells down to the next marks."""
    task, heading = "", ""
    for cell, where in zip(notebook.cells, titles(notebook), strict=True):
        if utils.is_task(cell) or utils.is_grade(cell):
            task, heading = cell_name(cell) if utils.is_task(cell) else "", where
        elif task and "coursework" in cell.metadata and not is_blank(cell):
            if where == heading or not answer_name(cell):  # or else it is the next part's
                cell.metadata.coursework.update(also=[*also_for(cell), task], where=where)


def mark_places(notebook: NotebookNode) -> dict[int, list[NotebookNode]]:
    """Return the cells that carry marks, by the place of the last cell of the work for each."""
    cells = notebook.cells
    found: dict[int, list[NotebookNode]] = {}
    for place, cell in enumerate(cells):
        if utils.is_task(cell):
            place = max(
                [place, *(i for i, c in enumerate(cells) if cell_name(cell) in also_for(c))]
            )
        elif utils.is_grade(cell):
            place += len(list(takewhile(answer_name, cells[place + 1 :])))
        else:
            continue
        found.setdefault(place, []).append(cell)
    return found


def added_cell(cell: NotebookNode, owner: str) -> NotebookNode:
    """Return a cell of the student's own, as part of the answer named `owner`."""
    # Built by hand because nbformat's constructors validate, which is slow for many cells.
    new = {"cell_type": cell.cell_type, "source": cell.source}
    new["metadata"] = {"coursework": {"answer": owner, "added": True}}
    if cell.cell_type == "code":
        new |= {"outputs": [], "execution_count": None}
    elif cell.attachments:
        new["attachments"] = cell.attachments
    return nbformat.from_dict(new)
