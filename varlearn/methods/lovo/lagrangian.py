"""The augmented Lagrangian of Powell, Hestenes and Rockafellar, (10) and (25) in Birgin et al.:

    L(x) = f(x) + penalty / 2 * sum over the constraints that count of  (c(x) + multiplier / penalty)^2,

where an inequality's term is 0 if its bracket is negative.

The paper's (10) has one multiplier for all scenarios, and its step 3 one for each. We take one for
each: binding scenarios have different KKT multipliers, which a shared one could only reach through
an infinite penalty. The r scenarios that count are those with the lowest brackets. L is then the
least of the smooth functions of all index sets, which is what the descent property (12) needs.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from varlearn.core import clock
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.local import one_thread
from varlearn.methods.lovo.program import Program


@dataclass(frozen=True)
class Lagrangian:
    """With `kept` the index set is fixed; without, it is chosen anew at every x."""

    program: Program
    penalty: float
    multipliers: Vector
    kept: Vector | None = None

    def terms(self, x: Vector) -> tuple[float, Vector, Vector]:
        """L(x), the constraints that count, and the brackets."""
        f, values = self.program.evaluate(x)
        shifted = values + self.multipliers / self.penalty
        kept = self.program.lowest(shifted) if self.kept is None else self.kept
        brackets = self.program.excess(shifted, kept)
        return f + self.penalty / 2 * float(brackets @ brackets), kept, brackets

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        """L(x) and its gradient."""
        value, _, brackets = self.terms(x)
        return value, self.program.gradient(x, self.penalty * brackets)


class Inner(NamedTuple):
    """A subproblem's solution: its iterates, their number, and a bound on min L if it is global."""

    path: Matrix
    work: int
    bound: float | None = None


def minimize_locally(L: Lagrangian, x: Vector, tolerance: float) -> Inner:
    """L-BFGS-B, until the gradient that the box does not block is below the tolerance."""
    path, box = [x], Bounds(L.program.lower, L.program.upper)

    def keep(point: Vector) -> None:
        path.append(point.copy())
        clock.check()

    options = {"gtol": tolerance, "ftol": 0, "maxiter": L.program.inner_steps, "maxls": 50}
    with one_thread():
        found = minimize(
            L, x, jac=True, method="L-BFGS-B", bounds=box, callback=keep, options=options
        )
    stride = 1 + len(path) * len(x) // 5000  # a trace stays small
    return Inner(np.array([*path[:-1:stride], found.x]), len(path) - 1)
