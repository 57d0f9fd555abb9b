"""The theorem lab."""

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.risk import conditional_value_at_risk
from varlearn.course.exercise import Answer, Exercise, Wrong


def _slack(losses: Vector, level: float, share: float, always: bool = False) -> float:
    applies = always or losses.min() >= 0
    return losses.mean() / share - conditional_value_at_risk(losses, level) if applies else np.nan


def _drawn(answer: Answer, seed: int) -> Vector:
    first, again = (answer(np.random.default_rng(seed)) for _ in range(2))
    if not np.array_equal(first, again):
        raise Wrong("The same generator gave two tables. Draw from rng, and not from np.random.")
    return first


EXERCISES = {
    "15.1": Exercise(
        lambda losses, level: _slack(losses, level, 1 - level),
        [(np.array(losses), 0.75) for losses in ([0.0, 0, 0, 8], [1.0, 2, 3, 4], [-9.0, 0, 0, 8])],
        {
            "Where a loss is negative the theorem says nothing: return np.nan.": lambda losses, level: (
                _slack(losses, level, 1 - level, always=True)
            ),
            "Divide by 1 - level.": lambda losses, level: _slack(losses, level, level),
        },
        [
            "Choose a convenient z in the formula of Rockafellar and Uryasev.",
            "vl.conditional_value_at_risk(losses, level) is the CVaR.",
        ],
    ),
    "15.2": Exercise(
        lambda assumptions, conclusions: all(assumptions) * (1 if all(conclusions) else -1),
        [([True, a], [c, True]) for a in (True, False) for c in (True, False)],
        {
            "With a broken assumption the theorem does not apply.": lambda _, conclusions: (
                1 if all(conclusions) else -1
            ),
            "A broken assumption gives 0, even if the conclusions hold.": lambda a, c: (
                1 if all(c) else -all(a)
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
        observe=_drawn,
    ),
}
