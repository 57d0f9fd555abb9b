"""The order-value problem: minimize the p-th smallest of f_1(x), ..., f_m(x)."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.differences import Values, differences, unit_for
from varlearn.core.errors import InputError, Undefined
from varlearn.core.linearization import LAST_DIGITS, OF_TYPICAL
from varlearn.core.nlp import NLP, Differentiable
from varlearn.core.problem import LossProblem, Problem
from varlearn.core.smooth import Function, Smooth, checked

# Wider than the step for gradients, since these may be differences themselves, with their noise.
HESSIAN_STEP = 1e-4
EPSILON = 1e-6  # the value of the paper's section 6.1. Here it is a multiple of the problem's unit.
SMALL_SHARE = 1e-4
LARGE = 1e3  # in variables near 1, functions that change by up to this much keep the unit 1


@dataclass(frozen=True, eq=False, repr=False)
class OrderProblem(Problem):
    """A caller's functions over a polyhedron."""

    functions: Smooth
    p: int  # the rank, from 1
    hessians: Function | None
    size: Vector | float = field(default=1.0, kw_only=True)  # the unit of each variable
    typical: Vector | float = field(default=1.0, kw_only=True)  # its size at the start
    fineness: float = field(default=1.0, kw_only=True)  # it multiplies the default `stop`

    @property
    def callers_functions(self) -> list[Smooth]:
        return [self.functions]

    @property
    def quantity(self) -> str:
        return f"order value {self.p} of {self.functions.count}"

    @property
    def labels(self) -> pd.Index:
        """The functions' names."""
        return self.functions.labels("function")

    def losses(self, x: Vector) -> Vector:
        """All m values."""
        return self.functions(x)

    def jacobian(self, x: Vector, rows: Indices) -> Matrix:
        """The gradients of some of the functions."""
        return self.functions.jacobian(x)[rows]

    def order_value(self, values: Vector) -> float:
        """The p-th smallest."""
        place = self.p - 1
        return float(np.partition(values, place)[place])  # as np.sort(values)[place], but faster

    def objective(self, x: Vector) -> float:
        return self.order_value(self.losses(x))

    def as_nlp(self, x: Vector, epsilon: float | None = None) -> NLP:
        """The pieces are the functions that lie within epsilon of the order value.

        By default, epsilon is what a small share of each variable's size changes in the order value.
        """
        functions = self.functions.aside()
        distances = self._distances(x)
        if epsilon is None:
            epsilon = self._default_epsilon(x)
        near = np.flatnonzero(distances <= epsilon)
        return NLP(
            kind=f"ε-stationary for ε = {epsilon:.1g}",
            variables=self.assets,
            region=self.region,
            typical=self.typical,
            functions=Differentiable(
                values=lambda x: functions(x)[near],
                jacobian=lambda x, lengths: functions.jacobian(x, lengths)[near],
            ),
            least_shares=np.zeros(len(near)),
            most_shares=np.ones(len(near)),
        )

    def _distances(self, x: Vector) -> Vector:
        values = self.functions.aside()(x)
        return np.abs(values - self.order_value(values))

    def _default_epsilon(self, x: Vector) -> float:
        """If the tiny variables may just as well be 0, it also takes in the functions that tie there."""
        functions = self.functions.aside()
        lengths = np.maximum(np.abs(x), OF_TYPICAL * self.typical)
        distances = self._distances(x)
        slopes = functions.jacobian(x, lengths)[distances.argmin()]
        value = self.order_value(functions(x))
        sizes = lengths if self.region.budget else np.abs(x)
        epsilon = SMALL_SHARE * float(np.abs(slopes) @ sizes) + LAST_DIGITS * abs(value)
        with_zeros = np.where(np.abs(x) <= SMALL_SHARE * lengths, 0, x)
        with_zeros = with_zeros.clip(self.region.lower, self.region.upper)
        with suppress(Undefined):
            if self.order_value(functions(with_zeros)) <= value + epsilon:
                return max(epsilon, distances[self._distances(with_zeros) <= epsilon].max())
        return epsilon

    def probe(self, x: Vector) -> Values:
        """The order value, and each function's distance from the order value at x, as a slack."""
        functions = self.functions.aside()
        here = self.order_value(functions(x))
        sides = np.where(functions(x) > here, -1, 1)

        def values(point: Vector) -> Vector:
            return np.append(self.order_value(functions(point)), sides * (functions(point) - here))

        return values

    def measured(self, x: Vector, size: Vector | float) -> Self:
        """This problem with these units of x, and with the unit that suits its values near x."""
        swings = self.functions.swings(x, size)
        of_the_order_value = swings[np.argsort(self.functions.aside()(x))[self.p - 1]]
        swing = min(swings.mean(), LARGE * of_the_order_value or np.inf)
        unit = float(unit_for(swing, LARGE) if np.all(size == 1) else unit_for(swing))
        return replace(self, size=size, unit=min(unit, abs(self.region.budget or np.inf)))

    def rescaled(self) -> "OrderProblem":
        """The same problem in the variables x / size."""
        size = np.broadcast_to(self.size, len(self.assets))
        given = self.functions
        region = self.region.in_units(size)

        def point(v: Vector) -> Vector:
            return np.clip(v * size, self.region.lower, self.region.upper)

        def second(v: Vector) -> Matrix:
            return hessians(self, point(v), np.arange(given.count or 0)) * np.outer(size, size)

        first = given.gradient and (lambda v: given.jacobian(point(v)) * size)
        functions = Smooth(given.name, lambda v: given(point(v)), first, region)
        functions.lengths = given.lengths / size
        return replace(
            self,
            region=region,
            functions=functions,
            hessians=self.hessians and second,
            size=1.0,
            typical=self.typical / size,
        )


# A problem whose objective is an order value: of a caller's functions, or of losses.
Ordered: TypeAlias = OrderProblem | LossProblem


def hessians(problem: Ordered, x: Vector, rows: Indices) -> Matrix:
    """A matrix for each of these functions: the caller's, or else differences of the gradients."""
    n = len(x)
    if isinstance(problem, OrderProblem) and problem.hessians is not None:
        problem.functions.calls["hessians"] += 1
        given = checked(problem.hessians, x, "hessians")
        shape = (len(problem.losses(x)), n, n)
        if given.shape != shape:
            raise InputError(f"hessians has the shape {given.shape}. It must be {shape}.")
        return given[rows]

    def all_gradients(point: Vector) -> Vector:
        return problem.jacobian(point, rows).ravel()

    region = problem.region
    widths = np.where(region.upper > region.lower, region.upper - region.lower, np.inf)
    lengths = np.minimum(widths, 1.0 if region.budget is None else region.size)
    steps = HESSIAN_STEP * np.maximum(np.abs(x), lengths)
    found = differences(all_gradients, x, steps, (region.lower, region.upper))
    found = found.reshape(len(rows), n, n)
    mirrored = found.transpose(0, 2, 1)
    return (found + mirrored) / 2  # a Hessian is symmetric, and its differences only nearly so
