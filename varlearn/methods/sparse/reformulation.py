"""The continuous reformulation (3) of Branda et al., and its regularized forms:

    minimize f(x)   subject to x's constraints,   0 <= y <= 1,   sum y >= n - k,   x_i y_i = 0.

At least n - k of the y_i are positive, so at most k of the x_i differ from 0. A regularization
replaces x_i y_i = 0 by  pair(x_i, y_i, t) <= 0  and  pair(-x_i, y_i, t) <= 0.  A pair function
gives its value and its slopes by both arguments.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.methods.lovo.program import ConstrainedProblem, FunctionProgram, Program
from varlearn.methods.sparse.risk import MomentProblem

Pair = Callable[[Vector, Vector, float], tuple[Vector, Vector, Vector]]


def scholtes(a: Vector, b: Vector, t: float) -> tuple[Vector, Vector, Vector]:
    """(5): the product is at most t."""
    return a * b - t, b, a


def kanzow_schwartz(a: Vector, b: Vector, t: float) -> tuple[Vector, Vector, Vector]:
    """(4): a smooth function that is at most 0 exactly if the smaller of a and b is at most t."""
    a, b = a - t, b - t
    outer = a + b >= 0
    return (
        np.where(outer, a * b, -(a * a + b * b) / 2),
        np.where(outer, b, -a),
        np.where(outer, a, -b),
    )


@dataclass(frozen=True, eq=False, repr=False)
class SparseProblem(ConstrainedProblem):
    """A caller's smooth problem (1), with at most `max_assets` variables that are not 0."""

    max_assets: int

    def feasible(self, x: Vector) -> bool:
        return int(np.count_nonzero(x)) <= self.max_assets and super().feasible(x)


class MomentProgram(Program):
    """A MomentProblem without its limit on the assets, in shares of the budget."""

    problem: MomentProblem

    def __init__(self, problem: MomentProblem) -> None:
        self.problem, region = problem, problem.region.shares()
        self.lower, self.upper, self.size = region.lower, region.upper, problem.region.size
        (A, b), (C, d) = region.sides()
        self.rows, self.limits = np.vstack([A, C]), np.r_[b, d]
        self.equalities, self.first_scenario = len(b), len(self.limits)
        self.last: tuple[bytes, float, Vector] = b"", 0.0, self.lower

    def _risk(self, x: Vector) -> tuple[float, Vector]:
        if self.last[0] != x.tobytes():
            self.last = x.tobytes(), *self.problem.evaluate(x * self.size)
        return self.last[1] / self.problem.unit, self.last[2] * self.size / self.problem.unit

    def evaluate(self, x: Vector) -> tuple[float, Vector]:
        return self._risk(x)[0], self.rows @ x - self.limits

    def gradient(self, x: Vector, weights: Vector) -> Vector:
        return self._risk(x)[1] + weights @ self.rows


def base_program(problem: MomentProblem | SparseProblem) -> Program:
    """The problem without its cardinality limit."""
    return (
        MomentProgram(problem) if isinstance(problem, MomentProblem) else FunctionProgram(problem)
    )


class Regularized(Program):
    """NLP(t) in the variables (x, y). Its constraints are x's, the sum of y, and then the pairs."""

    feasibility, stationarity = 1e-7, 1e-4
    inner_tolerance, inner_steps = 1e-6, 500

    first_penalty = 1.0
    gentle = 0.1  # scales the sum of y, whose n terms would otherwise drown the pairs

    def __init__(self, base: Program, count: int, pair: Pair, t: float) -> None:
        self.base, self.problem, self.pair, self.t = base, base.problem, pair, t
        self.n = len(base.lower)
        self.zeros = len(base.lower) - count
        self.own = base.first_scenario
        self.lower = np.r_[base.lower, np.zeros(self.n)]
        self.upper = np.r_[base.upper, np.ones(self.n)]
        self.signs = [1, -1] if base.lower.min() < 0 else [1]
        self.equalities = base.equalities
        self.first_scenario = self.own + 1 + self.n * len(self.signs)

    def evaluate(self, v: Vector) -> tuple[float, Vector]:
        x, y = v[: self.n], v[self.n :]
        f, values = self.base.evaluate(x)
        pairs = (self.pair(s * x, y, self.t)[0] for s in self.signs)
        return f, np.concatenate([values, [(self.zeros - y.sum()) * self.gentle], *pairs])

    def gradient(self, v: Vector, weights: Vector) -> Vector:
        x, y = v[: self.n], v[self.n :]
        by_x = self.base.gradient(x, weights[: self.own])
        by_y = np.full(self.n, -weights[self.own] * self.gentle)
        for s, each in zip(self.signs, weights[self.own + 1 :].reshape(-1, self.n), strict=True):
            _, first, second = self.pair(s * x, y, self.t)
            by_x, by_y = by_x + s * each * first, by_y + each * second
        return np.concatenate([by_x, by_y])

    def report(self, v: Vector) -> tuple[Vector, float | None]:
        return v[: self.n] * self.base.size, None
