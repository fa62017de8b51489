"""What students' code can reach, and how notebooks share the machine."""

import ast
import gc
import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from coursework.grader.running.sandbox import Unavailable, find_sandbox
from coursework.grader.syntax import statements

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="marking is tested on Linux")

LOOK = """
import os, socket, subprocess
subprocess.Popen(["sleep", {nap!r}], start_new_session=True)
def can(name, action):
    try:
        action()
        print("reached", name.upper())
    except (OSError, KeyError):
        print("denied", name.upper())
for name, path in {paths!r}.items():
    can(name, lambda: open(path, "rb").read())
can("variable", lambda: os.environ["LECTURERS_OWN"])
can("listener", lambda: socket.create_connection(("127.0.0.1", {port}), 5).close())
can("writing", lambda: open({written!r}, "w").close())
can("own file", lambda: open("data.txt", "a").close())
"""


def need_bubblewrap(root):
    try:
        find_sandbox(root)
    except Unavailable as error:
        pytest.skip(str(error))


def unique_nap():
    """Return an argument for `sleep` by which a test can know its own process."""
    return f"60.{uuid.uuid4().int % 10**12}"


def napping(nap):
    return any(p.info["cmdline"] == ["sleep", nap] for p in psutil.process_iter(["cmdline"]))


def ends(nap):
    for _ in range(100):  # the system takes a moment to empty a sandbox
        if not napping(nap):
            return True
        time.sleep(0.1)
    return False


@pytest.mark.parametrize("isolated", [True, False], ids=["bubblewrap", "none installed"])
def test_what_a_notebook_can_reach(tiny, good, monkeypatch, capsys, tmp_path, isolated):
    room, nap = tiny(), unique_nap()
    if isolated:
        need_bubblewrap(room.root)
        deep = tmp_path / ("long" * 20)  # too long for a socket's path
        deep.mkdir()
        monkeypatch.setattr("tempfile.tempdir", str(deep))
    else:
        monkeypatch.setattr("shutil.which", lambda _: None)
    monkeypatch.setenv("LECTURERS_OWN", "1")
    (tmp_path / "diary.txt").touch()
    paths = {
        "solutions": room.course.assignments[0].path,
        "book's solutions": Path(__file__).parents[2] / "coursework/source/3-waves/3-waves.ipynb",
        "marks": room.root / "gradebook.db",
        "classmate": room.hand_in("Bo", b"notes", name="notes.txt"),
        "diary": tmp_path / "diary.txt",
    }
    with socket.create_server(("127.0.0.1", 0)) as listener:
        look = LOOK.format(
            paths={name: str(path) for name, path in paths.items()},
            port=listener.getsockname()[1],
            written=str(room.root / "written"),
            nap=nap,
        )
        room.hand_in("Ada", room.notebook(good | {"double": good["double"] + look}))
        assert room.grade()["Ada"]["score"] == "5"
    page = room.feedback("Ada").replace("&#x27;", "'")
    for name in *paths, "variable", "listener", "writing":
        assert f"{'denied' if isolated else 'reached'} {name.upper()}" in page
    assert "reached OWN FILE" in page and (room.root / "written").exists() != isolated
    assert ends(nap)
    room.grade()
    assert capsys.readouterr().err.count("is not isolated") == (0 if isolated else 1)


def test_a_course_among_pythons_own_files_is_hidden(tmp_path, monkeypatch):
    need_bubblewrap(tmp_path)
    for name in "usr/course", "scratch":
        (tmp_path / name).mkdir(parents=True)
    for name in "usr/library", "usr/course/marks.csv":
        (tmp_path / name).touch()
    monkeypatch.setattr("site.ENABLE_USER_SITE", True)
    monkeypatch.setattr("site.getusersitepackages", lambda: str(tmp_path / "usr"))
    prefix = find_sandbox(tmp_path / "usr/course").command(tmp_path / "scratch")
    script = 'touch "$0/new"; find "$0" -type f'
    seen = subprocess.run([*prefix, "sh", "-c", script, tmp_path / "usr"], capture_output=True)
    assert seen.stdout.decode().splitlines() == [str(tmp_path / "usr/library")]


def test_a_python_that_is_reached_through_links_is_isolated(tmp_path):
    need_bubblewrap(tmp_path)
    for name in "bin", "opt", "scratch":
        (tmp_path / name).mkdir()
    (tmp_path / "bin/diary.txt").touch()
    (tmp_path / "opt/current").symlink_to(Path(sys.executable).resolve().parent)
    (tmp_path / "bin/python3").symlink_to(f"../opt/current/{Path(sys.executable).resolve().name}")
    venv = [tmp_path / "bin/python3", "-m", "venv", "--without-pip", tmp_path / "venv"]
    subprocess.run(venv, check=True)
    (packages,) = tmp_path.glob("venv/lib/*/site-packages")
    for name in "ipykernel", "stefanlib":
        (packages / f"{name}.py").touch()
    script = (
        "import pathlib, subprocess, sys\n"
        "from coursework.grader.running.sandbox import find_sandbox\n"
        "top = pathlib.Path(sys.argv[1])\n"
        "prefix = find_sandbox(top / 'course').command(top / 'scratch')\n"
        "subprocess.run([*prefix, 'ls', top / 'bin'])"
    )
    command = [tmp_path / "venv/bin/python", "-c", script, tmp_path]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("python3\n", "")


@pytest.mark.parametrize(
    ("said", "apparmor"),
    [
        ("No permissions", False),
        ("setting up uid map: Permission denied", True),
        ("loopback: Failed RTM_NEWADDR: Operation not permitted", True),
    ],
)
def test_a_system_that_forbids_the_sandbox_is_quoted(tmp_path, monkeypatch, said, apparmor):
    (tmp_path / "bwrap").write_text(f"#!/bin/sh\necho 'bwrap: {said}' >&2\nexit 1\n")
    (tmp_path / "bwrap").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(Unavailable, match=said) as caught:
        find_sandbox(tmp_path)
    assert ("apparmor_parser -r" in str(caught.value)) == apparmor


def test_waiting_for_a_busy_core_does_not_count(tiny, good):
    room, core = tiny("c.Execute.timeout = 1"), min(os.sched_getaffinity(0))
    work = (
        f"import os, time\nos.sched_setaffinity(0, [{core}])\n"
        "start = time.monotonic()\n"
        "while time.monotonic() < start + 2: pass\n"
    )
    room.hand_in("Ada", room.notebook(good | {"double": f"{work}{good['double']}"}))
    hog = f"import os\nos.sched_setaffinity(0, [{core}])\nwhile os.getppid() == {os.getpid()}: pass"
    with ExitStack() as stack:
        # Linux may share a core by session. With four rivals, the cell gets a fifth of its 2 s.
        for _ in range(4):
            busy = subprocess.Popen([sys.executable, "-c", hog], start_new_session=True)
            stack.enter_context(busy)
            stack.callback(busy.kill)
        row = room.grade()["Ada"]
    assert (row["score"], row["note"]) == ("5", "")


def test_an_interrupted_run_stops_its_notebooks_and_loses_nothing(tiny, good, monkeypatch):
    room, nap = tiny(), unique_nap()
    room.hand_in("Ada", room.notebook({"double": f"!sleep {nap}"}))
    room.hand_in("Bo", room.notebook(good))
    done = room.root / "autograded/Bo/sums/sums.ipynb"
    command = [sys.executable, "-m", "coursework", "grade", "--jobs", "2", "--course", room.root]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stderr=subprocess.PIPE) as run:
        while run.poll() is None and not (done.exists() and napping(nap)):  # so, side by side
            time.sleep(0.2)
        run.send_signal(signal.SIGTERM)
        said = run.communicate()[1].decode()
    assert run.returncode == 130 and "Marking" in said and "Traceback" not in said, said
    assert ends(nap)
    (room.root / "submitted/Ada/sums/sums.ipynb").unlink()
    monkeypatch.setattr("coursework.grader.grade.run", None)
    assert room.grade()["Bo"]["score"] == "5"


def test_two_notebooks_can_be_read_at_once():
    others = []

    def read():
        return len(statements("x = f(1)\n" * 500))

    def let_another_thread_read(*_):  # as any finalizer may, in the middle of a parse
        if sys._getframe(1).f_code is ast.parse.__code__ and not others:
            others.append(pool.submit(read))
            wait(others, timeout=0.3)

    with ThreadPoolExecutor(1) as pool:
        gc.callbacks.append(let_another_thread_read)
        try:
            assert read() == 500
        finally:
            gc.callbacks.remove(let_another_thread_read)
    assert all(other.result() == 500 for other in others)
