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
