"""Minimum VaR as a linear program with complementarity constraints, (4) in Pang and Leyffer:

    minimize z   subject to   x in X,   sum q = 1,   and for each scenario j
        0 <= u_j  _|_  caps_j - q_j >= 0
        0 <= q_j  _|_  z + u_j - loss_j(x) >= 0

`_|_` says that one side is 0. These are the optimality conditions of the CVaR knapsack, so z is a
minimizer of F(x, .), and the least such z is the VaR. The paper writes m, tau, lambda for z, u, q.
"""

from typing import NamedTuple

import numpy as np

from varlearn.core.arrays import Indices, Vector
from varlearn.core.problem import LossProblem


class LpecPoint(NamedTuple):
    """The feasible point of (4) that belongs to a portfolio."""

    z: float
    u: Vector
    q: Vector
    slack: Vector
    caps: Vector

    def index_sets(self) -> dict[str, Indices]:
        """Section 3.1: of each pair, alpha has the first side positive, gamma the second, beta neither."""
        sets = {}
        for name, first, second in ("u", self.u, self.caps - self.q), ("q", self.q, self.slack):
            sets[f"alpha_{name}"] = np.flatnonzero(first > 0)
            sets[f"beta_{name}"] = np.flatnonzero((first == 0) & (second == 0))
            sets[f"gamma_{name}"] = np.flatnonzero(second > 0)
        return sets


def point_at(problem: LossProblem, x: Vector, priority: Vector | None = None) -> LpecPoint:
    """Solve the knapsack (3) at x. Scenarios that tie at the VaR are filled by falling `priority`."""
    losses, caps = problem.losses(x), problem.caps
    z = problem.tail(losses).var
    excess = np.where(np.abs(losses - z) > 1e-9 * problem.unit, losses - z, 0.0)
    order = np.lexsort((np.zeros(len(caps)) if priority is None else -priority, -excess))
    q = np.empty(len(caps))
    q[order] = 1 - (np.cumsum(caps[order]) - caps[order])  # what is left when its turn comes
    q = np.where(q > caps - 1e-10, caps, np.where(q > 1e-10, q, 0.0))
    return LpecPoint(z, np.maximum(excess, 0), q, np.maximum(-excess, 0), caps)
