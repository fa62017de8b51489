"""The ``export`` command: the grades and the feedback, in the form that the platform takes."""

import io
import json
import zipfile
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import nbformat

from ..collecting import record as records
from ..collecting.absence import still_open
from ..collecting.archives import NOTEBOOK, write_files
from ..collecting.platforms import BLACKBOARD, BRIGHTSPACE, CANVAS, MOODLE
from ..collecting.record import Person, Record
from ..collecting.roster import SHEETS, Roster, number
from ..collecting.summary import listed, ungraded, unmatched
from ..course import Assignment, Course, CourseError, visible_files
from ..grade import grade
from .marks import parts
from .notebook import feedback_notebook
from .results import COLUMNS
from .sheets import read_sheet, write_sheet
from .zeros import doubtful_zeros

_MOODLE_ORDER = (
    "Upload grades.csv before feedback.zip. Moodle skips each row that it has changed since the "
    "worksheet was downloaded, as feedback or an earlier upload does. Then collect again with a "
    'fresh --roster, or tick "Allow updating records that have been modified more recently".'
)


def export(course: Course, name: str, rescale: bool = False) -> str:
    """Bring an assignment's marks up to date, write export/<assignment>/ and return a summary."""
    assignment = course.assignment(name)
    record = records.load(course, name)
    if record is None:
        raise CourseError(
            f"{name} has not been collected from a platform, so there is no sheet to fill in. "
            f"Run `python -m coursework collect {name} ZIP --roster CSV`, or use grades.csv."
        )
    path = records.folder(course, name) / "roster.csv"
    sheet = Roster(path, record.platform, record.column, record.encoding) if path.exists() else None
    out = course.root / "export" / name
    for stale in "grades.csv", "feedback.zip":  # if this run fails, leave nothing to upload
        (out / stale).unlink(missing_ok=True)

    grade(course, assignment=name)
    rows = read_sheet(course.root / "grades.csv", COLUMNS)
    results = {row["student"]: row for _, row in rows if row["assignment"] == name}
    waiting = {student for student, row in results.items() if float(row["to_mark"] or 0)}
    scores = {s: float(row["score"]) for s, row in results.items() if s not in waiting}
    unsure = doubtful_zeros(course, assignment, record, sheet, scores)
    scores = {student: score for student, score in scores.items() if student not in unsure}
    people = [person for person in record.people if person.student in scores]
    most = sum(cell.metadata.nbgrader.points for cell in assignment.parts)

    if sheet is None:
        lines = _write_smallest(
            record.platform, name, [p for p in people if p.id], scores, most, out
        )
    else:
        lines = _fill_in(course, name, record, sheet, scores, most, rescale, out)
        lines += unmatched(record, sheet)
    lines += _write_feedback(course, assignment, record.platform, people, results, out)
    if record.platform == MOODLE and (out / "grades.csv").exists():
        lines.append(_MOODLE_ORDER)
    if unsure:
        lines += [*ungraded(unsure), "If 0 is right for any of those, enter it on the platform."]

    collected = {person.student for person in record.people}
    strangers = (s for s in results.keys() - collected if scores.get(s, 1))
    lines += listed("Marked, but not from the platform, so enter these yourself", strangers)
    lines += listed("Not in grades.csv, so left out", collected - results.keys())
    late = (p.student for p in people if any(n.endswith(" late.") for n in p.notes))
    lines += listed("Late, with no penalty applied", late)
    noted = (p.student for p in people if p.attempts and results[p.student]["note"])
    lines += listed(f"With a note in {course.root / 'grades.csv'}", noted)
    lines += listed("Answers still to mark, so no grade and no feedback", waiting)
    return "\n".join(lines)


def _fill_in(
    course: Course,
    name: str,
    record: Record,
    sheet: Roster,
    scores: Mapping[str, float],
    most: float,
    rescale: bool,
    out: Path,
) -> list[str]:
    column = sheet.find_column(record.column, [name])
    stated = next(filter(None, (sheet.maximum(row, column) for row in sheet.rows.values())), None)
    grades: dict[str, float] = {}
    remarks: dict[str, list[str]] = defaultdict(list)
    for person in record.people:
        row = sheet.rows.get(person.row)
        if row is None or person.student not in scores:
            continue
        score, before = scores[person.student], row.cells[column].strip()
        theirs = sheet.maximum(row, column) or stated or most
        if theirs != most and not rescale:
            raise CourseError(
                f"{name} is marked out of {most:g}, but {record.column!r} on {record.platform} is "
                f"out of {theirs:g}. Add --rescale to convert the marks, or change the maximum "
                "there and collect again with a fresh --roster."
            )
        folder = course.root / "submitted" / person.student / name
        absent = not (person.attempts or score or visible_files(folder))
        if before.upper() == "EX" or (absent and before not in ("", "-")):
            remarks["Left as the platform has them"].append(f"{person.student}, {before}")
        else:
            grades[row.id] = round(score * theirs / most, 2)
            if absent:
                remarks["Given 0 for handing in nothing"].append(person.student)
            if still_open(row.status):
                remarks["Graded, but Moodle shows that they may yet hand in more"].append(
                    person.student
                )
            if score > most:
                remarks["Above the maximum, which a platform may refuse"].append(person.student)
            if number(before) not in (None, grades[row.id]):
                remarks["Replaces a grade on the platform"].append(f"{person.student}, {before}")
    write_files(out, {"grades.csv": sheet.filled(column, grades)})
    first = f"Wrote {out / 'grades.csv'}. Grades in the column {record.column!r}: {len(grades)}."
    if not stated:
        first += f"\nThe sheet shows no maximum. Check that {record.platform} has it as {most:g}."
    if sheet.has_other_grades(column):
        first += (
            "\nIts other columns are as you downloaded them. If those grades have changed since, "
            "collect again with a fresh --roster before you upload."
        )
    return [first, *(line for heading, names in remarks.items() for line in listed(heading, names))]


def _write_smallest(
    platform: str,
    name: str,
    people: list[Person],
    scores: Mapping[str, float],
    most: float,
    out: Path,
) -> list[str]:
    """With no roster, write the fewest columns by which the platform can place a grade."""
    advice = f"Collect again with {SHEETS[platform]} as --roster"
    if platform == BRIGHTSPACE or any(person.id.startswith("anon_") for person in people):
        return [f"No grades.csv, since the download has no ID that {platform} imports. {advice}."]
    rows: list[dict[str, object]] = []
    for person in people:
        score = scores[person.student]
        if platform == CANVAS:
            rows.append({"Student": person.name, "ID": person.id, "Section": "", name: score})
        elif platform == MOODLE:
            who = {"Identifier": f"Participant {person.id}", "Full name": person.name}
            rows.append({**who, "Grade": score, "Last modified (grade)": "-"})
        else:
            rows.append({"Username": person.id, name: score})
    if not rows:
        return ["No grades.csv, since no grade is final."]
    write_sheet(out / "grades.csv", list(rows[0]), rows)
    return [
        f"Wrote {out / 'grades.csv'}. Grades, out of {most:g}: {len(rows)}.",
        f"{platform} may not find its column or agree on the maximum. {advice} to be sure.",
    ]


def _write_feedback(
    course: Course,
    assignment: Assignment,
    platform: str,
    people: list[Person],
    results: Mapping[str, Mapping[str, str]],
    out: Path,
) -> list[str]:
    if platform == BLACKBOARD:
        return ["Blackboard takes no zip of feedback. Send the pages from feedback/."]
    files, unsent = {}, []
    for person in people:
        if not person.attempts:
            continue
        prefix, file = person.marked.prefix, person.marked.file
        folder = course.root / "feedback" / person.student / assignment.name
        page = (folder / f"{assignment.path.stem}.html").read_bytes()
        title = f"{assignment.name}-feedback.html"
        if platform == MOODLE:
            hidden = prefix.startswith((".", "~"))  # Moodle skips these, and needs only the number
            files[f"{'-' * hidden}{prefix}file/{title}"] = page
        elif platform == BRIGHTSPACE:
            files[f"{prefix}/{title}"] = page
        # Canvas shows feedback under the name of the student's file, so it must be of that kind.
        elif NOTEBOOK.search(file):
            note = results[person.student]["note"]
            files[prefix + file] = _notebook(course, assignment, person.student, note)
        elif file.lower().endswith(".zip"):
            files[prefix + file] = _zip({title: page})
        else:
            unsent.append(person.student)
    lines = listed("Canvas has no notebook to attach feedback to, so send the page", unsent)
    if not files:
        return ["No feedback.zip, since there is no feedback to send yet.", *lines]
    write_files(out, {"feedback.zip": _zip(files)})
    return [f"Wrote {out / 'feedback.zip'}. Students: {len(files)}.", *lines]


def _notebook(course: Course, assignment: Assignment, student: str, note: str) -> bytes:
    path = course.root / "autograded" / student / assignment.name / assignment.path.name
    ran = nbformat.v4.to_notebook_json(json.loads(path.read_bytes()))
    with course.gradebook() as book:
        marked = parts(assignment, book.find_submission(assignment.name, student))
        return feedback_notebook(assignment, ran, marked, note).encode()


def _zip(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, data in files.items():
            zipped.writestr(name, data)
    return buffer.getvalue()
