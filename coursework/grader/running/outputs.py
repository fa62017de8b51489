"""Gather what a cell shows. nbclient does too, but keeps all of it, however much there is."""

import html
import re
from dataclasses import dataclass, field
from typing import Any

import nbformat
from nbformat import NotebookNode

from .inside import REPORT, SKIPPED

PICTURES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml")
_TEXT_KEPT = 20_000  # characters from one cell
_OUTPUTS_KEPT = 20  # from a cell that broke a limit
_FRAME = re.compile(r"data:(image/(?:png|jpeg|webp));base64,((?:[\w+/=]+|\\?\n)+)")
# How stefanlib.show wraps a caption, and the sentence that an explorer has in place of a picture.
_CAPTION = re.compile(r'<div class="stefan-caption">\n\n(.*)\n\n</div>')
_REFUSAL = re.compile(r'<p class="stefan-note"[^<>]*>([^<>]*)</p>')


@dataclass
class Result:
    """What came of running one cell."""

    outputs: list[NotebookNode] = field(default_factory=list)
    fault: str = ""  # the limit that it broke, as the end of a sentence
    fatal: bool = False  # whether the kernel must be replaced
    text: int = 0
    pictures: int = 0
    size: int = 0
    seconds: float = 0  # the time that counts against the limits
    skipped: list[str] = field(default_factory=list)  # the lines that failed, and why
    forgiving: bool = False  # whether the cell is the student's
    trouble: str = ""  # how the marker's machine failed
    shielded: bool = False  # whether a check was kept from a name or a setting of the student's
    consulted: bool = True  # whether such a check looked at the student's work
    # The outputs that a later message can replace, by their display ID. Cells share this.
    displays: dict[str, list[NotebookNode]] = field(default_factory=dict)
    _clearing: bool = False
    _floor: int = 0  # an Output widget clears only what was shown in it

    def add(self, kind: str, content: dict[str, Any]) -> None:
        """Act on one message from the kernel, as Jupyter does, keeping the start of the text."""
        data = content.get("data") or {}
        handle = str((content.get("transient") or {}).get("display_id", ""))
        if kind == "comm_msg" and "msg_id" in data.get("state", {}):
            self._floor = len(self.outputs) if data["state"]["msg_id"] else 0
            self._clearing = False
        elif kind == "clear_output":
            self._clearing = True
            if not content.get("wait"):
                self._clear()
        elif kind == "update_display_data":
            for shown in self.displays.get(handle, []):
                self.text -= min(self.text, len(shown.data.get("text/plain", "")))
                shown.data = nbformat.from_dict(self._shown(data))
            return
        elif REPORT in data:
            about = data[REPORT]
            self.trouble = about["trouble"]
            self.shielded, self.consulted = about["shielded"], about["consulted"]
        elif SKIPPED in data:
            about = data[SKIPPED]
            error = f"{about['ename']}: {about['evalue'][:200]}".removesuffix(": ")
            self.skipped.append(f"`{about['line']}` ({error})" if about["line"] else error)
            if self.forgiving:  # in a check, an error would be its verdict
                self.add("error", about)
        elif kind in ("error", "stream", "display_data", "execute_result"):
            if self._clearing:
                self._clear()
            if output := self._output(kind, content):
                self.outputs.append(output)
                if handle:
                    self.displays.setdefault(handle, []).append(output)
        self.size += 200 + len(content.get("text", "")) + sum(len(str(v)) for v in data.values())

    def trim(self) -> None:
        """Keep only the start of a cell that ran away."""
        del self.outputs[_OUTPUTS_KEPT:]

    def _clear(self) -> None:
        del self.outputs[self._floor :]
        self._clearing = False
        self.text = sum(len(output.get("text", "")) for output in self.outputs)
        self.pictures = sum(len(str(output.get("data", ""))) for output in self.outputs)
        self.size = self.text + self.pictures

    def _output(self, kind: str, content: dict[str, Any]) -> NotebookNode | None:
        output: dict[str, Any] = {"output_type": kind}
        if kind == "error":
            name, value = content["ename"], content["evalue"][:2000]
            output |= {"ename": name, "evalue": value, "traceback": [f"{name}: {value}"]}
        elif kind == "stream":
            output |= {"name": content["name"], "text": self._clip(content["text"])}
            if not output["text"]:
                return None
        elif kind == "display_data":
            output |= {"data": self._shown(content["data"]), "metadata": {}}
            if not any(output["data"].values()):
                return None
        else:  # kept however much was printed before it, since it may be a check's verdict
            self.text = min(self.text, _TEXT_KEPT - 2000)
            output |= {"data": self._shown(content["data"]), "metadata": {}}
            output["execution_count"] = None
        return nbformat.from_dict(output)

    def _shown(self, data: dict[str, Any]) -> dict[str, str]:
        """Choose the form of an output that a page can show with no script."""
        plain, page = str(data.get("text/plain", "")), str(data.get("text/html", ""))
        pictures = {kind: str(data[kind]) for kind in PICTURES if kind in data}
        if not pictures and (frames := _FRAME.findall(page)):  # of an animation, the last frame
            pictures = {frames[-1][0]: re.sub(r"\\?\n", "", frames[-1][1])}
        if pictures:
            self.pictures += sum(map(len, pictures.values()))
            return pictures
        if rich := data.get("text/markdown") or data.get("text/latex"):
            text = _CAPTION.sub(r"\1", self._clip(str(rich)))
            return {"text/markdown": text, "text/plain": plain[:200]}
        if refusal := _REFUSAL.search(page):
            return {"text/plain": self._clip(html.unescape(refusal[1]))}
        return {"text/plain": self._clip(page if page and plain.startswith("<") else plain)}

    def _clip(self, text: str) -> str:
        room, self.text = _TEXT_KEPT - self.text, self.text + len(text)
        if len(text) <= room:
            return text
        return text[:room] + "\n[further output is not shown]\n" if room >= 0 else ""
