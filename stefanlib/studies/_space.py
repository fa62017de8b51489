"""What a fit may vary, and the coordinates in which it searches.

A *point* has one coordinate for each parameter, chosen so that equal steps have like effects. That
is a logarithm, or asinh for a parameter that acts in proportion to its size when it is small.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._ambient import Ambient, corners, sample
from .._checks import Array
from ..problem import Problem

MEMORY = ("gamma", "eta")
UNSURE = ("biot", "beta")  # what `fit` can be asked to free
DRIFT = ("the first ambient", "the last ambient")  # each is 1 for the wall as it was given


class Axis(NamedTuple):
    """One parameter's coordinate."""

    value: Callable[[float], float]
    lower: float
    upper: float


AXES = {
    "gamma": Axis(math.exp, math.log(0.01), math.log(1e4)),
    "eta": Axis(math.sinh, math.asinh(0.1), math.asinh(100)),
    # asinh of the wall's resistance, 1/Bi, so that a perfect contact is in range
    "biot": Axis(lambda x: 1 / math.sinh(x) if abs(x) > 1e-9 else math.inf, 0, math.asinh(1e3)),
    "beta": Axis(math.exp, math.log(0.1), math.log(1e6)),
    **dict.fromkeys(DRIFT, Axis(math.sinh, 0, math.asinh(100))),
}


class Space:
    """The problems that differ from `given` only in the parameters `names`, up to `t_end`."""

    def __init__(self, given: Problem, names: tuple[str, ...], t_end: float) -> None:
        self.given, self.names, self.t_end = given, names, t_end
        self.memory = len(set(names) & set(MEMORY))  # these come first
        self.lower = np.array([AXES[name].lower for name in names])
        self.upper = np.array([AXES[name].upper for name in names])
        # Fourier's law under the given wall: GK is the same at gamma = eta = 1.
        start = {"gamma": 0, "biot": math.asinh(1 / given.biot), "beta": math.log(given.beta)}
        self.start = self.inside(np.array([start.get(name, math.asinh(1)) for name in names]))
        self.knots = np.linspace(0, t_end, 64)  # enough for the trend of any weather
        self.cooling = -sample(given.ambient, self.knots).mean()

    def inside(self, point: Array) -> Array:
        """Return the nearest point within the range of the search."""
        return np.clip(point, self.lower, self.upper)

    def values(self, point: Array) -> Array:
        """Return the parameters at a point, rounded so that exp(ln 1e4) is not out of range."""
        pairs = zip(self.names, point, strict=True)
        return np.array([float(f"{AXES[name].value(x):.14g}") for name, x in pairs])

    def problem(self, point: Array) -> Problem:
        """Return the problem at a point, or raise ValueError if there is none."""
        changes: dict[str, Any] = dict(zip(self.names, self.values(point), strict=True))
        if DRIFT[0] in changes:
            first, last = (self.cooling * (1 - changes.pop(name)) for name in DRIFT)
            changes["ambient"] = _drifting(self.given.ambient, self.t_end, first, last)
        return replace(self.given, **changes) if changes else self.given

    def describe(self, point: Array) -> str:
        """Give the wall and beta at a point in words, as far as they are free."""
        problem = self.problem(point)
        words = [f"{name} = {getattr(problem, name):.3g}" for name in self.names if name in UNSURE]
        if DRIFT[0] in self.names:
            first, last = sample(problem.ambient, self.knots[[0, -1]])
            words.append(f"ambient from {first:.3g} to {last:.3g}")
        return ", ".join(words)


def _drifting(ambient: Ambient, t_end: float, first: float, last: float) -> Ambient:
    """Add a straight line from `first` to `last`, but never pass the melting point."""
    if callable(ambient):
        return partial(_drifted, ambient, first, (last - first) / t_end)  # which can be pickled
    t = corners(ambient, t_end)
    return t, np.minimum(sample(ambient, t) + first + (last - first) * t / t_end, 0)


def _drifted(ambient: Callable[[float], float], first: float, rate: float, t: float) -> float:
    return min(ambient(t) + first + rate * t, 0.0)
