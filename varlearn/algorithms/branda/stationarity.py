"""Definitions 2.1 and 2.2 of Branda et al., as tests that return their multipliers.

Bounds count among the inequalities, after the problem's own. For a portfolio the multipliers are
those of the problem in shares of the budget, with the risk divided by `problem.unit`.
"""

from typing import NamedTuple

import numpy as np

from varlearn.algorithms.birgin.kkt import (
    Gradients,
    Multipliers,
    best_multipliers,
    dependence,
    gradients_at,
)
from varlearn.algorithms.branda.reformulation import (
    Regularized,
    SparseProblem,
    base_program,
    scholtes,
)
from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.core.arrays import Vector

Sparse = MomentProblem | SparseProblem
NEAR = 1e-5  # an x_i, a y_i or a constraint this near to 0 is 0
MET = 1e-4  # what a condition may be missed by: the tolerance of NLP(t)


class Condition(NamedTuple):
    """Whether it holds; and the paper's lambda (of the active inequalities), mu and gamma."""

    holds: bool
    residual: float
    inequalities: Vector
    equalities: Vector
    gamma: Vector


def s_stationary(problem: Sparse, x: Vector, y: Vector) -> Condition:
    """Whether (x, y) is S-stationary: a KKT point once the x_i with y_i > 0 are held at 0.

    Parameters
    ----------
    problem
        The `problem` of a result of `minimize_sparse` or `minimize_sparse_risk`.
    x, y
        The point and its switches, as arrays. It does not hold unless they are feasible for (3).

    Returns
    -------
    Condition
        `holds`, and the multipliers. `gamma` has those that hold the x_i at 0.
    """
    base = base_program(problem)
    reformulation = Regularized(base, problem.max_assets, scholtes, t=0.0)
    is_feasible = reformulation.violation(np.concatenate([x / base.size, y])) <= MET
    fixed = y > NEAR
    found = best_multipliers(_with_zeros(problem, x, fixed))
    return _condition(is_feasible and found.residual <= MET, found, fixed)


def m_stationary(problem: Sparse, x: Vector) -> Condition:
    """Whether x is a KKT point once all its zeros are held. That asks less than `s_stationary`."""
    return s_stationary(problem, x, y=zeros_of(problem, x).astype(float))


def cc_mfcq(problem: Sparse, x: Vector, zeros: Vector | None = None) -> Condition:
    """Whether no multipliers make the active gradients and the unit vectors of the zeros cancel.

    If some do, they are returned. A bound x_i >= 0 at x_i = 0 always cancels that zero's vector.
    """
    if zeros is None:
        zeros = zeros_of(problem, x)
    found = dependence(_with_zeros(problem, x, zeros))
    return _condition(found.residual > MET, found, zeros)


def zeros_of(problem: Sparse, x: Vector) -> Vector:
    """True for each x_i that counts as 0."""
    is_tiny = np.abs(x) <= NEAR * base_program(problem).size
    return is_tiny & ~problem.region.excludes_zero


def _with_zeros(problem: Sparse, x: Vector, fixed: Vector) -> Gradients:
    """The gradients at x, with an equation x_i = 0 for each fixed variable after the problem's own."""
    program = base_program(problem)
    at = gradients_at(program, x / program.size, near=NEAR)
    unit_vectors = np.eye(len(x))[fixed]
    return at._replace(equalities=np.vstack([at.equalities, unit_vectors]))


def _condition(holds: bool, found: Multipliers, fixed: Vector) -> Condition:
    own = len(found.equalities) - fixed.sum()
    gamma = np.zeros(len(fixed))
    gamma[fixed] = found.equalities[own:]
    return Condition(
        holds=holds,
        residual=found.residual,
        inequalities=found.inequalities,
        equalities=found.equalities[:own],
        gamma=gamma,
    )
