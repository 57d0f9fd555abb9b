"""Conflicts that were found before. One stays a conflict in every node, and so can spare an LP.

A set is held as the bits of a whole number, since `&` and `|` then take only nanoseconds.
"""

from collections import defaultdict
from collections.abc import Iterable

MOST_CONFLICTS = 20_000  # beyond this, looking through them would cost as much as an LP
COMPARED = 20  # the newest that fit


class SubsystemPool:
    """The conflicts, numbered in the order in which they came."""

    def __init__(self) -> None:
        self.conflicts: list[frozenset[int]] = []
        self.holding: dict[int, int] = defaultdict(int)  # bit i: conflict i holds this scenario

    def add(self, conflict: Iterable[int]) -> None:
        """Remember a conflict. When the memory is full, it starts afresh."""
        if len(self.conflicts) == MOST_CONFLICTS:
            self.conflicts.clear()
            self.holding.clear()
        members = frozenset(conflict)
        bit = 1 << len(self.conflicts)
        self.conflicts.append(members)
        for j in members:
            self.holding[j] |= bit

    def recall(self, aside: Iterable[int], kept: frozenset[int]) -> list[int] | None:
        """The free part of a conflict that has no scenario of `aside`, as small as can be found."""
        spoilt = 0
        for j in aside:
            spoilt |= self.holding[j]
        fitting = ((1 << len(self.conflicts)) - 1) & ~spoilt

        free_parts: list[frozenset[int]] = []
        while fitting and len(free_parts) < COMPARED:
            newest = fitting.bit_length() - 1
            fitting ^= 1 << newest
            free_parts.append(self.conflicts[newest] - kept)
        if not free_parts:
            return None
        smallest = min(free_parts, key=len)
        return sorted(smallest)
