"""Order values: Cauchy and quasi-Newton."""

import numpy as np

from varlearn.course.exercise import Answer, Exercise
from varlearn.methods.ovo.curvature import bfgs

VALUES, B = np.array([3.0, 1.05, 7, 1, 0.9, 2]), np.array([[2.0, 1], [1, 3]])


def _backtrack(f: Answer, x: float, d: float, promise: float, share: float = 0.5) -> float:
    return next(h for h in 0.5 ** np.arange(50) if f(x + h * d) <= f(x) + share * h * promise)


def two_parabolas(x: float) -> float:
    return (abs(x) + 1) ** 2


EXERCISES = {
    "7.1": Exercise(
        lambda values, p, epsilon: np.flatnonzero(abs(values - np.sort(values)[p - 1]) <= epsilon),
        [(VALUES, 2, 0.07), (VALUES, 4, 0.5), (VALUES, 1, 0.2)],
        {
            "p counts from 1, and arrays from 0.": lambda v, p, epsilon: np.flatnonzero(
                abs(v - np.sort(v)[p]) <= epsilon
            ),
            "Count the positions from 0.": lambda v, p, epsilon: (
                1 + np.flatnonzero(abs(v - np.sort(v)[p - 1]) <= epsilon)
            ),
            "Functions far below the order value are not near it.": lambda v, p, epsilon: (
                np.flatnonzero(v - np.sort(v)[p - 1] <= epsilon)
            ),
        },
        [
            "The order value is np.sort(values)[p - 1].",
            "np.flatnonzero turns booleans into places.",
        ],
    ),
    "7.2": Exercise(
        _backtrack,
        [
            (two_parabolas, 0.3, -1.0, -2.6),
            (two_parabolas, 2.0, -1.0, -6.0),
            (two_parabolas, 0.01, -1.0, -2.02),
        ],
        {
            "Any fall is not enough: it must be half of h times the promise.": lambda f, x, d, promise: (
                _backtrack(f, x, d, promise, 0)
            )
        },
        ["Start with h = 1, and halve it in a while loop.", "The promise is negative, so add it."],
    ),
    "7.3": Exercise(
        bfgs,
        [
            (B, np.array([1.0, 0]), np.array([4.0, 1])),
            (np.eye(2), np.array([1.0, -2]), np.array([0.5, -1.5])),
        ],
        {
            "The old belief B s must also be removed.": lambda B, s, y: (
                B + np.outer(y, y) / (y @ s)
            ),
            "That updates the inverse: it maps y to s.": lambda B, s, y: bfgs(B, y, s),
        },
        [
            "Multiply the update by s, and collect the terms in y and in B s.",
            "y y' is np.outer(y, y).",
        ],
    ),
}
