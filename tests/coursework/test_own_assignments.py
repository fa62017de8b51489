"""A lecturer's own assignment, with pictures and nbgrader's task cells."""

import json

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell

from coursework.grader.collecting.submission import answers, collect
from coursework.grader.release import release
from coursework.grader.reporting.feedback import marking_page

TASK = """## Part 4. Explore
Look at <img src="attachment:set%20up.png"> and ![](rig.png).
=== BEGIN RUBRIC ===
Secret: <img src="attachment:set"> <img src='attachment:set up.png.png'> ![](answer.png)
=== END RUBRIC ==="""
QUESTION = """Why? ![](attachment:image.png "The question")
### BEGIN SOLUTION
Secret: ![](attachment:image-2.png)
### END SOLUTION"""
SETTINGS = """
c.ClearMarkScheme.begin_mark_scheme_delimeter = "BEGIN RUBRIC"
c.ClearMarkScheme.end_mark_scheme_delimeter = "END RUBRIC"
"""


def pasted(public, *secret):
    pictures = {public: "Public00"} | dict.fromkeys(secret, "Secret00")
    return {name: {"image/png": data} for name, data in pictures.items()}


@pytest.fixture
def room(tiny, no_kernel):
    room = tiny(SETTINGS)
    path = room.course.assignments[0].path
    notebook = nbformat.read(path, 4)
    notebook.cells[-1].update(source=QUESTION, attachments=pasted("image.png", "image-2.png"))
    about = {"grade_id": "explore", "schema_version": 3, "task": True, "points": 5}
    about |= {"grade": False, "solution": False, "locked": True}
    task = new_markdown_cell(TASK, metadata={"nbgrader": about})
    task.attachments = pasted("set up.png", "set", "set up.png.png", "deleted.png")
    notebook.cells += [task, new_markdown_cell("A hint.")]
    nbformat.write(notebook, path)
    for name in "rig.png", "answer.png", "data.png":
        path.with_name(name).write_text(name)
    return type(room)(room.root)


def test_students_get_the_questions_pictures_and_no_others(room, capsys):
    (path,) = release(room.course)
    text = path.read_text()
    assert "Secret" not in text and text.count("Public00") == 2
    assert {p.name for p in path.parent.iterdir()} == {"sums.ipynb", "rig.png", "data.png"}
    assert "answer.png" in capsys.readouterr().err
    room.hand_in("Ada", room.notebook({"why": "![](attachment:image.png) Because."}))
    room.grade()
    page = room.feedback("Ada")
    assert "Secret" not in page and page.count("Public00") == 2


def test_a_picture_that_the_student_never_had_is_no_part_of_their_answer(room):
    notebook = room.notebook({"why": "Because."})
    notebook.cells[-3].pop("attachments", None)
    room.hand_in("Ada", notebook)
    found = collect(room.course, room.course.assignments[0], room.root / "submitted/Ada")
    assert answers(found.notebook) == {"why": [["Because.", {}]]}


def test_a_task_is_answered_in_the_cells_below_it(room):
    notebook = room.notebook()
    notebook.cells.insert(-1, new_code_cell("first = 1"))
    notebook.cells.append(new_code_cell("second = 2"))
    room.hand_in("Ada", notebook)
    room.hand_in("Bo", room.notebook())
    rows = room.grade()
    assert (rows["Ada"]["to_mark"], rows["Ada"]["note"], rows["Bo"]["to_mark"]) == ("1", "", "0")

    page = BeautifulSoup((room.root / "marking/sums.html").read_text("utf-8"), "html.parser")
    ada, bo = (work.text for work in page.find(id="explore").find_all_next(class_="work"))
    assert "first = 1" in ada and "second = 2" in ada and "Left blank" not in ada
    assert "Left blank" in bo
    feedback = room.feedback("Ada")
    order = ["Part 4. Explore", "first = 1", "A hint.", "second = 2", 'id="explore"']
    assert sorted(order, key=feedback.index) == order


def test_a_scan_is_offered_for_a_task_left_blank(room):
    room.hand_in("Ada", room.notebook({"why": "Because."}))
    room.hand_in("Ada", b"scan", name="working.png")
    assignment = room.course.assignments[0]
    found = collect(room.course, assignment, room.root / "submitted/Ada")
    page = marking_page(assignment, {"Ada": found.notebook})
    assert "working.png" in page.partition('id="explore"')[2]
    assert "working.png" in json.dumps(answers(found.notebook)["why"])
