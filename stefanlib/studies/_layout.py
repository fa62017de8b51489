"""Find the cells of the wanted columns in a text table, by heading or by place."""

import itertools
import re
import statistics

from . import _tables

MISSING = {"nan", "na", "n/a", "#n/a", "null"}
COMMENT = re.compile(r" *(?:[#%]|```)(\s|$|[A-Z]?[a-z])")  # but not #12, nor #DIV/0!
DOUBTFUL = re.compile(r" *([#%][A-Z]?[a-z]|(?i:totals?:? *$))")  # may label readings, or not
VALUE = re.compile(r"^[-+−.,\s]*\d(?!/[a-zA-Z])|\d\d|^#[A-Z]")  # but not a unit: W/m2 or 1/s
MONTH = re.compile(r"(?i)(\w+,? )?(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*\W+\d")
CLOCK = re.compile(r"\d+:\d")
# Spaces part the cells of 0,52 1,04 and of 06:00 -8,5. Commas part those of 1,2,3 and 06:00,1.
COMMA_NUMBERS = re.compile(r"(?i)(?=.*\d,\d)((?>-?\d+,\d+(e\S+)?|-?\d[^ ,]*|nan?)(,? +|$))+")

Column = str | int


def cells(
    text: str, columns: list[Column], decimal: str | None
) -> tuple[str, str, list[int], dict[Column, list[str]]]:
    """Return the delimiter, the headings in words, each row's line, and each column's cells."""
    if headings := [column for column in columns if isinstance(column, str)]:
        delimiter, top, names = _by_heading(text, headings)
        there = f" Line {top} has the headings {names!s:.1500}."
    else:
        delimiter, top, names = _by_place(text, decimal, alone=not any(columns))
        there = f" The table starts on line {top + 1}."
    spaced = not delimiter.strip(" ")
    titles = [name for name in names if _tables.key(name) or not spaced]  # without a lone #
    keys = [*map(_tables.key, titles)]
    width = max(i for i, key in enumerate(keys) if key) + 1
    places = {column: _place(column, titles, there) for column in columns}
    lines: list[int] = []
    found: dict[Column, list[str]] = {column: [] for column in columns}
    for line, row in _tables.rows(text, delimiter, top):
        units = not lines and width > 1 and not any(map(VALUE.search, row))
        if units or not "".join(row).strip() or row == names or _is_comment(line, row, width):
            continue
        if spaced and len(row) < width:
            row = _parted(row, keys)
        # Tabs that only align the columns can leave a short row's cell under no heading.
        astray = len(row) < width and (
            spaced or any(c for c, k in zip(row, keys, strict=False) if not k)
        )
        if astray or "".join(row[width:]).strip():
            raise ValueError(
                f"line {line} has {len(row)} cells for {width} headings or columns. If each row "
                "starts with a name, or ends with extra values, ask for columns by place, from 0. "
                f"Otherwise quote any cell that holds the separator, and write nan in gaps.{there}"
            )
        lines.append(line)
        for column, i in places.items():
            cell = row[i].strip(' "\t\xa0').rstrip("," * spaced) if i < len(row) else ""
            found[column].append("" if cell.lower() in MISSING else cell)
    if not lines:
        raise ValueError(f"there are no numbers or dates below the headings.{there}")
    return delimiter, there, lines, found


def _by_heading(text: str, headings: list[str]) -> tuple[str, int, list[str]]:
    """Return the delimiter, the line of the headings, and the name of each column."""
    delimiter, top, names = _tables.find_headings(text, headings)
    header, first, *_ = *itertools.islice(_tables.lines(text), top - 1, top + 1), ""
    if delimiter == "  " and '" "' in header:  # quoted cells need only one space between them
        delimiter = " "
    # R's write.table starts each row with its number, in quotes, and gives that no heading.
    _, row = next(_tables.rows(first, delimiter), (0, names))
    counts = len(row), len(_parted(row, []) if delimiter == " " else row)  # with a clock, or not
    if re.match(r'"\d+"', first) and len(names) + 1 in counts and first.count('"') < 2 * len(row):
        names = ["(row)", *names]
    return delimiter, top, names


def _by_place(text: str, decimal: str | None, alone: bool) -> tuple[str, int, list[str]]:
    """Do the same without headings. The table starts at the first row that is like its last."""
    head = [line.strip(" \r\n") for line in itertools.islice(_tables.lines(text), _tables.TOP)]
    numeric = [line for line in head if re.search(r"\d", line) and not COMMENT.match(line)]
    numeric = [line for line in numeric if _is_value(line)] or numeric or [""]
    delimiter = statistics.mode(_delimiter(line, decimal) for line in numeric)
    paired = delimiter == "," and all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in numeric)
    if paired and alone and not decimal:
        raise ValueError(f"{numeric[0]} is one number with decimal=',', and two with decimal='.'.")
    _, last = next(_tables.rows(numeric[-1], delimiter), (0, [""]))
    lead = next((i for i, cell in enumerate(last) if _is_value(cell)), 0)
    for line, row in itertools.islice(_tables.rows(text, delimiter), _tables.TOP):
        cell = "".join(row[lead : lead + 1]).strip()
        # A gap or a spoilt number is not a heading, and its row must not be passed over.
        spoilt = cell.lower() in {"", "inf", "-inf", *MISSING} or re.search(r"\d[.,]\d", cell)
        starts = any(map(_is_value, row)) if spoilt else _is_value(cell)
        if starts and len(row) >= min(len(last), 2) and not _is_comment(line, row, len(last)):
            width = len(_parted(row, []) if delimiter == " " else row)
            return delimiter, line - 1, ["time"] * width  # since any column may hold a clock
    raise ValueError(f"there are no numbers or dates in its first {_tables.TOP} lines.")


def _delimiter(line: str, decimal: str | None) -> str:
    line = re.sub(r'"[^"]*"', "0", line)
    commas_are_decimal = decimal == "," or (not decimal and " " in line)
    marks = "\t;" if commas_are_decimal and COMMA_NUMBERS.fullmatch(line) else "\t;,"
    return next((mark for mark in marks if mark in line), " ")


def _is_value(cell: str) -> bool:
    return any(pattern.match(cell.strip(' "')) for pattern in (VALUE, MONTH))


def _is_comment(line: int, row: list[str], width: int) -> bool:
    """Say whether a row is a comment, unless it could as well be readings labelled #a, say."""
    if DOUBTFUL.match(row[0]) and len(row) == width > 1 and any(map(_is_value, row[1:])):
        raise ValueError(
            f"line {line}, which starts {row[0]!r:.60}, is ambiguous. If it is a comment or a "
            "total, start it with '# '. If it holds readings, give it another label."
        )
    return bool(COMMENT.match(row[0]))


def _place(column: Column, names: list[str], there: str) -> int:
    """Return the index of a column. Case decides only between names such as t and T."""
    if not isinstance(column, str):
        if column >= len(names):
            raise ValueError(f"it has no column {column}, only 0 to {len(names) - 1}.{there}")
        return column
    places = [i for i, name in enumerate(names) if _tables.key(name) == _tables.key(column)]
    places = [i for i in places if names[i].strip('#%" ') == column.strip()] or places
    if len(places) > 1:
        choices = " or ".join(map(str, places))
        raise ValueError(f"more than one column is headed {column!r}. Ask by place: {choices}.")
    return places[0]


def _parted(row: list[str], keys: list[str]) -> list[str]:
    """Part the cells that one space has joined, unless that could be hiding a gap in the row."""
    whole = [len(row) > 1 and not VALUE.match(cell) for cell in row]  # text, in an aligned row
    parts = [p for cell, w in zip(row, whole, strict=True) for p in ([cell] if w else cell.split())]
    above_clocks = [key for key, part in zip(keys, parts, strict=False) if CLOCK.match(part)]
    return parts if all(re.search("time|hour|hh|utc|gmt", key) for key in above_clocks) else row
