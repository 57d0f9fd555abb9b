"""The kinds of problem, and the problem that a learner answers in a notebook."""

import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np

from varlearn.core.errors import InputError, unknown
from varlearn.course.exercise import Verdict
from varlearn.course.pencil import constrained, descent, linear, risk
from varlearn.course.pencil.drawing import Dice, Key, Part, Worked, drawn

ROUNDING = 0.00501  # an answer may be rounded to two decimal places


class Kind(NamedTuple):
    title: str
    taught_in: str
    draw: Callable[[Dice], Worked]


KINDS = {
    "cvar": Kind("VaR and CVaR of a table", "lesson 01", risk.cvar),
    "simplex": Kind("A simplex pivot", "primer A", linear.simplex),
    "dual": Kind("The dual of a linear program", "primer A", linear.dual),
    "bfgs": Kind("A BFGS update", "primer B", descent.bfgs),
    "subgradient": Kind("A subgradient step", "lesson 03", risk.subgradient),
    "cutting_planes": Kind("Two rounds of cutting planes", "lesson 03b", descent.cutting_planes),
    "complementarity": Kind("Complementarity constraints", "lesson 05", risk.complementarity),
    "tree": Kind("A branch-and-bound tree", "primer D", linear.tree),
    "kkt": Kind("The KKT conditions", "primer C", constrained.kkt),
    "order_value": Kind("An order value and its model", "lesson 07", descent.order_value),
    "multipliers": Kind("The method of multipliers", "lesson 09", constrained.multipliers),
    "lovo": Kind("A LOVO index set", "lesson 10", constrained.lovo),
    "stationarity": Kind("S- and M-stationarity", "lesson 12", constrained.stationarity),
    "drawdown": Kind("Drawdowns", "lesson 18", risk.drawdown),
}


class Feedback(Verdict):
    """A verdict whose message has formulas."""

    def __repr__(self) -> str:
        return self.message

    def _repr_markdown_(self) -> str:
        return self.message


class Practice:
    """A problem for pencil and paper, which a notebook shows typeset. `practice` makes one."""

    def __init__(self, kind: str, seed: int | str) -> None:
        if not isinstance(kind, str) or kind not in KINDS:
            raise unknown("kind", kind, KINDS)
        self.kind = kind
        self.seed = seed
        self._worked = drawn(KINDS[kind].draw, f"{kind} {seed}")

    def check(self, *answers: object, **by_letter: object) -> Verdict:
        """Compare your answers with the right ones, and name the first step that is wrong.

        Give them in order, or by their letters, as in `check(a=3, b=[0.5, 1/3], c="yes")`. Steps may be
        left out. A number may be rounded to two decimal places.
        """
        try:
            return self._judged(answers, by_letter)
        except InputError as slip:
            return Feedback("not attempted", f"{slip} Answer as in {self._call()}.")

    def _judged(self, answers: tuple[object, ...], by_letter: dict[str, object]) -> Feedback:
        parts = dict(lettered(self._worked))
        if len(answers) > len(parts):
            raise InputError(
                f"There are {len(parts)} steps. Put the numbers of a step in one list."
            )
        for letter in by_letter.keys() - parts.keys():
            raise InputError(f"There is no step ({letter}).")
        given = dict(zip(parts, answers, strict=False)) | by_letter
        done = [k for k in parts if not _is_blank(given.get(k))]
        if not done:
            raise InputError("There is nothing to check yet.")

        for place, letter in enumerate(done):
            fault = _fault(letter, given[letter], parts[letter].key)
            if fault is not None:
                before = f"Your answers before ({letter}) are right. " if place else ""
                advice = (
                    f"{parts[letter].method} This is explained in {KINDS[self.kind].taught_in}."
                )
                return Feedback(
                    "wrong", f"{before}The first mistake is in step ({letter}){fault}. {advice}"
                )
        left = [f"({letter})" for letter in parts if letter not in done]
        if left:
            return Feedback(
                "not attempted", f"So far all is right. Still to do: {', '.join(left)}."
            )
        return Feedback(
            "correct", f'Correct in every step. `practice("{self.kind}")` gives another.'
        )

    def solution(self) -> None:
        """Show the worked solution."""
        from IPython.display import display

        text = solution_of(self._worked)
        display({"text/markdown": text, "text/plain": text}, raw=True)

    def _call(self) -> str:
        blanks = [f"{letter}={_blank(part.key)}" for letter, part in lettered(self._worked)]
        return f"`problem.check({', '.join(blanks)})`"

    def __repr__(self) -> str:
        return (
            f"**{KINDS[self.kind].title}** (seed {self.seed})\n\n{text_of(self._worked)}\n\n"
            f"Answer with {self._call()}. `problem.solution()` shows the working."
        )

    def _repr_markdown_(self) -> str:
        return repr(self)


def practice(kind: str, seed: int | None = None) -> Practice:
    """Draw a problem for pencil and paper.

    Parameters
    ----------
    kind : str
        One of "cvar", "simplex", "dual", "bfgs", "subgradient", "cutting_planes", "complementarity",
        "tree", "kkt", "order_value", "multipliers", "lovo", "stationarity" and "drawdown".
    seed : int, optional
        The same seed gives the same problem. By default each call gives a new one.

    Returns
    -------
    Practice
        A notebook shows it. Its `check` takes your answers, and its `solution` shows the working.

    Raises
    ------
    InputError
        If there is no such kind.

    Examples
    --------
    >>> practice("simplex", seed=1).check(a=5).status
    'wrong'
    """
    return Practice(kind, secrets.randbelow(10**6) if seed is None else seed)


def lettered(worked: Worked) -> Iterator[tuple[str, Part]]:
    return zip(ascii_lowercase, worked.parts, strict=False)


def text_of(worked: Worked) -> str:
    """The statement and the questions."""
    questions = [f"({letter}) {part.question}" for letter, part in lettered(worked)]
    return "\n\n".join([worked.statement, *questions])


def solution_of(worked: Worked) -> str:
    return "\n\n".join(
        f"({letter}) {part.method} {part.working}" for letter, part in lettered(worked)
    )


def _blank(key: Key) -> str:
    if isinstance(key, bool):
        return '"yes or no"'
    return "[...]" if isinstance(key, set | np.ndarray) else "..."


def _is_blank(answer: object) -> bool:
    """Whether it is missing, or still as `_blank` wrote it."""
    return repr(answer) in ("None", "Ellipsis", "[Ellipsis]", "'yes or no'")


def _fault(letter: str, answer: Any, key: Key) -> str | None:
    """None if the answer is right. Else the words that say where it is not, which may be none."""
    if isinstance(key, bool):
        said = {"yes": True, "true": True, "no": False, "false": False}.get(
            str(answer).strip().lower()
        )
        if said is None:
            raise InputError(f'Step ({letter}) asks for "yes" or "no".')
        return None if said == key else ""

    if isinstance(answer, set) and isinstance(key, np.ndarray):
        raise InputError(f"The order counts in step ({letter}), so give a list, as in [1, 2].")
    numbers = _numbers(letter, answer)
    if isinstance(key, set):
        return None if set(numbers) == key else ""
    if len(numbers) != np.size(key):
        raise InputError(
            f"You gave {len(numbers)} numbers for step ({letter}), which asks for {np.size(key)}."
        )
    wrong = np.flatnonzero(np.abs(np.subtract(numbers, key)) > ROUNDING)
    if not len(wrong):
        return None
    return f", in entry {wrong[0] + 1}" if len(numbers) > 1 else ""


def _numbers(letter: str, answer: Any) -> list[float]:
    """Of a number, a text such as "1/3, 2", or lists of those."""
    if isinstance(answer, Iterable) and not isinstance(answer, str):
        return [each for entry in answer for each in _numbers(letter, entry)]
    with suppress(ValueError, ZeroDivisionError, OverflowError):
        return [float(Fraction(word)) for word in str(answer).strip("()[]{} ").split(",")]
    raise InputError(f"Step ({letter}) takes only numbers, such as 2, 0.5 or 1/3.")
