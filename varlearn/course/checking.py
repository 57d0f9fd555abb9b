"""Find an exercise by its number, such as "1.2", and check, hint or show the solution."""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from pkgutil import iter_modules

from varlearn.core.errors import InputError, unknown
from varlearn.course import sheets
from varlearn.course.editions import Json
from varlearn.course.exercise import Answer, Exercise, Verdict, Written
from varlearn.course.folder import CHECKS, material

HEADING = re.compile(r"^#+ (\w+\.\d+)\b", re.M)


class Checks:
    """The problems of a course, with the three functions that its sheets call.

    Parameters
    ----------
    problems : dict
        An `Exercise` or a `Written` for each number. "2.1" is the first problem of sheet 2.
    solutions : path, optional
        The folder of the worked sheets. Without it, `solution` says that none is published.
    include_builtin : bool
        Whether varlearn's own problems are known too, so that you can add to one of its sheets.

    Examples
    --------
    >>> mine = Checks({"1.1": Exercise(cases=[(2,), (-3,)], answers=[4, 9])})
    >>> mine.check("1.1", lambda x: x * x).passed
    Exercise 1.1: Correct. All 2 cases agree.
    True
    """

    def __init__(
        self,
        problems: Mapping[str, Exercise | Written],
        solutions: Path | str | None = None,
        *,
        include_builtin: bool = False,
    ) -> None:
        ours = _builtin() if include_builtin else {}
        self.problems = {**ours, **problems} if ours else problems
        self.builtin = frozenset(ours.keys() - problems.keys())
        self.solutions = solutions
        self._hints_given: Counter[str] = Counter()

    def check(self, number: str, answer: Answer | None) -> Verdict:
        """As the function `check`, for these problems."""
        exercise = self._find(number)
        if isinstance(exercise, Written):
            raise InputError(f'{number} is answered in words. Compare with solution("{number}").')
        verdict = exercise.judge(answer)
        print(f"Exercise {number}: {verdict}")
        if verdict.status == "wrong" and exercise.hints:
            print(f'For a hint, run hint("{number}").')
        return verdict

    def hint(self, number: str) -> None:
        """As the function `hint`, for these problems."""
        hints = self._find(number).hints
        if not hints:
            return print(f"There is no hint for {number}.")
        k = self._hints_given[str(number)]
        self._hints_given[str(number)] = (k + 1) % len(hints)
        print(f"Hint {k + 1} of {len(hints)}: {hints[k]}")
        if k + 1 == len(hints) and self._solutions_of(number):
            print(f'That was the last. solution("{number}") shows ours.')

    def solution(self, number: str) -> None:
        """As the function `solution`, for these problems."""
        self._find(number)
        folder = self._solutions_of(number)
        paths = sorted(Path(folder).rglob("*.ipynb")) if folder else []
        paths = [path for path in paths if not path.parent.name.startswith(".")]  # checkpoints
        cells = [cell for path in paths for cell in _worked_cells(path, str(number))]
        for cell in cells:
            lines = "".join(cell["source"]).splitlines(keepends=True)
            text = "".join(line for line in lines if " SOLUTION" not in line).strip()
            _show(text, typeset=cell["cell_type"] == "markdown")
        if not cells:
            print(f"The solution of {number} is not published.")

    def _solutions_of(self, number: str) -> Path | str | None:
        return material() / "solutions" if str(number) in self.builtin else self.solutions

    def _find(self, number: str) -> Exercise | Written:
        if str(number) not in self.problems:
            raise unknown("exercise", number, self.problems)
        return self.problems[str(number)]


def _worked_cells(sheet: Path, number: str) -> Iterator[Json]:
    """A cell belongs to the problem that its nbgrader id names, or else to the heading above it."""
    heading = ""
    for cell in json.loads(sheet.read_bytes())["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            heading = [heading, *HEADING.findall(source)][-1]
        marks = cell["metadata"].get("nbgrader", {})
        named = re.search(r"-(\w+)-(\d+)$", marks.get("grade_id", ""))
        is_solution = marks.get("solution") or "BEGIN SOLUTION" in source
        if is_solution and (".".join(named.groups()) if named else heading) == number:
            yield cell


def _show(text: str, typeset: bool) -> None:
    if typeset:
        from IPython.display import display

        display({"text/markdown": text, "text/plain": text}, raw=True)
    else:
        print(text)


def problems() -> dict[str, Exercise | Written]:
    """Everything that our sheets ask, by number."""
    found = {}
    for module in iter_modules(sheets.__path__):
        found.update(import_module(f"{sheets.__name__}.{module.name}").EXERCISES)
    return found


_builtin = problems  # for `Checks`, in which an argument has that name


def exercises() -> dict[str, Exercise]:
    """The problems whose answer is a function."""
    return {number: item for number, item in problems().items() if isinstance(item, Exercise)}


@cache
def _ours() -> Checks:
    return Checks({}, include_builtin=True)


def checks_of(course: Path) -> Checks:
    """Those in a course's exercises/checks.py, which its sheets then import. Without one, ours."""
    path = course / "exercises" / CHECKS
    spec = spec_from_file_location(path.stem, path)
    if not path.is_file() or spec is None or spec.loader is None:
        return _ours()
    module = sys.modules[path.stem] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{path} cannot be run. {type(error).__name__}: {error}") from None
    found = [value for value in vars(module).values() if isinstance(value, Checks)]
    if len(found) != 1:
        raise InputError(f"{path} must make one varlearn.course.Checks(...), and give it a name.")
    return found[0]


def check(number: str, answer: Answer | None) -> Verdict:
    """Try a function on several inputs, and print whether it is correct, wrong or not attempted.

    Parameters
    ----------
    number : str
        The exercise, such as "1.2".
    answer : function
        Your answer. Pass the function itself, without calling it.

    Returns
    -------
    Verdict
        Its `passed` is True if the answer is correct.

    Raises
    ------
    InputError
        If there is no such exercise, or it is answered in words.

    Examples
    --------
    >>> verdict = check("1.1", None)
    Exercise 1.1: Not attempted. Write your answer, and run its cell again.
    """
    return _ours().check(number, answer)


def hint(number: str) -> None:
    """Print the next hint.

    Parameters
    ----------
    number : str
        The problem, such as "1.2".

    Examples
    --------
    >>> hint("1.2")  # doctest: +ELLIPSIS
    Hint 1 of ...
    """
    _ours().hint(number)


def solution(number: str) -> None:
    """Show the worked solution.

    Parameters
    ----------
    number : str
        The problem, such as "1.2".

    Examples
    --------
    >>> solution("1.1")  # doctest: +ELLIPSIS
    def ...
    """
    _ours().solution(number)
