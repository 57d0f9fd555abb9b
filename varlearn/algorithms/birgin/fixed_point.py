"""The fixed-point method: Algorithm 6.1 of Birgin et al., and lesson 10.

Solve the ordinary problem of one index set. If other scenarios are lowest at its solution, solve again.
"""

from collections.abc import Generator

import numpy as np

from varlearn.algorithms.birgin.augmented import Ending, Settings, augmented_lagrangian
from varlearn.algorithms.birgin.index_sets import FIXED_POINT, first_set, lowest_here
from varlearn.algorithms.birgin.program import Program
from varlearn.algorithms.birgin.steps import FixedPointStep
from varlearn.core.arrays import Vector
from varlearn.core.steps import Step, Stop

CYCLE = Stop("limit", "An earlier index set has come back: the method cycles.")


def until_fixed(program: Program, x: Vector, settings: Settings) -> Generator[Step, None, Ending]:
    """Run the augmented Lagrangian method on one index set after another, from x."""
    kept = first_set(program, x)
    tried = []
    while True:
        # Lines 1 to 7, with the index set held: the paper's problem (37). `yield from` hands on
        # that run's steps, and then gives what it returns.
        ending = yield from augmented_lagrangian(program, x, settings, FIXED_POINT, kept)
        x = ending.last.inner[-1]  # the last point of line 3, in the program's units
        tried.append(kept)

        # Line 2. Are the scenarios that were enforced still the r lowest?
        lowest = lowest_here(program, x, kept)
        yield FixedPointStep.of_choice(program, x, before=kept, kept=lowest)
        if np.array_equal(lowest, kept):
            return ending
        if any(np.array_equal(lowest, earlier) for earlier in tried):
            return Ending(CYCLE, ending.last)
        kept = lowest
