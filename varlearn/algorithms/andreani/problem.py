"""The order-value problem: minimize the p-th smallest of f_1(x), ..., f_m(x)."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.errors import InputError
from varlearn.core.functions import Function, Smooth, checked
from varlearn.core.problem import LossProblem, Problem

# Wider than the step for gradients, since these may be differences themselves, with their noise.
HESSIAN_STEP = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class OrderProblem(Problem):
    """A caller's functions over a polyhedron."""

    functions: Smooth
    p: int  # the rank, from 1
    hessians: Function | None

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


# A problem whose objective is an order value: of a caller's functions, or of losses.
Ordered: TypeAlias = OrderProblem | LossProblem


def hessians(problem: Ordered, x: Vector, rows: Indices) -> Matrix:
    """A matrix for each of these functions: the caller's, or else differences of the gradients."""
    n = len(x)
    if isinstance(problem, OrderProblem) and problem.hessians is not None:
        given = checked(problem.hessians, x, "hessians")
        shape = (len(problem.losses(x)), n, n)
        if given.shape != shape:
            raise InputError(f"hessians has the shape {given.shape}. It must be {shape}.")
        return given[rows]

    def all_gradients(point: Vector) -> Vector:
        return problem.jacobian(point, rows).ravel()

    gradients = Smooth("gradients", all_gradients, gradient=None, region=problem.region)
    found = gradients.differences(x, HESSIAN_STEP).reshape(len(rows), n, n)
    mirrored = found.transpose(0, 2, 1)
    return (found + mirrored) / 2  # a Hessian is symmetric, and its differences only nearly so
