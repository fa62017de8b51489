r"""The reduced model: a linear temperature, a uniform flux, and two ODEs, for any boundaries.

With :math:`\theta = T(0, t) = a - Q/\mathrm{Bi}` and the total memory :math:`J = sQ - \zeta\theta`,

.. math:: \beta s' = -Q, \qquad \gamma J' = \theta - sQ + \gamma s'J/s,

where fresh solid lacks the last term. The unknowns are s and :math:`K = J - \zeta`, which stays
small when :math:`\zeta` is huge, and is just sQ at the paper's wall. Arguments are not checked.
"""

import math
import warnings
from typing import Any

import numpy as np
from scipy.integrate import LSODA, ODEintWarning, OdeSolution, Radau, cumulative_trapezoid, odeint

from .._checks import Array
from ..problem import Problem

# Once t/gamma passes this, Q has long followed s to within rounding. Holding the ratio here
# changes the answer by about 1/STIFFEST, and lets gamma be as small as a float can be.
STIFFEST = 1e12
QUICK = {"rtol": 1e-8, "atol": 1e-12, "mxstep": 5000}


def _flux(problem: Problem, s: Any, K: Any, a: Any) -> Any:
    """Return Q under the ambient a, from numbers or arrays."""
    return (K + problem.zeta * (a + 1)) / (s + problem.zeta / problem.biot)


def _slope(problem: Problem, y: list[float], a: float, pace: float, relaxation: float) -> tuple:
    """Return the derivatives of s and K in a time u, where dt/du = pace = gamma * relaxation."""
    s, K = y
    Q = _flux(problem, s, K, a)
    change = relaxation * (a - Q / problem.biot - s * Q)
    if problem.new_solid == "inherit":
        change -= Q / (problem.beta * s) * (pace * K + relaxation * problem.eta**2)
    return -pace * Q / problem.beta, change


def sketch(problem: Problem, knots: Array, ambient: Array, t: Array) -> tuple[Array, Array]:
    """Return s and Q at the sorted times `t`, quickly, given the ambient at the `knots`."""

    def slope(y: Array, time: float) -> tuple:
        a = np.interp(time, knots, ambient).item()
        return _slope(problem, y.tolist(), a, pace=1, relaxation=1 / problem.gamma)

    if problem.gamma:
        with warnings.catch_warnings(action="error", category=ODEintWarning):
            s, K = odeint(slope, [1, -problem.zeta], np.append(0, t), **QUICK)[1:].T
    else:  # Fourier's law has no memory, and can be integrated at once
        cooled = -np.interp(t, knots, cumulative_trapezoid(ambient, knots, initial=0))
        wall = 1 / problem.biot  # its resistance
        s, K = np.sqrt((1 + wall) ** 2 + 2 * cooled / problem.beta) - wall, -1
    return s, _flux(problem, s, K, np.interp(t, knots, ambient))


class QuasiSteady:
    """The accurate solution for the paper's boundaries, at any time up to `t_end`."""

    def __init__(self, problem: Problem, t_end: float) -> None:
        self.problem, self.t_end = problem, t_end
        if problem.gamma:
            self._path = _path(problem, t_end)

    def __call__(self, t: Array) -> tuple[Array, Array]:
        """Return s and Q at times of any shape, none beyond `t_end`."""
        if self.problem.gamma == 0 or t.size == 0:
            s = np.sqrt(1 + 2 * t / self.problem.beta)
            return s, -1 / s
        s, Q = self._path(_log_time(self.problem, t).ravel()).reshape(2, *t.shape)
        return np.where(t > 0, s, 1.0)[()], np.where(t > 0, Q, 0.0 - self.problem.zeta)[()]

    def __reduce__(self) -> str | tuple[Any, ...]:
        """Pickle the question, since SciPy's path may not load under another version of SciPy."""
        if not hasattr(self, "t_end"):  # it came from an earlier version's pickle
            return super().__reduce__()
        return QuasiSteady, (self.problem, self.t_end)


def _log_time(problem: Problem, t: Array) -> Array:
    """Return u = ln(t + t0). The time scales can span hundreds of decades; t0 is the shortest."""
    beta, gamma, eta = problem.beta, problem.gamma, problem.eta
    log_t0 = math.log(gamma) - math.log1p(eta * eta / beta + math.sqrt(gamma / beta))
    with np.errstate(divide="ignore"):
        return np.asarray(np.logaddexp(np.log(t), log_t0))


def _path(problem: Problem, t_end: float) -> OdeSolution:
    """Integrate accurately, and return s and Q as a function of `_log_time`."""

    def rates(u: float) -> tuple[float, float]:
        return math.exp(u), math.exp(min(u - math.log(problem.gamma), math.log(STIFFEST)))

    def slope(u: float, y: Array) -> list[float]:
        s, Q = y.tolist()
        growth, change = _slope(problem, [s, s * Q], -1, *rates(u))
        return [growth, (change - growth * Q) / s]

    def jacobian(u: float, y: Array) -> Array:
        (pace, relaxation), (s, Q) = rates(u), y.tolist()
        pull, drag = relaxation / s / s, problem.eta**2 / problem.beta
        in_Q = [pull + 2 * pull * drag / s * Q, -relaxation - pull * drag]
        return np.array([[0, -pace / problem.beta], in_Q])

    first, last = _log_time(problem, np.array([0, t_end])).tolist()
    options = {"jac": jacobian, "atol": 1e-20, "first_step": 1e-8, "max_step": 0.5}
    # LSODA is several times faster than Radau, but with a tiny gamma it can give up, or fail
    # to notice the stiffness and crawl.
    for method, rtol, most_steps in ((LSODA, 1e-11, 3000), (Radau, 1e-9, 30_000)):
        solver = method(slope, first, [1, -problem.zeta], last + 1, rtol=rtol, **options)
        pieces = list[Any]()
        with warnings.catch_warnings(action="ignore"):
            while solver.status == "running" and len(pieces) < most_steps + 100 * (last - first):
                if not solver.step():  # it returns a message if it fails
                    pieces.append(solver.dense_output())
        if solver.status == "finished" and np.isfinite(solver.y).all():
            return OdeSolution([first, *(piece.t for piece in pieces)], pieces)
    raise ValueError(
        f"The reduced model cannot be integrated for {problem} up to t = {t_end:g}. "
        "Give less extreme values of beta, gamma, eta or the time."
    )
