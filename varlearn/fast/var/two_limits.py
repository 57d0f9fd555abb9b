"""The highest return within a limit on VaR and one on CVaR.

The CVaR limit is convex, so it only makes the set of allowed portfolios smaller. `ScenarioLP` adds
it to each LP by tangents, and the search over scenarios runs as it does for a VaR limit alone.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.errors import InfeasibleError, rounded_up
from varlearn.core.scenarios import Goal, RiskLimits
from varlearn.core.steps import Start, Steps, start_at
from varlearn.core.table_problem import ScenarioProblem
from varlearn.fast.cvar.limit import newton_on_frontier
from varlearn.fast.var.limit import best_within_limit
from varlearn.fast.var.minimum import prove


def within_both(problem: ScenarioProblem) -> Steps:
    """Solve for the CVaR limit alone. If that portfolio breaks the VaR limit, search.

    Raises
    ------
    InfeasibleError
        If it is proven that no portfolio is within both limits.
    """
    yield start_at(problem, problem.region.center())

    cvar_alone = replace(problem, limits=RiskLimits(cvar=problem.limits.cvar))
    *_, last = clock.timed(newton_on_frontier(cvar_alone))
    assert last.x is not None
    value = start_at(problem, last.x).value
    yield Start(
        x=last.x,
        value=value,
        bound=last.bound,
        problem=problem,
        origin="the best within the CVaR limit",
    )
    if value is not None:
        return None

    # Cells of portfolios know nothing of CVaR, and so could never end the proof.
    try:
        return (yield from best_within_limit(problem, start=last.x, search="scenarios"))
    except InfeasibleError:
        raise _var_limit_too_low(problem, last.x) from None


def _var_limit_too_low(problem: ScenarioProblem, x: Vector) -> InfeasibleError:
    """x is within the CVaR limit. Search for the least VaR among such portfolios."""
    least = problem.risk(x)
    if not problem.impact:
        safest = problem.minimizing(Goal.LEAST_VAR, RiskLimits(cvar=problem.limits.cvar))
        least = min(least, least_value(prove(safest, start=x, search="scenarios")))
    return InfeasibleError(
        f"No portfolio within max_cvar={problem.limits.cvar:g} has a VaR of at most "
        f"{problem.limits.first:g}. The least max_var found to work is {rounded_up(least)}."
    )


def least_value(steps: Steps) -> float:
    """The least value that a method reaches in the time left, or inf. A limit that high can be met."""
    least = np.inf
    with suppress(clock.OutOfTime):  # the best value so far works too
        for step in clock.timed(steps):
            if step.value is not None:
                least = min(least, step.value)
    return least
