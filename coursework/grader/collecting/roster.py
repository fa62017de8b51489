"""A platform's own gradebook or worksheet: who is in the class, and where each grade goes."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .. import tables
from ..course import CourseError
from .platforms import BLACKBOARD, BRIGHTSPACE, CANVAS, MOODLE, read_time
from .spelling import likeliest

SHEETS = {
    CANVAS: "the gradebook's export",
    MOODLE: "the assignment's grading worksheet",
    BLACKBOARD: "the Grade Centre's download",
    BRIGHTSPACE: "the export of grades",
}
CHANGED_IDS = (
    "A spreadsheet can change an ID, as from 0123 to 123 or to 1.2E+11: give the roster as it was "
    "downloaded."
)
_IDS: dict[str, list[tuple[str, ...]]] = {  # a sheet's headings, ending with the students' ID
    CANVAS: [("Student", "ID"), ("LastName", "FirstName", "ID")],
    MOODLE: [("Identifier",)],
    BLACKBOARD: [("Username",)],
    BRIGHTSPACE: [("OrgDefinedId",), ("Username",)],
}
_GRADE_HEADING = {
    CANVAS: r"(?P<title>.*?)\s*\(\d+\)",
    MOODLE: r"(?P<title>Grade)",
    BLACKBOARD: r"(?P<title>.*?)\s*(?:\[(?P<most>[^\[]*)\])?\s*\|\s*\d+",
    BRIGHTSPACE: r"(?P<title>.*?) Points Grade\s*(?:<(?P<most>.*)>)?",
}


@dataclass(frozen=True)
class Row:
    """One student's row."""

    id: str
    name: str
    aliases: tuple[str, ...]  # the ID, username and email address, where the sheet has them
    lasting: str  # for Moodle, an email address or other ID that outlasts one assignment
    status: str  # Moodle's account of the submission
    time: str
    cells: list[str]
    lines: slice


def plain(identifier: str) -> str:
    """Return the form in which two IDs are compared. Brightspace puts # before its own."""
    return identifier.strip().lstrip("#").casefold()


def number(text: str) -> float | None:
    """Return the number in a cell, with either decimal mark, or None if it holds anything else."""
    text = unicodedata.normalize("NFKC", text)
    match = re.fullmatch(r"\s*(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?)\s*", text)
    return float(match[1].replace(",", ".")) if match else None


class Roster:
    """A sheet that can be written again with some grades filled in, and no other byte changed.

    If it is not in Unicode, it is read in `encoding` or else in the likeliest, given that the
    names in `known` are spelt rightly.
    """

    def __init__(
        self, path: Path, platform: str, column: str = "", encoding: str = "", known: str = ""
    ) -> None:
        self.path, self.platform = path, platform
        self.rows: dict[str, Row] = {}
        self._maxima: list[str] = []  # Canvas's row of "Points Possible"
        try:
            self.data = tables.read(path)
            encoding = encoding or likeliest(self.data, f"{known} {column}")
            self._text, self.encoding = tables.decode(self.data, encoding)
            self._read(*self._find_headings(column))
        except ValueError as error:
            raise CourseError(
                f"{path}: {error} For {platform}, --roster takes {SHEETS[platform]}, as CSV."
            ) from None

    def _find_headings(self, column: str) -> tuple[int, str]:
        """Return the line of the headings, and the heading of the students' IDs."""
        choices: list[tuple[str, ...]] = [*_IDS[self.platform]]
        if self.platform == MOODLE and column:
            choices.append((column,))  # Moodle translates its headings, but keeps their order
        errors = []
        for wanted in choices:
            try:
                self._delimiter, top, self.headings = tables.find_headings(self._text, wanted)
            except ValueError as error:
                errors.append(str(error))
                continue
            if len(self.headings) < 2:
                raise ValueError("its columns are not parted by commas, semicolons or tabs.")
            return top, wanted[-1] if wanted in _IDS[self.platform] else self.headings[0]
        hint = " If it is not in English, give the heading of its grades as --column."
        raise ValueError(errors[0] + (hint if self.platform == MOODLE else ""))

    def _read(self, top: int, id_heading: str) -> None:
        last, width = top, len(self.headings)
        for line, cells in tables.rows(self._text, self._delimiter, top):
            lines, last = slice(last, line), line
            if any(cell.strip() for cell in cells[width:]):
                raise ValueError(f"line {line} has more cells than there are headings.")
            if width > 2 and len(cells) == 1 and cells[0].strip():
                raise ValueError(f"line {line} has one cell, {cells[0]!r}, so is no student's row.")
            cells = cells + [""] * (width - len(cells))
            if self.platform == CANVAS and "pointspossible" in tables.key("".join(cells)):
                self._maxima = cells
            elif row := self._row(cells, lines, id_heading):
                if row.id in self.rows:
                    first = self.rows[row.id].lines.stop
                    raise ValueError(
                        f"lines {first} and {line} are both for {row.id!r}. {CHANGED_IDS}"
                    )
                self.rows[row.id] = row
        if not self.rows:
            raise ValueError("it lists no students.")

    def _row(self, cells: list[str], lines: slice, id_heading: str) -> Row | None:
        by_key = dict(zip(map(tables.key, self.headings), cells, strict=False))

        def cell(heading: str) -> str:
            return " ".join(by_key.get(tables.key(heading), "").split())

        identifier = plain(cell(id_heading)) or plain(cell("Username"))
        name = cell("Full name") or f"{cell('First Name')} {cell('Last Name')}".strip()
        if self.platform == CANVAS:
            name = " ".join(reversed(cell("Student").split(", ", 1))) or name
            identifier = identifier if identifier.isdecimal() else self._unread(identifier, lines)
        elif self.platform == MOODLE:
            digits = re.fullmatch(r"\D*(\d+)", identifier)
            identifier = digits[1] if digits else self._unread(identifier, lines)
            if not cell("Identifier") and not re.search(r"[\d@]", cells[1]):
                name = cells[1].strip()
        if not identifier:
            return None
        email = plain(cell("Email address") or cell("Email"))
        if self.platform == MOODLE and "identifier" not in by_key:  # the headings are translated
            email = next((plain(c) for c in cells[:5] if re.fullmatch(r"\S+@\S+", c.strip())), "")
        lasting = email or plain(cell("ID number") or cell("Username"))
        aliases = tuple(filter(None, [identifier, plain(cell("Username")), email]))
        time = read_time(cell("Last modified (submission)"))
        status = re.sub("[–—]", "-", cell("Status")) if self.platform == MOODLE else ""
        return Row(identifier, name, aliases, lasting, status, time, cells, lines)

    def _unread(self, identifier: str, lines: slice) -> str:
        if identifier:
            raise ValueError(
                f"line {lines.stop} has {identifier!r} where an ID should be. {CHANGED_IDS}"
            )
        return ""

    def _graded(self, heading: str) -> re.Match[str] | None:
        heading = " ".join(unicodedata.normalize("NFKC", heading).split())
        return re.fullmatch(_GRADE_HEADING[self.platform], heading, re.IGNORECASE)

    def find_column(self, given: str, titles: Sequence[str]) -> int:
        """Return the column that is headed `given` or, without that, is named like a title."""
        matches = map(self._graded, self.headings)
        graded = {i: match["title"] for i, match in enumerate(matches) if match}
        if given:
            key = tables.key(given)
            found = [i for i, heading in enumerate(self.headings) if tables.key(heading) == key]
            found = found or [i for i, title in graded.items() if tables.key(title) == key]
        elif self.platform == MOODLE:
            found = list(graded)
        else:
            wanted = [set(words(title)) for title in titles if words(title)]
            bare = {i: graded.get(i, heading) for i, heading in enumerate(self.headings)}
            found = [i for i in bare if set(words(bare[i])) in wanted]
            found = found or [i for i in graded if any(w <= set(words(bare[i])) for w in wanted)]
            unnumbered = [[word for word in words(title) if word.isalpha()] for title in titles]
            found = found or [i for i in graded if words(bare[i]) in filter(None, unnumbered)]
            if not found and len(graded) == 1:  # the only column will do, if no grade is at risk
                (only,) = graded
                empty = all(number(row.cells[only]) is None for row in self.rows.values())
                found = [only] if empty else []
        if len(found) != 1:
            there = ", ".join(repr(self.headings[i]) for i in graded or range(len(self.headings)))
            raise CourseError(
                f"{self.path} has {'several columns' if found else 'no column'} for "
                f"{given or titles[0]!r}. Give one of these as --column: {there}."
            )
        return found[0]

    def has_other_grades(self, column: int) -> bool:
        """Say whether uploading the sheet would also set another assignment's grades."""
        return any(self._graded(heading) for i, heading in enumerate(self.headings) if i != column)

    def maximum(self, row: Row, column: int) -> float | None:
        """Return what the platform marks this column out of, if the sheet says."""
        if self.platform == CANVAS:
            return number(self._maxima[column]) if self._maxima else None
        if self.platform == MOODLE:
            keys = [tables.key(heading) for heading in self.headings]
            if "maximumgrade" in keys:
                return number(row.cells[keys.index("maximumgrade")])
            translated = "identifier" not in keys and column + 1 < len(keys)
            return number(row.cells[column + 1]) if translated else None
        heading = self._graded(self.headings[column])
        most = re.search(r"\d+(?:[.,]\d+)?", (heading["most"] or "") if heading else "")
        return number(most[0]) if most else None

    def filled(self, column: int, grades: Mapping[str, float]) -> bytes:
        """Return the file with these grades, which are given by the IDs of their rows."""
        start = tables.BOM if self._text.startswith(tables.BOM) else ""
        lines = list(tables.lines(self._text))
        cells = [*self._maxima, *(cell for row in self.rows.values() for cell in row.cells)]
        marks = {match[1] for cell in cells if (match := re.fullmatch(r"\d+([.,])\d\d?", cell))}
        # From the bottom, since a row of several lines becomes one item.
        for row in reversed(self.rows.values()):
            if row.id in grades:
                grade = f"{grades[row.id]:.10g}".replace(".", "," if marks == {","} else ".")
                lines[row.lines] = [self._replace("".join(lines[row.lines]), column, grade)]
        return (start + "".join(lines)).encode(self.encoding)

    def _replace(self, line: str, column: int, value: str) -> str:
        body, mark = line.rstrip("\r\n"), self._delimiter
        cells = re.findall(rf'("(?:[^"]|"")*"|[^{mark}]*){mark}', body + mark)
        all_quoted = all(cell.startswith('"') for cell in cells if cell)
        cells += [""] * (column + 1 - len(cells))
        quoted = all_quoted or cells[column].startswith('"') or mark in value
        cells[column] = f'"{value}"' if quoted else value
        return mark.join(cells) + line[len(body) :]


def words(text: str) -> list[str]:
    """Return the words and numbers of a name, in a form that ignores order and case."""
    return sorted(
        word for part in text.split() for word in re.findall(r"\d+|[^\W\d_]+", tables.key(part))
    )
