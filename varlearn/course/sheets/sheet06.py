"""Proving a minimum by branch-and-cut."""

import numpy as np

from varlearn.course.exercise import Exercise
from varlearn.methods.minvar.branch_and_cut import largest_excess

CORNERS = np.array([[6.0, -2, 2, -4, 5], [-2, 4, 1, -3, 3]])
EXCESS = np.array([5.0, -7, 2, 3, -1])


def _disjoint(conflicts: list[set[int]], skipped_count_too: bool = False) -> int:
    used, count = set[int](), 0
    for conflict in conflicts:
        if (free := not used & conflict) or skipped_count_too:
            used, count = used | conflict, count + free
    return count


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
        [([{1, 2}, {2, 3}, {3, 4}],), ([{1}, {2}, {1, 2}, {5, 6}],), ([{1, 2, 3}, {3}],)],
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
}
