"""The 27-scenario example of Pang and Leyffer, section 5."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from varlearn.algorithms.pang.lpec import point_at
from varlearn.algorithms.pang.relaxation import Relaxation
from varlearn.algorithms.pang.smoothing import SmoothingStep
from varlearn.core.constraints import Constraints
from varlearn.core.result import Result
from varlearn.core.risk import value_at_risk
from varlearn.core.table_problem import ScenarioProblem
from varlearn.core.tree import NodeStep
from varlearn.papers.figures import Figure, fact, finding, known, number, steps_of
from varlearn.portfolio import minimize_cvar, minimize_var

__all__ = [
    "cvar_figures",
    "example",
    "lower_bounds",
    "point_at",
    "smoothing",
    "solve",
    "tree",
    "upper_bounds",
]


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


def solve(level: float = 0.9, **options: Any) -> Result:
    """Minimum VaR on the example.

    Parameters
    ----------
    level : float
        The confidence level.
    **options
        Those of `minimize_var`, such as `method`.

    Returns
    -------
    Result
        The run, with all its steps.
    """
    returns, constraints = example()
    return minimize_var(returns, level, constraints=constraints, **options)


def upper_bounds() -> Iterator[Figure]:
    """Section 5.1."""
    result = solve(method="restricted_lp")
    yield number("VaR after one restricted LP (6)", "4.2652", known(result.trace[2].value))
    assert isinstance(result.problem, ScenarioProblem)
    x = np.asarray(result.weights)
    q = point_at(result.problem, x).q
    misprint = "A misprint: the multipliers add up to 1, so this is 1 - 2 x 0.37037."
    yield Figure("  its weights", "not printed", " ".join(f"{w:.4f}" for w in x), None)
    yield number("  its first multiplier", "0.37037", q[0])
    yield number("  q3 + q10", "0.26926", q[2] + q[9], reason=misprint, expected=(0.25925, 0.25927))
    yield number("VaR from the NLP (7)", "4.2652", known(solve(method="nlp").objective))


def smoothing() -> Iterator[Figure]:
    """Section 6: the local minima at epsilon = 0.001, from 20 random starts."""
    ends: dict[str, list[float]] = {}
    starts = solve().problem.region.sample(20, np.random.default_rng(0))
    for function in "sqrt", "log":
        runs = (solve(method="smoothing", function=function, epsilon=1e-3, start=x) for x in starts)
        ends[function] = sorted(steps_of(run, SmoothingStep)[-1].smoothed for run in runs)
    yield number("smoothed minimum, square root", "4.265827", ends["sqrt"][0])
    yield number("  its other local minimum", "4.74277", ends["sqrt"][-1])
    reason = (
        "The paper's solvers overflowed. Evaluated stably, it works as well as the square root."
    )
    for name, k in ("smoothed minimum, logarithm", 0), ("  its other local minimum", -1):
        close = abs(ends["log"][k] - ends["sqrt"][k]) < 1e-3
        yield finding(
            name, "no result", f"{ends['log'][k]:.6f}", holds=False, reason=reason, if_=close
        )


def lower_bounds() -> Iterator[Figure]:
    """Section 5.2."""
    for level, root, hull in (0.9, "3.48", "2.45"), (0.8, "0.61", "1.24"):
        result = solve(level, method="lower_bounds")
        yield number(f"relaxation (12) at {level}", root, known(result.trace[2].bound))
        yield number("  convex hull (20)", hull, known(result.trace[3].bound))
        assert isinstance(result.problem, ScenarioProblem)
        negative = Relaxation(result.problem).solve(-1, {}).bound
        yield fact(
            "  relaxation for z <= 0", "infeasible", f"{negative}".replace("inf", "infeasible")
        )


def tree() -> Iterator[Figure]:
    """Section 5.2 and Figure 1."""
    result = solve(method="branch_and_cut", candidate=solve(method="restricted_lp").weights)
    nodes = {step.decision: step for step in steps_of(result, NodeStep)}
    for decision in "q[1] = 0", "0 < q[1] < cap":
        yield number(f"node {decision}", "5.3", nodes[decision].node_bound)
    for node in nodes["q[2] = 0"], nodes["0 < q[2] < cap"]:
        above = node.node_bound > known(result.objective)
        yield finding(f"node {node.decision}", "above 4.2652", f"{node.node_bound:.4f}", above)
    yield number("node q[2] = cap", "4.2652", nodes["q[2] = cap"].node_bound)
    yield fact("LPs in the tree", 6, sum(node.solution is not None for node in nodes.values()))
    returns, constraints = example()
    least = minimize_cvar(returns, 0.8, constraints=constraints)
    yield Figure("minimum CVaR at 0.8", "not printed", f"{least.objective:.6f}", None)
    x = np.asarray(least.weights)
    proven = solve(0.8, method="branch_and_cut", candidate=x)
    var = value_at_risk(-returns @ x, 0.8)
    same = proven.status == "optimal" and abs(known(proven.objective) - var) < 1e-9
    yield finding("at 0.8, the CVaR portfolio's VaR", "the minimum", f"{var:.6f}", same)


def figures(full: bool = False) -> Iterator[Figure]:
    """All of the paper's figures. They are small, so `full` changes nothing."""
    for part in cvar_figures, upper_bounds, lower_bounds, tree, smoothing:
        yield from part()
