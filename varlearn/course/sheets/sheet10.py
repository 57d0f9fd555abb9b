"""A VaR constraint as a low order-value problem."""

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.course.exercise import Exercise
from varlearn.methods.lovo.program import select_lowest

VALUES, CENTRES = np.array([3.0, -1, 0.5, 7, -2, 1]), np.array([3.0, 2.2, 1.5, -2])


def _step(centres: Vector, x: float) -> float:
    return float(centres[np.argmin(np.abs(centres - x))] - 1)


def _fixed(centres: Vector, x: float) -> float:
    return x if _step(centres, x) == x else _fixed(centres, _step(centres, x))


EXERCISES = {
    "10.1": Exercise(
        lambda values, r: np.sum(np.sort(values)[:r].clip(0) ** 2),
        [(VALUES, 2), (VALUES, 4), (VALUES, 5)],
        {
            "That penalizes only the r-th lowest.": lambda values, r: (
                max(np.sort(values)[r - 1], 0) ** 2
            ),
            "A scenario within the limit costs nothing.": lambda values, r: np.sum(
                np.sort(values)[:r] ** 2
            ),
        },
        [
            "Swap a member of a set for a lower outsider. Can the sum rise?",
            "np.sort(values)[:r] are the r lowest.",
        ],
    ),
    "10.2": Exercise(
        _fixed,
        [(CENTRES, 3.5), (CENTRES, -1.0), (CENTRES, 1.6)],
        {
            "One round is not enough: at the new x another centre may be nearer.": _step,
            "That is the global minimum, which this method need not find.": lambda c, _: (
                c.min() - 1
            ),
        },
        ["np.argmin(np.abs(centres - x)) is the nearest.", "Loop until the new x equals the old."],
    ),
    "10.3": Exercise(
        select_lowest,
        [(VALUES, 1), (VALUES, 4), (VALUES, 6)],
        {
            "Those are the highest.": lambda values, r: select_lowest(-values, r),
            "Return the places, not the values.": lambda values, r: np.sort(values)[:r],
        },
        [
            "np.argsort would do, in S log S time.",
            "np.argpartition(values, r - 1) puts the r lowest first.",
        ],
        observe=lambda answer, values, r: np.sort(list(answer(values, r))),
    ),
}
