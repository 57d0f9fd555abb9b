"""A weight as a sum of parts, in which its size and its distance from a holding are linear."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from varlearn.core.arrays import Indices, Vector
from varlearn.core.polyhedron import Polyhedron


@dataclass(frozen=True, eq=False)
class Parts:
    """Each weight as a sum of parts, such that |x - h| and |x| are linear in the parts.

    Cut the line of a weight at 0 and at its holding h. Walk from 0 to the weight, and note how far
    you go in each stretch. With h = 0.3, the weight 0.5 has the parts 0.3 and 0.2. Each unit of the
    first part lowers the turnover by 1, and each unit of the second raises it by 1:

        |x - h| = |h| - first + second.

    A solver may fill the second part before the first. The right side is then too large, and never
    too small. So whatever it finds meets the rule, and no portfolio that meets the rule is lost.
    """

    owner: Indices  # the asset of each part
    start: Vector  # where its stretch begins: 0, or the holding
    end: Vector  # where it ends: the holding, or an infinity
    holdings: Vector

    @classmethod
    def of(cls, lower: Vector, upper: Vector, holdings: Vector) -> Self:
        """The parts of weights within these bounds. A stretch that is out of bounds has none.

        A weight that is fixed at 0 keeps one part, so that every asset has one.
        """
        long = holdings.clip(min=0)
        short = holdings.clip(max=0)
        zero = np.zeros(len(holdings))
        stretches = [  # the assets that have it, its start and its end
            ((upper > long) | ((lower == 0) & (upper == 0)), long, zero + np.inf),
            (lower < short, short, zero - np.inf),
            ((long > 0) & (upper > 0), zero, long),
            ((short < 0) & (lower < 0), zero, short),
        ]
        return cls(
            owner=np.concatenate([np.flatnonzero(has) for has, _, _ in stretches]),
            start=np.concatenate([start[has] for has, start, _ in stretches]),
            end=np.concatenate([end[has] for has, _, end in stretches]),
            holdings=holdings,
        )

    def split(self, x: Vector) -> Vector:
        """The parts of a portfolio."""
        left = np.minimum(self.start, self.end)
        right = np.maximum(self.start, self.end)
        return x[self.owner].clip(left, right) - self.start

    def merge(self, parts: Vector) -> Vector:
        """The portfolio that these parts add up to."""
        return np.bincount(self.owner, weights=parts, minlength=len(self.holdings))

    @property
    def matrix(self) -> sparse.csr_array:
        """`merge` as a matrix."""
        return sparse.csr_array(sparse.identity(len(self.holdings)))[:, self.owner]

    @property
    def signs(self) -> Vector:
        """The gross is signs . parts."""
        return np.sign(self.end)

    @property
    def trading(self) -> Vector:
        """The turnover is sum |h| + trading . parts. Walking toward a holding lowers it."""
        return np.where(np.isinf(self.end), self.signs, -self.signs)

    def region(self, weights: Polyhedron) -> Polyhedron:
        """The allowed parts, from the allowed weights."""
        lower, upper = self.split(weights.lower), self.split(weights.upper)
        return replace(weights.restricted(self.owner), lower=lower, upper=upper)
