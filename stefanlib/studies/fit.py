"""Estimate a memory or a wall from measurements, and compare the laws."""

from __future__ import annotations  # or help(fit) would spell out ArrayLike at every use

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._ambient import Ambient, sample
from .._checks import Array
from ..problem import LAWS, Problem
from ..solution import Solution
from ..solvers.accurate import solve, solve_once
from ..solvers.weather.wall import LONG
from ..theory._quasi_steady import sketch
from ._doubts import AS_GIVEN, assess, check_possible, check_units
from ._search import Misfit, search
from ._space import DRIFT, MEMORY, UNSURE, Space

RTOL = 9e-5  # the fitted curves come out within FLOORS; from 1e-4, those of a long table would not
ROUGH = 1e-3  # is tried first on a long table, where it is ten times as fast
SHARP = 0.3  # below this eta ROUGH is enough: the front would cost sixfold, and barely move a curve
# No measurement is taken to have a smaller relative error than this.
FLOORS = {"mean_flux": 1e-5, "interface": 1e-5, "wall_flux": 1e-4}
WORK = 20_000  # the limit of a search, in units of Solution._work: 550 solves of 2 nm silicon
SOLVES = 200  # or this many solves of Fourier's law, if a long table of weather makes that more
UNSETTLED = "The search had not settled within its limit of work, so no parameter is fixed."

Solver = Callable[[Problem, float, float], Solution]


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    r"""What `fit` returns.

    Attributes
    ----------
    problem : Problem
        The problem that fits best.
    standard_errors : dict
        One for each fitted parameter: ``"gamma"`` for MC, ``"gamma"`` and ``"eta"`` for GK, and
        then any that were `free`. It is ``inf`` where the parameter should not be quoted.
    residuals : ndarray
        Observed minus fitted values, in the order given.
    aic : float
        Akaike's information criterion. Of the laws fitted to the same data with the same `sigma`,
        the one with the lowest is preferred. With :math:`k` fitted parameters it is
        :math:`\chi^2 + 2k`. Without `sigma` it is :math:`n\ln(\sum r_i^2/n) + 2(k + 1)`.
    solution : Solution
        The solution of `problem`, up to the last reading.
    covariance : ndarray
        Of the fitted parameters, in the order of `standard_errors`. A parameter with an infinite
        standard error has an infinite row and column.
    chi_squared : float
        :math:`\chi^2 = \sum (r_i/\sigma_i)^2`. Without `sigma` it is :math:`\sum r_i^2`.
    doubts : tuple of str
        Each reason to distrust the fit, in words. It is empty if none was found.
    rivals : dict
        The fits of Fourier's law that a memory must beat, each a `FitResult`, under the keys
        ``"a drifting wall"`` and ``"a free Biot number and beta"``. The drifting wall is in its
        ``problem.ambient``, and has no standard errors. Fourier's law has no rivals.
    """

    problem: Problem
    standard_errors: dict[str, float]
    residuals: Array
    aic: float
    # The defaults serve results that version 1.0 pickled.
    solution: Solution | None = None
    covariance: Array | None = None
    chi_squared: float = math.nan
    doubts: tuple[str, ...] = ()
    rivals: dict[str, FitResult] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"rivals": {}} | state)  # versions 1.0 and 1.1 pickled none

    def __repr__(self) -> str:
        errors = self.standard_errors.items()
        values = "".join(f"{p}={getattr(self.problem, p):.4g} ± {e:.2g}, " for p, e in errors)
        doubts = ", in doubt: see .doubts" if self.doubts else ""
        return f"<{self.problem.law} fit: {values}aic={self.aic:.1f}{doubts}>"


def fit(
    times: ArrayLike,
    observed: ArrayLike,
    *,
    quantity: str = "mean_flux",
    law: str = "GK",
    beta: float,
    sigma: ArrayLike | None = None,
    biot: float = math.inf,
    ambient: Ambient = -1,
    new_solid: str = "inherit",
    free: Iterable[str] = (),
) -> FitResult:
    """Fit one law of conduction to measurements of the interface or the flux.

    The method is weighted least squares on the full model. It needs no starting guess: it scans
    `gamma` from 0.01 to 1e4 and `eta` from 0.1 to 100 with the reduced model first. Before it
    reports a memory, it tries whether Fourier's law with another wall explains the data as well.

    Parameters
    ----------
    times : array_like
        Dimensionless times since the wall was cooled, in any order. They may repeat.
    observed : array_like
        The dimensionless measurement at each time. A thickness includes the seed. Flux towards
        the wall is negative.
    quantity : {"mean_flux", "wall_flux", "interface"}, optional
        The wall flux, Q(0, t), is what a gauge on the wall measures.
    law : {"GK", "MC", "Fourier"}, optional
        GK has two free parameters, MC one, and Fourier's law none.
    beta : float
        The Stefan number.
    sigma : float or array_like, optional
        The standard deviation of the noise: one value, or one for each point. The noise is taken
        to be independent and normal. If omitted, one value is estimated from the residuals.
        Noise below 1e-5 of the data (1e-4 of a wall flux) is raised to that level, the accuracy
        of the fitted curves.
    biot, ambient, new_solid : optional
        The wall and the interface condition of the experiment, as in `Problem`.
    free : tuple of {"biot", "beta"}, optional
        Either or both are fitted too, under any law, starting from the given values. Whatever is
        not free is taken as exactly known.

    Returns
    -------
    FitResult

    Raises
    ------
    ValueError
        If no solution could give the data: a thickness below 1, say, or a flux of the wrong sign.

    Warns
    -----
    UserWarning
        Once, with the result's `doubts`: if the residuals follow a pattern or are far larger than
        `sigma`, if a rival fits about as well, or if the data do not fix a parameter. The standard
        errors concerned are infinite.

    Examples
    --------
    >>> t = np.linspace(1, 30, 10)
    >>> flux = solve(Problem(beta=10, gamma=12, eta=3), t_end=30).mean_flux(t)
    >>> fit(t, flux, quantity="mean_flux", law="GK", beta=10, sigma=0.0008)
    <GK fit: gamma=12 ± 0.1, eta=3 ± 0.013, aic=4.0>
    """
    quantity = _checks.choice("quantity", quantity, (*FLOORS,))
    law = _checks.choice("law", law, LAWS)
    given = Problem(beta, biot=biot, ambient=ambient, new_solid=new_solid)
    free = _check_free(free)
    names = MEMORY[: LAWS.index(law)] + free
    readings = _measurements(times, observed, sigma, len(names), quantity)
    is_long = isinstance(given.ambient, tuple) and np.size(given.ambient[0]) > LONG
    for rtol in (ROUGH, RTOL) if is_long else (RTOL,):
        experiment = _Experiment(given, quantity, readings, sigma is None, rtol)
        misfit, rivals = experiment.misfit(names), {}
        if rtol == RTOL or experiment.is_resolved(misfit):
            break
    if law != "Fourier":
        # A thickness cannot tell a smaller beta from a colder wall, so one freedom serves for both.
        drift = DRIFT + tuple(name for name in free if (name, quantity) != ("beta", "interface"))
        walls = {AS_GIVEN: free, "a drifting wall": drift, "a free Biot number and beta": UNSURE}
        lowest = misfit.cost(misfit.ranked()[0])
        rivals = {words: experiment.misfit(wall, lowest) for words, wall in walls.items()}
    result = experiment.result(misfit, rivals, solve)
    if result.doubts:
        warnings.warn(f"{law} fit: {' '.join(result.doubts)}", UserWarning, stacklevel=2)
    return result


class _Experiment:
    """Checked measurements, in order of time, to which one model after another is fitted."""

    def __init__(self, given: Problem, quantity: str, data: Array, estimated: bool, rtol: float):
        self.given, self.quantity, self.estimated, self.rtol = given, quantity, estimated, rtol
        self.order = np.argsort(data[0], kind="stable")
        self.t, self.y, self.noise = data[:, self.order]
        classical = self.solve(given, solve_once)
        self.classical = self.curve(classical)
        self.work_left = max(WORK, SOLVES * classical._work)
        check_possible(self.y, None if estimated else self.noise, quantity, self.classical)

    def solve(self, problem: Problem, solver: Solver) -> Solution:
        return solver(problem, self.t[-1].item(), ROUGH if 0 < problem.eta < SHARP else self.rtol)

    def curve(self, solution: Solution) -> Array:
        if self.quantity == "wall_flux":
            return solution.flux(0, self.t)
        return getattr(solution, self.quantity)(self.t)

    def trial(self, problem: Problem) -> Array:
        if problem is self.given:
            return self.classical
        if problem.gamma and self.work_left < 0:
            raise ValueError("no work is left")  # so the search stays with what it has
        solution = self.solve(problem, solve_once)
        self.work_left -= solution._work if problem.gamma else 0
        return self.curve(solution)

    def misfit(self, names: tuple[str, ...], to_beat: float = math.inf) -> Misfit:
        """Search for the best values of these parameters, and return the record of the search."""
        space = Space(self.given, names, self.t[-1])

        def sketched(problem: Problem) -> Array:
            s, Q = sketch(problem, space.knots, sample(problem.ambient, space.knots), self.t)
            return s if self.quantity == "interface" else Q

        # Shifted to be exact at resonance, where the signal is smaller than the sketch's own error.
        rough = Misfit(space, sketched, self.y - self.classical + sketched(self.given), self.noise)
        misfit = Misfit(space, self.trial, self.y, self.noise, to_beat)
        search(misfit, rough, jumps=space.memory == 1 and self.quantity == "wall_flux")
        return misfit

    def is_resolved(self, misfit: Misfit) -> bool:
        """Say whether the trials' own error moves the fit by under a third of a standard error."""
        best = misfit.ranked()[0]
        finer = self.curve(solve_once(misfit.space.problem(best), self.t[-1].item(), RTOL))
        error = (self.y - finer) / self.noise - misfit(best)
        return bool(error @ error < 0.1 * max(misfit.cost(best) / self.t.size, 1))

    def result(self, misfit: Misfit, rivals: dict[str, Misfit], solver: Solver) -> FitResult:
        """Judge a search, and report its best point as `solver` solves it."""
        names, n = misfit.space.names, self.t.size
        least = self.noise / (1 if self.estimated else 100)
        least = np.maximum(least, FLOORS[self.quantity] * np.abs(self.y))
        best, covariance, doubts = assess(misfit, rivals, least, self.estimated)
        if rivals and self.work_left < 0:
            covariance, doubts = np.full_like(covariance, np.inf), (UNSETTLED,)
        others = {k: self.result(m, {}, solve_once) for k, m in rivals.items() if k != AS_GIVEN}

        solution = self.solve(misfit.space.problem(best), solver)
        residuals = (self.y - self.curve(solution))[np.argsort(self.order)]
        chi2 = float(residuals @ residuals) if self.estimated else misfit.cost(best)
        aic = n * math.log(max(chi2 / n, self.noise[0] ** 2)) + 2 if self.estimated else chi2
        aic += 2 * len(names)
        shown = [i for i, name in enumerate(names) if name not in DRIFT]
        errors = {names[i]: math.sqrt(covariance[i, i]) for i in shown}
        covariance = covariance[shown][:, shown]
        return FitResult(
            solution.problem, errors, residuals, aic, solution, covariance, chi2, doubts, others
        )


def _check_free(free: Iterable[str]) -> tuple[str, ...]:
    """Return the names in `free`, in their fixed order. One name may stand alone."""
    listed = free if np.iterable(free) and not isinstance(free, str) else [free]
    chosen = {_checks.choice("each name in free", name, UNSURE) for name in listed}
    return tuple(name for name in UNSURE if name in chosen)


def _measurements(
    times: ArrayLike, observed: ArrayLike, sigma: ArrayLike | None, k: int, quantity: str
) -> Array:
    """Check the data, and return the times, the values and the noise, as three rows."""
    t, y = _checks.array("times", times), _checks.array("observed", observed, signed=True)
    if t.ndim != 1 or t.shape != y.shape:
        raise ValueError(
            "times and observed must be flat lists of the same length; "
            f"got shapes {t.shape} and {y.shape}."
        )
    different = np.unique(t[t > 0]).size
    if t.size <= k or different < max(k, 1):
        raise ValueError(
            f"Too few points: to fit {k} parameters, times and observed need at least {k + 1}, "
            f"with {max(k, 1)} or more different times after 0; got {t.size}, with {different}."
        )
    check_units(t, y, quantity)
    if sigma is None:  # equal weights, at the least noise that the solver can resolve
        return np.array([t, y, np.full(t.shape, FLOORS[quantity] * (np.abs(y).max() or 1))])
    noise = _checks.array("sigma", sigma, signed=True)
    if noise.shape not in ((), t.shape):
        raise ValueError(
            f"sigma must be one number, or one for each of the {t.size} times; "
            f"got shape {noise.shape}."
        )
    if (noise <= 0).any():
        raise ValueError(
            f"sigma must be greater than 0; got {noise.min():g}. Omit it if the noise is unknown."
        )
    return np.array([t, y, np.maximum(noise, FLOORS[quantity] * np.abs(y))])
