"""The ``collect`` command: file a learning platform's bulk download under submitted/."""

import hashlib
import json
import re
import shutil
from collections import Counter
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from ..course import Assignment, Course, CourseError, cell_name, visible_files
from . import record as records
from .absence import doubts
from .archives import NOTEBOOK, open_zips, read_download, safe_paths, write_files
from .people import enrol, house, upload_id, vacate
from .platforms import MOODLE, Download, Upload, sort_download
from .record import Attempt, Person, Record
from .roster import CHANGED_IDS, SHEETS, Roster, Row
from .spelling import ENCODINGS
from .summary import listed, summarise, unmatched

__all__ = ["collect", "listed", "unmatched"]

_TYPED = re.compile(r"(text|link|onlinetext)\.html|(text|comments)\.txt")
_NO_WORK = (".csv", ".xls", ".xlsx", ".ini", ".db")  # the roster, and what Windows leaves about


def collect(
    course: Course,
    name: str,
    path: Path,
    roster: Path | None = None,
    column: str = "",
    matches: Mapping[str, str] | None = None,
    limit_mb: float = 1000,
) -> str:
    """File a download and return a summary. Nothing is written unless all of it can be."""
    assignment = course.assignment(name)
    name, store = assignment.name, records.folder(course, assignment.name)
    download, zip_notes = _read(course, path, limit_mb)
    _check_assignment(course, assignment, download, path)
    record = records.load(course, name) or Record(download.platform)
    files = [file for upload in download.uploads for file, _ in upload.files]
    if not record.people and not any(NOTEBOOK.search(f) or f.endswith(".zip") for f in files):
        raise CourseError(f"{path} was not collected: it holds no notebook. Is it for {name}?")
    if record.platform != download.platform:
        raise CourseError(
            f"{name} was collected from {record.platform}, but {path} is from {download.platform}. "
            f"To start again, move {store} away."
        )

    sheet, kept = None, store / "roster.csv"
    if roster is None and kept.exists():
        roster = kept
    if roster is not None:
        encoding = record.encoding if roster == kept else ""
        sheet = Roster(roster, record.platform, column or record.column, encoding, download.names)
        record.encoding = sheet.encoding if sheet.encoding in ENCODINGS else record.encoding
        column = column or (record.column if record.column in sheet.headings else "")
        record.column = sheet.headings[sheet.find_column(column, [name, download.title])]
    elif column or matches:
        raise CourseError("--column and --match need a --roster.")

    known = list(record.people)
    others = records.load_others(course, name)
    enrol(record, name, download, sheet, others, matches or {})
    if sheet and not record.unsure and not any(p.id and p.row for p in record.people):
        raise CourseError(
            f"Nobody in {path} is in {roster}. Give as --roster {SHEETS[record.platform]}, for "
            "this class and this assignment. Work handed in by groups cannot be matched. "
            + CHANGED_IDS
        )
    # Only a download with everyone's work in it can show that a stray file has been named.
    partial = {p.id for p in known if p.attempts} - {upload_id(u.id) for u in download.uploads}
    strays = [file for file in download.strays if not file.lower().endswith(_NO_WORK)]
    record.strays = sorted({*strays, *(record.strays if partial else [])})
    vacate(course, record.people, known, others)
    house(course, record.people, known + others)

    by_id = {person.id: person for person in record.people}
    for upload, notes in zip(download.uploads, zip_notes, strict=True):
        _keep(by_id[upload_id(upload.id)], upload, notes, store)
    old_sheet = bool(sheet and kept.exists() and kept.read_bytes() == sheet.data)
    if sheet:
        write_files(store, {"roster.csv": sheet.data})
    records.save(course, name, record)  # before submitted/ changes, in case this is interrupted
    outcomes: dict[str, list[str]] = {}
    for person in record.people:
        row = sheet.rows.get(person.row) if sheet else None
        outcomes.setdefault(_file(course, name, person, row), []).append(person.student)
    records.save(course, name, record)
    unsure = doubts(course, name, record, sheet) if sheet else {}
    summary = summarise(name, record, download, sheet, outcomes, unsure)
    if old_sheet and record.platform == MOODLE and outcomes.get("newer"):
        summary += "\nTo see whether the newer work was late, give a fresh worksheet as --roster."
    return summary


def _read(course: Course, path: Path, limit_mb: float) -> tuple[Download, list[list[str]]]:
    """Return the download with its students' zips opened, and the notes on each upload's zips."""
    if not path.exists():
        raise CourseError(f"{path} does not exist.")
    if not limit_mb > 0:
        raise CourseError(f"--limit-mb must be a positive number, not {limit_mb:g}.")
    try:
        download = sort_download(members := read_download(path, limit_mb))
        if download is None:
            example = f"it holds {members[0].name!r}" if members else "it is empty"
            raise ValueError(
                "it is not a bulk download from Canvas, Moodle, Blackboard or Brightspace: "
                + example
            )
        notes, size = [], 0
        for upload in download.uploads:
            upload.files, closed = open_zips(upload.files, course.limits.file_mb)
            notes.append(closed)
            size += sum(len(data) for _, data in upload.files)
            if size > limit_mb * 1e6:
                raise ValueError(f"the zips in it unpack past the limit of {limit_mb:g} MB")
    except ValueError as error:
        raised = str(error).endswith(" MB")
        remedy = "If you trust it, raise --limit-mb" if raised else "Download it again"
        raise CourseError(f"{path} was not collected: {error}. {remedy}.") from None
    return download, notes


def _check_assignment(
    course: Course, assignment: Assignment, download: Download, path: Path
) -> None:
    """Refuse the download of another assignment, which would give the whole class 0 for this."""
    cells = {a.name: {cell_name(cell) for cell in a.parts} for a in course.assignments}
    votes: Counter[str] = Counter()
    for upload in download.uploads:
        for _, data in upload.files:
            found = {m.decode(errors="replace") for m in re.findall(rb'"grade_id": *"(.*?)"', data)}
            votes.update(name for name in cells if found & cells[name])
    for name, most in votes.most_common(1):
        if most > votes[assignment.name]:
            raise CourseError(
                f"{path} was not collected: its notebooks are for {name}, not {assignment.name}."
            )


def _digest(files: Mapping[str, bytes]) -> str:
    sums = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    return hashlib.sha256(json.dumps(sums, sort_keys=True).encode()).hexdigest()[:16]


def _read_files(folder: Path) -> dict[str, bytes]:
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in visible_files(folder)}


def _keep(person: Person, upload: Upload, notes: list[str], store: Path) -> None:
    """Store an upload among the person's attempts, unless it is one of them already."""
    files = safe_paths(upload.files)
    digest = _digest(files)
    same = [a for a in person.attempts if (a.digest, a.time) == (digest, upload.time)]
    has_notebook = any(NOTEBOOK.search(name) for name in files)
    prefix, file = max(
        upload.labels or [("", "")],
        key=lambda label: (bool(NOTEBOOK.search(label[1])), label[1].lower().endswith(".zip")),
    )
    folder = same[0].folder if same else str(len(person.attempts) + 1)
    write_files(store / "attempts" / person.student / folder, files)
    if same and upload.order < same[0].order:
        return
    notes = notes + [
        f"What was typed on the platform is in {name}." for name in files if _TYPED.fullmatch(name)
    ]
    attempt = Attempt(
        folder, digest, upload.order, upload.time, upload.late, prefix, file, has_notebook, notes
    )
    attempts = [attempt, *(other for other in person.attempts if other not in same)]
    person.attempts = sorted(attempts, key=lambda a: (a.order, int(a.folder)))


def _file(course: Course, name: str, person: Person, row: Row | None) -> str:
    """Bring a person's folder in submitted/ up to date, and say what that took."""
    target = course.root / "submitted" / person.student / name
    target.parent.mkdir(parents=True, exist_ok=True)
    present = _read_files(target)
    if not person.attempts:
        return "by hand" if present else "nothing"

    store, marked = records.folder(course, name) / "attempts" / person.student, person.marked
    # One attempt supplies the notebook. A picture or a module may have been uploaded apart.
    merged: dict[str, bytes] = {}
    for attempt in person.attempts:
        for file, data in _read_files(store / attempt.folder).items():
            if attempt is marked or not NOTEBOOK.search(file):
                merged[file] = data
    files = safe_paths(merged.items())
    if time := marked.time or (row.time if row else ""):
        files["timestamp.txt"] = time.encode()
    person.notes = _notes(person, row)

    work = _digest({file: data for file, data in files.items() if file != "timestamp.txt"})
    there = _digest({file: data for file, data in present.items() if file != "timestamp.txt"})
    filed, person.filed = person.filed, work
    if present and work in (there, filed):  # the second keeps a repair that the lecturer made
        write_files(target, {file: files[file] for file in files.keys() & {"timestamp.txt"}})
        return "same"
    if present and there != filed:
        spare = next(p for n in count(1) if not (p := store / f"replaced-{n}").exists())
        shutil.move(target, spare)
    elif target.exists():
        shutil.rmtree(target)  # all of it is among the attempts
    write_files(target, files)
    return "new" if not present else "newer" if there == filed else "replaced"


def _notes(person: Person, row: Row | None) -> list[str]:
    marked, notes = person.marked, []
    status = row.status if row else ""
    if delay := re.search(r"(?:^|- )([^-]*?) ?\blate\b", status):
        notes.append(f"Handed in {delay[1]} late.".replace("  ", " "))
    elif marked.late:
        notes.append("Handed in late.")
    if status.startswith("Draft"):
        notes.append("Moodle shows this as a draft that was not submitted.")
    if marked is not person.attempts[-1]:
        notes.append("The last attempt has no notebook, so the notebook of an earlier one is used.")
    return notes + list(dict.fromkeys(note for a in person.attempts for note in a.notes))
