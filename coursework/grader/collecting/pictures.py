"""Put the pictures that were handed in beside a notebook into it, so that the marker sees them."""

import base64
import html
import re
from pathlib import Path
from urllib.parse import unquote

from markdown_it import MarkdownIt
from nbformat import NotebookNode
from nbgrader import utils

from ..course import cell_name, is_written
from .rebuilding import added_cell, answers

KINDS = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".gif": "image/gif",
    ".webp": "image/webp",
    ".bmp": "image/bmp",
    ".svg": "image/svg+xml",
}
IMG = re.compile(
    r"""<img\s(?:[^<>]*?\s)?src\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s<>"']+))[^<>]*>""", re.I
)
_DOCUMENTS = (".pdf", ".doc", ".docx", ".odt", ".heic", ".heif", ".tif", ".tiff")
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


def img_source(tag: re.Match[str]) -> str:
    """Return the address in a match of `IMG`."""
    return html.unescape(tag[1] or tag[2] or tag[3] or "")


def attach(notebook: NotebookNode, files: dict[str, Path], given: set[str]) -> list[str]:
    """Paste in the files, listed by their relative names; return notes on what cannot be shown.

    `given` names the files that went out with the assignment.
    """
    notes, used = [], set()
    own = [cell for cell in notebook.cells if "coursework" in cell.metadata]
    for cell in own:
        for source in _sources(cell.source) if cell.cell_type == "markdown" else []:
            key = source.removeprefix("attachment:")
            if source.startswith("data:") or key in cell.get("attachments", {}):
                continue
            name = _find(key, files)
            if name and (bundle := _bundle(files[name])):
                cell["attachments"] = {**cell.get("attachments", {}), key: bundle}
                used.add(name)
            elif not name:
                notes.append(f"The picture {key[:200]} was not handed in, so it is not shown.")

    # A scan of working may be handed in with no word about it in the notebook.
    code = "\n".join(cell.source for cell in own if cell.cell_type == "code")
    written = [cell_name(cell) for cell in notebook.cells if is_written(cell)]
    tasks, attempted = [cell_name(c) for c in notebook.cells if utils.is_task(c)], answers(notebook)
    also = [name for name in written if name not in attempted] or written[-1:]
    also += [name for name in tasks if name not in attempted]
    also = also or tasks[-1:]
    for name, path in files.items():
        known = name in used or path.name in given or path.name in code
        if known or path.suffix.lower() not in (*KINDS, *_DOCUMENTS):
            continue
        bundle = _bundle(path)
        text = f"The file `{name.replace('`', '')}` was handed in with the notebook."
        text += "\n\n![](attachment:file)" if bundle else " Open it in the student's folder."
        pasted = {"file": bundle} if bundle else {}
        cell = added_cell(NotebookNode(cell_type="markdown", source=text, attachments=pasted), "")
        cell.metadata.coursework.update(also=also, where="beside the notebook")
        cell["id"] = f"cell-{len(notebook.cells)}"
        notebook.cells.append(cell)
        fate = "is shown at the end" if bundle else "cannot be shown: the marker must open it"
        notes.append(f"{name} was handed in too, and {fate}.")
    return list(dict.fromkeys(notes))


def shown_files(notebook: NotebookNode, files: dict[str, Path]) -> set[str]:
    """Name those of the files that a notebook's text shows as pictures."""
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    sources = [source for text in texts for source in _sources(text)]
    return {_find(s, files) for s in sources if not s.startswith("attachment:")} - {""}


def _sources(text: str) -> list[str]:
    found = []
    for block in _MARKDOWN.parse(text) if re.search(r"(?i)!\[|<img", text) else []:
        for token in block.children or []:
            if token.type == "image":
                found.append(str(token.attrs["src"]))
        if block.type == "inline":
            found += map(img_source, IMG.finditer(re.sub(r"`[^`]*`", "", block.content)))
    return list(map(unquote, found))


def _find(source: str, files: dict[str, Path]) -> str:
    """Find a file by its path or else its name, since a platform flattens folders."""
    path = source.replace("\\", "/").removeprefix("./")
    last = path.rpartition("/")[2].casefold()
    alike = (name for name in files if name.rpartition("/")[2].casefold() == last)
    return path if path in files else next(alike, "")


def _bundle(path: Path) -> dict[str, str]:
    kind = KINDS.get(path.suffix.lower())
    return {kind: base64.b64encode(path.read_bytes()).decode()} if kind else {}
