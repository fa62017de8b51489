"""A drawing function with sliders: live widgets in Jupyter, stored frames on a static page."""

import functools
import html
import inspect
import itertools
import json
import math
import numbers
import os
import traceback
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets
from IPython.display import display
from matplotlib.figure import Figure

from .. import _checks
from ._figure import PIXELS_PER_INCH, image_tag
from ._frames import Frames
from ._text import check_words, display_caption

MOST_FRAMES = 150  # on a static page
MOST_BYTES = 2_500_000
PLAY_INTERVAL = 350  # ms

Position = tuple[int, ...]  # the index of each slider


class Slider:
    """The values that one argument of a drawing function can take.

    Parameters
    ----------
    label : str
        Plain text, such as ``"seed size (nm)"`` or ``"γ"``.
    values : list or array
        At least two numbers or strings, in the order in which the slider visits them.
    start : optional
        The value shown first, and in print. For numbers, the nearest of `values` is taken.
        By default it is the middle one.
    play : bool, optional
        Add a button that steps through the values. On a static page, pressed at `start`, it
        goes back to the first.

    Examples
    --------
    >>> Slider("γ", [1, 10, 100], start=90)
    <Slider 'γ': 3 values from 1 to 100, starting at 100>
    """

    def __init__(
        self, label: str, values: Iterable[Any], *, start: Any = None, play: bool = False
    ) -> None:
        _checks.instance("label", label, str, '"seed size (nm)"')
        self._label, self._play = label, bool(play)
        self._values = _checks.sequence("values", values)
        if not 2 <= len(self._values) <= 1000:
            raise ValueError(
                f"values of the slider {label!r} must have 2 to 1000 entries; "
                f"got {len(self._values)}."
            )
        self._texts = _readouts(self._values)
        if start is None:
            self._start = len(self._values) // 2
        elif start in self._values:
            self._start = self._values.index(start)
        elif all(isinstance(v, numbers.Real) and math.isfinite(v) for v in [start, *self._values]):
            distances = [abs(value - start) for value in self._values]
            self._start = distances.index(min(distances))
        else:
            raise ValueError(f"start must be one of the values of {label!r}; got {start!r:.60}.")

    def __repr__(self) -> str:
        texts = self._texts
        return (
            f"<Slider {self._label!r}: {len(texts)} values from {texts[0]} to {texts[-1]}, "
            f"starting at {texts[self._start]}>"
        )


def explorer(
    draw: Callable[..., Figure],
    /,
    *,
    caption: str = "",
    alt: str = "",
    **sliders: Slider | Iterable[Any],
) -> None:
    """Display the figure that `draw` returns, with a slider for each of its arguments.

    In Jupyter each move calls `draw`. If the environment variable ``STEFANLIB_STATIC`` is 1, as
    it is while the book is built, every setting is drawn at once and stored in the page.

    The axes hold still. Limits that `draw` sets are taken from the starting frame; an axis left to
    autoscale is made wide enough for the start and the ends of the sliders. A `SupersonicError`, an
    `AccuracyWarning`, or a `ValueError` that `stefanlib` or `draw` itself raises with ``raise``,
    is shown as a sentence. Any other error is a bug, and is shown with its traceback.

    Parameters
    ----------
    draw : callable
        Takes one keyword for each slider, and returns a figure made by `panels`.
    caption, alt : str, optional
        As for `figure`.
    **sliders : Slider, list or array
        The values of each argument. A plain list is labelled with the argument's name.
    """
    check_words(caption, alt)
    _checks.instance("draw", draw, Callable, "one that returns the figure of show.panels()")
    if not sliders:
        raise ValueError("explorer needs a slider for an argument of draw, such as beta=[1, 10].")
    try:
        inspect.signature(draw).bind(**sliders)
    except TypeError as error:
        raise TypeError(f"The sliders must be named as the arguments of draw: {error}.") from None
    controls = [
        values if isinstance(values, Slider) else Slider(name, _checks.sequence(name, values))
        for name, values in sliders.items()
    ]
    static = os.environ.get("STEFANLIB_STATIC") == "1"
    if static and (count := math.prod(len(c._values) for c in controls)) > MOST_FRAMES:
        raise ValueError(
            f"These sliders have {count} settings, and a static page holds at most {MOST_FRAMES}. "
            "Give them fewer values."
        )

    def setting(position: Position) -> dict[str, Any]:
        return {name: c._values[i] for name, c, i in zip(sliders, controls, position, strict=True)}

    start = tuple(c._start for c in controls)
    corners = itertools.product(*((0, len(c._values) - 1) for c in controls))
    frames = Frames(draw, map(setting, dict.fromkeys([start, *corners])), compact=static)

    @functools.lru_cache(maxsize=MOST_FRAMES)
    def view(position: Position) -> str:
        return _view(frames, setting(position), alt)

    data: dict[str, Any] = {"text/plain": f"<Explorer of {', '.join(sliders)}>"}
    if static:
        data["text/html"] = _static(controls, view)
    else:
        # Written out, because Colab's ipywidgets 7 has no method that returns it.
        link = {"version_major": 2, "version_minor": 0, "model_id": _live(controls, view).model_id}
        data["application/vnd.jupyter.widget-view+json"] = link
        data["text/html"] = view(start)  # for viewers that cannot show widgets
    display(data, raw=True)
    if not static:
        display({"text/html": _STOPPED}, raw=True)
    display_caption(caption)


def _readouts(values: list[Any]) -> list[str]:
    """Write each value with three significant figures, or more if two would look the same."""
    for digits in range(3, 16):
        texts = [
            f"{float(f'{v:.{digits}g}'):.15g}" if isinstance(v, float) else str(v) for v in values
        ]
        if len(set(texts)) == len(set(map(str, values))):
            break
    return texts


_BLANK = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {} {}'/%3E"
_WARNING = "margin:.3em 0 0;line-height:1.4"
_REFUSAL = (
    "position:absolute;inset:0;margin:0;padding:0 8%;display:grid;align-items:center;"
    "overflow:auto;line-height:1.4;color:#222"
)


def _view(frames: Frames, setting: dict[str, Any], alt: str) -> str:
    """Return a frame as HTML. A refusal is written on a blank of the picture's size."""
    address, words = frames(setting)
    size = [round(side * PIXELS_PER_INCH) for side in frames.inches]
    picture = image_tag(address or _BLANK.format(*size), frames.inches, alt if address else "")
    style = _WARNING if address else _REFUSAL
    note = f'<p class="stefan-note" style="{style}">{html.escape(words)}</p>'
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="position:relative;margin:0 auto;'
        f'max-width:{size[0]}px" data-pieces="{frames.pieces}">{picture}'
        f'<div role="status">{note if words else ""}</div></div>'
    )


def _failure(error: Exception) -> str:
    """Return the traceback of a bug in a drawing function as HTML, which MathJax leaves alone."""
    lines = html.escape("".join(traceback.format_exception(error)))
    text = f"The drawing function failed with {type(error).__name__}.\n\n{lines}"
    return f'<pre role="status" style="line-height:1.3;white-space:pre-wrap">{text}</pre>'


# A widget does not outlive its kernel. JupyterLab shows these words only then, in place of its own
# error; a viewer that ignores the style shows them always.
_STOPPED = """<style>
.jp-OutputArea:has(.widget-slider):not(:has(.jupyter-widgets-disconnected)) .stefan-stopped,
.jp-OutputArea:has(.stefan-stopped) .jp-OutputArea-output.jupyter-widgets:not(:has(*)) {
  display: none; }
</style><p class="stefan-stopped"><b>Sliders need a running notebook.</b> If they are missing here,
or do not change the picture, choose Run All.</p>"""


def _live(controls: list[Slider], view: Callable[[Position], str]) -> ipywidgets.Widget:
    """Return widgets that redraw one picture in place."""
    sliders, rows = [], []
    for control in controls:
        slider = ipywidgets.SelectionSlider(
            options=[(text, i) for i, text in enumerate(control._texts)],
            value=control._start,
            description=control._label,
            style={"description_width": f"{max(len(c._label) for c in controls) + 2}ch"},
            # In a narrow window the track takes a line of its own.
            layout={"flex": "1 1 20em", "flex_flow": "row wrap", "width": "auto", "height": "auto"},
        )
        row = [slider]
        if control._play:
            last = len(control._values) - 1
            row.append(ipywidgets.Play(control._start, max=last, interval=PLAY_INTERVAL))
            ipywidgets.jslink((row[1], "value"), (slider, "index"))
        sliders.append(slider)
        rows.append(ipywidgets.HBox(row, layout={"flex_flow": "row wrap"}))
    picture = ipywidgets.HTML(view(tuple(slider.index for slider in sliders)))

    def redraw(_: object) -> None:
        try:
            picture.value = view(tuple(slider.index for slider in sliders))
        except Exception as error:  # Jupyter would hide it, and leave the old picture standing
            picture.value = _failure(error)

    for slider in sliders:
        slider.observe(redraw, "index")
    return ipywidgets.VBox([*rows, picture], layout={"max_width": "660px"})


_STYLE = """<style>
.stefan-explorer { max-width: 650px; margin: 0 auto; break-inside: avoid; }
.stefan-explorer .stefan-control { display: flex; gap: .6em; align-items: center; }
.stefan-explorer label {
  display: flex; flex: 1; flex-wrap: wrap; gap: 0 .8em; align-items: center; margin: 0; }
.stefan-explorer label span { flex: 0 1 var(--label); }
.stefan-explorer input { flex: 1 1 9em; min-width: 0; height: 2em; accent-color: #0072b2; }
.stefan-explorer button { width: 4.2em; padding: .2em 0; color: inherit; background: none;
  border: 1px solid; border-radius: .3em; }
@media print { .stefan-explorer input, .stefan-explorer button { display: none; } }
</style>"""

_SCRIPT = """
const inputs = [...root.querySelectorAll("input")];
function update() {
  let n = 0;
  inputs.forEach((input, i) => {
    const text = texts[i][input.value];
    input.setAttribute("aria-valuetext", text);
    input.parentNode.querySelector("b").textContent = text;
    n = n * texts[i].length + Number(input.value);
  });
  // The img stays in the page and only its address changes, so the picture does not flicker.
  const next = document.createElement("template");
  next.innerHTML = views[n];
  const image = root.querySelector("img"), source = next.content.querySelector("img");
  image.src = source.getAttribute("src");
  image.alt = source.alt;
  root.querySelector("[role=status]").replaceChildren(...next.content.querySelectorAll("p"));
}
inputs.forEach(input => input.addEventListener("input", update));
root.querySelectorAll("button").forEach(button => {
  const input = button.parentNode.querySelector("input");
  let timer = null;
  const stop = () => { clearInterval(timer); timer = null; button.textContent = "Play"; };
  const step = () => {
    input.value = input.value === input.max ? 0 : Number(input.value) + 1;
    update();
    if (input.value === input.max) stop();
  };
  button.addEventListener("click", () => {
    if (timer) return stop();
    button.textContent = "Pause";
    if (input.value === input.defaultValue) input.value = input.max;  // so play from the first
    timer = setInterval(step, interval);
    step();
  });
  input.addEventListener("input", stop);
});
"""


def _static(controls: list[Slider], view: Callable[[Position], str]) -> str:
    """Return HTML that holds every frame, and needs no kernel and no other file."""
    rows = []
    for c in controls:
        label, text = html.escape(c._label), html.escape(c._texts[c._start])
        button = '<button type="button">Play</button>' if c._play else ""
        rows.append(
            f'<div class="stefan-control"><label><span>{label}: '
            f"<b>{text}</b></span>"
            f'<input type="range" min="0" max="{len(c._values) - 1}" value="{c._start}" '
            f'aria-label="{label}" aria-valuetext="{text}" autocomplete="off">'
            f"</label>{button}</div>"
        )
    positions = itertools.product(*(range(len(c._values)) for c in controls))
    stored = [[view(p) for p in positions], [c._texts for c in controls], PLAY_INTERVAL]
    data = json.dumps(stored).replace("<", r"\u003c")
    if len(data) > MOST_BYTES:
        raise ValueError(
            f"The frames of this explorer weigh {len(data) / 1e6:.1f} MB, and a static page holds "
            f"at most {MOST_BYTES / 1e6:g} MB. Give the sliders fewer values."
        )
    width = max(len(c._label) + max(map(len, c._texts)) for c in controls) + 3
    first = view(tuple(c._start for c in controls))
    return (
        f'<div class="stefan-explorer tex2jax_ignore mathjax_ignore" style="--label:{width}ch">'
        f"{_STYLE}{''.join(rows)}{first}"
        "<script>{\nconst root = document.currentScript.parentNode;\n"
        f"const [views, texts, interval] = {data};{_SCRIPT}}}</script></div>"
    )
