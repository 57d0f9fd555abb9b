"""The highest expected return after costs, within a limit on VaR or on CVaR."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from varlearn.core.arrays import Indices, Vector
from varlearn.core.costs import Costs, Impact
from varlearn.core.errors import InputError
from varlearn.core.mandate import Mandate
from varlearn.core.problem import ScenarioProblem


@dataclass(frozen=True, eq=False, repr=False)
class ReturnProblem(ScenarioProblem):
    """`returns` and `mean` are net of the linear `rates`. `losses` and `objective` pay `impact` too."""

    sense: ClassVar[int] = -1
    measure: str  # "var" or "cvar"
    limit: float
    rates: Vector | float = 0.0
    impact: Impact | None = None

    def with_costs(self, costs: Any) -> Self:
        """Costs are a `Costs`, or just its fixed rates."""
        if costs is None:
            return self
        if not isinstance(costs, Costs):
            costs = Costs(fixed=costs)
        rates, impact = costs.split(self.assets)
        holdings = self.constraints.held(self.assets)
        if impact and (holdings.any() or self.region.lower.min() < 0):
            raise InputError(
                "Market impact is that of buying from cash, so it cannot go with holdings, and "
                "needs lower bounds of at least 0. Leave out the volume."
            )
        if self.constraints.holdings is not None and not impact:
            mandate = replace(self.mandate or Mandate(holdings), holdings=holdings, rates=rates)
            return replace(self, mandate=mandate)
        if self.region.lower.min() < 0:
            raise InputError(
                "costs are those of buying, so they need lower bounds of at least 0. To pay for "
                "sales too, give holdings, which may be 0."
            )
        return replace(self, returns=self.returns - rates, rates=rates, impact=impact)

    @property
    def quantity(self) -> str:
        return "expected return"

    def within_cvar_alone(self) -> Self:
        """For a problem with two limits: the same without the one on VaR."""
        assert self.cvar_limit is not None
        return replace(self, measure="cvar", limit=self.cvar_limit, cvar_limit=None)

    @property
    def limits_in_words(self) -> str:
        """For an error that begins "No portfolio has", about a VaR limit."""
        if self.cvar_limit is None:
            return f"a VaR of at most {self.limit:g}. Raise max_var"
        return (
            f"a VaR of at most {self.limit:g} and a CVaR of at most {self.cvar_limit:g}. Raise "
            "max_var or max_cvar"
        )

    @cached_property
    def mean(self) -> Vector:
        def gross() -> Vector:
            return self.probabilities @ self.returns + self.rates

        return self.constraints.means(self.assets, gross, self.noise) - self.rates

    def impact_cost(self, x: Vector) -> float:
        """The cost of x beyond the linear rates."""
        return float(self.impact.costs(x).sum()) if self.impact else 0.0

    def losses(self, x: Vector) -> Vector:
        return super().losses(x) + self.impact_cost(x)

    def gradient(self, x: Vector, scenarios: Indices, weights: Vector) -> Vector:
        linear = super().gradient(x, scenarios, weights)
        if not self.impact:
            return linear
        return linear + np.sum(weights) * self.impact.slopes(x)

    def objective(self, x: Vector) -> float:
        trading = self.mandate.cost(x) if self.mandate else 0.0
        return float(self.mean @ x) - self.impact_cost(x) - trading

    def risk(self, x: Vector) -> float:
        """The VaR or CVaR of x, after costs."""
        return float(getattr(self.tail(self.losses(x)), self.measure))

    def feasible(self, x: Vector) -> bool:
        return self.risk(x) <= self.limit + self.slack(x) and super().feasible(x)

    def uses_tolerance(self, x: Vector) -> bool:
        return self.risk(x) > self.limit or super().uses_tolerance(x)


def limit_of(problem: ScenarioProblem) -> float | None:
    """The limit on the VaR as an LP should see it, or None for a problem that minimizes the VaR.

    A limit far beyond every possible loss is brought nearer, where it says the same.
    """
    if not isinstance(problem, ReturnProblem):
        return None
    lower, upper = problem.region.extent
    reach = np.maximum(-lower, upper)
    worst = np.abs(problem.returns).max() * reach.sum() + problem.impact_cost(reach)
    return float(np.clip(problem.limit, -2 * worst - problem.unit, 2 * worst + problem.unit))
