"""Cuts an ambient, given as a table or as a function, into polynomial pieces."""

import math
from collections.abc import Callable

import numpy as np

from ... import _ambient
from ..._checks import Array
from ...problem import Problem
from .._polynomials import Piecewise, basis, grid, spread

TERMS = 14  # the Chebyshev terms in a piece of a function; a Radau step can nearly follow as many
SAMPLES = 4001  # each piece must also fit these evenly spaced values, so that pulses are seen
EARLY_SPACING = 0.02  # and early ones, this share of their time apart, however long the run
EARLIEST = 1e-8  # the first of those, in a run that is longer than 1
ROUNDED = 4  # the error allowed in a function of single precision, in units of its rounding
MOST_PIECES = 10_000
BLUR = 1e-12  # a jump is located to within this share of its time
MOST_GAPS = 10  # a function that no piece fits, this many times running, is noise
GROWTH = 2  # a piece that fits with room to spare is tried again, this much longer
CLOSE_ENOUGH = 1e-3  # a piece that uses this share of the error allowed is not made longer


class Pieces:
    """An ambient from 0 to `t_end`, in units of its coldest value, to the relative `error`."""

    def __init__(self, problem: Problem, t_end: float, error: float) -> None:
        ambient = problem.ambient
        _ambient.check_reach(ambient, t_end)
        if callable(ambient):
            curve = from_function(ambient, t_end, error, problem.biot)
        else:
            edges = _ambient.corners(ambient, t_end)
            a = _ambient.sample(ambient, edges)
            curve = Piecewise(edges, np.column_stack([a[1:] + a[:-1], a[1:] - a[:-1]]) / 2)
        means, swings = curve.coefficients[:, 0], np.abs(curve.coefficients[:, 1:]).sum(axis=1)
        coldest = float((swings - means).max())  # or a little colder, for a curved piece
        self.unit = coldest if coldest > 1e-100 else 1.0
        self.curve = Piecewise(curve.edges, curve.coefficients / self.unit)
        self.knots = curve.edges[1:-1]  # where the pieces meet
        self.jumps = self.curve.jumps()  # the change in a at each knot
        self.bends = self.curve.slope().jumps()  # the change in a'
        self.spacing = float(np.median(np.diff(curve.edges)))

    def rough(self, span: float, level: float) -> Array:
        """Return the knots that change a by more than `level`, within this span."""
        return self.knots[np.abs(self.jumps) + np.abs(self.bends) * span > level]

    def lines(self, error: float) -> Piecewise:
        """Return the ambient as straight lines, to within about this error."""
        old = self.curve.edges
        curvature = np.abs(self.curve.slope().slope().coefficients).sum(axis=1)
        counts = np.append(
            0, np.cumsum(1 + np.floor(np.diff(old) * np.sqrt(curvature / 12 / error)))
        )
        edges = np.unique(np.interp(np.arange(counts[-1] + 1), counts, old))
        gauss = self.curve(spread(edges, (1 + np.array([-1, 1]) / 3**0.5) / 2)).reshape(-1, 2)
        return Piecewise(edges, gauss @ np.array([[1, -(3**0.5)], [1, 3**0.5]]) / 2)


def from_function(
    function: Callable[[float], float], t_end: float, error: float, biot: float
) -> Piecewise:
    """Make each piece as long as it can be, which puts an edge at every kink or jump."""
    nodes, to_coefficients, _ = grid(TERMS)
    first = EARLIEST * min(t_end, 1)
    early = np.geomspace(first, t_end, math.ceil(math.log(t_end / first) / EARLY_SPACING))
    times = np.union1d(
        np.linspace(0, t_end, SAMPLES), early[early < t_end / SAMPLES / EARLY_SPACING]
    )
    values = _ambient.check_temperatures(_ambient.evaluate(function, times), biot)
    allowed = max(
        error * (np.abs(values).max() or 1.0), ROUNDED * _ambient.rounding(function, values)
    )

    def fit(start: float, end: float) -> tuple[Array, float]:
        """Return the coefficients of a piece, and its error as a share of that allowed."""
        a = _ambient.evaluate(function, np.minimum(start + (end - start) * nodes, end))
        piece = to_coefficients @ a
        inside = slice(*np.searchsorted(times, [start, end]))
        misses = basis((times[inside] - start) / (end - start), TERMS) @ piece - values[inside]
        return piece, max(np.abs(piece[-2:]).max(), np.abs(misses).max(initial=0)) / allowed

    edges = [0.0]
    pieces = list[Array]()
    start = 0.0
    end = t_end
    while start < t_end:
        # Bisect between an end that is known to be good and one that is known to be bad.
        blur = BLUR * max(start, BLUR * t_end)
        good, bad = start, math.inf
        piece = None
        while good < t_end and bad - good > max(blur, BLUR * good):
            trial, share = fit(start, end)
            if share > 1:
                bad = end
            else:
                good, piece = end, trial
                if share > CLOSE_ENOUGH:
                    break
            end = min(start + GROWTH * (good - start), (good + bad) / 2, t_end)
            end = end if end > good else (good + bad) / 2
        if piece is not None:
            edges.append(good)
            pieces.append(piece)
        length = good - start or t_end
        start = bad if bad - good <= max(blur, BLUR * good) else good  # steps over a jump
        end = min(start + length, t_end)
        if len(pieces) > MOST_PIECES or piece is None and start - edges[-1] > MOST_GAPS * blur:
            raise ValueError(
                f"ambient is too rough to follow as a function, from t = {start:.6g} on. "
                "Give it as a table, (times, values)."
            )
    return Piecewise(np.array([*edges[:-1], t_end]), np.array(pieces))
