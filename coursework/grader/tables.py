"""Rosters and sheets of marks, as platforms and spreadsheets save them.

Each `ValueError` has a message that is written to follow the file's name and a colon.
"""

import csv
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

BOM = "\ufeff"
LIMIT_MB = 20
_DELIMITERS = "\t;,"  # rarest in prose first, since a title can hold any
_TOP = 2000  # the headings must be within this many rows of the start
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


def read(path: Path) -> bytes:
    """Return a file's bytes, unless it is too large to be a sheet."""
    most = int(LIMIT_MB * 1e6)
    if path.stat().st_size <= most:
        with path.open("rb") as file:
            if len(data := file.read(most + 1)) <= most:  # a pipe does not tell its size
                return data
    raise ValueError(f"it is larger than {LIMIT_MB} MB, which is the limit for a sheet.")


def decode(data: bytes, otherwise: str = "cp1252") -> tuple[str, str]:
    """Return the text and its encoding, so that ``text.encode(encoding) == data``.

    A byte-order mark therefore stays at the start of the text. A file does not say which of the
    old one-byte encodings it is in, so what is not Unicode is read as `otherwise`.
    """
    if data.startswith((b"\xff\xfe", b"\xfe\xff")) or 0 in data[:2]:
        encodings = ["utf-16-be" if data[0] in (0, 0xFE) else "utf-16-le"]
    else:
        encodings = ["utf-8"] if data.startswith(BOM.encode()) else ["utf-8", otherwise]
    for encoding in encodings:
        try:
            if "\0" not in (text := data.decode(encoding)):
                return text, encoding
        except UnicodeDecodeError:
            continue
    raise ValueError('it is not text in an encoding that can be read. Save it as "CSV UTF-8".')


def lines(text: str) -> Iterator[str]:
    """Yield each line with its ending, and without a byte-order mark."""
    return (match[0] for match in _LINE.finditer(text, text.startswith(BOM)))


def rows(text: str, delimiter: str, top: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of each row's last line, and its cells, unquoted but otherwise as written.

    Below line `top`, a stray quotation mark is an error, since it could swallow later rows.
    """
    below = itertools.islice(lines(text), top, None)
    reader, number = csv.reader(below, delimiter=delimiter, strict=top > 0), top
    try:
        for cells in reader:
            yield (number := top + reader.line_num), cells
    except csv.Error as error:
        if top:
            raise ValueError(f"line {number + 1} has a stray quotation mark ({error}).") from None


def key(heading: str) -> str:
    """Return what is compared of a heading: no case, spacing (_ too), quotes or leading # or %."""
    return re.sub(r'^\s*[#%]+|[\s"_]', "", unicodedata.normalize("NFKC", heading)).casefold()


def find_headings(text: str, wanted: Sequence[str]) -> tuple[str, int, list[str]]:
    """Return the delimiter, line number and cells of the first row that has every `wanted` heading.

    ``rows(text, delimiter, line)`` then gives the rows below it.
    """
    keys = {key(heading) for heading in wanted}
    nearest: tuple[tuple[int, int], int, list[str]] = ((0, 0), 1, [])
    for delimiter in _DELIMITERS:
        for line, cells in itertools.islice(rows(text, delimiter), _TOP):
            found = keys.intersection(map(key, cells))
            if found == keys:
                return delimiter, line, cells
            words = sum(bool(re.match(r'[\s"]*[^\W\d]', cell)) for cell in cells)
            nearest = max(nearest, ((len(found), words), line, cells), key=lambda entry: entry[0])
    _, line, cells = nearest
    if len(cells) == 1:
        raise ValueError("its columns are not parted by commas, semicolons or tabs.")
    missing = [heading for heading in wanted if key(heading) not in map(key, cells)]
    there = f"Line {line} has the headings {cells!s:.1500}" if cells else "It has no headings"
    raise ValueError(f"no column is headed {' or '.join(map(repr, missing))}. {there}.")
