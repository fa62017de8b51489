"""Tell a failure of the marker's machine from a student's. The kernel runs this file's text too."""

import errno
import os
import shutil
import tempfile
import threading
from pathlib import Path

_SHORTAGES = {
    getattr(errno, name, -1)
    for name in ("ENOSPC", "EDQUOT", "EMFILE", "ENFILE", "EAGAIN", "ENOMEM", "EIO")
}


class MachineFault(Exception):
    """A notebook was run while the machine was failing. Its checks that lost marks are unjudged."""

    def __init__(self, notes: list[str]) -> None:
        super().__init__(" ".join(notes))
        self.notes = notes


def blame(error: BaseException | None, memory_bytes: int = 0) -> str:
    """Return what the machine lacked, if that lies behind an error, or else "".

    A notebook is entitled to `memory_bytes`.
    """
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        if isinstance(error, OSError) and error.errno in _SHORTAGES:
            return os.strerror(error.errno or 0)
        if isinstance(error, RuntimeError) and error.args == ("can't start new thread",):
            return "No thread can be started"
        if isinstance(error, MemoryError):
            try:
                bytes(memory_bytes)  # reserved, and never touched
            except MemoryError:
                return "There is less memory than the course allows"
        error = error.__cause__ or error.__context__
    return ""


def shortage(folder: Path, file_bytes: float) -> str:
    """Return what the machine lacks now, or "". A notebook may have failed for that, unseen."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:  # a quota shows in no other way
            file.write(bytes(4096))
        thread = threading.Thread()  # the limit on processes counts threads
        thread.start()
        thread.join()
        if shutil.disk_usage(folder).free < file_bytes:
            return f"{folder.parent} has under {file_bytes / 1e6:g} MB free"
    except (OSError, RuntimeError) as error:
        return blame(error)
    return ""
