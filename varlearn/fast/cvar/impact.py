"""The highest return under a CVaR limit, with market impact. It is convex, so tangents solve it."""

from dataclasses import dataclass

import numpy as np

from varlearn.algorithms.lim.dual import ROUNDING_GAP
from varlearn.algorithms.lim.phase_three import program
from varlearn.core.errors import InfeasibleError, InputError
from varlearn.core.polyhedron import ENDLESS
from varlearn.core.steps import Step, Steps, start_at
from varlearn.core.table_problem import ScenarioProblem
from varlearn.fast.tangents import Tangents


@dataclass(frozen=True, eq=False, repr=False)
class TangentStep(Step):
    """One LP, which pays only the tangents of the impact and so bounds the return."""

    def explain(self) -> str:
        bound = f"With the tangents so far the return is at most {self.amount(self.bound, 7)}."
        if self.value is None:
            return f"{bound} That portfolio breaks the limit, so tangents are added."
        return f"{bound} That portfolio meets the limit."


def with_impact(problem: ScenarioProblem) -> Steps:
    """The LP of Rockafellar and Uryasev, with its objective as a constraint."""
    region = problem.region
    assets = len(problem.assets)
    yield start_at(problem, region.center())

    # The columns are x, z and u. Minimize minus the return, with  z + caps . u <= limit.
    lp = program(problem)
    minus_the_return = np.r_[-problem.mean / problem.scale, 0, np.zeros(len(problem.caps))]
    lp.set_cost(range(len(minus_the_return)), minus_the_return)
    risk = np.r_[np.zeros(assets), 1, problem.caps]
    limit = max(problem.limits.first / problem.unit, -ENDLESS)
    lp.add_rows(np.array([risk]), (-np.inf, limit))
    row_of_the_limit = lp.shape[0] - 1
    tangents = Tangents(problem, lp, row_of_the_limit)

    while True:
        found = lp.solve("infeasible", *region.if_open)
        if found.status != "optimal":
            break
        x = region.clean(found.x[:assets] * region.size)
        value = start_at(problem, x).value  # None if the true impact makes x break the limit
        yield TangentStep(x=x, value=value, bound=-found.bound * problem.unit, problem=problem)
        if not tangents.refine(found.x):
            return ROUNDING_GAP

    if found.status == "unbounded":
        raise InputError("With market impact the weights need bounds. Give an upper limit.")
    raise InfeasibleError(
        f"No portfolio has a CVaR of at most {problem.limits.first:g} after costs. Raise max_cvar."
    )
