"""The ideal bank."""

import numpy as np

from varlearn.course.exercise import Exercise

EXERCISES = {
    "8.1": Exercise(
        lambda kappa: (np.sqrt(1 + 2 / kappa) - 1) / 2,
        [(0.6,), (2.0,), (0.1,)],
        {
            "The derivative of kappa r^2 is 2 kappa r.": lambda kappa: (
                (np.sqrt(1 + 4 / kappa) - 1) / 2
            ),
            "Take the positive root.": lambda kappa: (-np.sqrt(1 + 2 / kappa) - 1) / 2,
        },
        ["Maximize the logarithm.", "You should reach 2 kappa r (1 + r) = 1."],
    ),
    "8.2": Exercise(
        lambda G, rho: 10 * (1 - 1.18 * (1 + rho) / G),
        [(1.293, 0.03), (1.4, 0.1)],
        {
            "A bill returns 1 + rho, not rho.": lambda G, rho: 10 * (1 - 1.18 * rho / G),
            "Screening takes 0.18 for each unit lent.": lambda G, rho: 10 * (1 - (1 + rho) / G),
        },
        ["Set the return equal to 1 + rho.", "Solve for 0.1 z first."],
    ),
    "8.3": Exercise(
        lambda N, e, r, D: [54.6 + D / 2 - N - e, N, e, r, D / 2730, D],
        [(30.0, 2.0, 0.5, 60.0), (10.0, 0.0, 0.1, 200.0)],
        {
            "Half of the deposits lie idle as reserves.": lambda N, e, r, D: [
                54.6 + D - N - e,
                N,
                e,
                r,
                D / 2730,
                D,
            ],
            "Screening is paid from the budget too.": lambda N, e, r, D: [
                54.6 + D / 2 - N,
                N,
                e,
                r,
                D / 2730,
                D,
            ],
        },
        ["The budget is a + (1 - tau) D = M + N + e.", "Savers bring at most 50 a s."],
    ),
}
