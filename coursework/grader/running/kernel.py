"""A Jupyter kernel that is held to the course's limits and leaves no process behind."""

import asyncio
import os
import queue
import subprocess
import time
import uuid
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from jupyter_core.utils import ensure_event_loop
from nbformat import NotebookNode

from ..course import Limits
from .meter import POLL, Meter
from .names import GIVEN, STUDENT
from .outputs import Result
from .sandbox import Sandbox

_GRACE = 2  # seconds for an interrupted cell to stop
_PATIENCE = 120  # seconds for the kernel to start, or to reply once a cell has ended
_MARK = "COURSEWORK_KERNEL"  # inherited by every process that the notebook starts
_KILLS = {1, 9, 15}  # SIGHUP, SIGKILL and SIGTERM, which no mistake in a notebook sends
# The sandbox hides this folder, so the kernel is sent these modules as text, in this order.
_INSIDE = {
    name: Path(__file__).with_name(f"{name}.py").read_text(encoding="utf-8")
    for name in ("machine", "names", "state", "inside")
}
_LOAD = f"""
import sys, types
sys.modules["_marker"] = types.ModuleType("_marker")
for name, text in {_INSIDE!r}.items():
    module = sys.modules["_marker." + name] = types.ModuleType("_marker." + name)
    module.__package__ = "_marker"
    exec(text, vars(module))
"""


class _Manager(KernelManager):
    prefix: list[str] = []

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        python, *rest = super().format_kernel_cmd(extra_arguments)
        return [*self.prefix, python, "-P", *rest]  # -P, or a student's re.py would be imported


class Kernel:
    """A kernel of this Python, working in ``scratch / "work"``. Close it after use.

    Once another thread sets `stop`, running a cell raises `CancelledError`. A module in that
    folder is imported in place of a library only if it is named in `modules`.
    """

    def __init__(
        self,
        scratch: Path,
        limits: Limits,
        sandbox: Sandbox | None = None,
        stop: Event | None = None,
        modules: list[str] | None = None,
    ) -> None:
        self._scratch, self._limits, self._token = scratch, limits, uuid.uuid4().hex
        self._sandbox, self._stop = sandbox, stop or Event()
        # With no folders to search, "python3" is this Python, whatever else is installed.
        self._manager = _Manager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        self._manager.connection_file = str(scratch / f"{self._token}.json")
        if has_room_for_sockets(scratch):
            self._manager.transport, self._manager.ip = "ipc", str(scratch / self._token[:6])
        self._client: Any = None
        self._modules = tuple(modules or ())
        self._switch = ""  # the request that got the kernel ready for the cell
        self._displays: dict[str, list[NotebookNode]] = {}

    def start(self) -> None:
        """Start the process and wait until it answers."""
        settings = {
            _MARK: self._token,
            "IPYTHONDIR": str(self._scratch / "ipython"),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            "NBGRADER_EXECUTION": "autograde",
            "OMP_NUM_THREADS": "1",
            "OPENBLAS_NUM_THREADS": "1",
            # A leftover `%pip install` must not change the packages that mark everyone else.
            "PIP_DRY_RUN": "1",
            "PIP_NO_INDEX": "1",
            "PYTHONOPTIMIZE": "",  # which would switch off every `assert`
        }
        inherited = dict(os.environ)
        if self._sandbox:
            inherited = self._sandbox.environment(self._scratch)
            self._manager.prefix = self._sandbox.command(self._scratch)
            assert self._manager.kernel_spec
            self._manager.kernel_spec.interrupt_mode = "message"  # a signal would kill bubblewrap
        self._manager.start_kernel(
            cwd=str(self._scratch / "work"),
            env=inherited | settings,
            extra_arguments=["--HistoryManager.enabled=False"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._client = self._manager.client()
        self._client.start_channels(hb=False)
        self._client.wait_for_ready(timeout=_PATIENCE)
        self._meter = Meter(getattr(self._manager.provisioner, "pid", -1))
        sizes = int(self._limits.file_mb * 1e6), int(self._limits.memory_mb * 1e6)
        code = f"{_LOAD}module.prepare(shell, *{sizes}, {self._modules})"
        result = self._run(f"exec({code!r}, {{'shell': get_ipython()}})", _PATIENCE, False)
        if result.fault:
            raise RuntimeError(f"Python could not be prepared ({result.trouble or result.fault})")
        for output in result.outputs:
            if output.output_type == "error":
                raise RuntimeError(f"Python could not be prepared ({output.evalue})")

    def run(
        self, code: str, seconds: float, forgiving: bool = False, role: str = "", **about: Any
    ) -> Result:
        """Run one cell, stopping it if it breaks a limit.

        With `forgiving` it is the student's: a statement that fails does not keep the next from
        running. Any `role`, and the keywords, go to `Marker.begin`.
        """
        role = role or (STUDENT if forgiving else GIVEN)
        switch = f"__marker__.begin({role!r}, **{about!r})"
        self._switch = self._client.execute(switch, silent=True, stop_on_error=False)
        return self._run(code, seconds, role == STUDENT)

    def _run(self, code: str, seconds: float, forgiving: bool) -> Result:
        result = Result(forgiving=forgiving, displays=self._displays)
        self._meter.look(afresh=True)
        start = self._meter.seconds
        request = self._client.execute(
            code, store_history=False, allow_stdin=False, stop_on_error=False
        )
        self._follow(request, result, seconds)
        self._meter.look()
        result.seconds = self._meter.seconds - start
        if result.fault:
            result.trim()
        if not result.fatal:
            self._read_reply(request, result)
        if result.fault == "crashed Python":
            process = getattr(self._manager.provisioner, "process", None)
            status = (process and process.poll()) or 0
            if -status in _KILLS or (self._sandbox and status - 128 in _KILLS):
                result.trouble = "Python was killed from outside, perhaps for lack of memory"
        return result

    def _follow(self, request: str, result: Result, seconds: float) -> None:
        """Gather a cell's output until it ends, or until the kernel must be replaced."""
        limits, meter = self._limits, self._meter
        deadline, next_look = meter.seconds + seconds, time.monotonic() + POLL
        while not self._stop.is_set():
            with suppress(queue.Empty):
                message = self._client.get_iopub_msg(timeout=POLL)
                if message["parent_header"].get("msg_id") == request:
                    result.add(message["msg_type"], message["content"])
                    if message["content"].get("execution_state") == "idle":
                        return
            if time.monotonic() < next_look:
                continue
            next_look = time.monotonic() + POLL
            meter.look()
            if not self._manager.is_alive():
                fault = "crashed Python"
            elif meter.memory > limits.memory_mb * 1e6:
                fault = f"used more than {limits.memory_mb:g} MB of memory and was stopped"
            elif result.size > limits.output_mb * 1e6:
                fault = f"produced more than {limits.output_mb:g} MB of output and was stopped"
            elif meter.seconds < deadline:
                continue
            elif not result.fault:
                result.fault = f"ran for more than {seconds:.3g} s and was stopped"
                self._manager.interrupt_kernel()
                deadline = meter.seconds + _GRACE
                continue
            else:
                fault = result.fault
            result.fault, result.fatal = result.fault or fault, True
            return
        raise CancelledError

    def _read_reply(self, request: str, result: Result) -> None:
        """Take the verdict from the reply, since a notebook can hide the display of errors."""
        reply = None
        # An interrupt that lands just as the cell ends can cost the kernel its reply.
        for _ in range(int((_GRACE if result.fault else _PATIENCE) / POLL)):
            with suppress(queue.Empty):
                message = self._client.get_shell_msg(timeout=POLL)
                if message["parent_header"].get("msg_id") == request:
                    reply = message
                    break
                if message["parent_header"].get("msg_id") == self._switch:
                    if message["content"]["status"] != "ok" and not result.fault:
                        raise RuntimeError("Python could not be got ready for one of its cells")
                continue
            if self._stop.is_set():
                raise CancelledError
            if not self._manager.is_alive():
                break
        if reply is None:
            result.fault, result.fatal = result.fault or "crashed Python", True
            return
        content = {"ename": "Error", "evalue": ""} | reply["content"]
        if content["status"] != "ok" and not any(o.output_type == "error" for o in result.outputs):
            result.add("error", content)
        if content["ename"].endswith("MemoryError"):
            result.fault = "asked for more memory than there is"

    def close(self) -> None:
        """Kill the kernel and everything that it started, also what has left its process group."""
        try:
            if self._client is not None:
                self._client.stop_channels()
        finally:
            if self._manager.has_kernel:
                self._manager.shutdown_kernel(now=True)
            else:
                self._manager.cleanup_resources()
            # jupyter_client makes an event loop in each thread, and never closes it.
            if not (loop := ensure_event_loop()).is_running():
                loop.close()
                asyncio.set_event_loop(None)
        if self._sandbox:  # its processes die with it
            return
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if process.environ().get(_MARK) == self._token:
                    process.kill()


def has_room_for_sockets(folder: Path) -> bool:
    """Say whether a kernel can be reached through files in a folder, which needs a short path."""
    return os.name == "posix" and len(os.fsencode(folder)) < 83
