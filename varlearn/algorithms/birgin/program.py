"""The problem (5) of Birgin et al., as the augmented Lagrangian methods see it:

    minimize f(x)   over a box,   with  h(x) = 0,   g(x) <= 0,   f_j(x) <= 0 for r scenarios j.

All constraints form one vector (h, g, f_1, ..., f_q), and so do their multipliers.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.functions import Smooth, unit_for
from varlearn.core.problem import Problem
from varlearn.core.quantities import name_of
from varlearn.core.steps import start_at

TOO_COARSE = 1000  # times the unit that would suit a function


def select_lowest(values: Vector, r: int) -> Indices:
    """The places of the r lowest values, in linear time: they are selected, and not sorted."""
    return np.argpartition(values, r - 1)[:r]


class Program:
    """Subclasses supply the functions."""

    problem: Problem
    lower: Vector
    upper: Vector
    equalities: int  # their number; they come first in the vector
    first_scenario: int  # its place in the vector
    units: Vector  # f and each constraint are the caller's, divided by these
    required: int = 0  # r
    size = 1.0  # the caller's x is this times the program's
    select: Callable[[Vector, int], Indices] = staticmethod(select_lowest)

    first_penalty = 10.0
    # Tolerances.
    feasibility = 1e-8  # the method stops when the error R is below this,
    stationarity = 1e-5  # and the slope of L below this
    inner_tolerance = 1e-7  # the finest that is asked of the inner solver
    inner_steps = 2000  # and the most iterations that it may take

    def evaluate(self, x: Vector) -> tuple[float, Vector]:
        """f and all constraints."""
        raise NotImplementedError

    def gradient(self, x: Vector, weights: Vector) -> Vector:
        """The gradient of f + weights . constraints."""
        raise NotImplementedError

    @property
    def scenario_labels(self) -> pd.Index:
        """The scenarios' names."""
        return pd.Index([])

    def rule_names(self) -> list[str]:
        """The names of the equalities and of the inequalities."""
        equalities, inequalities = self.problem.region.names_of_sides()
        return equalities + inequalities

    @cached_property
    def names(self) -> pd.Index:
        """The names of all constraints."""
        return pd.Index([*self.rule_names(), *map(name_of, self.scenario_labels)], dtype=object)

    @cached_property
    def common_unit(self) -> float | None:
        """The constraints' unit, if they all have the same."""
        distinct = np.unique(self.units[1:])
        if len(distinct) > 1:
            return None
        return float(distinct.max(initial=0) or 1)

    def named_values(self, x: Vector) -> pd.Series:
        """The constraints at x, in the caller's units."""
        return pd.Series(self.evaluate(x)[1] * self.units[1:], self.names)

    def named_multipliers(self, multipliers: Vector) -> pd.Series:
        """The multipliers for the caller's functions: objective per unit of each constraint."""
        return pd.Series(multipliers * self.units[0] / self.units[1:], self.names)

    def penalties(self, penalty: float) -> pd.Series:
        """The penalty for the caller's functions. There are several if their units differ."""
        if self.common_unit:
            return pd.Series({"every constraint": penalty * self.units[0] / self.common_unit**2})
        names = self.rule_names()
        if len(self.scenario_labels):
            names.append("scenarios")
        return pd.Series(penalty * self.units[0] / self.units[1 : 1 + len(names)] ** 2, names)

    def report(self, x: Vector) -> tuple[Vector, float | None]:
        """The caller's point, and its objective if it is feasible."""
        return x * self.size, start_at(self.problem, x * self.size).value

    def usual_start(self) -> Vector:
        """In the caller's units."""
        return self.problem.region.center()

    def lowest(self, values: Vector) -> Vector:
        """The index set of these values: True for all of h and g, and for the r lowest scenarios."""
        first = self.first_scenario
        kept = np.ones(len(values), bool)
        if first + self.required < len(values):
            places = np.asarray(self.select(values[first:], self.required))
            kept[first:] = False
            kept[first + places] = True
        return kept

    def scenarios_in(self, index_set: Vector) -> Indices:
        """The numbers of the scenarios that are True in an index set."""
        return np.flatnonzero(index_set[self.first_scenario :])

    def excess(self, values: Vector, kept: Vector) -> Vector:
        """By how much each constraint that counts is broken. An equality keeps its sign."""
        excess = np.maximum(values, 0) * kept
        excess[..., : self.equalities] = values[..., : self.equalities]
        return excess

    def residual(self, x: Vector, gradient: Vector) -> float:
        """The part of a gradient that the box does not block."""
        return float(np.abs(x - np.clip(x - gradient, self.lower, self.upper)).max())


@dataclass(frozen=True, eq=False, repr=False)
class ConstrainedProblem(Problem):
    """A caller's functions. The region's rows, if it has any, join h and g."""

    proviso: ClassVar[str] = ", if `curvature` is right"
    f: Smooth
    h: Smooth | None
    g: Smooth | None
    scenarios: Smooth | None
    required: int
    curvature: float | None  # no function's second derivative exceeds this, in any direction
    size: float = field(default=1.0, kw_only=True)  # the unit of x
    # Of h, g and the scenarios, one for each. `unit` is that of f.
    scales: Vector | float = field(default=1.0, kw_only=True)

    def measured(self, x: Vector, size: float) -> Self:
        """This problem, with the units that suit its functions near x."""
        swings = [np.zeros(0)]
        for functions in self.h, self.g:
            if functions:
                swings.append(functions.swings(x, size))
        if self.scenarios:  # they share one unit, which keeps their order
            shared = self.scenarios.swings(x, size).mean()
            swings.append(np.full(self.scenarios.count or 0, shared))
        unit = float(unit_for(self.f.swings(x, size)[0]))
        return replace(self, size=size, unit=unit, scales=unit_for(np.concatenate(swings)))

    def is_too_coarse_at(self, x: Vector) -> bool:
        """Whether some function's unit is far larger than the one that suits it at x."""
        used = np.append(self.unit, self.scales)
        if used.max() < TOO_COARSE:
            return False
        there = self.measured(x, self.size)
        fitting = np.maximum(np.append(there.unit, there.scales), 1)
        return bool((used / fitting).max() >= TOO_COARSE)

    def objective(self, x: Vector) -> float:
        return float(self.f(x)[0])

    def feasible(self, x: Vector) -> bool:
        program = FunctionProgram(self)
        point = x / self.size
        _, values = program.evaluate(point)
        excess = program.excess(values, program.lowest(values))
        in_the_box = np.all((program.lower <= point) & (point <= program.upper))
        return bool(in_the_box and np.abs(excess).max(initial=0) <= program.feasibility)

    def gap(self, value: float, bound: float) -> float:
        return (value - bound) / np.maximum(abs(value), self.unit)


class Rows(NamedTuple):
    """The linear constraints  matrix x - limits,  which answer as a caller's functions do."""

    matrix: Matrix
    limits: Vector

    def __call__(self, x: Vector) -> Vector:
        return self.matrix @ x - self.limits

    def jacobian(self, x: Vector) -> Matrix:
        return self.matrix


class FunctionProgram(Program):
    """The program of a ConstrainedProblem. x and all functions are divided by their units."""

    problem: ConstrainedProblem

    def __init__(self, problem: ConstrainedProblem) -> None:
        self.problem = problem
        self.required = problem.required
        self.size = problem.size
        self.lower = problem.region.lower / self.size
        self.upper = problem.region.upper / self.size

        # The vector of constraints is made of these parts. A linear row has the unit of x.
        equations, limits = (Rows(*side) for side in problem.region.sides())
        parts = [equations, problem.h, limits, problem.g, problem.scenarios]
        counts = [_count(part) for part in parts]
        self.parts = [part for part in parts if part is not None]
        self.equalities = sum(counts[:2])
        self.first_scenario = sum(counts[:4])
        is_callers = np.repeat([isinstance(part, Smooth) for part in parts], counts)
        units = np.full(sum(counts), self.size)
        units[is_callers] = problem.scales
        self.units = np.append(problem.unit, units)

    @property
    def scenario_labels(self) -> pd.Index:
        if self.problem.scenarios is None:
            return pd.Index([])
        return self.problem.scenarios.labels("scenario")

    def rule_names(self) -> list[str]:
        problem = self.problem
        equalities, inequalities = problem.region.names_of_sides()
        if problem.h:
            equalities += map(name_of, problem.h.labels("equality"))
        if problem.g:
            inequalities += map(name_of, problem.g.labels("inequality"))
        return equalities + inequalities

    def evaluate(self, x: Vector) -> tuple[float, Vector]:
        point = x * self.size
        values = np.concatenate([part(point) for part in self.parts])
        return self.problem.objective(point) / self.units[0], values / self.units[1:]

    def jacobian(self, x: Vector) -> Matrix:
        """The gradients of f and of all constraints, as rows."""
        point = x * self.size
        rows = np.vstack([part.jacobian(point) for part in (self.problem.f, *self.parts)])
        return rows * (self.size / self.units[:, None])

    def gradient(self, x: Vector, weights: Vector) -> Vector:
        return np.append(1, weights) @ self.jacobian(x)


def _count(part: Rows | Smooth | None) -> int:
    if part is None:
        return 0
    if isinstance(part, Rows):
        return len(part.limits)
    return part.count or 0
