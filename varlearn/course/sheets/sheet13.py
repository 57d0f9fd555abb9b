"""Robust risk, and proving a sparse optimum."""

import numpy as np

from varlearn.core.arrays import Matrix
from varlearn.course.exercise import Exercise
from varlearn.methods.sparse.perspective import water_level

Q = np.array([[4.0, 1, 0], [1, 1, 0.3], [0, 0.3, 9]])


def _share(Q: Matrix) -> float:
    return float(np.linalg.eigvalsh(Q / np.sqrt(np.outer(np.diag(Q), np.diag(Q))))[0])


EXERCISES = {
    "13.1": Exercise(
        lambda q: (((1 - q) / q) ** 0.5, -((q / (1 - q)) ** 0.5)),
        [(0.05,), (0.3,)],
        {
            "The rare outcome is the large one.": lambda q: (
                (q / (1 - q)) ** 0.5,
                -(((1 - q) / q) ** 0.5),
            ),
            "For the mean to be 0, the other outcome is a gain.": lambda q: (
                ((1 - q) / q) ** 0.5,
                (q / (1 - q)) ** 0.5,
            ),
        },
        ["q a + (1 - q) b = 0 gives b from a.", "Put that into q a^2 + (1 - q) b^2 = 1."],
    ),
    "13.2": Exercise(
        lambda w, k: w @ np.maximum(w, water_level(w, k)),
        [
            (np.full(4, 0.25), 2),
            (np.array([0.1, 0.7, 0.15, 0.05]), 2),
            (np.array([5.0, 3, 1, 1]), 3),
        ],
        {
            "No b_i may exceed 1.": lambda w, k: w.sum() ** 2 / k,
            "That is the plain value, with every b_i = 1.": lambda w, k: w @ w,
        },
        [
            "If no b_i is capped, b is proportional to w, and the value is sum(w)^2 / k.",
            "A capped w_i adds w_i^2, and leaves one place fewer for the rest.",
        ],
    ),
    "13.3": Exercise(
        lambda Q: _share(Q) * np.diag(Q),
        [(Q,), (np.diag([1.0, 4.0]),)],
        {
            "That is valid, but the same for all assets. Use the correlation matrix.": lambda Q: (
                np.full(len(Q), np.linalg.eigvalsh(Q)[0])
            ),
            "Return the vector of the d_i, and not the matrix.": lambda Q: np.diag(
                _share(Q) * np.diag(Q)
            ),
            "The whole diagonal leaves a rest that is not semidefinite.": np.diag,
        },
        [
            "Divide rows and columns by the deviations: the rest becomes correlation - s I.",
            "So s is the least eigenvalue of the correlation matrix.",
        ],
    ),
}
