"""Constraint qualifications: conditions on the active gradients under which a minimum has multipliers.

    LICQ   they are linearly independent
    MFCQ   they cannot cancel, unless an inequality's weight is negative
    CPLD   those that can cancel so stay dependent at all points nearby

Each is weaker than the one before. A computed point only lies near the true one, so gradients count
as dependent if they could become so within that distance.
"""

from contextlib import suppress
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import Undefined
from varlearn.core.linearization import Linearization

DEPENDENT = 1e-7  # a smaller singular value is 0, even for exact gradients
FAINT = 1e-3  # a column that is smaller is not magnified further, since it may be mere rounding
DOUBT = 4  # the true point may be this many Newton steps away; for a power x^k it is k
NEARBY = (0.03, 0.3)  # lengths at which a dependence must persist
FAR_OFF = 1e3 ** np.arange(1, 5)  # lengths; a very flat cusp shows only there
BENT = 1e-5  # of its terms: a function that leaves its tangent plane by more is not linear
MOST_SUBSETS = 3000


class Qualification(NamedTuple):
    """Whether it holds, which is None if the test cannot tell, and why."""

    holds: bool | None
    evidence: str


class ActiveGradients:
    """As rows, with each variable and each constraint in a unit that makes their entries near 1."""

    def __init__(self, at: Linearization) -> None:
        self.at = at
        self.places = np.flatnonzero(at.is_active)
        self.is_equality = at.is_equality[self.places]
        rows = self.unscaled(at.plain_slopes)
        bends = np.vstack([at.bends[at.pieces :], np.zeros(at.linear_rows.shape)])[self.places]

        # An entry's size is what it is here, or what it becomes one length away.
        sizes = (np.abs(rows) + bends) * at.lengths
        self.row_units = _nonzero(sizes.max(axis=1))[:, None]
        self.lengths = at.lengths / (sizes / self.row_units).max(axis=0).clip(min=FAINT)
        self.rows = self.scaled(rows)

        # How far the point may lie from one that meets these constraints exactly, in lengths.
        misses = at.values[self.places] / self.row_units[:, 0]
        newton_step = np.linalg.lstsq(rows * at.lengths / self.row_units, misses, rcond=1e-14)[0]
        distance = at.tolerance + DOUBT * np.abs(newton_step).max()
        self.doubts = min(distance, DOUBT) * np.linalg.norm(self.scaled(bends), axis=1)

    def unscaled(self, function_slopes: Matrix) -> Matrix:
        return self.at.rows_from(function_slopes)[self.places].toarray()

    def scaled(self, rows: Matrix) -> Matrix:
        return rows * self.lengths / self.row_units

    def around(self, distance: float) -> list[Matrix]:
        """The same rows at some points that are so many lengths away."""
        slopes = self.at.slopes_around(distance * self.at.lengths, count=6)
        return [self.scaled(self.unscaled(each)) for each in slopes]

    def bend_far_off(self) -> bool:
        """Whether some active constraint leaves its tangent plane."""
        at = self.at
        own = at.pieces + self.places[self.places < len(at.function_values) - at.pieces]
        for distance in FAR_OFF:
            for point in at.points_around(distance * at.lengths, count=4):
                with suppress(Undefined):
                    rises = at.function_slopes[own] * (point - at.x)
                    change = (at.nlp.functions.values(point) - at.function_values)[own]
                    allowed = BENT * np.abs(rises).sum(axis=1) + at.rounding[own] / BENT
                    if np.any(np.abs(change - rises.sum(axis=1)) > allowed):
                        return True
        return False

    def are_dependent(self, subset: Vector) -> bool:
        """Whether some weights of any sign make these rows cancel."""
        if len(subset) > self.rows.shape[1]:
            return True
        weights, singular, _ = np.linalg.svd(self.rows[subset], full_matrices=False)
        return bool(np.any(singular <= DEPENDENT + self.doubts[subset] @ np.abs(weights)))

    def can_cancel(self, subset: Vector) -> bool:
        """Whether they cancel with no negative weight on an inequality."""
        equalities = subset[self.is_equality[subset]]
        inequalities = subset[~self.is_equality[subset]]
        if len(equalities) and self.are_dependent(equalities):
            return True
        if not len(inequalities):
            return False

        # Least squares, with one more coordinate in which the inequalities' weights add up to 1.
        places = np.r_[inequalities, equalities, equalities]
        signs = np.repeat([1, -1], [len(subset), len(equalities)])
        rows = np.column_stack([self.rows[places] * signs[:, None], ~self.is_equality[places]])
        goal = np.append(np.zeros(self.rows.shape[1]), 1)
        weights, left_over = nnls(rows.T, goal, maxiter=50 * len(rows))
        return bool(left_over <= DEPENDENT + self.doubts[places] @ weights)


def qualifications(at: Linearization) -> dict[str, Qualification]:
    """All three, by their abbreviations."""
    names = "LICQ", "MFCQ", "CPLD"
    if not at.is_active.any():
        return dict.fromkeys(names, Qualification(True, "no constraint is active"))
    gradients = ActiveGradients(at)
    everything = np.arange(len(gradients.places))
    if not gradients.are_dependent(everything):
        return dict.fromkeys(names, Qualification(True, "the active gradients are independent"))

    licq = Qualification(False, "the active gradients are dependent")
    if not gradients.can_cancel(everything):
        mfcq = Qualification(True, "no weights of the right signs make the active gradients cancel")
        return {"LICQ": licq, "MFCQ": mfcq, "CPLD": mfcq}
    mfcq = Qualification(False, "some weights of the right signs make the active gradients cancel")
    return {"LICQ": licq, "MFCQ": mfcq, "CPLD": _cpld(gradients)}


def _cpld(gradients: ActiveGradients) -> Qualification:
    nearby, farther = (gradients.around(distance) for distance in NEARBY)
    if not nearby:
        return Qualification(None, "the functions are not defined round x")
    twins = gradients.around(NEARBY[0] * (1 + 1e-7))  # the same points, but for the last digits
    noise = max(np.abs(a - b).max() for a, b in zip(nearby, twins or nearby, strict=False))
    zero = max(DEPENDENT, 10 * noise)
    if all(np.abs(rows - gradients.rows).max() <= zero for rows in nearby + farther):
        if gradients.bend_far_off():
            return Qualification(None, "the active constraints seem linear near x, and not far off")
        return Qualification(True, "each active constraint is linear near x")

    # More gradients than variables are dependent everywhere.
    count, dimension = gradients.rows.shape
    sizes = range(1, min(count, dimension) + 1)
    subsets = chain.from_iterable(combinations(range(count), size) for size in sizes)
    tried = [np.array(subset) for subset in islice(subsets, MOST_SUBSETS + 1)]
    if len(tried) > MOST_SUBSETS:
        return Qualification(None, f"{count} active gradients are too many to test")

    found = Qualification(True, "the active gradients that can cancel stay dependent nearby")
    for subset in filter(gradients.can_cancel, tried):
        names = " and ".join(gradients.at.names[place] for place in gradients.places[subset])
        here = f"the gradients of {names} cancel here"
        if len(subset) == 1:
            here = f"the gradient of {names} vanishes here"
        if any(np.linalg.matrix_rank(rows[subset], zero) == len(subset) for rows in nearby):
            return Qualification(False, f"{here}, and not nearby")
        if any(np.linalg.matrix_rank(rows[subset], zero) == len(subset) for rows in farther):
            found = Qualification(None, f"{here}, seem to nearby, and do not farther away")
    return found


def _nonzero(sizes: Vector) -> Vector:
    return np.where(sizes > 0, sizes, 1.0)
