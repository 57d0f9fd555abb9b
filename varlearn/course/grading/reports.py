"""Write what the marking has found: the table, the written answers, the feedback and the import files."""

import io
import sys
import tempfile
import zipfile
from collections import defaultdict
from pathlib import Path

import pandas as pd

from varlearn.core.errors import InputError
from varlearn.course import printing
from varlearn.course.grading import pages, platforms
from varlearn.course.grading.marks import POINTS, Marks
from varlearn.course.grading.submission import Sheet
from varlearn.data.files import write_whole
from varlearn.data.writer import write_table

ANSWERS = "-written-answers.html"  # ends the name of the page that is put beside the marks


def save_marks(marked: list[Marks], target: Path) -> None:
    """If the table cannot be written where it should be, it is written elsewhere."""
    table = pd.DataFrame([marks.as_row() for marks in marked])
    try:
        write_table(target, table)
    except InputError as error:
        try:
            target = Path(tempfile.mkdtemp(prefix="varlearn-"), target.name)
            write_table(target, table)
            _save_written(marked, target)
        except (InputError, OSError):
            print(table.map(lambda cell: repr(str(cell))[1:-1]).to_csv(index=False))
            raise InputError(f"{error} The marks are printed above.") from None
        raise InputError(f"{error} The marks are in {target} instead.") from None
    sheets = sum(bool(marks.sheet) for marks in marked)
    print(f"The marks of {sheets} sheet{'s' * (sheets != 1)} are in {target}.")
    _save_written(marked, target)


def _save_written(marked: list[Marks], target: Path) -> None:
    if any(marks.written for marks in marked):
        page = target.with_name(target.stem + ANSWERS)
        write_whole(page, pages.written_answers(marked).encode(errors="replace"))
        print(f"The written answers are in {page}.")


def is_zip(feedback: Path) -> bool:
    return feedback.suffix.lower() == ".zip" and not feedback.is_dir()


def save_feedback(marked: list[Marks], target: Path) -> None:
    """A page for each student of a platform, and else for each file."""
    groups: dict[object, list[Marks]] = defaultdict(list)
    for marks in marked:
        groups[marks.student if marks.student.platform else marks.file].append(marks)
    ways = [_page_name(first) for first, *_ in groups.values()]
    files = {}
    for sheets, name in zip(groups.values(), printing.file_names(ways), strict=True):
        student = sheets[0].student
        file = (
            platforms.moodle_feedback_name(student)
            if student.platform == "Moodle"
            else f"{name}.html"
        )
        files[file] = pages.feedback(sheets).encode(errors="replace")

    if is_zip(target):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for file, content in files.items():
                archive.writestr(file, content)
        write_whole(target, packed.getvalue())
    else:
        for file, content in files.items():
            write_whole(target / file, content)
    print(f"The feedback is in {target}.")


def _page_name(marks: Marks) -> str:
    """The way to the file. If that is too long to keep whole, the student's name comes last."""
    way = marks.file.removesuffix(".ipynb")
    return (
        way
        if len(way.encode(errors="replace")) <= printing.LONGEST_NAME
        else f"{way} {marks.student.name}"
    )


def save_import_file(marked: list[Marks], platform: str, sheet: Sheet, target: Path) -> None:
    """A grade is left empty unless the student has exactly one mark for the sheet."""
    points: dict[platforms.Student, set[int]] = defaultdict(set)
    for marks in marked:
        if marks.student.platform == platform:
            points[marks.student] |= {marks.points} if marks.sheet else set()
    grades = {student: str(min(each)) if len(each) == 1 else "" for student, each in points.items()}
    for student in (student for student, grade in grades.items() if not grade):
        why = (
            "their sheets have different marks" if points[student] else "they have no marked sheet"
        )
        print(f"The grade of {student.name!r} is left to you, since {why}.", file=sys.stderr)
    table = platforms.IMPORT_FILES[platform](
        grades, f"Sheet {sheet.label}", str(POINTS * len(sheet.functions))
    )
    write_table(target, table)
    print(f"The file for {platform} is {target}.")
