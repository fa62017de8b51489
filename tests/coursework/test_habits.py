"""Right code earns its marks whatever stands beside it, and its figures reach the marker."""

import base64
import io

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell
from PIL import Image

from coursework.grader.course import Course, cell_name
from coursework.grader.running.imports import late_imports
from tools.addresses import read_addresses
from tools.copies import assignment as download
from tools.project import ROOT

# Each cell ends by showing the colour that the student was left looking at.
FIGURES = {
    "red": "%matplotlib widget\nfig, ax = plt.subplots(figsize=(1, 1), facecolor='red')",
    "blue": "fig.set_facecolor('blue')  # the live figure of the cell above",
    "lime": "%matplotlib notebook\nplt.subplots(figsize=(1, 1), facecolor='lime')\nplt.show()",
    "cyan": "import matplotlib\nmatplotlib.use('TkAgg')\nplt.subplots(facecolor='cyan')",
    "yellow": """\
from IPython.display import clear_output
for colour in 'black', 'yellow':
    clear_output(wait=True)
    plt.subplots(figsize=(1, 1), facecolor=colour)
    plt.show()
clear_output(wait=True)""",
    "magenta": """\
frame, _ = plt.subplots(figsize=(1, 1), facecolor='black')
handle = display(frame, display_id=True)
frame.set_facecolor('magenta')
handle.update(frame)
plt.close()""",
}


@pytest.fixture(scope="module")
def waves(real, tmp_path_factory):
    """A right answer to Assignment 3, with every habit at once, in the copy that the site gives."""
    root = tmp_path_factory.mktemp("habits")
    (root / "source").mkdir()
    for name in "source/3-waves", "nbgrader_config.py":
        (root / name).symlink_to(real.root / name)
    room = type(real)(root)
    (assignment,) = room.course.assignments
    code = {cell_name(c): c.source for c in assignment.source.cells if c.id.endswith("-code")}
    del code["a3-part4-code"]
    for name, old, new in (
        (
            "echoes",
            "def echoes",
            "from google.colab import files\nimport absent, cmath\ndef echoes",
        ),
        ("echoes", "np.sqrt(gamma)", "math.sqrt(gamma) + cmath.sqrt(0).real"),
        ("march", "def march", "name = input('Name?')\npip install absent\ndef march"),
        ("march", "    root = np.sqrt(gamma)", "    import unused\n    root = sqrt(gamma)"),
        ("strikes", "np.cumsum(", "list(accumulate("),
        ("strikes", "])]), sizes", "])])), sizes"),
        ("staircase", "np.mean(", "fmean("),
    ):
        assert old in code[f"a3-{name}-code"]
        code[f"a3-{name}-code"] = code[f"a3-{name}-code"].replace(old, new)
    notebook = room.notebook(code)
    cells = {cell.id: cell for cell in notebook.cells}
    cells["a3-tools"].source += "\nimport math"
    cells["a3-strikes"].source = "from itertools import accumulate\n" + cells["a3-strikes"].source
    notebook.cells[-2:-2] = map(new_code_cell, FIGURES.values())
    notebook.cells.append(new_code_cell("from math import sqrt"))
    path = room.hand_in("Ada", notebook)
    notebook = nbformat.reads(download(path, read_addresses(ROOT)), 4)
    notebook.cells[2].source += "\nfrom statistics import fmean"
    room.hand_in("Ada", notebook)
    room.row = room.grade()["Ada"]
    room.page = BeautifulSoup(room.feedback("Ada"), "html.parser")
    return room


def test_right_code_earns_its_marks(waves):
    assert (waves.row["auto_score"], waves.row["to_mark"]) == ("30", "2")
    assert "_find_stefanlib" not in waves.page.text and "To get" not in waves.page.text


@pytest.mark.parametrize(
    "words",
    [
        "`from google.colab import files` (ModuleNotFoundError",
        "`import absent` (",
        "`name = input('Name?')`",
        "pip install absent in Part 3",
        "`import unused`",
        "Code typed in the read-only cell near the top was moved",
        "Code typed in the check in Part 4 was moved",
        "`from math import sqrt` in Part 6 was also run first",
    ],
)
def test_what_was_skipped_or_moved_has_a_note(waves, words):
    assert words in waves.row["note"] and words in waves.page.text


@pytest.mark.parametrize("colour", FIGURES)
def test_the_figure_is_the_one_that_the_student_saw(waves, colour):
    (cell,) = (c for c in waves.page.select(".work") if FIGURES[colour] in c.text)
    (picture,) = cell.select("img")
    image = Image.open(io.BytesIO(base64.b64decode(picture["src"].partition(",")[2])))
    assert image.convert("RGB").getpixel((1, 1)) == Image.new("RGB", (1, 1), colour).getpixel(
        (0, 0)
    )


def test_a_late_star_import_is_run_early_only_for_the_students_own_need():
    def cell(source, own=True):
        return nbformat.v4.new_code_cell(source, metadata={"coursework": {}} if own else {})

    caught = "try:\n    top = max(1, 2)\nexcept TypeError as error:\n    print(error)"
    star = cell("from numpy import *")
    assert not list(late_imports([cell("optional", own=False), cell(caught), star]))
    assert list(late_imports([cell("sqrt(2)"), star])) == [(star.source, star)]


def test_skipping_a_line_passes_no_wrong_work(tiny):
    room = tiny()
    source = nbformat.read(room.course.assignments[0].path, 4)
    source.cells[5].source = "import numpy as np\nnp.int64(3) * (square(3) == 9)"
    nbformat.write(source, room.course.assignments[0].path)
    room.course = Course(room.root)
    wrong = {
        "double": "def double(x):\n    return 8642",  # fails the first line, and passes the last
        "square": "get_ipython().ast_node_interactivity = 'none'\nprint('x' * 30000)\nsquare = abs",
    }
    room.hand_in("Ada", room.notebook(wrong))
    assert room.grade()["Ada"]["score"] == "0"
    assert "Failed." in room.feedback("Ada") and "Passed" not in room.feedback("Ada")
