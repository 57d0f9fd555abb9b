"""Turnover and gross for `minimize_sparse_risk`, whose relaxation already works on parts."""

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.steps import Steps, start_at
from varlearn.fast.sparse.search import prove
from varlearn.mandates.positions import cheapest_portfolio
from varlearn.mandates.problems import FundMomentProblem


def sparse_under_mandate(
    problem: FundMomentProblem, diagonal: Vector | float | None = None
) -> Steps:
    """The tree of lesson 13, after a first portfolio, which its roundings could miss for long.

    Raises
    ------
    InfeasibleError
        If so few assets cannot meet the rules. The message has the least number that can.
    """
    yield start_at(problem, cheapest_portfolio(problem, cost=np.zeros(len(problem.assets))))
    return (yield from prove(problem, diagonal))
