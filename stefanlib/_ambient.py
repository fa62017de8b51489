"""The forms that an ambient temperature may take, and their checks."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array

Ambient = float | Callable[[float], float] | tuple[ArrayLike, ArrayLike]

SINGLE_EPS = float(np.finfo(np.float32).eps)
SINGLE_ROUNDING = 2e-7  # a table's last time may fall this far short, as single precision does


def check_ambient(ambient: Ambient, biot: float) -> Ambient:
    """Return a function as it is, a number as a float, and a table as two tuples."""
    return convert(ambient, lambda values: check_temperatures(values, biot), time_unit=1)


def convert(ambient: Ambient, temperatures: Callable[[Array], Array], time_unit: float) -> Ambient:
    """Check the form of a number or a table, and pass its values through `temperatures`."""
    if callable(ambient):
        return ambient
    if not np.iterable(ambient):
        return float(temperatures(_checks.array("ambient", ambient, signed=True)))
    parts = list(ambient)
    if len(parts) != 2 or not all(np.ndim(part) == 1 for part in parts):
        raise TypeError(
            "ambient must be a number, a function of t, or a pair (times, values) of flat lists "
            f"or arrays; got {ambient!r:.60}."
        )
    times = _checks.array("ambient's times", parts[0], signed=True)
    values = _checks.array("ambient's values", parts[1], signed=True)
    if times.size != values.size or times.size < 2:
        raise ValueError(
            f"ambient needs one value for each time, and two or more; got {times.size} times and "
            f"{values.size} values."
        )
    if (np.diff(times) <= 0).any():
        at = np.argmax(np.diff(times) <= 0)
        raise ValueError(
            f"ambient's times must increase, but {times[at]:.12g} is followed by "
            f"{times[at + 1]:.12g}. Sort the table, and give a sudden change a short ramp."
        )
    if times[0] > 0:
        raise ValueError(
            f"ambient's table starts at t = {times[0]:.12g}, but the wall is cooled from t = 0. "
            "Add a value for t = 0, or subtract the first time from all."
        )
    return tuple((times / time_unit).tolist()), tuple(temperatures(values).tolist())


def surely_melts(excess: Array, biot: float) -> bool:
    """Say whether these excesses over the melting point must melt the solid.

    Behind a resistance it may outlast a thaw, which only solving can show.
    """
    return bool((excess.max() if biot == np.inf else excess.min()) > _checks.ROUNDING)


def check_temperatures(values: Array, biot: float) -> Array:
    """Refuse dimensionless temperatures that must melt the solid."""
    if surely_melts(values, biot):
        raise ValueError(
            f"ambient reaches {values.max():g}, which is above the melting point. It is "
            "dimensionless: 0 is the melting point, and -1 the paper's wall. For kelvin, use "
            "Scales.solve. A passing thaw needs a finite biot."
        )
    return values


def check_reach(ambient: Ambient, t_end: float, time_unit: float = 1) -> None:
    """Refuse a table, of checked form, that stops short of `t_end`."""
    last = float(np.max(ambient[0])) if isinstance(ambient, tuple) else np.inf
    if last < t_end * (1 - SINGLE_ROUNDING):
        raise ValueError(
            f"ambient's table stops at t = {last * time_unit:.9g}, short of "
            f"t_end = {t_end * time_unit:.9g}. Extend the table, or give an earlier t_end."
        )


def rounding(function: Callable[[float], float], values: Array) -> float:
    """Return the rounding error in these values of a function, if they have single precision."""
    # A few round numbers, such as -1 and -2, fit in single precision by chance.
    is_single = (values == values.astype(np.float32)).all() and np.unique(values).size > 20
    return getattr(function, "rounding", is_single * SINGLE_EPS * float(np.abs(values).max()))


def corners(ambient: Ambient, t_end: float) -> Array:
    """Return 0, the knots of a table that lie between, and `t_end`."""
    knots = ambient[0] if isinstance(ambient, tuple) else ()
    return np.unique(np.clip(np.r_[0, knots, t_end], 0, t_end))


def sample(ambient: Ambient, t: Array) -> Array:
    """Return an ambient of any form at each t."""
    if callable(ambient):
        return evaluate(ambient, t)
    return np.interp(t, *np.array(ambient)) if isinstance(ambient, tuple) else ambient + 0 * t


def evaluate(function: Callable[[float], float], t: Array) -> Array:
    """Return an ambient function at each t, calling it with one float at a time."""
    answers = [function(time) for time in t.tolist()]
    _checks.plain("ambient(t)", answers[0])
    if np.ndim(answers[0]) > 0:
        raise TypeError(f"ambient(t) must return one number; got {answers[0]!r:.60}.")
    values = np.array(answers)
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        at = np.argmin(np.isfinite(values))
        raise ValueError(
            f"ambient must be finite up to t_end, but is {values[at]} at t = {t[at]:.12g}."
        )
    return _checks.array("ambient(t)", values, signed=True)
