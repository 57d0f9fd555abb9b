"""An exercise: inputs to try, the right answers, the usual mistakes, and hints."""

import copy
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any, Literal

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError
from varlearn.course.comparing import brief, is_plain, same

Answer = Callable[..., Any]
Case = tuple[Any, ...]  # the arguments of one call
NEARLY = 1e-3  # an answer that is this near in every case has the right idea


class Wrong(Exception):
    """Raised by an exercise's `observe` to reject an answer in its own words."""


@dataclass(frozen=True)
class Verdict:
    """The outcome of a check."""

    status: Literal["correct", "wrong", "not attempted"]
    message: str

    @property
    def passed(self) -> bool:
        """Whether the answer is correct."""
        return self.status == "correct"

    def __repr__(self) -> str:
        return f"{self.status.capitalize()}. {self.message}"


@dataclass(frozen=True)
class Written:
    """A problem for pencil and paper, or an experiment. It has no check.

    Parameters
    ----------
    hints : list of str, optional
        They are given one at a time.
    """

    hints: Sequence[str] = ()


def joined(answer: Answer, *case: object) -> Vector | None:
    """An `observe` for an answer that returns several arrays or numbers."""
    parts = answer(*case)
    return None if parts is None else np.concatenate([np.ravel(part) for part in parts])


@dataclass(frozen=True)
class Exercise:
    """A problem whose answer is a function. It is correct if it agrees in every case.

    Parameters
    ----------
    right : function, optional
        A right answer. Leave it out and give `answers`, if students are not to see one.
    cases : list of tuples
        The arguments that an answer is tried with.
    mistakes : dict, optional
        What to tell the learner, and a function that errs in that way.
    hints : list of str, optional
        They are given one at a time.
    observe : function, optional
        Takes an answer and a case's arguments, and gives the numbers to compare. By default it calls
        the answer.
    tolerance : float
        The relative difference that still counts as the same.
    edition : int
        The first edition of its sheet that asks for it.
    answers : list, optional
        The right answer for each case, in place of `right`. It may hold numbers, texts, sets and
        labelled tables. Labels are matched in any order.
    draw : function, optional
        Takes a NumPy `Generator`, and gives a new case. `varlearn grade` tries some. It needs `right`.
    """

    right: Answer | None = None
    cases: Sequence[Case] = ()
    mistakes: Mapping[str, Answer] = field(default_factory=dict)
    hints: Sequence[str] = ()
    observe: Callable[..., object] = operator.call
    tolerance: float = 1e-7
    edition: int = 1
    answers: Sequence[object] = ()
    draw: Callable[[np.random.Generator], Case] | None = None

    def __post_init__(self) -> None:
        if not self.cases or not all(isinstance(case, tuple) for case in self.cases):
            raise InputError("An Exercise needs cases: a tuple of arguments for each, as in (2,).")
        if self.right is None and len(self.answers) != len(self.cases):
            raise InputError(
                "An Exercise needs a right function, or one of `answers` for each case."
            )
        if self.draw is not None and self.right is None:
            raise InputError("An Exercise that draws cases needs a right function.")

    def judge(self, answer: object, *, show_cases: bool = True) -> Verdict:
        """Try the answer on every case. Without `show_cases`, the verdict gives none of them away."""
        if answer is None or answer is Ellipsis:
            return Verdict("not attempted", "Write your answer, and run its cell again.")
        if not callable(answer):
            return Verdict("wrong", "Pass the function itself, without calling it.")
        got = [self._outcome(answer, case) for case in self.cases]
        if any(isinstance(outcome, NotImplementedError) for outcome in got):
            return Verdict("not attempted", "Put your code in place of the line that raises.")
        right = self.answers
        if self.right is not None:
            right = [self.observe(self.right, *copy.deepcopy(case)) for case in self.cases]
        for case, outcome, wanted in zip(self.cases, got, right, strict=True):
            if self._same(outcome, wanted):
                continue
            given = _named(answer, case)
            diagnosis = self._diagnosis(got)
            if not show_cases:
                kind = type(outcome).__name__
                is_error = isinstance(outcome, Exception) and not isinstance(outcome, Wrong)
                found = f"Your function {f'raises {kind}' if is_error else 'is wrong'} in one of the cases."
            elif self._same(outcome, wanted, NEARLY):
                found = _digits(given, outcome, wanted)
                if not diagnosis and all(map(self._same, got, right, repeat(NEARLY))):
                    diagnosis = (
                        "\nEvery case is nearly right. Do you round, or stop a solver too early?"
                    )
            else:
                found = _difference(given, outcome, wanted)
            return Verdict("wrong", found + diagnosis)
        return Verdict("correct", f"All {len(self.cases)} cases agree.")

    def _outcome(self, answer: Answer, case: Case) -> object:
        given = copy.deepcopy(case)
        try:
            with np.errstate(all="ignore"):
                outcome = self.observe(answer, *given)
        except Exception as error:
            return error
        pairs = zip(case, given, strict=True)
        if any(isinstance(a, np.ndarray) and not np.array_equal(a, b) for a, b in pairs):
            return Wrong("Your function changes an array that it was given. Work on a copy.")
        return outcome

    def _same(self, got: object, wanted: object, tolerance: float | None = None) -> bool:
        if isinstance(got, Exception) or isinstance(wanted, Exception):
            return isinstance(got, Wrong) and repr(got) == repr(wanted)
        return same(got, wanted, tolerance or self.tolerance)

    def _diagnosis(self, got: list[object]) -> str:
        for advice, mistake in self.mistakes.items():
            if all(map(self._same, got, (self._outcome(mistake, case) for case in self.cases))):
                return f"\n{advice}"
        return ""


def _named(answer: Answer, case: Case) -> str:
    """The case, with the names that the learner gave to the arguments."""
    code = getattr(answer, "__code__", None)
    names = code.co_varnames[: code.co_argcount] if code else ()
    labels = [f"{name}=" for name in names] if len(names) == len(case) else [""] * len(case)
    return ", ".join(label + brief(value) for label, value in zip(labels, case, strict=True))


def _difference(given: str, got: object, wanted: object) -> str:
    if isinstance(got, Wrong):
        return str(got)
    if got is None:
        return "Your function returns nothing. Is a `return` missing?"
    if isinstance(got, Exception):
        return f"For ({given}) your function raises {type(got).__name__}: {got}"
    return f"For ({given}) yours gives {brief(got)}, and the right answer is {brief(wanted)}."


def _digits(given: str, got: object, wanted: object) -> str:
    """The entry that is farthest off, with enough digits to show it."""
    if not is_plain(got) or not is_plain(wanted):
        return _difference(given, got, wanted)
    yours = np.asarray(got, float).ravel()
    ours = np.asarray(wanted, float).ravel()
    with np.errstate(invalid="ignore"):  # both may be infinite
        k = int(np.nanargmax(np.abs(yours - ours) / (np.abs(ours) + 0.01)))
    what = f"entry {k} of yours is" if np.asarray(wanted).ndim else "yours gives"
    return f"For ({given}) {what} {yours[k]:.12g}, and the right number is {ours[k]:.12g}."


def in_edition(edition: int, problem: object) -> Exercise:
    """An exercise of one sheet, as an earlier edition asked it on another."""
    assert isinstance(problem, Exercise)
    return replace(problem, edition=edition)
