"""Prepare a marking kernel. This file's text is run inside it, with those that it imports.

In a student's cell, a statement that fails is reported and the next one runs. The lecturer's
cells run with names and settings of their own.
"""

import ast
import builtins
import os
import re
import sys
import weakref
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

from .machine import blame
from .names import CHECK, GIVEN, PLAIN, STUDENT, Globals, Names, template
from .state import State

SKIPPED = "application/vnd.coursework.skipped+json"
REPORT = "application/vnd.coursework.report+json"
_CONTINUES = re.compile(r"[\s#)\]}]|(else|elif|except|finally)\b|$")
_BACKEND = re.compile(r"(matplotlib|mpl)\.use\(|(plt|pyplot)\.switch_backend\(")
_MOST_REPAIRS = 20  # a cell with more syntax errors than this is not Python
# A function may be sent to another process, which has no marker.
_NOTICE = "'__marker__' in __import__('builtins').__dict__ and __marker__.notice()"


class Marker:
    """Change the kernel over from one cell to the next. It is built in as ``__marker__``."""

    errors = Exception, SystemExit

    def __init__(self, shell: Any, memory_bytes: int) -> None:
        self.shell, self.memory_bytes = shell, memory_bytes
        self.names, self.state = Names(shell.user_ns), State()
        self.trouble = ""
        self._module, self._format = shell.user_module, shell.displayhook.compute_format_data
        self._lecturers = type("Module", (), {"__dict__": self.names})()
        self._unsettled = False

    def begin(self, role: str, watch: tuple[str, ...] = (), **model: list[str]) -> None:
        """Get ready for a cell. See `Names.begin` and `Names.expect` for the arguments."""
        shell, names = self.shell, self.names
        names.end()
        if names.role in (GIVEN, CHECK):
            self.state.leave()
        if model:
            names.expect(**model)
        names.begin(role, watch)
        self._unsettled = role in (GIVEN, CHECK) and self.state.enter()
        shell.forgiving.switch(role == STUDENT)
        shell.user_module = self._module if role == STUDENT else self._lecturers
        shell.user_ns = shell.user_global_ns  # where magics find their names, too
        shell.displayhook.compute_format_data = _verdict if role in (CHECK, PLAIN) else self._format

    def visit(self, module: ast.Module) -> ast.Module:
        """Rewrite a cell, so that no error of the machine's is swallowed unseen."""
        if self.names.role == STUDENT:
            self._claim(self.shell.forgiving.visit(module))
        else:
            Globals().visit(module)
        for node in list(ast.walk(module)):
            if isinstance(node, ast.ExceptHandler):
                node.body.insert(0, template(_NOTICE, node))
        return module

    def _claim(self, module: ast.Module) -> None:
        """Note the names and the attributes that a student's cell sets outside its functions."""
        nodes: list[ast.AST] = [module]
        for node in nodes:
            if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
                nodes += ast.iter_child_nodes(node)
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                self.names.copied.discard(node.id)
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                call = template(f"__marker__.state.keep(..., {node.attr!r})", node).value
                call.args[0], node.value = node.value, call

    def notice(self, error: BaseException | None = None) -> None:
        """Remember an error, or the one being handled, if the machine is to blame."""
        self.trouble = self.trouble or blame(error or sys.exception(), self.memory_bytes)

    def report(self, result: Any) -> None:
        """Tell the marker what puts the cell that has just run in doubt."""
        self.notice(result and result.error_in_exec)
        shielded = self.names.role == CHECK and (self.names.shielded or self._unsettled)
        if shielded or self.trouble:
            about = {"shielded": shielded, "consulted": self.names.consulted}
            self.shell.display_pub.publish({REPORT: about | {"trouble": self.trouble}})


def _verdict(value: Any) -> tuple[dict[str, str], dict[str, str]]:
    """Show the value that a check ends in, whatever `%precision` or SymPy would make of it."""
    return {"text/plain": repr(value)}, {}


class Forgiving(ast.NodeTransformer):
    """Rewrite students' cells. The kernel holds one as ``get_ipython().forgiving``."""

    def __init__(self, shell: Any) -> None:
        self.shell, self.active = shell, False
        self.reported: set[str] = set()  # in this cell, which may call a function many times

    def switch(self, active: bool) -> None:
        """Say whether the next cells are the student's."""
        self.active = active
        self.reported.clear()
        if not active:  # a student's setting must not hide the value that a check ends in
            self.shell.ast_node_interactivity = "last_expr"

    def report(self, line: str) -> None:
        """Tell the marker of the exception that is being handled."""
        error = sys.exception()
        about = {"line": line, "ename": type(error).__name__, "evalue": str(error)}
        if str(about) not in self.reported:
            self.reported.add(str(about))
            self.shell.display_pub.publish({SKIPPED: about})

    def repair(self, lines: list[str]) -> list[str]:
        """Let the rest of a student's cell run despite a syntax error."""
        return repaired(lines) if self.active else lines

    def visit_Module(self, module: ast.Module) -> ast.Module:
        """Guard each statement but the last, whose value may be shown."""
        for function in module.body:
            if isinstance(function, ast.FunctionDef):
                _guard_unused_imports(function)
        body = [one for statement in module.body for one in _one_name_each(statement)]
        # Whichever backend was asked for, figures must come to the notebook.
        body = [s for s in body if not (isinstance(s, ast.Expr) and _BACKEND.match(_line(s)))]
        module.body = [*map(_guarded, body[:-1]), *body[-1:]]
        return module


def repaired(lines: list[str]) -> list[str]:
    """Replace each top-level block that is not Python with a line that says so."""
    mended = list(lines)
    for _ in range(_MOST_REPAIRS):
        try:
            ast.parse("".join(mended), "<cell>")
            return mended
        except SyntaxError as error:
            at = min(error.lineno or 1, len(mended)) - 1
            starts = [i for i, line in enumerate(mended) if not _CONTINUES.match(line)]
            first = max((i for i in starts if i <= at), default=0)
            last = min((i for i in starts if i > at), default=len(mended))
            words = f"{error.msg}: {mended[at].strip()}"
            mended[first:last] = ["\n"] * (last - first)
            mended[first] = f"raise __import__('builtins').SyntaxError({words!r})\n"
    return lines


def _line(statement: ast.stmt) -> str:
    if isinstance(statement, ast.Raise):
        return ""
    try:
        return ast.unparse(statement).partition("\n")[0][:80]
    except RecursionError:
        return ""


def _one_name_each(statement: ast.stmt) -> list[ast.stmt]:
    """Split ``import pandas, math``, so that the missing one does not take the other with it."""
    parts: list[ast.stmt] = [statement]
    if isinstance(statement, ast.Import):
        parts = [ast.Import([name]) for name in statement.names]
    elif isinstance(statement, ast.ImportFrom):
        parts = [ast.ImportFrom(statement.module, [n], statement.level) for n in statement.names]
    return [ast.copy_location(part, statement) for part in parts]


def _guarded(statement: ast.stmt) -> ast.stmt:
    if isinstance(statement, ast.ImportFrom) and statement.module == "__future__":
        return statement
    report = f"__marker__.shell.forgiving.report({_line(statement)!r})"
    guard = template(f"try: pass\nexcept __marker__.errors: {report}", statement)
    guard.body = [statement]
    return guard


def _guard_unused_imports(function: ast.FunctionDef) -> None:
    used = {node.id for node in ast.walk(function) if isinstance(node, ast.Name)}
    function.body = [one for statement in function.body for one in _one_name_each(statement)]
    for i, statement in enumerate(function.body):
        if isinstance(statement, ast.Import | ast.ImportFrom):
            (alias,) = statement.names
            if (alias.asname or alias.name.partition(".")[0]) not in used:
                function.body[i] = _guarded(statement)


class _Figures:
    """Draw every figure in the notebook, also for a student who chose a live backend."""

    def __init__(self, shell: Any) -> None:
        self.shell, self.enable, self.live = shell, shell.enable_matplotlib, False
        self.seen: weakref.WeakSet[Any] = weakref.WeakSet()

    def choose(self, gui: str | None = None) -> Any:
        """Stand in for ``%matplotlib``."""
        self.live = gui != "inline"
        return self.enable("inline")

    def redraw(self, _: object) -> None:
        """Show again a live figure that a later cell has changed."""
        if not (self.live and self.shell.forgiving.active):
            return
        from IPython.display import display
        from matplotlib.artist import Artist

        artists = [value for value in self.shell.user_ns.values() if isinstance(value, Artist)]
        for figure in dict.fromkeys(artist.figure for artist in artists if artist.figure):
            if figure in self.seen and figure.stale:
                display(figure)
            self.seen.add(figure)
            figure.stale = False


class _OwnModules:
    """Find the named modules in the working folder, which is otherwise searched last."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = set(names) - sys.stdlib_module_names

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, [""]) if name in self.names else None
        return spec if spec and spec.loader else None  # a plain folder yields to a library


def prepare(
    shell: Any, file_bytes: int, memory_bytes: int = 0, modules: tuple[str, ...] = ()
) -> None:
    """Set up the kernel's IPython for marking."""
    sys.path.append("")
    sys.meta_path.insert(0, _OwnModules(modules))
    shell.ask_exit = lambda: None  # exit() ends a cell, not the marking
    shell.InteractiveTB.set_mode("Minimal")  # tracebacks would quote hidden tests
    shell.forgiving = Forgiving(shell)
    shell.input_transformers_post.append(shell.forgiving.repair)
    marker = vars(builtins)["__marker__"] = Marker(shell, memory_bytes)
    shell.ast_transformers.append(marker)
    shell.events.register("post_run_cell", marker.report)
    figures = _Figures(shell)
    shell.enable_matplotlib = figures.choose
    shell.events.register("post_run_cell", figures.redraw)
    if os.name == "posix":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_bytes, file_bytes))
