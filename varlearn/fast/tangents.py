"""Convex functions inside an LP, as tangents that are added as needed: market impact, and CVaR."""

import numpy as np
from scipy import sparse

from varlearn.core.arrays import Vector
from varlearn.core.highs import LinearProgram
from varlearn.core.table_problem import ScenarioProblem

SHARP = 100  # rows are scaled up, since their tolerances add up over the assets
VISIBLE = 2e-9 / SHARP  # typical losses; the LP's tolerance would hide a smaller miss of a row
PAID = 3e-10  # typical losses; costs that are short by less than this in total count as paid


def cut_cvar(problem: ScenarioProblem, lp: LinearProgram, x: Vector) -> bool:
    """If x breaks the CVaR limit, ask that CVaR's tangent at x meet it. False if x does not."""
    assert problem.limits.cvar is not None
    worst = problem.tail(problem.losses(x))
    if worst.cvar <= problem.limits.cvar + VISIBLE * problem.unit:
        return False
    slopes = problem.gradient(x, worst.scenarios, worst.weights)
    row = np.zeros(lp.shape[1])  # the LP starts with the columns x / size
    row[: len(x)] = slopes / problem.scale
    most = (problem.limits.cvar - worst.cvar + slopes @ x) / problem.unit
    lp.add_rows(SHARP * row[None], (-np.inf, SHARP * most))
    return True


class Tangents:
    """Each asset's impact is a variable above its tangents.

    For an LP that starts with the columns x / size. The costs also use up the limit in `row`.
    """

    def __init__(self, problem: ScenarioProblem, lp: LinearProgram, row: int) -> None:
        self.problem = problem
        self.lp = lp
        row_count, self.first = lp.shape  # the impacts' columns come after all others
        entries = np.zeros((row_count, len(problem.assets)))
        entries[np.arange(row_count) == row] = 1
        lp.add_columns(1.0, sparse.csr_array(entries), (0, np.inf))
        self._limit_illiquid_assets()

    def _limit_illiquid_assets(self) -> None:
        """Cap each weight where its impact alone breaks the limit, so that no tangent is absurd."""
        problem = self.problem
        region = problem.region
        assert problem.impact
        spendable = region.upper.sum() if region.budget is None else region.budget
        affordable = max(problem.limits.first + np.abs(problem.returns).max() * spendable, 0)
        for asset in np.flatnonzero(problem.impact.factor):
            cap = (affordable / problem.impact.factor[asset]) ** (1 / (1 + problem.impact.exponent))
            if cap < min(spendable, region.upper[asset]):
                ends = np.array([region.lower[asset], max(cap, region.lower[asset])])
                self.lp.limit_columns(asset, *ends / region.size)

    def refine(self, solution: Vector) -> bool:
        """Add the tangents at this solution where it underpays. False if it does so nowhere."""
        problem = self.problem
        assert problem.impact
        shares = solution[: len(problem.assets)]
        x = shares * problem.region.size
        costs = problem.impact.costs(x) / problem.unit
        slopes = problem.impact.slopes(x) / problem.scale

        short = costs - solution[self.first :]
        underpaid = np.flatnonzero(short > VISIBLE)
        if short.sum() < PAID / max(problem.scale, 1) or not underpaid.size:
            return False

        # A row for each such asset:  impact - slope * share >= cost - slope * (its share now).
        count = len(underpaid)
        entries = np.r_[-slopes[underpaid], np.ones(count)]
        in_rows = np.tile(np.arange(count), 2)
        in_columns = np.r_[underpaid, self.first + underpaid]
        rows = sparse.coo_array((entries, (in_rows, in_columns)), shape=(count, len(solution)))
        least = (costs - slopes * shares)[underpaid]
        self.lp.add_rows(SHARP * rows, (SHARP * least, np.inf))
        return True
