"""The diagonal D that the perspective takes out of the covariance. The larger, the sharper the bound.

    maximize  sum of worth_i * d_i / Q_ii    subject to  d >= 0,  Q - diag(d) positive semidefinite

`worth` says how much each asset matters. We solve this by a barrier method: maximize

    pull * (that sum)  +  log det(Q - diag(d))  +  sum of log d_i

by Newton's steps. The logarithms fall to minus infinity at the edge, so d stays strictly allowed.
As the pull grows, d moves toward the best point of that edge.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.core import clock
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import InputError
from varlearn.core.inputs import aligned
from varlearn.core.local import one_thread

PULLS = np.geomspace(1, 300, 8)  # the last leaves the sum within about n / 300 of its greatest
STEPS_FOR_A_PULL = 5  # of Newton's method, which starts from the last pull's solution
SINGULAR = 1e-7  # a correlation matrix with a smaller eigenvalue has nothing to take out
MARGIN = 1.2  # a step must be allowed even if it were this much longer, to keep off the edge
SOLVERS_ERROR = 1e-5  # a diagonal that is too large by no more than this share is made smaller
ROUNDING = 1e-10  # of the largest variance, for each asset: how negative an eigenvalue may seem


def largest_diagonal(Q: Matrix, worth: Vector) -> Vector:
    """A d >= 0 for which Q - diag(d) is positive semidefinite, and largest where `worth` is."""
    found = np.zeros(len(Q))
    risky = np.diag(Q) > 0  # cash has nothing to take out
    if not risky.any():
        return found

    # In terms of the correlations, each d_i is a share of its asset's variance.
    variances = np.diag(Q)[risky]
    C = Q[np.ix_(risky, risky)] / np.sqrt(np.outer(variances, variances))
    least_eigenvalue = np.linalg.eigvalsh(C)[0]
    if least_eigenvalue < SINGULAR:
        return found

    worth = worth[risky] / worth[risky].mean()
    d = np.full(len(C), least_eigenvalue / 2)
    with one_thread():
        for pull in clock.timed(np.repeat(PULLS, STEPS_FOR_A_PULL)):
            d = _newton_step(C, d, pull * worth)
    found[risky] = d * variances
    return found


def _newton_step(C: Matrix, d: Vector, pulls: Vector) -> Vector:
    """With R the inverse of C - diag(d), log det has the slopes -R_ii and the curvatures -R_ij^2."""
    R = np.linalg.inv(C - np.diag(d))
    gradient = pulls - np.diag(R) + 1 / d
    minus_hessian = R**2 + np.diag(d**-2)
    move = cho_solve(cho_factor(minus_hessian), gradient)  # it is positive definite
    while (d + move).min() <= 0 or not _is_positive_definite(C - np.diag(d + MARGIN * move)):
        move = move / 2
    return d + move


def _is_positive_definite(matrix: Matrix) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def as_diagonal(problem: MomentProblem, diagonal: Vector | float) -> Vector:
    """A caller's diagonal. The bounds are valid only if the rest is positive semidefinite."""
    d = aligned(diagonal, problem.assets, "diagonal")
    Q = problem.covariance
    for share in 1, 1 - SOLVERS_ERROR:
        least = np.linalg.eigvalsh(Q - np.diag(share * d))[0]
        if d.min() >= 0 and least >= -ROUNDING * len(d) * Q.max():
            return share * d
    raise InputError(
        "diagonal must be at least 0, and leave covariance - diag(diagonal) semidefinite."
    )
