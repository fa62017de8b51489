"""A row of marks.csv, and what it should do to the mark that the gradebook has.

Its ``ref`` has four fields. The first identifies the part, even after a spreadsheet has turned
the student "007" into 7. The second is a digest of the mark, comment and status as they were
written, which tells what was typed since. The third is a digest of the answer. The fourth is drawn
afresh whenever the row changes, so that an old copy is known even if a mark has been changed back.
Earlier releases wrote only the first two, and a row that the lecturer adds has none.
"""

import secrets
from dataclasses import dataclass

from .history import History, digest
from .part import CHANGED, MARKED, TO_MARK, Part

Entry = tuple[float | None, str]  # a mark and a comment
BLANK: Entry = (None, "")


@dataclass(frozen=True)
class Row:
    """What one row says."""

    entry: Entry
    status: str
    ref: str

    @classmethod
    def of(cls, part: Part, history: History) -> "Row":
        """Return the row to write for a part, and record it as the latest."""
        entry = part.grade.manual_score, part.comment
        start = f"{part.key}-{_digest(entry, part.status)}-{history.answer}-"
        if not history.ref.startswith(start):
            history.ref = start + secrets.token_hex(3)
        row = cls(entry, part.status, history.ref)
        history.seen = row._print()
        return row

    @property
    def edited(self) -> bool:
        """Whether anything was typed in it."""
        return not self._began_as(self.entry, self.status)

    def merge(self, part: Part, history: History, restore: bool) -> str:
        """Bring what was typed into the gradebook; return what the lecturer must be told."""
        if history.seen == self._print():
            return ""
        known, stale = bool(history.ref), history.ref not in ("", self.ref)
        history.seen, history.ref = self._print(), history.ref or self.ref
        stored, entry = (part.grade.manual_score, part.comment), self.entry
        current = self._is_for_the_answer(part, history)
        flagged = not current or (self.status == CHANGED and not self.edited)

        if entry == stored:
            if flagged or part.status != CHANGED:
                return ""
        elif stored == BLANK:  # as in a rebuilt gradebook
            if not (restore or self.edited):
                return ""
        elif self.ref and (stale or not self._began_as(stored)):  # two hands have been at it
            if self._began_as(entry) or (part.status == MARKED and not current):
                return f"{_words(stored)} was kept, where this older row has {_words(entry)}"
            entry = stored[0] if entry[0] is None else entry[0], entry[1] or stored[1]
            flagged |= self.entry[0] is None and part.status == CHANGED
            stale = True

        history.answer = history.answer or self._field(2)
        history.outdate()
        part.enter(*entry, flagged)
        done = f"{_words(entry)} " + ("stands" if entry == stored else f"replaced {_words(stored)}")
        if not current:
            return f"{done}, but was given for an earlier answer"
        if not self.ref:
            return f"{done}. The row has no ref, so it is taken to be for the latest work"
        if stale or (known and not self._began_as(stored)):
            return f"{done}, though the row is from an older copy of the sheet"
        return ""

    def _is_for_the_answer(self, part: Part, history: History) -> bool:
        if answer := self._field(2):
            return history.answer in ("", answer)
        if not self.ref:
            return True
        stored = part.grade.manual_score, part.comment
        unaware = part.status == CHANGED and not self._began_as(stored, CHANGED)
        return not (history.resubmitted or unaware)

    def _began_as(self, entry: Entry, *statuses: str) -> bool:
        """Say whether the row was written with an entry, under any status unless one is given."""
        statuses = statuses or (MARKED, CHANGED, TO_MARK, "blank", "automatic")
        return any(_digest(entry, status) == self._field(1) for status in statuses)

    def _field(self, place: int) -> str:
        return "".join(self.ref.split("-")[place : place + 1])

    def _print(self) -> str:
        return digest(self.ref, _digest(self.entry, self.status), self.entry[1])


def _digest(entry: Entry, status: str) -> str:
    mark, comment = entry
    return digest(None if mark is None else f"{mark:.10g}", comment.split(), status)


def _words(entry: Entry) -> str:
    mark, comment = entry
    return ("no mark" if mark is None else f"{mark:g}") + (f" ({comment!r})" if comment else "")
