"""Text tables as instruments, archives and spreadsheets save them: encoding, rows and headings.

Each `ValueError` has a message that is written to follow the file's name and a colon.
"""

import csv
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress

DELIMITERS = ("\t", ";", ",", "  ", " ")  # rarest in prose first, since a title can hold any
TOP = 2000  # the headings must be within this many rows of the start

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
# Between single spaces, a unit in brackets stays with its heading, and a time with its date.
_SPACED = {
    "  ": re.compile(r'"[^"]*"|\S+(?: \S+)*'),
    " ": re.compile(r'"[^"]*"|\S+(?: +[(\[]\S[^(\[]*?[)\]]| \d+:\d\S*(?: [AP]M)?)?'),
}


def decode(data: bytes) -> str:
    """Return the text, without any byte-order mark."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")) or 0 in data[:2]:
        encodings = ["utf-16-be" if data[0] in (0, 0xFE) else "utf-16-le"]
    else:
        encodings = ["utf-8"] if data.startswith(b"\xef\xbb\xbf") else ["utf-8", "cp1252"]
    for encoding in encodings:
        with suppress(UnicodeDecodeError):
            if "\0" not in (text := data.decode(encoding)):
                return text.removeprefix("\ufeff")
    raise ValueError('it is not text in UTF-8, UTF-16 or Windows-1252. Save it as "CSV UTF-8".')


def lines(text: str) -> Iterator[str]:
    """Yield each line with its ending."""
    return (match[0] for match in _LINE.finditer(text))


def rows(text: str, delimiter: str, top: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of each row's last line, and its cells, unquoted but otherwise as written.

    Below line `top`, a stray quotation mark is an error, since it could swallow later rows.
    """
    below = itertools.islice(lines(text), top, None)
    if delimiter in _SPACED:
        for number, line in enumerate(below, top + 1):
            yield number, [cell.strip('"') for cell in _SPACED[delimiter].findall(line)]
        return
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
    nearest: tuple[tuple[int, bool, int], int, list[str]] = ((0, False, 0), 1, [])
    for delimiter in DELIMITERS:
        for line, cells in itertools.islice(rows(text, delimiter), TOP):
            found = keys.intersection(map(key, cells))
            if found == keys:
                return delimiter, line, cells
            words = sum(bool(re.match(r'[\s"]*[^\W\d]', cell)) for cell in cells)
            score = (len(found), words > 1 and delimiter not in _SPACED, words)
            nearest = max(nearest, (score, line, cells), key=lambda entry: entry[0])
    _, line, cells = nearest
    missing = [heading for heading in wanted if key(heading) not in map(key, cells)]
    there = f"Line {line} has the headings {cells!s:.1500}" if cells else "It has no headings"
    advice = "A column can also be asked for by place, from 0."
    raise ValueError(f"no column is headed {' or '.join(map(repr, missing))}. {there}. {advice}")
