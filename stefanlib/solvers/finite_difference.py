r"""The paper's semi-implicit finite-difference scheme. Chapter 8 derives it.

The solid is mapped to :math:`0 \le \xi = x/s \le 1`, where :math:`u = T`, :math:`v = T_t` and
:math:`w = Q`. A step freezes s and s', takes a backward Euler step for (u, v), takes another
for w, and then moves the interface.
"""

import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.interpolate import RegularGridInterpolator

from .. import _checks
from .._checks import Array
from ..errors import AccuracyWarning
from ..problem import Problem, check_paper
from ..solution import Solution
from ..theory._half_line import diffusion
from ._banded import Banded, interleave
from .accurate import solve

# A solution pickled under SciPy 1.17 names `asarray` in this module, which SciPy 1.18 has moved.
if not find_spec("scipy._lib.array_api_compat"):
    sys.modules.setdefault("scipy._lib.array_api_compat.numpy._aliases", np)

# Work is steps * (cells + 100), since a step has a fixed cost worth about 100 cells.
_MOST_CELLS = 100_000
_MOST_WORK = 1e9  # some minutes
_LONG_WORK = 2e7  # some seconds: from here on, show progress
_MOST_GAP = 0.1  # warn of an interface that is wrong by more than this


def solve_finite_difference(
    problem: Problem, t_end: float, cells: int = 100, dt: float = 0.01
) -> Solution:
    r"""Solve the full problem by the scheme of Calvo-Schwarzwälder, Myers and Hennessy.

    The error is first order in `dt`. In space it is second order for Fourier's law; for GK the
    interface adds a first-order term. MC fronts are smeared, which lowers the order in `dt`
    to one half. For accurate answers use `solve`.

    Parameters
    ----------
    problem : Problem
        It must have the paper's boundaries.
    t_end : float
        The last time wanted.
    cells : int, optional
        The number of equal cells across the solid, from 5 to 100,000.
    dt : float, optional
        The longest time step. Early steps are shorter, about ``min(dt, 0.1) * t``.

    Returns
    -------
    Solution
        Linear interpolation between stored steps, in at most 20 MB. It has no error estimate:
        measure the error with `convergence_study`.

    Raises
    ------
    ValueError
        If the run would take more than some minutes, or the scheme blows up.
    SupersonicError
        If an MC interface reaches the speed of the heat wave.

    Warns
    -----
    AccuracyWarning
        If the interface is fast (small beta, or eta > beta) and is more than 10% from where
        `solve` puts it.

    Notes
    -----
    The one-sided derivative has weights :math:`(3, -4, 1)/2\Delta\xi`; the paper misprints the
    -4 as -2. The GK problem needs one more condition at the interface than the paper states.
    This scheme implies :math:`T_{xxx} = 0` there, which is not the choice that `solve` makes, so
    the two converge to different answers: by a few per cent in the paper's cases, and by far more
    once eta exceeds beta (Chapter 8).

    A long run shows a progress bar, and can be stopped with Ctrl-C.

    Examples
    --------
    >>> solution = solve_finite_difference(Problem(beta=10), t_end=10)
    >>> print(f"{solution.interface(10):.2f}")
    1.70
    """
    check_paper(problem, "solve_finite_difference")
    t_end = _checks.number("t_end", t_end)
    cells = _checks.integer("cells", cells, least=5)
    dt = _checks.number("dt", dt)
    if cells > _MOST_CELLS:
        raise ValueError(
            f"cells must be at most {_MOST_CELLS}, or the matrices take too much memory. "
            "A few hundred are usually enough; for high accuracy use solve."
        )
    times = _time_levels(problem, t_end, cells, dt)
    reference = _second_opinion(problem, t_end)
    with np.errstate(all="ignore"):  # _record reports a blow-up in words
        history = _record(problem, times, cells, dt)
    if reference is not None:
        t = np.minimum(history.times, t_end)
        gap = np.abs(history.interface(t) / reference.interface(t) - 1).max()
        if gap > _MOST_GAP:
            message = f"The interface differs from that of solve by up to {gap:.0%}. "
            warnings.warn(message + _advice(problem, cells, dt), AccuracyWarning, stacklevel=2)
    return Solution(problem, t_end, None, "finite differences", history)


# The scheme


def _march(problem: Problem, times: Array, cells: int) -> Iterator[tuple[float, Array, Array]]:
    """Yield s, u and w at each of `times`, the first of which is the start."""
    beta, gamma, eta2 = problem.beta, problem.gamma, problem.eta * problem.eta
    xi = np.linspace(0, 1, cells + 1)
    I, D1, D2, wall, front = _operators(cells)
    X = sparse.diags_array(xi)
    O = 0 * I

    # The rows for u:  u_t - (s'/s) xi u_xi - v = 0,  with u = -1 and u = 0 at the ends.
    # The rows for v:  gamma (v_t - (s'/s) xi v_xi) + v - (u_xixi + eta^2 v_xixi)/s^2 = 0,
    #                  with v = 0 at the wall and v + (s'/s) u_xi = 0 at the interface.
    A = Banded(
        interleave([[wall + front, -I], [O, I + wall + front]]),  # times 1
        interleave([[I, O], [O, gamma * I]]),  # times 1/dt
        interleave([[-I @ X @ D1, O], [front @ D1, -gamma * I @ X @ D1]]),  # times s'/s
        interleave([[O, O], [-D2, -eta2 * D2]]),  # times 1/s^2
    )
    # The rows for w:  gamma (w_t - (s'/s) xi w_xi) + w - eta^2 w_xixi/s^2 = -u_xi/s,
    #                  with w_xi = 0 at the wall and w_xi = s' u_xi at the interface.
    B = Banded(I + (wall + front) @ D1, gamma * I, -gamma * I @ X @ D1, -eta2 * D2)

    u, v, w = _start(problem, xi, times[0], D2)
    s, speed = 1.0, 0.0
    yield s, u, w
    for dt in np.diff(times):
        weights = np.array([1, 1 / dt, speed / s, 1 / (s * s)])

        right = np.zeros((cells + 1, 2))
        right[0, 0] = -1
        right[1:-1, 0] = u[1:-1] / dt
        right[1:-1, 1] = v[1:-1] * (gamma / dt)
        u, v = A.solve(weights, right.ravel()).reshape(-1, 2).T

        u_xi = D1 @ u
        right = w * (gamma / dt) - u_xi / s
        right[0], right[-1] = 0, speed * u_xi[-1]
        w = B.solve(weights, right)

        speed = -w[-1] / beta
        s += dt * speed
        yield s, u, w


def _operators(cells: int) -> tuple[sparse.csr_array, ...]:
    """Return I, D1, D2, wall and front.

    I, wall and front pick out the interior nodes, the first node and the last. D1 and D2 take
    first and second derivatives: D1 is one-sided at the ends, and D2 is zero there.
    """
    n, h = cells + 1, 1 / cells
    node = np.arange(n)
    I, wall, front = (
        sparse.diags_array(1.0 * chosen, format="csr")
        for chosen in ((0 < node) & (node < cells), node == 0, node == cells)
    )

    def stencil(weights: list[float], offsets: list[int]) -> sparse.dia_array:
        return sparse.diags_array(weights, offsets=offsets, shape=(n, n), dtype=float)

    D1 = (
        wall @ stencil([-3, 4, -1], [0, 1, 2])
        + I @ stencil([-1, 1], [-1, 1])
        + front @ stencil([3, -4, 1], [0, -1, -2])
    ) / (2 * h)
    D2 = I @ stencil([1, -2, 1], [-1, 0, 1]) / h**2
    return I, D1, D2, wall, front


def _start(problem: Problem, xi: Array, t: Array, D2: sparse.csr_array) -> tuple[Array, ...]:
    """Return u, v and w from the small-time solution. For MC they are 0, but for the wall.

    There v = zeta u_xixi and w = -zeta u_xi. The layer is only a cell or two wide, and samples
    of v and w would leave an error that no refinement removes, so we difference u instead.
    """
    u = diffusion(problem.zeta, xi, t)[0]
    edges = _edges(xi.size - 1)
    w = -problem.zeta * np.diff(diffusion(problem.zeta, edges, t)[0]) / np.diff(edges)
    return u, problem.zeta * (D2 @ u), np.pad(w, 1, mode="edge")


def _edges(cells: int) -> Array:
    """Divide [0, 1] among the interior nodes. The scheme conserves w summed over these parts."""
    return np.r_[0, np.arange(1.5, cells - 1), cells] / cells


def _time_levels(problem: Problem, t_end: float, cells: int, dt: float) -> Array:
    """Return the start and the time after each step: steps grow with t until they reach dt."""
    h = 1 / cells
    spreading = h * h / problem.zeta if problem.zeta else math.inf
    crossing = min(spreading, h * h + h * math.sqrt(problem.gamma))  # heat crosses one cell
    # Start when the layer spans a cell, or sooner if the small-time solution would fail by then.
    window = min(problem.eta * problem.eta, problem.gamma) if problem.gamma else math.inf
    start = min(spreading, h * window)
    end = max(t_end, 2 * start)

    # Steps are equal until `first`, then grow by a fixed factor until `switch`, then equal dt.
    rate = min(dt, 0.1)
    switch = min(max(dt / rate, start), end)
    first = min(max(crossing, start), switch)
    early = (1 - start / first) / rate
    growing = (math.log(switch) - math.log(first)) / math.log1p(rate)
    late = (end - switch) / dt
    steps = early + growing + late
    if steps * (cells + 100) > _MOST_WORK:
        raise ValueError(
            f"dt = {dt:g} needs {steps:.2g} steps to reach t_end = {t_end:g}, but with "
            f"cells = {cells} the limit is {_MOST_WORK / (cells + 100):.2g}. Give a larger dt, "
            "fewer cells or a smaller t_end, or use solve, which chooses its own steps."
        )
    # Count back from the switch, so that changing cells leaves the later levels where they are.
    middle = switch * (1 + rate) ** -np.arange(math.ceil(growing - 0.5), dtype=float)
    before = np.linspace(start, first, math.ceil(early) + 1)
    return np.unique(np.r_[before, middle, np.linspace(switch, end, math.ceil(late) + 1)])


# Watching the run, and keeping its results


def _second_opinion(problem: Problem, t_end: float) -> Solution | None:
    """Solve accurately if the interface may be fast, where the scheme can fail with no sign.

    It smears an MC front, so it marches on past a supersonic interface; `solve` raises the
    error. The critical beta grows like log(gamma). And once eta exceeds beta, the condition that
    the scheme implies at a GK interface drives the solid too far, however fine the grid.
    """
    if problem.beta >= max(2 + math.log1p(problem.gamma), problem.eta):
        return None
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        return solve(problem, t_end, rtol=1e-3)


def _advice(problem: Problem, cells: int, dt: float) -> str:
    """Say what to do about a run that has gone wrong."""
    if problem.eta > problem.beta:
        return "With eta > beta this scheme can run away on any grid: use solve."
    return f"Try a smaller dt than {dt:g} or more cells than {cells}, or use solve."


def _record(problem: Problem, times: Array, cells: int, dt: float) -> "_Snapshots":
    """Run the scheme, check that it stays sane, and keep a bounded part of what it yields."""
    nodes = np.arange(cells + 1)
    if cells > 1000:  # keep 1001 nodes, crowded towards the layers at the ends
        nodes = np.unique(np.rint(cells * np.sin(np.linspace(0, np.pi / 2, 1001)) ** 2).astype(int))
    kept = _thin(times, min(2000, 1_000_000 // nodes.size))
    fields = np.empty((kept.size, nodes.size, 2))
    s, mean_flux = np.empty((2, times.size))
    widths = np.diff(_edges(cells))

    k = 0
    with _progress(times.size, cells) as steps:
        for n, (s[n], u, w) in zip(steps, _march(problem, times, cells), strict=True):
            mean_flux[n] = widths @ w[1:-1]
            if not (0.5 < s[n] < math.inf and abs(mean_flux[n]) < math.inf and u @ u < 9 * cells):
                advice = _advice(problem, cells, dt)
                raise ValueError(f"The scheme blew up at t = {times[n]:.3g}. {advice}")
            if n == kept[k]:
                fields[k, :, 0], fields[k, :, 1] = u[nodes], w[nodes]
                k += 1
    fields[:, 0, 0], fields[:, -1, 0] = -1, 0  # as imposed, without the rounding

    fine = _thin(times, 50_000)
    grid = (times[kept], nodes / cells), fields
    return _Snapshots(problem, times[fine], s[fine], mean_flux[fine], grid)


def _thin(times: Array, most: int) -> NDArray[np.intp]:
    """Choose at most `most` time levels: half spread evenly in t, and half in log t."""
    if times.size <= most:
        return np.arange(times.size)
    wanted = np.r_[
        np.linspace(times[0], times[-1], most // 2), np.geomspace(times[1], times[-1], most // 2)
    ]
    return np.unique(np.searchsorted(times, wanted))


def _progress(steps: int, cells: int) -> AbstractContextManager[range]:
    """Count the steps, with a bar if there is much work. The clock plays no part in that."""
    if steps * (cells + 100) < _LONG_WORK:
        return nullcontext(range(steps))
    from tqdm.auto import tqdm  # here, because in a notebook it imports ipywidgets

    return tqdm(range(steps), desc="finite differences", unit="step", leave=False)


@dataclass(frozen=True)
class _Snapshots:
    """The stored steps, joined by straight lines, and the small-time solution before them."""

    problem: Problem
    times: Array
    s: Array
    means: Array
    grid: tuple[tuple[Array, Array], Array]  # t and xi, and then T and Q at each pair of them

    def __setstate__(self, state: dict[str, Any]) -> None:
        if not isinstance(state["grid"], tuple):  # earlier versions stored SciPy's interpolator
            old = {name.lstrip("_"): value for name, value in vars(state["grid"]).items()}
            state["grid"] = tuple(old["grid"]), old["values"]
        vars(self).update(state)

    def interface(self, t: Array) -> Array:
        return np.interp(t, self.times, self.s)

    def mean_flux(self, t: Array) -> Array:
        return np.interp(t, self.times, self.means, left=-self.problem.zeta)

    def fields(self, x: Array, t: Array) -> tuple[Array, Array]:
        start = self.times[0]
        grid = RegularGridInterpolator(*self.grid)
        T, Q = grid((np.maximum(t, start), np.minimum(x / self.interface(t), 1))).T
        early = t <= start
        T[early], Q[early] = diffusion(self.problem.zeta, x[early], t[early])
        return T, Q
