"""Robust risk, and proving a sparse optimum."""

from itertools import product

import numpy as np
from scipy.optimize import minimize

from varlearn.core.arrays import Matrix, Vector
from varlearn.course.exercise import Exercise, Written
from varlearn.fast.sparse.perspective import water_level

Q = np.array([[4.0, 1, 0], [1, 1, 0.3], [0, 0.3, 9]])


def _share(Q: Matrix) -> float:
    return float(np.linalg.eigvalsh(Q / np.sqrt(np.outer(np.diag(Q), np.diag(Q))))[0])


def _relaxed_fee(w: Vector, fee: float) -> Vector:
    b = np.clip(w / np.sqrt(fee), 1e-300, 1)
    return w**2 / b + fee * b


def _node_bound(Q: Matrix, d: Vector, fee: float, held: list[int], out: list[int]) -> float:
    n = len(Q)
    is_held = np.isin(range(n), held)

    def value(x: Vector) -> float:
        w = np.sqrt(d) * x
        return x @ (Q - np.diag(d)) @ x + np.where(is_held, w**2 + fee, _relaxed_fee(w, fee)).sum()

    bounds = [(0, 0 if i in out else 1) for i in range(n)]
    budget = {"type": "eq", "fun": lambda x: x.sum() - 1}
    return minimize(value, np.ones(n) / n, bounds=bounds, constraints=budget, tol=1e-12).fun


def _by_trying_all(Q: Matrix, d: Vector, fee: float) -> float:
    values = []
    for choice in product([True, False], repeat=len(Q)):
        held = np.flatnonzero(choice).tolist()
        out = [i for i in range(len(Q)) if i not in held]
        if held:
            values.append(_node_bound(Q, d, fee, held, out))
    return min(values)


TEAM = np.array([[2.0, 0, 0], [0, 4, -3], [0, -3, 4]])  # the three assets of lesson 12
TEAM_D = np.array([2.0, 1, 1])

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
            (np.array([1.0, 2]), 1),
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
            "What does subtracting s I do to the eigenvalues of a matrix?",
        ],
    ),
    "13.4": Written(
        [
            "Wherever the loss is at least a, (loss + c)^2 is at least (a + c)^2. Take means.",
            "Find the best c by setting a derivative to 0.",
        ]
    ),
    "13.5": Written(
        [
            "With a budget of 1, the matrix of all ones adds only a constant to the variance.",
            "Everything is symmetric and convex, so equal x and equal b are best.",
        ]
    ),
    "13.6": Exercise(
        _relaxed_fee,
        [(np.array([0, 0.5, 1, 3]), 1.0), (np.array([0.1, 0.2, 0.7]), 0.04)],
        {
            "No b may exceed 1.": lambda w, fee: 2 * np.sqrt(fee) * w,
            "That is the value at b = 1. A small w does better.": lambda w, fee: w**2 + fee,
        },
        ["The fee plays the part of the multiplier in the lesson. What is the water level?"],
        edition=2,
    ),
    "13.7": Exercise(
        _node_bound,
        [
            (TEAM, TEAM_D, 1.0, [], []),
            (TEAM, TEAM_D, 0.5, [0], []),
            (TEAM, TEAM_D, 2.0, [1], [0]),
            (Q, np.array([1.0, 0.4, 5]), 0.05, [], [1]),
            (np.array([[1.0, 1.8], [1.8, 4]]), np.array([0.1, 0.1]), 0.01, [], []),  # x >= 0 binds
        ],
        {
            "The diagonal is counted twice. Take it out of the covariance.": (
                lambda Q, d, fee, held, out: _node_bound(Q + np.diag(d), d, fee, held, out)
            ),
        },
        ["Start from the lesson's relaxed problem. Which constraint goes, and which term comes?"],
        tolerance=1e-4,
        edition=2,
    ),
    "13.8": Exercise(
        _by_trying_all,
        [(TEAM, TEAM_D, fee) for fee in (0.05, 1.0, 2.0)],
        {
            "That is only the bound of the root.": lambda Q, d, fee: _node_bound(Q, d, fee, [], []),
        },
        [
            "When every asset is decided, the bound is the true cost of that choice.",
            "A node in which every asset is out has no portfolio. cvxpy then gives inf.",
        ],
        tolerance=1e-4,
        edition=2,
    ),
    "13.9": Written(
        [
            "With T days, the centred returns span at most T - 1 dimensions.",
            "If some portfolio has the variance 0, what must d be for the assets in it?",
        ]
    ),
}
