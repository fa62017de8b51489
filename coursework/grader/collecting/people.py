"""Join a download to its roster, and give each person one folder for the whole course."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress

from ..course import Course, CourseError, visible_folders
from .archives import safe_name
from .platforms import BRIGHTSPACE, MOODLE, Download
from .record import Person, Record
from .roster import Roster, Row, plain, words

_LASTING = f"{MOODLE} user:"


def enrol(
    record: Record,
    assignment: str,
    download: Download,
    roster: Roster | None,
    others: list[Person],
    matches: Mapping[str, str],
) -> None:
    """Add to the record everyone in the download or the roster, and find each one's row."""
    platform, rows = record.platform, roster.rows if roster else {}

    def id_key(identifier: str) -> str:
        # Moodle's participant numbers and Canvas's anonymous IDs last for one assignment.
        passing = platform == MOODLE or identifier.startswith("anon_")
        return f"{platform} ID{f' in {assignment}' if passing else ''}:{identifier}"

    def row_keys(row: Row) -> list[str]:
        if platform == BRIGHTSPACE:
            return [f"{platform} row:{row.id}"]
        lasting = [f"{_LASTING}{row.lasting}"] if platform == MOODLE and row.lasting else []
        return [id_key(row.id), *lasting]

    by_id = {person.id: person for person in record.people if person.id}
    for upload in download.uploads:
        identifier = upload_id(upload.id)
        if identifier not in by_id:
            anonymous = upload.name in ("", "Participant")
            name = f"{upload.name} {identifier}".strip() if anonymous else upload.name
            by_id[identifier] = Person(name, [id_key(identifier)], id=identifier)

    if platform == BRIGHTSPACE:
        _find_rows(by_id, download, rows, record.people + others, matches)
    elif matches:
        raise CourseError(f"--match is only for Brightspace: {platform}'s files carry their IDs.")
    else:
        for person in by_id.values():
            person.row = person.id if person.id in rows else ""
    if platform == MOODLE:
        _check_names(download, rows)

    people = list(by_id.values())
    record.unsure = any(
        not person.row and (platform == BRIGHTSPACE or person.id.startswith("anon_"))
        for person in people
    )
    if not record.unsure:
        claimed = {person.row for person in people}
        people += [Person(row.id, [], row=row.id) for row in rows.values() if row.id not in claimed]
    for person in people:
        if row := rows.get(person.row):
            kept = [key for key in person.keys if not key.startswith(f"{BRIGHTSPACE} row:")]
            person.keys = sorted({*kept, *row_keys(row)})
            blind = f"Participant {row.id}" if platform == MOODLE and not person.id else person.name
            person.name = row.name or blind
    record.people = people


def upload_id(identifier: str) -> str:
    """Return a download's ID as the roster would give it. Only an anonymous one has a case."""
    return identifier if identifier.startswith("anon_") else plain(identifier)


def _check_names(download: Download, rows: Mapping[str, Row]) -> None:
    """Refuse Moodle's numbers for groups, which can equal its numbers for people by chance."""
    pairs = [
        (upload, row)
        for upload in download.uploads
        if (row := rows.get(upload.id)) and row.name and upload.name != "Participant"
    ]
    odd = [(u, row) for u, row in pairs if not set(words(u.name)) & set(words(row.name))]
    if len(odd) > len(pairs) / 2:
        upload, row = odd[0]
        raise CourseError(
            f"Number {row.id} is {upload.name!r} in the download, but {row.name!r} in the roster. "
            "Use this assignment's own worksheet. Work handed in by groups cannot be matched."
        )


def _find_rows(
    by_id: dict[str, Person],
    download: Download,
    rows: Mapping[str, Row],
    known: list[Person],
    matches: Mapping[str, str],
) -> None:
    """Brightspace's download and gradebook share no ID, so go by number or by a unique name."""
    by_alias = {alias: row.id for row in rows.values() for alias in row.aliases}
    for identifier, alias in matches.items():
        if identifier not in by_id or plain(alias) not in by_alias:
            raise CourseError(
                f"--match {identifier}={alias} needs the first number of a folder in the download, "
                "and then a Username or OrgDefinedId from the roster."
            )
    earlier = {person.id: person.row for person in reversed(known) if person.id and person.row}
    numbers = {upload.id: plain(upload.number) for upload in download.uploads}
    told = {identifier: by_alias[plain(alias)] for identifier, alias in matches.items()}
    for person in by_id.values():
        row = by_alias.get(numbers.get(person.id, "")) or by_alias.get(earlier.get(person.id, ""))
        person.row = told.get(person.id) or (row if row and row not in told.values() else "")
    for row_id, count in Counter(person.row for person in by_id.values()).items():
        if row_id and count > 1:
            raise CourseError(
                f"Two people's work is matched to {row_id!r}. Correct it with --match."
            )

    claimed = {person.row for person in by_id.values()}
    free, waiting = defaultdict(list), defaultdict(list)
    for candidate in rows.values():
        if candidate.id not in claimed:
            free[tuple(words(candidate.name))].append(candidate.id)
    for person in by_id.values():
        if not person.row:
            waiting[tuple(words(person.name))].append(person)
    for name, namesakes in waiting.items():
        if name and len(namesakes) == len(free[name]) == 1:
            namesakes[0].row = free[name][0]


def vacate(course: Course, people: list[Person], known: list[Person], others: list[Person]) -> None:
    """Take from `known` the unused folders whose names the roster now spells otherwise."""
    names = {person.row: person.name for person in people}
    kept = {person.student for person in others}
    for person in list(known):
        home = course.root / "submitted" / person.student
        used = person.student in kept or (course.root / "autograded" / person.student).exists()
        if not (used or person.attempts) and names.get(person.row, person.name) != person.name:
            with suppress(OSError):  # it has something in it
                home.rmdir()
                known.remove(person)


def house(course: Course, people: list[Person], known: list[Person]) -> None:
    """Give each person the folder that they have had before, or else a new one.

    A name is trusted only when no ID can decide, and nobody else in the class has that name.
    """
    taken = {person.student for person in people if person.student}
    by_key: dict[str, list[str]] = defaultdict(list)
    kinds: dict[str, set[str]] = defaultdict(set)  # the kinds of key known for each folder
    by_name: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for person in known:
        kinds[person.student] |= _kinds(person)
        by_name[tuple(words(person.name))].add(person.student)
        for key in person.keys:
            by_key[key].append(person.student)
    homes = {home.name for home in visible_folders(course.root / "submitted")}
    for home in homes - kinds.keys():  # made by the lecturer
        by_name[tuple(words(home))].add(home)

    for person in people:
        earlier = [s for key in person.keys for s in by_key[key] if s not in taken]
        if earlier and not person.student:
            person.student = earlier[0]
            taken.add(person.student)

    counts = Counter(tuple(words(person.name)) for person in people)
    used = {s.casefold() for s in (*homes, *kinds, *(a.name for a in course.assignments))}
    for person in people:
        if person.student:
            continue
        name = tuple(words(person.name))
        alike = by_name[name] if name and counts[name] == 1 else set()
        if len(alike) == 1 and not alike & taken and not kinds[min(alike)] & _kinds(person):
            person.student = min(alike)
        else:
            person.student = _new_folder(person, counts[name] > 1, used)
        taken.add(person.student)
        used.add(person.student.casefold())


def _kinds(person: Person) -> set[str]:
    return {key.partition(":")[0] for key in person.keys}


def _new_folder(person: Person, shared: bool, used: set[str]) -> str:
    name = safe_name(re.sub(r"\s+", " ", person.name))
    if not shared and name.casefold() not in used:
        return name
    lasting = [key.removeprefix(_LASTING) for key in person.keys if key.startswith(_LASTING)]
    name = safe_name(f"{name} ({lasting[0] if lasting else person.row or person.id})")
    while name.casefold() in used:
        name += "+"
    return name
