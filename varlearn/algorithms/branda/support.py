"""Line 5 of the listing: from an x whose zeros are only tiny to one whose zeros are exact."""

from copy import copy

import numpy as np

from varlearn.algorithms.birgin.augmented import augmented_lagrangian
from varlearn.algorithms.birgin.lagrangian import Lagrangian
from varlearn.algorithms.birgin.program import Program
from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.algorithms.branda.steps import RegularizationStep
from varlearn.core.arrays import Indices, Vector
from varlearn.core.steps import Stop

PULLED = 1e-4  # a slope below this is within the tolerance of NLP(t)
DONE = Stop("stationary", "This is a KKT point on its support. Another support may be better.")


def fillers(last: RegularizationStep) -> Indices:
    """Variables for the places that the run left empty: the zeros that pull hardest to move.

    Two equal candidates for one place can end with y = 1/2 each, so that neither gets it.
    """
    base = last.program.base
    empty = last.program.count - len(last.support)
    x = last.x / base.size
    gradient = base.gradient(x, last.multipliers[: last.program.own])
    pull = np.abs(x - np.clip(x - gradient, base.lower, base.upper))  # what no bound blocks
    pull[last.support] = 0
    strongest = np.argsort(-pull, kind="stable")[:empty]
    return strongest[pull[strongest] > PULLED]


def only(program: Program, free: Vector) -> Program:
    """The same program, with the variables that are not `free` fixed at 0."""
    program = copy(program)
    program.lower = np.where(free, program.lower, 0)
    program.upper = np.where(free, program.upper, 0)
    return program


def on_support(base: Program, support: Indices, x: Vector) -> tuple[Vector, Stop]:
    """The best point near x that is 0 outside the support, and whether it was found."""
    problem = base.problem
    if isinstance(problem, MomentProblem):
        if len(support) == 0:
            return np.zeros(len(x)), DONE
        x, failure = problem.solve_on_support(support, x, confirm=True)
        if failure:
            return x, Stop("limit", f"The problem on the support is not solved: {failure}.")
        return x, DONE

    inside = np.isin(range(len(x)), support)
    program = only(base, inside)
    *_, last = augmented_lagrangian(Lagrangian(program, base.first_penalty), x * inside / base.size)
    if last.kkt <= PULLED and not last.has_diverged:
        return last.x, DONE
    return last.x, Stop("limit", "No KKT point was found on the support. Is the problem bounded?")
