"""The marks of one student: a record for each sheet that they handed in."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from textwrap import shorten
from typing import NamedTuple

from varlearn.core.errors import InputError, listing
from varlearn.course.checking import checks_of
from varlearn.course.exercise import Exercise
from varlearn.course.folder import label, material
from varlearn.course.grading import similarity
from varlearn.course.grading.inbox import File, Inbox, read_notebook
from varlearn.course.grading.platforms import Student
from varlearn.course.grading.submission import (
    Sheet,
    Written,
    asked_in,
    called_in,
    named_sheet,
    sheets_of,
    written_in,
)
from varlearn.course.grading.supervisor import ONLY_ON_THE_SHEET, Job, Outcome, supervise
from varlearn.course.grading.unseen import unseen

POINTS = 2  # for each exercise, as in the sheets' nbgrader cells
LONGEST_NOTE = 300  # letters in the table; the feedback has all


class Marks(NamedTuple):
    """Of one sheet. `verdicts` has each exercise's status, and its message.

    The student's feedback has the `notes`, and only the lecturer sees the `remarks`.
    """

    file: str
    student: Student
    sheet: str = ""
    verdicts: dict[str, tuple[str, str]] = {}
    written: list[Written] = []
    notes: list[str] = []
    remarks: list[str] = []
    answers: similarity.Answers = {}

    @property
    def points(self) -> int:
        return POINTS * sum(status == "correct" for status, _ in self.verdicts.values())

    @property
    def out_of(self) -> int:
        return POINTS * len(self.verdicts)

    def with_remarks(self, *remarks: str) -> "Marks":
        return self._replace(remarks=[*remarks, *self.remarks])

    def as_row(self) -> dict[str, str | int]:
        """For the table. A written answer is only found, for a person to read."""
        missed = [
            f"{n} {status}" for n, (status, _) in self.verdicts.items() if status != "correct"
        ]
        derivation = "to be read" if self.written else "blank"
        notes = shorten("; ".join(self.notes), LONGEST_NOTE)
        return {
            "file": self.file,
            "sheet": self.sheet,
            "points": self.points,
            "out of": self.out_of,
            "missed": "; ".join(missed),
            "derivation": derivation if self.sheet else "",
            "note": "; ".join(filter(None, [*self.remarks, notes])),
            "name": self.student.name,
            "id": self.student.number,
        }


class Grader:
    """It uses the course's own checks, and never those of a submission."""

    def __init__(self, course: Path, time_limit: float, seed: str, sheet: str | None) -> None:
        self.course = course
        self.time_limit = time_limit
        self.seed = seed
        self.checks = checks_of(course)
        self.sheets = sheets_of(course, self.checks)
        self.set = None if sheet is None else named_sheet(sheet, self.sheets, self.checks)
        for number, problem in self.checks.problems.items():
            try:
                if isinstance(problem, Exercise) and problem.draw:
                    drawn = unseen(number, problem, seed, is_builtin=False)
                    assert drawn and drawn.judge(problem.right).passed
            except Exception as error:
                raise InputError(
                    f"The cases that {number} draws cannot be used: {error!r}"
                ) from None

    def grade(self, files: list[File], inbox: Inbox) -> list[Marks]:
        """A record for each sheet in one student's files. If there is no sheet, one that says why."""
        files = [file for file in files if file.own_name] or files  # without the platform's receipt
        found = [marks for file in files for marks in self._grade_file(file, inbox)]
        marked = [marks for marks in found if marks.sheet]
        if not marked:
            notes = dict.fromkeys(note for marks in found for note in marks.notes)
            return [max(found, key=lambda marks: len(marks.remarks))._replace(notes=list(notes))]
        remarks = [f"{file.name}: {file.trouble}" for file in files if file.trouble]
        for sheet, count in Counter(marks.sheet for marks in marked).items():
            if count > 1:
                remarks.append(f"handed in {count} versions of sheet {sheet}")
        return [marks.with_remarks(*remarks) for marks in marked]

    def _grade_file(self, file: File, inbox: Inbox) -> list[Marks]:
        if file.notebook is None:
            return [Marks(file.name, file.student, notes=[file.trouble or "not a notebook"])]
        cells = file.notebook["cells"]
        called = called_in(cells)
        unknown = [n for n in called if n not in self.checks.problems]
        remarks = (
            [f"not marked, since the checks do not know {listing(unknown)}"] if unknown else []
        )
        sheets = asked_in(file.notebook, file.own_name, self.sheets, self.checks)
        if self.set:
            is_there = called.keys() & self.set.functions or self.set.label in (
                s.label for s in sheets
            )
            sheets = [self.set] if is_there else []
            others = [n for n in called if n not in self.set.functions and n not in unknown]
            remarks += [f"not set, and not marked: {listing(others)}"] if others else []
        if not sheets:
            note = (
                f"not sheet {self.set.label}, which was set"
                if self.set
                else "not one of the course's sheets"
            )
            return [Marks(file.name, file.student, notes=[note], remarks=remarks)]

        job = Job(
            cells=[
                (k, c["source"]) for k, c in enumerate(cells, start=1) if c["cell_type"] == "code"
            ],
            functions={n: name for sheet in sheets for n, name in sheet.functions.items()},
            course=str(self.course),
            seed=self.seed,
            skipped=[],
        )
        outcome = supervise(job, inbox.beside(file), self.time_limit)
        written = list(written_in(cells, sheets))
        found = []
        for sheet in sheets:
            elsewhere = tuple(f"{other.label}." for other in sheets if other is not sheet)
            marks = Marks(
                file=file.name,
                student=file.student,
                sheet=sheet.label,
                verdicts={number: outcome.verdicts[number] for number in sheet.functions},
                written=[each for each in written if not each.number.startswith(elsewhere)],
                notes=outcome.errors,
                remarks=[*remarks, *_remarks_on(sheet, outcome)],
                answers=similarity.answers_in(cells, _names_of_the_answers(sheet, called)),
            )
            found.append(marks)
        return found

    def with_similarities(self, everyone: list[Marks]) -> list[Marks]:
        """The same marks, with a remark on work that is nearly identical to other work."""
        by_sheet: dict[str, dict[str, similarity.Answers]] = defaultdict(dict)
        for marks in everyone:
            by_sheet[marks.sheet][_who(marks)] = marks.answers
        notes = {
            sheet: similarity.notes(each, self._solution(sheet)) for sheet, each in by_sheet.items()
        }
        return [marks.with_remarks(*notes[marks.sheet][_who(marks)]) for marks in everyone]

    def _solution(self, sheet: str) -> similarity.Answers:
        answers: similarity.Answers = {}
        folders = [material(), self.course] if self.checks.builtin else [self.course]
        for path in (path for folder in folders for path in folder.glob("solutions/**/*.ipynb")):
            if label(path) == sheet or path.parent.name == "retired":
                cells = read_notebook(path)["cells"]
                asked = {
                    n: name for n, name in called_in(cells).items() if n.startswith(f"{sheet}.")
                }
                answers |= similarity.answers_in(cells, asked)
        return answers


def _remarks_on(sheet: Sheet, outcome: Outcome) -> Iterator[str]:
    if sheet.doubt:
        yield sheet.doubt
    caught = [n for n in sheet.functions if outcome.verdicts[n][1].startswith(ONLY_ON_THE_SHEET)]
    if caught:
        yield f"right on the sheet's cases, but not on new ones: {listing(caught)}"


def _names_of_the_answers(sheet: Sheet, called: dict[str, str]) -> dict[str, str]:
    return {number: called.get(number) or usual for number, usual in sheet.functions.items()}


def _who(marks: Marks) -> str:
    """One student's two attempts are not compared with each other."""
    student = marks.student
    return f"{student.name} ({student.number})" if student.platform else marks.file
