"""Mark one submitted sheet. It runs the student's code, so `grading` starts it as its own process:

python -m varlearn.course.marking SHEET RESULTS
"""

import json
import re
import sys
from pathlib import Path
from typing import Any

from varlearn.course.checking import exercises
from varlearn.course.folder import material


def cells_of(path: Path) -> list[tuple[str, str, str]]:
    """Each cell's type, nbgrader id and text."""
    cells: Any = json.loads(path.read_text(encoding="utf-8-sig"))["cells"]
    marks = (cell.get("metadata", {}).get("nbgrader", {}).get("grade_id", "") for cell in cells)
    return [
        (cell["cell_type"], str(mark), "".join(cell["source"]))
        for cell, mark in zip(cells, marks, strict=True)
    ]


def questions(path: Path) -> dict[str, str]:
    """The function that each exercise asks for. They come from our copy of the sheet, which is
    recognized by the submission's cells or else by its name."""
    cells = cells_of(path)
    found = re.search(r'answer-(\d+)-|check\("(\d+)\.', " ".join(" ".join(cell) for cell in cells))
    number = found or re.match(r"(\d\d)_", path.name)
    ours = (
        (material() / "exercises").glob(f"{int(number[number.lastindex or 1]):02}_*.ipynb")
        if number
        else ()
    )
    text = " ".join(cell[2] for sheet in ours for cell in cells_of(sheet))
    return dict(re.findall(r'verdict = check\("([\d.]+)", (\w+)\)', text))


def mark(path: Path, results: Path) -> None:
    """Run the cells, whatever they raise. An answer is judged where the sheet checks it, so that a
    later hang cannot cost it, and again at the end if it was not correct."""
    from IPython.core.interactiveshell import InteractiveShell

    known = exercises()
    asked = questions(path)
    shell = InteractiveShell.instance()

    def judge(number: str) -> None:
        status = known[number].judge(shell.user_ns.get(asked[number])).status
        with results.open("a", encoding="utf-8") as file:
            file.write(f"{number} {status}\n")
        if status == "correct":
            del asked[number]

    for kind, label, text in cells_of(path):
        if kind != "code":
            continue
        if not label.startswith("check-") and "if verdict.passed:" not in text:
            shell.run_cell(text, silent=True)
        for number in asked.keys() & re.findall(r'check\("([\d.]+)"', text):
            judge(number)
    for number in list(asked):
        judge(number)


if __name__ == "__main__":
    mark(Path(sys.argv[1]), Path(sys.argv[2]))
