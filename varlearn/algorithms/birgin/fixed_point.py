"""The fixed-point method: Algorithm 6.1 of Birgin et al., and lesson 10.

Solve the ordinary problem of one index set. If other scenarios are lowest at its solution, solve again.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from varlearn.algorithms.birgin import listings
from varlearn.algorithms.birgin.augmented import Ending, Settings, augmented_lagrangian
from varlearn.algorithms.birgin.index_sets import lowest_at
from varlearn.algorithms.birgin.lagrangian import Lagrangian
from varlearn.algorithms.birgin.steps import FixedPointStep
from varlearn.core.arrays import Vector
from varlearn.core.steps import Step, Stop

CYCLE = Stop("limit", "An earlier index set has come back: the method cycles.")


class FixedPointLagrangian(Lagrangian):
    """L for one index set, which is held until the method of multipliers has ended."""

    listing = listings.FIXED_POINT


def until_fixed(L: Lagrangian, x: Vector, settings: Settings) -> Generator[Step, None, Ending]:
    """Run the augmented Lagrangian method on one index set after another, from x."""
    program = L.program
    kept = lowest_at(program, x)
    tried = []
    while True:
        # Lines 1 to 7, with the index set held: the paper's problem (37). `yield from` hands on
        # that run's steps, and then gives what it returns.
        ending = yield from augmented_lagrangian(replace(L, kept=kept), x, settings)
        x = ending.last.inner[-1]  # the last point of line 3, in the program's units
        tried.append(kept)

        # Line 2. Are the scenarios that were enforced still the r lowest?
        lowest = lowest_at(program, x, kept)
        yield FixedPointStep.of_choice(program, x, before=kept, kept=lowest)
        if np.array_equal(lowest, kept):
            return ending
        if any(np.array_equal(lowest, earlier) for earlier in tried):
            return Ending(CYCLE, ending.last)
        kept = lowest
