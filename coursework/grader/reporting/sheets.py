"""CSV files that survive a spreadsheet in both directions."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from .. import tables
from ..course import CourseError, write_file

_FORMULA = r"\s*[=+\-@＝＋－＠]|[\t\r]"


def write_sheet(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """Write UTF-8 with the byte-order mark that Excel needs, and with no cell a formula."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_MINIMAL)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row[column]) for column in columns] for row in rows)
    write_file(path, text.getvalue(), "utf-8-sig")


def _cell(value: object) -> str:
    if isinstance(value, str):
        formula = re.match(_FORMULA, value) and not re.fullmatch(r"-\d+([.,]\d+)?", value)
        return "'" + value if formula else value
    return "" if value is None else f"{value:.10g}"


def read_sheet(path: Path, columns: Sequence[str]) -> list[tuple[int, dict[str, str]]]:
    """Return each row's number and its cells by heading, however a spreadsheet saved them.

    The headings must include `columns`.
    """
    headings: list[str] = []
    try:
        text, encoding = tables.decode(tables.read(path))
        delimiter, top, headings = tables.find_headings(text, columns)
        rows = [[_value(cell) for cell in row] for _, row in tables.rows(text, delimiter, top)]
    except ValueError as error:
        needed = f"It must have a row with the headings {', '.join(columns)}."
        raise CourseError(f"{path}: {error} {needed * (not headings)}".rstrip()) from None
    if encoding == "cp1252":  # which has turned each Greek letter of a comment into "?"
        line = text.count("\n", 0, next(i for i, c in enumerate(text) if not c.isascii())) + 1
        raise CourseError(f'{path}, line {line}, is not UTF-8. Save the file again as "CSV UTF-8".')
    names = {tables.key(column): column for column in columns}
    header = [names.get(tables.key(heading), _value(heading)) for heading in headings]
    return _records(path, header, rows, top)


def _value(cell: str) -> str:
    return re.sub(f"^'(?={_FORMULA})", "", cell.strip().replace("\r\n", "\n"))


def _records(
    path: Path, header: list[str], rows: list[list[str]], top: int
) -> list[tuple[int, dict[str, str]]]:
    for name in header:
        if name and header.count(name) > 1:
            raise CourseError(f"{path} has two columns headed {name!r}. Rename one of them.")
    records = []
    for number, row in enumerate(rows, start=top + 1):
        if any(cell for i, cell in enumerate(row) if i >= len(header) or not header[i]):
            raise CourseError(
                f"{path}, row {number}, has a cell under no heading. In a text editor, put "
                "double quotes round a comment that contains a comma."
            )
        if any(row):
            cells = dict(zip(header, row, strict=False))
            records.append((number, {name: cells.get(name, "") for name in header if name}))
    return records
