"""`solve`: runs the methods at two resolutions, and judges the result by their difference."""

import math
import warnings
from dataclasses import replace

import numpy as np

from .. import _checks
from ..errors import AccuracyWarning
from ..problem import Problem, check_problem
from ..solution import Solution
from .estimate import Estimate, difference
from .spectral.control import PROFILE_FACTOR
from .stages import Run, run
from .volumes import Volumes
from .wall import Wall
from .weather.pieces import Pieces
from .weather.wall import Weather

TIGHTEST = 1e-10
LOOSEST = 0.1
AMBIENT_SHARE = 0.01  # of rtol, that may go in following an ambient function

# The two runs.
COARSE = 3  # the first run's tolerance, in units of rtol: its true error is usually well below
EASY = 1e-4  # above this rtol the tolerance grows only as its square root, to stay meaningful
COARSE_EFFORT = 0.6  # less than the finer run's, so that two runs cut short still differ
REFINEMENT = 30  # from one run's tolerance to the next
MOST_REFINEMENTS = 3
SHARED_ERROR = 3  # runs that were both cut short may share error, so their difference is scaled

# For a record of weather, on finite volumes. Halving the cells quarters their error.
RECORD_EASY = 1e-3  # as EASY; below it there are too few cells left for a third run
RECORD_REFINEMENT = 4
RECORD_FLOOR = 3  # the error of a run may be this many times its tolerance
GK_FALL = 1.5, 3  # the least and the most by which a GK run's error is taken to fall in the next

FAR = 100  # this many times beyond the supported range, a value is probably a slip


def solve(problem: Problem, t_end: float, rtol: float = 1e-6) -> Solution:
    r"""Solve the full moving-boundary problem, and estimate the error.

    A formula serves at the start. Maxwell-Cattaneo fronts are then followed along characteristics,
    as true jumps, until they have faded. Everything smooth is solved with Legendre polynomials.
    Finite volumes take what is too rough for those, and long tables at an `rtol` of 1e-4 or more.

    Parameters
    ----------
    problem : Problem
    t_end : float
        The last time wanted. Positive.
    rtol : float, optional
        The relative error allowed in the interface and the mean flux, at every time; from 1e-10
        to 0.1. T and Q are allowed ``100 * rtol`` of their largest size at that time. At a wall
        other than the paper's, the mean flux, T and Q can all pass through zero, so each counts
        as at least 1% of its steady size under the coldest ambient.

    Returns
    -------
    Solution
        Its `error_estimate` is on the same footing as `rtol`. It comes from solving twice, at
        different resolutions, and keeping the finer result.

    Raises
    ------
    SupersonicError
        If an MC interface reaches the speed of the heat wave before `t_end`.
    MeltingError
        If the solid starts to melt before `t_end`, at either face. It is a `ValueError`.

    Warns
    -----
    AccuracyWarning
        If the estimate exceeds `rtol`, or the problem is far outside the supported range.

    Examples
    --------
    >>> solution = solve(Problem(beta=10, gamma=75, eta=7.6), t_end=100)
    >>> print(f"{solution.interface(100):.4f} {solution.mean_flux(100):.4f}")
    4.3262 -0.2346
    """
    check_problem(problem)
    t_end = _checks.number("t_end", t_end)
    rtol = check_rtol(rtol)
    wall = make_wall(problem, t_end, rtol)
    _warn_if_far_out(problem, wall, t_end)
    best, estimate = _refine(problem, wall, t_end, rtol)
    if estimate.overall > rtol and wall.can_retry:
        wall.is_record = False
        best, estimate = _refine(problem, wall, t_end, rtol)
    if not estimate.overall <= rtol:
        method = " Finite volumes were used, which smear a front." * isinstance(
            best.stages[-1], Volumes
        )
        warnings.warn(
            f"{problem} missed rtol = {rtol:g}. The estimated relative error is "
            f"{estimate.curves:.1e} in the interface and mean flux, and {estimate.profiles:.1e} "
            f"in T and Q.{method} Accept that with a larger rtol; or, {wall.remedy}.",
            AccuracyWarning,
            stacklevel=2,
        )
    return Solution(problem, t_end, float(estimate.overall), "solve", best, best.work)


def solve_once(problem: Problem, t_end: float, rtol: float) -> Solution:
    """Make only the second run of `solve`, for trials. It has no estimate, checks or warnings."""
    wall = make_wall(problem, t_end, rtol)
    best = _run(problem, wall, t_end, _tolerances(wall, rtol)[1], effort=1)
    return Solution(problem, t_end, None, "one run of solve", best, best.work)


def check_rtol(rtol: object) -> float:
    """Return `rtol` as a float, if it is within reach."""
    rtol = _checks.number("rtol", rtol)
    if not TIGHTEST <= rtol <= LOOSEST:
        raise ValueError(
            f"rtol must be from {TIGHTEST:g} to {LOOSEST:g}; got {rtol:g}. "
            "Rounding error puts anything tighter out of reach. The default is 1e-6."
        )
    return rtol


def make_wall(problem: Problem, t_end: float, rtol: float) -> Wall:
    """Return the problem's wall, up to `t_end`."""
    a = problem.ambient
    if problem.biot == math.inf and isinstance(a, float) and a < -1e-100:
        return Wall(unit=-a)
    return Weather(problem, Pieces(problem, t_end, AMBIENT_SHARE * min(rtol, EASY)), rtol)


def _warn_if_far_out(problem: Problem, wall: Wall, t_end: float) -> None:
    beyond = {  # a huge beta is left out: it only holds the interface still
        f"beta = {problem.beta:.3g} is far below 0.1": 0.1 / problem.beta,
        f"gamma = {problem.gamma:.3g} is far above 1e4": problem.gamma / 1e4,
        f"eta = {problem.eta:.3g} is far above 100": problem.eta / 100,
        f"t_end = {t_end:.3g} is far above 1e8": t_end / 1e8,
        f"ambient reaches {-wall.unit:.4g}, far below -2": wall.unit / 2,
    }
    if found := "; ".join(text for text, factor in beyond.items() if factor > FAR):
        warnings.warn(
            f"{problem} is outside the supported range: {found}. Check the units of what you gave, "
            "and any table for a value that marks a gap.",
            AccuracyWarning,
            stacklevel=3,
        )


def _tolerances(wall: Wall, rtol: float) -> list[float]:
    """Return the tolerance of each run that may be made."""
    if wall.is_record:
        first = min(rtol, math.sqrt(rtol * RECORD_EASY))
        return [first / RECORD_REFINEMENT**i for i in range(3 if rtol >= RECORD_EASY else 2)]
    first = COARSE * min(rtol, math.sqrt(rtol * EASY))
    return [first / REFINEMENT**i for i in range(1 + MOST_REFINEMENTS)]


def _run(problem: Problem, wall: Wall, t_end: float, tolerance: float, effort: float) -> Run:
    try:
        with np.errstate(all="ignore"):  # a trial step may overflow; it is then taken again
            return run(problem, wall, t_end, tolerance, effort)
    except ArithmeticError as error:
        raise ValueError(
            f"problem = {problem} could not be followed to t_end = {t_end:g}: {error}. Keep to "
            "0.1 <= beta <= 1e6, gamma <= 1e4, eta <= 100 and t_end <= 1e8."
        ) from error


def _refine(problem: Problem, wall: Wall, t_end: float, rtol: float) -> tuple[Run, Estimate]:
    """Tighten the tolerance until two runs agree."""
    first, *others = _tolerances(wall, rtol)
    fine = _run(problem, wall, t_end, first, COARSE_EFFORT)
    last_gap = 0.0
    for tolerance in others:
        coarse = fine
        fine = _run(problem, wall, t_end, tolerance, effort=1)
        fine = replace(fine, work=coarse.work + fine.work)
        with np.errstate(all="ignore"):
            curves, profiles = difference(coarse, fine, problem, wall, t_end)
        if wall.is_record and problem.law == "GK":
            # The drift of the memory can converge slowly. Assume that, until three runs show more.
            fall = np.clip(last_gap / (curves + 1e-300), *GK_FALL)
            last_gap, curves = curves, curves / (fall - 1)
        if fine.shortfall:
            curves *= 1 if wall.is_record and fine.shortfall < rtol else SHARED_ERROR
            profiles = max(profiles, PROFILE_FACTOR * fine.shortfall)
        if fine.shortfall or Estimate(curves, profiles).overall < rtol or tolerance < TIGHTEST:
            break
    if wall.is_record and profiles > PROFILE_FACTOR * rtol:
        profiles *= SHARED_ERROR  # neither run has resolved something
    # Agreement closer than the finer run's own tolerance may be luck. Both share the first stage.
    least = tolerance * (RECORD_FLOOR if wall.is_record else 1)
    at_start = wall.first_error(problem, min(fine.stages[0].times[-1], t_end))
    return fine, Estimate(max(curves, least), max(profiles, at_start))
