"""Line 3 of the augmented Lagrangian method: walk downhill on L, within the bounds on x."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from varlearn.algorithms.birgin.lagrangian import Lagrangian
from varlearn.core import clock
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import Undefined
from varlearn.core.local import one_thread

MOST_TRIALS = 50  # in one line search. SciPy's 20 are too few beside a steep penalty.
RUNAWAY = 1e7  # an x beyond this, in its unit, is on its way to infinity
MOST_NUMBERS = 5000  # of a path that are kept, so that a trace stays small


class Inner(NamedTuple):
    """What line 3 found."""

    path: Matrix  # the iterates as rows; a sample of them if they are many
    work: int  # iterations, or boxes
    bound: float | None = None  # from a global search: L is nowhere lower

    @property
    def x(self) -> Vector:
        return self.path[-1]


def minimize_locally(L: Lagrangian, x: Vector, tolerance: float) -> Inner:
    """SciPy's L-BFGS-B from x, until no slope that the bounds leave open exceeds the tolerance."""
    path = [x]
    undefined: set[bytes] = set()

    def keep(point: Vector) -> None:
        if point.tobytes() not in undefined:
            path.append(point.copy())
        clock.check()
        if np.abs(point).max() > RUNAWAY:
            raise StopIteration  # SciPy's signal to end here

    def where_defined(point: Vector) -> tuple[float, Vector]:
        """Where a function has no value, L seems to have risen, so the line search steps back."""
        try:
            return L(point)
        except Undefined:
            undefined.add(point.tobytes())
            value, gradient = L(path[-1])
            return value + abs(gradient @ (point - path[-1])), -gradient

    box = Bounds(L.program.lower, L.program.upper)
    options = {
        "gtol": tolerance,
        "ftol": 0,  # a slow fall of L is no reason to stop
        "maxiter": L.program.inner_steps,
        "maxls": MOST_TRIALS,
    }
    with one_thread():
        found = minimize(
            where_defined,
            x,
            jac=True,
            method="L-BFGS-B",
            bounds=box,
            callback=keep,
            options=options,
        )

    stride = 1 + len(path) * len(x) // MOST_NUMBERS
    sample = path[:-1:stride]
    end = onto_the_bounds(L, path[-1] if found.x.tobytes() in undefined else found.x)
    return Inner(path=np.array([*sample, end]), work=len(path) - 1)


def onto_the_bounds(L: Lagrangian, x: Vector) -> Vector:
    """L-BFGS-B takes a bound within its tolerance for reached. A constraint may need the rest."""
    program = L.program
    below = (program.lower < x) & (x <= program.lower + program.inner_tolerance)
    above = (program.upper > x) & (x >= program.upper - program.inner_tolerance)
    if not (below | above).any():
        return x
    value, gradient = L(x)
    moved = np.where(below & (gradient > 0), program.lower, x)
    moved = np.where(above & (gradient < 0), program.upper, moved)
    with suppress(Undefined):
        if L(moved)[0] < value:
            return moved
    return x
