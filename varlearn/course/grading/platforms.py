"""How Moodle, Canvas and Blackboard name a student's files, and the files that the first two import."""

import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

MOODLE = re.compile(r"(?P<name>.+?)_(?P<number>\d+)_assignsubmission_[a-z]+_?(?P<file>.*)")
CANVAS = re.compile(
    r"(?P<name>[^_]*)_(?:(?i:late)_)?(?P<number>[1-9]\d*)_"
    r"(?:(?P<upload>[1-9]\d*)_(?P<file>.+)|(?:text|link)\.html)"
)
BLACKBOARD = re.compile(
    r"(?P<prefix>.+_(?P<number>[^_]+))_attempt_\d{4}(?:-\d\d){5}(?:_(?P<file>.+)|\.txt)"
)
RECEIPT = re.compile(r"\w+: (?P<name>.+) \((?P<number>.+)\)\s*")  # the first line of Blackboard's
UPLOADED_AGAIN = re.compile(r"-\d+(?=\.\w+$)")  # Canvas renames the second helper.py to helper-1.py


class Student(NamedTuple):
    """Outside a platform, the name is that of a file or folder, and there is no number."""

    name: str
    number: str = ""
    platform: str = ""


class Origin(NamedTuple):
    """Who handed a file in, and what they had called it."""

    student: Student
    file: str


def origins(files: dict[str, Path]) -> dict[str, Origin]:
    """Of the files that a platform has named, by the way to each."""
    parts = {part for way in files for part in way.split("/")}
    uploads = [
        found["upload"] for found in map(CANVAS.fullmatch, parts) if found and found["upload"]
    ]
    is_canvas = len(set(uploads)) == len(
        uploads
    )  # unlike hw_1_2026_ann.ipynb and hw_1_2026_bob.ipynb
    receipts = dict(filter(None, map(_receipt, files.values())))

    known = {}
    for way in files:
        *folders, file = way.split("/")
        for part in [*folders, file]:
            origin = _origin(part, is_canvas, receipts)
            if origin:
                known[way] = origin if part == file else origin._replace(file=file)
                break
    return known


def _origin(part: str, is_canvas: bool, receipts: dict[str, Student]) -> Origin | None:
    found = MOODLE.fullmatch(part)
    if found:
        return Origin(Student(found["name"], found["number"], "Moodle"), found["file"])
    found = BLACKBOARD.fullmatch(part)
    if found:
        usual = Student(found["prefix"], found["number"], "Blackboard")
        return Origin(receipts.get(found["prefix"], usual), found["file"] or "")
    found = CANVAS.fullmatch(part)
    if found and is_canvas:
        file = UPLOADED_AGAIN.sub("", found["file"] or "")
        return Origin(Student(found["name"], found["number"], "Canvas"), file)
    return None


def _receipt(path: Path) -> tuple[str, Student] | None:
    found = BLACKBOARD.fullmatch(path.name)
    if not found or found["file"] or not path.is_file():
        return None
    with path.open(encoding="utf-8-sig", errors="replace") as text:
        said = RECEIPT.fullmatch(text.readline(1000))
    return said and (found["prefix"], Student(said["name"], said["number"], "Blackboard"))


def moodle_feedback_name(student: Student) -> str:
    """Moodle splits it at the underscores, and takes the second piece for the participant's number."""
    name = re.sub(r"[^\w '-]|_", " ", student.name)[:50].strip() or "Student"
    return f"{name}_{student.number}_assignsubmission_file_feedback.html"


def moodle_worksheet(grades: dict[Student, str], title: str, out_of: str) -> pd.DataFrame:
    """An assignment's grading worksheet. Moodle needs the first, third and last column."""
    rows = [[f"Participant {s.number}", s.name, grade, out_of, ""] for s, grade in grades.items()]
    columns = ["Identifier", "Full name", "Grade", "Maximum Grade", "Last modified (grade)"]
    return pd.DataFrame(rows, columns=columns)


def canvas_gradebook(grades: dict[Student, str], title: str, out_of: str) -> pd.DataFrame:
    """Canvas finds a student by the ID, and asks which assignment a new title stands for."""
    rows = [["Points Possible", "", "", "", "", out_of]]
    rows += [[s.name, s.number, "", "", "", grade] for s, grade in grades.items()]
    columns = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", title]
    return pd.DataFrame(rows, columns=columns)


IMPORT_FILES = {"Moodle": moodle_worksheet, "Canvas": canvas_gradebook}
