"""Read columns of measurements from a text file.

A file does not say how it spells numbers and dates. So each spelling is tried on every cell, and
the file is accepted if the spellings that can read it all agree.
"""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from . import _layout, _tables
from ._layout import Column

LARGEST = 250_000_000  # bytes: a million rows of 250 characters

# By decimal mark. The other mark, a space or an apostrophe may group the thousands.
NUMBER = r"[-+−]?((?!0)\d{1,3}([%s'’\s]\d{3})+|\d*)([%s]\d*)?([eEdD][-+−]?\d{1,3})?"
NUMBERS = {".": re.compile(NUMBER % (",", ".")), ",": re.compile(NUMBER % (".", ","))}
PLAIN = {m: str.maketrans(f"{m}−dD", ".-ee", ".,'’ \xa0\u2009\u202f".replace(m, "")) for m in ".,"}

ORDERS = {
    "YMD": ("%Y %m %d", "%y %m %d", "%Y %b %d"),
    "DMY": ("%d %m %Y", "%d %m %y", "%d %b %Y", "%d %b %y"),
    "MDY": ("%m %d %Y", "%m %d %y", "%b %d %Y", "%b %d %y"),
}
# The day, the hour, the rest of the time, AM or PM, and the offset from UTC.
STAMP = re.compile(r"([^:]{6,40}?)(?:[T ,]+(\d\d?)(:[\d:.,]+)\s?([AP]M)? ?(?:UTC|GMT)?(\S*))?")
ISO = re.compile(r"\d{4}-?\d\d-?\d\d($|[T ](?!\d\d[.,]))")  # 06.30 would be read as 06:00:00.3
TWO_NUMBERS = re.compile(r"\d \d+[.,]\d|\d[.,]\d+ +\d")  # 10 1.52 is not 10 January 1952
DAY_PARTS = re.compile(r"\d+|(?<![A-Z])(?!MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]{3}")

Ways = list[tuple[str, Callable[[str], float]]]  # the option that chooses each, and its reader


def read_columns(
    path: str | Path,
    *headings: str | int | tuple[str | int, str | int],
    decimal: str | None = None,
    dates: str | None = None,
    origin: str | date | None = None,
) -> tuple[Array, ...]:
    """Read columns of numbers or dates from a table saved as text.

    Commas, semicolons, tabs or spaces may separate the columns. The encoding may be UTF-8, UTF-16
    or Windows-1252. Titles, comments, empty rows and other columns are passed over.

    Parameters
    ----------
    path : str or Path
        The file, of at most 250 MB.
    *headings : str, int or pair
        The columns wanted, each by its heading or its place, from 0. Case and spacing do not
        matter, except between columns such as t and T. A unit is part of its heading, as in
        ``"thickness [m]"``, and nothing is converted. A pair such as ``("Date", "Time")`` reads a
        date and a clock time as one column.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only if the file leaves that in doubt, as with ``1,234``.
    dates : {"DMY", "MDY", "YMD"}, optional
        The order of day, month and year. It is needed only for dates such as ``03/04/2020``.
    origin : str or datetime, optional
        The moment from which dates are counted, as in ``"2015-11-20"`` or ``"2015-11-20 06:00"``.
        Give two files the same one, to put them on one axis.

    Returns
    -------
    tuple of ndarray
        One array of floats for each heading, even if there is only one. An empty cell is NaN. A
        column of dates is given in seconds since `origin`, or else since its first date.

    Raises
    ------
    ValueError
        If a heading is missing, or a cell is unreadable or ambiguous. The message gives the line.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "ice.csv")
    ...     _ = path.write_text("Date;Ice [m]\\n30.11.2020;0,42\\n01.12.2020;0,44")
    ...     print(*read_columns(path, "date", "ice [m]"))
    [    0. 86400.] [0.42 0.44]
    """
    groups = [_check_heading(heading) for heading in headings or [None]]
    start = None if origin is None else _check_origin(origin)
    marks = [_checks.choice("decimal", decimal, (*NUMBERS,))] if decimal else [*NUMBERS]
    orders = [_checks.choice("dates", dates, (*ORDERS,))] if dates else [*ORDERS]
    forms = [(f"dates={order!r}", form) for order in orders for form in ORDERS[order]]
    there, found, timed = "", [], False
    try:
        if Path(path).stat().st_size > LARGEST:
            raise ValueError(f"it is larger than {LARGEST / 1e6:g} MB. Split it, or thin its rows.")
        text = _tables.decode(Path(path).read_bytes())
        delimiter, there, lines, cells = _layout.cells(text, [*sum(groups, ())], decimal)
        columns = [_joined([cells[column] for column in group]) for group in groups]
        numeric = [cell for column in columns if _is_numeric(column) for cell in column]
        shared = [mark for mark in marks if all(map(NUMBERS[mark].fullmatch, numeric))]
        for heading, column in zip(headings, columns, strict=True):
            first = next(filter(None, column), "")
            dated = first and re.fullmatch("date(/?time)?", _tables.key(str(heading)))
            if not _is_numeric(column) or (dated and ISO.match(first)):
                ways: Ways = [(option, partial(_seconds, f, start or first)) for option, f in forms]
                timed = True
            elif dated:
                raise ValueError(f"{heading!r} holds numbers. Format it as dates, or rename it.")
            else:
                likely = marks if decimal else _likely_marks(column, shared, delimiter)
                ways = [(f"decimal={mark!r}", partial(_number, mark)) for mark in likely]
            found.append(_read(heading, lines, column, ways))
        if start and not timed:
            raise ValueError("origin is given, but no column asked for holds dates. Leave it out.")
    except ValueError as error:
        raise ValueError(f"{path}: {error}{there}") from None
    return tuple(found)


def _check_heading(heading: Any) -> tuple[Column, ...]:
    """Return the one or two columns that a heading stands for."""
    group = heading if isinstance(heading, tuple) and len(heading) == 2 else (heading,)
    for column in group:
        if isinstance(column, int | np.integer):
            _checks.integer("a column's place", column, least=0)
        elif not (isinstance(column, str) and _tables.key(column)):
            raise TypeError(f"headings must be strings, places or pairs; got {heading!r:.60}.")
    return group


def _check_origin(origin: str | date) -> datetime:
    try:
        return datetime.fromisoformat(str(origin))
    except ValueError:
        raise ValueError(f'origin must be a date like "2015-11-20"; got {origin!r:.40}.') from None


def _joined(parts: list[list[str]]) -> list[str]:
    """Put each date beside its clock time. If either is missing, so is the moment."""
    return [" ".join(cells) if all(cells) else "" for cells in zip(*parts, strict=True)]


def _is_numeric(column: list[str]) -> bool:
    return any(number.fullmatch(next(filter(None, column), "")) for number in NUMBERS.values())


def _likely_marks(column: list[str], shared: list[str], delimiter: str) -> list[str]:
    """Return the column's decimal mark, or both if the file leaves a real doubt.

    `shared` has the marks with which every column can be read.
    """
    mark = shared[0] if len(shared) == 1 else "," if delimiter == ";" else "."
    if delimiter == "," and shared == ["."]:
        return shared
    grouped = ".,".replace(mark, "") in "".join(column)  # or else the columns' marks differ
    whole = any(cell.lstrip("+-−").isdigit() for cell in column)  # like 500, beside 1.000
    doubt = grouped or (whole and len(shared) != 1 and delimiter != ",")
    return [*NUMBERS] if doubt else [mark]


def _read(heading: object, lines: list[int], cells: list[str], ways: Ways) -> Array:
    """Read a column in each way, and return the values if the ways that succeed agree."""
    readings, row = {}, 0
    fault = "is not a number or a date, or is not spelt like the others. Correct it, or empty it"
    for option, parse in ways:
        values: list[float] = []
        try:
            for cell in cells:
                values.append(parse(cell) if cell else math.nan)
            readings[option] = np.array(values)
        except (ValueError, TypeError) as error:
            row = max(row, len(values))  # the way that reads furthest is the one that was meant
            if isinstance(error, TypeError):
                fault = "and the origin or first date must both have an offset, like Z, or neither"
    if readings:
        differ = np.ptp([*readings.values()], axis=0) > 0
        if not differ.any():
            return readings.popitem()[1]
        row, fault = int(differ.argmax()), f"is ambiguous. Pass {' or '.join(readings)}"
    elif _layout.CLOCK.match(cells[row]):
        fault = "is a clock time. Ask for it with its date, as in ('Date', 'Time')"
    raise ValueError(f"on line {lines[row]}, {cells[row]!r:.60} under {heading!r} {fault}.")


def _number(mark: str, cell: str) -> float:
    if not NUMBERS[mark].fullmatch(cell) or math.isinf(value := float(cell.translate(PLAIN[mark]))):
        raise ValueError(cell)
    return value


def _seconds(form: str, start: str | datetime, cell: str) -> float:
    """Return the time between two dates. It is a TypeError if only one of them has a zone."""
    zero = _moment(form, start) if isinstance(start, str) else start
    return (_moment(form, cell) - zero).total_seconds()


@lru_cache(maxsize=4)  # keeps the column's first date
def _moment(form: str, cell: str) -> datetime:
    if form == ORDERS["YMD"][0] and ISO.match(cell):
        with suppress(ValueError):  # this knows ISO's compact forms too, and is quick
            return datetime.fromisoformat(cell)
    if not (match := STAMP.fullmatch(cell.upper())) or TWO_NUMBERS.search(match[1]):
        raise ValueError(cell)
    day, hours, rest, half, zone = match.groups("")
    hour = int(hours) % 12 + 12 * (half == "PM") if half else int(hours or 0)
    midnight = datetime.strptime(" ".join(DAY_PARTS.findall(day)), form)
    midnight += timedelta(days=hour == 24)  # as weather records end a day
    return datetime.combine(
        midnight, time.fromisoformat(f"{0 if hour == 24 else hour:02}{rest}{zone}")
    )
