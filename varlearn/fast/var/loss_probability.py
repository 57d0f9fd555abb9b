"""A lower bound on the probability of a large loss, for all portfolios of a cell at once.

A cell is the set of all mixtures of some portfolios, its corners. Let a_jc be the excess of
scenario j's loss over a trial value v at corner c. For a slope m_j >= 0, its ramp is min(p_j, m_j a_jc).
Give corner c the sum of the ramps as its score:

    score_c = sum_j min(p_j, m_j a_jc).

Mix the corners with any shares. The same mixture of min(p_j, m_j a_jc) is at most p_j. It is also
at most m_j times the mixed excess, and so at most 0 unless the loss exceeds v. Hence

    P(loss > v) >= the mixture of the scores >= the least score.

Any slopes give a valid bound. Good ones are found as in a game: one player shifts the shares toward
the corners with low scores, and the other turns the slopes to raise the scores there.

Every array holds many cells, so that NumPy's cost per call is shared among them.
"""

from typing import NamedTuple

import numpy as np

from varlearn.core.arrays import Matrix, Vector

# These only decide how soon good slopes are found. They were tuned on weekly share returns.
SHARE_STEP = 0.35  # divided by the root of the score that is needed
SLOPE_STEP = 0.8
SLOPE_SEED = 0.1  # a slope grows in proportion to itself plus this, so that it can leave 0
FASTEST = 2  # a steeper slope grows no faster than this one, or the scores would swing
LARGEST_LEAD = 10  # a corner's lead in score counts only up to this
LEAST_SHARE = 1e-3  # so that every corner can gain again
STEEPEST = 1e3
STILL_OPEN = (
    0.85  # of the cells in the game; if fewer are, it pays to copy the arrays without the rest
)


class Scored(NamedTuple):
    """The end of the game, for each cell."""

    least_score: Vector  # [cell]
    terms: Matrix  # [corner, cell, scenario]: the ramps min(p, m a)
    slopes: Matrix  # [cell, scenario]
    shares: Matrix  # [cell, corner]: where the cell is hardest to close


def best_ramps(
    excess: Matrix, caps: Matrix, slopes: Matrix, shares: Matrix, needed: float, rounds: int
) -> Scored:
    """Improve the slopes and shares for some rounds, and give the best bound that was met.

    Parameters
    ----------
    excess : array [corner, cell, scenario]
        The a_jc, scaled to a size near 1.
    caps : array [cell, scenario]
        The p_j, scaled likewise.
    slopes, shares : arrays [cell, scenario] and [cell, corner]
        Where the game starts.
    needed : float
        The score above which a cell is closed.
    rounds : int
    """
    # The game is played in single precision, which is twice as fast.
    a = excess.astype(np.float32)
    p = caps.astype(np.float32)
    ones = np.ones(a.shape[2], np.float32)
    shares = (shares.T + LEAST_SHARE).astype(np.float32)
    share_step = np.float32(SHARE_STEP / np.sqrt(needed + 1))

    # A loss that exceeds v at every corner counts in full.
    least_excess = a.min(axis=0)
    full_slope = p / np.maximum(least_excess, 1 / STEEPEST**2)
    slopes = np.where(least_excess > 0, full_slope, slopes).astype(np.float32)

    # Cells that are closed leave the game. The arrays above are those of the cells that still `play`.
    play = np.arange(a.shape[1])
    best_score = np.full(len(play), -np.inf, np.float32)
    best_slopes = slopes.copy()
    last_slopes = slopes.copy()
    last_shares = shares.copy()
    for _ in range(rounds):
        ramps = slopes * a
        is_rising = ramps < p
        scores = np.minimum(ramps, p, out=ramps) @ ones
        least = scores.min(axis=0)
        better = least > best_score[play]
        best_score[play[better]] = least[better]
        best_slopes[play[better]] = slopes[better]
        is_open = best_score[play] <= needed
        if not is_open.any():
            break

        # The first player: a corner loses share by as much as it leads the lowest.
        discount = np.exp(-share_step * np.minimum(scores - least, LARGEST_LEAD))
        shares = shares * discount
        shares /= shares.sum(axis=0)

        # The second player expects one more such move. A term that is at its cap has no gradient.
        expected = shares * discount
        expected *= SLOPE_STEP / expected.sum(axis=0)
        rising = np.multiply(a, is_rising, out=ramps).transpose(1, 0, 2)
        step = (expected.T[:, None] @ rising)[:, 0]
        slopes = (slopes + step * (np.minimum(slopes, FASTEST) + SLOPE_SEED)).clip(0, STEEPEST)

        if is_open.mean() < STILL_OPEN:
            stay = np.flatnonzero(is_open)
            play, p, slopes = play[stay], p[stay], slopes[stay]
            a = a.take(stay, axis=1)
            shares = shares.take(stay, axis=1)
    last_slopes[play] = slopes
    last_shares[:, play] = shares

    # The bound itself is computed in double precision.
    terms = best_slopes.astype(float) * excess
    least_score = (np.minimum(terms, caps, out=terms) @ np.ones(len(ones))).min(axis=0)
    return Scored(least_score=least_score, terms=terms, slopes=last_slopes, shares=last_shares.T)
