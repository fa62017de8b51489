"""Run no more kernels at once than this process has file descriptors for."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Condition

import psutil

_EACH = 32  # descriptors for one kernel's sockets and event loop, with some to spare
_SPARE = 24  # for the gradebook, and the notebooks that are being read and written
_AMPLE = 10_240  # the most that macOS grants


class Seats:
    """A queue for the threads that each want to start a kernel."""

    def __init__(self) -> None:
        self._changed, self._taken, self._room = Condition(), 0, math.inf

    @contextmanager
    def take(self) -> Iterator[None]:
        """Wait until there is room for one more."""
        with self._changed:
            if not self._taken:
                self._room = _room()
            self._changed.wait_for(lambda: self._taken < self._room)
            self._taken += 1
        try:
            yield
        finally:
            with self._changed:
                self._taken -= 1
                self._changed.notify()


def _room() -> float:
    """Raise the limit on open files, if that is allowed, and say how many kernels fit in it."""
    if os.name != "posix":
        return math.inf
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return math.inf
    wanted = _AMPLE if hard == resource.RLIM_INFINITY else min(hard, _AMPLE)
    if soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            soft = wanted
    return max(1, (soft - psutil.Process().num_fds() - _SPARE) // _EACH)
