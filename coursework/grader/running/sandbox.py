"""Shut a kernel in with bubblewrap: no network, no environment, and only Python's own files."""

import importlib.util
import os
import shutil
import site
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store")
# Not all of /etc, which shows its secrets to a lecturer who marks as root.
_SETTINGS = ("alternatives", "fonts", "ld.so.cache", "localtime", "matplotlibrc", "passwd", "group")
_PROBE = "from importlib.util import find_spec as f; assert f('ipykernel') and f('stefanlib')"
# What bubblewrap says where AppArmor restricts user namespaces, and the remedy, as reported in
# github.com/microsoft/vscode/issues/316046 and github.com/ocaml/opam/issues/5968.
_RESTRICTED = ("setting up uid map: Permission denied", "Failed RTM_NEWADDR")
_REMEDY = (
    ". On Ubuntu 24.04 the cause is AppArmor. To allow bubblewrap, run `sudo apt install "
    "apparmor-profiles && sudo install -m 0644 /usr/share/apparmor/extra-profiles/"
    "bwrap-userns-restrict /etc/apparmor.d/ && sudo apparmor_parser -r "
    "/etc/apparmor.d/bwrap-userns-restrict`"
)


class Unavailable(Exception):
    """Bubblewrap does not work on this machine. The message says why."""


@dataclass(frozen=True)
class Sandbox:
    """The start of a command line that isolates the rest of it."""

    arguments: tuple[str, ...]

    def command(self, scratch: Path) -> list[str]:
        """Return the prefix for a process that can write to `scratch` alone."""
        for name in "tmp", "work":
            (scratch / name).mkdir(exist_ok=True)
        program, *rest = self.arguments
        return [
            *(program, "--bind", str(scratch / "tmp"), "/tmp", *rest),
            *("--bind", str(scratch), str(scratch), "--chdir", str(scratch / "work")),
            *("--remount-ro", "/", "--"),
        ]

    def environment(self, scratch: Path) -> dict[str, str]:
        """Return all the variables that the process gets. None is copied from the lecturer's."""
        folders = [str(Path(sys.executable).parent), "/usr/local/bin", "/usr/bin", "/bin"]
        return {
            "HOME": str(scratch),
            "LANG": "C.UTF-8",
            "PATH": os.pathsep.join(folders),
            "PYTHONUSERBASE": site.getuserbase(),
        }


def find_sandbox(course: Path) -> Sandbox:
    """Return a sandbox that hides a course, having seen Python start in it."""
    program = shutil.which("bwrap")
    if program is None:
        linux = sys.platform == "linux"
        raise Unavailable("bubblewrap is not installed" if linux else "bubblewrap needs Linux")
    # Without --cap-drop, code that is marked by root could undo the mounts.
    arguments = [program, "--unshare-all", "--cap-drop", "ALL", "--die-with-parent"]
    arguments += ["--proc", "/proc", "--dev", "/dev"]
    # The kernel would watch that process, not find it, and exit.
    arguments += ["--unsetenv", "JPY_PARENT_PID"]
    shown = _python_folders()
    for path in shown:
        arguments += ["--ro-bind", str(path), str(path)]
    for path in shown:  # a course may lie inside one of them, as in /usr/src/book
        for secret in {course.resolve(), Path(__file__).resolve().parents[2]}:
            if path.resolve() in secret.parents:
                arguments += ["--tmpfs", str(path / secret.relative_to(path.resolve()))]
    for link in _links_to_python():  # each alone, since its folder may be the lecturer's ~/bin
        if set(shown).isdisjoint([link, *link.parents]):
            arguments += ["--symlink", os.path.realpath(link), str(link)]
    sandbox = Sandbox(tuple(arguments))

    with tempfile.TemporaryDirectory(prefix="grade-") as name:
        scratch = Path(name).resolve()
        try:
            done = subprocess.run(
                [*sandbox.command(scratch), sys.executable, "-c", _PROBE],
                env=sandbox.environment(scratch),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=120,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise Unavailable(f"bubblewrap cannot be run ({error})") from error
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        if said == "AssertionError":
            said = "ipykernel and stefanlib must be installed in this Python, not on PYTHONPATH"
        said += _REMEDY if any(words in said for words in _RESTRICTED) else ""
        raise Unavailable(f"bubblewrap cannot start Python here ({said})")
    return sandbox


def _links_to_python() -> list[Path]:
    """List the paths by which this Python's name leads to the program."""
    paths = [Path(sys.executable)]
    while paths[-1].is_symlink():
        paths.append(Path(os.path.normpath(paths[-1].parent.resolve() / paths[-1].readlink())))
    return paths


def _python_folders() -> list[Path]:
    """List what Python needs to read, leaving out a folder that lies in another on the list."""
    library = importlib.util.find_spec("stefanlib")
    names = [*_SYSTEM, *(f"/etc/{name}" for name in _SETTINGS), sys.prefix, sys.base_prefix]
    names.append(os.path.realpath(sys.executable))
    names += (library.submodule_search_locations or []) if library else []
    names += [site.getusersitepackages()] if site.ENABLE_USER_SITE else []
    paths = {Path(name) for name in names if os.path.exists(name)}
    paths |= {path.resolve() for path in paths}
    return sorted(path for path in paths if paths.isdisjoint(path.parents))
