"""The ``formgrader`` command: nbgrader's page for marking beside the answer, made safe to open.

As shipped, that page runs whatever HTML a notebook holds, in a server that can start kernels.
Here each cell is drawn as in the feedback pages, and the server does nothing but marking.
"""

import html
import json
import logging
import os
import re
import secrets
import webbrowser
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from urllib.parse import quote

import nbformat
from jinja2 import Environment, FileSystemLoader
from jupyter_server.serverapp import ServerApp
from nbconvert.exporters import HTMLExporter
from nbformat import NotebookNode
from nbgrader.apps.baseapp import NbGrader
from nbgrader.auth import Authenticator
from nbgrader.coursedir import CourseDirectory
from nbgrader.server_extensions.formgrader import apihandlers, handlers
from tornado import web
from traitlets.config import Config

from ..collecting.record import platform_notes
from ..collecting.submission import answer_name, is_blank
from ..course import Course, CourseError, cell_name, is_test
from ..grade import grade
from . import saving
from .feedback import from_elsewhere
from .history import answer_digests
from .markup import explain, render
from .maths import MATHS_STYLE

# Not the pages that release, autograde or send files, which would bypass the sandbox.
_HANDLERS = (
    handlers.GradebookAssignmentsHandler,
    handlers.GradebookNotebooksHandler,
    handlers.GradebookNotebookSubmissionsHandler,
    handlers.SubmissionHandler,
    handlers.SubmissionNavigationHandler,
    web.StaticFileHandler,
    apihandlers.AssignmentCollectionHandler,
    apihandlers.NotebookCollectionHandler,
    apihandlers.SubmittedNotebookCollectionHandler,
    apihandlers.FlagSubmissionHandler,
    *saving.HANDLERS.values(),
)
_POLICY = (
    "default-src 'self' data: 'unsafe-inline'; frame-ancestors 'none'; object-src 'none'; "
    "form-action 'self'"
)
_COMMENT = re.compile(r'<textarea [^>]*?id="([^"]*)"[^>]*></textarea>')
# The maths is MathML, so MathJax is not loaded; nbgrader's script only waits for it to finish.
_TEMPLATE = """
{% extends "formgrade/index.html.j2" %}
{% from "formgrade_macros.html.j2" import header as scripts %}
{% block header %}
<!DOCTYPE html><html lang="en"><head>{{ scripts(resources) }}
<script>var MathJax = {Hub: {Startup: {signal: {Interest: then => then("End")}}}};
var answers = {{ resources.answers | tojson }};
</script>
<script>{{ resources.saving }}</script>
<link rel="stylesheet" href="/formgrader/static/css/formgrade.css">
<style>
#notebook-container { width: auto; padding: 0 } .prompt { display: none }
.cell { font-size: 15px; overflow-wrap: anywhere } .cell img { max-width: 100% }
.cell pre { white-space: pre; overflow-x: auto } .cell td, .cell th { padding: 2px 10px }
.cell h1 { font-size: 26px } .cell h2 { font-size: 21px } .cell h3 { font-size: 18px }
.lost { color: #a33000 }
.panel .alert-danger { clear: both; margin: 16px 0 0; scroll-margin: 80px }
.model { margin-top: 12px; padding: 8px; background: #f4f4f4 }
summary { display: list-item; cursor: pointer }
.panel-footer:not(:has(textarea)) { display: none }
.live-notebook a { pointer-events: none; color: inherit }
span:has(> .extra-credit) { display: none }  /* marks.csv has no column for it */
MATHS_STYLE
</style></head>
{% endblock header %}
""".replace("MATHS_STYLE", MATHS_STYLE)


class _Page:
    """Stands in for the exporter that the formgrader draws a submission with."""

    def __init__(self, course: Course) -> None:
        self._course = course
        self._exporter = HTMLExporter(
            template_name="formgrade",
            extra_template_basedirs=[handlers.template_path],
            extra_template_paths=[handlers.template_path],
            raw_template=_TEMPLATE,
            filters={"markdown2html": _as_it_is, "strip_files_prefix": _as_it_is},
        )

    def from_filename(self, filename: str, resources: dict[str, Any]) -> tuple[str, Any]:
        """Return the page for one marked notebook."""
        ran = nbformat.v4.to_notebook_json(json.loads(Path(filename).read_bytes()))
        assignment = self._course.assignment(resources["assignment_id"])
        notes = platform_notes(self._course, assignment.name).get(resources["student"], [])
        notebook = nbformat.v4.new_notebook(cells=_drawn(ran, assignment.source, notes))
        for key in "student", "first_name", "last_name", "notebook_path":
            resources[key] = html.escape(resources[key] or "")
        digests = answer_digests(ran, assignment.parts)
        resources["answers"] = dict(zip(map(cell_name, assignment.parts), digests, strict=True))
        resources["saving"] = Path(saving.__file__).with_suffix(".js").read_text(encoding="utf-8")
        page, resources = self._exporter.from_notebook_node(notebook, resources)
        # A comment on a cell that carries no marks would reach neither marks.csv nor the student.
        graded = {f"{cell_name(cell)}-comment" for cell in assignment.parts}
        page = _COMMENT.sub(lambda box: box[0] if box[1] in graded else "", page)
        return page.replace('class="extra-credit tabbable"', 'class="extra-credit"'), resources


def _as_it_is(text: str) -> str:
    return text


def _drawn(ran: NotebookNode, source: NotebookNode, notes: list[str]) -> list[NotebookNode]:
    """Return cells of finished HTML, with all of an answer in the cell that takes its mark."""
    models = {cell_name(cell): cell for cell in source.cells if cell_name(cell)}
    answers: dict[str, list[str]] = {}
    for cell in ran.cells:
        if answer_name(cell) and not is_blank(cell):
            answers.setdefault(answer_name(cell), []).append(render(cell))
    notes = notes + ran.metadata.get("coursework", {}).get("notes", [])
    cells = [_cell(f'<p class="alert alert-warning">{html.escape(note)}</p>') for note in notes]
    for cell in ran.cells:
        name = cell_name(cell)
        if answer_name(cell) and answer_name(cell) != name:
            continue
        if name not in models:
            cells.append(_cell(render(cell)))
            continue
        about = models[name].metadata.nbgrader  # the lecturer's own, whoever ran the notebook
        if is_test(cell):
            errors = [explain(out) for out in cell.outputs if out.output_type == "error"]
            shown = "".join(f'<p class="lost">{html.escape(error)}</p>' for error in errors)
            shown += _folded("The check", render(NotebookNode(cell, outputs=[])))
        elif name.endswith("-tools"):
            continue
        elif answer_name(cell):
            shown = "\n".join(answers.get(name, ["<p><em>Left blank.</em></p>"]))
            shown += from_elsewhere(ran, name)
            shown += _folded("Model answer and rubric", render(models[name]))
        else:
            shown = render(cell)
        cells.append(_cell(shown, nbgrader=about))
    return cells


def _cell(shown: str, **metadata: object) -> NotebookNode:
    return nbformat.v4.new_markdown_cell(shown, metadata=metadata)


def _folded(title: str, shown: str) -> str:
    return f'<details class="model"><summary>{title}</summary>{shown}</details>'


class _Server(ServerApp):
    """A Jupyter server with no kernels, terminals or files, which ignores the user's settings."""

    default_services = ("auth", "security")  # type: ignore[assignment]

    def load_config_file(self, *_: Any, **__: Any) -> None:
        """Read nothing, so that no setting can open the marks to the network."""

    def init_signal(self) -> None:
        """Let one Ctrl-C stop the server."""


class _Settings(NbGrader):
    def load_config_file(self, **_: Any) -> None:
        """Keep this course's settings, whichever folder the command was run in."""


def formgrader(course: Course, name: str, port: int = 0, browser: bool = True) -> str:
    """Serve an assignment's submissions on this machine until Ctrl-C; then save the marks."""
    assignment = course.assignment(name)
    if not 0 <= port < 2**16:
        raise CourseError(f"--port must be from 0 to 65535, not {port}.")
    grade(course, assignment=name)  # new work, and marks typed in marks.csv

    token = secrets.token_hex(24)
    # nbgrader's pages would set the cookie for their own folder only, and then load no marks.
    identity = {"token": token, "cookie_options": {"path": "/", "samesite": "Lax"}}
    server = _Server(config=Config({"IdentityProvider": identity}), log_level=logging.ERROR)
    server.ip, server.port, server.port_retries = "127.0.0.1", port, 0
    server.root_dir, server.cookie_secret = str(course.root), os.urandom(32)
    server.default_url = f"/formgrader/gradebook/{quote(name)}/{quote(assignment.path.stem)}"
    # With a cache, the browser's Back would show the marks as they were.
    headers = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-store"}
    server.tornado_settings = {"headers": headers}
    try:
        server.initialize([], find_extensions=False)
    except SystemExit:
        raise CourseError(
            f"Port {port} cannot be used. Leave out --port to get a free one."
        ) from None

    with course.gradebook() as book:
        nbgrader = _Settings(config=course.config, log_level=logging.ERROR)
        url = book.engine.url.render_as_string()
        folders = CourseDirectory(parent=nbgrader, root=str(course.root), db_url=url)
        server.web_app.settings.update(
            nbgrader_formgrader=SimpleNamespace(coursedir=folders, url_prefix="."),
            nbgrader_authenticator=Authenticator(parent=nbgrader),
            nbgrader_exporter=_Page(course),
            nbgrader_gradebook=book,
            nbgrader_jinja2_env=Environment(
                loader=FileSystemLoader(handlers.template_path), autoescape=True
            ),
            nbgrader_bad_setup=False,
        )
        every: list[Any] = [*handlers.default_handlers, *apihandlers.default_handlers]
        every = [
            (url, saving.HANDLERS.get(handler, handler), *rest) for url, handler, *rest in every
        ]
        routes = [route for route in every if route[1] in _HANDLERS] + [
            (r"/files/.*", web.ErrorHandler, {"status_code": 404}),
            (r"/formgrader/static/(.*)", web.StaticFileHandler, {"path": handlers.static_path}),
            (
                r"/formgrader/?(?:manage_\w+)?",
                web.RedirectHandler,
                {"url": server.default_url, "permanent": False},
            ),
        ]
        server.web_app.add_handlers(".*$", routes)
        address = f"http://127.0.0.1:{server.port}{server.default_url}?token={token}"
        print(f"Mark at {address}\nPress Ctrl-C here when you have finished.", flush=True)
        if browser:
            server.io_loop.run_in_executor(None, webbrowser.open, address)
        server.start_ioloop()
    return grade(course, assignment=name)
