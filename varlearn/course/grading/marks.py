"""The marks of one file: a record for each sheet in it."""

from pathlib import Path
from textwrap import shorten
from typing import NamedTuple

from varlearn.course.checking import checks_of
from varlearn.course.grading.inbox import File
from varlearn.course.grading.submission import Written, asked_in, sheets_of, written_in
from varlearn.course.grading.supervisor import supervise

POINTS = 2  # for each exercise, as in the sheets' nbgrader cells
LONGEST_NOTE = 300  # letters in the table; the feedback has all


class Marks(NamedTuple):
    """Of one sheet. `verdicts` has each exercise's status, and its message."""

    file: str
    sheet: str = ""
    verdicts: dict[str, tuple[str, str]] = {}
    written: list[Written] = []
    notes: list[str] = []

    @property
    def points(self) -> int:
        return POINTS * sum(status == "correct" for status, _ in self.verdicts.values())

    @property
    def out_of(self) -> int:
        return POINTS * len(self.verdicts)

    def as_row(self) -> dict[str, str | int]:
        """For the table. A written answer is only found, for a person to read."""
        missed = [
            f"{n} {status}" for n, (status, _) in self.verdicts.items() if status != "correct"
        ]
        derivation = "to be read" if self.written else "blank"
        return {
            "file": self.file,
            "sheet": self.sheet,
            "points": self.points,
            "out of": self.out_of,
            "missed": "; ".join(missed),
            "derivation": derivation if self.sheet else "",
            "note": shorten("; ".join(self.notes), LONGEST_NOTE),
        }


class Grader:
    """It uses the course's own checks, and never those of a submission."""

    def __init__(self, course: Path, time_limit: float) -> None:
        self.course = course
        self.time_limit = time_limit
        self.checks = checks_of(course)
        self.sheets = sheets_of(course, self.checks)

    def grade(self, file: File, neighbours: dict[Path, Path]) -> list[Marks]:
        if file.notebook is None:
            return [Marks(file.name, notes=[file.trouble or "not a notebook"])]
        sheets = asked_in(file.notebook, file.name, self.sheets, self.checks)
        if not sheets:
            return [Marks(file.name, notes=["not one of the course's sheets"])]

        cells = file.notebook["cells"]
        functions = {n: name for sheet in sheets for n, name in sheet.functions.items()}
        outcome = supervise(cells, functions, neighbours, self.course, self.time_limit)
        written = list(written_in(cells, sheets))
        found = []
        for sheet in sheets:
            others = tuple(f"{other.label}." for other in sheets if other is not sheet)
            marks = Marks(
                file=file.name,
                sheet=sheet.label,
                verdicts={number: outcome.verdicts[number] for number in sheet.functions},
                written=[each for each in written if not each.number.startswith(others)],
                notes=outcome.errors,
            )
            found.append(marks)
        return found
