"""The constraints, multipliers and curvature at the limit of a run of order-value descent."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

from varlearn.algorithms.andreani.problem import hessians
from varlearn.algorithms.birgin.kkt import Gradients, best_multipliers
from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.theorems.order_run import ON_IT, Limit, Run, Solved

__all__: list[str] = []  # it serves the checks; a lesson imports nothing from here


class Balance(NamedTuple):
    """The multipliers of some inequalities, and the largest entry of what they leave uncancelled."""

    multipliers: Vector
    left_over: float


class Fences:
    """A region as the paper writes it: C x <= limits, with the bounds among the rows; and equations."""

    def __init__(self, run: Run) -> None:
        region = run.region
        self.size = max(run.length, np.abs(run.end).max())
        (equations, _), (rows, limits) = region.sides()
        identity = np.eye(len(region.lower))
        is_pinned = region.upper - region.lower <= 2 * ON_IT * self.size
        has_lower = np.isfinite(region.lower) & ~is_pinned
        has_upper = np.isfinite(region.upper) & ~is_pinned
        self.equations = np.vstack([equations, identity[is_pinned]])
        self.C = np.vstack([rows, -identity[has_lower], identity[has_upper]])
        self.limits = np.concatenate([limits, -region.lower[has_lower], region.upper[has_upper]])

    def active(self, x: Vector) -> Indices:
        """The rows of C that x meets with equality."""
        return np.flatnonzero(self.limits - self.C @ x <= ON_IT * self.size)

    def balance(self, gradient: Vector, active: Indices) -> Balance:
        """The multipliers of these rows, none negative, that come nearest to cancelling a gradient."""
        rows = self.C[active]
        found = best_multipliers(Gradients(gradient, self.equations, rows))
        total = gradient + found.equalities @ self.equations + found.inequalities @ rows
        return Balance(multipliers=found.inequalities, left_over=float(np.abs(total).max()))


class AtLimit:
    """The smooth problem that is left near the limit, for the function that is the order value there."""

    def __init__(self, run: Run, limit: Limit) -> None:
        self.run = run
        self.limit = limit
        self.fences = Fences(run)
        self.active = self.fences.active(limit.x)
        self.rows = np.vstack([self.fences.equations, self.fences.C[self.active]])
        self.balance = self.fences.balance(self.gradient(limit.x), self.active)

    def gradient(self, x: Vector) -> Vector:
        return self.run.problem.jacobian(x, np.array([self.limit.models.chosen]))[0]

    def hessian(self, x: Vector) -> Matrix:
        return hessians(self.run.problem, x, np.array([self.limit.models.chosen]))[0]

    @cached_property
    def Z(self) -> Matrix:
        """Its columns are a basis of the moves that stay on all active constraints."""
        if len(self.rows) == 0:
            return np.eye(len(self.limit.x))
        return null_space(self.rows)

    def reduced_hessian(self, x: Vector) -> Matrix:
        """The curvature of those moves."""
        return self.Z.T @ self.hessian(x) @ self.Z

    def least_multiplier(self) -> float:
        """With dependent constraints there is a choice of multipliers. This is that of the best choice."""
        found = self.balance.multipliers
        if np.linalg.matrix_rank(self.rows) == len(self.rows):
            return float(found.min())

        # Add any combination of the rows that gives 0, so as to raise the least multiplier t.
        idle = null_space(self.rows.T)[len(self.fences.equations) :]
        cost = np.append(np.zeros(idle.shape[1]), -1)
        below_each = np.column_stack([-idle, np.ones(len(found))])  # t <= found + idle . mixture
        bounds = [(None, None)] * idle.shape[1] + [(None, found.max() + self.run.flat)]
        return -float(linprog(cost, below_each, found, bounds=bounds).fun)

    def is_settled(self, solved: Solved) -> bool:
        """Whether a subproblem has the limit's one function, and aims at its active constraints."""
        if not is_plain(self.run, solved) or solved.near[0] != self.limit.models.chosen:
            return False
        return np.array_equal(self.fences.active(solved.x + solved.d), self.active)

    def settled(self) -> list[Solved]:
        """The longest row of settled subproblems that ends the run."""
        found = []
        for solved in reversed(self.run.subproblems):
            if not self.is_settled(solved):
                break
            found.append(solved)
        return found[::-1]


def is_plain(run: Run, solved: Solved) -> bool:
    """Whether a subproblem has only one function, and a move that the radius did not cut short."""
    return len(solved.near) == 1 and bool(np.abs(solved.d).max() < 0.99 * run.last.radius)


def at_limit(run: Run) -> AtLimit | None:
    """None if no limit is in sight."""
    if run.limit is None:
        return None
    return AtLimit(run, run.limit)
