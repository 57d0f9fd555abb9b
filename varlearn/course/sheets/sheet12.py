"""Sparse portfolios by regularization."""

import numpy as np

from varlearn.course.exercise import Exercise
from varlearn.methods.sparse.reformulation import kanzow_schwartz

X, Y = np.array([0.5, 0, 0]), np.array([0, 0, 1.0])
A, B = np.array([0.5, 0.02, -0.3, 0.05]), np.array([0.4, 0.9, 0.1, 0.0])

EXERCISES = {
    "12.1": Exercise(
        lambda x, t: np.sum(1 - t / np.maximum(np.abs(x), t)),
        [(A, 0.1), (A, 0.001), (X, 0.1)],
        {
            "That is the sum of the y_i. The count is n minus it.": lambda x, t: np.sum(
                t / np.maximum(np.abs(x), t)
            ),
            "A short position counts too: use |x|.": lambda x, t: np.sum(1 - t / np.maximum(x, t)),
        },
        [
            "y_i is at most 1, and at most t / |x_i|.",
            "t / np.maximum(np.abs(x), t) never divides by 0.",
        ],
    ),
    "12.2": Exercise(
        lambda gradient, x, y: (not gradient[x != 0].any(), not gradient[y == 0].any()),
        [(np.array(gradient), X, Y) for gradient in ([0.0, 0, 3], [0.0, 2, 3], [1.0, 0, 0])],
        {
            "The two are swapped: S-stationarity asks for more.": lambda g, x, y: (
                not g[y == 0].any(),
                not g[x != 0].any(),
            )
        },
        [
            "The gradient must be 0 for every variable that is not held fixed.",
            "M fixes those with x_i = 0, and S those with y_i > 0.",
        ],
    ),
    "12.3": Exercise(
        kanzow_schwartz,
        [(A, B, 0.1), (B, A, 0.3)],
        {
            "The product alone would bar the square where both are below t.": lambda a, b, t: (
                (a - t) * (b - t),
                b - t,
                a - t,
            ),
            "The slopes are swapped: first by a, then by b.": lambda a, b, t: kanzow_schwartz(
                b, a, t
            ),
        },
        [
            "Subtract t from both first.",
            "np.where(a + b >= 0, one, other) picks the branch for each entry.",
        ],
    ),
}
