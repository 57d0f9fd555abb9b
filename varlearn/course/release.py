"""Make exercises/ from solutions/, by nbgrader's markers: python -m varlearn.course.release [COURSE]"""

import argparse
import json
import re
import sys
from difflib import get_close_matches
from pathlib import Path
from urllib.parse import unquote

from varlearn.core.errors import InputError
from varlearn.course.editions import Json, as_text
from varlearn.course.folder import material
from varlearn.data.files import make_folder, write_whole

MARKER = re.compile(r"(BEGIN|END) (SOLUTION|HIDDEN TESTS|MARK SCHEME)")
ENDS = ["BEGIN", "END", "START", "STOP"]
REGIONS = ["SOLUTION", "HIDDEN", "SCHEME"]
CODE_STUB = ["# YOUR CODE HERE", "raise NotImplementedError"]
TEXT_STUB = ["YOUR ANSWER HERE"]


def blank(worked: str) -> str:
    """The text of a worked sheet, without its solutions, hidden tests, mark schemes and outputs.

    Raises
    ------
    InputError
        If the markers of a cell do not pair up.
    """
    book = json.loads(worked)
    book.get("metadata", {}).pop("widgets", None)  # their saved state is output too
    for number, cell in enumerate(book["cells"], start=1):
        try:
            text = _without_secrets(cell)
        except InputError as error:
            raise InputError(f"cell {number} {error}") from None
        cell["source"] = text.splitlines(keepends=True)
        for name in list(cell.get("attachments", ())):
            if f"attachment:{name}" not in unquote(text):
                del cell["attachments"][name]
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
    return as_text(book)


def _without_secrets(cell: Json) -> str:
    marks = cell["metadata"].get("nbgrader", {})
    stub = CODE_STUB if cell["cell_type"] == "code" else TEXT_STUB
    if marks.get("grade_id", "").startswith("experiment-"):
        stub = stub[:1]  # it stands outside any function, so raising would stop "Run All"
    source = "".join(cell["source"])

    kept = []
    region = None
    for line in source.split("\n"):
        markers = MARKER.findall(line)
        if not markers and _is_like_a_marker(line):
            raise InputError(f"has a misspelt marker, {line.strip()!r}")
        if not markers and region is None:
            kept.append(line)
        for end, name in markers:
            if region != (name if end == "END" else None):
                raise InputError(
                    f"has {end} {name} " + (f"inside {region}" if region else "without a BEGIN")
                )
            region = name if end == "BEGIN" else None
            if region == "SOLUTION":
                indent = line[: len(line) - len(line.lstrip())]
                kept += [indent + each for each in stub]
    if region:
        raise InputError(f"has no END {region}")
    is_all_solution = marks.get("solution") and "BEGIN SOLUTION" not in source
    return "\n".join(stub if is_all_solution else kept)


def _is_like_a_marker(line: str) -> bool:
    words = re.findall(r"[A-Z]+", line.upper())
    is_short_remark = len(words) <= 3 and re.fullmatch(r"\s*(#|==)[\W_a-zA-Z]*", line)
    resembles = (
        any(get_close_matches(w, usual, cutoff=0.78) for w in words) for usual in (ENDS, REGIONS)
    )
    return bool(is_short_remark) and all(resembles)


def release(course: Path) -> None:
    """Write the blank copy of each worked sheet. If one has a fault, none is written."""
    blanks = {}
    for sheet in sorted((course / "solutions").glob("*.ipynb")):
        try:
            blanks[sheet.name] = blank(sheet.read_text(encoding="utf-8-sig"))
        except InputError as error:
            raise InputError(f"Nothing is written, since in {sheet} {error}.") from None
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"Nothing is written, since {sheet} cannot be read as a notebook."
            ) from None
    if not blanks:
        raise InputError(f"There is no notebook in {course / 'solutions'}.")
    make_folder(course / "exercises")
    for name, text in blanks.items():
        write_whole(course / "exercises" / name, text.encode())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        "python -m varlearn.course.release", description=release.__doc__
    )
    parser.add_argument(
        "course", nargs="?", type=Path, default=material(), help="default: varlearn's"
    )
    try:
        release(parser.parse_args().course)
    except InputError as error:
        print(f"varlearn: {error}", file=sys.stderr)
        sys.exit(2)
