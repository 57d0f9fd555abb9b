"""Value-at-Risk and Conditional Value-at-Risk of losses given by scenarios.

    VaR  = the least z with P(loss <= z) >= level
    CVaR = max  sum_j q_j loss_j   over  0 <= q_j <= p_j / (1 - level),  sum_j q_j = 1

The maximum is a knapsack, (3) in Pang and Leyffer: fill the worst scenarios first. The last
one to be filled may get only part of its cap. It is the "fractional scenario".
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from varlearn.core.arrays import Indices, Vector
from varlearn.core.inputs import ROUNDING, as_level, as_probabilities, as_table


class Tail(NamedTuple):
    """The worst scenarios, worst first, down to the one whose loss is the VaR."""

    scenarios: Indices
    weights: Vector  # the q_j of these scenarios; all others are 0
    var: float
    cvar: float


def worst_first(losses: Vector, probabilities: Vector, mass: float) -> Indices:
    """The fewest worst scenarios whose probability exceeds `mass`. Sorts only the top."""
    count = int(1.1 * len(losses) * mass / probabilities.sum()) + 2
    while True:
        rest = max(len(losses) - count, 0)
        top = np.argpartition(losses, rest)[rest:]
        top = top[np.argsort(-losses[top])]
        last = np.searchsorted(np.cumsum(probabilities[top]), mass + ROUNDING, side="right")
        if last < len(top) or rest == 0:
            return top[: last + 1]
        count *= 2


def tail(losses: Vector, probabilities: Vector, mass: float) -> Tail:
    """Solve the knapsack for a tail of probability `mass`, which is 1 - level."""
    scenarios = worst_first(losses, probabilities, mass)
    weights = probabilities[scenarios] / mass
    weights[-1] = max(1 - weights[:-1].sum(), 0.0)
    var = losses[scenarios[-1]]
    return Tail(scenarios, weights, float(var), float(var + weights @ (losses[scenarios] - var)))


def capped(weights: Vector, caps: Vector, total: float = 1.0) -> Vector:
    """Mend a solver's rounding, so that 0 <= weights <= caps and they add up to `total`."""
    weights = np.clip(weights, 0, caps)
    miss = total - weights.sum()
    room = caps - weights if miss > 0 else weights
    return weights + miss * room / room.sum() if abs(miss) > 1e-14 and room.any() else weights


def value_at_risk(losses: Any, level: float = 0.95, *, probabilities: Any = None) -> Any:
    """The least loss that is not exceeded with probability `level`.

    A loss is minus a return. A table gives one value a column: a Series for a DataFrame, an
    array for an array. Scenarios are equally likely unless `probabilities` says otherwise.

    >>> value_at_risk(range(1, 101), 0.95)
    95.0
    """
    return _by_column(lambda worst: worst.var, losses, level, probabilities)


def conditional_value_at_risk(
    losses: Any, level: float = 0.95, *, probabilities: Any = None
) -> Any:
    """The mean loss in the worst `1 - level` of probability (Rockafellar and Uryasev, 2002).

    Takes the same input as `value_at_risk`.

    >>> round(conditional_value_at_risk([0, 1, 2, 3, 4], 0.75), 10)
    3.8
    """
    return _by_column(lambda worst: worst.cvar, losses, level, probabilities)


def _by_column(pick: Callable[[Tail], float], losses: Any, level: float, probabilities: Any) -> Any:
    table, level = as_table(losses, "losses"), as_level(level)
    p = as_probabilities(probabilities, table.rows, level)
    values = np.array([pick(tail(column, p, 1 - level)) for column in table.values.T])
    if isinstance(losses, pd.DataFrame | dict):
        return pd.Series(values, table.columns)
    return values if np.ndim(losses) == 2 else float(values[0])
