"""What the driver needs to know about a problem, and the problems made of return scenarios."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.constraints import Constraints, with_min_return
from varlearn.core.errors import InputError
from varlearn.core.inputs import (
    Table,
    aligned,
    as_benchmark,
    as_level,
    as_probabilities,
    as_table,
    as_tolerance,
    warn_if_not_returns,
)
from varlearn.core.mandate import Mandate, within_reach
from varlearn.core.polyhedron import FEASIBLE, WIDE, Polyhedron
from varlearn.core.precision import noise_of_means, some_rows
from varlearn.core.quantities import name_of
from varlearn.core.risk import Tail, tail

NEAR_ZERO = 1e-4  # typical values
MOST_COPIED = 1_000_000  # entries of a table, or 8 MB


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """An objective over a polyhedron."""

    sense: ClassVar[int] = 1  # 1 minimizes, -1 maximizes
    proviso: ClassVar[str] = ""  # what a proof takes on trust
    assets: pd.Index
    region: Polyhedron
    tolerance: float  # the relative gap that counts as optimal
    unit: float  # the typical size of the objective; it makes tolerances free of units
    mandate: Mandate | None = field(default=None, kw_only=True)  # the rules beyond the region

    @property
    def quantity(self) -> str:
        """The objective's name."""
        return "objective"

    @property
    def in_percent(self) -> bool:
        """Whether the objective is a fraction of the budget, which reads best in percent."""
        return False

    def objective(self, x: Vector) -> float:
        """The exact objective at x."""
        raise NotImplementedError

    def feasible(self, x: Vector) -> bool:
        """Whether x meets every constraint."""
        return self.allows(x, FEASIBLE)

    def allows(self, x: Vector, tolerance: float) -> bool:
        """Whether x is in the region and meets the mandate, to a tolerance relative to its size."""
        if self.mandate and not self.mandate.allows(x, tolerance * self.region.size):
            return False
        return self.region.contains(x, tolerance)

    def uses_tolerance(self, x: Vector) -> bool:
        """Whether x breaks a constraint by more than rounding."""
        return not self.allows(x, tolerance=1e-15)

    def as_start(self, point: Any) -> Vector:
        """A caller's starting point, in the order of the assets and moved into the region."""
        return self.region.nearest(aligned(point, self.assets, "start"))

    def gap(self, value: float, bound: float) -> float:
        """The relative gap."""
        return self.sense * (value - bound) / self.size_of(value)

    def size_of(self, value: float) -> float:
        """What a difference from this value is relative to. Near 0 it is a small part of `unit`."""
        return max(abs(value), NEAR_ZERO * self.unit)

    def __repr__(self) -> str:
        verb = "minimize" if self.sense > 0 else "maximize"
        kind = "variable" if self.region.budget is None else "asset"
        return (
            f"{verb} {self.quantity} over {len(self.assets)} {kind}{'s' * (len(self.assets) > 1)}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class LossProblem(Problem):
    """Minimize the CVaR of scenario losses, which subclasses compute from x."""

    level: float
    probabilities: Vector
    units: str | None  # what the losses are measured in; None for a fraction of the budget

    @property
    def in_percent(self) -> bool:
        return self.units is None and self.region.size == 1

    @property
    def labels(self) -> pd.Index:
        """The scenarios' names."""
        raise NotImplementedError

    def losses(self, x: Vector) -> Vector:
        """The loss in each scenario."""
        raise NotImplementedError

    def gradient(self, x: Vector, scenarios: Indices, weights: Vector) -> Vector:
        """The weighted sum of the gradients of these scenarios' losses."""
        raise NotImplementedError

    @cached_property
    def caps(self) -> Vector:
        """p_j / (1 - level): the most weight that CVaR can put on each scenario."""
        return self.probabilities / (1 - self.level)

    def tail(self, losses: Vector) -> Tail:
        """The worst scenarios among these losses, with VaR and CVaR."""
        return tail(losses, self.probabilities, 1 - self.level)

    def beyond_var(self, losses: Vector) -> Vector:
        """True for each scenario that comes before the VaR, when the worst come first."""
        beyond = np.zeros(len(losses), bool)
        beyond[self.tail(losses).scenarios[:-1]] = True
        return beyond

    @property
    def quantity(self) -> str:
        return f"CVaR at {self.level:g}"

    def objective(self, x: Vector) -> float:
        return self.tail(self.losses(x)).cvar


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioProblem(LossProblem):
    """Losses that are linear in x: minus the returns, with a row for each scenario."""

    returns: Matrix
    scenarios: pd.Index
    constraints: Constraints
    cvar_limit: float | None = field(default=None, kw_only=True)  # for a problem about VaR

    @classmethod
    def build(
        cls,
        returns: Any,
        level: float = 0.95,
        constraints: Constraints | None = None,
        probabilities: Any = None,
        tolerance: float = 1e-6,
        benchmark: Any = None,
        **more: Any,
    ) -> Self:
        """Check the caller's input and state the problem."""
        if callable(getattr(returns, "function", None)):
            raise InputError(
                "This needs a table of returns. Losses are for minimize_cvar and minimize_var."
            )
        table = as_table(returns, "returns")
        level = as_level(level)
        units = getattr(returns, "attrs", {}).get("units")
        if units is None:
            warn_if_not_returns(table)
        p = as_probabilities(probabilities, table.rows, level)
        # A copy keeps the result true if the caller edits the table; a large one is only viewed.
        values = table.values.copy() if table.values.size <= MOST_COPIED else table.values
        constraints = as_constraints(constraints)
        region = constraints.region(table.columns, lambda: p @ values, noise_of_means(values))
        region, mandate = constraints.mandate(table.columns, region)

        if benchmark is not None:
            benchmark = as_benchmark(benchmark, table.rows)
            if units is None:
                as_one = Table(benchmark[:, None], table.rows, pd.Index(["benchmark"]))
                warn_if_not_returns(as_one, "benchmark")

            # Only the risk is relative to the benchmark, so note the assets' own means.
            means = constraints.means(table.columns, lambda: p @ values, noise_of_means(values))
            constraints = replace(constraints, expected_returns=means)
            if region.budget:  # R x - budget b = (R - b) x, since the weights add up to the budget
                values = values - benchmark[:, None]
            else:
                mandate = replace(mandate or Mandate(np.zeros(len(means))), benchmark=benchmark)

        typical = np.abs(some_rows(values)).mean() or np.abs(values).max() or 1
        # A limit on the risk tells the size too.
        region = region.sized(more.get("limit", 0.0) / typical)
        return cls(
            assets=table.columns,
            region=region,
            tolerance=as_tolerance(tolerance),
            unit=float(typical) * region.size,
            level=level,
            probabilities=p,
            units=units,
            returns=values,
            scenarios=table.rows,
            constraints=constraints,
            mandate=mandate,
            **more,
        )

    def losses(self, x: Vector) -> Vector:
        losses = self.returns @ -x
        if self.mandate:
            losses += self.mandate.benchmark + self.mandate.cost(x)
        return losses

    def feasible(self, x: Vector) -> bool:
        if self.cvar_limit is not None and self.cvar(x) > self.cvar_limit + self.slack(x):
            return False
        return super().feasible(x)

    def uses_tolerance(self, x: Vector) -> bool:
        if self.cvar_limit is not None and self.cvar(x) > self.cvar_limit:
            return True
        return super().uses_tolerance(x)

    def cvar(self, x: Vector) -> float:
        return self.tail(self.losses(x)).cvar

    def slack(self, x: Vector) -> float:
        """By how much the risk of x may exceed a limit."""
        rounding = 1e-14 * self.scale * np.abs(x).sum()  # it matters only for a huge position
        return max(FEASIBLE * min(self.unit, self.region.size), rounding)

    def gradient(self, x: Vector, scenarios: Indices, weights: Vector) -> Vector:
        # Picking rows pays only if they are few, the more so in a table stored by columns.
        if len(scenarios) < len(self.returns) / (8 if self.returns.flags.c_contiguous else 60):
            return -weights @ self.returns[scenarios]
        return np.bincount(scenarios, -weights, len(self.returns)) @ self.returns

    def jacobian(self, x: Vector, scenarios: Indices) -> Matrix:
        """The gradient of each of these scenarios' losses."""
        return -self.returns[scenarios]

    @property
    def labels(self) -> pd.Index:
        return self.scenarios

    def name_of(self, scenario: int) -> str:
        """A scenario's label, for a sentence."""
        return name_of(self.scenarios[scenario])

    @property
    def scale(self) -> float:
        """The typical size of a return. LPs are stated in returns / scale and x / region.size."""
        return self.unit / self.region.size

    def at_full_width(self) -> Self:
        """This problem, for a model that holds the bounds themselves, as a big M does.

        Very wide bounds then set the size. Or else their rounding would exceed the solver's
        tolerance, and it would take parts of the region for empty.
        """
        width = np.abs(self.region.extent).max()
        if width <= WIDE * self.region.size:
            return self
        return replace(self, region=replace(self.region, size=width), unit=self.scale * width)

    def floor(self, prices: Vector) -> float:
        """The least prices . x over the region.

        If prices are the assets' mean losses under a q that the CVaR knapsack allows, then
        CVaR(x) >= prices . x for every x, so this is a lower bound on the minimum CVaR.
        """
        return self.region.cheapest(prices, self.scale)[1]

    @cached_property
    def noise(self) -> Vector:
        """The rounding error of each asset's mean."""
        return noise_of_means(self.returns)

    @cached_property
    def mean(self) -> Vector:
        """Each asset's expected return."""
        return self.constraints.means(
            self.assets, lambda: self.probabilities @ self.returns, self.noise
        )

    def with_target(self, target: float) -> "ScenarioProblem":
        """Minimum CVaR on the same scenarios, with an expected return of at least `target`."""
        region = with_min_return(self.region, self.mean, target, self.noise)
        if self.mandate:
            return self.min_cvar(region=region, mandate=within_reach(self.mandate, region))
        return self.min_cvar(region=region)

    def min_cvar(self, **changes: Any) -> "ScenarioProblem":
        """The minimum-CVaR problem on the same data, with some fields changed."""
        return replace(ScenarioProblem(**self.scenario_fields()), cvar_limit=None, **changes)

    def scenario_fields(self) -> dict[str, Any]:
        """What it takes to state another problem on the same data."""
        return {each.name: getattr(self, each.name) for each in fields(ScenarioProblem)}


def as_constraints(constraints: Any) -> Constraints:
    """The caller's constraints, or the default: long only and fully invested."""
    if constraints is not None and not isinstance(constraints, Constraints):
        kind = type(constraints).__name__
        raise InputError(f"constraints must be a varlearn.Constraints(...), not a {kind}.")
    return constraints or Constraints()
