"""What the driver needs to know about a problem, and the problems about scenarios."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from scipy import sparse

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.constraints import Constraints, with_min_return
from varlearn.core.costs import Impact
from varlearn.core.errors import InputError
from varlearn.core.inputs import (
    aligned,
    as_level,
    as_probabilities,
    as_table,
    as_tolerance,
    warn_if_not_returns,
)
from varlearn.core.nlp import NLP, Differentiable
from varlearn.core.polyhedron import FEASIBLE, WIDE, Polyhedron
from varlearn.core.precision import noise_of_means, some_rows
from varlearn.core.quantities import name_of
from varlearn.core.risk import Tail, tail
from varlearn.core.scenarios import NO_LIMITS, Goal, ReturnTable, RiskLimits, Scenarios
from varlearn.core.smooth import Smooth

TIED = 1e-5  # typical losses; a verdict takes two that are nearer for equal
NEAR_ZERO = 1e-4  # typical values
MOST_COPIED = 1_000_000  # entries of a table, or 8 MB


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """An objective over a polyhedron."""

    proviso: ClassVar[str] = ""  # what a proof takes on trust
    assets: pd.Index
    region: Polyhedron
    tolerance: float  # the relative gap that counts as optimal
    unit: float  # the typical size of the objective; it makes tolerances free of units

    @property
    def sense(self) -> int:
        """1 minimizes, and -1 maximizes."""
        return 1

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

    def with_exact_zeros(self, x: Vector) -> Vector:
        """x without the tiny entries that a method for a sparse problem leaves."""
        return x

    def is_nearly_feasible(self, x: Vector) -> bool:
        """Whether x may be returned, if a verdict finds it feasible and stationary."""
        return self.feasible(x)

    def allows(self, x: Vector, tolerance: float) -> bool:
        """Whether x is in the region, to a tolerance relative to its size."""
        return self.region.contains(x, tolerance)

    def uses_tolerance(self, x: Vector) -> bool:
        """Whether x breaks a constraint by more than rounding."""
        return not self.allows(x, tolerance=1e-15)

    @property
    def callers_functions(self) -> list[Smooth]:
        """Those that the problem is made of, if any."""
        return []

    def calls(self) -> dict[str, int]:
        """How often each of them has been called."""
        return {name: n for each in self.callers_functions for name, n in each.calls.items()}

    def as_nlp(self, x: Vector, epsilon: float | None = None) -> NLP | None:
        """The smooth problem that this is near x, for a verdict. None if it is not known.

        Where the objective has kinks, values that differ by up to `epsilon` count as tied.
        """
        return None

    def as_start(self, point: object) -> Vector:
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
    """A goal on scenario losses, which subclasses compute from x."""

    data: Scenarios
    level: float
    goal: Goal

    @property
    def probabilities(self) -> Vector:
        return self.data.probabilities

    @property
    def labels(self) -> pd.Index:
        return self.data.labels

    @property
    def units(self) -> str | None:
        return self.data.units

    @property
    def in_percent(self) -> bool:
        return self.units is None and self.region.size == 1

    def losses(self, x: Vector) -> Vector:
        """The loss in each scenario."""
        raise NotImplementedError

    def gradient(self, x: Vector, scenarios: Indices, weights: Vector) -> Vector:
        """The weighted sum of the gradients of these scenarios' losses."""
        raise NotImplementedError

    def jacobian(self, x: Vector, scenarios: Indices) -> Matrix:
        """The gradient of each of these scenarios' losses."""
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

    def order_value(self, losses: Vector) -> float:
        """The VaR of these losses."""
        return self.tail(losses).var

    @property
    def quantity(self) -> str:
        return f"{self.goal.value} at {self.level:g}"

    def objective(self, x: Vector) -> float:
        worst = self.tail(self.losses(x))
        return worst.var if self.goal is Goal.LEAST_VAR else worst.cvar

    def mixed_losses(self, weights: sparse.csr_array) -> Differentiable:
        """A weighted sum of the losses for each row of weights."""
        raise NotImplementedError

    def as_nlp(self, x: Vector, epsilon: float | None = None) -> NLP | None:
        """The pieces are the losses that lie within epsilon of the VaR."""
        losses = self.losses(x)
        excess = losses - self.tail(losses).var
        is_tied = np.abs(excess) <= (TIED * self.unit if epsilon is None else epsilon)
        tied = sparse.eye_array(len(losses), format="csr")[np.flatnonzero(is_tied)]
        at_the_var = NLP(
            kind="ε-stationary",
            variables=self.assets,
            region=self.region,
            typical=self.region.size,
            functions=self.mixed_losses(tied),
            least_shares=np.zeros(tied.shape[0]),
            most_shares=np.ones(tied.shape[0]),
        )
        if self.goal is Goal.LEAST_VAR:
            return at_the_var

        # For CVaR, one more piece is the mean of the worse losses, which have their full weights.
        full = self.caps * ((excess > 0) & ~is_tied)
        worse = sparse.csr_array(full[None] / (full.sum() or 1.0))
        share = min(full.sum(), 1.0)
        return replace(
            at_the_var,
            kind="a KKT point",
            functions=self.mixed_losses(sparse.vstack([tied, worse], format="csr")),
            least_shares=np.append(at_the_var.least_shares, share),
            most_shares=np.append(self.caps[is_tied], share),
        )


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioProblem(LossProblem):
    """A goal on a table of returns, within a polyhedron and within limits on the risk."""

    data: ReturnTable
    constraints: Constraints  # as the caller gave them
    limits: RiskLimits

    @classmethod
    def build(
        cls,
        returns: object,
        level: float = 0.95,
        constraints: Constraints | None = None,
        probabilities: object = None,
        tolerance: float = 1e-6,
        goal: Goal = Goal.LEAST_CVAR,
    ) -> Self:
        """Check the caller's input and state the problem. A fund's rules are left out."""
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
        return cls(
            assets=table.columns,
            region=region,
            tolerance=as_tolerance(tolerance),
            unit=typical_size(values) * region.size,
            data=ReturnTable(labels=table.rows, probabilities=p, units=units, returns=values),
            level=level,
            goal=goal,
            constraints=constraints,
            limits=NO_LIMITS,
        )

    def within(self, limits: RiskLimits) -> Self:
        """This problem with limits on the risk, which also tell how large a portfolio can be."""
        return replace(self.over(self.region.sized(limits.first / self.scale)), limits=limits)

    def over(self, region: Polyhedron) -> Self:
        """This problem over another region, whose size may differ."""
        unit = self.unit if region.size == self.region.size else self.scale * region.size
        return replace(self, region=region, unit=unit)

    @property
    def returns(self) -> Matrix:
        return self.data.returns

    @property
    def impact(self) -> Impact | None:
        return self.data.impact

    @property
    def sense(self) -> int:
        return -1 if self.goal is Goal.HIGHEST_RETURN else 1

    @property
    def quantity(self) -> str:
        return self.goal.value if self.goal is Goal.HIGHEST_RETURN else super().quantity

    def objective(self, x: Vector) -> float:
        if self.goal is Goal.HIGHEST_RETURN:
            return float(self.mean @ x) - self.cost(x)
        return super().objective(x)

    def cost(self, x: Vector) -> float:
        """What x costs beyond the linear rates, which are in the returns already."""
        return float(self.impact.costs(x).sum()) if self.impact else 0.0

    def losses(self, x: Vector) -> Vector:
        losses = self.returns @ -x
        cost = self.cost(x)
        if cost:
            losses += cost
        return losses

    def risk(self, x: Vector) -> float:
        """The measure of x to which the first limit applies."""
        worst = self.tail(self.losses(x))
        return worst.cvar if self.limits.var is None else worst.var

    def excess_risk(self, x: Vector) -> float:
        """The most by which x exceeds a limit. It is negative if x is within them."""
        if self.limits == NO_LIMITS:
            return -np.inf
        worst = self.tail(self.losses(x))
        risks = zip((worst.var, worst.cvar), self.limits, strict=True)
        return max(risk - limit for risk, limit in risks if limit is not None)

    def feasible(self, x: Vector) -> bool:
        return self.excess_risk(x) <= self.slack(x) and super().feasible(x)

    def uses_tolerance(self, x: Vector) -> bool:
        return self.excess_risk(x) > 0 or super().uses_tolerance(x)

    def slack(self, x: Vector) -> float:
        """By how much the risk of x may exceed a limit."""
        rounding = 1e-14 * self.scale * np.abs(x).sum()  # it matters only for a huge position
        return max(FEASIBLE * min(self.unit, self.region.size), rounding)

    def gradient(self, x: Vector, scenarios: Indices, weights: Vector) -> Vector:
        # Picking rows pays only if they are few, the more so in a table stored by columns.
        if len(scenarios) < len(self.returns) / (8 if self.returns.flags.c_contiguous else 60):
            slopes = -weights @ self.returns[scenarios]
        else:
            slopes = np.bincount(scenarios, -weights, len(self.returns)) @ self.returns
        return slopes + np.sum(weights) * self.impact.slopes(x) if self.impact else slopes

    def jacobian(self, x: Vector, scenarios: Indices) -> Matrix:
        return -self.returns[scenarios]

    def mixed_losses(self, weights: sparse.csr_array) -> Differentiable:
        used = np.unique(weights.indices)
        rows = -(weights[:, used] @ self.returns[used])
        return Differentiable(lambda x: rows @ x, lambda x, _: rows, is_linear=True)

    def as_nlp(self, x: Vector, epsilon: float | None = None) -> NLP | None:
        if self.goal is not Goal.HIGHEST_RETURN:
            return super().as_nlp(x, epsilon)
        if self.limits.var is None or self.limits.cvar is not None:
            return None

        # Under a VaR limit, the constraints are the scenarios at the limit, or wrongly above it.
        limit = self.limits.var
        excess = self.losses(x) - limit
        is_tied = np.abs(excess) <= TIED * self.unit
        kept = np.flatnonzero(is_tied | ((excess > 0) & ~self.beyond_var(excess)))
        rows = -np.vstack([self.mean, self.returns[kept]])
        limits = np.append(0, np.full(len(kept), limit))
        return NLP(
            kind="a KKT point for the scenarios that it meets",
            variables=self.assets,
            region=self.region,
            typical=self.region.size,
            functions=Differentiable(
                values=lambda x: rows @ x + self.cost(x) - limits,
                jacobian=lambda x, _: rows + (self.impact.slopes(x) if self.impact else 0),
                is_linear=not self.impact,
            ),
            inequalities=[f"loss in {self.name_of(j)}" for j in kept.tolist()],
        )

    def name_of(self, scenario: int) -> str:
        """A scenario's label, for a sentence."""
        return name_of(self.labels[scenario])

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
        return self.over(replace(self.region, size=width))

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
        """Each asset's expected return, net of the linear rates."""
        rates = self.data.rates

        def gross() -> Vector:
            return self.probabilities @ self.returns + rates

        return self.constraints.means(self.assets, gross, self.noise) - rates

    def with_target(self, target: float) -> Self:
        """This problem, with an expected return of at least `target`."""
        return replace(self, region=with_min_return(self.region, self.mean, target, self.noise))

    def minimizing(self, goal: Goal, limits: RiskLimits = NO_LIMITS) -> Self:
        """The least VaR or CVaR of the returns as they stand in the table, with no market impact."""
        data = replace(self.data, rates=0.0, impact=None)
        return replace(self, data=data, goal=goal, limits=limits)

    def limit_for_an_lp(self) -> float | None:
        """The limit on the VaR, if there is one, brought nearer if it is beyond every loss."""
        if self.limits.var is None:
            return None
        lower, upper = self.region.extent
        reach = np.maximum(-lower, upper)
        worst = np.abs(self.returns).max() * reach.sum() + self.cost(reach)
        return float(np.clip(self.limits.var, -2 * worst - self.unit, 2 * worst + self.unit))


def typical_size(returns: Matrix) -> float:
    """Of one return. It is never 0."""
    return float(np.abs(some_rows(returns)).mean() or np.abs(returns).max() or 1)


def as_constraints(constraints: object) -> Constraints:
    """The caller's constraints, or the default: long only and fully invested."""
    if constraints is not None and not isinstance(constraints, Constraints):
        kind = type(constraints).__name__
        raise InputError(f"constraints must be a varlearn.Constraints(...), not a {kind}.")
    return constraints or Constraints()
