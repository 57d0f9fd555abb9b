"""The theorem lab."""

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.risk import conditional_value_at_risk
from varlearn.course.exercise import Exercise


def _within(losses: Vector, level: float, share: float) -> bool:
    return bool(conditional_value_at_risk(losses, level) <= losses.mean() / share + 1e-12)


EXERCISES = {
    "15.1": Exercise(
        lambda losses, level: losses.min() < 0 or _within(losses, level, 1 - level),
        [(np.array(losses), 0.75) for losses in ([0.0, 0, 0, 8], [1.0, 2, 3, 4], [-9.0, 0, 0, 8])],
        {
            "Where a loss is negative the theorem says nothing: return True.": lambda losses, level: (
                _within(losses, level, 1 - level)
            ),
            "Divide by 1 - level.": lambda losses, level: (
                losses.min() < 0 or _within(losses, level, level)
            ),
        },
        [
            "Choose a convenient z in the formula of Rockafellar and Uryasev.",
            '"A implies B" is "not A, or B".',
        ],
    ),
    "15.2": Exercise(
        lambda assumptions, conclusions: all(assumptions) * (1 if all(conclusions) else -1),
        [([True, a], [c, True]) for a in (True, False) for c in (True, False)],
        {
            "With a broken assumption the theorem does not apply.": lambda _, conclusions: (
                1 if all(conclusions) else -1
            ),
            "One false conclusion is enough to fail.": lambda a, c: all(a) * (1 if any(c) else -1),
        },
        ["Look at the assumptions first.", "all(a_list) is True only if every entry is."],
    ),
    "15.3": Exercise(
        lambda rng: np.where(rng.random((8, 3)) < 0.2, -0.2, 0.02),
        [(0,), (1,)],
        {
            "A default is the rare case.": lambda rng: np.where(
                rng.random((8, 3)) < 0.2, 0.02, -0.2
            ),
            "A row is a scenario, and a column a loan.": lambda rng: np.where(
                rng.random((3, 8)) < 0.2, -0.2, 0.02
            ),
        },
        [
            "Use the generator that you are given, so that a search can be repeated.",
            "np.where(condition, a, b) chooses entry by entry.",
        ],
        observe=lambda answer, seed: answer(np.random.default_rng(seed)),
    ),
}
