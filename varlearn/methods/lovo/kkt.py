"""Test the KKT conditions and a constraint qualification at a point, from its gradients alone."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from varlearn.core.arrays import Matrix, Vector
from varlearn.methods.lovo.program import Program


class Gradients(NamedTuple):
    """Of the objective, and as rows of the equalities and of the active inequalities and bounds."""

    objective: Vector
    equalities: Matrix
    inequalities: Matrix


class Multipliers(NamedTuple):
    """One for each row of `Gradients`, and the size of the weighted sum that they leave."""

    residual: float
    equalities: Vector
    inequalities: Vector


def gradients_at(
    program: Program, x: Vector, kept: Vector | bool = True, near: float = 1e-6
) -> Gradients:
    """A constraint is active if it is within `near` of its limit."""
    values, eye = program.evaluate(x)[1], np.eye(len(x))
    objective = program.gradient(x, 0 * values)
    places = np.arange(len(values))
    used = np.flatnonzero((places < program.equalities) | (kept & (values >= -near)))
    rows = np.reshape(
        [program.gradient(x, 1.0 * (places == i)) - objective for i in used], (-1, len(x))
    )
    bounds = -eye[x <= program.lower + near], eye[x >= program.upper - near]
    return Gradients(
        objective, rows[: program.equalities], np.vstack([rows[program.equalities :], *bounds])
    )


def best_multipliers(at: Gradients) -> Multipliers:
    """The multipliers that come nearest to cancelling the objective's gradient. KKT means residual 0."""
    rows = np.vstack([at.equalities, -at.equalities, at.inequalities])
    count = len(at.equalities)
    y = nnls(rows.T, -at.objective, maxiter=50 * len(rows))[0] if len(rows) else np.zeros(0)
    residual = np.abs(at.objective + y @ rows).max() / max(np.abs(at.objective).max(), 1)
    return Multipliers(float(residual), y[:count] - y[count : 2 * count], y[2 * count :])


def dependence(at: Gradients) -> Multipliers:
    """Multipliers of size 1 under which the constraints' gradients come nearest to cancelling.

    The Mangasarian-Fromovitz condition holds if the residual is not 0.
    """
    E, A = at.equalities, at.inequalities
    if len(E):
        values, vectors = np.linalg.eigh(E @ E.T)
        if values[0] <= 1e-12 * values[-1]:
            return Multipliers(0.0, vectors[:, 0], np.zeros(len(A)))
    norms = np.maximum(np.linalg.norm(A, axis=1), 1)
    total = np.append(np.zeros(A.shape[1]), -1)  # one more coordinate asks for a total of 1
    found = best_multipliers(
        Gradients(total, np.c_[E, np.zeros(len(E))], np.c_[A / norms[:, None], np.ones(len(A))])
    )
    return found._replace(inequalities=found.inequalities / norms)
