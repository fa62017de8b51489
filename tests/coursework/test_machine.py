"""A failure of the marker's machine is never a zero, and marking leaves nothing open."""

import errno
import gc
import os
import sys
import warnings
from contextlib import nullcontext
from types import SimpleNamespace

import psutil
import pytest

from coursework.grader.course import Limits
from coursework.grader.grade import grade
from coursework.grader.running import machine, meter
from coursework.grader.running.kernel import Kernel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="marking is tested on Linux")

SAVE = "with open('/dev/full', 'w') as file: file.write('x')"
# Each student's answer to Part 2, their score and how much is left to mark, and words of the note.
ANSWERS = {
    "full": (f"def square(x):\n    {SAVE}\n    return x * x", "2", "1", "No space left"),
    "swallowed": (
        f"try:\n    {SAVE}\n    power = 2\nexcept Exception:\n    power = 1\n"
        "def square(x): return x**power",
        *("2", "1", "No space left"),
    ),
    "killed": (
        "import os\ndef square(x): os.kill(os.getpid(), 9)",
        "2",
        "1",
        "killed from outside",
    ),
    "greedy": (
        "def square(x): return bytearray(10**15)\nopen('big', 'wb').write(bytes(2 * 10**6))",
        *("2", "0", "more memory than there is"),
    ),
}


def test_the_machines_failure_is_to_mark_and_the_students_is_not(tiny, good, monkeypatch):
    room = tiny("c.Limits.file_mb = 1")
    for student, (answer, *_) in ANSWERS.items():
        room.hand_in(student, room.notebook({"double": good["double"], "square": answer}))
    assert "Could not be run" in grade(room.course)
    for row in room.sheet("grades.csv"):
        _, score, left, words = ANSWERS[row["student"]]
        assert (row["score"], row["to_mark"]) == (score, left) and words in row["note"], row

    again = []
    monkeypatch.setattr("coursework.grader.grade.run", lambda _, s, *__: again.append(s) or [])
    assert {row["to_mark"] for row in room.grade().values()} == {"0"}
    assert sorted(each.path.parts[-3] for each in again) == ["full", "killed", "swallowed"]


def test_a_disk_that_is_nearly_full_puts_lost_marks_in_doubt(tiny, good, monkeypatch):
    room = tiny()
    room.hand_in("Ada", room.notebook({"double": good["double"], "square": "square = abs"}))
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10**6))
    row = room.grade()["Ada"]
    assert (row["score"], row["to_mark"]) == ("2", "1") and "under 50 MB free" in row["note"]


def test_what_the_machine_is_blamed_for(tmp_path, monkeypatch):
    for name in "ENOSPC", "EDQUOT", "EMFILE", "ENFILE", "EAGAIN", "ENOMEM", "EFBIG", "EROFS":
        error, number = AssertionError(), getattr(errno, name)
        error.__context__ = OSError(number, "")
        assert machine.blame(error) == ("" if name in ("EFBIG", "EROFS") else os.strerror(number))
    assert machine.blame(MemoryError(), 10**15) and not machine.blame(MemoryError(), 10**6)
    assert not machine.shortage(tmp_path, 0)

    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr("threading.Thread.start", refuse)
    assert machine.shortage(tmp_path, 0) == "No thread can be started"


def test_few_file_descriptors_are_enough_and_all_are_given_back(tiny, good, monkeypatch):
    import resource

    room, count = tiny(), psutil.Process().num_fds
    for student in "ABCD":
        room.hand_in(student, room.notebook(good))
    real, set_limit = resource.getrlimit(resource.RLIMIT_NOFILE), resource.setrlimit
    gc.collect()
    before = count()
    few = before + 75  # four kernels at once would need more
    monkeypatch.setattr(resource, "getrlimit", lambda _: (few, few))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResourceWarning)
        set_limit(resource.RLIMIT_NOFILE, (few, real[1]))
        try:
            rows = room.grade(jobs=14)
        finally:
            set_limit(resource.RLIMIT_NOFILE, real)
        gc.collect()
    assert [row["auto_score"] for row in rows.values()] == ["5"] * 4
    assert [str(w.message) for w in caught if w.category is ResourceWarning] == []
    assert count() <= before


def test_a_kernel_that_cannot_start_leaves_nothing_open(tmp_path):
    before, kernel = psutil.Process().num_fds(), Kernel(tmp_path, Limits())
    with pytest.raises(FileNotFoundError):  # it has no folder to work in
        kernel.start()
    kernel.close()
    assert psutil.Process().num_fds() <= before


@pytest.mark.parametrize(
    ("share", "idle", "counted"),
    [(0, 0, 10), (0.1, 0.9, 10), (0.1, 0, 1), (1, 1, 10)],
    ids=["asleep", "mostly asleep", "waiting for a core", "computing"],
)
def test_ten_seconds_of_a_process_that_is_always_called_running(monkeypatch, share, idle, counted):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(meter, "time", clock)
    monkeypatch.setattr(psutil.Process, "oneshot", nullcontext)
    monkeypatch.setattr(psutil.Process, "status", lambda _: "running")
    monkeypatch.setattr(psutil.Process, "children", lambda *_, **__: [])
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: [0])
    monkeypatch.setattr(psutil.Process, "cpu_times", lambda _: (share * clock.now, 0))
    monkeypatch.setattr(  # the second core is idle, but out of the process's reach
        psutil, "cpu_times", lambda percpu: [SimpleNamespace(idle=i * clock.now) for i in (idle, 1)]
    )
    watch = meter.Meter(os.getpid())
    for _ in range(160):
        clock.now += 1 / 16
        watch.look()
    assert watch.seconds == pytest.approx(counted)
