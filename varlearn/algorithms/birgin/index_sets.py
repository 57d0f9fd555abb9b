"""Line 2 of the augmented Lagrangian method: which constraints count in L?

An index set is an array with True for each constraint that counts. Equalities and inequalities
always do. Of the scenarios, only r need to hold, and the methods differ in when they choose those.
Each rule gets the point x and the last index set, and gives the set for the next minimization.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from varlearn.algorithms.birgin import listings
from varlearn.algorithms.birgin.program import Program
from varlearn.core.arrays import Vector
from varlearn.core.listing import Listing

TIE = 10  # two scenarios tie if they differ by less than this many feasibility tolerances


def unchanged(program: Program, x: Vector, last: Vector) -> Vector:
    """Algorithm 3.1, also inside the loop of 6.1: the set stays as it is."""
    return last


def chosen_anew(program: Program, x: Vector, last: Vector) -> None:
    """Algorithm 4.1: no set is fixed, so L takes the r lowest at every point that it is given."""
    return None


def lowest_here(program: Program, x: Vector, last: Vector) -> Vector:
    """Algorithm 5.1: I(x), equation (24). In a tie, a scenario that counted goes on counting."""
    _, g = program.evaluate(x)
    tie = TIE * program.feasibility
    head_start = np.where(last, tie, 0)
    return program.lowest(g - head_start)


def first_set(program: Program, x: Vector) -> Vector:
    """I(x), where there is no earlier set."""
    _, g = program.evaluate(x)
    return program.lowest(g)


class Variant(NamedTuple):
    """A rule for line 2, and the listing that has it in words."""

    choose: Callable[[Program, Vector, Vector], Vector | None]
    listing: Listing


SMOOTH = Variant(unchanged, listings.AUGMENTED_LAGRANGIAN)
LOVO = Variant(chosen_anew, listings.LOVO)
PER_ITERATION = Variant(lowest_here, listings.PER_ITERATION)
FIXED_POINT = Variant(unchanged, listings.FIXED_POINT)
