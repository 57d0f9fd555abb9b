"""A set of portfolios:  lower <= x <= upper,  low <= rows x <= high."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.errors import InputError, SolverFailure
from varlearn.core.highs import Answer, LinearProgram, Option
from varlearn.core.projection import on_budget, on_rows
from varlearn.core.stated import NOT_STATED, Stated

FEASIBLE = 1e-9  # how far a portfolio may break a constraint, relative to `size`
WIDE = 1e4  # sizes; a sum of bounds beyond this loses too many of the portfolio's digits
ENDLESS = 1e15  # sizes; a bound beyond this would lose them all, and counts as none
TIE = 1e-9  # two assets whose reduced costs differ by less are equally good
MANY = 200  # weights; for more, two LPs each take too long
SPARE_DRAWS = 5  # random points for each that is wanted, since the rows reject some
ANCHORS = 20  # draws that are projected if too few are left; each projection is slow
UNEVEN = 0.1  # Dirichlet's parameter for mixing those; at 1 the mixtures would crowd in the middle


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """The budget, if there is one, is the first row. Each row's largest entry is 1 in size."""

    lower: Vector
    upper: Vector
    budget: float | None
    rows: Matrix
    low: Vector
    high: Vector
    size: float  # the size of a portfolio: the budget, or else see `sized`
    names: tuple[str, ...] = ()  # of the rows
    norms: tuple[float, ...] = ()  # what the caller's rows were divided by
    stated: Stated = NOT_STATED  # the caller's constraints, if this set was made from some

    @classmethod
    def box(cls, lower: Vector, upper: Vector, budget: float | None) -> Self:
        """Bounds and a budget, and no other condition."""
        ends = np.abs(np.r_[lower, upper])
        size = abs(budget or 0) or ends[np.isfinite(ends)].max(initial=0) or 1.0
        total = np.array([] if budget is None else [budget], dtype=float)
        rows = np.ones((len(total), len(lower)))
        return cls(
            lower=lower,
            upper=upper,
            budget=budget,
            rows=rows,
            low=total,
            high=total,
            size=size,
            names=() if budget is None else ("budget",),
            norms=(1.0,) * len(total),
        )

    def sized(self, hint: float = 0.0) -> Self:
        """This set, with the `size` that all tolerances will be relative to.

        A bound of 1e9 may just mean "none", and a budget of 1e-9 may just mean "neutral". So ask how
        large a portfolio has to be, or else how large the rows or the hint let it be.
        """
        needed = np.r_[self.lower, -self.upper, self.low, -self.high].max()
        if self.budget:
            size = needed if needed > WIDE * self.size else self.size
        else:
            size = self._size_without_a_budget(needed, hint)
        if hint > WIDE * size:
            size = max(size, min(hint, self._reach(), size / FEASIBLE if self.budget else np.inf))
        return replace(self, size=float(size))._with_nearer_bounds()

    def _size_without_a_budget(self, needed: float, hint: float) -> float:
        bounds = self.box(self.lower, self.upper, None).size
        dust = 1e-12 * min(bounds, 1e9)
        limits = np.abs(np.r_[self.low, self.high, hint])
        likely = needed if needed > dust else limits[limits > dust].min(initial=np.inf)
        if bounds > 100 * likely or (100 * bounds < likely < np.inf and self._reach() > likely):
            return float(likely)
        return bounds

    def _reach(self) -> float:
        """The largest size that any weight can have."""
        if len(self.rows) == (self.budget is not None):
            return float(np.abs(self._implied()).max())
        return float(np.abs([self._range_of(i) for i in range(len(self.lower))]).max())

    def _implied(self) -> tuple[Vector, Vector]:
        """The bounds, narrowed to what the budget leaves each weight."""
        if self.budget is None:
            return self.lower, self.upper
        lower = np.maximum(self.lower, self.budget - _sum_of_others(self.upper))
        upper = np.minimum(self.upper, self.budget - _sum_of_others(self.lower))
        return lower, upper

    def _with_nearer_bounds(self) -> Self:
        """The same set, without the huge numbers that it does not need."""
        lower, upper = self._implied()
        margin = self.size + np.abs(np.r_[lower.clip(min=0), upper.clip(max=0)]).max()
        idle = np.isfinite(self.lower) & (self.lower < lower - WIDE * margin)
        lower = np.where(idle, lower - margin, self.lower)
        idle = np.isfinite(self.upper) & (self.upper > upper + WIDE * margin)
        upper = np.where(idle, upper + margin, self.upper)
        lower[lower <= -ENDLESS * self.size] = -np.inf
        upper[upper >= ENDLESS * self.size] = np.inf
        return replace(self, lower=lower, upper=upper)

    def with_row(self, row: Vector, low: float, high: float, name: str = "condition") -> Self:
        """This set, cut by  low <= row . x <= high."""
        norm = np.abs(row).max() or 1.0
        row, low, high = row / norm, low / norm, high / norm
        twin = (self.rows == -row).all(axis=1) & np.isinf(self.low)
        if twin.any() and np.isinf(low):  # the other side of a row: often the two are an equation
            return replace(self, low=np.where(twin, np.minimum(-high, self.high), self.low))
        rows = np.vstack([self.rows, row])
        lows = np.append(self.low, low)
        highs = np.append(self.high, high)
        names = *self.names, name
        return replace(
            self, rows=rows, low=lows, high=highs, names=names, norms=(*self.norms, norm)
        )

    @cached_property
    def excludes_zero(self) -> Vector:
        """True for each weight whose bounds do not allow 0."""
        return (self.lower > 0) | (self.upper < 0)

    @cached_property
    def is_box(self) -> bool:
        """Whether there are only finite lower bounds, upper bounds and a budget."""
        return self.budget is not None and len(self.rows) == 1 and np.isfinite(self.lower.sum())

    @cached_property
    def is_narrow_box(self) -> bool:
        """Whether it is a box in which the budget can be shared out from the lower bounds."""
        return self.is_box and np.abs(self.lower).max() <= WIDE * self.size

    @cached_property
    def if_open(self) -> tuple[Answer, ...]:
        """What an LP over this set may answer besides "optimal", if its cost is linear in x."""
        return () if np.isfinite(np.r_[self._implied()]).all() else ("unbounded",)

    @cached_property
    def is_simplex(self) -> bool:
        """Whether the set is  x >= 0, sum x = budget."""
        return self.is_box and not self.lower.any() and self.upper.min() >= self.high[0] > 0

    def inequalities(self) -> tuple[Matrix, Vector]:
        """G and h with  G x >= h  for all finite limits: rows, then lower and upper bounds."""
        G, h = self.sparse_inequalities()
        return G.toarray(), h

    def sparse_inequalities(self) -> tuple[sparse.csr_array, Vector]:
        """The same with a sparse G, whose size does not grow with the square of the assets."""
        n = len(self.lower)
        sides = np.r_[self.low, -self.high, self.lower, -self.upper]
        finite = np.isfinite(sides)
        rows = np.vstack([self.rows, -self.rows])[finite[: -2 * n]]
        bounds = np.flatnonzero(finite[-2 * n :])

        row, column = np.nonzero(rows)
        values = np.append(rows[row, column], np.where(bounds < n, 1.0, -1.0))
        row = np.append(row, len(rows) + np.arange(len(bounds)))
        starts = np.searchsorted(row, np.arange(finite.sum() + 1))
        G = sparse.csr_array((values, np.append(column, bounds % n), starts), (finite.sum(), n))
        return G, sides[finite]

    def sides(self) -> tuple[tuple[Matrix, Vector], tuple[Matrix, Vector]]:
        """The rows as  A x = b  and  C x <= d."""
        equal = self.low == self.high
        C = np.vstack([self.rows, -self.rows])
        d = np.concatenate([self.high, -self.low])
        used = np.isfinite(d) & ~np.tile(equal, 2)
        return (self.rows[equal], self.high[equal]), (C[used], d[used])

    def names_of_sides(self) -> tuple[list[str], list[str]]:
        """The names of the rows of `sides`. A row with two limits has a name for each."""
        equations, maximums, minimums = [], [], []
        for name, low, high in zip(self.names, self.low, self.high, strict=True):
            if low == high:
                equations.append(name)
            elif np.isfinite([low, high]).all():
                maximums.append(f"{name}, maximum")
                minimums.append(f"{name}, minimum")
            elif np.isfinite(high):
                maximums.append(name)
            elif np.isfinite(low):
                minimums.append(name)
        return equations, maximums + minimums

    def norms_of_sides(self) -> Vector:
        """The factors that turn the rows of `sides` back into the caller's."""
        norms = np.array(self.norms)
        equal = self.low == self.high
        ends = self.high, self.low
        return np.concatenate([norms[equal], *(norms[np.isfinite(end) & ~equal] for end in ends)])

    def inner_point(self) -> Vector:
        """A point that touches as few limits as it can, where a function is most likely smooth."""
        x = self.center()
        touched = len(self.active(x)) - 2 * np.sum(self.low == self.high)
        if touched <= 2 * np.sum(self.lower == self.upper):
            return x
        is_bounded = np.isfinite(self.upper - self.lower)
        halves = np.where(is_bounded, (self.upper - self.lower) / 2, np.maximum(np.abs(x), 1))
        x = x + halves * (x <= self.lower) - halves * (x >= self.upper)
        if self.contains(x) and len(self.active(x)) < len(self.active(self.center())):
            return x
        return self.nearest(self.sample(ANCHORS, np.random.default_rng(0)).mean(axis=0))

    def active(self, x: Vector, near: float = 1e-8) -> Indices:
        """The rows of `inequalities` that x meets with equality."""
        G, h = self.sparse_inequalities()
        return np.flatnonzero(G @ x - h <= near * self.size)

    def contains(self, x: Vector, tolerance: float = FEASIBLE) -> bool:
        """Whether x is feasible, to a tolerance that is relative to its size."""
        totals = self.rows @ x
        excess = np.r_[self.lower - x, x - self.upper, self.low - totals, totals - self.high]
        return bool(excess.max() <= tolerance * max(self.size, np.abs(x).max()))

    def clean(self, x: Vector, near: float = 1e-12) -> Vector:
        """Move weights within `near` of a bound or of zero onto it, and keep the rows met."""
        near *= self.size
        x = np.where(np.abs(x) < near, 0.0, x)
        x = np.where(x < self.lower + near, self.lower, x)
        x = np.where(x > self.upper - near, self.upper, x)

        # The weights that were not moved make up for what the tight rows now miss.
        free = (self.lower < x) & (x < self.upper) & (x != 0)
        totals = self.rows @ x
        tight = (totals < self.low + near) | (totals > self.high - near)
        miss = (np.clip(totals, self.low, self.high) - totals)[tight]
        if free.any() and miss.any():
            x[free] += np.linalg.lstsq(self.rows[tight][:, free], miss, rcond=1e-9)[0]
        return np.clip(x, self.lower, self.upper)

    def cheapest(self, cost: Vector, scale: float = 0.0) -> tuple[Vector | None, float]:
        """A minimizer of cost . x, and a proven lower bound on the minimum.

        The point is None if there is none: the bound is then inf for an empty set, or -inf.
        `scale` is the size of the numbers that `cost` was summed from, if they may have cancelled.
        """
        if self.is_narrow_box:  # spend what the minimums leave of the budget on the cheapest first
            miss = max(self.lower.sum() - self.high[0], self.high[0] - self.upper.sum())
            if miss > FEASIBLE * self.size:
                return None, np.inf
            order = np.argsort(cost)
            spare = max(self.high[0] - self.lower.sum(), 0.0)
            spent = np.minimum(np.cumsum((self.upper - self.lower)[order]), spare)
            x = self.lower.copy()
            x[order] += np.diff(spent, prepend=0.0)
            return x, float(cost @ x)
        norm = max(np.abs(cost).max(), scale) or 1.0
        found = self.shares().program(cost / norm).solve("infeasible", *self.if_open)
        if found.status != "optimal":
            return None, found.value
        return self.clean(found.x * self.size), norm * self.bound(cost / norm, found.row_duals)

    def best_face(self, gains: Vector) -> Self:
        """The points of this set at which gains . x is greatest. There must be some.

        A row that asked for that greatest value would touch the set without cutting it, which no
        tolerance can tell from missing it. So fix what the LP's multipliers say must be fixed.
        """
        cost = -gains / (np.abs(gains).max() or 1.0)
        duals = self.shares().program(cost).solve().row_duals
        reduced = cost - duals @ self.rows
        return replace(
            self,
            lower=np.where(reduced < -TIE, self.upper, self.lower),
            upper=np.where(reduced > TIE, self.lower, self.upper),
            low=np.where(duals < -TIE, self.high, self.low),
            high=np.where(duals > TIE, self.low, self.high),
        )

    def bound(self, cost: Vector, multipliers: Vector) -> float:
        """A lower bound on cost . x over the set, valid for any multipliers of the rows.

        cost . x = (cost - y rows) . x + y . (rows x), and each term is least at one of its ends.
        Where that end is infinite, a factor below the LP's tolerance is taken for zero. Where it is
        very far, only one that is mere rounding is.
        """
        factors = np.r_[cost - multipliers @ self.rows, multipliers]
        ends = np.where(factors > 0, np.r_[self.lower, self.low], np.r_[self.upper, self.high])
        zero = np.isinf(ends) & (np.abs(factors) <= TIE)
        zero |= (np.abs(ends) > WIDE * self.size) & (np.abs(factors) <= 1e-13)
        return float(factors @ np.where(zero, 0.0, ends))

    def range(self, row: Vector) -> tuple[float, float]:
        """The least and the greatest value of row . x, on a set that is known not to be empty."""
        least = self.cheapest(row)[1]
        most = -self.cheapest(-row)[1]
        if least == np.inf or most == -np.inf:
            raise SolverFailure("HiGHS finds no portfolio, though there are some.")
        return least, most

    def _range_of(self, asset: int) -> tuple[float, float]:
        return self.range(1.0 * (np.arange(len(self.lower)) == asset))

    @cached_property
    def extent(self) -> tuple[Vector, Vector]:
        """Finite bounds on each weight, for the methods that need a bounded set."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        if self.is_narrow_box:
            return lower, np.minimum(upper, lower + max(self.high[0] - lower.sum(), 0.0))
        if np.isinf(upper - lower).sum() > MANY:  # settle for looser bounds, where there are some
            lower, upper = (ends.copy() for ends in self._implied())
        for i in np.flatnonzero(np.isinf(upper - lower)).tolist():
            lower[i], upper[i] = self._range_of(i)
        if np.isinf(upper - lower).any():
            raise InputError(
                "This method needs bounded weights. Give finite lower and upper limits, of less "
                f"than {ENDLESS:g} times the portfolio's size."
            )
        return np.minimum(lower, upper), np.maximum(lower, upper)  # a pinned weight's may cross

    def least(self, rows: Matrix) -> Vector:
        """A lower bound on each row . x, from the bounds and the budget alone."""
        lower, upper = self.extent
        if self.budget is None:
            return np.minimum(rows * lower, rows * upper).sum(axis=1)
        order = np.argsort(rows, axis=1)
        spent = np.minimum(np.cumsum((upper - lower)[order], axis=1), self.budget - lower.sum())
        extra = np.diff(spent, axis=1, prepend=0.0) * np.take_along_axis(rows, order, axis=1)
        return rows @ lower + extra.sum(axis=1)

    def shares(self) -> Self:
        """The same set for x / size, whose numbers are near 1 whatever the budget."""
        size = self.size
        return type(self)(
            lower=self.lower / size,
            upper=self.upper / size,
            budget=None if self.budget is None else self.budget / size,
            rows=self.rows,
            low=self.low / size,
            high=self.high / size,
            size=1.0,
            names=self.names,
            norms=self.norms,
        )

    def in_units(self, units: Vector) -> Self:
        """The same set for x / units, where each variable has a unit of its own and there is no budget."""
        scaled = self.box(self.lower / units, self.upper / units, None)
        for row, low, high, name in zip(self.rows, self.low, self.high, self.names, strict=True):
            scaled = scaled.with_row(row * units, low, high, name)
        return scaled.sized()

    def restricted(self, columns: Indices) -> Self:
        """The set of these weights, when all others are 0."""
        lower, upper = self.lower[columns], self.upper[columns]
        return replace(self, lower=lower, upper=upper, rows=self.rows[:, columns])

    def without(self, out: Vector) -> Self:
        """This set, with the weights that the boolean array marks fixed at 0."""
        return replace(self, lower=np.where(out, 0, self.lower), upper=np.where(out, 0, self.upper))

    def with_columns(self, lower: Vector, upper: Vector) -> Self:
        """This set, with more variables that only have bounds."""
        rows = np.hstack([self.rows, np.zeros((len(self.rows), len(lower)))])
        lower, upper = np.r_[self.lower, lower], np.r_[self.upper, upper]
        return replace(self, lower=lower, upper=upper, budget=None, rows=rows)

    def program(self, cost: Vector, **options: Option) -> LinearProgram:
        """The LP that minimizes cost . x over this set."""
        rows = self.low, self.high
        return LinearProgram(cost, self.rows, rows, (self.lower, self.upper), **options)

    def project(self, point: Vector) -> Vector:
        """The nearest point of the set. With general rows it is close, and may need `contains`."""
        if self.is_narrow_box:
            return on_budget(point, self.lower, self.upper, self.high[0])
        unit = self.shares()
        x = on_rows(point / self.size, unit.lower, unit.upper, *unit.sides())
        return self.clean(x * self.size, near=1e-10)

    def nearest(self, point: Vector) -> Vector:
        """The projection if it is feasible to the tolerance, and otherwise some vertex."""
        x = point.clip(self.lower, self.upper) if self.contains(point) else self.project(point)
        if self.contains(x):
            return x
        vertex = self.cheapest(np.zeros(len(x)))[0]
        if vertex is None or not self.contains(vertex):  # Constraints.region showed there is one
            raise SolverFailure("The constraints leave too little room for HiGHS to find a point.")
        return vertex

    def from_solver(self, shares: Vector) -> Vector:
        """An LP's x / size as a portfolio of this set, though the LP may have used its tolerance."""
        x = self.clean(shares * self.size)
        return x if self.contains(x) else self.nearest(x)

    def sample(self, count: int, rng: np.random.Generator) -> Matrix:
        """Random points: uniform draws within the bounds and the budget, where enough of them meet
        the other rows, and otherwise mixtures of projected draws."""
        x = self.center()
        n = len(self.lower)
        low = np.where(np.isfinite(self.lower), self.lower, x - self.size)
        high = np.where(np.isfinite(self.upper), self.upper, x + self.size)
        if self.budget is None:
            draws = rng.uniform(low, high, (SPARE_DRAWS * count, n))
        else:
            draws = low + (self.budget - low.sum()) * rng.dirichlet(np.ones(n), SPARE_DRAWS * count)
        totals = draws @ self.rows.T
        slack = FEASIBLE * self.size
        inside = ((self.low - slack <= totals) & (totals <= self.high + slack)).all(axis=1)
        inside &= ((self.lower <= draws) & (draws <= self.upper)).all(axis=1)
        if inside.sum() >= count:
            return draws[inside][:count]
        anchors = np.array([x, *map(self.nearest, draws[:ANCHORS])])
        mixed = rng.dirichlet(np.full(len(anchors), UNEVEN), count - inside.sum()) @ anchors
        return np.vstack([draws[inside], mixed])

    def center(self) -> Vector:
        """The feasible portfolio nearest to equal weights."""
        return self.nearest(np.full(len(self.lower), (self.budget or 0) / len(self.lower)))


def _sum_of_others(ends: Vector) -> Vector:
    """For each entry, the sum of all others. Nothing is subtracted, since some may be huge."""
    before = np.cumsum(np.r_[0, ends[:-1]])
    after = np.cumsum(np.r_[0, ends[:0:-1]])[::-1]
    return before + after
