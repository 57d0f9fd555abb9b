"""The function that the methods of Lim, Sherali and Uryasev descend on, (4) in their paper:

    F(x, z) = z + sum_j caps_j max(loss_j(x) - z, 0),        min_z F(x, z) = CVaR(x)

The methods see one vector y = (x, z). Unless `printed` is set, x is measured in budgets, and z and
F in typical losses, so that all are near 1 whatever the caller's units.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

import numpy as np

from varlearn.algorithms.lim.projection import project_on_simplex
from varlearn.core.arrays import Indices, Vector
from varlearn.core.errors import InputError
from varlearn.core.polyhedron import Polyhedron
from varlearn.core.problem import LossProblem
from varlearn.core.quantities import Quantity
from varlearn.core.steps import Step
from varlearn.core.table_problem import ScenarioProblem

Projection = Callable[[Vector], Vector]
FLAT = 1e-6  # the paper's epsilon_0: a shorter slope counts as zero


def index_sets(losses: Vector, z: float) -> tuple[Indices, Indices, Indices]:
    """J+, J0 and J-: the scenarios whose loss is above, at and below the threshold."""
    above = np.flatnonzero(losses > z)
    ties = np.flatnonzero(losses == z)
    below = np.flatnonzero(losses < z)
    return above, ties, below


def subgradient(
    problem: LossProblem, x: Vector, above: Indices, ties: Indices, shares: float | Vector = 0.0
) -> Vector:
    """Lemma 1. Each tied scenario counts with a share of its cap, anywhere from 0 to 1."""
    scenarios = np.concatenate([above, ties])
    q = np.concatenate([problem.caps[above], shares * problem.caps[ties]])
    slope_by_x = problem.gradient(x, scenarios, q)  # (8a): sum_j q_j grad loss_j
    slope_by_z = 1 - q.sum()  # (8b)
    return np.append(slope_by_x, slope_by_z)


class Point(NamedTuple):
    """F and one subgradient at y, in the methods' units."""

    y: Vector
    F: float
    slope: Vector  # the subgradient g
    above: int  # how many losses exceed z
    ties: int  # how many equal it
    cvar: float  # of x, in the caller's units
    units: Vector  # y * units is the caller's (x, z)

    @property
    def x(self) -> Vector:
        """The portfolio, in the caller's units."""
        return self.y[:-1] * self.units[:-1]

    @property
    def z(self) -> float:
        """The threshold, in the caller's units."""
        return float(self.y[-1] * self.units[-1])

    @property
    def is_flat(self) -> bool:
        """Whether zero is a subgradient, which makes this a minimum."""
        return bool(np.linalg.norm(self.slope) < FLAT)


@dataclass(frozen=True, eq=False, repr=False)
class PointStep(Step):
    """A point (x, z), with F and the sizes of J+ and J0 there. `value` is the CVaR of x."""

    x: Vector
    z: float
    F: float
    above: int
    ties: int
    point: Point

    def explain(self) -> str:
        return (
            f"F is {self.amount(self.F)} at the threshold z = {self.amount(self.z, 4)}. "
            f"Losses above z: {self.above:,}. Losses equal to z: {self.ties:,}."
        )

    def quantities(self) -> list[Quantity]:
        return [
            Quantity("F", "auxiliary function F(x, z)", self.F, is_amount=True),
            Quantity("z", "threshold", self.z, is_amount=True),
            *self.own_quantities(),
            self.x_by_name(),
        ]

    def own_quantities(self) -> list[Quantity]:
        """What a method adds to the table."""
        return []


class PointFields(TypedDict):
    """The fields that every step at a point (x, z) has."""

    x: Vector
    value: float | None
    bound: None
    problem: LossProblem
    z: float
    F: float
    above: int
    ties: int
    point: Point


class AuxiliaryFunction:
    """F over the bounds and the budget of a problem. Other constraints are left to the caller."""

    def __init__(
        self, problem: LossProblem, printed: bool = False, projection: Projection | None = None
    ) -> None:
        region = problem.region
        self.problem = problem
        self.printed = printed
        self.size = 1.0 if printed else region.size  # the unit of x
        self.unit = 1.0 if printed else problem.unit  # the unit of z and F
        self.units = np.append(np.full(len(problem.assets), self.size), self.unit)

        self.box = Polyhedron.box(region.lower, region.upper, region.budget)
        if projection and not self.box.is_simplex:
            raise InputError("projection replaces the one on the simplex. Use the default bounds.")
        self.projection = projection or project_on_simplex

    def losses(self, y: Vector) -> Vector:
        """Each scenario's loss at y."""
        return self.problem.losses(y[:-1] * self.size) / self.unit

    def value(self, y: Vector) -> float:
        """F(y)."""
        return self._value(self.losses(y), z=y[-1])

    def _value(self, losses: Vector, z: float) -> float:
        return float(z + self.problem.caps @ np.maximum(losses - z, 0))

    def at(self, y: Vector) -> Point:
        """F(y), and the subgradient that gives the ties no share."""
        x = y[:-1] * self.size
        z = y[-1]
        losses = self.losses(y)
        above, ties, _ = index_sets(losses, z)

        slope = subgradient(self.problem, x, above, ties) * self.units / self.unit
        if not self.printed and self.box.budget is not None:
            # The part that raises all weights alike would be undone by the projection.
            slope[:-1] -= slope[:-1].mean()

        return Point(
            y=y,
            F=self._value(losses, z),
            slope=slope,
            above=len(above),
            ties=len(ties),
            cvar=self.problem.tail(losses).cvar * self.unit,
            units=self.units,
        )

    def project(self, y: Vector) -> Vector:
        """The nearest allowed point. The threshold is free."""
        x = y[:-1] * self.size
        if self.box.is_simplex:
            budget = self.box.size
            x = budget * np.asarray(self.projection(x / budget))
        else:
            x = self.box.project(x)
        return np.append(x / self.size, y[-1])

    def first(self, start: Vector | None) -> Point:
        """The first point: `start` or equal weights, with its VaR as the threshold.

        The paper starts at z = 0 with the best single asset, which costs an evaluation for each.
        """
        if start is None and self.printed and self.box.is_simplex:
            return self._best_single_asset()
        x = self.box.center() if start is None else start
        z = 0.0 if self.printed else self.problem.tail(self.problem.losses(x)).var
        return self.at(np.append(x, z) / self.units)

    def _best_single_asset(self) -> Point:
        """The asset whose F is least at z = 0, or an even mix of several that tie."""
        count = len(self.problem.assets)
        corners = self.box.size * np.eye(count, count + 1)
        values = np.array([self.value(corner) for corner in corners])
        return self.at(corners[values == values.min()].mean(axis=0))

    def fields(self, point: Point) -> PointFields:
        """A point as a step tells it, in the caller's units."""
        feasible = self.problem.region.contains(point.x)
        return PointFields(
            x=point.x,
            value=point.cvar if feasible else None,
            bound=None,
            problem=self.problem,
            z=point.z,
            F=point.F * self.unit,
            above=point.above,
            ties=point.ties,
            point=point,
        )


def require_box(problem: LossProblem, method: str, *, others_later: bool = False) -> None:
    """Refuse constraints that these methods cannot project on, and name a method that can.

    With `others_later`, an LP follows, which takes the constraints beyond bounds and a budget.
    """
    region = problem.region
    is_a_table = isinstance(problem, ScenarioProblem)
    if others_later and not is_a_table:
        raise InputError(f"{method} ends with an LP, so it needs returns. Use method='two_phase'.")

    if not Polyhedron.box(region.lower, region.upper, region.budget).is_box:
        refused = "weights without a minimum or without a budget (or 0, with a benchmark)"
        able = "'auto' or 'lp'"
    elif not (region.is_box or others_later):
        refused = "groups, linear conditions, a target return, max_turnover or max_gross"
        able = "'three_phase' or 'auto'"
    else:
        return
    if not is_a_table:
        able = "'subgradient'"
    raise InputError(f"Method {method!r} cannot take {refused}. Use method={able}.")
