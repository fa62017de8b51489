"""Seeded random sequences of marking, old sheets, resubmissions and rebuilds.

After each step, either the last mark that was typed stands against the answer that was seen, or a
message names the row.
"""

import csv
import random
import shutil

import pytest

STUDENTS = ("Ada", "Bo", "Cy")
ANSWERS = ("One reason.", "Another.", "A third.")
MARKS = ("", "1", "2", "3")  # few, so that marks are often changed back


class Lecturer:
    """Acts at random, and remembers what the marks should be without asking the gradebook."""

    def __init__(self, room, good, capsys, seed):
        self.room, self.good, self.capsys, self.random = room, good, capsys, random.Random(seed)
        self.handed_in = {}
        self.copies = []  # each is the rows by student, and the answers that went with them
        self.last = dict.fromkeys(STUDENTS, "")  # the mark
        self.given = set()  # every student, mark and answer that were ever put together
        for student in STUDENTS:
            self.resubmit(student)
        self.grade()

    def resubmit(self, student):
        self.handed_in[student] = answer = self.random.choice(ANSWERS)
        self.room.hand_in(student, self.room.notebook(self.good | {"why": answer}))

    def give(self, student, mark, answer):
        self.last[student] = mark
        self.given.add((student, mark, answer))

    def use_formgrader(self, student):
        mark = self.random.choice(MARKS)
        with self.room.course.gradebook() as book:  # as nbgrader's own server does it
            grade = book.find_grade("why", "sums", "sums", student)
            grade.manual_score, grade.needs_manual_grade = (float(mark) if mark else None), not mark
            book.db.commit()
        self.give(student, mark, self.copies[-1][1][student])

    def save_sheet(self, copy, students):
        """Type in some rows of a copy, save it as marks.csv, and return those that changed."""
        (rows, seen), typed = copy, []
        for student in students:
            row, mark = rows[student], self.random.choice(MARKS)
            if row["status"] == "changed since marked" and self.random.random() < 0.5:
                row["status"] = ""
            elif row["mark"] != mark:
                row["mark"] = mark
            else:
                continue
            self.give(student, row["mark"], seen[student])
            typed.append(student)
        with open(self.room.root / "marks.csv", "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, rows["Ada"])
            writer.writeheader()
            writer.writerows(rows.values())
        return typed

    def rebuild(self, copy):
        """Keep only the backup, which knows no mark but those in its sheet."""
        (self.room.root / "gradebook.db").unlink()
        shutil.rmtree(self.room.root / "autograded")
        self.last = {student: row["mark"] for student, row in copy[0].items()}

    def grade(self):
        """Mark, and return the students whose rows were named."""
        self.room.grade()
        said = self.capsys.readouterr().err
        rows = {row["student"]: row for row in self.room.sheet("marks.csv")}
        named = {student for student in STUDENTS if f"({student}, sums, why)" in said}
        for student, row in rows.items():
            mark, answer = row["mark"], self.handed_in[student]
            if row["status"] == "marked":  # whether or not it is named
                assert (student, mark, answer) in self.given
            if student in named:
                self.last[student] = mark
            assert mark == self.last[student]
        self.copies.append((rows, dict(self.handed_in)))
        return named

    def step(self):
        chance, someone = self.random.random, lambda: self.random.choice(STUDENTS)
        copy = self.copies[-1] if chance() < 0.5 else self.random.choice(self.copies[-6:])
        latest, formgrader = copy is self.copies[-1], chance() < 0.2
        if formgrader:
            self.use_formgrader(someone())
        typed = self.save_sheet(copy, self.random.sample(STUDENTS, self.random.randint(0, 2)))
        if chance() < 0.3:
            self.resubmit(someone())
        if chance() < 0.1:
            self.rebuild(copy)
        named = self.grade()
        rows, answers = self.copies[-1]
        if latest and not formgrader:  # or a message for every row would pass
            assert not named
            for student in (s for s in typed if rows[s]["mark"] and copy[1][s] == answers[s]):
                assert rows[student]["status"] == "marked"


@pytest.mark.parametrize("seed", range(2))
def test_no_mark_is_lost_or_misplaced_in_silence(tiny, good, no_kernel, capsys, seed):
    lecturer = Lecturer(tiny(), good, capsys, seed)
    for _ in range(40):
        lecturer.step()
