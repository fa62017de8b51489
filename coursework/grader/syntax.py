"""Read the Python in a cell without running it."""

import ast
import re
import warnings
from threading import Lock
from types import CodeType

from .running.inside import repaired

# Python warns of such things as "\g" in a student's label, which are no concern of the lecturer.
warnings.filterwarnings("ignore", module="<cell>")
_PARSING = Lock()  # Python 3.11 can raise SystemError if two threads parse at once


def statements(code: str, repair: bool = False) -> list[ast.stmt]:
    """Return a cell's statements without IPython's own, or none if it is not Python.

    With `repair`, a syntax error costs only the statement that it is in.
    """
    lines = re.sub(r"(?m)^([ \t]*)[%!][%\w].*", r"\1pass", code).splitlines(keepends=True)
    try:
        with _PARSING:
            return ast.parse("".join(repaired(lines) if repair else lines), "<cell>").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return []


def compiled(code: str) -> CodeType:
    """Return a cell's bytecode, which is that of an empty cell if it is not Python."""
    module = ast.Module(statements(code), [])
    with _PARSING:
        try:
            return compile(module, "<cell>", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        except SyntaxError:
            return compile("", "<cell>", "exec")


def bound(node: ast.AST) -> str:
    """Return the name that a node defines, or ""."""
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    if isinstance(node, ast.Name):
        return node.id if isinstance(node.ctx, ast.Store) else ""
    named = ast.FunctionDef, ast.ClassDef, ast.ExceptHandler, ast.MatchAs, ast.MatchStar
    return (node.name or "") if isinstance(node, named) else ""
