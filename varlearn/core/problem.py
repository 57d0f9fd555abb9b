"""What the driver needs to know about a problem, and what scenario losses add to that."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import sparse

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.inputs import (
    aligned,
)
from varlearn.core.nlp import NLP, Differentiable
from varlearn.core.polyhedron import FEASIBLE, Polyhedron
from varlearn.core.risk import Tail, tail
from varlearn.core.scenarios import Goal, Scenarios
from varlearn.core.smooth import Smooth

TIED = 1e-5  # typical losses; a verdict takes two that are nearer for equal
NEAR_ZERO = 1e-4  # typical values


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
