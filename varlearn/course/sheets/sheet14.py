"""Your own data, out of sample."""

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.risk import conditional_value_at_risk
from varlearn.course.exercise import Exercise

PAST = np.random.default_rng(0).standard_t(4, (40, 3)) * [0.01, 0.02, 0.005]


def _inverse(risks: Vector) -> Vector:
    return 1 / risks / np.sum(1 / risks)


def _ratio(b: int, T: int, rate: float) -> float:
    return float(b * np.log(b / T / rate) + (T - b) * np.log((1 - b / T) / (1 - rate)))


EXERCISES = {
    "14.1": Exercise(
        lambda x, r: x * (1 + r) / (1 + x @ r),
        [(np.array([0.5, 0.5]), np.array([1.0, 0])), (np.array([0.2, 0.3]), np.array([-0.1, 0.4]))],
        {
            "Those are amounts. Divide by the new wealth.": lambda x, r: x * (1 + r),
            "The cash is part of the wealth too.": lambda x, r: x * (1 + r) / (x @ (1 + r)),
        },
        ["Start with a wealth of 1.", "The new wealth is 1 + x @ r."],
    ),
    "14.2": Exercise(
        lambda b, T, level: 2 * _ratio(b, T, 1 - level),
        [(5, 250, 0.99), (40, 1000, 0.95)],
        {
            "The factor 2 is missing.": lambda b, T, level: _ratio(b, T, 1 - level),
            "A breach has the probability 1 - level.": lambda b, T, level: 2 * _ratio(b, T, level),
        },
        [
            "Take logarithms first: the powers would underflow.",
            "One term is b log((b / T) / (1 - level)).",
        ],
    ),
    "14.3": Exercise(
        lambda past: _inverse(conditional_value_at_risk(-past, 0.9)),
        [(PAST,), (PAST[:20, :2],)],
        {
            "A loss is minus the return.": lambda past: _inverse(
                conditional_value_at_risk(past, 0.9)
            ),
            "The weights must add up to 1.": lambda past: 1 / conditional_value_at_risk(-past, 0.9),
        },
        [
            "vl.conditional_value_at_risk gives one value for each column.",
            "Divide the weights by their sum.",
        ],
    ),
}
