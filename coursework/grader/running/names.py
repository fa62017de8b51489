"""The namespace of the lecturer's cells. This file's text is run inside the marking kernel.

A name in a check means what it meant when the check was run on the model answer. If the model
answer set it last, it is the student's. If a cell of the lecturer's did, or it is built in, it is
that, whatever the student has made of the name. Any other name is the student's.
"""

import ast
import builtins
import pickle
from collections.abc import Iterable, Iterator, MutableMapping
from contextlib import suppress
from typing import Any

STUDENT = "student"  # a cell of the student's
GIVEN = "given"  # a read-only cell
CHECK = "check"
PLAIN = "plain"  # a check among the student's names and settings, as in their own notebook
_ABSENT: Any = object()
_BUILTINS = vars(builtins)
_Mapping: Any = MutableMapping  # mypy cannot put it before `dict`


class Names(_Mapping, dict[str, Any]):
    """The globals of the lecturer's code, which show the student's as they are at each moment.

    The dictionary underneath is a cache, so that a name which cannot change is found at C's speed.
    """

    __getitem__ = dict.__getitem__

    def __init__(self, theirs: dict[str, Any]) -> None:
        self.theirs, self.role = theirs, STUDENT
        self._ipython = dict(theirs)  # what it put there, such as `_` and `Out`
        self.own: dict[str, Any] = {}
        self.asked: set[str] = set()  # set by the model answer
        self.shared: set[str] = set()  # its functions, and what they assign to
        self.inputs: set[str] = set()  # read by its functions
        self.copied: set[str] = set()  # the lecturer's, in the student's namespace too
        self.derived: set[str] = set()  # the lecturer's, but perhaps computed from an answer
        self._fixed = {"__name__": "__main__", "__builtins__": _Builtins(self)}
        self.begin(STUDENT)

    def begin(self, role: str, watch: Iterable[str] = ()) -> None:
        """Start a cell, which may change the lecturer's names in `watch`.

        A student's change to such data is kept from the checks. A check's patch is shown to it.
        """
        self.role = role
        self.tooling = False  # whether the tools are being run again, which must spare the answers
        self.consulted = False  # whether the cell has looked at the student's work
        self.shielded = False  # whether it has met a name that is another thing for the student
        self._cached: dict[str, Any] = {}
        dict.clear(self)
        dict.update(self, self._fixed)
        self._patchable = {name: self.theirs.get(name, _ABSENT) for name in watch if role == CHECK}
        self._watched = {name: _pickled(self.own.get(name)) for name in watch if role == STUDENT}
        spaces: list[Any] = [self.own, self.theirs, self.copied] if role == PLAIN else []
        self._saved = [(space, space.copy()) for space in spaces]

    def end(self) -> None:
        """Finish a cell. One that was run as `PLAIN` leaves no name changed."""
        for name, value in list(dict.items(self)):  # Python writes a declared global straight in
            if not name.startswith("__") and value is not self._cached.get(name, _ABSENT):
                self[name] = value
        for name, data in self._watched.items():
            if data and _pickled(self.own.get(name)) != data:
                self.own[name] = pickle.loads(data)
        for space, before in self._saved:
            space.clear()
            space.update(before)

    def expect(
        self, imports: list[str], asked: list[str], shared: list[str], inputs: list[str]
    ) -> None:
        """Learn what the model answer does in the cell that the student has been asked to fill."""
        for line in imports:
            with suppress(Exception):  # such as a module that the student was to hand in
                exec(line, {}, self.own)
        for name in asked:
            self.own.pop(name, None)
        self.asked.update(asked)
        self.shared.update(shared)
        self.inputs.update(inputs)

    def _find(self, name: str) -> Any:
        """Return a global, or `_ABSENT` if the name is built in or is nothing."""
        theirs = self.theirs.get(name, _ABSENT)
        if self.role == PLAIN or theirs is not self._patchable.get(name, theirs):
            return theirs
        if name in self.own:
            if self.role == STUDENT and theirs is not _ABSENT:  # a helper that the student calls
                return theirs
            self.shielded |= theirs is not self.own[name]
            self.consulted |= name in self.derived
            return self.own[name]
        if name in _BUILTINS and name not in self.asked:
            self.shielded |= theirs is not self._ipython.get(name, _ABSENT)
            return _ABSENT
        self.consulted |= theirs is not _ABSENT and name not in self._ipython
        return theirs

    def __missing__(self, name: str) -> Any:
        value = self._find(name)
        if value is not _ABSENT:
            stable = name in self.own and self.role in (GIVEN, CHECK)
        elif name not in _BUILTINS:
            raise KeyError(name)
        elif name in self.shared:  # or the built-in `sum` would pass for the student's
            raise NameError(f"name {name!r} is not defined")
        else:  # a check may patch a built-in function, such as `input`
            value = _BUILTINS[name]
            stable = isinstance(value, type)
        if stable and name not in self._patchable:
            self._cached[name] = value
            dict.__setitem__(self, name, value)
        return value

    def __setitem__(self, name: str, value: Any) -> None:
        """Set a name for the student too, unless a check would overwrite a variable of theirs."""
        if self.tooling and name in self.asked:
            return
        self._uncache(name)
        if not name.strip("_0123456789"):  # IPython's record of the values shown, such as `_`
            self.theirs[name] = value
            return
        if self.role == GIVEN and callable(value):
            self.shared.discard(name)
        free = name not in self.theirs or self._is_copy(name)
        if free or self.role != CHECK or name in self.shared or name in self.inputs:
            self.theirs[name] = value
            self.copied.add(name)
        else:
            self.shielded = True
        if name not in self.shared:
            self.own[name] = value
            (self.derived.add if self.consulted else self.derived.discard)(name)

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        self._uncache(name)
        if name not in self.own or self._is_copy(name):
            del self.theirs[name]
        self.own.pop(name, None)

    def _is_copy(self, name: str) -> bool:
        return name in self.copied and self.theirs.get(name, _ABSENT) is self.own.get(name)

    def _uncache(self, name: str) -> None:
        dict.pop(self, name, None)
        self._cached.pop(name, None)

    def __contains__(self, name: Any) -> bool:
        return self._find(name) is not _ABSENT

    def __iter__(self) -> Iterator[str]:
        return iter([name for name in self.theirs | self.own if name in self])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def get(self, name: str, default: Any = None) -> Any:
        """Return a global, which a built-in name is not."""
        return self[name] if name in self else default

    def copy(self) -> dict[str, Any]:
        """Return the globals as they are now."""
        return dict(self.items())

    def update(self, *others: Any, **more: Any) -> None:
        """Set the names that would change. `%timeit` updates the namespace with itself."""
        for name, value in dict(*others, **more).items():
            if self.get(name, _ABSENT) is not value:
                self[name] = value


class _Builtins(dict[str, Any]):
    """Lead a class body or `eval`, which see only the cache of `Names`, to the rest of it."""

    def __init__(self, names: Names) -> None:
        super().__init__(_BUILTINS)
        self.names = names

    def __getitem__(self, name: str) -> Any:
        return self.names[name]


class Globals(ast.NodeTransformer):
    """Rewrite the lecturer's code, so that ``global f; del f`` goes through `Names`."""

    def __init__(self) -> None:
        self.declared: set[str] = set()

    def visit_FunctionDef(self, node: ast.AST) -> ast.AST:
        """Keep a declaration to its own scope."""
        outer, self.declared = self.declared, set()
        self.generic_visit(node)
        self.declared = outer
        return node

    visit_AsyncFunctionDef = visit_ClassDef = visit_FunctionDef

    def visit_Global(self, node: ast.Global) -> ast.AST:
        """Note a declaration."""
        self.declared.update(node.names)
        return node

    def visit_NamedExpr(self, node: ast.NamedExpr) -> ast.AST:
        """Leave the target of ``:=``, which must be a name."""
        node.value = self.visit(node.value)
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        """Replace a write to a declared global, and ``__builtins__``, which should be a module."""
        if node.id == "__builtins__" and isinstance(node.ctx, ast.Load):
            return template("__import__('builtins')", node).value
        if node.id not in self.declared or isinstance(node.ctx, ast.Load):
            return node
        item = template(f"globals()[{node.id!r}]", node).value
        item.ctx = node.ctx
        return item


def template(code: str, place: ast.AST) -> Any:
    """Return a statement that is to stand at the place of a node."""
    (statement,) = ast.parse(code).body
    for node in ast.walk(statement):
        ast.copy_location(node, place)
    return statement


def _pickled(value: Any) -> bytes:
    """Return plain data as bytes, or no bytes for anything else."""
    if type(value).__name__ in ("dict", "list", "set", "ndarray"):
        with suppress(Exception):
            return pickle.dumps(value)
    return b""
