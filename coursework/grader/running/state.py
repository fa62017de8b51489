"""Keep a student's global settings from the lecturer's cells. This is run inside the kernel."""

import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from contextvars import Context
from types import ModuleType
from typing import Any

_Setting = tuple[Callable[[], Any], Callable[[Any], object]]  # how to read it, and to write it
_NUMPY = {"geterr": "seterr", "get_printoptions": "set_printoptions"}


class State:
    """Two sets of settings: the lecturer's, and those that the student's cells have changed."""

    def __init__(self) -> None:
        self._folder = os.getcwd()
        self._settings: dict[Any, _Setting] = {
            "folder": (os.getcwd, os.chdir),
            "warnings": (lambda: list(warnings.filters), _filter),
        }
        self._ours = self._read()
        self._theirs: dict[Any, Any] = {}

    def keep(self, owner: Any, name: str) -> Any:
        """Return what a student is about to assign an attribute of, as in ``np.pi = 3``."""
        if isinstance(owner, ModuleType) and (owner, name) not in self._settings:
            space = vars(owner)
            handed_in = str(space.get("__file__")).startswith(self._folder)
            if hasattr(owner, name) and not handed_in and owner.__name__ != "__main__":
                self._settings[owner, name] = (
                    lambda: (id(space[name]), getattr(owner, name)),  # so, compared by identity
                    lambda pair: setattr(owner, name, pair[1]),
                )
                value = getattr(owner, name)
                self._ours[owner, name] = id(value), value
        return owner

    def enter(self) -> bool:
        """Take up the lecturer's settings, and say whether that could fail an answer."""
        self._find_numpy()
        now = self._read()
        self._theirs = {key: now[key] for key in now if now[key] != self._ours.get(key)}
        self._write({key: self._ours[key] for key in self._theirs})
        # Libraries add filters as they are imported. Only one that raises can change a result.
        added = [f for f in self._theirs.get("warnings", []) if f not in self._ours["warnings"]]
        return bool(self._theirs.keys() - {"warnings"}) or any(f[0] == "error" for f in added)

    def leave(self) -> None:
        """Go back to the student's."""
        self._find_numpy()
        self._ours |= self._read()
        self._write(self._theirs)

    def _find_numpy(self) -> None:
        """Add NumPy's settings once it is imported. Their defaults are those of a new context."""
        numpy = sys.modules.get("numpy")
        for getter, setter in _NUMPY.items():
            if getter not in self._settings and hasattr(numpy, getter):
                read, write = getattr(numpy, getter), getattr(numpy, setter)
                self._settings[getter] = read, _by_keyword(write)
                self._ours[getter] = Context().run(read)

    def _read(self) -> dict[Any, Any]:
        values = {}
        for key, (read, _) in self._settings.items():
            with suppress(OSError, KeyError):  # a folder or an attribute that is gone
                values[key] = read()
        return values

    def _write(self, values: dict[Any, Any]) -> None:
        for key, value in values.items():
            with suppress(OSError):
                self._settings[key][1](value)


def _by_keyword(function: Callable[..., object]) -> Callable[[Any], object]:
    return lambda values: function(**values)


def _filter(filters: list[Any]) -> None:
    warnings.resetwarnings()
    warnings.filters.extend(filters)  # type: ignore[attr-defined]
