"""A run as the explorer's pictures and tables read it."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, Self, TypeVar

import numpy as np
from matplotlib.axes import Axes

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.listing import Listing
from varlearn.core.problem import Problem
from varlearn.core.quantities import Quantity
from varlearn.core.result import Result
from varlearn.core.steps import Step
from varlearn.core.trace import Entry
from varlearn.core.tree import NodeStep
from varlearn.views.folding import Node, grow
from varlearn.views.table import number

Runs = Mapping[str, "Run"]
Frame = Callable[[int], None]  # draws what moves at step k
Panel = Callable[[Axes, Runs], Frame]  # draws a background on an axes
RunPanel = Callable[[Axes, "Run"], Frame]  # the same, for one run alone
S = TypeVar("S", bound=Step)
NAMED = 4  # coordinates of a point in a tooltip


class Run:
    """`control` is the one of the explorer that moves along this run: "step" or "inner"."""

    def __init__(
        self, problem: Problem, entries: Sequence[Entry], ending: str, control: str = "step"
    ) -> None:
        self.problem: Any = problem  # each panel knows the kind from the steps that it is for
        self.entries = entries
        self.steps = [entry.step for entry in entries]
        self.numbers = np.array([entry.number for entry in entries])
        self.ending = ending
        self.control = control
        self.quantities: Callable[[int], list[Quantity]] = lru_cache(8)(self._quantities)

    @classmethod
    def of(cls, result: Result) -> Self:
        entries = result.trace.every_entry()
        ending = f"Status: {result.status}."
        if result.weights is None:
            ending += " No feasible point was found."
        if len(entries) < result.trace.total:
            ending += f" (Of its {result.trace.total:,} steps, {len(entries):,} are kept.)"
        return cls(result.problem, entries, ending)

    @classmethod
    def of_steps(cls, problem: Problem, steps: Sequence[Step], ending: str, control: str) -> Self:
        """For steps that no driver has collected."""
        entries = [Entry(k, 0.0, step, None, None) for k, step in enumerate(steps)]
        return cls(problem, entries, ending, control)

    def clamp(self, k: int) -> int:
        """A run that has ended stays at its last step."""
        return min(k, len(self.steps) - 1)

    def steps_of(self, kind: type[S]) -> dict[int, S]:
        """The steps of one kind, by their places in the run."""
        return {k: step for k, step in enumerate(self.steps) if isinstance(step, kind)}

    def title(self, k: int) -> str:
        return f"{'Inner step' if self.control == 'inner' else 'Step'} {self.numbers[k]:,}"

    def sentence(self, k: int) -> str:
        ending = self.ending if k == len(self.steps) - 1 else ""
        return " ".join(filter(None, [f"{self.title(k)}.", self.steps[k].explain(), ending]))

    def _quantities(self, k: int) -> list[Quantity]:
        return list(self.steps[k].quantities())

    def place_in_listing(self, k: int) -> tuple[Listing | None, Sequence[int]]:
        """A step that has no listing prepares for the next that has one."""
        listing, ran = self.steps[k].place_in_listing()
        if listing or ran:
            return listing, ran
        coming = self._next_listings[k]
        return coming, coming.at_start if coming else ()

    @cached_property
    def _next_listings(self) -> list[Listing | None]:
        """For each step, its own listing or else the next that comes."""
        listings = []
        coming = None
        for step in reversed(self.steps):
            own, _ = step.place_in_listing()
            coming = own or coming
            listings.append(coming)
        return listings[::-1]

    @cached_property
    def points(self) -> Matrix:
        """The point of each step. A step without one shows the last that there was."""
        rows = []
        x = np.full(len(self.problem.assets), np.nan)
        for step in self.steps:
            x = x if step.x is None else step.x
            rows.append(x)
        return np.array(rows)

    @cached_property
    def bounds(self) -> Vector:
        """The best bound after each step, or NaN."""
        return np.array([entry.bound for entry in self.entries], dtype=float)

    @cached_property
    def values(self) -> Vector:
        """The objective at each step, or NaN.

        A method that proves bounds shows its best feasible point. Another shows where it is.
        """
        values = np.array([step.value for step in self.steps], dtype=float)
        best = np.array([entry.best for entry in self.entries], dtype=float)
        if np.isfinite(self.bounds).any() and np.isfinite(best).mean() > 0.5:
            return np.where(np.isnan(values), best, values)
        for k in np.flatnonzero(np.isnan(values)):
            if np.isfinite(self.points[k]).all() and len(self.points[k]):
                values[k] = self.problem.objective(self.points[k])
        return values

    @cached_property
    def nodes(self) -> list[Node]:
        """The examined nodes of its tree, by their numbers."""
        return grow(self.steps)

    def decisions(self, step: NodeStep) -> str:
        """All that lead to the node of this step."""
        if step.node >= len(self.nodes):
            return f"...; {step.decision}"
        return "; ".join(node.decision for node in self.nodes[step.node].way()[1:]) or "none"

    def amount(self, value: float) -> str:
        return number(value, self.problem.in_percent)

    def about(self, k: int) -> str:
        """A step in a tooltip."""
        parts = [self.title(k)]
        if np.isfinite(self.values[k]):
            parts.append(f"{self.problem.quantity} {self.amount(self.values[k])}")
        if np.isfinite(self.bounds[k]):
            parts.append(f"bound {self.amount(self.bounds[k])}")
        if 0 < self.points.shape[1] <= NAMED and np.isfinite(self.points[k]).all():
            parts.append(f"x = ({', '.join(map(number, self.points[k]))})")
        return ", ".join(parts)

    def go_to(self, k: int) -> dict[str, int]:
        """The action of a spot that leads to step k."""
        return {self.control: int(k)}
