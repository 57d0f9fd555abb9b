"""CVaR with a million scenarios."""

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.course.exercise import Answer, Exercise
from varlearn.methods.cvar.band import split_by_rank

LOSSES = np.array([3.0, -1, 7, 0, 5, 2, -4, 1, 6])
MOVE, DEEP, BAND = np.array([1.0, -2]), np.array([0, 2]), np.array([4, 5])


def _as_marks(answer: Answer, losses: Vector, rank: int, reach: int) -> Vector:
    """2 for each deep scenario and 1 for each in the band, so that their order does not matter."""
    deep, band = answer(losses, rank, reach)
    return 2 * np.isin(range(len(losses)), deep) + np.isin(range(len(losses)), band)


EXERCISES = {
    "4.1": Exercise(
        lambda d, change, length: d @ d / (d @ change) if d @ change > 0 else 2 * length,
        [(MOVE, np.array(change), 0.7) for change in ([3.0, -1], [0.5, -4], [0.0, 0])],
        {
            "That is the curvature. The length is one over it.": (
                lambda d, change, length: d @ change / (d @ d) if d @ change > 0 else 2 * length
            ),
            "If the gradient did not change, there is no curvature to divide by.": (
                lambda d, change, length: d @ d / (d @ change)
            ),
        },
        ["Differentiate |k d - change|^2 by k.", "k = (move @ change) / (move @ move)."],
    ),
    "4.2": Exercise(
        split_by_rank,
        [(LOSSES, 4, 1), (LOSSES, 1, 3), (LOSSES, 7, 2)],
        {
            "The largest loss comes first.": lambda losses, *at: split_by_rank(-losses, *at),
            "If rank - reach is negative, a slice counts from the end. Use 0 instead.": (
                lambda losses, k, r: np.split(np.argsort(-losses), [k - r, k + r + 1])[:2]
            ),
        },
        ["np.argsort(-losses) lists the scenarios, worst first.", "Cut it with two slices."],
        observe=_as_marks,
    ),
    "4.3": Exercise(
        lambda losses, z, deep, band: (
            np.sum(losses[deep] < z) + np.sum(np.delete(losses, np.r_[deep, band]) > z)
        ),
        [(LOSSES, z, DEEP, BAND) for z in (4.0, 0.5, 3.0, 6.0)],
        {
            "A scenario that was fixed at 0 is wrong too, if its loss is above z.": (
                lambda losses, z, deep, band: np.sum(losses[deep] < z)
            ),
            "A scenario in the band is free, and cannot be wrong.": (
                lambda losses, z, deep, _: (
                    np.sum(losses[deep] < z) + np.sum(np.delete(losses, deep) > z)
                )
            ),
        },
        [
            "A deep scenario is wrong below z, and an outside one above z. A tie fits either.",
            "np.delete(losses, np.r_[deep, band]) gives the outside losses.",
        ],
    ),
}
