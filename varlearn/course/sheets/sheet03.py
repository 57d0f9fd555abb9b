"""Subgradients and the three-phase method."""

import numpy as np

from varlearn.core.arrays import Matrix, Vector
from varlearn.course.exercise import Exercise
from varlearn.methods.cvar.phase_one import quadratic_fit
from varlearn.methods.cvar.projection import collapse, project_on_simplex

RETURNS, CAPS = np.array([[-6.0, 2], [2, -4], [-2, -1], [4, 3]]), np.array([0.5, 0.4, 0.7, 0.4])
Y, S = np.array([1.0, 2.0]), np.array([3.0, -4.0])


def _slope(
    R: Matrix, caps: Vector, x: Vector, z: float, tie: float = 0.5, sign: int = -1
) -> Vector:
    q = caps * ((-R @ x > z) + tie * (-R @ x == z))
    return np.append(sign * q @ R, 1 - q.sum())


EXERCISES = {
    "3.1": Exercise(
        _slope,
        [(RETURNS, CAPS, np.array([1 - t, t]), z) for t, z in [(0.25, 0), (0.5, 1.5), (0.75, 0)]],
        {
            "A scenario whose loss equals z counts with half its cap.": lambda R, c, x, z: _slope(
                R, c, x, z, tie=0
            ),
            "The gradient of a loss is minus the row of returns.": lambda R, c, x, z: _slope(
                R, c, x, z, sign=1
            ),
        },
        [
            "First find q: the cap above z, half the cap at z, and 0 below.",
            "The slopes are -q @ returns and 1 - q.sum(). np.append joins them.",
        ],
    ),
    "3.2": Exercise(
        lambda y, F, s, aim: y - max(F - aim, 0) / (s @ s) * s,
        [(Y, 5.0, S, 2.0), (S, 0.5, Y, -1.0), (Y, 1.0, S, 2.0)],
        {
            "Divide by the squared norm of s.": (
                lambda y, F, s, aim: y - max(F - aim, 0) / np.linalg.norm(s) * s
            ),
            "A point that meets the cut stays where it is.": (
                lambda y, F, s, aim: y - (F - aim) / (s @ s) * s
            ),
        },
        ["The shortest move is along -s.", "Put y - h s into the cut, and solve for h."],
    ),
    "3.3": Exercise(
        project_on_simplex,
        [
            (np.array(point),)
            for point in ([0.2, 0.3, 0.1], [0.9, 0.6, 0.15, -0.3, 0.05], [2.0, -1])
        ],
        {
            "Rescaling gives a portfolio, but not the nearest. Shift all weights by one amount.": (
                lambda point: point.clip(0) / point.clip(0).sum()
            ),
            "After dropping the negative weights, the rest add up to too much. Repeat.": (
                lambda point: next(collapse(point)).x.clip(0)
            ),
        },
        [
            "Keep a boolean array of the weights that are still free.",
            "The shift is (1 - the sum of the free weights) / their number. Stop when none is negative.",
        ],
    ),
    "3.4": Exercise(
        quadratic_fit,
        [(1.0, -2.0, 3.0), (0.3, -1.0, -0.5), (-2.0, -0.1, -2.0)],
        {
            "The derivative of a h^2 is 2 a h.": lambda v, slope, trial: (
                -slope / (trial - v - slope)
            ),
            "The slope explains part of the change from 0 to 1.": (
                lambda v, slope, trial: -slope / (2 * (trial - v) or 1)
            ),
        },
        ["Write the parabola as value + slope h + a h^2.", "At h = 1, a = trial - value - slope."],
    ),
}
