"""The formgrader's requests to save, which are refused if the page was out of date.

saving.js sends, with each change, the value that the page showed and the digest of the answer.
"""

import json
from typing import Any

from nbgrader.api import MissingEntry
from nbgrader.server_extensions.formgrader import apihandlers
from nbgrader.server_extensions.formgrader.base import BaseApiHandler
from tornado import web

from .history import histories


class _Saving(BaseApiHandler):
    def on_finish(self) -> None:
        """End the transaction, so that the next request sees what other commands have stored."""
        self.gradebook.db.rollback()

    def refused(self, find: Any, identifier: str, field: str) -> bool:
        """Refuse a change that was made to another answer, or over another value."""
        try:
            item = find(identifier)
        except MissingEntry:
            raise web.HTTPError(404) from None
        sent, stored = self.get_json_body() or {}, getattr(item, field)
        grades = [grade for grade in item.notebook.grades if grade.name == item.name]
        for history in histories(self.gradebook, grades):
            if history.answer not in ("", sent.get("answer", history.answer)):
                return self._refuse("The answer is no longer the one on this page")
            history.outdate()
        if stored not in (sent.get("was", stored), sent.get(field)):
            return self._refuse("It has been changed elsewhere since this page was opened")
        return False

    def _refuse(self, reason: str) -> bool:
        self.set_status(409)
        self.write(json.dumps({"message": f"{reason}. Reload the page, and type it again."}))
        return True


class _Grade(_Saving, apihandlers.GradeHandler):
    @web.authenticated
    def put(self, grade_id: str) -> None:
        if not self.refused(self.gradebook.find_grade_by_id, grade_id, "manual_score"):
            super().put(grade_id)


class _Comment(_Saving, apihandlers.CommentHandler):
    @web.authenticated
    def put(self, grade_id: str) -> None:
        if not self.refused(self.gradebook.find_comment_by_id, grade_id, "manual_comment"):
            super().put(grade_id)


class _Grades(_Saving, apihandlers.GradeCollectionHandler):
    pass


class _Comments(_Saving, apihandlers.CommentCollectionHandler):
    pass


# Each of nbgrader's handlers, and the one that takes its place.
HANDLERS = {ours.__bases__[1]: ours for ours in (_Grade, _Comment, _Grades, _Comments)}
