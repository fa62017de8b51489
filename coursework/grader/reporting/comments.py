"""A marker's comment: text that appears as typed, apart from `code`, $maths$ and *stress*."""

import html
import re
from collections.abc import Iterator

from .maths import mathml

_SPECIAL = re.compile(
    r"(?P<ticks>(?<!`)`++)(?P<code>[^\n]+?)(?<!`)(?P=ticks)(?!`)"
    r"|\\(?P<dollar>\$)"
    r"|\n?\$\$(?P<block>[^$]+)\$\$\n?"
    r"|\n?(?P<environment>\\begin\{(?P<name>[a-z]+\*?)\}.*?\\end\{(?P=name)\})\n?"
    r"|\\{1,2}\((?P<round>.+?)\\{1,2}\)|\n?\\{1,2}\[(?P<square>.+?)\\{1,2}\]\n?"
    # Stars that stand round whole words, as those of 2*x*y and x**2 + y**2 do not.
    r"|(?<![^\s(])(?P<stars>\*\*?)(?P<stressed>[^\W\d_][^*`$\\\n]*(?<=[\w.!?]))(?P=stars)"
    r"(?=[\s.,;:!?)]|$)"
    # A price has a digit outside its sign, or a space inside. A formula that has spaces there
    # has two, and a symbol.
    r"|(?<!\d)\$(?P<inline>(?!\s)(?!\d[^$]*\$[\w\\])[^$\n]+(?<![\s\\])"
    r"| (?:[A-Za-z]|(?=[^$\n]*[\\^_=])[^$\n]+) )\$(?!\d)",
    re.S,
)


def _pieces(comment: str) -> Iterator[tuple[str, str, str]]:
    """Yield the kind of each piece, its content, and the way that Markdown writes it."""
    comment, end = re.sub(r"\r\n?", "\n", comment), 0
    for match in _SPECIAL.finditer(comment):
        yield "text", comment[end : match.start()] + (match["dollar"] or ""), ""
        end = match.end()
        if match["code"]:
            yield "code", match["code"], match[0]
        elif words := match["stressed"]:
            tag = "em" if match["stars"] == "*" else "strong"
            yield tag, words, f"<{tag}>{literal(words)}</{tag}>"
        elif latex := match["inline"] or match["round"]:
            yield "inline", latex, f"${' '.join(latex.split())}$"
        elif latex := match["block"] or match["square"] or match["environment"]:
            yield "block", latex, f"$${' '.join(latex.split())}$$"
    yield "text", comment[end:], ""


def as_html(comment: str) -> str:
    """Return a comment as a paragraph of a page."""
    shown = []
    for kind, text, _ in _pieces(comment):
        if kind in ("inline", "block"):
            shown.append(mathml(text, kind == "block"))
        else:
            text = html.escape(text, quote=False)
            shown.append(text if kind == "text" else f"<{kind}>{text}</{kind}>")
    return f'<p style="white-space:pre-wrap">{"".join(shown)}</p>'


def as_markdown(comment: str) -> str:
    """Return a comment as a paragraph of a notebook."""
    return "".join(written or literal(text) for _, text, written in _pieces(comment))


def literal(text: str) -> str:
    """Keep Jupyter from reading words as Markdown, HTML or maths."""

    def entity(mark: re.Match[str]) -> str:
        # MathJax reads the finished page, and passes over a sign only if it stands apart.
        code = f"&#{ord(mark[0])};"
        return f"<span>{code}</span>" if mark[0] in "$\\" else code

    first = re.match(r"\d*[-+.)]", text)  # which would start a list
    start = first.end() if first else 0
    head = re.sub(r"\D", entity, text[:start])
    text = head + re.sub(r"[\\`*_\[\]<>&$#|~]", entity, text[start:])
    return re.sub(r"(?<=[\n ]) ", "&nbsp;", text).replace("\n", "<br>")
