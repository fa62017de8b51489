"""Measure the order of any numerical method by refining it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array


@dataclass(frozen=True, eq=False, repr=False)
class ConvergenceStudy:
    """The result of `convergence_study`. It prints as a table.

    Attributes
    ----------
    resolutions : ndarray
        The resolution to which each error belongs.
    errors : ndarray
        The largest absolute difference from the exact answer or, if none was given, from the
        next finer run. In that case the finest run has no entry, here or in `resolutions`.
    orders : ndarray
        The observed order between each error and the next. NaN where either is exactly 0.
    values : ndarray
        What each run returned, the finest included.
    """

    resolutions: Array
    errors: Array
    orders: Array
    values: Array

    def __repr__(self) -> str:
        heading = "error" if len(self.errors) == len(self.values) else "change"
        orders = ["", *(f"{order:.2f}" for order in self.orders)]
        rows = zip(self.resolutions, self.errors, orders, strict=True)
        lines = [f"{size:>10g} {error:>9.2e} {order:>6}".rstrip() for size, error, order in rows]
        return "\n".join([f"resolution {heading:>9}  order", *lines])


def convergence_study(
    compute: Callable[[Any], ArrayLike],
    resolutions: Iterable[float],
    exact: ArrayLike | None = None,
) -> ConvergenceStudy:
    r"""Run a method at finer and finer resolutions, and return its errors and observed orders.

    If the error is :math:`Ch^p`, two runs whose steps differ by a factor :math:`r > 1` give

    .. math:: p = \ln(e_\text{coarse}/e_\text{fine}) / \ln r.

    The changes from one run to the next obey the same formula, so no exact answer is needed.
    Any error that does not depend on the refined quantity cancels from them, which makes them
    the way to measure the orders in space and in time separately.

    Parameters
    ----------
    compute : callable
        Takes one resolution, and returns a number or an array whose shape is always the same.
    resolutions : sequence of numbers
        From coarse to fine: rising counts, such as ``[20, 40, 80]``, or falling steps, such as
        ``[0.04, 0.02, 0.01]``. At least two. Without `exact`, at least three, in a fixed ratio.
    exact : number or array, optional
        The true answer.

    Returns
    -------
    ConvergenceStudy

    Examples
    --------
    The trapezoid rule is second order.

    >>> def area(cells):
    ...     x = np.linspace(0, np.pi, cells + 1)
    ...     return np.trapezoid(np.sin(x), x)
    >>> convergence_study(area, [10, 20, 40], exact=2)
    resolution     error  order
            10  1.65e-02
            20  4.11e-03   2.00
            40  1.03e-03   2.00

    The paper's scheme is first order in time.

    >>> import stefanlib as sl
    >>> def thickness(dt):
    ...     return sl.solve_finite_difference(sl.Problem(10), 2, cells=20, dt=dt).interface(2)
    >>> print(convergence_study(thickness, [0.04, 0.02, 0.01]).orders.round(1))
    [1.]
    """
    _checks.instance("compute", compute, Callable, "lambda cells: my_solver(cells)")
    given = _checks.sequence("resolutions", resolutions)
    sizes = np.array([_checks.number("each of resolutions", size) for size in given])
    if sizes.size < (3 if exact is None else 2):
        raise ValueError(
            f"resolutions needs at least 3 values, or 2 if exact is given; got {sizes.size}."
        )
    ratios = np.diff(np.log(sizes))
    if not ((ratios > 0).all() or (ratios < 0).all()):
        raise ValueError(
            "resolutions must run from coarse to fine with no repeats, such as [20, 40, 80] or "
            f"[0.04, 0.02, 0.01]; got {given!r:.60}."
        )
    if exact is None and not np.allclose(ratios, ratios[0], rtol=1e-3, atol=0):
        raise ValueError(
            "resolutions must be in a fixed ratio, such as [20, 40, 80], unless exact is given; "
            f"got {given!r:.60}."
        )
    truth = None if exact is None else _checks.array("exact", exact, signed=True)

    runs: list[Array] = []
    for size in given:
        value = _checks.array(f"compute({size:g})", compute(size), signed=True)
        if value.size == 0 or (runs and value.shape != runs[0].shape):
            raise ValueError(
                f"compute({size:g}) has shape {value.shape}, but compute must return the same, "
                "non-empty shape each time. Return the answer at fixed points, not on the grid."
            )
        if truth is not None and truth.shape not in ((), value.shape):
            raise ValueError(
                f"exact must be a number or have the shape that compute returns, {value.shape}; "
                f"got shape {truth.shape}."
            )
        runs.append(value)

    values = np.array(runs)
    gaps = np.diff(values, axis=0) if truth is None else values - truth
    errors = np.abs(gaps).reshape(len(gaps), -1).max(axis=1)
    logs = np.log(np.where(errors > 0, errors, np.nan))
    orders = -np.diff(logs) / np.abs(ratios[: errors.size - 1])
    return ConvergenceStudy(sizes[: errors.size], errors, orders, values)
