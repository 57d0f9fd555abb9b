"""Tests of a VaR forecast, from the periods in which the loss exceeded it.

Each compares two explanations of the breaches by their likelihoods: one with the chances that a
right VaR would have, and one with the chances that fit best. If the VaR is right and the periods
are many, twice the difference of the log-likelihoods follows a chi-squared law.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError
from varlearn.core.inputs import as_level


class Test(NamedTuple):
    """A likelihood ratio, and the chance of one at least as large if the VaR were right."""

    statistic: float
    p_value: float


def kupiec(breaches: ArrayLike, level: float = 0.95) -> Test:
    """Is the share of breaches 1 - level?

    Parameters
    ----------
    breaches : sequence of bool
        For each period, whether the loss exceeded the VaR.
    level : float
        The VaR's confidence level.

    Returns
    -------
    Test
        Its `statistic` and `p_value`.

    Raises
    ------
    InputError
        If an entry is missing, or is neither True nor False.

    Examples
    --------
    >>> round(kupiec([False] * 250, 0.99).statistic, 3)
    5.025
    """
    level = as_level(level)
    counts = np.bincount(_as_breaches(breaches), minlength=2)  # calm periods, and breaches
    as_promised = float(counts @ np.log([level, 1 - level]))
    return _test(2 * (_best_fit(counts) - as_promised), degrees=1)


def christoffersen(breaches: ArrayLike, level: float | None = None) -> Test:
    """Is a breach as likely after a breach as after a calm period?

    Parameters
    ----------
    breaches : sequence of bool
        For each period in turn, whether the loss exceeded the VaR.
    level : float, optional
        With it, Kupiec's question is asked too: that is the test of conditional coverage.

    Returns
    -------
    Test
        Its `statistic` and `p_value`.

    Raises
    ------
    InputError
        As for `kupiec`.

    Examples
    --------
    >>> christoffersen([True] * 5 + [False] * 95).p_value < 0.001
    True
    """
    hits = _as_breaches(breaches)
    yesterday = hits[:-1]
    today = hits[1:]
    after_calm = np.bincount(today[yesterday == 0], minlength=2)
    after_breach = np.bincount(today[yesterday == 1], minlength=2)

    two_chances = _best_fit(after_calm) + _best_fit(after_breach)
    one_chance = _best_fit(after_calm + after_breach)
    independence = 2 * (two_chances - one_chance)
    if level is None:
        return _test(independence, degrees=1)
    return _test(independence + kupiec(hits, level).statistic, degrees=2)


def _as_breaches(breaches: ArrayLike) -> Vector:
    hits = np.asarray(breaches)
    if hits.ndim == 1 and pd.isna(hits).any():
        place = pd.isna(hits).argmax()
        row = breaches.index[place] if isinstance(breaches, pd.Series) else place
        raise InputError(f"breaches has a missing value in row {row}. Drop it, as with dropna().")
    if hits.ndim != 1 or not len(hits) or not np.isin(hits, (0, 1)).all():
        raise InputError("breaches must hold True or False for each period, as in losses > var.")
    return hits.astype(int)


def _best_fit(counts: Vector) -> float:
    """The log-likelihood of counts under their own frequencies."""
    seen = counts[counts > 0]
    return float(seen @ np.log(seen / max(seen.sum(), 1)))


def _test(statistic: float, degrees: int) -> Test:
    from scipy.special import chdtrc  # SciPy is slow to import

    statistic = max(float(statistic), 0.0)  # rounding can make it negative
    return Test(statistic=statistic, p_value=float(chdtrc(degrees, statistic)))
