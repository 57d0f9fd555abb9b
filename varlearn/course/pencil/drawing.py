"""What a problem is made of, and how its numbers are drawn."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varlearn.core.arrays import Vector

Key = float | Vector | set[int] | bool
LARGEST_DENOMINATOR = 10_000  # a float is taken for the nearest fraction with at most this one


class Part(NamedTuple):
    """One step of a problem. `method` says how it is done, and `working` does it with the numbers."""

    question: str
    key: Key
    method: str
    working: str


class Worked(NamedTuple):
    """Its texts are paragraphs with formulas between dollars. `given` has the statement's numbers."""

    statement: str
    parts: list[Part]
    given: dict[str, Any]


class Unsuitable(Exception):
    """These numbers have a tie, awkward fractions, or more or less work than the kind should have."""


class Dice(Random):
    """Small whole numbers, from `low` to `high` inclusive."""

    def whole(self, low: int, high: int, *shape: int) -> Vector:
        numbers = [self.randint(low, high) for _ in range(np.prod(shape))]
        return np.reshape(numbers, shape).astype(float)

    def nonzero(self, low: int, high: int, *shape: int) -> Vector:
        numbers = self.choices([k for k in range(low, high + 1) if k], k=int(np.prod(shape)))
        return np.reshape(numbers, shape).astype(float)

    def distinct(self, low: int, high: int, count: int) -> Vector:
        return np.array(self.sample(range(low, high + 1), count), dtype=float)

    def probabilities(self, count: int, parts: int) -> Vector:
        """Positive multiples of 1 / `parts`."""
        return np.diff([0, *sorted(self.sample(range(1, parts), count - 1)), parts]) / parts


def drawn(kind: Callable[[Dice], Worked], seed: str) -> Worked:
    """The first suitable problem that the seed gives."""
    dice = Dice(seed)
    while True:
        with suppress(Unsuitable):
            return kind(dice)


def require(*conditions: object) -> None:
    if not all(conditions):
        raise Unsuitable


def exact(value: float) -> Fraction:
    return Fraction(float(value)).limit_denominator(LARGEST_DENOMINATOR)


def are_simple(values: ArrayLike, denominators: Sequence[int]) -> bool:
    """Whether one of these is a common denominator."""
    multiples = np.outer(np.array(denominators), np.array(values))
    return bool((np.abs(multiples - multiples.round()) < 1e-9).all(axis=1).any())


def are_distinct(values: Iterable[float]) -> bool:
    fractions = [exact(value) for value in values]
    return len(set(fractions)) == len(fractions)


def numbered(places: Iterable[int]) -> set[int]:
    """As the text counts, from 1."""
    return {int(place) + 1 for place in places}
