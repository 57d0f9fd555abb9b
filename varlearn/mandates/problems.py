"""A caller's problem with a fund's rules, a benchmark and costs. This is the one place that adds them.

Where the papers' problems can express all that was asked for, the result is one of those.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.core.arrays import ByAsset, Indices, Vector
from varlearn.core.constraints import Constraints
from varlearn.core.costs import Costs
from varlearn.core.errors import InfeasibleError, InputError
from varlearn.core.inputs import Table, as_benchmark, warn_if_not_returns
from varlearn.core.parts import Parts
from varlearn.core.polyhedron import Polyhedron
from varlearn.core.problem import Problem
from varlearn.core.table_problem import ScenarioProblem, typical_size
from varlearn.fast.sparse.search import fewest_assets
from varlearn.mandates.rules import Mandate, holdings_in, mandate_in, within_reach


@dataclass(frozen=True, eq=False, repr=False)
class UnderMandate(Problem):
    """A problem whose points must also meet a fund's rules."""

    mandate: Mandate

    def allows(self, x: Vector, tolerance: float) -> bool:
        return self.mandate.allows(x, tolerance * self.region.size) and super().allows(x, tolerance)

    def as_nlp(self, x: Vector, epsilon: float | None = None) -> None:
        """A fund's rules are not smooth."""


@dataclass(frozen=True, eq=False, repr=False)
class FundProblem(UnderMandate, ScenarioProblem):
    """On a table of returns. Its losses include the cost of trading, and the benchmark's return."""

    @classmethod
    def of(cls, problem: ScenarioProblem, mandate: Mandate) -> Self:
        return cls(
            assets=problem.assets,
            region=problem.region,
            tolerance=problem.tolerance,
            unit=problem.unit,
            data=problem.data,
            level=problem.level,
            goal=problem.goal,
            constraints=problem.constraints,
            limits=problem.limits,
            mandate=mandate,
        )

    def cost(self, x: Vector) -> float:
        return super().cost(x) + self.mandate.cost(x)

    def losses(self, x: Vector) -> Vector:
        return super().losses(x) + self.mandate.benchmark

    def with_target(self, target: float) -> Self:
        narrower = super().with_target(target)
        return replace(narrower, mandate=within_reach(self.mandate, narrower.region))


@dataclass(frozen=True, eq=False, repr=False)
class FundMomentProblem(UnderMandate, MomentProblem):
    """On a mean and a covariance. Its convex subproblems are solved in the parts of the weights."""

    @classmethod
    def of(cls, problem: MomentProblem, mandate: Mandate) -> Self:
        return cls(
            assets=problem.assets,
            region=problem.region,
            tolerance=problem.tolerance,
            unit=problem.unit,
            mean=problem.mean,
            covariance=problem.covariance,
            max_assets=problem.max_assets,
            factor=problem.factor,
            measure=problem.measure,
            level=problem.level,
            mandate=mandate,
        )

    @cached_property
    def in_parts(self) -> tuple[Parts, Polyhedron]:
        lower, upper = self.region.extent
        return self.mandate.in_parts(replace(self.region, lower=lower, upper=upper))

    def variables(self, x: Vector) -> tuple[Indices, Polyhedron, Vector]:
        parts, allowed = self.in_parts
        return parts.owner, allowed, parts.split(x)


def with_rules(problem: ScenarioProblem, benchmark: ArrayLike | None = None) -> ScenarioProblem:
    """The problem under the rules in its constraints, with its risk relative to a benchmark."""
    region, mandate = mandate_in(problem.constraints, problem.assets, problem.region)
    problem = problem.over(region)
    if benchmark is not None:
        index = as_benchmark(benchmark, problem.labels)
        if problem.units is None:
            as_one = Table(index[:, None], problem.labels, pd.Index(["benchmark"]))
            warn_if_not_returns(as_one, "benchmark")

        # Only the risk is relative to the benchmark, so note the assets' own means.
        problem = replace(
            problem, constraints=replace(problem.constraints, expected_returns=problem.mean)
        )
        if region.budget:  # R x - budget b = (R - b) x, since the weights add up to the budget
            relative = problem.returns - index[:, None]
            data = replace(problem.data, returns=relative)
            problem = replace(problem, data=data, unit=typical_size(relative) * region.size)
        else:
            mandate = replace(mandate or Mandate(np.zeros(len(problem.assets))), benchmark=index)
    return FundProblem.of(problem, mandate) if mandate else problem


def with_costs(problem: ScenarioProblem, costs: Costs | ByAsset | None) -> ScenarioProblem:
    """Costs are a `Costs`, or just its fixed rates. With holdings, they are paid on each trade."""
    if costs is None:
        return problem
    rates, impact = (costs if isinstance(costs, Costs) else Costs(fixed=costs)).split(
        problem.assets
    )
    holdings = holdings_in(problem.constraints, problem.assets)
    may_sell_short = problem.region.lower.min() < 0
    if impact and (holdings.any() or may_sell_short):
        raise InputError(
            "Market impact is that of buying from cash, so it cannot go with holdings, and "
            "needs lower bounds of at least 0. Leave out the volume."
        )
    if problem.constraints.holdings is not None and not impact:
        mandate = problem.mandate if isinstance(problem, FundProblem) else Mandate(holdings)
        return FundProblem.of(problem, replace(mandate, holdings=holdings, rates=rates))
    if may_sell_short:
        raise InputError(
            "costs are those of buying, so they need lower bounds of at least 0. To pay for "
            "sales too, give holdings, which may be 0."
        )
    data = replace(problem.data, returns=problem.returns - rates, rates=rates, impact=impact)
    return replace(problem, data=data)


def moments_with_rules(problem: MomentProblem, constraints: Constraints) -> MomentProblem:
    """The same for `minimize_sparse_risk`, whose methods can limit the count by themselves."""
    region, mandate = mandate_in(constraints, problem.assets, problem.region)
    count = problem.max_assets
    if mandate:
        if mandate.min_position:
            raise InputError("minimize_sparse_risk cannot take min_position. minimize_cvar can.")
        count = min(count, mandate.max_assets or count)
    problem = problem.over(region, count)
    if mandate and (constraints.max_turnover is not None or constraints.max_gross is not None):
        return FundMomentProblem.of(problem, replace(mandate, max_assets=count))
    least = fewest_assets(region)
    if least > count:
        raise InfeasibleError(
            f"With max_assets={count} the bounds cannot meet the budget. The least workable "
            f"number is {least}. Raise max_assets, or loosen the bounds."
        )
    return problem
