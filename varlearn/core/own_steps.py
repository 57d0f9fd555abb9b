"""A learner's own steps: any dataclass, named tuple or dict that their generator yields."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from numbers import Integral, Real
from textwrap import shorten
from typing import Any

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError
from varlearn.core.inputs import aligned
from varlearn.core.listing import Listing, as_listing
from varlearn.core.nlp import NLP
from varlearn.core.problem import Problem
from varlearn.core.quantities import Quantity, fields_of, quantities_of
from varlearn.core.scenarios import Goal
from varlearn.core.steps import Inside, Step, objective_of, start_at

RESERVED = "listing", "lines", "line", "sentence"  # fields that are for the explorer, not its table


@dataclass(frozen=True, eq=False, repr=False)
class OwnStep(Step):
    """`record` is a copy of what was yielded. Its fields can be read from the step too.

    The value is computed from its x, and it has no bound: nothing that it says is taken for a proof.
    """

    record: Any

    def __getattr__(self, name: str) -> Any:
        record = vars(self).get("record")
        if isinstance(record, dict) and name in record:
            return record[name]
        return getattr(record, name)

    def explain(self) -> str:
        if callable(getattr(self.record, "explain", None)):
            return str(self.record.explain())
        return str(getattr(self, "sentence", None) or "") or super().explain()

    def as_nlp(self, x: Vector) -> NLP | None:
        """An order-value method is held to its own `epsilon`, if it says what that is."""
        epsilon = getattr(self, "epsilon", None)
        is_order_value = getattr(self.problem, "goal", Goal.LEAST_VAR) is Goal.LEAST_VAR
        if is_order_value and isinstance(epsilon, Real):
            return self.problem.as_nlp(x, float(epsilon))
        return self.problem.as_nlp(x)

    def place_in_listing(self) -> tuple[Listing | None, Sequence[int]]:
        ran = getattr(self, "lines", getattr(self, "line", ()))
        lines = list(ran) if isinstance(ran, Iterable) else [ran]
        lines = [line for line in lines if line is not None]
        if not all(isinstance(line, Integral) for line in lines):
            raise InputError(f"lines must hold the numbers of the lines that ran, not {ran!r}.")
        return as_listing(getattr(self, "listing", None)), [int(line) for line in lines]

    def quantities(self) -> list[Quantity]:
        values = fields_of(self.record) or {}
        shown = {name: value for name, value in values.items() if name not in RESERVED}
        found = quantities_of(shown, self.problem.assets)
        in_the_table = {quantity.symbol for quantity in found}
        for name, value in shown.items():
            if name not in in_the_table and value is not None and not _are_records(value):
                found.append(Quantity(name, "", shorten(str(value), width=60, placeholder=" …")))
        if self.value is not None:
            symbol = "objective" if "f" in shown else "f"
            found.append(objective_of(self)._replace(symbol=symbol))
        return found

    def inside(self) -> Inside | None:
        """A field that holds a list of records is the inner steps."""
        for name, value in (fields_of(self.record) or {}).items():
            if _are_records(value):
                return self._inside(name, value)
        return None

    def _inside(self, name: str, records: Sequence[object]) -> Inside:
        def steps() -> list[Step]:
            return [as_step(record, self.problem, strict=False) for record in records]

        return Inside(f"{name} ({len(records)})", self.problem, steps)


def _are_records(value: object) -> bool:
    return isinstance(value, list | tuple) and bool(value) and all(map(fields_of, value))


def as_step(yielded: object, problem: Problem, strict: bool = True) -> Step:
    """What a generator yielded, as a step of a run on this problem.

    Unless `strict`, an x that is no point of the problem is just one more field.
    """
    if isinstance(yielded, Step):
        return yielded
    if fields_of(yielded) is None:
        raise InputError(
            "An algorithm must yield a dataclass, a named tuple or a dict for each step, and this "
            f"one yielded a {type(yielded).__name__}. For a point alone, yield {{'x': x}}."
        )
    record = deepcopy(yielded)  # the generator may go on to change its arrays in place
    try:
        x = point_of(record, problem)
    except InputError:
        if strict:
            raise
        x = None
    value = None if x is None else start_at(problem, x).value
    return OwnStep(x=x, value=value, bound=None, problem=problem, record=record)


def point_of(record: object, problem: Problem) -> Vector | None:
    """The record's field x, in the order of the variables. A run that diverged has none."""
    x = (fields_of(record) or {}).get("x")
    if x is None or (isinstance(x, np.ndarray | float) and not np.isfinite(x).all()):
        return None
    return aligned(x, problem.assets, "the x of a step")
