"""Proving a minimum by branch-and-cut."""

from itertools import combinations

import numpy as np

from varlearn.algorithms.pang.branch_and_cut import largest_excess
from varlearn.core.arrays import Matrix, Vector
from varlearn.course.exercise import Exercise, Written, joined
from varlearn.course.portfolios import market

CORNERS = np.array([[6.0, -2, 2, -4, 5], [-2, 4, 1, -3, 3]])
DAYS = np.array([[0.0, 8], [-2, 6], [-6, 2], [8, 0], [6, -2], [4, -4]])
EXCESS = np.array([5.0, -7, 2, 3, -1])


def _disjoint(conflicts: list[set[int]], skipped_count_too: bool = False) -> int:
    used, count = set[int](), 0
    for conflict in conflicts:
        if (free := not used & conflict) or skipped_count_too:
            used, count = used | conflict, count + free
    return count


def _least_score(excess: Matrix, all_count: bool = False) -> float:
    scores = np.zeros(len(excess))
    for column in excess.T:
        if column.min() > 0:
            scores += 1
        elif column.mean() > 0 or (all_count and column.max() > 0):
            scores += column / column.max()
    return float(scores.min())


def _halves(corners: Matrix) -> tuple[Matrix, Matrix]:
    edges = combinations(range(len(corners)), 2)
    a, b = max(edges, key=lambda edge: np.linalg.norm(corners[edge[0]] - corners[edge[1]]))
    first = corners.astype(float)
    second = corners.astype(float)
    first[a] = second[b] = (corners[a] + corners[b]) / 2
    return first, second


def _cells_needed(L: Matrix, k: int, v: float, spare: int = 0) -> int:
    waiting = [np.eye(L.shape[1])]
    count = 0
    while waiting:
        corners = waiting.pop()
        count += 1
        if (L @ corners.mean(axis=0) > v).sum() <= k:
            return 0
        if _least_score(corners @ L.T - v) <= k - spare:
            waiting += _halves(corners)
    return count


def _skewed_cell(seed: int) -> Vector:
    return np.random.default_rng(seed).dirichlet(np.ones(4), 4)


EXERCISES = {
    "6.1": Exercise(
        lambda losses, k: np.sort(losses.min(axis=0))[-k - 1],
        [(CORNERS, 0), (CORNERS, 1), (CORNERS, 2)],
        {
            "The least VaR at the corners is no bound: VaR can dip between them.": lambda losses, k: (
                np.sort(losses)[:, -k - 1].min()
            ),
            "With k scenarios above it, the VaR is the (k + 1)-th largest.": lambda losses, k: (
                np.sort(losses.min(axis=0))[-k]
            ),
        },
        ["losses.min(axis=0) is each scenario's floor.", "Take the VaR of the floors."],
    ),
    "6.2": Exercise(
        _disjoint,
        [
            ([{1, 2}, {2, 3}, {3, 4}],),
            ([{1}, {2}, {1, 2}, {5, 6}],),
            ([{1, 2, 3}, {3}],),
            ([{1}, {2}, {1, 3}],),  # it overlaps one that was taken earlier than the last
        ],
        {
            "One scenario can resolve two conflicts that overlap.": len,
            "A conflict that is skipped uses up no scenarios.": lambda sets: _disjoint(sets, True),
        },
        [
            "Keep the set of scenarios that are used.",
            "a & b is the overlap of two sets, and a | b their union.",
        ],
    ),
    "6.3": Exercise(
        largest_excess,
        [(EXCESS, np.array(open_)) for open_ in ([0, 1, 2], [1, 2, 3, 4], [1, 4])],
        {
            "That is a place within `undecided`, and not a scenario.": lambda excess, undecided: (
                np.argmax(excess[undecided])
            ),
            "A scenario that is decided cannot be chosen again.": lambda excess, _: np.argmax(
                excess
            ),
        },
        [
            "excess[undecided] holds the candidates.",
            "np.argmax gives a place in that shorter array.",
        ],
    ),
    "6.4": Written(
        [
            "Put the numbers into (a) to (d). The band runs from the higher floor to the lower ceiling.",
            "How far below the product is each floor? The derivation tells you.",
        ]
    ),
    "6.5": Written(
        [
            "A minimax LP of two assets is the lowest point of the highest line.",
            "Do not forget to work out the true VaR at each LP's solution.",
        ]
    ),
    "6.6": Exercise(
        _least_score,
        [
            (DAYS.T + 1,),
            (DAYS.T,),  # some excesses are exactly 0
            (np.array([[2.0, 3, 1], [-2, -1, 5], [0, 4, 2]]),),  # one mean is exactly 0
            *((market(seed, 3, 8) + 1,) for seed in range(3)),
        ],
        {
            "A scenario whose mean excess is not positive gets the slope 0.": lambda excess: (
                _least_score(excess, all_count=True)
            ),
            "That counts only the scenarios that are above v at every corner.": lambda excess: (
                excess.min(axis=0) > 0
            ).sum(),
        },
        ["Go through the columns. Each adds something to the score of every corner."],
        edition=2,
    ),
    "6.7": Exercise(
        _halves,
        [(np.eye(2),), (np.eye(3),), *((_skewed_cell(seed),) for seed in range(4))],
        {
            "Return first the half in which the earlier corner is replaced.": lambda corners: (
                _halves(corners)[::-1]
            ),
        },
        ["An edge is a pair of rows. Each half is a copy with one row changed."],
        observe=joined,
        edition=2,
    ),
    "6.8": Exercise(
        _cells_needed,
        [
            *((DAYS, 2, v) for v in (-1.0, 0.0, 0.5, 1.0, 1.5)),
            *((market(seed, 20, 3), 3, 0.3) for seed in range(3)),
        ],
        {
            "A cell is closed only if its least score is above k.": lambda L, k, v: _cells_needed(
                L, k, v, spare=1
            ),
        },
        [
            "Keep a list of waiting cells. The first has each asset alone as a corner.",
            "The losses at all corners are one product of matrices.",
        ],
        edition=2,
    ),
    "6.9": Written(
        [
            "Which child keeps its parent's solution, if the scenario breaks no either-or?",
            "A bad rule changes which nodes are made. Does it change when a node may be closed?",
        ]
    ),
}
