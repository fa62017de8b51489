"""The course folder: its settings, its assignments and its gradebook."""

import copy
import html
import math
import os
import re
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from urllib.parse import unquote

import nbformat
import nbgrader
from alembic.script import ScriptDirectory
from nbformat import NotebookNode
from nbgrader import preprocessors, utils
from nbgrader.api import Gradebook
from sqlalchemy import URL
from sqlalchemy.exc import DatabaseError
from traitlets.config import PyFileConfigLoader

# The steps of `nbgrader generate_assignment`, called one by one because that command reads
# folder names as patterns and so fails in a folder called "Stefan [2026]".
_BLANK = ("LockCells", "ClearSolutions", "ClearOutput", "CheckCellMetadata", "ComputeChecksums")
_HIDE = ("ClearHiddenTests", "ClearMarkScheme", "ComputeChecksums", "CheckCellMetadata")
_MARKER = re.compile(r"(?im)^\s*[#=]+\s*(BEGIN|END)[ _]*(SOLUTION|HIDDEN|MARK).*")


class CourseError(Exception):
    """Something that the lecturer must put right. The message says how."""


@dataclass(frozen=True)
class Limits:
    """What one submission may use. The values are set in nbgrader_config.py."""

    cell_seconds: float = 30
    notebook_seconds: float = 300
    memory_mb: float = 2000
    output_mb: float = 20
    file_mb: float = 50


@dataclass(frozen=True)
class Assignment:
    """One notebook in its three forms."""

    name: str
    path: Path
    source: NotebookNode  # with model answers and hidden tests
    master: NotebookNode  # with blank answers and hidden tests
    student: NotebookNode  # with neither

    @property
    def parts(self) -> list[NotebookNode]:
        """The cells that carry marks, in order."""
        return [cell for cell in self.master.cells if utils.is_grade(cell) or utils.is_task(cell)]

    @property
    def files(self) -> list[Path]:
        """The data files that go out with the notebook."""
        return [path for path in visible_files(self.path.parent) if path != self.path]


class Course:
    """A folder that holds nbgrader_config.py and source/."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        settings = self.root / "nbgrader_config.py"
        if not settings.is_file():
            raise CourseError(f"{self.root} is not a course: it has no nbgrader_config.py.")
        try:
            self.config = PyFileConfigLoader(str(settings)).load_config()
        except Exception as error:
            raise CourseError(f"{settings} cannot be read: {error}") from error
        self.limits = self._limits()
        self.isolated = self.config.Sandbox.get("enabled", True)
        if not isinstance(self.isolated, bool):
            raise CourseError(f"c.Sandbox.enabled in {settings} must be True or False.")
        self._said: set[str] = set()
        self._database = self.root / "gradebook.db"
        self._url = URL.create("sqlite", database=str(self._database)).render_as_string()
        folders = visible_folders(self.root / "source")
        if not folders:
            raise CourseError(f"There are no assignments in {self.root / 'source'}.")
        self.assignments = [self._assignment(folder) for folder in folders]

    def assignment(self, name: str) -> Assignment:
        """Return the assignment of a given name."""
        for assignment in self.assignments:
            if assignment.name == name:
                return assignment
        names = ", ".join(assignment.name for assignment in self.assignments)
        raise CourseError(f"There is no assignment {name!r}. Use one of {names}.")

    def say(self, warning: str) -> None:
        """Warn the lecturer, once."""
        if warning not in self._said:
            self._said.add(warning)
            print(f"warning: {warning}", file=sys.stderr, flush=True)

    @contextmanager
    def gradebook(self) -> Iterator[Gradebook]:
        """Open nbgrader's database, creating it if need be."""
        if not self._database.exists() or not self._database.stat().st_size:
            self._stamp_gradebook()
        course_id = self.config.CourseDirectory.get("course_id", "default_course")
        try:
            with Gradebook(self._url, course_id) as book:
                yield book
        except DatabaseError as error:
            raise CourseError(
                f"{self._database} cannot be used: {error.orig}. Close other programs that have "
                "it open. If it is damaged, move it away: `make grade` rebuilds it from the "
                "submissions and marks.csv."
            ) from error

    def register(self, assignment: Assignment) -> None:
        """Tell the gradebook of an assignment's cells, marks and hidden tests."""
        checksums = {
            cell_name(cell): cell.metadata.nbgrader.get("checksum")
            for cell in assignment.master.cells
            if cell_name(cell)
        }
        with self.gradebook() as book:
            known = book.update_or_create_assignment(assignment.name)
            saved = {c.name: c.checksum for nb in known.notebooks for c in nb.source_cells}
            names = [notebook.name for notebook in known.notebooks]
            if saved == checksums and names == [assignment.path.stem]:
                return
            same_cells = saved.keys() == checksums.keys() and names == [assignment.path.stem]
            if known.submissions and not same_cells:
                raise CourseError(
                    f"{assignment.name} has been marked, so nbgrader will not let its cells or its "
                    "notebook be added, removed or renamed. Undo the change, or move "
                    f"{self._database} away: `make grade` rebuilds it from the submissions and "
                    "marks.csv."
                )
            for name in set(names) - {assignment.path.stem}:
                book.remove_notebook(name, assignment.name)
        self._apply(("SaveCells",), assignment.master, assignment.path)

    def _stamp_gradebook(self) -> None:
        """Start a gradebook with its schema version, which nbgrader then fills with its tables.

        nbgrader would get the version from the `alembic` command, which takes seconds and is not
        on the path unless .venv is active.
        """
        head = ScriptDirectory(str(Path(nbgrader.__file__).with_name("alembic"))).get_current_head()
        with closing(sqlite3.connect(self._database)) as database:
            database.executescript(
                "BEGIN; CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL);"
                f"INSERT INTO alembic_version VALUES ('{head}'); COMMIT;"
            )

    def _limits(self) -> Limits:
        section = "Execute" if "timeout" in self.config.Execute else "ExecutePreprocessor"
        values = {"cell_seconds": self.config[section].get("timeout", 30), **self.config.Limits}
        allowed = [field.name for field in fields(Limits)]
        for name, value in values.items():
            setting = f"c.{section}.timeout" if name == "cell_seconds" else f"c.Limits.{name}"
            if name not in allowed:
                raise CourseError(f"{setting} is not a limit. Use {', '.join(allowed[1:])}.")
            if not isinstance(value, int | float) or not 0 < value < math.inf:
                raise CourseError(f"{setting} = {value!r} must be a positive number.")
        return Limits(**values)

    def _assignment(self, folder: Path) -> Assignment:
        paths = [path for path in visible_files(folder) if path.suffix == ".ipynb"]
        if len(paths) != 1 or paths[0].parent != folder:
            raise CourseError(
                f"{folder} must hold exactly one notebook, and holds {len(paths)}. Move spare "
                "copies out of source/, since everything in it goes to the students."
            )
        path = paths[0]
        try:
            source = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
            master = self._apply(_BLANK, source, path)
            master.metadata.pop("widgets", None)
            student = self._apply(_HIDE, master, path)
        except Exception as error:
            raise CourseError(f"{path} is not a valid assignment: {error}") from error
        for whole, cell in zip(master.cells, student.cells, strict=True):
            for each in (cell, whole) if utils.is_solution(cell) else (cell,):
                _keep_pictures(each, cell.source)
            if marker := _MARKER.search(cell.source):
                raise CourseError(
                    f"{path} has the line {marker[0].strip()!r}, which nbgrader did not act on, so "
                    "students would see what follows it. Check its spelling and its partner's."
                )
        return Assignment(folder.name, path, source, master, student)

    def _apply(self, steps: tuple[str, ...], notebook: NotebookNode, path: Path) -> NotebookNode:
        names = {"assignment": path.parent.name, "notebook": path.stem, "db_url": self._url}
        notebook, resources = copy.deepcopy(notebook), {"nbgrader": names}
        for step in steps:
            processor = getattr(preprocessors, step)(config=self.config)
            notebook, resources = processor.preprocess(notebook, resources)
        return notebook


def _keep_pictures(cell: NotebookNode, text: str) -> None:
    """Keep only the pasted pictures that `text` shows: nbgrader hides lines, and leaves theirs."""

    def plain(address: str) -> str:
        return unquote(html.unescape(address)).replace("\\", "")

    pasted, shown = cell.pop("attachments", {}), {}
    for rest in plain(text).split("attachment:")[1:]:
        fits = [name for name in pasted if re.match(rf"{re.escape(plain(name))}(?![\w.-])", rest)]
        if name := max(fits, key=len, default=""):
            shown[name] = pasted[name]
    if shown:
        cell["attachments"] = shown


def cell_name(cell: NotebookNode) -> str:
    """Return a cell's nbgrader ID, or "" if it has none."""
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def is_test(cell: NotebookNode) -> bool:
    """Say whether a cell is marked automatically."""
    return cell.cell_type == "code" and utils.is_grade(cell) and not utils.is_solution(cell)


def is_written(cell: NotebookNode) -> bool:
    """Say whether a cell is an answer that the lecturer marks."""
    return utils.is_grade(cell) and utils.is_solution(cell)


def titles(notebook: NotebookNode) -> list[str]:
    """Say where each cell is, as "in Part 2", by the lecturer's last heading above it."""
    found, title = [], "near the top"
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and "coursework" not in cell.metadata:
            for heading in re.findall(r"(?m)^##+ +([^.:(\n]+)", cell.source):
                title = f"in {heading.strip()}"
        found.append(title)
    return found


def _visible(name: str) -> bool:
    return not name.startswith((".", "__MACOSX", "__pycache__"))


def visible_folders(folder: Path) -> list[Path]:
    """List the folders in a folder, apart from those that programs leave behind."""
    paths = folder.iterdir() if folder.is_dir() else ()
    return sorted(path for path in paths if _visible(path.name) and path.is_dir())


def _raise_unless_absent(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError | NotADirectoryError):
        raise error  # or a folder that cannot be read would pass for an empty one


def visible_files(folder: Path) -> list[Path]:
    """List the ordinary files at any depth. A link might lead to a classmate's work: skip it."""
    found = []
    for parent, folders, names in os.walk(folder, onerror=_raise_unless_absent):
        folders[:] = filter(_visible, folders)
        found += [Path(parent, name) for name in names if _visible(name)]
    return sorted(path for path in found if path.is_file() and not path.is_symlink())


def write_file(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Replace a file in one step, so that an interrupted run leaves the old or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        draft.write_bytes(text.encode(encoding, "replace"))
        draft.replace(path)
    except PermissionError as error:
        raise CourseError(
            f"{path} cannot be written. If a spreadsheet has it open, close it and try again."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
