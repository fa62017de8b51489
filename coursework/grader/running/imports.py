"""Find imports that were typed below the code that needs them, which works in a live notebook."""

import ast
import builtins
from collections.abc import Iterator

from nbformat import NotebookNode

from ..syntax import bound, statements

_KNOWN = {*dir(builtins), "display", "get_ipython"}


def late_imports(cells: list[NotebookNode]) -> Iterator[tuple[str, NotebookNode]]:
    """Yield each import of a name that the student uses above it, with nothing to define it."""
    used: set[str] = set()
    defined = set(_KNOWN)
    for cell in cells:
        for statement in statements(cell.source, repair=True):
            if isinstance(statement, ast.Import | ast.ImportFrom):
                missing = used - defined
                missing |= {"*"} if missing and "*" not in defined else set()
                defined.update(map(bound, statement.names))
                statement.names = [name for name in statement.names if bound(name) in missing]
                if statement.names:
                    yield ast.unparse(statement), cell
        for statement in statements(cell.source, repair=True):
            nodes = list(ast.walk(statement))
            names = {node.id for node in nodes if isinstance(node, ast.Name)}
            own = {*map(bound, nodes), *(n.arg for n in nodes if isinstance(n, ast.arg))}
            used |= names - own if "coursework" in cell.metadata else set()
            defined |= {statement.name} if isinstance(statement, ast.FunctionDef) else own
