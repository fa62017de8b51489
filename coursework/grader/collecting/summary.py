"""Tell the lecturer what was collected, and who needs a second look."""

from collections import Counter
from collections.abc import Iterable, Mapping

from .people import upload_id
from .platforms import BRIGHTSPACE, MOODLE, Download
from .record import Record
from .roster import CHANGED_IDS, SHEETS, Roster
from .spelling import ENCODINGS, unconfirmed


def listed(heading: str, names: Iterable[str]) -> list[str]:
    """Return a line that counts and names some students, or no line if there are none."""
    names = sorted(names, key=str.casefold)
    shown = "; ".join(name if name.isprintable() else repr(name) for name in names)
    return [f"{heading} ({len(names)}): {shown}"] if names else []


def summarise(
    name: str,
    record: Record,
    download: Download,
    sheet: Roster | None,
    outcomes: dict[str, list[str]],
    unsure: Mapping[str, str],
) -> str:
    """Say what was filed. `outcomes` lists the students by what that took."""
    handed = [person for person in record.people if person.attempts]
    here = {upload_id(upload.id) for upload in download.uploads}
    counts = Counter({outcome: len(students) for outcome, students in outcomes.items()})
    kept = f"collected/{name}/attempts/"
    lines = [
        f"Collected {name} from {record.platform}. Submissions: {len(handed)}, of which "
        f"{counts['new']} new and {counts['same']} unchanged.",
        *listed(f"Newer work, with the earlier kept in {kept}", outcomes.get("newer", [])),
        *listed(f"Your own files were moved to {kept}", outcomes.get("replaced", [])),
        *listed(
            "Several attempts, so the latest counts", (p.student for p in handed if p.attempts[1:])
        ),
        *listed("Not in this download, but kept", (p.student for p in handed if p.id not in here)),
        *listed("Not in the download, but in submitted/", outcomes.get("by hand", [])),
        *listed("Handed in nothing", set(outcomes.get("nothing", [])) - unsure.keys()),
        *ungraded(unsure),
        *listed("No notebook", (p.student for p in handed if not p.marked.has_notebook)),
        *(f"{person.student}: {' '.join(person.notes)}" for person in handed if person.notes),
        *listed("Not filed, since named after nobody", download.strays),
    ]
    if record.platform == BRIGHTSPACE:
        undated = (p.student for p in handed if p.attempts[1:] and not p.marked.time)
        lines += listed("Check which attempt is the latest, as the dates were not read", undated)
    if sheet is None:
        by_name = "students are known by name alone, " if record.platform == MOODLE else ""
        lines.append(
            f"Without --roster, {by_name}those who handed in nothing cannot be listed, and "
            f"`export` has no sheet to fill in. It takes {SHEETS[record.platform]}."
        )
        return "\n".join(lines)
    stale = [p for p in handed if p.row and sheet.rows[p.row].status.startswith("No submission")]
    lines += listed("Newer than the worksheet, so perhaps late", (p.student for p in stale))
    if record.platform == MOODLE:
        names = Counter(row.name for row in sheet.rows.values())
        vague = {r.id for r in sheet.rows.values() if names[r.name] > 1 and not r.lasting}
        lines += listed(
            "With no email address to tell them apart, these get a folder for each assignment",
            (person.student for person in record.people if person.row in vague),
        )
    if sheet.encoding in ENCODINGS:
        spelt = download.names
        lines += listed(
            f"The roster was read as {ENCODINGS[sheet.encoding]}. If any of these names is wrong, "
            'save it as "CSV UTF-8" and collect again before you mark',
            (row.name for row in sheet.rows.values() if unconfirmed(row.name, spelt)),
        )
    lines += unmatched(record, sheet)
    return "\n".join([*lines, f"Grades will go in the column {record.column!r}."])


def ungraded(reasons: Mapping[str, str]) -> list[str]:
    """Return a line for each reason that some students get no grade."""
    return [
        line
        for reason in dict.fromkeys(reasons.values())
        for line in listed(
            f"No grade, since {reason}", (s for s in reasons if reasons[s] == reason)
        )
    ]


def unmatched(record: Record, sheet: Roster) -> list[str]:
    """Name the work that has no row in the roster and, if it might be theirs, the spare rows."""
    lost = (f"{p.student}, ID {p.id}" for p in record.people if p.attempts and not p.row)
    lines = listed("Handed in, but not matched to a row of the roster", lost)
    if lines and not record.unsure:
        lines.append(CHANGED_IDS)
    if record.unsure:
        claimed = {person.row for person in record.people}
        spare = (f"{row.name}, {row.id}" for row in sheet.rows.values() if row.id not in claimed)
        lines += listed("Rows with no work matched to them, which get no grade", spare)
        if record.platform == BRIGHTSPACE:
            lines.append("Say who is who by collecting again with --match ID=USERNAME.")
    return lines
