"""The marker sees all that a student wrote, as Jupyter showed it. Notebooks are not run here."""

import base64
import io
import re

import nbformat
import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from nbformat.v4 import new_code_cell, new_markdown_cell
from PIL import Image

from coursework.grader.collecting.submission import answers, collect, read_cells, rebuild
from coursework.grader.course import Course
from coursework.grader.reporting import comments
from coursework.grader.reporting.feedback import marking_page
from coursework.grader.reporting.markup import prose, render
from coursework.grader.running.outputs import Result
from stefanlib import show

WAVES = 2


def png(colour):
    buffer = io.BytesIO()
    Image.new("RGB", (2, 2), colour).save(buffer, "png")
    return buffer.getvalue()


def encoded(colour):
    return base64.b64encode(png(colour)).decode()


def soup(text):
    return BeautifulSoup(text, "html.parser")


def shown(room, student="Ada"):
    """Return what the marking page has for each written part, and the student's notes."""
    assignment = room.course.assignments[WAVES]
    found = collect(room.course, assignment, room.root / "submitted" / student)
    page = soup(marking_page(assignment, {student: found.notebook}))
    return {h["id"]: h.find_next(class_="work") for h in page.select("h2[id]")}, found.notes


def typed_at(place, how):
    def edit(notebook):
        (i,) = (i for i, cell in enumerate(notebook.cells) if cell.id == place)
        cells = notebook.cells
        if isinstance(how, dict):
            cells.insert(i + 1, how)
        else:
            cells[i].source = how(cells[i].source)

    return edit


@pytest.mark.parametrize(
    ("edit", "part"),
    [
        (typed_at("a3-part1", lambda s: s.replace("\n\n", "\n\nMine.\n\n", 2)), "characteristics"),
        (typed_at("a3-part1", lambda s: s.replace(".\n", ". Mine.\n", 1)), "characteristics"),
        (typed_at("a3-part2", lambda s: f"Mine.\n\n{s}"), "characteristics"),
        (typed_at("a3-part2", new_markdown_cell("Mine.")), "characteristics"),
        (typed_at("a3-part2", new_code_cell("# Mine.")), "characteristics"),
        (typed_at("a3-front", new_markdown_cell("Mine.")), "characteristics"),
        (typed_at("a3-part4-code", new_markdown_cell("Mine.")), "chase"),
        (typed_at("a3-part6-discussion", new_code_cell("plt.title('Mine.')")), "figure"),
    ],
)
def test_an_answer_in_the_wrong_place_is_shown(real, edit, part):
    notebook = real.notebook(assignment=WAVES)
    edit(notebook)
    assignment = real.course.assignments[WAVES]
    notes = []
    rebuilt = rebuild(assignment, read_cells(nbformat.writes(notebook).encode())[0], notes)
    page = soup(marking_page(assignment, {"Ada": rebuilt}))
    work = page.find(id=f"a3-{part}").find_next(class_="work").text
    assert "Mine." in work and len(work) < 80 and notes
    assert f"a3-{part}" in answers(rebuilt)


def test_a_misplaced_answer_is_counted_as_one_to_mark(fresh, no_kernel):
    notebook = fresh.notebook(assignment=WAVES)
    typed_at("a3-part2", new_markdown_cell("Mine."))(notebook)
    fresh.hand_in("Ada", notebook, WAVES)
    row = fresh.grade()["Ada"]
    assert row["to_mark"] == "1" and "a3-characteristics was left blank" in row["note"]


def test_a_question_that_the_lecturer_has_reworded_is_no_answer(tiny, good):
    room = tiny()
    room.hand_in("Ada", room.notebook())
    source = room.course.assignments[0].path
    source.write_text(source.read_text().replace("Why?", "How?"))
    course = Course(room.root)
    found = collect(course, course.assignments[0], room.root / "submitted/Ada")
    assert found.notes == ["The notebook has no answers in it."]


def test_pictures_pasted_or_handed_in(fresh):
    text = (
        "![](working.png) ![](<scans/Page 2.PNG>)\n\n"
        '<center><img width="300" src="attachment:a.png"></center>\n\n'
        "![](lost.png) ![](../../Bo/3-waves/theirs.png)"
    )
    notebook = fresh.notebook({"a3-characteristics": text}, WAVES)
    notebook.cells[3].attachments = {"a.png": {"image/png": encoded("blue")}}
    fresh.hand_in("Ada", notebook, WAVES)
    for name, colour in ("working.png", "red"), ("page 2.png", "lime"), ("spare.png", "cyan"):
        fresh.hand_in("Ada", png(colour), WAVES, name)
    fresh.hand_in("Ada", b"%PDF", WAVES, "proof.pdf")
    fresh.hand_in("Bo", png("black"), WAVES, "theirs.png")
    parts, notes = shown(fresh)
    pictures = {n: [i["src"].partition(",")[2] for i in p.select("img")] for n, p in parts.items()}
    assert pictures["a3-characteristics"] == [*map(encoded, ["red", "lime", "blue"])]
    assert pictures["a3-chase"] == [encoded("cyan")] and "proof.pdf" in parts["a3-chase"].text
    for note, name in zip(notes, ["lost.png", "theirs.png", "proof.pdf", "spare.png"], strict=True):
        assert name in note


@pytest.mark.parametrize(
    "text",
    [
        r"$$\begin{aligned} v &= 2 \\ s &= 1 \end{aligned}$$",
        "So\n$$\n\\begin{aligned}\nv &\n= 2 \\label{a} \\\\[2pt]\ns &= 1\n\\end{aligned}\n$$ then",
        "So\n\\begin{align}\nv &= 2 \\nonumber \\\\ % why\ns &= 1\n\\end{align}",
        "> $$\n> \\begin{aligned} v &= 2 \\\\\n> s &= 1 \\end{aligned}\n> $$",
        "$$\n\n\\begin{split} v &= 2 \\\\ s &= 1 \\end{split}\n\n$$",
        r"\begin{eqnarray*} v &=& 2 \\ s &=& 1 \end{eqnarray*}",
        r"$\begin{gathered} v = 2 \\ s = 1 \end{gathered}$",
        r"\\[\begin{alignedat}{1} v &= 2 \\ s &= 1 \end{alignedat}\\]",
    ],
)
def test_equations_keep_their_rows(text):
    page = soup(prose(text))
    assert [row.text for row in page.select("math mtr")] == ["v=2", "s=1"]
    assert all(word in page.text for word in ("So", "then") if word in text)


def test_the_bars_of_a_formula_do_not_split_a_table():
    rows = [r"$|x|$ | 1", r"$\left|y\right|$ | $2$", r"$\|z\|$ | `$3`"]
    page = soup(prose("\n".join(["size | value", "--- | ---", *rows])))
    assert [cell.text for cell in page.select("td")] == ["|x|", "1", "|y|", "2", "‖z‖", "$3"]


def test_brackets_of_a_chosen_size():
    assert (
        soup(prose(r"$\Big\langle x \big| y \Big\rangle \big\{ z \big\}$")).math.text == "⟨x|y⟩{z}"
    )


def test_maths_that_cannot_be_drawn_is_shown_as_typed():
    latex = r"\begin{unheard} a &= <b> \end{unheard}"
    assert soup(prose(f"$${latex}$$")).code.text == latex
    assert soup(prose("`$$a\n$$`\n\n```\n$$\n- a\n$$\n```")).pre.text == "$$\n- a\n$$\n"


def test_plain_tags_are_drawn_and_no_others():
    page = soup(prose("x<sub>1</sub><br><b>open <i onclick=a>i</i> <sup><script></sup>"))
    assert [tag.name for tag in page.p.find_all()] == ["sub", "br", "sup"]
    assert page.text.strip() == "x1<b>open <i onclick=a>i</i> <script>"


def outputs(*messages):
    result = Result()
    for kind, content in messages:
        result.add(kind, content)
    cell = new_code_cell(outputs=result.outputs)
    return soup(render(cell))


def test_rich_outputs():
    frames = "".join(f'"data:image/png;base64,{encoded(c)}\\\n";' for c in ("red", "blue"))
    svg = "<svg><script>alert(1)</script></svg>"
    page = outputs(
        ("display_data", {"data": {"text/latex": "$x^2$", "text/plain": "<Math>"}}),
        ("display_data", {"data": {"text/html": f"<script>{frames}</script>"}}),
        ("display_data", {"data": {"image/svg+xml": svg}}),
        ("display_data", {"data": {"image/png": "A" * 3_000_000}}),
    )
    last, drawing, large = (image["src"].partition(",")[2] for image in page.select("img"))
    assert (last, base64.b64decode(drawing).decode(), len(large)) == (encoded("blue"), svg, 3e6)
    assert page.select("math msup") and not page.select("script, svg")


def test_a_widget_clears_only_its_own_output():
    def printed(text):
        return "stream", {"name": "stdout", "text": text}

    def capture(request):
        return "comm_msg", {"data": {"state": {"msg_id": request}}}

    clear = "clear_output", {"wait": True}
    page = outputs(
        printed("kept"), capture("1"), printed("old"), clear, printed("new"), capture("")
    )
    assert page.text.split() == ["kept", "new"]


def test_the_librarys_figures_and_captions(monkeypatch):
    sent = []

    def display(data, raw):
        sent.append(("display_data", {"data": data}))

    for module in "_explorer", "_figure", "_text":
        monkeypatch.setattr(f"stefanlib.show.{module}.display", display)
    monkeypatch.delenv("STEFANLIB_STATIC", raising=False)

    def draw(k):
        if k < 0:
            raise ValueError("k < 0 is not allowed.")
        return show.panels()[0]

    show.figure(draw(1), caption="Figure 1. For $x<1$ & <b>.")
    show.explorer(draw, k=[1, 2], caption="Sliders.")
    show.explorer(draw, k=show.Slider("k", [-1, 1], start=-1))
    page = outputs(*sent)
    pictures = [base64.b64decode(image["src"].partition(",")[2]) for image in page.select("img")]
    assert [Image.open(io.BytesIO(data)).format for data in pictures] == ["PNG", "WEBP"]
    assert [p.text for p in page.select("p")] == ["Figure 1. For x<1 & <b>.", "Sliders."]
    assert page.math and page.strong and "k < 0 is not allowed." in page.select("pre")[-1].text
    assert "<div" not in page.text


@pytest.mark.parametrize(
    ("comment", "formulae"),
    [
        ("2*x*y, x**2 + y**2, __init__ and _a_", []),
        ("$5 or $6, $5-$6\n5$/6$\n5 $ or 6 $", []),
        ("One\n- two\n\n1. three\n    four\n===", []),
        ("# <b>[a](b)</b> <script> &amp; C:\\x ~~a~~ a|b", []),
        ("- It costs $5 ($x^2$ each), and $ a*b*c = 1 $ for the $n$th", ["x^2", "a*b*c = 1", "n"]),
    ],
)
def test_a_comment_appears_as_it_was_meant(comment, formulae):
    words = comment
    for latex in formulae:
        words = re.sub(rf"\$ ?{re.escape(latex)} ?\$", "@", words)
    page = soup(comments.as_html(comment))
    assert len(page.select("math")) == len(formulae)
    for formula in page.select("math"):
        formula.replace_with("@")
    assert page.text == words and "pre-wrap" in page.p["style"] and not page.p.find_all()

    # Jupyter sets the formulae aside, draws the Markdown, and then seeks maths in each run of text.
    source = comments.as_markdown(comment)
    assert re.findall(r"\$(.*?)\$", source) == formulae
    cell = soup(MarkdownIt().render(re.sub(r"\$.*?\$", "@", source)).strip())
    assert all(len(text) == 1 for text in cell.strings if re.search(r"[$\\]", text))
    for line_break in cell.select("br"):
        line_break.replace_with("\n")
    assert cell.p.text.replace("\xa0", " ") == words


def test_only_stars_round_whole_words_are_stress():
    comment = "*Not* x**2 + y**2, a * b * c, 2*x*y or f(*args, **kw) (**see <b>Part 2**)."
    notebook = MarkdownIt().render(comments.as_markdown(comment)).strip()
    for page in soup(comments.as_html(comment)), soup(notebook):
        assert (page.em.text, page.strong.text) == ("Not", "see <b>Part 2")
        assert page.text == "Not x**2 + y**2, a * b * c, 2*x*y or f(*args, **kw) (see <b>Part 2)."


def test_a_comment_can_hold_code_and_displayed_maths():
    comment = "Use `a*$b*$c`, for \\$2:\n$$\ns^2 = 2t\n$$\nas before."
    page = soup(comments.as_html(comment))
    assert page.code.text == "a*$b*$c" and page.math["display"] == "block" and "for $2" in page.text
    assert "`a*$b*$c`" in comments.as_markdown(comment)
    assert comments.as_markdown(r"\(a\) or \\[b\\]") == "$a$ or $$b$$"
    assert "$$s^2 = 2t$$" in comments.as_markdown(comment)
