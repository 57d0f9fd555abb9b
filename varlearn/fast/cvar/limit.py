"""The highest expected return under a CVaR limit, by Newton's method along the frontier.

Lesson 02 states this problem as one LP, as impact.py does. A few runs of the band method are faster.

The least CVaR for a target return is convex in the target. Each solved point gives a tangent,
prices . x <= CVaR(x), so the best return with prices . x <= limit is an upper bound, and the next
target. A chord from a portfolio within the limit stays within it, so it gives a lower bound.
"""

import math
from dataclasses import dataclass

from varlearn.core.arrays import Vector
from varlearn.core.errors import InfeasibleError, InputError, rounded_up
from varlearn.core.scenarios import Goal
from varlearn.core.steps import Step, Steps, Stop, start_at
from varlearn.core.table_problem import ScenarioProblem
from varlearn.fast.cvar.band import least_cvar
from varlearn.fast.cvar.band_rounds import EXACT, BandStep
from varlearn.fast.cvar.impact import with_impact

MOST_POINTS = 100  # Newton's method needs about ten; only rounding could keep it going
SLACK = 1e-10  # typical losses; a CVaR that exceeds the limit by less meets it
ENDLESS_RETURN = 1e6  # typical losses; a return that grows beyond this has no maximum


@dataclass(frozen=True, eq=False, repr=False)
class FrontierStep(Step):
    """A point of the frontier, and the best mix of it that meets the limit."""

    x: Vector
    target: float
    cvar: float
    limit: float
    meets_limit: bool

    amounts = "target", "cvar", "limit"

    def explain(self) -> str:
        target = self.amount(self.target)
        text = f"An expected return of {target} needs a CVaR of {self.amount(self.cvar)}"
        if self.meets_limit:
            text += f", which meets the limit {self.amount(self.limit)}."
        else:
            text += (
                f", over the limit {self.amount(self.limit)}. Mixed with a safer portfolio to meet the "
                f"limit, it earns {self.amount(self.value)}."
            )
        if self.bound:
            text += f" The tangent allows at most {self.amount(self.bound)}."
        return text


def newton_on_frontier(problem: ScenarioProblem) -> Steps:
    """Walk along the frontier until its CVaR meets the limit.

    Raises
    ------
    InfeasibleError
        If even the least CVaR exceeds the limit.
    InputError
        If the return has no maximum.
    """
    if problem.impact:
        return (yield from with_impact(problem))
    yield start_at(problem, problem.region.center())
    limit = problem.limits.first
    slack = SLACK * problem.unit

    point = least_cvar(problem.minimizing(Goal.LEAST_CVAR))
    if point.bound > limit + slack:
        raise InfeasibleError(
            f"No portfolio has a CVaR of at most {limit:g}: the least is {rounded_up(point.value)}. "
            "Raise max_cvar, which is a loss for one period, as a positive fraction."
        )

    safe = point  # the last point of the frontier that met the limit
    under_the_tangents = problem.region
    for tries in range(MOST_POINTS):
        # The lower bound: a portfolio that meets the limit.
        meets_limit = point.value <= limit + slack
        if meets_limit:
            safe = point
            x = point.x
        else:
            x = _mix_at_the_limit(safe, point, limit)
        value = problem.objective(x)

        # The upper bound: the best return that the tangents allow.
        most_risk = max(limit, safe.value)
        under_the_tangents = under_the_tangents.with_row(point.prices, -math.inf, most_risk)
        _, bound = under_the_tangents.range(problem.mean)

        reached = float(problem.mean @ point.x)
        yield FrontierStep(
            x=x,
            value=value,
            bound=bound,
            problem=problem,
            target=reached,
            cvar=point.value,
            limit=limit,
            meets_limit=meets_limit,
        )
        if problem.gap(value, bound) <= min(EXACT, problem.tolerance):
            return None
        if bound == math.inf and value > ENDLESS_RETURN * problem.unit:
            raise InputError("The return has no maximum under this limit. Bound the weights.")

        # Newton's step goes to the bound. While that is far or infinite, the stride doubles.
        narrower = problem.with_target(min(bound, value + problem.unit * 2**tries))
        narrower = narrower.minimizing(Goal.LEAST_CVAR)
        point = least_cvar(narrower, start=narrower.region.nearest(point.x))
    return Stop("limit", f"{MOST_POINTS} points of the frontier did not close the gap.")


def _mix_at_the_limit(safe: BandStep, risky: BandStep, limit: float) -> Vector:
    """The mix at which the chord between two CVaRs reaches the limit. Its own CVaR is no higher."""
    share = max(limit - safe.value, 0) / (risky.value - safe.value)
    return safe.x + share * (risky.x - safe.x)
