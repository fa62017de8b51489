r"""The reduced model: a linear temperature, a uniform flux, and two ODEs, for any boundaries.

With :math:`\theta = T(0, t) = a - Q/\mathrm{Bi}` and the total memory :math:`J = sQ - \zeta\theta`,

.. math:: \beta s' = -Q, \qquad \gamma J' = \theta - sQ + \gamma s'J/s,

where fresh solid lacks the last term. The unknowns are s and :math:`P = (J - \zeta)/d`, with
:math:`d = s + \zeta/\mathrm{Bi}`. P is the flux under an ambient of -1, and does not jump when the
ambient does. Arguments are not checked.
"""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import LSODA, ODEintWarning, OdeSolution, Radau, cumulative_trapezoid, odeint

from .._checks import Array
from ..problem import Problem

# Once t/gamma passes this, Q has long followed s to within rounding. Holding the ratio here
# changes the answer by about 1/STIFFEST, and lets gamma be as small as a float can be.
STIFFEST = 1e12


def _slope(problem: Problem, ambient: Callable[[float], float], u: float, y: Array) -> list[float]:
    """Return the derivatives of s and P with respect to `_log_time`, of which `ambient` is too."""
    (pace, relaxation), (s, P), a = _rates(problem, u), y.tolist(), ambient(u)
    d = s + problem.zeta / problem.biot
    Q = P + problem.zeta * (a + 1) / d
    growth = -pace * Q / problem.beta
    change = relaxation * (a - Q / problem.biot - s * Q)  # in J
    if problem.new_solid == "inherit":
        change += (growth * P * d - relaxation * problem.eta**2 / problem.beta * Q) / s
    return [growth, (change - growth * P) / d]


def _jacobian(problem: Problem, u: float, y: Array) -> Array:
    """Differentiate `_slope`, for the paper's boundaries."""
    (pace, relaxation), (s, Q) = _rates(problem, u), y.tolist()
    pull, drag = relaxation / s / s, problem.eta**2 / problem.beta
    in_Q = [pull + 2 * pull * drag / s * Q, -relaxation - pull * drag]
    return np.array([[0, -pace / problem.beta], in_Q])


def _rates(problem: Problem, u: float) -> tuple[float, float]:
    """Return dt/du, and that over gamma."""
    return math.exp(u), math.exp(min(u - math.log(problem.gamma), math.log(STIFFEST)))


def _log_time(problem: Problem, t: Array) -> Array:
    """Return u = ln(t + t0). The time scales can span hundreds of decades; t0 is the shortest."""
    beta, gamma, eta = problem.beta, problem.gamma, problem.eta
    log_t0 = math.log(gamma) - math.log1p(eta * eta / beta + math.sqrt(gamma / beta))
    with np.errstate(divide="ignore"):
        return np.asarray(np.logaddexp(np.log(t), log_t0))


def sketch(problem: Problem, knots: Array, ambient: Array, t: Array) -> tuple[Array, Array]:
    """Return s and Q at the sorted times `t`, quickly, given the ambient at the `knots`."""
    a, zeta = np.interp(t, knots, ambient), problem.zeta
    if problem.gamma == 0:  # there is no memory, and the model can be integrated at once
        cooled = -np.interp(t, knots, cumulative_trapezoid(ambient, knots, initial=0))
        d = np.sqrt((1 + 1 / problem.biot) ** 2 + 2 * cooled / problem.beta)
        return d - 1 / problem.biot, a / d
    u = _log_time(problem, np.append(0, t))
    t0, start = math.exp(u[0]), [1, -zeta / (1 + zeta / problem.biot)]
    slope = partial(_slope, problem, lambda u: np.interp(math.exp(u) - t0, knots, ambient).item())
    with warnings.catch_warnings(action="error", category=ODEintWarning):
        s, P = odeint(slope, start, u, rtol=1e-8, atol=1e-12, mxstep=5000, tfirst=True)[1:].T
    return s, P + zeta * (a + 1) / (s + zeta / problem.biot)


class QuasiSteady:
    """The accurate solution for the paper's boundaries, where P is Q, at any time up to `t_end`."""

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


def _path(problem: Problem, t_end: float) -> OdeSolution:
    """Integrate accurately, and return s and Q as a function of `_log_time`."""
    first, last = _log_time(problem, np.array([0, t_end])).tolist()
    slope, jacobian = partial(_slope, problem, lambda _: -1), partial(_jacobian, problem)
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
