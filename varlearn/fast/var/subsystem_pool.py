"""Infeasible subsystems that were found before. One stays infeasible in every node, and so can spare an LP.

A set is held as the bits of a whole number, since `&` and `|` then take only nanoseconds.
"""

from collections import defaultdict
from collections.abc import Iterable

MOST_SUBSYSTEMS = 20_000  # beyond this, looking through them would cost as much as an LP
COMPARED = 20  # the newest that fit


class SubsystemPool:
    """The subsystems, numbered in the order in which they came."""

    def __init__(self) -> None:
        self.subsystems: list[frozenset[int]] = []
        self.holding: dict[int, int] = defaultdict(int)  # bit i: subsystem i holds this scenario

    def add(self, subsystem: Iterable[int]) -> None:
        """Remember a subsystem. When the pool is full, it starts afresh."""
        if len(self.subsystems) == MOST_SUBSYSTEMS:
            self.subsystems.clear()
            self.holding.clear()
        members = frozenset(subsystem)
        bit = 1 << len(self.subsystems)
        self.subsystems.append(members)
        for j in members:
            self.holding[j] |= bit

    def recall(self, aside: Iterable[int], kept: frozenset[int]) -> list[int] | None:
        """A subsystem that has no scenario of `aside`, and as few as can be found that are not kept."""
        spoilt = 0
        for j in aside:
            spoilt |= self.holding[j]
        fitting = ((1 << len(self.subsystems)) - 1) & ~spoilt

        found: list[frozenset[int]] = []
        while fitting and len(found) < COMPARED:
            newest = fitting.bit_length() - 1
            fitting ^= 1 << newest
            found.append(self.subsystems[newest])
        if not found:
            return None
        return sorted(min(found, key=lambda members: len(members - kept)))
