"""Which portfolios `max_assets` and `min_position` leave, and what to say if they leave none.

Each asset is held long, held short, or not at all. Two binary variables, its switches, say which:

    m long_i + lower_i short_i  <=  x_i  <=  upper_i long_i - m short_i,     long_i + short_i <= 1.

Once the switches are set, the rules are nothing but bounds.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.errors import InfeasibleError, InputError, SolverFailure, rounded_down
from varlearn.core.lazy import cp
from varlearn.core.problem import Problem
from varlearn.core.statement import solve_mixed_model, variable_in
from varlearn.mandates.problems import UnderMandate
from varlearn.mandates.rules import Mandate

P = TypeVar("P", bound=UnderMandate)
EXACT = 1e-9  # the relative gap to which the small models here are solved


class Switches(NamedTuple):
    """For a model whose x is in shares of the portfolio's size."""

    long: cp.Variable
    short: cp.Variable
    constraints: list[cp.Constraint]

    @property
    def signs(self) -> Vector:
        """After a solve: 1 for an asset that is held long, -1 for short, and 0 for not at all."""
        return np.rint(self.long.value) - np.rint(self.short.value)


def switches_for(x: cp.Expression, problem: Problem, mandate: Mandate) -> Switches:
    """The constraints at the head of this file, and the limit on the count."""
    try:
        lower, upper = problem.region.shares().extent
    except InputError:
        raise InputError(
            "max_assets and min_position need bounded weights. Give lower and upper, or max_gross. "
            "The tighter they are, the better the proof."
        ) from None
    m = (mandate.min_position or 0) / problem.region.size
    long = cp.Variable(len(lower), boolean=True)
    short = cp.Variable(len(lower), boolean=True)
    constraints = [
        x >= m * long + cp.multiply(lower, short),
        x <= cp.multiply(upper, long) - m * short,
        long + short <= 1,
        long <= 1.0 * (upper > 0),
        short <= 1.0 * (lower < 0),
        cp.sum(long + short) <= (mandate.max_assets or len(lower)),
    ]
    return Switches(long=long, short=short, constraints=constraints)


def with_signs(problem: P, signs: Vector, decided: Vector | bool = True) -> P | None:
    """The problem in which the `decided` assets have these signs. None if bounds forbid it."""
    region = problem.region
    m = problem.mandate.min_position or 0
    least = np.select([signs > 0, signs < 0], [m, -np.inf], 0.0)
    most = np.select([signs > 0, signs < 0], [np.inf, -m], 0.0)
    lower = np.where(decided, np.maximum(region.lower, least), region.lower)
    upper = np.where(decided, np.minimum(region.upper, most), region.upper)
    lower[(-m < lower) & (lower < 0)] = 0  # there is no room for a short position,
    upper[(0 < upper) & (upper < m)] = 0  # or for a long one
    if (lower > upper).any():
        return None
    return replace(problem, region=replace(region, lower=lower, upper=upper))


class Allowed:
    """All allowed portfolios under a mandate, as a mixed-integer model without an objective."""

    def __init__(self, problem: Problem, mandate: Mandate) -> None:
        parts, region = mandate.in_parts(problem.region)
        y, constraints = variable_in(region)
        self.x = parts.matrix @ y
        self.switches = switches_for(self.x, problem, mandate)
        self.constraints = constraints + self.switches.constraints

    def least(self, goal: cp.Expression | float, *more: cp.Constraint) -> bool:
        """Minimize the goal, and fill in the variables. False if there is no portfolio."""
        model = cp.Problem(cp.Minimize(goal), [*self.constraints, *more])
        bound, stopped = solve_mixed_model(model, EXACT)
        if stopped:
            raise stopped
        return bound < np.inf


def cheapest_portfolio(problem: UnderMandate, cost: Vector) -> Vector:
    """A portfolio that meets the whole mandate, with the least cost . x.

    Raises
    ------
    InfeasibleError
        If there is none. The message names the rule, and the nearest value that works.
    """
    allowed = Allowed(problem, problem.mandate)
    scaled_cost = cost / (np.abs(cost).max() or 1)
    if not allowed.least(scaled_cost @ allowed.x):
        raise _impossible(problem, problem.mandate)

    # An LP with the same signs removes the tolerances of the mixed-integer solver.
    convex = with_signs(problem, allowed.switches.signs)
    if convex is not None:
        parts, region = convex.mandate.in_parts(convex.region)
        y, _ = region.cheapest(cost[parts.owner])
        if y is not None:
            return parts.merge(y)
    raise SolverFailure("The rules leave too little room for HiGHS to find a portfolio.")


def _impossible(problem: Problem, mandate: Mandate) -> InfeasibleError:
    try:
        return _nearest_that_works(problem, mandate)
    except clock.OutOfTime:
        rules = " and ".join(f"{name}={getattr(mandate, name):g}" for name in mandate.choices)
        return InfeasibleError(
            f"No portfolio meets {rules} and the other constraints. With a longer time_limit, this "
            "message would name the nearest value that works."
        )


def _nearest_that_works(problem: Problem, mandate: Mandate) -> InfeasibleError:
    """Blame max_assets if more assets would do. Otherwise min_position is at fault."""
    any_count = Allowed(problem, replace(mandate, max_assets=None))
    if any_count.least(cp.sum(any_count.switches.long + any_count.switches.short)):
        return InfeasibleError(
            f"No portfolio meets max_assets={mandate.max_assets} and the other constraints. The "
            f"least max_assets that works is {np.count_nonzero(any_count.switches.signs)}."
        )

    # Maximize m, where each position is at least m. A big M switches off the other rows.
    any_size = Allowed(problem, replace(mandate, min_position=None))
    long, short, _ = any_size.switches
    m = cp.Variable()
    asked = (mandate.min_position or 0) / problem.region.size
    M = asked + np.abs(problem.region.shares().extent).max()
    large_enough = [any_size.x >= m - M * (1 - long), any_size.x <= M * (1 - short) - m]
    if not any_size.least(-m, m <= asked, *large_enough):
        return _nearest_that_works(problem, replace(mandate, min_position=None))
    return InfeasibleError(
        f"No portfolio meets min_position={mandate.min_position:g} and the other constraints. The "
        f"greatest min_position that works is {rounded_down(m.value * problem.region.size)}."
    )
