"""Minimum CVaR as one linear program (Rockafellar and Uryasev, 2000), stated in cvxpy.

    minimize  z + sum_j caps_j u_j    subject to   u_j >= loss_j(x) - z,   u_j >= 0,   x in X

The multipliers of the first constraint are a probability distribution on the scenarios: the
worst case for the optimal portfolio, among those that weigh no scenario above its cap.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.errors import InputError
from varlearn.core.highs import solve_model
from varlearn.core.problem import ScenarioProblem
from varlearn.core.risk import capped
from varlearn.core.statement import variable_in
from varlearn.core.steps import Step, Steps, start_at
from varlearn.methods.cvar.band import UNBOUNDED

Model = Callable[[Matrix, Vector, Any], tuple[Any, list[Any]]]


@dataclass(frozen=True, eq=False, repr=False)
class ProgramStep(Step):
    """The LP's solution. Its dual puts `worst_case[k]` on scenario `scenarios[k]`, 0 elsewhere."""

    x: Vector
    scenarios: Indices
    worst_case: Vector
    prices: Vector  # each asset's mean loss under the worst case
    pivots: int

    def explain(self) -> str:
        return (
            f"The simplex method reaches a CVaR of {self.value:.7g} in {self.pivots:,} pivots. Its "
            f"dual is a distribution on {len(self.scenarios):,} scenarios, under which every "
            f"allowed portfolio loses at least {self.bound:.7g} on average."
        )


def cvar_model(returns: Matrix, caps: Vector, x: Any) -> tuple[Any, list[Any]]:
    """The objective and the constraints whose minimum, for a fixed x, is the CVaR of x."""
    z = cp.Variable()  # the threshold: a VaR at the optimum
    u = cp.Variable(len(returns))  # each scenario's loss beyond it
    return z + caps @ u, [u >= -returns @ x - z, u >= 0]


def linear_program(problem: ScenarioProblem, model: Model = cvar_model) -> Steps:
    """Solve the whole LP, and check its answer with the dual."""
    yield start_at(problem, problem.region.center())
    x, allowed = variable_in(problem.region)
    risk, constraints = model(problem.returns / problem.scale, problem.caps, x)
    found = solve_model(cp.Problem(cp.Minimize(risk), constraints + allowed))
    if found.status != "optimal":
        raise InputError(UNBOUNDED)
    weights = problem.region.clean(x.value * problem.region.size)
    scenarios, q, prices = worst_case(problem, weights, constraints[0].dual_value)
    value, bound = problem.objective(weights), problem.floor(prices)
    yield ProgramStep(weights, value, bound, scenarios, q, prices, found.pivots)
    return None


def worst_case(
    problem: ScenarioProblem, x: Vector, duals: Vector
) -> tuple[Indices, Vector, Vector]:
    """The scenarios that the duals weigh, their weights, and the assets' mean losses under them."""
    q = capped(np.asarray(duals), problem.caps)
    scenarios = np.flatnonzero(q)
    return scenarios, q[scenarios], problem.gradient(x, scenarios, q[scenarios])
