"""A published figure, the computed one, and the verdict."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeVar

import pandas as pd

from varlearn.core.errors import SolverFailure
from varlearn.core.result import Result

__all__ = ["Comparison"]

HEADER = f"{'figure':<50} {'published':>20} | {'computed':>20}  verdict"


T = TypeVar("T")
Range = tuple[float, float]
Verdict = Literal["matches", "explained", "does not hold", "DIFFERS", "measured"]
COLUMN = 20  # characters
HALF_A_DIGIT = 0.5001  # a little more, so that a value on the edge matches either rounding


@dataclass(frozen=True)
class Figure:
    """A difference is "explained" only if it has a reason and is the one that the reason predicts.

    A paper's finding that is false on our data "does not hold". That too needs its reason and range.
    """

    name: str
    published: str  # only what the paper prints
    computed: str
    agrees: bool | None  # None for a timing or for other data, which are not judged
    reason: str = ""
    picture: tuple[str, pd.DataFrame] | None = None  # a plot in pictures.tables, and its table
    rule: str = ""  # the ranges that decide the verdict
    refuted: bool = False  # whether the reason says that the finding is false here

    @property
    def verdict(self) -> Verdict:
        if self.agrees is None:
            return "measured"
        if self.agrees:
            return "matches"
        if not self.reason:
            return "DIFFERS"
        return "does not hold" if self.refuted else "explained"

    def __repr__(self) -> str:
        reason = "" if self.agrees else self.reason
        notes = textwrap.wrap(f"{self.rule} {reason}".strip(), 92)
        published, computed = self.published, self.computed
        if max(len(published), len(computed)) > COLUMN + 6:
            notes = [f"published: {published}", f"computed:  {computed}", *notes]
            published = computed = ""
        row = f"{self.name:<50} {published:>{COLUMN}} | {computed:>{COLUMN}}  {self.verdict}"
        return "\n    ".join([row, *notes])


def in_range(
    name: str,
    published: str,
    value: float,
    *,
    matches: Range,
    digits: int,
    does_not_hold: Range | None = None,
    reason: str = "",
) -> Figure:
    """Judge a number of ours by stated ranges. Outside both, it DIFFERS."""
    rule = f"It matches from {matches[0]:g} to {matches[1]:g}."
    refuted = does_not_hold is not None and does_not_hold[0] <= value <= does_not_hold[1]
    if does_not_hold is not None:
        rule += f" It does not hold from {does_not_hold[0]:g} to {does_not_hold[1]:g}."
    return Figure(
        name=name,
        published=published,
        computed=f"{value:z.{digits}f}",
        agrees=bool(matches[0] <= value <= matches[1]),
        reason=reason if refuted else "",
        rule=rule,
        refuted=refuted,
    )


def number(
    name: str,
    published: str,
    computed: float,
    *,
    within: float | None = None,
    reason: str = "",
    expected: Range | None = None,
) -> Figure:
    """Compare to the last printed digit, or `within`. `reason` covers only the `expected` range."""
    digits = len(published.partition(".")[2])
    if within is None:
        within = HALF_A_DIGIT * 10.0**-digits
    covered = expected is not None and expected[0] <= computed <= expected[1]
    agrees = bool(abs(computed - float(published)) <= within)
    return Figure(
        name=name,
        published=published,
        computed=f"{computed:z.{digits + 1}f}",
        agrees=agrees,
        reason=reason if covered else "",
    )


def fact(name: str, published: object, computed: object) -> Figure:
    """Compare two things that must be equal."""
    return Figure(name, str(published), str(computed), bool(published == computed))


def finding(
    name: str, published: str, computed: str, holds: object, reason: str = "", if_: object = True
) -> Figure:
    """Compare a finding and not its digits. `reason` counts only `if_` it predicts what is seen."""
    return Figure(name, published, computed, bool(holds), reason if if_ else "")


def known(value: T | None) -> T:
    """A part of a result that the experiment cannot do without, such as its objective."""
    if value is None:
        raise SolverFailure("A run ended without the value that this figure needs.")
    return value


def steps_of(result: Result, kind: type[T]) -> list[T]:
    """A run's steps of one kind."""
    return [step for step in result.trace if isinstance(step, kind)]


class Comparison(list[Figure]):
    """A list of figures that prints as a table.

    Parameters
    ----------
    figures : iterable of Figure
        Each has a `name`, the `published` and the `computed` value as text, and a `verdict`:
        "matches", "explained", "does not hold", "DIFFERS" or, if it is not judged, "measured".
    """

    def __init__(self, figures: Iterable[Figure]) -> None:
        super().__init__(figures)

    def __repr__(self) -> str:
        return "\n".join([HEADER, *map(repr, self)])
