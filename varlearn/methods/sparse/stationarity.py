"""Definitions 2.1 and 2.2 of Branda et al., as tests that return their multipliers.

Bounds count among the inequalities, after the problem's own. For a portfolio the multipliers are
those of the problem in shares of the budget, with the risk divided by `problem.unit`.
"""

from typing import NamedTuple

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.methods.lovo.kkt import (
    Gradients,
    Multipliers,
    best_multipliers,
    dependence,
    gradients_at,
)
from varlearn.methods.sparse.reformulation import Regularized, SparseProblem, base_program, scholtes
from varlearn.methods.sparse.risk import MomentProblem

Sparse = MomentProblem | SparseProblem
NEAR = 1e-5


class Condition(NamedTuple):
    """Whether it holds; and the paper's lambda (of the active inequalities), mu and gamma."""

    holds: bool
    residual: float
    inequalities: Vector
    equalities: Vector
    gamma: Vector


def s_stationary(problem: Sparse, x: Vector, y: Vector) -> Condition:
    """(x, y) is feasible for (3), and a gamma_i helps to cancel the gradient only where y_i is not 0."""
    whole = Regularized(base := base_program(problem), problem.max_assets, scholtes, 0.0)
    values = whole.evaluate(np.r_[x / base.size, y])[1]
    feasible = np.abs(whole.excess(values, whole.lowest(values))).max() <= 1e-4
    found = best_multipliers(_with_zeros(problem, x, y > NEAR))
    return _condition(bool(feasible and found.residual <= 1e-4), found, y > NEAR)


def m_stationary(problem: Sparse, x: Vector) -> Condition:
    """The same wherever x_i is 0, which asks less."""
    return s_stationary(problem, x, 1.0 * (np.abs(x) <= NEAR * base_program(problem).size))


def cc_mfcq(problem: Sparse, x: Vector) -> Condition:
    """The active gradients and the unit vectors of the zeros are positively independent.

    If they are not, the multipliers show it. A bound x_i >= 0 at x_i = 0 always breaks this.
    """
    zeros = np.abs(x) <= NEAR * base_program(problem).size
    found = dependence(_with_zeros(problem, x, zeros))
    return _condition(found.residual > 1e-4, found, zeros)


def _with_zeros(problem: Sparse, x: Vector, fixed: Vector) -> Gradients:
    program = base_program(problem)
    at = gradients_at(program, x / program.size, near=NEAR)
    return at._replace(equalities=np.vstack([at.equalities, np.eye(len(x))[fixed]]))


def _condition(holds: bool, found: Multipliers, fixed: Vector) -> Condition:
    own, gamma = len(found.equalities) - fixed.sum(), np.zeros(len(fixed))
    gamma[fixed] = found.equalities[own:]
    return Condition(holds, found.residual, found.inequalities, found.equalities[:own], gamma)
