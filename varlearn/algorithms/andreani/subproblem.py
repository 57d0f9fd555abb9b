"""Line 3 of the listing, the paper's subproblem (2): the move d with the least model value M(d).

A maximum has kinks, so we add a variable w that must lie above every model:

    minimize  w    subject to  g_j . d + d . B_j d / 2 <= w  for each near function j,
                               x + d allowed,   -radius <= d_i <= radius

That is the lesson's `best_move`. cvxpy takes longer to set up so small a problem than to solve it,
so we call two solvers directly. Without matrices it is a linear program, for HiGHS. With them it
goes to SLSQP, SciPy's solver for smooth problems with constraints.

Both solvers have fixed tolerances, so they are given d and w in units in which these are near 1.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from varlearn.algorithms.andreani.active_set import model_value, near_set, predicted_changes
from varlearn.algorithms.andreani.problem import Ordered
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.local import slsqp
from varlearn.core.polyhedron import Polyhedron

# A move that is this much shorter than its unit has lost digits. It is found again, magnified.
# SLSQP's tolerance is on M, which goes with the square: 30 costs three of its 12 digits.
TOO_SHORT = 30
SMALLEST_NEXT_UNIT = 1e-3  # of the last one; a move that is shorter still may be mere noise
CLEARLY_BETTER = 2  # a second opinion wins only by this factor, so that rounding never decides
MOST_ROUNDS = 4  # so the last unit can be 1e-9 of the radius, as fine as the values can tell
ROUNDING = 1e-13  # of the region's size; x is on a constraint if it is nearer than this


class Attempt(NamedTuple):
    """SLSQP's answer."""

    d: Vector
    converged: bool


class Subproblem:
    """The subproblems of one run. The variables are d, and then w."""

    def __init__(self, region: Polyhedron, radius: float) -> None:
        self.region = region
        self.radius = radius
        self.with_w = region.with_columns(lower=np.array([-np.inf]), upper=np.array([np.inf]))
        self.cost = np.append(np.zeros(len(region.lower)), 1.0)  # only w counts
        self.lp = self.with_w.program(self.cost)

    def solve(self, x: Vector, gradients: Matrix, matrices: list[Matrix] | None) -> Vector:
        """The best move from x. There is a gradient, and perhaps a matrix, for each near function."""
        if matrices is None or not np.any(matrices):
            return self._for_linear_models(x, gradients)

        found = self._for_quadratic_models(x, gradients, matrices)
        if found.converged:
            return found.d

        # SLSQP broke down, so a tiny d would be no sign that x is stationary. The planes' best
        # move is a safe second opinion.
        safe = shortened(self._for_linear_models(x, gradients), gradients, matrices)
        safe_fall = -model_value(safe, gradients, matrices)
        found_fall = -model_value(found.d, gradients, matrices)
        if safe_fall > CLEARLY_BETTER * found_fall:
            return safe
        return found.d

    def _for_linear_models(self, x: Vector, gradients: Matrix) -> Vector:
        """The LP, with d in units of the radius."""
        moves = self._allowed_moves(x, unit=self.radius)
        count = len(moves.rows)
        self.lp.drop_rows_from(count)  # the planes of the last subproblem
        self.lp.limit_rows(range(count), moves.low, moves.high)
        self.lp.limit_columns(range(len(x) + 1), moves.lower, moves.upper)

        slopes = gradients / steepness(gradients)
        minus_w = -np.ones(len(gradients))
        self.lp.add_rows(np.column_stack([slopes, minus_w]), (-np.inf, 0))  # g_j . d - w <= 0
        return self.lp.solve().x[:-1] * self.radius

    def _for_quadratic_models(
        self, x: Vector, gradients: Matrix, matrices: list[Matrix]
    ) -> Attempt:
        """Solve in units of the radius, and again in smaller units while the move is short."""
        best = np.zeros(len(x))
        unit = self.radius
        for _ in range(MOST_ROUNDS):
            attempt = self._by_slsqp(x, gradients, matrices, start=best, unit=unit)
            if model_value(attempt.d, gradients, matrices) <= model_value(
                best, gradients, matrices
            ):
                best = attempt.d
            length = np.abs(best).max()
            if length > unit / TOO_SHORT:
                break
            unit = max(length, unit * SMALLEST_NEXT_UNIT)
        return Attempt(d=best, converged=attempt.converged)

    def _by_slsqp(
        self, x: Vector, gradients: Matrix, matrices: list[Matrix], start: Vector, unit: float
    ) -> Attempt:
        """One run of SLSQP, in the variables v = (d / unit, w / unit_of_w)."""
        # A move of one unit changes a model by its slope, or near a minimum by its curvature.
        curvature = max(np.abs(B).max() for B in matrices)
        unit_of_w = unit * min(steepness(gradients), curvature * unit)

        def scaled(d: Vector, w: float) -> Vector:
            return np.append(d / unit, w / unit_of_w)

        def unscaled(v: Vector) -> tuple[Vector, float]:
            return v[:-1] * unit, v[-1] * unit_of_w

        def objective(v: Vector) -> tuple[float, Vector]:
            """w in its unit, and the gradient of that."""
            return v[-1], self.cost

        def room(v: Vector) -> Vector:
            """How far w lies above each model. It must not be negative."""
            d, w = unscaled(v)
            return (w - predicted_changes(d, gradients, matrices)) / unit_of_w

        def room_gradients(v: Vector) -> Matrix:
            """A model's gradient is g + B d. The chain rule brings in the units."""
            d, _ = unscaled(v)
            slopes = gradients + np.array([B @ d for B in matrices])
            by_d = -slopes * unit / unit_of_w
            by_w = np.ones(len(gradients))
            return np.column_stack([by_d, by_w])

        first = scaled(start, model_value(start, gradients, matrices))
        w_above_models = {"type": "ineq", "fun": room, "jac": room_gradients}
        path = slsqp(objective, first, self._allowed_moves(x, unit), [w_above_models])
        d, _ = unscaled(path[-1])
        if not self.region.contains(x + d):
            return Attempt(d=start, converged=False)
        return Attempt(d=d, converged=not path.failure)

    def _allowed_moves(self, x: Vector, unit: float) -> Polyhedron:
        """The allowed (d / unit, w). Rounding in x is forgiven, so that d = 0 is always allowed."""
        region = self.region
        lower = np.clip(region.lower - x, -self.radius, 0)
        upper = np.clip(region.upper - x, 0, self.radius)

        # The least and the greatest change that each linear constraint allows to its left side.
        totals = region.rows @ x
        least = region.low - totals
        most = region.high - totals
        least[least > -ROUNDING * region.size] = 0
        most[most < ROUNDING * region.size] = 0
        is_equation = region.low == region.high
        least[is_equation] = 0
        most[is_equation] = 0

        return replace(
            self.with_w,
            lower=np.append(lower / unit, -np.inf),
            upper=np.append(upper / unit, np.inf),
            low=least / unit,
            high=most / unit,
        )


def steepest_fall(problem: Ordered, x: Vector, epsilon: float, radius: float = 1.0) -> float:
    """How fast all functions within epsilon of the order value at x can fall together.

    It is the best predicted decrease of linear models, for each unit of the radius.
    x is epsilon-stationary if it is 0.
    """
    values = problem.losses(x)
    near = near_set(values, problem.order_value(values), epsilon)
    gradients = problem.jacobian(x, near)
    d = Subproblem(problem.region, radius).solve(x, gradients, matrices=None)
    return max(-model_value(d, gradients, matrices=None), 0.0) / radius


def steepness(gradients: Matrix) -> float:
    """The largest entry in size, or 1 if all are 0."""
    return float(np.abs(gradients).max()) or 1.0


def shortened(d: Vector, gradients: Matrix, matrices: list[Matrix]) -> Vector:
    """The multiple t d that minimizes  t slope + t^2 bend / 2,  which lies above every model."""
    slope = (gradients @ d).max()
    bend = max(d @ B @ d for B in matrices)
    if bend <= 0:
        return d
    return d * np.clip(-slope / bend, 0, 1)
