"""The perspective relaxation: a convex function that equals the risk on all sparse portfolios.

Split the covariance as Q = (Q - D) + D, with a diagonal D. Let b_i be 1 for a held asset and 0 for
another. Then nothing changes if we write the variance as

    x . (Q - D) x  +  sum of  w_i^2 / b_i,        where  w_i = sqrt(d_i) |x_i|.

Now let b range over 0 <= b_i <= 1 with sum b <= k. Spreading x over more than k assets makes the b_i
small, and the sum large. The best b_i is min(1, w_i / level), for the level at which they add up
to k. So b can be left out:  w_i^2 / b_i = w_i max(w_i, level).
"""

from dataclasses import replace
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.core import clock
from varlearn.core.arrays import Indices, Vector
from varlearn.core.local import Evaluate, in_shares
from varlearn.core.parts import Parts
from varlearn.core.polyhedron import Polyhedron

MOST_ROUNDS = 30  # of adding parts. The bound is valid after any number, and a few usually do.
FORGETFUL_ROUNDS = 6  # in these, a part that falls to 0 is left out again; later that could cycle
SOLVED = 1e-8  # the relative gap between the relaxation's value and its bound
ROUGH = 0.1  # a node that will be split anyway needs only this share of its distance to the cutoff
CLOSE_CALL = 1e-3  # of the unit of risk: this near to the cutoff, every digit may close the node
DUST = 1e-10  # of the budget: a smaller part is 0


def water_level(w: Vector, slots: int) -> float:
    """The level at which the min(1, w_i / level) add up to `slots`. It is 0 if they cannot."""
    if not 0 < slots <= len(w):
        return 0.0
    w = np.sort(w)[::-1]  # the largest first
    for full in range(slots):
        # Suppose that the first `full` of them have b_i = 1. The others share the other slots.
        level = w[full:].sum() / (slots - full)
        if w[full] <= level:  # then none of those others needs more than one slot
            break
    return float(level)


class Choices(NamedTuple):
    """What a node has decided. Each array has True or False for each asset."""

    out: Vector  # these must be 0
    free: Vector  # these compete for the slots. The others that are not out have b_i = 1.
    slots: int


class Relaxed(NamedTuple):
    """A node's relaxation: a valid bound, the portfolio, and its long and short parts."""

    bound: float
    x: Vector
    parts: Vector


@runtime_checkable
class HasParts(Protocol):
    """A problem with rules that are linear only in parts of its own, such as a limit on turnover."""

    @property
    def in_parts(self) -> tuple[Parts, Polyhedron]: ...


def parts_of(problem: MomentProblem) -> tuple[Parts, Polyhedron]:
    """The weights, cut into a long and a short part, and the allowed parts."""
    if isinstance(problem, HasParts):
        return problem.in_parts
    lower, upper = problem.region.extent
    parts = Parts.of(lower, upper, holdings=np.zeros(len(lower)))
    return parts, parts.region(replace(problem.region, lower=lower, upper=upper))


class Perspective:
    """The relaxation for one diagonal d.

    |x_i| has a kink at 0. So a weight that may have either sign is split into a part that is at least
    0 and one that is at most 0. Without short sales or holdings, the parts are simply the weights.
    """

    def __init__(self, problem: MomentProblem, d: Vector) -> None:
        self.problem = problem
        self.n = len(d)
        self.parts, self.region = parts_of(problem)
        self.owner = self.parts.owner  # the asset of each part
        self.rest = (problem.covariance - np.diag(d))[np.ix_(self.owner, self.owner)]
        self.root = self.parts.signs * np.sqrt(d[self.owner])  # w is root times part

    def function(self, columns: Indices, choices: Choices) -> Evaluate:
        """The relaxed risk and its gradient, as a function of these parts. The others are 0."""
        root = self.root[columns]
        mean = self.problem.mean[self.owner[columns]]
        rest = self.rest
        if len(columns) < len(rest):
            rest = rest[np.ix_(columns, columns)]
        assets, asset_of_part = np.unique(self.owner[columns], return_inverse=True)
        free = choices.free[assets]

        def evaluate(parts: Vector) -> tuple[float, Vector]:
            w = np.bincount(asset_of_part, weights=root * parts, minlength=len(assets))
            level = water_level(w[free], choices.slots)
            w_over_b = np.where(free, np.maximum(w, level), w)
            rest_times_x = rest @ parts
            variance = parts @ rest_times_x + w @ w_over_b

            # b is at its best, so its change adds nothing to the slope: that of w^2 / b is 2 w / b.
            variance_gradient = 2 * (rest_times_x + root * w_over_b[asset_of_part])
            risk, by_variance = self.problem.risk(float(variance), float(mean @ parts))
            return risk, by_variance * variance_gradient - mean

        return evaluate

    def ranks(self, parts: Vector, choices: Choices) -> Vector:
        """0 for the held assets. For the others, their place in the queue: the least slope is first."""
        _, gradient = self.function(np.arange(len(parts)), choices)(parts)
        place_of_part = gradient.argsort().argsort()
        place_of_part[parts != 0] = 0
        ranks = np.full(self.n, float(len(parts)))
        np.minimum.at(ranks, self.owner, place_of_part)  # an asset has the better of its parts'
        return ranks

    def solve(self, choices: Choices, parts: Vector, cutoff: float) -> Relaxed:
        """Bound a node, starting from its parent's `parts`. A bound of `cutoff` is enough.

        Most parts are 0 at the minimum. So we minimize over a few, and add those that the tangent
        plane asks for. A convex function lies above its tangent plane, so the least value of that
        plane over the node is a bound, however inexact the point is.
        """
        is_out = choices.out[self.owner]
        region = self.region.without(is_out)
        whole = self.function(np.arange(len(parts)), choices)
        parts = np.where(is_out, 0, parts)
        working = parts != 0
        bound = -np.inf

        for done in clock.timed(range(MOST_ROUNDS)):
            # The tangent plane is lowest at a corner of the node.
            value, gradient = whole(parts)
            corner, least = region.cheapest(gradient)
            bound = max(bound, value + least - float(gradient @ parts))
            if corner is None or bound >= cutoff:
                break
            if value - bound < _enough(value, cutoff) and region.contains(parts):
                break

            # The parts of that corner join. If it has no new one, another round would gain nothing.
            if done > 1 and not corner[~working].any():
                break
            if done < FORGETFUL_ROUNDS:
                working = parts != 0
            working = working | (parts != 0) | (corner != 0)
            if not working.any():
                break
            is_close_call = abs(value - cutoff) < CLOSE_CALL * self.problem.unit
            parts = self._minimum(np.flatnonzero(working), choices, region, parts, is_close_call)

        return Relaxed(bound=bound, x=self.parts.merge(parts), parts=parts)

    def _minimum(
        self, columns: Indices, choices: Choices, region: Polyhedron, start: Vector, exactly: bool
    ) -> Vector:
        """The best parts, if only these columns may differ from 0."""
        path = in_shares(
            self.function(columns, choices),
            start[columns],
            region.restricted(columns),
            self.problem.unit,
            tolerance=1e-15 if exactly else 1e-9,
        )
        parts = np.zeros(len(start))
        parts[columns] = path[-1]
        parts[np.abs(parts) <= DUST * region.size] = 0
        return parts


def _enough(value: float, cutoff: float) -> float:
    """How near the bound must come to the relaxation's value."""
    if cutoff == np.inf:
        return SOLVED * abs(value)
    return max(SOLVED * abs(value), ROUGH * (cutoff - value))
