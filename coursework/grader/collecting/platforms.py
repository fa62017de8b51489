"""How each learning platform names the files in its bulk download."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from itertools import takewhile

from .archives import Member, without_top_folder

CANVAS, MOODLE, BLACKBOARD, BRIGHTSPACE = "Canvas", "Moodle", "Blackboard", "Brightspace"
STAMP = r"_attempt_(?P<when>\d{4}(?:-\d\d){5})"

# `prefix` is what the platform put before the student's own name for the file.
_PATTERNS = {  # Canvas comes last, since the others' names can fit its pattern
    MOODLE: r"(?P<prefix>(?P<name>[^/]*?)_(?P<id>\d+)_assignsubmission_)[a-z]+(?:_?/|_)"
    r"(?P<file>.+)",
    BLACKBOARD: rf"(?P<prefix>(?P<id>[^/]+?){STAMP})(?:\.txt|_(?P<file>.+))",
    BRIGHTSPACE: r"(?P<prefix>(?P<id>\d+)-\d+ - (?:(?P<number>[^/ ]*\d[^/ ]*) - )?"
    r"(?P<name>[^/]+?) ?- (?P<when>(?:(?! - )[^/])*\d{4}(?:(?! - )[^/])*))(?:/| - )(?P<file>.+)",
    CANVAS: r"(?P<prefix>(?:(?!(?:LATE_)?anon_)(?P<name>[^/]*?)_)??(?P<late>(?i:LATE)_)?"
    r"(?P<id>(?<=_)\d+|anon_[A-Za-z0-9]+)_(?:(?P<upload>\d+)_|(?=(?:text|link)\.html$)))"
    r"(?P<file>[^/]+)",
}
_TIMES = (
    "%Y-%m-%d-%H-%M-%S",
    *(
        f"{day} {clock}"
        for day in ("%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y", "%A %d %B %Y", "%A %B %d %Y")
        for clock in ("%I:%M %p", "%H:%M")
    ),
)


@dataclass
class Upload:
    """What one person handed in at one time."""

    id: str  # the platform's name for the person, in this download
    name: str = ""
    number: str = ""  # a student number, which some Brightspace sites add
    time: str = ""  # in ISO form, if the platform shows it
    order: str = ""  # sorts one person's uploads, oldest first
    late: bool = False
    files: list[tuple[str, bytes]] = field(default_factory=list)
    labels: list[tuple[str, str]] = field(default_factory=list)  # each file's prefix and name


@dataclass
class Download:
    """A bulk download, sorted by person."""

    platform: str
    uploads: list[Upload]
    strays: list[str]  # the files that are named after nobody
    title: str = ""  # the assignment's name on the platform, if the download shows it

    @property
    def names(self) -> str:
        """Everyone's name and ID, as the platform spells them."""
        return " ".join(f"{upload.name} {upload.id}" for upload in self.uploads)


def recognise(names: Iterable[str]) -> str | None:
    """Return the platform whose pattern fits most of these paths, if any does."""
    names = list(names)
    counts = {p: sum(bool(_match(p, name)) for name in names) for p in _PATTERNS}
    best = max(counts, key=lambda platform: counts[platform])
    return best if counts[best] else None


def read_time(text: str) -> str:
    """Return a time that a platform wrote in English in ISO form, or ""."""
    text = " ".join(text.replace(",", " ").split())
    text = re.sub(r"(?<=\d{4} )(\d?\d)[_.]?(\d\d)\b", r"\1:\2", text)  # a file's name has no colon
    for form in _TIMES:
        try:
            return datetime.strptime(text, form).isoformat()
        except ValueError:
            continue
    return ""


def sort_download(members: list[Member]) -> Download | None:
    """Say whose each file is. Return None if this is no platform's download."""
    platform = recognise(member.name for member in members)
    if platform is None:
        inside = without_top_folder(members)  # it may have been unpacked and zipped again
        return None if inside is members else sort_download(inside)
    uploads: dict[tuple[str, str], Upload] = {}
    strays = []
    for member in members:
        match = _match(platform, member.name)
        if match is None:
            if (platform, member.name) != (BRIGHTSPACE, "index.html"):
                strays.append(member.name)
            continue
        parts = match.groupdict("")
        when = parts.get("when", "")
        upload = uploads.setdefault(
            (parts["id"], when),
            Upload(parts["id"], parts.get("name", ""), parts.get("number", ""), read_time(when)),
        )
        upload.late |= bool(parts.get("late"))
        # Canvas numbers its uploads. Moodle shows no order, which leaves the dates in the zip.
        order = parts["upload"].zfill(20) if platform == CANVAS else upload.time or member.modified
        upload.order = max(upload.order, order)
        if parts["file"]:
            upload.files.append((parts["file"], member.data))
            upload.labels.append((parts["prefix"], parts["file"]))
        else:
            _read_receipt(upload, member.data.decode("utf-8-sig", "replace"))
    download = Download(platform, list(uploads.values()), strays)
    if platform == BLACKBOARD:
        _split_title(download)
    return download


def _match(platform: str, name: str) -> re.Match[str] | None:
    return re.fullmatch(_PATTERNS[platform], name) if len(name) < 1000 else None


def _read_receipt(upload: Upload, text: str) -> None:
    """Take the student's name and username, and anything they typed, from Blackboard's receipt."""
    if person := re.match(r"[^:\n]+: *(.*) \((.+)\)", text):
        upload.name, upload.number = person.groups()
    typed = re.search(r"(?ms)^Submission Field:(.*?)^Comments:(.*?)^Files:", text)
    for label, words in zip(("text", "comments"), typed.groups() if typed else (), strict=False):
        if words.strip() and not re.match(r"\s*There (is|are) no student", words):
            upload.files.append((f"{label}.txt", words.strip().encode()))


def _split_title(download: Download) -> None:
    """Part Blackboard's "<title>_<username>", in which both halves may hold underscores."""
    titles = [
        upload.id.removesuffix(f"_{upload.number}")
        for upload in download.uploads
        if upload.number and upload.id.endswith(f"_{upload.number}")
    ]
    columns = zip(*(upload.id.split("_")[:-1] for upload in download.uploads), strict=False)
    shared = [words[0] for words in takewhile(lambda words: len(set(words)) == 1, columns)]
    download.title = titles[0] if titles else "_".join(shared)
    names = {upload.id: upload.name for upload in download.uploads if upload.name}
    for upload in download.uploads:
        upload.name = names.get(upload.id, "")
        upload.id, upload.number = upload.id.removeprefix(f"{download.title}_"), ""
