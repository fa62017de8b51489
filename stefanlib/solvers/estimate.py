"""The error of a run, estimated from its difference from a coarser one."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..problem import Problem
from ._polynomials import spread
from .spectral.control import PROFILE_FACTOR, floors
from .stages import Run
from .wall import Wall

IN_STEP = (1e-3, 0.03, 0.2, 0.5, 0.8, 1)  # the shares of each step at which runs are compared
IN_SOLID = np.cos(np.linspace(0.02, 1.57, 24)) ** 2  # values of x/s, crowded towards the ends


class Estimate(NamedTuple):
    """The largest relative errors of a run."""

    curves: float  # in s and the mean flux
    profiles: float  # in T and Q

    @property
    def overall(self) -> float:
        return max(self.curves, self.profiles / PROFILE_FACTOR)


def difference(coarse: Run, fine: Run, problem: Problem, wall: Wall, t_end: float) -> Estimate:
    """Return the largest relative differences between two runs."""
    if len(coarse.stages) == len(fine.stages) == 1:
        return Estimate(0.0, 0.0)
    edges = np.concatenate([stage.times for stage in coarse.stages[1:] + fine.stages[1:]])
    edges = np.unique(np.minimum(edges, t_end))
    t = spread(np.append(0.99 * edges[0], edges), IN_STEP)  # the formula's last moments count too
    s = fine.interface(t)
    rough_s = coarse.interface(t)
    least_T, least_Q = floors(problem, wall.floor * wall.unit, s)
    in_s = _gap(rough_s[:, None], s[:, None], 0)
    in_flux = _gap(coarse.mean_flux(t)[:, None], fine.mean_flux(t)[:, None], least_Q)

    some = np.linspace(0, t.size - 1, wall.profiles).astype(int)
    some = np.append(some, t[:-1].searchsorted(wall.sudden))
    x = np.outer(np.minimum(s, rough_s)[some], IN_SOLID)
    t = np.repeat(t[some], IN_SOLID.size)
    T, Q = fine.fields(x.ravel(), t)
    rough_T, rough_Q = coarse.fields(x.ravel(), t)
    in_T = _gap(rough_T.reshape(x.shape), T.reshape(x.shape), least_T[some])
    in_Q = _gap(rough_Q.reshape(x.shape), Q.reshape(x.shape), least_Q[some])
    return Estimate(max(in_s, in_flux), max(in_T, in_Q))


def _gap(rough: Array, fine: Array, least: Array | float) -> float:
    """Return the largest difference in any row, relative to that row's size or to `least`."""
    return float(
        (np.abs(rough - fine).max(axis=1) / np.maximum(abs(fine).max(axis=1), least)).max()
    )
