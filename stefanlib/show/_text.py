"""Captions and tables, written as Markdown so that maths renders and nbval compares them."""

import html
import numbers
import re
from collections.abc import Iterable

from IPython.display import display

from .. import _checks


def table(header: Iterable[str], rows: Iterable[Iterable[object]], *, caption: str = "") -> None:
    """Display a table.

    Parameters
    ----------
    header : list of str
        The column headings. Like the cells and the caption, they may hold ``$maths$``.
    rows : list of lists
        One entry for each column. A float is shown to three significant figures; pass a
        formatted string for anything else.
    caption : str, optional
        Shown above the table. A leading "Table 3.1." is set in bold.
    """
    _checks.instance("caption", caption, str, '"Table 1. Three seeds."')
    lines = [_cells("header", header)]
    lines.append(["---"] * len(lines[0]))
    for row in _checks.sequence("rows", rows):
        lines.append(_cells("each of rows", row))
        if len(lines[-1]) != len(lines[0]):
            raise ValueError(
                f"each of rows must have {len(lines[0])} entries, as header has; "
                f"row {len(lines) - 2} has {len(lines[-1])}."
            )
    text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    if caption:
        text = f"{_caption(caption)}\n\n{text}"
    display({"text/markdown": text, "text/plain": "<Table>"}, raw=True)


def display_caption(caption: str) -> None:
    """Display the caption of a figure or an explorer, if it has one."""
    if caption:
        display({"text/markdown": _caption(caption), "text/plain": "<Caption>"}, raw=True)


def check_words(caption: object, alt: object) -> None:
    """Refuse a caption or alt text that is not a string."""
    _checks.instance("caption", caption, str, '"Figure 1. The interface."')
    _checks.instance("alt", alt, str, '"A curve that rises ever more slowly."')


def _caption(text: str) -> str:
    text = re.sub(r"^(Figure|Table|Explorer) \w+(\.\d+)?\.", r"**\g<0>**", _escape(text))
    return f'<div class="stefan-caption">\n\n{text}\n\n</div>'


def _cells(name: str, row: object) -> list[str]:
    cells = []
    for value in _checks.sequence(name, row):
        if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
            digits, _, power = f"{float(value) + 0.0:#.3g}".partition("e")
            digits = digits.rstrip(".")
            value = rf"${digits}\times10^{{{int(power)}}}$" if power else digits.replace("-", "−")
        cells.append(_escape(str(value)))
    return cells


def _escape(text: str) -> str:
    """Put `text` on one line, with nothing left that could open a tag or end a table cell."""
    parts = re.split(r"(\$[^$]+\$)", " ".join(text.split()))
    for i, part in enumerate(parts):
        if i % 2:
            for sign, name in (("<", "lt"), (">", "gt"), (r"\|", "Vert"), ("|", "vert")):
                part = part.replace(sign, rf"\{name} ")
            parts[i] = part.removesuffix("$").rstrip() + "$"
        else:
            parts[i] = html.escape(part, quote=False).replace("|", "&#124;")
    return "".join(parts)
