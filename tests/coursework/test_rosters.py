"""Rosters as spreadsheets save them, and files that are no roster."""

import tracemalloc

import pytest

from coursework.grader.collecting.roster import Roster
from coursework.grader.course import CourseError


def test_a_large_file_is_refused_before_it_is_read(tmp_path):
    with open(path := tmp_path / "lecture.mp4", "wb") as file:
        file.truncate(300_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(CourseError, match="lecture.mp4: it is larger than 20 MB.*--roster"):
            Roster(path, "Canvas")
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("mac_roman", ["Zoë Müller", "José Núñez"]),
        ("mac_roman", ["François Hervé"]),
        ("cp1250", ["Michał Wąsik", "Łukasz Król"]),
        ("cp1252", ["Søren Ågård", "Seán O’Neill", "Zoë McCabe", "Šárka Žák"]),
    ],
)
def test_an_old_encoding_is_known_by_its_spelling(tmp_path, encoding, names):
    text = "Student,ID,Sums\r" + "".join(f"{name},{i},{{}}\r" for i, name in enumerate(names))
    (path := tmp_path / "sheet.csv").write_bytes(text.replace("{}", "").encode(encoding))
    roster = Roster(path, "Canvas")
    assert [row.name for row in roster.rows.values()] == names
    filled = roster.filled(2, dict.fromkeys(roster.rows, 7))
    assert filled == text.replace("{}", "7").encode(encoding)
