"""Risk from a mean and a covariance alone, (26) to (29) in Branda et al.:

    risk(x) = factor * sqrt(x . Q x) - mean . x

"var" and "cvar" are those of a normal distribution. "robust_cvar" is the worst CVaR, and also the
worst VaR, over all distributions with these moments. "robust_var" is the paper's (28), which is
not the worst VaR: it is the threshold z at which the worst case of F(x, z) has its minimum.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.constraints import Constraints
from varlearn.core.errors import InputError, unknown
from varlearn.core.inputs import as_count, as_level, as_tolerance
from varlearn.core.local import in_shares
from varlearn.core.moments import as_moments
from varlearn.core.nlp import NLP, Differentiable
from varlearn.core.polyhedron import Polyhedron
from varlearn.core.precision import precision_of
from varlearn.core.problem import Problem
from varlearn.core.table_problem import as_constraints

NORMAL = NormalDist()
ON_ITS_SUPPORT = "M-stationary, that is, a KKT point on its support"
TINY = 1e-5  # of its unit: a smaller x_i at the end of a caller's run is taken for 0
DUST = 1e-10  # of the budget: a weight this near to 0 or to a bound is put there


def normal_cvar(level: float) -> float:
    """The mean of a standard normal loss beyond its VaR."""
    return NORMAL.pdf(NORMAL.inv_cdf(level)) / (1 - level)


def robust_threshold(level: float) -> float:
    """(28): the z at which the worst case of F is least."""
    return (2 * level - 1) / (2 * (level * (1 - level)) ** 0.5)


def worst_case(level: float) -> float:
    """(29): the worst VaR and CVaR of any loss with the mean 0 and the deviation 1."""
    return (level / (1 - level)) ** 0.5


FACTORS: dict[str, Callable[[float], float]] = {
    "var": NORMAL.inv_cdf,
    "cvar": normal_cvar,
    "robust_var": robust_threshold,
    "robust_cvar": worst_case,
}


@dataclass(frozen=True, eq=False, repr=False)
class MomentProblem(Problem):
    """Problem (25). For the variance `factor` is None and `mean` is 0."""

    mean: Vector
    covariance: Matrix
    max_assets: int
    factor: float | None
    measure: str
    level: float

    @classmethod
    def build(
        cls,
        mean: ArrayLike,
        covariance: ArrayLike,
        count: int,
        risk: str,
        level: float,
        constraints: Constraints | None,
        gap: float,
    ) -> Self:
        """Check the arguments of `minimize_sparse_risk`, and state the problem."""
        assets, mu, Q = as_moments(mean, covariance)
        level = as_level(level)
        factor = _factor(risk, level)
        limits = as_constraints(constraints)
        count = min(as_count(count, "max_assets"), len(mu))

        noise_of_means = precision_of(mu) * np.sqrt(np.diag(Q).clip(min=0))
        region = limits.region(assets, mu.copy, noise_of_means)
        problem = cls(
            assets=assets,
            region=region,
            tolerance=as_tolerance(gap),
            unit=1.0,
            mean=np.zeros(len(mu)) if factor is None else mu,
            covariance=Q,
            max_assets=count,
            factor=factor,
            measure=risk,
            level=level,
        )
        return problem.over(region, count)

    def over(self, region: Polyhedron, count: int) -> Self:
        """This problem over a region. Its unit is the risk of `count` typical, unrelated assets."""
        unit = variance = region.size**2 * np.diag(self.covariance).mean() / count
        if self.factor is not None:
            unit = self.factor * variance**0.5 + region.size * np.abs(self.mean).mean()
        return replace(self, region=region, max_assets=count, unit=unit or 1.0)

    def variables(self, x: Vector) -> tuple[Indices, Polyhedron, Vector]:
        """For a convex solver: the asset of each variable, their region, and their values at x."""
        return np.arange(len(x)), self.region, x

    @property
    def quantity(self) -> str:
        if self.factor is None:
            return "variance"
        name = self.measure.replace("_", " ").replace("cvar", "CVaR").replace("var", "VaR")
        return f"{name} at {self.level:g}"

    def risk(self, variance: float, gain: float) -> tuple[float, float]:
        """The risk for this variance and expected return, and its slope by the variance."""
        if self.factor is None:
            return variance, 1.0
        deviation = max(variance, 0.0) ** 0.5
        if deviation == 0:  # the risk has a kink there, and this slope gives a plane below it
            return -gain, 0.0
        return self.factor * deviation - gain, self.factor / (2 * deviation)

    def evaluate(self, x: Vector) -> tuple[float, Vector]:
        """The risk and its gradient."""
        Qx = self.covariance @ x
        value, by_variance = self.risk(float(x @ Qx), float(self.mean @ x))
        return value, by_variance * 2 * Qx - self.mean

    def objective(self, x: Vector) -> float:
        held = np.flatnonzero(x)  # few, as a rule, and so much quicker than all
        variance = x[held] @ self.covariance[np.ix_(held, held)] @ x[held]
        return self.risk(float(variance), float(self.mean @ x))[0]

    def feasible(self, x: Vector) -> bool:
        return int(np.count_nonzero(x)) <= self.max_assets and super().feasible(x)

    def with_exact_zeros(self, x: Vector) -> Vector:
        return self.region.clean(x, TINY)

    def as_nlp(self, x: Vector, epsilon: float | None = None) -> NLP | None:
        return NLP(
            kind=ON_ITS_SUPPORT,
            variables=self.assets,
            region=self.region,
            typical=self.region.size,
            functions=Differentiable(
                values=lambda x: np.array([self.evaluate(x)[0]]),
                jacobian=lambda x, _: self.evaluate(x)[1][None],
            ),
            zeros=zeros_in(x, self.max_assets, self.region.size),
        )

    def on_support(self, support: Indices, start: Vector) -> Vector:
        """The best portfolio of these assets. It is infeasible if they allow none."""
        return self.solve_on_support(support, start)[0]

    def solve_on_support(
        self, support: Indices, start: Vector, confirm: bool = False
    ) -> tuple[Vector, str]:
        """The same portfolio, and why the local solver failed, if it did."""
        owner, region, first = self.variables(start)
        used = np.concatenate([np.flatnonzero(owner == asset) for asset in support] or [support])
        owner = owner[used]
        allowed = region.restricted(used)
        first = first[used]

        small = replace(
            self, mean=self.mean[owner], covariance=self.covariance[np.ix_(owner, owner)]
        )
        path = in_shares(small.evaluate, first, allowed, self.unit, confirm=confirm)
        x = np.bincount(owner, weights=allowed.clean(path[-1], DUST), minlength=len(start))
        return x, path.failure


def zeros_in(x: Vector, count: int, sizes: Vector | float) -> Vector:
    """True for each x_i that is 0, and for those that would have to be if only `count` may not."""
    zeros = x == 0
    zeros[np.argsort(-np.abs(x / sizes))[count:]] = True
    return zeros


def _factor(risk: str, level: float) -> float | None:
    if risk == "variance":
        return None
    if risk not in list(FACTORS):
        raise unknown("risk", risk, [*FACTORS, "variance"])
    factor = FACTORS[risk](level)
    if factor < 0:
        raise InputError(f"{risk} is not convex at level {level:g}. Use a level of at least 0.5.")
    return factor
