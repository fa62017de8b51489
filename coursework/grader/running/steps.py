"""List what the marking kernel is to run, and what it must know of the model answer."""

import ast
import dis
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from nbformat import NotebookNode
from nbgrader import utils

from ..collecting.submission import Submission, is_blank
from ..course import Assignment, cell_name, is_test
from ..syntax import bound, compiled, statements
from .names import CHECK, GIVEN, STUDENT


@dataclass(frozen=True, eq=False)
class Step:
    """Code to run, with the arguments of `Marker.begin`."""

    code: str
    role: str = STUDENT
    cell: NotebookNode | None = None  # which gets the outputs
    about: dict[str, Any] = field(default_factory=dict)
    needed: bool = True  # whether a new kernel must run it again

    def again(self, whole: bool) -> "Step":
        """Return the step that brings a new kernel to where this one left the last."""
        return replace(self, code=self.code if whole else _definitions(self.code), cell=None)


def plan(assignment: Assignment, notebook: NotebookNode) -> list[Step]:
    """Return a step for each code cell of a submission."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    tools = "".join(f"{c.source}\n" for c in cells if cell_name(c).endswith("-tools"))
    tools = tools and f"__marker__.names.tooling = True\n{tools}__marker__.names.tooling = False\n"
    models = {cell_name(c): c.source for c in assignment.source.cells if utils.is_solution(c)}
    stubs = {cell_name(c): c.source for c in assignment.student.cells}
    ours = [cell for cell in cells if "coursework" not in cell.metadata]
    mentioned = _words(*(cell.source for cell in ours))
    # Data that neither the model answer nor a helper touches are no part of the task to change.
    last = max((i for i, cell in enumerate(cells) if is_test(cell)), default=0)
    constant = mentioned - _words(*(models.get(cell_name(cell), "") for cell in cells[:last]))
    constant -= {n for c in ours if not is_test(c) for n in _in_functions(c.source, "LOAD_GLOBAL")}

    steps = []
    for i, cell in enumerate(cells):
        if is_test(cell):
            later = _words(*(other.source for other in cells[i + 1 :])) - {"_"}
            needed = bool(_sets(cell.source) & later) or "*" in _imports(cell.source).values()
            code = cell.source if cell.source.lstrip().startswith("%%") else tools + cell.source
            patched = re.findall(r"__main__\W+(\w+)", cell.source)
            steps.append(Step(code, CHECK, cell, {"watch": patched}, needed))
        elif "coursework" not in cell.metadata:
            steps.append(Step(cell.source, GIVEN, cell))
        else:
            about = {"watch": sorted(_words(cell.source) & constant)}
            if (name := cell_name(cell)) in models:
                about |= _model(models[name], stubs[name], [c.source for c in ours], mentioned)
            # An untouched stub is skipped, or it would replace an answer given in a cell above it.
            blank = is_blank(cell)
            steps.append(
                Step("" if blank else cell.source, STUDENT, None if blank else cell, about)
            )
    return steps


def own_modules(assignment: Assignment, submission: Submission) -> list[str]:
    """Name the modules beside the notebook that are meant, even if a library has the same name."""

    def beside(files: list[Path], notebook: Path | None) -> set[str]:
        paths = [path.relative_to(notebook.parent) for path in files if notebook]
        return {p.parts[0].removesuffix(".py") for p in paths if p.suffix == ".py"}

    if theirs := beside(submission.files, submission.path):
        code = [cell.source for cell in submission.notebook.cells if cell.cell_type == "code"]
        code += [p.read_text("utf-8", "replace") for p in submission.files if p.suffix == ".py"]
        theirs &= _imported(code)
        theirs -= _imported([c.source for c in assignment.source.cells if c.cell_type == "code"])
    return sorted(theirs - {"numpy"} | beside(assignment.files, assignment.path))


def _model(model: str, stub: str, ours: list[str], mentioned: set[str]) -> dict[str, list[str]]:
    """Return the arguments of `Names.expect` for one answer cell."""
    given = {line for code in (stub, *ours) for line in _imports(code)}
    used = {"*", *_in_functions(model, "LOAD_GLOBAL"), *_operands(compiled(model), "LOAD_NAME")}
    # `from statistics import mean` is the answer itself, unless it was given or is put to use.
    lent = {
        line: name
        for line, name in _imports(model).items()
        if line in given or name in used or line.startswith("import")
    }
    assigned = _in_functions(model, "STORE_GLOBAL")
    defined = {bound(s) for s in statements(model)} - {""}
    others = _sets(model) - set(lent.values())
    return {
        "imports": [line for line, name in lent.items() if name == "*" or name in mentioned],
        "asked": sorted(others | defined | assigned),
        "shared": sorted(defined | assigned),
        "inputs": sorted(_in_functions(model, "LOAD_GLOBAL")),
    }


def _words(*texts: str) -> set[str]:
    return set(re.findall(r"\w+", "\n".join(texts)))


def _imported(codes: list[str]) -> set[str]:
    """Name the packages that are imported anywhere in some code."""
    names = []
    for node in (n for code in codes for top in statements(code, True) for n in ast.walk(top)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.append(node.module or "")
    return {name.partition(".")[0] for name in names}


@cache
def _imports(code: str) -> dict[str, str]:
    """Return a cell's imports, one name to a line, with the name that each sets."""
    lines: dict[str, str] = {}
    for node in statements(code):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"from {node.module} " if isinstance(node, ast.ImportFrom) else ""
            lines |= {f"{start}import {ast.unparse(name)}": bound(name) for name in node.names}
    return lines


@cache
def _sets(code: str) -> frozenset[str]:
    """Name the globals that a cell sets."""
    return _in_functions(code, "STORE_GLOBAL") | _operands(compiled(code), "STORE_NAME")


@cache
def _in_functions(code: str, operation: str) -> frozenset[str]:
    """Name the globals on which a cell's functions perform an operation."""

    def inner(block: CodeType) -> Iterator[CodeType]:
        for constant in block.co_consts:
            if isinstance(constant, CodeType):
                yield from (constant, *inner(constant))

    return frozenset(n for block in inner(compiled(code)) for n in _operands(block, operation))


def _operands(block: CodeType, operation: str) -> set[str]:
    return {each.argval for each in dis.get_instructions(block) if each.opname == operation}


def _definitions(code: str) -> str:
    """Return the imports, functions and plain constants of a cell that cannot be run whole."""
    kinds = ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef
    return "\n".join(
        ast.unparse(node)
        for node in statements(code, repair=True)
        if (isinstance(node, kinds) and bound(node) != "_")
        or (isinstance(node, ast.Assign) and isinstance(node.value, ast.Constant | ast.Lambda))
    )
