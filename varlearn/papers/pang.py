"""The 27-scenario example of Pang and Leyffer, section 5."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from varlearn.core.constraints import Constraints
from varlearn.core.risk import value_at_risk
from varlearn.papers.figures import Figure, number
from varlearn.portfolio import minimize_cvar


def example() -> tuple[pd.DataFrame, Constraints]:
    """The returns and the constraints. Three assets each lose one of three amounts, independently.

    Scenario 9(i1 - 1) + 3(i2 - 1) + i3 combines them; the paper prints 6 for the 9. Its "return"
    vector is in fact the mean loss. The constraint is kept as printed.
    """
    losses = np.array(list(product([5, 0, -6], [7, 0, -5], [2, 0, -5])), dtype=float)
    returns = pd.DataFrame(0 - losses, pd.RangeIndex(1, 28, name="scenario"), ["x1", "x2", "x3"])
    returns.attrs["units"] = "money"
    return returns, Constraints(min_return=0.1, expected_returns=[-1 / 3, 2 / 3, -1])


def cvar_figures() -> Iterator[Figure]:
    """Section 5.1: the minimum-CVaR portfolio."""
    returns, constraints = example()
    result = minimize_cvar(returns, 0.9, constraints=constraints, method="lp")
    x = np.asarray(result.weights)
    yield number("minimum CVaR at 0.9", "5.0644", result.problem.objective(x))
    for i, published in enumerate(["0.1097", "0.6161", "0.2742"]):
        yield number(f"  its weight x{i + 1}", published, x[i])
    yield number("  its VaR", "4.8613", value_at_risk(-returns @ x, 0.9))


def figures(full: bool = False) -> Iterator[Figure]:
    """All of the paper's figures. They are small, so `full` changes nothing."""
    yield from cvar_figures()
