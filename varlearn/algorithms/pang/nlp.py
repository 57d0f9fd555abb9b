"""The LPEC as one smooth program (Pang and Leyffer, (7)), for a standard local solver.

All complementarity products are at least 0, and their sum is z + caps . u - q . losses. So one
inequality says that they all vanish.
"""

from dataclasses import dataclass

import numpy as np

from varlearn.algorithms.pang.lpec import point_at
from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError
from varlearn.core.local import slsqp
from varlearn.core.steps import Step, Steps, Stop, start_at
from varlearn.core.table_problem import ScenarioProblem

MOST = 300  # scenarios; the solver is dense


@dataclass(frozen=True, eq=False, repr=False)
class NlpStep(Step):
    """One iterate of SLSQP. `products` is the sum that must be 0."""

    z: float
    products: float

    amounts = "z", "products"

    def explain(self) -> str:
        return (
            f"SLSQP has z = {self.amount(self.z)}, with complementarity products that add up to "
            f"{self.products:.2g}. The portfolio's true VaR is {self.amount(self.value)}."
        )


def complementarity_nlp(problem: ScenarioProblem, start: Vector | None = None) -> Steps:
    """Solve (7) in the variables v = (x, z, u, q), each scaled to a size near 1.

    Parameters
    ----------
    problem : ScenarioProblem
    start : array, optional
        The default is equal weights. `minimize_var` passes the minimum-CVaR portfolio, as in the paper.

    Raises
    ------
    InputError
        If there are more scenarios than the dense solver can take.
    """
    region = problem.region
    caps = problem.caps
    unit = problem.unit
    L = problem.returns / -problem.scale
    S, n = L.shape
    if S > MOST:
        raise InputError(f"Method 'nlp' takes up to {MOST} scenarios, not {S:,}. Use 'smoothing'.")
    x = problem.region.center() if start is None else start
    yield start_at(problem, x)

    def parts(v: Vector) -> list[Vector]:
        return np.split(v, [n, n + 1, n + 1 + S])

    # The linear conditions: x in X, u >= 0, 0 <= q <= caps, sum q = 1, and slack >= 0.
    lower = np.r_[-np.inf, np.zeros(2 * S)]
    upper = np.r_[np.full(1 + S, np.inf), caps]
    sum_of_q = np.r_[np.zeros(n + 1 + S), np.ones(S)]
    space = region.shares().with_columns(lower, upper).with_row(sum_of_q, low=1, high=1)
    slack = np.c_[-L, np.ones(S), np.eye(S), np.zeros((S, S))]

    # The one that is not linear. SLSQP wants it as "at least 0".
    def minus_products(v: Vector) -> float:
        x, z, u, q = parts(v)
        return float(q @ L @ x - z[0] - caps @ u)

    def its_gradient(v: Vector) -> Vector:
        x, _, _, q = parts(v)
        return np.r_[q @ L, -1, -caps, L @ x]

    def objective(v: Vector) -> tuple[float, Vector]:
        return float(v[n]), np.eye(1, len(v), n)[0]

    conditions = [
        {"type": "ineq", "fun": lambda v: slack @ v, "jac": lambda v: slack},
        {"type": "ineq", "fun": minus_products, "jac": its_gradient},
    ]
    at = point_at(problem, x)
    first = np.r_[x / region.size, at.z / unit, at.u / unit, at.q]
    path = slsqp(objective, first, space, conditions, confirm=True)
    for v in path:
        x = region.nearest(v[:n] * region.size)
        z = float(v[n]) * unit
        products = -minus_products(v) * unit
        yield NlpStep(
            x=x, value=problem.objective(x), bound=None, problem=problem, z=z, products=products
        )
    if path.failure:
        return Stop("limit", f"The local solver did not converge: {path.failure}.")
    return Stop("stationary", "The local solver has stopped. Its point need not be the minimum.")
