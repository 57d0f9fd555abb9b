"""Projection on cuts (lesson 03b). It is subroutine GPKC of Lim, Sherali and Uryasev.

A subgradient g_i at y_i says that every point y with F(y) <= aim lies in the half-space

    F(y_i) + g_i . (y - y_i) <= aim.

That is a cut. Projecting on it brings a point nearer to all those y, if there are any.
"""

import numpy as np

from varlearn.algorithms.lim.auxiliary import Point
from varlearn.core.arrays import Vector

# Two cuts are parallel if the squared sine of their angle is below this. The paper compares the
# determinant itself, which would depend on the units of the losses.
PARALLEL = 1e-6


def breach(cut: Point, aim: float, y: Vector) -> float:
    """By how much y breaks the cut. It is 0 on the cut's edge, and negative inside."""
    return float(cut.F + cut.slope @ (y - cut.y) - aim)


def onto(cut: Point, aim: float, y: Vector) -> Vector:
    """The point of the cut's edge that is nearest to y. From the cut's own point: Polyak's step."""
    return y - breach(cut, aim, y) / (cut.slope @ cut.slope) * cut.slope


def onto_both(first: Point, second: Point, aim: float, y: Vector) -> Vector | None:
    """The nearest point on both edges, y - a g_1 - b g_2. None if the edges are parallel."""
    slopes = np.array([first.slope, second.slope])
    products = slopes @ slopes.T
    if np.linalg.det(products) < PARALLEL * products[0, 0] * products[1, 1]:
        return None
    amounts = np.linalg.solve(products, [breach(first, aim, y), breach(second, aim, y)])
    return y - amounts @ slopes


def project_on_cuts(cuts: tuple[Point, ...], aim: float) -> tuple[Vector, tuple[int, ...]]:
    """Project the newest point on the two newest cuts, and then on older ones if those stay met.

    `cuts` are the recent points, newest first. Returns the new y, and which cuts were used.
    """
    newest = cuts[0]
    here = newest.y

    # Polyak's step.
    y = onto(newest, aim, here)
    used = [0]
    if len(cuts) == 1:
        return y, (0,)

    # If that meets the second cut too, it is the projection on both.
    second = cuts[1]
    if breach(second, aim, y) > 0:
        # Or else the projection on the second cut alone may be.
        on_second = onto(second, aim, here)
        if breach(newest, aim, on_second) <= 0:
            y = on_second
            used = [1]
        else:
            # Or else it lies where the two edges meet.
            on_both = onto_both(newest, second, aim, here)
            if on_both is None:  # the paper then ends with Polyak's step, and tries no older cut
                return y, (0,)
            y = on_both
            used = [0, 1]

    # Go on to an older cut that is broken, unless that breaks one of the two.
    for age in range(2, len(cuts)):
        if breach(cuts[age], aim, y) > 0:
            further = onto(cuts[age], aim, y)
            if breach(newest, aim, further) <= 0 and breach(second, aim, further) <= 0:
                y = further
                used.append(age)
    return y, tuple(used)
