"""What an algorithm is: a generator that yields a step at a time, and returns why it stopped.

    def algorithm(problem) -> Steps:
        x = ...
        yield start_at(problem, x)
        while ...:
            x = ...
            yield SomeStep(x=x, value=..., bound=..., problem=problem)
        return Stop("stationary", "Nothing is left to gain.")

It prints nothing, draws nothing and keeps no history. The driver collects its steps, and the
explorer asks each of them to explain itself.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple, TypeAlias, TypeVar

import pandas as pd

from varlearn.core.arrays import Vector
from varlearn.core.listing import Listing
from varlearn.core.nlp import NLP
from varlearn.core.problem import Problem
from varlearn.core.quantities import Quantity, fields_of, quantities_of
from varlearn.core.verdict import TOLERANCE

R = TypeVar("R")
S = TypeVar("S")
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Step:
    """What every step says. Each algorithm adds its own quantities in a subclass."""

    x: Vector | None  # the point, if this step has one
    value: float | None  # the true objective at x; None if x is infeasible or was not evaluated
    bound: float | None  # a proven bound on the optimum of the whole problem
    problem: Problem  # it gives the names and the units in which the step speaks

    amounts: ClassVar[tuple[str, ...]] = ()  # further fields that are in the objective's units

    def explain(self) -> str:
        """What was decided in this step and why, with its numbers."""
        if self.value is None:
            return ""
        return f"The objective is {self.amount(self.value)}."

    def place_in_listing(self) -> tuple[Listing | None, Sequence[int]]:
        """The algorithm's listing, and the numbers of the lines that ran in this step."""
        return None, ()

    def quantities(self) -> list[Quantity]:
        """The explorer's table. By default it has every field that is made of numbers or text."""
        values = fields_of(self) or {}
        amounts = ("value", "bound", *self.amounts)
        return quantities_of(values, self.problem.assets, amounts)

    def as_nlp(self, x: Vector) -> NLP | None:
        """The smooth problem of which x is stationary, if the method was right to stop here."""
        return self.problem.as_nlp(x)

    @property
    def verdict_tolerance(self) -> float:
        """How exactly that must be so."""
        return TOLERANCE

    @property
    def under_way(self) -> str | None:
        """For the progress line: how far some long work has come. None leaves what was last said."""
        return None

    @property
    def has_diverged(self) -> bool:
        """Whether x has run so far away that the method gives up."""
        return False

    @property
    def is_stuck(self) -> bool:
        """Whether the method gives up since it cannot meet the constraints from here."""
        return False

    def inside(self) -> "Inside | None":
        """The smaller steps that this one is made of, if they can be looked at."""
        return None

    def amount(self, value: float | None, digits: int = 6) -> str:
        """A value of the objective or a loss, as text in the units of the pictures' axes."""
        if value is None:
            return "none"
        value += 0.0  # this turns -0.0 into 0.0
        if self.problem.in_percent:
            return f"{100 * value:.{digits}g} %"
        return f"{value:.{digits}g}"

    def x_by_name(self) -> Quantity:
        """The quantity x."""
        meaning = "iterate" if self.problem.region.budget is None else "portfolio weights"
        return Quantity("x", meaning, pd.Series(self.x, self.problem.assets, dtype=float))

    def __repr__(self) -> str:
        return f"{type(self).__name__}: {self.explain()}"


class Inside(NamedTuple):
    """The inner steps of a step. They are made only when someone asks for them."""

    name: str  # such as "4 trials of the line search"
    problem: Problem
    steps: Callable[[], Sequence[Step]]


@dataclass(frozen=True, eq=False, repr=False)
class Start(Step):
    """The first point of a method, so that even the shortest run has a portfolio."""

    origin: str = ""  # for a later start: where it comes from

    def explain(self) -> str:
        if self.origin and self.value is not None:
            return f"Start afresh from {self.origin}. Its objective is {self.amount(self.value)}."
        if self.value is None:
            return "Start from a point that does not meet all constraints yet."
        return f"Start from a feasible point. Its objective is {self.amount(self.value)}."

    def quantities(self) -> list[Quantity]:
        found = [self.x_by_name()]
        if self.value is not None:
            found.append(objective_of(self))
        return found


def objective_of(step: Step) -> Quantity:
    """The quantity f: the objective at the step's point, be that feasible or not."""
    problem = step.problem
    value = step.value
    if value is None and step.x is not None:
        value = problem.objective(step.x)
    symbol = "f" if problem.sense > 0 else "−f"  # a listing's f is always minimized
    return Quantity(symbol, problem.quantity, value, is_amount=True)


def start_at(problem: Problem, x: Vector, origin: str = "") -> Start:
    """The step for a starting point. It has a value only if the point is feasible."""
    value = problem.objective(x) if problem.feasible(x) else None
    return Start(x=x, value=value, bound=None, problem=problem, origin=origin)


class Stop(NamedTuple):
    """What an algorithm returns. The driver tests its "stationary", and only a bound says "optimal"."""

    status: Literal["stationary", "limit"]
    reason: str


Steps: TypeAlias = Generator[Step, None, Stop | None]
Algorithm: TypeAlias = Callable[..., Steps]  # of a problem, and of options


def translated(steps: Generator[S, None, R], translate: Callable[[S], T]) -> Generator[T, None, R]:
    """Another run's steps in a new form, and then what that run returns."""
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            return end.value
        yield translate(step)
