"""Argument checks. Each message names the argument and says what is allowed."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

ROUNDING = 1e-12  # a t or x this far past its end, relatively, is the end itself


def number(name: str, value: object, *, zero: bool = False, infinite: bool = False) -> float:
    """Return `value` as a finite, positive float. The keywords allow 0 and infinity too."""
    allowed = "a finite number, 0 or greater" if zero else "a finite number greater than 0"
    if infinite:
        allowed = "a number greater than 0, or math.inf"
    plain(name, value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {allowed}; got {value!r:.60} ({type(value).__name__}).")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not (0 < result < math.inf or (zero and result == 0) or (infinite and result > 0)):
        raise ValueError(f"{name} must be {allowed}; got {result:g}.")
    return result + 0.0  # turns -0.0 into 0.0


def integer(name: str, value: object, *, least: int) -> int:
    """Return `value` as an int that is at least `least`."""
    message = f"{name} must be a whole number, {least} or greater; got {value!r:.60}."
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(message)
    if int(value) < least:
        raise ValueError(message)
    return int(value)


def array(name: str, values: ArrayLike, *, signed: bool = False) -> Array:
    """Return `values` as an array of finite floats, none negative unless `signed` is set."""
    message = f"{name} must be a real number or an array of real numbers; got {{!r:.60}}."
    plain(name, values)
    try:
        result = np.asarray(values)
    except ValueError:
        raise TypeError(message.format(values)) from None
    if result.dtype.kind not in "iuf":
        raise TypeError(message.format(values))
    result = result.astype(float)
    if not np.isfinite(result).all():
        raise ValueError(f"{name} must be finite; remove its NaN or infinite values.")
    if not signed and (result < 0).any():
        raise ValueError(f"{name} must be 0 or greater; got {result.min():g}.")
    return result


def plain(name: str, value: object) -> None:
    """Refuse a unit or a mask, which NumPy would drop without a word."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values. Remove them with .compressed(), or fill them.")
    inner = getattr(value, "data", None) if hasattr(value, "dims") else value  # inside xarray's
    unit = getattr(inner, "units", getattr(inner, "unit", ""))  # pint's and unyt's, or astropy's
    if (hasattr(inner, "magnitude") or hasattr(inner, "to_value")) and (
        str(unit) not in ("", "dimensionless")
    ):
        raise TypeError(
            f"{name} must be plain numbers, but carries the unit {unit}. To work in SI units, use "
            "Scales.solve, and give it and its result plain seconds, metres and kelvin."
        )


def rounding(values: ArrayLike) -> float:
    """Return how far, relatively, these numbers may pass a limit and still mean the limit."""
    dtype = np.asarray(values).dtype
    return max(ROUNDING, float(np.finfo(dtype).eps)) if dtype.kind == "f" else ROUNDING


def points(x: ArrayLike, t: ArrayLike) -> tuple[Array, Array]:
    """Check positions and times, and broadcast them together."""
    x_dims, t_dims = getattr(x, "dims", ()), getattr(t, "dims", ())
    if any(a != b for a, b in zip(x_dims[::-1], t_dims[::-1], strict=False)):
        raise ValueError(
            f"x and t lie along different dimensions, {x_dims} and {t_dims}, but would be paired "
            "by position. For every x at every t, first write x, t = xarray.broadcast(x, t)."
        )
    x, t = array("x", x), array("t", t)
    try:
        x, t = np.broadcast_arrays(x, t)
    except ValueError:
        raise ValueError(
            f"x and t must broadcast together; got shapes {x.shape} and {t.shape}. "
            "For every x at every t, pass x[:, None] and t."
        ) from None
    return x, t


def instance(name: str, value: object, kind: Any, example: str) -> None:
    """Check that `value` is a `kind`."""
    if not isinstance(value, kind):
        noun = "function" if kind is Callable else kind.__name__
        raise TypeError(f"{name} must be a {noun}, such as {example}; got {value!r:.60}.")


def sequence(name: str, values: Any) -> list:
    """Return `values` as a list. A string is refused, because it would be split into letters."""
    if isinstance(values, str) or not np.iterable(values):
        raise TypeError(f"{name} must be a list or an array; got {values!r:.60}.")
    return list(values)


def choice(name: str, value: object, options: tuple[str, ...]) -> str:
    """Return the member of `options` that `value` spells, in any letter case."""
    message = f"{name} must be one of {', '.join(map(repr, options))}; got {value!r:.60}."
    if not isinstance(value, str):
        raise TypeError(message)
    for option in options:
        if option.lower() == value.lower():
            return option
    raise ValueError(message)
