"""Measure a kernel's memory, and the time that is its own, however busy the machine is."""

import time
from contextlib import suppress

import psutil

POLL = 0.05  # seconds between looks at the processes
_CENSUS = 1.0  # seconds between searches for new ones, which means reading every process
_SLOWEST = 50  # no machine is taken to be so busy that it gives a process less of a core
_SPELL = 1.0  # seconds over which a process is judged, where the system does not say that it sleeps


class Meter:
    """Count the time that processes spend computing or asleep, but not waiting for a core."""

    def __init__(self, pid: int) -> None:
        self.seconds, self.memory = 0.0, 0
        self._root = psutil.Process(pid)
        self._used = {self._root: 0.0}  # CPU seconds at the last look
        self._last = self._next_census = time.monotonic()
        self._seen_asleep = False  # on macOS and Windows, every process is always "running"
        self._start_spell()

    def look(self, afresh: bool = False) -> None:
        """Bring `seconds` and `memory` up to date. `afresh` settles all the time that is past."""
        now = time.monotonic()
        gap, self._last = now - self._last, now
        if now >= self._next_census:
            self._next_census = now + _CENSUS
            with suppress(psutil.Error):
                children = self._root.children(recursive=True)
                self._used = dict.fromkeys(children, 0.0) | self._used
        computed, asleep, self.memory = 0.0, True, 0
        for process, before in list(self._used.items()):
            try:
                with process.oneshot():
                    self._used[process] = sum(process.cpu_times()[:2])
                    self.memory += process.memory_info().rss
                    awake = process.status() in ("running", "disk-sleep")
                asleep &= not awake
                self._seen_asleep |= not awake
                computed += self._used[process] - before
            except psutil.Error:
                del self._used[process]
        # A long gap means that the marker itself was kept waiting, or that the lid was shut.
        watched = min(gap, 2 * POLL)
        self.seconds += max(computed, watched if asleep else min(gap, 1) / _SLOWEST)
        if not self._seen_asleep:
            self._watched += watched
            self._computed += computed
            if afresh:
                self._start_spell()
            elif self._watched >= _SPELL:
                self._end_spell()

    def _start_spell(self) -> None:
        self._watched: float = 0
        self._computed: float = 0
        self._counted, self._idle, self._since = self.seconds, self._idle_seconds(), self._last

    def _end_spell(self) -> None:
        """Count the spell by the clock if the processes hardly ran, or left a core idle."""
        spare = self._idle_seconds() - self._idle > 0.8 * (self._last - self._since)
        if spare or self._computed < self._watched / _SLOWEST:
            self.seconds = max(self.seconds, self._counted + self._watched)
        self._start_spell()

    def _idle_seconds(self) -> float:
        """Return the time that has gone unused on the cores that the kernel may run on."""
        cores = dict(enumerate(psutil.cpu_times(percpu=True)))
        with suppress(psutil.Error, AttributeError, KeyError):  # macOS pins no process
            cores = {number: cores[number] for number in self._root.cpu_affinity()}
        return sum(core.idle for core in cores.values())
