"""Augmented Lagrangians."""

import numpy as np

from varlearn.course.exercise import Exercise

G, Y = np.array([0.5, -0.1, -3.0]), np.array([1.0, 2.0, 0.5])
CASES = [(G, Y, 10.0), (-abs(G), Y, 0.5), (G, 0 * Y, 2.0)]

EXERCISES = {
    "9.1": Exercise(
        lambda f, g, y, rho: f + rho / 2 * np.sum(np.maximum(g + y / rho, 0) ** 2),
        [(1.5, *case) for case in CASES],
        {
            "An inequality with a negative bracket costs nothing.": lambda f, g, y, rho: (
                f + rho / 2 * np.sum((g + y / rho) ** 2)
            ),
            "Add the terms of all constraints.": lambda f, g, y, rho: (
                f + rho / 2 * np.maximum(g + y / rho, 0) ** 2
            ),
            "The fence moves by y / penalty.": lambda f, g, y, rho: (
                f + rho / 2 * np.sum(np.maximum(g + y, 0) ** 2)
            ),
        },
        ["The brackets are g + y / penalty.", "Clip them at 0 before you square them."],
    ),
    "9.2": Exercise(
        lambda g, y, rho: np.abs(np.maximum(g, -y / rho)).max(),
        CASES,
        {
            "A multiplier on a slack constraint is an error too.": lambda g, y, rho: np.maximum(
                g, 0
            ).max()
        },
        [
            "np.maximum compares two arrays entry by entry.",
            "Take absolute values before the largest.",
        ],
    ),
    "9.3": Exercise(
        lambda y, g, rho: np.maximum(y + rho * g, 0),
        [(y, g, rho) for g, y, rho in CASES],
        {
            "An inequality's multiplier cannot be negative.": lambda y, g, rho: y + rho * g,
            "Clip the sum, not g: a multiplier must be able to fall.": lambda y, g, rho: (
                y + rho * np.maximum(g, 0)
            ),
        },
        ["The derivative of max(t, 0)^2 / 2 is max(t, 0).", "What multiplies the gradient of g_i?"],
    ),
}
