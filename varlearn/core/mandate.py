"""The rules of a fund that are no linear conditions on the weights.

    turnover   sum |x_i - h_i| <= T,  for the holdings h
    gross      sum |x_i| <= G
    count      at most k of the x_i differ from 0
    position   each x_i is 0, or |x_i| >= m

The first two become linear in the `Parts` of x. The last two need a choice for each asset.
A problem's `region` leaves these rules out. Its `mandate` holds them.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from varlearn.core.arrays import Indices, Vector
from varlearn.core.errors import InfeasibleError, rounded_up
from varlearn.core.polyhedron import FEASIBLE, Polyhedron

NEARLY_MET = 1e-10  # of the portfolio's size: a limit that is missed by less is moved
ROUNDING = 1e-13  # of that size: a limit of 0 that was moved by less is still 0


@dataclass(frozen=True, eq=False)
class Mandate:
    """None stands for no such rule."""

    holdings: Vector  # all 0, unless a rule or a cost depends on them
    max_turnover: float | None = None
    max_gross: float | None = None
    max_assets: int | None = None
    min_position: float | None = None
    rates: Vector | float = 0.0  # what it costs to buy or to sell 1 of each asset
    benchmark: Vector | float = 0.0  # its returns, unless they are subtracted in the table

    @property
    def choices(self) -> list[str]:
        """The names of its rules that make the problem nonconvex."""
        return [name for name in ("max_assets", "min_position") if getattr(self, name)]

    def cost(self, x: Vector) -> float:
        """What it costs to trade from the holdings to x."""
        return float(np.sum(self.rates * np.abs(x - self.holdings)))

    def allows(self, x: Vector, tolerance: float) -> bool:
        """Whether x meets all four rules. The tolerance is in the budget's units."""
        positions = np.abs(x[x != 0])
        turnover = np.abs(x - self.holdings).sum()
        if self.max_turnover is not None and turnover > self.max_turnover + tolerance:
            return False
        if self.max_gross is not None and positions.sum() > self.max_gross + tolerance:
            return False
        if self.max_assets is not None and len(positions) > self.max_assets:
            return False
        return self.min_position is None or bool((positions >= self.min_position - tolerance).all())


@dataclass(frozen=True, eq=False)
class Parts:
    """Each weight as a sum of parts, such that |x - h| and |x| are linear in the parts.

    Cut the line of a weight at 0 and at its holding h. Walk from 0 to the weight, and note how far
    you go in each stretch. With h = 0.3, the weight 0.5 has the parts 0.3 and 0.2. Each unit of the
    first part lowers the turnover by 1, and each unit of the second raises it by 1:

        |x - h| = |h| - first + second.

    A solver may fill the second part before the first. The right side is then too large, and never
    too small. So whatever it finds meets the rule, and no portfolio that meets the rule is lost.
    """

    owner: Indices  # the asset of each part
    start: Vector  # where its stretch begins: 0, or the holding
    end: Vector  # where it ends: the holding, or an infinity
    holdings: Vector

    @classmethod
    def of(cls, lower: Vector, upper: Vector, holdings: Vector) -> Self:
        """The parts of weights within these bounds. A stretch that is out of bounds has none.

        A weight that is fixed at 0 keeps one part, so that every asset has one.
        """
        long = holdings.clip(min=0)
        short = holdings.clip(max=0)
        zero = np.zeros(len(holdings))
        stretches = [  # the assets that have it, its start and its end
            ((upper > long) | ((lower == 0) & (upper == 0)), long, zero + np.inf),
            (lower < short, short, zero - np.inf),
            ((long > 0) & (upper > 0), zero, long),
            ((short < 0) & (lower < 0), zero, short),
        ]
        return cls(
            owner=np.concatenate([np.flatnonzero(has) for has, _, _ in stretches]),
            start=np.concatenate([start[has] for has, start, _ in stretches]),
            end=np.concatenate([end[has] for has, _, end in stretches]),
            holdings=holdings,
        )

    def split(self, x: Vector) -> Vector:
        """The parts of a portfolio."""
        left = np.minimum(self.start, self.end)
        right = np.maximum(self.start, self.end)
        return x[self.owner].clip(left, right) - self.start

    def merge(self, parts: Vector) -> Vector:
        """The portfolio that these parts add up to."""
        return np.bincount(self.owner, weights=parts, minlength=len(self.holdings))

    @property
    def matrix(self) -> sparse.csr_array:
        """`merge` as a matrix."""
        return sparse.csr_array(sparse.identity(len(self.holdings)))[:, self.owner]

    @property
    def signs(self) -> Vector:
        """The gross is signs . parts."""
        return np.sign(self.end)

    @property
    def trading(self) -> Vector:
        """The turnover is sum |h| + trading . parts. Walking toward a holding lowers it."""
        return np.where(np.isinf(self.end), self.signs, -self.signs)

    def region(self, weights: Polyhedron, mandate: Mandate | None) -> Polyhedron:
        """The allowed parts, from the allowed weights and the limits on gross and turnover."""
        region = replace(
            weights.restricted(self.owner),
            lower=self.split(weights.lower),
            upper=self.split(weights.upper),
        )
        if mandate is None:
            return region
        if mandate.max_gross is not None:
            region = region.with_row(self.signs, -np.inf, mandate.max_gross, "gross")
        if mandate.max_turnover is not None:
            left = mandate.max_turnover - np.abs(self.holdings).sum()
            region = region.with_row(self.trading, -np.inf, left, "turnover")
        if mandate.max_assets is not None and np.count_nonzero(self.holdings) > mandate.max_assets:
            # At most k holdings can be kept. Without this row, a relaxation would keep them all.
            share_kept = 1 / self.end  # 0 for a stretch beyond the holding, which ends at infinity
            region = region.with_row(share_kept, -np.inf, mandate.max_assets, "holdings kept")
        return region


def within_reach(mandate: Mandate, region: Polyhedron) -> Mandate:
    """The mandate, once its limits on gross and turnover are known to leave a portfolio.

    Raises
    ------
    InfeasibleError
        If one does not. The message has the least limit that does.
    """
    parts = Parts.of(region.lower, region.upper, mandate.holdings)
    checked = Mandate(mandate.holdings)
    if mandate.max_gross is not None:
        _, least = parts.region(region, checked).cheapest(parts.signs)
        limit = _at_least(least, mandate.max_gross, "max_gross", region.size)
        checked = replace(checked, max_gross=limit)
    if mandate.max_turnover is not None:
        _, least = parts.region(region, checked).cheapest(parts.trading)
        least += np.abs(mandate.holdings).sum()
        hint = _if_off_budget(mandate.holdings, region)
        limit = _at_least(least, mandate.max_turnover, "max_turnover", region.size, hint)
        checked = replace(checked, max_turnover=limit)
    return replace(mandate, max_gross=checked.max_gross, max_turnover=checked.max_turnover)


def _at_least(least: float, limit: float, name: str, size: float, hint: str = "") -> float:
    """The limit, raised to the least that works if it misses that only by rounding."""
    if least > limit + NEARLY_MET * size:
        raise InfeasibleError(
            f"No portfolio meets {name}={limit:g} and the other constraints. The least "
            f"{name} that works is {rounded_up(least)}.{hint}"
        )
    return max(limit, least)


def _if_off_budget(holdings: Vector, region: Polyhedron) -> str:
    if region.budget is None or abs(holdings.sum() - region.budget) <= FEASIBLE * region.size:
        return ""
    if not holdings.any():
        return " Nothing is held yet. For a first purchase, leave out max_turnover."
    return f" The holdings add up to {holdings.sum():.10g}, and the budget is {region.budget:g}."


def with_implied_bounds(region: Polyhedron, mandate: Mandate) -> Polyhedron:
    """No one weight can exceed the gross, or move by more than the turnover."""
    lower = region.lower
    upper = region.upper
    for middle, reach in (0.0, mandate.max_gross), (mandate.holdings, mandate.max_turnover):
        if reach is not None:
            reach = reach if reach > ROUNDING * region.size else 0.0
            lower = np.clip(middle - reach, lower, upper)
            upper = np.clip(middle + reach, lower, upper)
    return replace(region, lower=lower, upper=upper).sized()
