"""Line 2 of the listing: solve one regularized problem NLP(t), starting from the solution of the last.

The solver is the augmented Lagrangian method of lesson 09. It must be given the last multipliers as
well as the last point. They are what holds a dropped x_i near 0. Without them the first round lets
every x_i go, and the assets that were chosen are forgotten.

NLP(t) has many KKT points, and solvers differ in which they reach. On a small problem SciPy's SLSQP
is quick, so there it gets a try too, and we keep the lower end. Each step names the solver whose end
it has.
"""

from typing import NamedTuple

import numpy as np

from varlearn.algorithms.birgin.augmented import Settings, augmented_lagrangian
from varlearn.algorithms.birgin.kkt import Gradients, best_multipliers
from varlearn.algorithms.birgin.lagrangian import Lagrangian
from varlearn.algorithms.branda.reformulation import Regularized
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import InputError
from varlearn.core.local import slsqp
from varlearn.core.polyhedron import Polyhedron

MOST_ROUNDS = 20  # of the augmented Lagrangian method; ten are typical
FEW_VARIABLES = 50  # SLSQP's work grows with the cube of their number
LOWER = 1e-6  # of the objective's unit: a smaller difference between two ends is rounding


class Solution(NamedTuple):
    """Where a solver ends."""

    v: Vector  # x and y, one after the other
    multipliers: Vector  # one for each of the program's constraints
    kkt: float  # by how much the KKT conditions are missed
    solver: str


def solve(program: Regularized, v: Vector, multipliers: Vector | float) -> Solution:
    """A KKT point of NLP(t), if one is found, from the last point v and its multipliers."""
    first = by_augmented_lagrangian(program, v, multipliers)
    if program.n > FEW_VARIABLES:
        return first

    second = by_slsqp(program, v)
    if second is None:
        return first
    is_lower = program.evaluate(first.v)[0] < program.evaluate(second.v)[0] - LOWER
    if is_lower and first.kkt <= program.stationarity and program.is_feasible(first.v):
        return first
    return second


def by_augmented_lagrangian(
    program: Regularized, v: Vector, multipliers: Vector | float
) -> Solution:
    """The penalty starts low again. A high one would freeze the x_i that still compete."""
    L = Lagrangian(program, program.first_penalty, multipliers)
    *_, last = augmented_lagrangian(L, v, Settings(steps=MOST_ROUNDS))
    end = last.inner[-1]  # the last iterate, in the program's own variables
    return Solution(
        v=end, multipliers=last.scaled_multipliers, kkt=last.kkt, solver="augmented Lagrangian"
    )


def by_slsqp(program: Regularized, v: Vector) -> Solution | None:
    """None if it does not end at a KKT point."""
    count = program.first_scenario  # the number of all constraints
    equalities = np.arange(program.equalities)
    inequalities = np.arange(program.equalities, count)

    def objective(v: Vector) -> tuple[float, Vector]:
        return program.evaluate(v)[0], program.gradient(v, np.zeros(count))

    def rule(kind: str, places: Vector) -> dict[str, object]:
        """SLSQP wants its inequalities to be at least 0."""
        return {
            "type": kind,
            "fun": lambda v: -program.evaluate(v)[1][places],
            "jac": lambda v: -program.jacobian(v)[places],
        }

    rules = [rule("ineq", inequalities)]
    if len(equalities):
        rules.append(rule("eq", equalities))
    try:
        v = slsqp(objective, v, Polyhedron.box(program.lower, program.upper, None), rules)[-1]
    except InputError:  # a long step went where a caller's function overflows
        return None
    if not program.is_feasible(v):
        return None
    found = with_multipliers(program, v)
    return found if found.kkt <= program.stationarity else None


def with_multipliers(program: Regularized, v: Vector) -> Solution:
    """Those of the constraints that v touches, which come nearest to cancelling the gradient."""
    near = program.touching
    _, values = program.evaluate(v)
    rows = program.jacobian(v)
    is_touched = values >= -near
    is_touched[: program.equalities] = False
    identity = np.eye(len(v))
    bounds: list[Matrix] = [
        -identity[v <= program.lower + near],
        identity[v >= program.upper - near],
    ]

    gradients = Gradients(
        objective=program.gradient(v, np.zeros(len(values))),
        equalities=rows[: program.equalities],
        inequalities=np.vstack([rows[is_touched], *bounds]),
    )
    found = best_multipliers(gradients)
    multipliers = np.zeros(len(values))
    multipliers[: program.equalities] = found.equalities
    multipliers[is_touched] = found.inequalities[: is_touched.sum()]
    return Solution(v=v, multipliers=multipliers, kkt=found.residual, solver="SLSQP")
