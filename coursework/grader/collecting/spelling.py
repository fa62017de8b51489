"""Tell the old one-byte encodings apart, by how each would spell the names in a roster."""

import re
import unicodedata

from .. import tables

ENCODINGS = {"cp1252": "Windows-1252", "cp1250": "Windows-1250", "mac_roman": "Mac Roman"}
_WORD = re.compile(r"(?:[A-Za-z]|[^\x00-\x7f\s])+")


def likeliest(data: bytes, known: str) -> str:
    """Return the encoding that gives most words of `known`, and then the fewest odd names."""
    merits = {}
    for encoding in ENCODINGS:
        try:
            text, found = tables.decode(data, encoding)
        except ValueError:
            continue
        if found != encoding:  # Unicode, which needs no guess
            return "cp1252"
        # Every platform puts the names in the first few columns.
        names = " ".join(c for line in tables.lines(text) for c in re.split("[,;\t]", line)[:5])
        agreed = _accented(text) - unconfirmed(text, known)
        merits[encoding] = len(agreed), -sum(map(_is_odd, _accented(names)))
    return max(merits, key=lambda encoding: merits[encoding], default="cp1252")


def unconfirmed(text: str, known: str) -> set[str]:
    """Return the words beyond ASCII that are not in `known`, where Canvas runs names together."""
    known = unicodedata.normalize("NFC", known).casefold()
    return {word for word in _accented(text) if len(word) < 2 or word.casefold() not in known}


def _accented(text: str) -> set[str]:
    return {word for word in _WORD.findall(text) if not word.isascii()}


def _is_odd(word: str) -> bool:
    """Say whether a name has a symbol in it, or an accented capital out of place."""
    word = re.sub("^(.)’", r"\1", word)  # O’Neill
    if not word.isalpha() or re.search("[ƒªºµˆˇ]", word):  # which Unicode counts as letters
        return True
    return not word.isupper() and any(c.isupper() and not c.isascii() for c in word[1:])
