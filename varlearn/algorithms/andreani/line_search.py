"""Line 5 of the listing: halve the step until it has a fair share of the predicted decrease."""

from typing import NamedTuple

import numpy as np

from varlearn.algorithms.andreani.problem import Ordered
from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.errors import Undefined

FAIR_SHARE = 0.5  # the paper's theta, at the value of its experiments
MOST_TRIALS = 70  # the last length is then 2e-21, far below the last digit of any move


class Accepted(NamedTuple):
    """Where a line search ends."""

    x: Vector
    f: float  # the order value there
    values: Vector  # of all functions there
    lengths: tuple[float, ...]  # all that were tried; the last is h


def line_search(problem: Ordered, x: Vector, f: float, d: Vector, M: float) -> Accepted | None:
    """The first of h = 1, 1/2, 1/4, ... that passes the paper's test (4).

    Parameters
    ----------
    problem
        It gives the functions' values.
    x, f
        The point, and the order value there.
    d, M
        The move, and its predicted change, which is negative.

    Returns
    -------
    Accepted or None
        None if rounding hides the fall. In exact arithmetic that cannot happen (Theorem 3.1).
    """
    h = 1.0
    lengths = []
    for _ in clock.timed(range(MOST_TRIALS)):
        lengths.append(h)
        trial = point_along(problem, x, h, d)
        try:
            values = problem.losses(trial)
        except Undefined:  # a function has no value so far away
            h = h / 2
            continue
        new_f = problem.order_value(values)
        if new_f <= demanded(f, h, M):
            if new_f == f:  # the fall that was demanded is less than the last digit of f
                return None
            return Accepted(x=trial, f=new_f, values=values, lengths=tuple(lengths))
        h = h / 2
    return None


def demanded(f: float, h: float, M: float) -> float:
    """The highest order value that is accepted after a step of length h."""
    return f + FAIR_SHARE * h * M


def point_along(problem: Ordered, x: Vector, h: float, d: Vector) -> Vector:
    """x + h d. Rounding could put it beyond a bound, where a function need not be defined."""
    return np.clip(x + h * d, problem.region.lower, problem.region.upper)
