"""The multipliers that come nearest to cancelling the objective's gradient, by one linear program:

    minimize the size of   shares . slopes  +  y . rows  +  H d

y is at least 0 for an inequality, and 0 if that is not active. d is a move to a point near x, and H
is the Hessian of the Lagrangian. Without d, a minimum that no constraint touches could never pass:
its gradient is one tiny term, with no other to be compared with.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.differences import STEP, differences
from varlearn.core.errors import Undefined
from varlearn.core.highs import LinearProgram
from varlearn.core.linearization import LAST_DIGITS, Linearization

FLAT = 1e-2  # times the tolerance
FARTHER = 300  # times the distance that counts as near
HESSIAN_STEP = 1e-4  # lengths; wider than for gradients, which may be differences themselves
SOLVED = 1e-12  # of the gradient: how exactly the LP cancels it
SPARING = 1e-8  # among equal fits, the LP takes one with short moves and steady multipliers
WITH_A_MOVE = 1e-3  # where a move can cancel the rest, so much less of the terms may be left
MOST_TRUNCATION = 1e-7  # of a chord's slope: the error of differences that is forgiven
STEADY = 30  # see `_price_of_multipliers`


class Fit(NamedTuple):
    """Multipliers, and what they leave of each entry of the gradient."""

    shares: Vector
    multipliers: Vector
    left_over: Vector
    terms: Vector  # the size of all that was added up in that entry
    reach: float = 1.0  # the move may be this many times as long as usual

    @property
    def residuals(self) -> Vector:
        """From 0, if all is cancelled, to 1, if nothing is."""
        sizes = self.terms + np.abs(self.left_over)
        return np.abs(self.left_over) / np.where(sizes > 0, sizes, 1.0)


def best_fit(at: Linearization) -> Fit:
    """Ask at x itself and, if a slope is left, for the points near x."""
    no_moves = np.zeros((len(at.x), 0))
    first = _fit(at, 1 / at.lengths, no_moves)
    if first.residuals.max() <= at.tolerance:
        return first
    changes = no_moves
    if not at.nlp.functions.is_linear:
        with suppress(Undefined):
            changes = _changes_nearby(at, first)

    # Each entry is weighed by its terms, and by what the move that is needed will add to it.
    reach = np.abs(changes).sum(axis=1)
    share = np.divide(np.abs(first.left_over), reach, out=np.zeros(len(reach)), where=reach > 0)
    sizes = first.terms + np.abs(first.left_over) + min(share.max(), 1) * reach
    best = min(first, _fit(at, sizes, changes), key=lambda fit: fit.residuals.max())
    if best.residuals.max() <= at.tolerance or not changes.size:
        return best

    # On a minimum as flat as x^4, the value is exact long before x is. So where the slope is tiny
    # beside that of a chord, the stationary point may be farther away. But it must exist.
    chords = best.shares @ at.chords[: at.pieces] / at.lengths
    if np.all(np.abs(best.left_over) <= at.tolerance * (best.terms + FLAT * chords)):
        farther = _fit(at, sizes, FARTHER * changes)
        if farther.residuals.max() <= at.tolerance:
            return farther._replace(reach=FARTHER)
    return best


def _changes_nearby(at: Linearization, fit: Fit) -> Matrix:
    """A column for each variable: what a move to the edge of "near x" adds to the gradient."""
    weights = np.append(fit.shares, fit.multipliers)[: len(at.function_values)]
    free = np.flatnonzero(~_is_held(at))

    def gradient(part: Vector) -> Vector:
        point = at.x.copy()
        point[free] = part
        return weights @ at.slopes_at(point)

    if not len(free):
        return np.zeros((len(at.x), 0))
    box = at.box[0][free], at.box[1][free]
    H = differences(gradient, at.x[free], HESSIAN_STEP * at.spans[free], box)

    # A move that changes the value by less than its last digits cannot be found by any solver.
    curvatures = np.abs(H[free, np.arange(len(free))]).clip(min=np.finfo(float).tiny ** 0.5)
    # A variable that does nothing by itself may still turn the slope of another, as in a (1 + b t).
    with np.errstate(over="ignore"):
        through_others = (H[free] ** 2 / curvatures[:, None]).max(axis=0)
    is_small = (np.abs(at.x) < at.lengths)[free]
    curvatures = np.where(is_small, np.maximum(curvatures, through_others), curvatures)
    unseen = np.sqrt(np.abs(weights) @ at.rounding / curvatures)
    most = at.tolerance * np.broadcast_to(at.nlp.typical, len(at.x))[free]
    return H * (at.near[free] + np.minimum(unseen, most))


def _is_held(at: Linearization) -> Vector:
    """True for each variable that rests on a bound, or is held at 0."""
    lower, upper = at.box
    return (at.x == lower) | (at.x == upper) | at.nlp.zeros


def _price_of_multipliers(at: Linearization) -> Vector:
    """The multipliers, each times its price, may add up to 1.

    A multiplier times its constraint's value must be as small as what a move near x changes in the
    objective: that is complementarity. So must the change of its pull, within `STEADY` such moves.
    Otherwise huge multipliers would pass next to a point that has none, such as the tip of a cusp.
    """
    near = at.near * np.logical_not(at.nlp.zeros)
    bends = at.tolerance * at.bends @ near
    change = (np.abs(at.slopes) @ near + STEADY * bends[: at.pieces]).max()
    own = np.abs(at.function_values) + STEADY * bends
    prices = np.zeros(len(at.values))
    prices[: len(own) - at.pieces] = own[at.pieces :] / (2 * change or 1.0)
    return prices


def _fit(at: Linearization, row_sizes: Vector, changes: Matrix) -> Fit:
    """The LP. Its columns are the shares, the multipliers and the moves, twice if they have no sign."""
    nlp = at.nlp
    active = np.flatnonzero(at.is_active)
    equal = np.flatnonzero(at.is_equality)
    blocks = [at.slopes.T, at.rows[active].T, -at.rows[equal].T, changes, -changes]
    columns = sparse.hstack([sparse.csr_array(block) for block in blocks], format="csr")
    count = len(active) + len(equal)
    moves = np.ones(2 * changes.shape[1])
    lower = np.r_[nlp.least_shares, np.zeros(count), 0 * moves]
    upper = np.r_[nlp.most_shares, np.full(count, np.inf), moves]
    total = np.r_[np.ones(at.pieces), np.zeros(count), 0 * moves]
    prices = np.r_[np.zeros(at.pieces), _price_of_multipliers(at)[np.r_[active, equal]], 0 * moves]

    # HiGHS wants numbers near 1: the objective's slopes are made so, and then each other column.
    scaled = sparse.diags_array(1 / _positive(row_sizes, at.lengths)) @ columns
    sizes = abs(scaled).max(axis=0).toarray().ravel()
    slope = sizes[: at.pieces].max() or 1.0
    units = np.where(total > 0, 1.0, slope / np.where(sizes > 0, sizes, slope))
    is_a_move = np.arange(len(units)) >= at.pieces + count
    n = len(at.x)
    identity = sparse.eye_array(n)
    matrix = sparse.block_array(
        [
            [scaled @ sparse.diags_array(units / slope), identity, -identity],
            [sparse.csr_array(np.array([total, (prices * units).clip(max=1e12)])), None, None],
        ]
    )
    solved = LinearProgram(
        cost=np.r_[SPARING * ((prices * units).clip(max=1) + is_a_move), np.ones(2 * n)],
        matrix=matrix,
        rows=(np.r_[np.zeros(n), 1, 0], np.r_[np.zeros(n), 1, 1]),
        columns=(
            np.r_[lower / units, np.zeros(2 * n)],
            np.r_[upper / units, np.full(2 * n, np.inf)],
        ),
    ).solve()
    found = np.clip(solved.x[: len(units)] * units, lower, upper)

    shares, pushes, pulls, _ = np.split(found, np.cumsum([at.pieces, len(active), len(equal)]))
    y = np.zeros(len(at.values))
    y[active] = pushes
    y[equal] -= pulls
    last_digits = SOLVED * (shares @ np.abs(at.slopes) @ np.abs(at.x)) / at.lengths / at.tolerance
    return Fit(shares, y, left_over=columns @ found, terms=_terms(at, shares, y) + last_digits)


def _terms(at: Linearization, shares: Vector, y: Vector) -> Vector:
    """What cancels in each entry of the gradient, with an allowance for the noise of differences."""
    weights = np.abs(np.append(shares, y)[: len(at.function_values)])
    among_pieces = shares @ np.abs(at.slopes) - np.abs(shares @ at.slopes)
    cancelling = among_pieces + 2 * np.abs(y) @ abs(at.rows)
    rounding = LAST_DIGITS * (weights @ np.abs(at.function_values) + cancelling @ np.abs(at.x))
    truncation = weights @ np.minimum(at.errors, MOST_TRUNCATION * at.chords / at.lengths)
    noise = rounding / (STEP * at.spans) + truncation
    return (1 if at.nlp.functions.is_linear else WITH_A_MOVE) * cancelling + noise / at.tolerance


def _positive(row_sizes: Vector, lengths: Vector) -> Vector:
    """No row is weighted so much above the others that they would drown."""
    largest = (row_sizes * lengths).max() or 1.0
    return np.maximum(row_sizes, 1e-9 * largest / lengths)
