"""A step is what an algorithm yields; a trace is the steps of one run."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple, TypeAlias, overload

import numpy as np
import pandas as pd

from varlearn.core.arrays import Vector
from varlearn.core.problem import Problem


@dataclass(frozen=True, eq=False)
class Step:
    """What every step says. Each algorithm adds its own quantities in a subclass."""

    x: Vector | None  # the point, if this step has one
    value: float | None  # the true objective at x; None if x is infeasible or was not evaluated
    bound: float | None  # a proven bound on the optimum of the whole problem

    def explain(self) -> str:
        """What was decided in this step and why, with its numbers."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}: {self.explain()}"


@dataclass(frozen=True, eq=False, repr=False)
class Start(Step):
    """The first point of a method, so that even the shortest run has a portfolio."""

    origin: str = ""  # for a later start: where it comes from

    def explain(self) -> str:
        if self.origin and self.value is not None:
            return f"Start afresh from {self.origin}. Its objective is {self.value:.6g}."
        if self.value is None:
            return "Start from a point that does not meet all constraints yet."
        return f"Start from a feasible point. Its objective is {self.value:.6g}."


def start_at(problem: Problem, x: Vector, origin: str = "") -> Start:
    """The step for a starting point."""
    return Start(x, problem.objective(x) if problem.feasible(x) else None, None, origin)


class Stop(NamedTuple):
    """What an algorithm returns. It cannot claim "optimal": only the driver does, from a bound."""

    status: Literal["stationary", "limit"]
    reason: str


Steps: TypeAlias = Generator[Step, None, Stop | None]


class Entry(NamedTuple):
    """A step, and where the run stood after it."""

    number: int
    seconds: float
    step: Step
    best: float | None
    bound: float | None


class Trace(Sequence[Step]):
    """The steps of a run: `trace[k]`, `len(trace)`, `trace.to_frame()`.

    A long run keeps its first `HEAD` steps, an evenly spaced sample of at most as many later
    ones, and the last. `total` counts them all.
    """

    HEAD = 2500

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.total = 0
        self._stride = 1

    def append(self, entry: Entry) -> None:
        """Record a step, thinning the later part when it is full."""
        if self.total > self.HEAD and self.entries[-1].number % self._stride:
            self.entries.pop()  # it was kept only for being the last
        if len(self.entries) >= 2 * self.HEAD:
            self._stride *= 2
            later = self.entries[self.HEAD :]
            self.entries[self.HEAD :] = [e for e in later if e.number % self._stride == 0]
        self.entries.append(entry)
        self.total += 1

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Step]:
        return (entry.step for entry in self.entries)

    @overload
    def __getitem__(self, k: int) -> Step: ...
    @overload
    def __getitem__(self, k: slice) -> list[Step]: ...
    def __getitem__(self, k: int | slice) -> Step | list[Step]:
        return list(self)[k] if isinstance(k, slice) else self.entries[k].step

    def to_frame(self) -> pd.DataFrame:
        """A row for each step: its kind, its scalar fields, and the best value and bound so far."""
        rows = [
            {"kind": type(e.step).__name__, "value": None, "best": e.best}
            | _scalars(e.step)
            | {"bound": e.bound}
            for e in self.entries
        ]
        frame = pd.DataFrame(rows, pd.Index([e.number for e in self.entries], name="step"))
        return frame.astype(dict.fromkeys(["value", "best", "bound"], float)) if rows else frame

    def __repr__(self) -> str:
        kept = f", of which {len(self):,} are kept" if len(self) < self.total else ""
        return f"{self.total:,} step{'s' * (self.total != 1)}{kept}"


def _scalars(step: Step) -> dict[str, Any]:
    values = {field.name: getattr(step, field.name) for field in fields(step)}
    return {name: value for name, value in values.items() if np.isscalar(value)}
