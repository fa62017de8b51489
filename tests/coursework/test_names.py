"""Nothing that a student defines, imports or sets changes how the checks work."""

import copy
import shutil
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from coursework.grader.checks import score
from coursework.grader.course import Course, cell_name, is_test
from coursework.grader.running.marking import load_marked, marked_path

# A lecturer's own assignment, with no tools. A row is a name, a read-only cell, the model answer,
# a check, and a right answer by a student with bad habits, where that differs.
PARTS = [
    (
        "builtins",
        "import math\nimport numpy as np\nG = 10\ndef close(a, b): return abs(a - b) < 1e-9",
        "def half(x): return x / 2",
        "assert type(half(2)) is float and close(half(G), 5) and max(1, 2) == len('ab')",
        "from numpy import *\nfrom math import *\n"
        "type, abs, len, G, close = 'metal', 2, 1, 0, None\n"
        "get_ipython = exec = Exception = SystemExit = SyntaxError = display = globals = 0\n"
        "import absent\nnot Python at all\ndef half(x): return x / abs",
    ),
    ("builtin-task", "", "def round(x): return 'mine'", "assert round(1.5) == 'mine'", None),
    ("import-task", "", "from statistics import mode", "assert mode([half(2)]) == 1", None),
    ("last-value", "1 + 1", "3 * 7", "assert _ == 21", None),
    ("given-task", "limit = None", "limit = 7", "assert limit == 7", None),
    ("not-in-model", "", "pass", "assert 'bonus' not in dir() or bonus == 1", "bonus = 1"),
    (
        "globals",
        "def call(name, *args): return globals()[name](*args)",
        "def squares(n): return [i * i for i in range(n)]\n"
        "def total(n): return int(np.sum(squares(n)))",
        "assert call('total', 3) == 5 and 'total' in dir() and 'print' not in globals()",
        None,
    ),
    (
        "deleted",
        "",
        "",
        "orig = squares\ndel squares\ntry:\n    total(3)\nexcept NameError:\n    pass\n"
        "else:\n    raise AssertionError\nfinally:\n    squares = orig\nassert total(3) == 5",
        None,
    ),
    (
        "replaced",
        "",
        "",
        "def test(run=total):\n    global squares\n    orig, squares = squares, lambda n: [9]\n"
        "    found = run(3)\n    squares = orig\n    return found\nassert test() == 9",
        None,
    ),
    (
        "patched",
        "",
        "def ask(): return input()",
        "from unittest.mock import patch\nwith patch('__main__.squares', return_value=[8]):\n"
        "    assert total(3) == 8\n    squares.assert_called_once()\n"
        "with patch('builtins.input', lambda: 'y'):\n    assert ask() == input() == 'y'\n"
        "assert __builtins__.len('ab') == 2",
        None,
    ),
    (
        "helper-patched",
        "def unit(): return 1",
        "def two(): return 2 * unit()",
        "assert unit() == 1\nwith patch('__main__.unit'):\n"
        "    two()\n    unit.assert_called_once()",
        None,
    ),
    (
        "constant-set",
        "rate = 2",
        "def cost(x): return rate * x",
        "rate = 3\nassert cost(1) == 3",
        "rate = 2.0\ndef cost(x): return rate * x",
    ),
    (
        "counter",
        "",
        "ticks = 0\ndef tick():\n    global ticks\n    ticks += 1",
        "ticks = 5\ntick()\nassert ticks == 6",
        None,
    ),
    (
        "scratch",
        "",
        "def triple(x): return 3 * x",
        "import cmath\nfor n in range(6):\n    assert triple(n) == 3 * n\nlast = triple(2)",
        "n = 3\ndef triple(x): return n * x",
    ),
    (
        "restart",
        "",
        "def root(x): return x**0.5",
        "assert cmath.isclose(root(last + 3), triple(1)) and type(G) is int and round(0) == 'mine'",
        "def root(x): return cmath.sqrt(x)\nlast = 0\nimport os\nos._exit(1)",
    ),
    (
        "scopes",
        "",
        "",
        "class Case:\n    value = half(G)\ndef read(text): return eval(text)\n"
        "assert Case.value == read('half(G)') == 5 and Case.__module__ == '__main__'",
        None,
    ),
    (
        "magics",
        "",
        "",
        "%%time\n%time y = half(G)\n%timeit -n1 -r1 half(G)\nassert y == abs(-5)",
        None,
    ),
    (
        "data",
        "SHEET = {'k': 2}",
        "def k(sheet): return sheet['k']",
        "assert k(SHEET) == 2",
        "def k(sheet): return sheet['k']\nmine = SHEET\nmine['k'] *= 1000",
    ),
    ("data-task", "ROW = [2, 1]", "ROW.sort()", "assert ROW == [1, 2]", None),
    (
        "helper",
        "step = 1\ndef walk(): return list([step])",
        "far = [2]",
        "assert far == [2] and walk() == [1]",
        "step, list = 2, 0\nfar = walk()",
    ),
    (
        "model-import",
        "",
        "import operator as op\nfrom operator import neg\ndef minus(x): return neg(x)",
        "assert op.eq(minus(1), neg(1))",
        "op = 'minus'\ndef minus(x): return -x",
    ),
    (
        "modules",
        "",
        "def seven(): return 7",
        "import random, fractions, scipy\nassert scipy.__version__ and random.random() < seven()",
        "import arrow\narrow.SEVEN = 7\ndef seven(): return arrow.SEVEN + arrow.MINE",
    ),
    (
        "settings",
        "",
        "def one(): return 1",
        "import os, warnings\nwarnings.warn('hm')\nassert np.log(0) < one() < 3.1 < np.pi\n"
        "assert str(np.array([0.125])) == '[0.125]' and os.path.exists('re.py')\n"
        "np.random.seed(math.floor(math.pi))\n1.5 * one()",
        "import os, warnings\nnp.seterr(all='raise')\nwarnings.simplefilter('error')\n"
        "np.pi = 3\nnp.random.seed = math.pi = None\nos.chdir('..')\n"
        "__import__('IPython').get_ipython().run_line_magic('precision', '0')\n"
        "def one(): return 1",
    ),
    (
        "settings-kept",
        "",
        "mine = True",
        "assert mine",
        "mine = np.pi == 3 and np.geterr()['divide'] == 'raise' and n == 3",
    ),
]
# Answers that deserve less, and the marks of the checks that they do not pass.
WRONG = {
    "builtins": "def half(x): return x / 2 + (x == 10)\nnp = 0\nimport numpy as np",
    "builtin-task": None,
    "import-task": "def mode(x): return 0",
    "given-task": None,
    "not-in-model": "bonus = 2",
    "globals": "def squares(n): return [0, 1, 4]\ndef total(n): return 5",
    "data-task": "sorted(ROW)",
    "model-import": "def minus(x): return x\nfrom numpy import *",
    "modules": "def seven(): return SEVEN if __import__('numpy').geterr()['over'] == 'raise' else 0"
    "\nSEVEN = 7\nnp.seterr(over='raise')",
    "helper": "far = [2]\nstep = 1\ndef walk(): return [1]",
}
LOST = {
    "builtins": 0,
    "builtin-task": 0,
    "import-task": 0,
    "given-task": 0,
    "not-in-model": 0,
    "deleted": 0,
    "replaced": 0,
    "patched": 0,
    "restart": 0,
    "scopes": 0,
    "magics": 0,
    "data-task": 0,
    "model-import": 0,
    "modules": None,
    "settings": 1.5,
}


def cell(name, source, **about):
    kind = {"grade": False, "solution": False, "locked": not about.get("solution")}
    about = {"grade_id": name, "schema_version": 3} | kind | about
    return new_code_cell(source, metadata={"nbgrader": about})


def marks(room, student):
    (assignment,) = room.course.assignments
    notebook = load_marked(marked_path(room.course, assignment, student))
    return {cell_name(c).removesuffix("-check"): score(c) for c in notebook.cells if is_test(c)}


@pytest.fixture(scope="module")
def room(tiny):
    room, cells = tiny(), []
    for name, given, model, check, _ in PARTS:
        cells += [cell(f"{name}-given", given)] if given else []
        solution = f"### BEGIN SOLUTION\n{model}\n### END SOLUTION"
        cells += [cell(name, solution, solution=True)] if model else []
        cells.append(cell(f"{name}-check", check, grade=True, points=2))
    (assignment,) = room.course.assignments
    nbformat.write(new_notebook(cells=cells, metadata=assignment.source.metadata), assignment.path)
    (room.root / "gradebook.db").unlink()
    room.course = Course(room.root)
    models = {name: model for name, _, model, _, _ in PARTS if model}
    room.hand_in("Ada", room.notebook(models | {part[0]: part[4] for part in PARTS if part[4]}))
    for name in "numpy", "scipy", "random", "fractions", "re", "pathlib", "ipykernel_launcher":
        room.hand_in("Ada", b"raise SystemExit", name=f"{name}.py")
    room.hand_in("Ada", b"MINE, SEVEN = 0, -1", name="arrow.py")  # Jupyter needs a library so named
    room.hand_in("Bo", room.notebook({k: v for k, v in (models | WRONG).items() if v}))
    room.hand_in("Bo", b"", name="re.py")
    room.rows = room.grade()
    return room


def test_right_answers_earn_their_marks_whatever_stands_beside_them(room):
    assert marks(room, "Ada") == {part[0]: 2 for part in PARTS} | {"settings": 1.5}
    assert "`import absent` (ModuleNotFoundError" in room.rows["Ada"]["note"]
    assert "SyntaxError: invalid syntax: not Python at all" in room.rows["Ada"]["note"]


def test_wrong_answers_earn_none_and_doubt_goes_to_the_lecturer(room):
    assert marks(room, "Bo") == {part[0]: 2 for part in PARTS} | LOST
    assert room.rows["Bo"]["to_mark"] == "1"
    assert "modules-check gives 0 by itself, but 2 with" in room.rows["Bo"]["note"]


def test_a_check_that_saw_none_of_the_work_is_no_pass(tiny):
    room = tiny()
    (assignment,) = room.course.assignments
    source = copy.deepcopy(assignment.source)
    source.cells[1].source = "### BEGIN SOLUTION\n### END SOLUTION"  # no model answer to go by
    source.cells[2].source = "assert sum([1, 2]) == 3"
    source.cells[5].source = "assert square(optional) == 9"
    source.cells.insert(0, cell("sums-tools", "from numpy import square"))  # must not be the answer
    nbformat.write(source, assignment.path)
    (room.root / "gradebook.db").unlink()
    room.course = Course(room.root)
    answers = {"double": "def sum(x): return 0", "square": "optional = 4\ndef square(x): return 9"}
    room.hand_in("Ada", room.notebook(answers))
    room.grade()
    assert marks(room, "Ada") == {"double-test": None, "square-test": 3}


SHADOWS = """\
type, zip, abs, dict, isinstance, callable, hasattr, list, float = ["metal"] * 9
sl = _call = _near = _check = _SPARES = _LIBRARY = sys = Exception = 0
"""


@pytest.mark.parametrize("version", ["1.0", "today"])
def test_the_books_own_checks(real, tmp_path, version):
    """The checks of a release are its visible ones, from the notebook that students were given."""
    (assignment, *_), folder = real.course.assignments, tmp_path / "source" / "1-scaling"
    source = copy.deepcopy(assignment.source)
    if version != "today":
        with zipfile.ZipFile(Path(__file__).with_name("released_work.zip")) as stored:
            (name,) = (n for n in stored.namelist() if version in n and "1-scaling.ipynb" in n)
            source = nbformat.reads(stored.read(name).decode(), 4)
    source.cells = [c for c in source.cells if cell_name(c) and cell_name(c) != "a1-figure"]
    folder.mkdir(parents=True)
    nbformat.write(source, folder / "1-scaling.ipynb")
    shutil.copy(real.root / "nbgrader_config.py", tmp_path)
    room = type(real)(tmp_path)
    code = {cell_name(c): c.source for c in source.cells if cell_name(c).endswith("-code")}
    code["a1-groups-code"] = f"{SHADOWS}SHEET['density'] *= 1000\n{code['a1-groups-code']}\nnp = 5"
    # The library may not do the work. In today's checks, that slip is not charged again.
    code["a1-neumann-code"] = "from stefanlib.theory import neumann_constant as neumann"
    if version == "today":
        code["a1-warm-code"] = code["a1-warm-code"].replace(
            "1e-12, 10,", "1e-12, 2 * neumann(beta),"
        )
    room.hand_in("Ada", room.notebook(code))
    row = room.grade()["Ada"]
    assert [name for name, mark in marks(room, "Ada").items() if not mark] == [
        "a1-neumann",
        "a1-extremes",
    ]
    assert (row["auto_score"], row["to_mark"]) == ("18", "0")
    assert "must do its own work" in room.feedback("Ada")
