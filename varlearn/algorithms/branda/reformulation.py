"""The continuous reformulation (3) of Branda et al., and its regularized forms:

    minimize f(x)   subject to x's constraints,   0 <= y <= 1,   sum y >= n - k,   x_i y_i = 0.

At least n - k of the y_i are positive, so at most k of the x_i differ from 0. A regularization
replaces x_i y_i = 0 by  pair(x_i, y_i, t) <= 0  and  pair(-x_i, y_i, t) <= 0.  A pair function
gives its value and its slopes by both arguments.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from varlearn.algorithms.birgin.functions import ConstrainedProblem, FunctionProgram
from varlearn.algorithms.birgin.program import Program
from varlearn.algorithms.branda.risk import ON_ITS_SUPPORT, TINY, MomentProblem, zeros_in
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.nlp import NLP

Pair = Callable[[Vector, Vector, float], tuple[Vector, Vector, Vector]]


def scholtes(a: Vector, b: Vector, t: float) -> tuple[Vector, Vector, Vector]:
    """(5): the product is at most t. The value, and its slopes by a and by b."""
    return a * b - t, b, a


def kanzow_schwartz(a: Vector, b: Vector, t: float) -> tuple[Vector, Vector, Vector]:
    """(4): a smooth function that is at most 0 exactly if the smaller of a and b is at most t."""
    a = a - t  # measured from the corner (t, t)
    b = b - t

    # The product is positive where both are above t, but also where both are below.
    # So on that side of the corner we take a negative function that joins it smoothly.
    is_outer = a + b >= 0
    value = np.where(is_outer, a * b, -(a * a + b * b) / 2)
    by_a = np.where(is_outer, b, -a)
    by_b = np.where(is_outer, a, -b)
    return value, by_a, by_b


@dataclass(frozen=True, eq=False, repr=False)
class SparseProblem(ConstrainedProblem):
    """A caller's smooth problem (1), with at most `max_assets` variables that are not 0."""

    max_assets: int

    def with_exact_zeros(self, x: Vector) -> Vector:
        return np.where(np.abs(x) <= TINY * self.size, 0.0, x)

    def violation(self, x: Vector) -> float:
        return super().violation(x) if np.count_nonzero(x) <= self.max_assets else np.inf

    def as_nlp(self, x: Vector, epsilon: float | None = None) -> NLP:
        return replace(
            super().as_nlp(x), kind=ON_ITS_SUPPORT, zeros=zeros_in(x, self.max_assets, self.typical)
        )


class MomentProgram(Program):
    """A MomentProblem without its limit on the assets, in shares of the budget."""

    problem: MomentProblem
    _last_x = b""
    _last_risk: tuple[float, Vector]

    def __init__(self, problem: MomentProblem) -> None:
        self.problem = problem
        self.size = problem.region.size
        region = problem.region.shares()
        self.lower = region.lower
        self.upper = region.upper

        (A, b), (C, d) = region.sides()  # A x = b and C x <= d
        self.rows = np.vstack([A, C])
        self.limits = np.concatenate([b, d])
        self.equalities = len(b)
        self.first_scenario = len(self.limits)  # there are none, so this counts the constraints
        self.units = np.append(problem.unit, np.full(self.first_scenario, self.size))

    def evaluate(self, x: Vector) -> tuple[float, Vector]:
        risk, _ = self._risk_at(x)
        return risk / self.problem.unit, self.rows @ x - self.limits

    def gradient(self, x: Vector, weights: Vector) -> Vector:
        _, gradient = self._risk_at(x)
        return gradient * self.size / self.problem.unit + weights @ self.rows

    def jacobian(self, x: Vector) -> Matrix:
        """The gradients of the risk and of all constraints, as rows."""
        return np.vstack([self.gradient(x, np.zeros(len(self.rows))), self.rows])

    def _risk_at(self, x: Vector) -> tuple[float, Vector]:
        """A solver asks for the value and then for the gradient. One product with Q serves both."""
        if x.tobytes() != self._last_x:
            self._last_risk = self.problem.evaluate(x * self.size)
            self._last_x = x.tobytes()
        return self._last_risk


def base_program(problem: MomentProblem | SparseProblem) -> MomentProgram | FunctionProgram:
    """The problem without its limit on the count."""
    if isinstance(problem, MomentProblem):
        return MomentProgram(problem)
    return FunctionProgram(problem)


class Regularized(Program):
    """NLP(t), in the variables v = (x, y). Its constraints are, in this order:

    x's own;   n - k - sum y <= 0;   pair(x_i, y_i, t) <= 0;   pair(-x_i, y_i, t) <= 0.

    The last kind is left out if no x_i can be negative.
    """

    # Looser than in lesson 09, since line 5 solves the final problem again.
    feasibility = 1e-7
    stationarity = 1e-4
    inner_tolerance = 1e-6
    inner_steps = 3000  # hundreds of assets need over 1,000; cut short, they drive the penalty up
    first_penalty = 1.0  # low, so that the x_i compete for a while
    weight_of_sum = 0.1  # the sum of y has n terms, whose penalty would otherwise drown the pairs'

    def __init__(
        self, base: MomentProgram | FunctionProgram, count: int, pair: Pair, t: float
    ) -> None:
        self.base = base
        self.problem = base.problem
        self.count = count  # k
        self.pair = pair
        self.t = t
        self.n = len(base.lower)
        self.lower = np.concatenate([base.lower, np.zeros(self.n)])
        highest_y = np.where(self.problem.region.excludes_zero, 0.0, 1.0)  # these are always on
        self.upper = np.concatenate([base.upper, highest_y])

        self.signs = [1, -1] if base.lower.min() < 0 else [1]
        self.equalities = base.equalities
        self.own = base.first_scenario  # the number of x's own constraints, and so the sum's place
        self.first_scenario = self.own + 1 + self.n * len(self.signs)  # the number of all
        self.units = np.append(base.units, np.ones(self.first_scenario - self.own))

    @property
    def touching(self) -> float:
        """A constraint this near to its limit is active. For t > 0 that is well below t."""
        return min(self.feasibility, self.t / 4) or self.feasibility

    def split(self, v: Vector) -> tuple[Vector, Vector]:
        """x and y."""
        return v[: self.n], v[self.n :]

    def evaluate(self, v: Vector) -> tuple[float, Vector]:
        x, y = self.split(v)
        f, own = self.base.evaluate(x)
        shortfall = self.n - self.count - y.sum()
        values = [own, np.array([self.weight_of_sum * shortfall])]
        for sign in self.signs:
            pairs, _, _ = self.pair(sign * x, y, self.t)
            values.append(pairs)
        return f, np.concatenate(values)

    def gradient(self, v: Vector, weights: Vector) -> Vector:
        x, y = self.split(v)
        by_x = self.base.gradient(x, weights[: self.own])
        by_y = np.full(self.n, -self.weight_of_sum * weights[self.own])
        weights_by_sign = weights[self.own + 1 :].reshape(len(self.signs), self.n)
        for sign, pair_weights in zip(self.signs, weights_by_sign, strict=True):
            _, by_a, by_b = self.pair(sign * x, y, self.t)
            by_x = by_x + pair_weights * by_a * sign
            by_y = by_y + pair_weights * by_b
        return np.concatenate([by_x, by_y])

    def jacobian(self, v: Vector) -> Matrix:
        """A row for each constraint's gradient. Only a small problem can afford it."""
        x, y = self.split(v)
        own = self.base.jacobian(x)[1:]  # without the objective's row
        blocks = [
            [own, np.zeros_like(own)],
            [np.zeros((1, self.n)), np.full((1, self.n), -self.weight_of_sum)],
        ]
        for sign in self.signs:
            _, by_a, by_b = self.pair(sign * x, y, self.t)
            blocks.append([np.eye(self.n) * by_a * sign, np.eye(self.n) * by_b])
        return np.block(blocks)

    def violation(self, v: Vector) -> float:
        """The most by which v breaks a constraint."""
        _, values = self.evaluate(v)
        return float(np.abs(self.excess(values, kept=np.ones(len(values)))).max())

    def is_feasible(self, v: Vector) -> bool:
        """To the solver's tolerance."""
        return self.violation(v) <= self.feasibility

    def unweighted(self, multipliers: Vector) -> Vector:
        """The multipliers of the constraints as the paper writes them, without the sum's weight."""
        multipliers = multipliers.copy()
        multipliers[self.own] *= self.weight_of_sum
        return multipliers

    def report(self, v: Vector) -> tuple[Vector, float | None]:
        x, _ = self.split(v)
        return x * self.base.size, None
