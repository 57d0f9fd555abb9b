"""Where a run of an augmented Lagrangian method ended, for the checks of Birgin et al."""

from typing import NamedTuple

import numpy as np

from varlearn.algorithms.birgin import listings
from varlearn.algorithms.birgin.program import Program
from varlearn.algorithms.birgin.steps import FixedPointStep, LagrangianStep
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.result import Result
from varlearn.theorems.report import steps_of

__all__: list[str] = []  # it serves the checks; a lesson imports nothing from here

SECTIONS = {
    listings.AUGMENTED_LAGRANGIAN: 3,
    listings.LOVO: 4,
    listings.PER_ITERATION: 5,
    listings.FIXED_POINT: 6,
}


class End(NamedTuple):
    """The method's own last iterate, in the units that it works in."""

    step: LagrangianStep
    program: Program
    x: Vector
    kept: Vector
    excess: Vector
    section: int
    has_converged: bool  # whether the result says so

    @property
    def infeasibility(self) -> float:
        return float(np.abs(self.excess).max(initial=0))


def end_of(result: Result) -> End:
    """The last round of the run, without any exact solve that followed it."""
    step = steps_of(result, LagrangianStep, "lovo")[-1]
    program = step.program
    x = step.x / program.size
    section = SECTIONS[step.listing]
    has_converged = result.status in ("stationary", "optimal")
    if section == 6:
        last = result.trace[-1]
        has_converged = has_converged and isinstance(last, FixedPointStep) and not len(last.entered)
    return End(
        step=step,
        program=program,
        x=x,
        kept=step.index_set,
        excess=program.excess(program.evaluate(x)[1], step.index_set),
        section=section,
        has_converged=has_converged,
    )


def points_near(
    program: Program, x: Vector, count: int, rng: np.random.Generator, reach: float = 10
) -> Matrix:
    """Random points of the box, within reach of x."""
    low = np.maximum(program.lower, x - reach)
    high = np.minimum(program.upper, x + reach)
    return rng.uniform(low, high, (count, len(x)))
