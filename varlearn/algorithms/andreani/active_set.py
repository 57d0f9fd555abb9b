"""What is known at one point: the functions near the order value, and a model of each.

Function j is predicted to change by  g_j . d + d . B_j d / 2  in a move d. The model M(d) is the
largest of these changes. It is negative if all of the functions are predicted to fall.
"""

from dataclasses import dataclass

import numpy as np

from varlearn.algorithms.andreani.curvature import Curvature
from varlearn.algorithms.andreani.problem import Ordered
from varlearn.core.arrays import Indices, Matrix, Vector


@dataclass(frozen=True, eq=False)
class Models:
    """`gradients` and `matrices` have an entry for each function in `near`."""

    x: Vector
    f: float  # the order value at x
    near: Indices  # the set I: the functions within epsilon of f
    place: int  # where in `near` the function stands whose value is f
    gradients: Matrix
    matrices: list[Matrix] | None  # None for planes

    @property
    def chosen(self) -> int:
        """The function whose value is the order value. In a tie it is the first."""
        return int(self.near[self.place])

    @property
    def matrix(self) -> Matrix | None:
        """The chosen function's B."""
        if self.matrices is None:
            return None
        return self.matrices[self.place]

    def model_value(self, d: Vector) -> float:
        """M(d)."""
        return model_value(d, self.gradients, self.matrices)


def models_at(
    problem: Ordered, x: Vector, values: Vector, epsilon: float, curvature: Curvature
) -> Models:
    """Line 2 of the listing. `values` are those of all functions at x."""
    f = problem.order_value(values)
    near = near_set(values, f, epsilon)
    place = values[near].tolist().index(f)  # the first near function whose value is f
    return Models(
        x=x,
        f=f,
        near=near,
        place=place,
        gradients=problem.jacobian(x, near),
        matrices=curvature.matrices(x, near),
    )


def near_set(values: Vector, f: float, epsilon: float) -> Indices:
    """The set I: the places of the values that are within epsilon of the order value f."""
    return np.flatnonzero(np.abs(values - f) <= epsilon)


def predicted_changes(d: Vector, gradients: Matrix, matrices: list[Matrix] | None) -> Vector:
    """Each function's model at the move d."""
    if matrices is None:
        return gradients @ d
    bends = np.array([d @ B @ d for B in matrices])
    return gradients @ d + bends / 2


def model_value(d: Vector, gradients: Matrix, matrices: list[Matrix] | None) -> float:
    """M(d): the most pessimistic of the predicted changes."""
    return float(predicted_changes(d, gradients, matrices).max())
