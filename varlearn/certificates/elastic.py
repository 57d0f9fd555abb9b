"""By how much must some constraints be loosened, all alike, before a portfolio meets them?

    minimize  s   subject to   risk(x) <= z + s,   mean . x >= bound - s,   x in the polyhedron

If s is positive no portfolio beats the bound, and the LP's multipliers are the proof. If it is
negative, the solution meets those constraints with room to spare. All of this is in floating point.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.highs import LinearProgram
from varlearn.core.stated import Side
from varlearn.core.table_problem import ScenarioProblem


class Risk(NamedTuple):
    """The constraint risk(x) <= z, as  rows (x / size, more variables) <= limits,  in typical losses."""

    rows: sparse.csr_array
    limits: Vector
    is_elastic: Vector
    lower: Vector  # of the further variables
    weights: sparse.csr_array  # [row, scenario]: what a row's multiplier puts on each scenario


class Found(NamedTuple):
    """The LP's solution and its multipliers, in the caller's units."""

    x: Vector
    q: Vector  # of all scenarios
    y: Vector  # of the sides


def largest_loss(problem: ScenarioProblem, scenarios: Indices, z: float) -> Risk:
    """None of these scenarios loses more than z."""
    count = len(scenarios)
    shape = count, len(problem.caps)
    return Risk(
        rows=sparse.csr_array(-problem.returns[scenarios] / problem.scale),
        limits=np.full(count, z / problem.unit),
        is_elastic=np.ones(count, bool),
        lower=np.zeros(0),
        weights=sparse.csr_array((np.ones(count), (np.arange(count), scenarios)), shape),
    )


def cvar_near(problem: ScenarioProblem, x: Vector, width: int, z: float) -> Risk:
    """The CVaR is at most z, if only scenarios within `width` places of the VaR of x may change sides.

    The further variables are those of Rockafellar and Uryasev: a threshold t, and each excess u_j.
    """
    order = np.argsort(-problem.losses(x))
    at_the_var = int(np.searchsorted(problem.caps[order].cumsum(), 1))
    worse, band, _ = np.split(order, [max(at_the_var - width, 0), at_the_var + width + 1])
    full = np.zeros(len(order))
    full[worse] = problem.caps[worse]

    # loss_j - t - u_j <= 0   and   t + sum_band cap_j u_j + sum_worse cap_j (loss_j - t) <= z
    losses = largest_loss(problem, band, 0.0)
    excesses = sparse.hstack([losses.rows, -np.ones((len(band), 1)), -sparse.eye_array(len(band))])
    total = np.r_[-full @ problem.returns / problem.scale, 1 - full.sum(), problem.caps[band]]
    return Risk(
        rows=sparse.vstack([excesses, total[None]], format="csr"),
        limits=np.append(losses.limits, z / problem.unit),
        is_elastic=np.append(~losses.is_elastic, True),
        lower=np.append(-np.inf, np.zeros(len(band))),
        weights=sparse.vstack([losses.weights, full[None]], format="csr"),
    )


def least_loosening(
    problem: ScenarioProblem,
    risk: Risk,
    sides: list[Side],
    is_elastic: Vector,
    box: tuple[Vector, Vector],
) -> Found:
    """Solve the LP. `is_elastic` marks the sides that s loosens too."""
    size = problem.region.size
    n = len(problem.assets)
    factors = np.array([side.sign / side.norm for side in sides])
    linear: Matrix = np.zeros((len(sides), risk.rows.shape[1]))
    linear[:, :n] = np.reshape([side.row for side in sides], (-1, n)) * factors[:, None]
    limits = np.array([side.limit for side in sides]) * factors / size
    is_equation = np.array([side.sense == "=" for side in sides], bool)

    loosening = -1.0 * np.append(risk.is_elastic, is_elastic)[:, None]
    solved = LinearProgram(
        cost=np.append(np.zeros(linear.shape[1]), 1),
        matrix=sparse.hstack([sparse.vstack([risk.rows, sparse.csr_array(linear)]), loosening]),
        rows=(
            np.append(np.full(len(risk.limits), -np.inf), np.where(is_equation, limits, -np.inf)),
            np.append(risk.limits, limits),
        ),
        columns=(
            np.r_[box[0] / size, risk.lower, -1],  # more room than 1 is of no use
            np.r_[box[1] / size, np.full(len(risk.lower) + 1, np.inf)],
        ),
    ).solve()

    of_risk, of_sides = np.split(-solved.row_duals, [len(risk.limits)])
    of_sides = np.where(is_equation, of_sides, of_sides.clip(min=0))
    q = of_risk.clip(min=0) @ risk.weights / problem.scale
    return Found(x=solved.x[:n] * size, q=q, y=of_sides * np.abs(factors))
