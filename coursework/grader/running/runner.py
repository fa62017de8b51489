"""Run a submission cell by cell, so that one bad line costs only the marks that depend on it."""

import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from threading import Event

import nbformat
from nbformat import NotebookNode

from ..checks import NOT_RUN, score
from ..collecting.submission import Submission
from ..course import Assignment, Limits, cell_name, is_test, titles
from .imports import late_imports
from .kernel import Kernel, has_room_for_sockets
from .machine import MachineFault, shortage
from .names import CHECK, PLAIN
from .outputs import Result
from .sandbox import Sandbox
from .seats import Seats
from .steps import Step, own_modules, plan

STOPPED = "Stopped"  # the name of the error that stands for a broken limit
_SEATS = Seats()
_SKIPS_NAMED = 5  # in the note on one notebook


def run(
    assignment: Assignment,
    submission: Submission,
    limits: Limits,
    sandbox: Sandbox | None = None,
    stop: Event | None = None,
) -> list[str]:
    """Fill in the outputs of a submission, working on copies of its files; return notes on it.

    Raise `MachineFault`, with the outputs filled in, if it should be run again another time.
    """
    # A sandbox has no network, so its kernel must be reached through files.
    deep = sandbox and not has_room_for_sockets(Path(tempfile.gettempdir()).resolve() / ("x" * 14))
    with (
        _SEATS.take(),
        tempfile.TemporaryDirectory(
            prefix="grade-", dir="/tmp" if deep else None, ignore_cleanup_errors=True
        ) as name,
    ):
        if stop and stop.is_set():
            raise CancelledError
        scratch = Path(name).resolve()
        (scratch / "work").mkdir()
        for owner in submission, assignment:  # the lecturer's data files overwrite the student's
            for path in owner.files:
                assert owner.path
                target = scratch / "work" / path.relative_to(owner.path.parent)
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, target)
        if sandbox:  # or Matplotlib would list the fonts again for each student
            fonts = scratch / ".cache" / "matplotlib"
            fonts.mkdir(parents=True)
            for path in font_lists():
                shutil.copy(path, fonts)
        return _run_cells(
            submission.notebook,
            plan(assignment, submission.notebook),
            partial(Kernel, scratch, limits, sandbox, stop, own_modules(assignment, submission)),
            limits,
            partial(shortage, scratch, limits.file_mb * 1e6),
        )


@cache
def font_lists() -> list[Path]:
    """Return the files in which Matplotlib lists this machine's fonts."""
    import matplotlib.font_manager  # which writes the list if there is none

    return list(Path(matplotlib.get_cachedir()).glob("fontlist-*.json"))


def _run_cells(
    notebook: NotebookNode,
    waiting: list[Step],
    new_kernel: Callable[[], Kernel],
    limits: Limits,
    shortage: Callable[[], str],
) -> list[str]:
    where = {cell.id: title for cell, title in zip(notebook.cells, titles(notebook), strict=True)}
    history: list[Step] = []  # what brings a new kernel to where the last one was
    notes: list[str] = []
    skipped: dict[str, str] = {}
    for line, cell in late_imports([step.cell for step in waiting if step.cell]):
        history.append(Step(line))
        notes.append(f"`{line}` {where[cell.id]} was also run first, since code above it needs it.")
    left = limits.notebook_seconds
    trouble = lack = ""  # a failure of the machine that was seen, and one that was possible
    unjudged: list[NotebookNode] = []
    consulted = True

    while waiting and left > 0:
        with closing(new_kernel()) as kernel:
            kernel.start()
            replay = list(history)
            while waiting and left > 0:
                step = (replay or waiting).pop(0)
                seconds = min(limits.cell_seconds, left)
                result = kernel.run(step.code, seconds, role=step.role, **step.about)
                trouble, lack = trouble or result.trouble, lack or shortage()
                left -= 0 if step.role == PLAIN else result.seconds
                if step.cell is None:
                    if step not in history:
                        history.append(step)
                    elif result.fault:  # what it says of the model answer is still needed
                        at = history.index(step)
                        history[at : at + 1] = [replace(step, code="")] if step.code else []
                elif step.role == PLAIN:
                    notes += _compare(step.cell, result, consulted)
                else:
                    cell = step.cell
                    cell.outputs = result.outputs
                    skipped |= {s: where[cell.id] for s in result.skipped if s not in skipped}
                    if result.fault:
                        _stop(cell, f"This cell {result.fault}.")
                    if result.fault and not result.trouble:
                        kind = "A check" if is_test(cell) else "A cell"
                        notes.append(f"{kind} {where[cell.id]} {result.fault}.")
                    if step.needed:
                        history.append(step.again(whole=not result.fault))
                        replay = history[-1:] if result.fault else []
                    if step.role == CHECK and (trouble or lack) and _lost_marks(cell):
                        unjudged.append(cell)
                    elif result.shielded and not result.fault:
                        consulted = result.consulted
                        if _lost_marks(cell) or not consulted:
                            waiting.insert(0, replace(step, role=PLAIN))
                if result.fatal:
                    break
    if skipped:
        named = [f"{line} {title}" for line, title in skipped.items()][:_SKIPS_NAMED]
        more = f"; and {len(skipped) - len(named)} more" if len(skipped) > len(named) else ""
        notes.append(f"What failed was skipped, and the rest was run: {'; '.join(named)}{more}.")
    if unreached := [step.cell for step in waiting if step.cell and step.role != PLAIN]:
        reason = f"The notebook used up its {limits.notebook_seconds:g} s"
        notes.append(f"{reason} {where[unreached[0].id]}, and the rest was not run.")
        for cell in unreached:
            _stop(cell, f"{reason} before it reached this cell.")
        unjudged += filter(is_test, unreached if trouble else [])
    notes = list(dict.fromkeys(notes))
    if trouble or unjudged:
        for cell in unjudged:
            _stop(cell, "Not judged.", NOT_RUN)
        raise MachineFault([*notes, f"The marker's machine failed ({trouble or lack})."])
    return notes


def _lost_marks(cell: NotebookNode) -> bool:
    return score(cell) != cell.metadata.nbgrader.points


def _compare(cell: NotebookNode, plain: Result, consulted: bool) -> list[str]:
    """Leave a check to the lecturer if the student's own names and settings put its mark in doubt.

    They do if they would earn more, or would earn less from a check that saw none of the work.
    """
    ours = score(cell)
    theirs = 0 if plain.fault else score(NotebookNode(cell, outputs=plain.outputs)) or 0
    if ours is None or theirs == ours or (consulted and theirs < ours):
        return []
    _stop(cell, "Not judged.", NOT_RUN)
    return [
        f"{cell_name(cell)} gives {ours:g} by itself, but {theirs:g} with the names and settings "
        "that the notebook has changed, so it is left for the lecturer."
    ]


def _stop(cell: NotebookNode, reason: str, name: str = STOPPED) -> None:
    error = nbformat.v4.new_output("error", ename=name, evalue=reason, traceback=[reason])
    cell.outputs = [output for output in cell.outputs if output.output_type != "error"] + [error]
