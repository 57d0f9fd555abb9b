"""Which of the course's sheets a notebook holds, and what its author has written in words."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from varlearn.core.errors import InputError, listing, unknown
from varlearn.course.checking import HEADING, Checks
from varlearn.course.earlier_sheets import RETIRED, RETIRED_IN, REWORDED
from varlearn.course.editions import MARK, Json, fingerprint
from varlearn.course.exercise import Exercise
from varlearn.course.folder import label, material
from varlearn.course.grading.inbox import read_notebook

CELL_ID = re.compile(r"(?:answer|check|derivation)-(\w+)-(\d+)")
CALL = re.compile(r"""^[^#\n]*\bcheck\(\s*["'](\w+\.\d+)["']\s*,\s*(\w*)""", re.M)
BLANK = "YOUR ANSWER HERE"


class Sheet(NamedTuple):
    """One of the course's own, blank."""

    label: str
    cells: list[Json]
    functions: dict[str, str]  # by exercise: the name that the sheet gives to the answer
    retired: frozenset[str] = frozenset()  # those of them that only earlier editions ask for
    doubt: str = ""  # what the lecturer should know of the choice of its exercises

    def present(self) -> "Sheet":
        """With the exercises of the present edition."""
        return self._replace(
            functions={n: f for n, f in self.functions.items() if n not in self.retired}
        )


class Written(NamedTuple):
    """A student's own text, under the heading of a problem."""

    number: str
    text: str
    attachments: Json


def sheets_of(course: Path, checks: Checks) -> list[Sheet]:
    """The sheets that have something to check."""
    found = []
    for path in sorted((course / "exercises").glob("*.ipynb")):
        cells = read_notebook(path)["cells"]
        called = called_in(cells)
        functions = {
            n: name for n, name in called.items() if isinstance(checks.problems.get(n), Exercise)
        }
        for number in sorted(called.keys() - checks.problems.keys()):
            print(f"{path.name} checks {number}, which the checks do not know.", file=sys.stderr)
        retired = _retired_from(label(path)) if course == material() else {}
        if retired:
            functions = dict(sorted((functions | retired).items(), key=_problem_number))
        if functions:
            found.append(Sheet(label(path), cells, functions, frozenset(retired)))
    return found


def called_in(cells: list[Json]) -> dict[str, str]:
    """The exercises that these cells check, each with the name of its answer."""
    return dict(call for cell in _code(cells) for call in CALL.findall(cell["source"]))


def named_sheet(name: str, sheets: list[Sheet], checks: Checks) -> Sheet:
    """The sheet that the lecturer has set: the present edition of a number, or a notebook as it is."""
    if not name.lower().endswith(".ipynb"):
        for sheet in sheets:
            if sheet.label.upper() == label(Path(f"{name}_")).upper():
                return sheet.present()
        raise unknown("sheet", name, [sheet.label for sheet in sheets])
    cells = read_notebook(Path(name))["cells"]
    functions = called_in(cells)
    lacking = [n for n in functions if not isinstance(checks.problems.get(n), Exercise)]
    if lacking:
        raise InputError(
            f"{name} checks {listing(lacking)}, which the checks do not know. Use --course."
        )
    if not functions:
        raise InputError(f"{name} has no exercise with a check.")
    return Sheet(next(iter(functions)).partition(".")[0], cells, functions)


def _retired_from(sheet: str) -> dict[str, str]:
    return {n: name for n, name in RETIRED.items() if name and n.startswith(f"{sheet}.")}


def _problem_number(exercise: tuple[str, str]) -> int:
    return int(exercise[0].partition(".")[2])


def asked_in(notebook: Json, name: str, sheets: list[Sheet], checks: Checks) -> list[Sheet]:
    """The sheets that the notebook holds, each with the exercises of the student's edition.

    A heading or a cell's id shows that an exercise is there. A call of `check` alone may be a stray.
    """
    cells = notebook["cells"]
    shown = {number for cell in cells for number in _numbers_of(cell)}
    called = called_in(cells).keys()

    def evidence(sheet: Sheet) -> int:
        return 2 * len(shown & sheet.functions.keys()) + len(called & sheet.functions.keys())

    def is_named(sheet: Sheet) -> bool:
        return label(Path(name)) == sheet.label

    present = [sheet for sheet in sheets if evidence(sheet) >= 3]
    if not present:
        likely = [sheet for sheet in sheets if evidence(sheet) or is_named(sheet)]
        present = sorted(likely, key=lambda sheet: evidence(sheet) + 1.5 * is_named(sheet))[-1:]

    mark = notebook.get("metadata", {}).get(MARK)
    origin = mark.get("edition") if isinstance(mark, dict) else None
    return [_in_its_edition(sheet, shown, set(called), origin, checks) for sheet in present]


def _in_its_edition(
    sheet: Sheet, shown: set[str], called: set[str], origin: object, checks: Checks
) -> Sheet:
    editions = {n: getattr(checks.problems[n], "edition", 1) for n in sheet.functions}
    seen = (shown & editions.keys()) or (called & editions.keys())
    latest = max((editions[number] for number in seen), default=RETIRED_IN)
    earlier = {n: each for n, each in sheet.functions.items() if editions[n] <= latest}
    left_out = sheet.retired & earlier.keys()  # an earlier edition would show these
    is_present = latest >= RETIRED_IN or (left_out and not left_out & seen)
    if is_present or origin == fingerprint(sheet.cells) or earlier == sheet.present().functions:
        return sheet.present()
    doubt = "marked as an earlier edition; if it was cut short, use --sheet"
    return sheet._replace(functions=earlier, doubt=doubt)


def written_in(cells: list[Json], sheets: list[Sheet]) -> Iterator[Written]:
    """Every text that the sheets did not come with, in whatever cell it stands."""
    ours = [
        c["source"].strip() for sheet in sheets for c in sheet.cells if c["cell_type"] != "code"
    ]
    number = ""
    for cell in cells:
        number = next(iter(_numbers_of(cell)), number)
        text = cell["source"].replace(BLANK, "").strip()
        if not cell["id"].startswith("derivation"):
            text = "" if cell["cell_type"] == "code" else _added_to(text, ours)
        if text:
            yield Written(number, text, cell.get("attachments") or {})


def _added_to(text: str, ours: list[str]) -> str:
    """What was typed after one of the sheet's texts. If it was typed into one, the whole of that."""
    for our in ours:
        if our and text.startswith(our):
            return text.removeprefix(our).strip()
    lines = text.splitlines()
    for count in range(len(lines), 0, -1):
        if fingerprint([{"cell_type": "markdown", "source": "\n".join(lines[:count])}]) in REWORDED:
            return "\n".join(lines[count:]).strip()
    return text


def _numbers_of(cell: Json) -> list[str]:
    found = CELL_ID.fullmatch(cell["id"])
    if found:
        return [f"{found[1]}.{found[2]}"]
    return HEADING.findall(cell["source"]) if cell["cell_type"] == "markdown" else []


def _code(cells: list[Json]) -> list[Json]:
    return [cell for cell in cells if cell["cell_type"] == "code"]
