"""The steps of one run, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import NamedTuple, overload

import numpy as np
import pandas as pd

from varlearn.core.quantities import fields_of
from varlearn.core.steps import Step


class Entry(NamedTuple):
    """A step, and where the run stood after it."""

    number: int
    seconds: float
    step: Step
    best: float | None
    bound: float | None
    evaluations: int = 0  # by the method so far, of an objective that is the caller's function
    gradients: int = 0  # and of its gradient


class Trace(Sequence[Step]):
    """The steps of a run: `trace[k]`, `len(trace)`, `trace.to_frame()`.

    A long run keeps its first `HEAD` steps, an evenly spaced sample of at most as many later
    ones, and the last. `total` counts them all. A sample of a tree is no tree, so `nodes` has
    the entries of its first `MOST_NODES` nodes, whether or not they are kept.
    """

    HEAD = 2500
    MOST_NODES = 100_000

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.nodes: list[Entry] = []
        self.total = 0
        self._stride = 1  # beyond the head, only multiples of this are kept

    def append(self, entry: Entry) -> None:
        """Record a step, thinning the later part when it is full."""
        if self.total > self.HEAD and not self._is_in_the_sample(self.entries[-1]):
            self.entries.pop()  # it was kept only for being the last
        if len(self.entries) >= 2 * self.HEAD:
            self._stride *= 2
            later = self.entries[self.HEAD :]
            self.entries[self.HEAD :] = filter(self._is_in_the_sample, later)
        self.entries.append(entry)
        self.total += 1

    def _is_in_the_sample(self, entry: Entry) -> bool:
        return entry.number % self._stride == 0

    def every_entry(self) -> list[Entry]:
        """The kept entries and those of all nodes, in order."""
        by_number = {entry.number: entry for entry in [*self.nodes, *self.entries]}
        return [by_number[number] for number in sorted(by_number)]

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Step]:
        return (entry.step for entry in self.entries)

    @overload
    def __getitem__(self, k: int) -> Step: ...
    @overload
    def __getitem__(self, k: slice) -> list[Step]: ...
    def __getitem__(self, k: int | slice) -> Step | list[Step]:
        if isinstance(k, slice):
            return [entry.step for entry in self.entries[k]]
        return self.entries[k].step

    def to_frame(self) -> pd.DataFrame:
        """A row for each step: its kind, its scalar fields, and the best value and bound so far."""
        rows = [_row_of(entry) for entry in self.entries]
        numbers = pd.Index([entry.number for entry in self.entries], name="step")
        frame = pd.DataFrame(rows, numbers)
        if not rows:
            return frame
        return frame.astype({"value": float, "best": float, "bound": float})

    def __repr__(self) -> str:
        text = "1 step" if self.total == 1 else f"{self.total:,} steps"
        if len(self) < self.total:
            text += f", of which {len(self):,} are kept"
        return text


def _row_of(entry: Entry) -> dict[str, object]:
    step = entry.step
    values = fields_of(getattr(step, "record", None)) or {}  # a learner's own fields
    for field in fields(step):
        values[field.name] = getattr(step, field.name)

    row: dict[str, object] = {"kind": type(step).__name__, "value": None, "best": entry.best}
    for name, value in values.items():
        if np.isscalar(value):
            row[name] = value
    row["bound"] = entry.bound
    return row
