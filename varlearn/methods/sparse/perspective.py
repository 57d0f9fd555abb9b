"""The perspective relaxation: a convex function that equals the risk on all sparse portfolios.

Split Q = (Q - D) + D with a diagonal D. With z_i = 1 for a held asset and 0 otherwise,
d_i x_i^2 = d_i x_i^2 / z_i. Now let z range over 0 <= z <= 1, sum z <= k. Spreading x over more
than k assets makes the z_i small and the term large. With w_i = sqrt(d_i) |x_i| the best z is
min(1, w_i / level), for the level at which they add up to k.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from varlearn.core import clock
from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.local import Evaluate, in_shares
from varlearn.core.polyhedron import Polyhedron
from varlearn.methods.sparse.risk import MomentProblem


def water_level(w: Vector, slots: int) -> float:
    """The level at which the min(1, w_i / level) add up to `slots`."""
    if not 0 < slots <= len(w):
        return 0.0
    rests = np.cumsum(np.sort(w))[: -slots - 1 : -1]  # the total, without the 0, 1, ... largest
    return float((rests / np.arange(slots, 0, -1)).min())


def largest_diagonal(Q: Matrix, worth: Vector) -> Vector:
    """A d >= 0 with Q - diag(d) positive definite and a large worth . d / diag(Q).

    Newton's method on that sum plus a shrinking multiple of log det(Q - diag(d)) + sum log d.
    """
    risky, found = np.diag(Q) > 0, np.zeros(len(Q))
    variances, worth = np.diag(Q)[risky], worth[risky]
    C = Q[np.ix_(risky, risky)] / np.sqrt(np.outer(variances, variances))
    if not len(C) or (least := np.linalg.eigvalsh(C)[0]) < 1e-7:
        return found
    d = np.full(len(C), least / 2)
    for pull in clock.timed(np.repeat(np.geomspace(1, 300, 8), 5)):
        inverse = np.linalg.inv(C - np.diag(d))
        slope = pull * worth / worth.mean() - np.diag(inverse) + 1 / d
        move = np.linalg.solve(inverse**2 + np.diag(d**-2), slope)
        while (d + move).min() <= 0 or not _positive_definite(C - np.diag(d + 1.2 * move)):
            move /= 2
        d += move
    found[risky] = d * variances
    return found


def _positive_definite(matrix: Matrix) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


class Relaxed(NamedTuple):
    """A node's relaxation: a valid bound, the portfolio, and its long and short parts."""

    bound: float
    x: Vector
    parts: Vector


class Perspective:
    """Each weight is split into a long and a short part, on which the relaxation is smooth."""

    def __init__(self, problem: MomentProblem, d: Vector) -> None:
        self.problem, region = problem, problem.region
        (lower, upper), self.n = region.extent, len(d)
        long, short = np.flatnonzero((upper > 0) | (lower >= 0)), np.flatnonzero(lower < 0)
        self.owner = np.r_[long, short]
        self.rest = (problem.covariance - np.diag(d))[np.ix_(self.owner, self.owner)]
        self.root = np.r_[np.sqrt(d[long]), -np.sqrt(d[short])]
        lows, highs = (np.r_[end[long].clip(0), end[short].clip(max=0)] for end in (lower, upper))
        self.region = replace(region.restricted(self.owner), lower=lows, upper=highs)

    def function(self, columns: Indices, free: Vector, slots: int) -> Evaluate:
        """The relaxation of some parts, and its gradient. Only `free` assets compete for slots."""
        owner, root, problem = self.owner[columns], self.root[columns], self.problem
        rest = self.rest if len(columns) == len(self.rest) else self.rest[np.ix_(columns, columns)]
        mean = problem.mean[owner]
        assets, which = np.unique(owner, return_inverse=True)
        open_ = free[assets]

        def evaluate(parts: Vector) -> tuple[float, Vector]:
            w = np.bincount(which, root * parts, len(assets))
            pull = rest @ parts
            raised = np.maximum(w, water_level(w[open_], slots) * open_)  # w / z
            value, slope = problem.risk(parts @ pull + w @ raised, mean @ parts)
            return value, 2 * slope * (pull + root * raised[which]) - mean

        return evaluate

    def ranks(self, parts: Vector, free: Vector, slots: int) -> Vector:
        """0 for the held assets, and for the others their place in the order of the gradient."""
        gradient = self.function(np.arange(len(parts)), free, slots)(parts)[1]
        ranks = np.full(self.n, float(len(parts)))
        np.minimum.at(ranks, self.owner, gradient.argsort().argsort() * (parts == 0))
        return ranks

    def solve(self, out: Vector, free: Vector, slots: int, parts: Vector, cutoff: float) -> Relaxed:
        """Minimize over a few parts, and add those that the tangent plane asks for.

        The least value of a tangent plane over the node is a bound, however inexact the point is.
        """
        gone, size, unit = out[self.owner], self.region.size, self.problem.unit
        lower, upper = self.region.lower * ~gone, self.region.upper * ~gone
        region: Polyhedron = replace(self.region, lower=lower, upper=upper)
        whole = self.function(np.arange(len(parts)), free, slots)
        parts, bound = parts * ~gone, -np.inf
        working = parts != 0
        for done in range(30):
            value, gradient = whole(parts)
            corner, least = region.cheapest(gradient)
            bound = max(bound, value + least - float(gradient @ parts))
            hopeless = 0.1 * (cutoff - value) if cutoff < np.inf else 0  # it will be split anyway
            close = value - bound < max(1e-8 * abs(value), hopeless)
            if corner is None or bound >= cutoff or (close and region.contains(parts)):
                break
            stalled = done > 1 and not corner[~working].any()
            working = (parts != 0) | (corner != 0) | (working & (done > 5))
            if stalled or not working.any():
                break
            columns = np.flatnonzero(working)
            fine = abs(value - cutoff) < 1e-3 * unit
            small = self.function(columns, free, slots), parts[columns], region.restricted(columns)
            found = in_shares(*small, unit, tolerance=1e-15 if fine else 1e-9)[-1]
            parts = np.bincount(columns, found * (np.abs(found) > 1e-10 * size), len(parts))
        return Relaxed(bound, np.bincount(self.owner, parts, self.n), parts)
