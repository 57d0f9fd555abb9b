"""Walk a strategy forward through history, and see how its forecasts of the VaR fared."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from varlearn.breaches import christoffersen, kupiec
from varlearn.core.arrays import ByAsset, Returns, Vector
from varlearn.core.driver import finished
from varlearn.core.errors import InputError, warn
from varlearn.core.inputs import (
    Table,
    aligned,
    as_count,
    as_level,
    as_probabilities,
    as_table,
    warn_if_not_returns,
)
from varlearn.core.progress import progress
from varlearn.core.result import Result
from varlearn.core.risk import tail

Strategy = Callable[..., ByAsset | Result]
ON_THE_VAR = 1e-12  # a loss that exceeds the VaR by less is no breach
COLUMNS = ["return", "turnover", "cost", "VaR", "breach"]


class Period(NamedTuple):
    """The weights at its start, and then the COLUMNS."""

    weights: Vector
    net_return: float
    turnover: float
    cost: float
    var: float
    breach: bool


@dataclass(frozen=True, eq=False)
class Backtest:
    """What a strategy did, period by period.

    Attributes
    ----------
    weights : DataFrame
        Those held at the start of each period, after any trade.
    periods : DataFrame
        Each one's "return" after costs, its "turnover" and "cost", the "VaR" that was forecast, and
        whether there was a "breach".
    level : float
        The VaR's confidence level.
    """

    weights: pd.DataFrame
    periods: pd.DataFrame
    level: float

    def summary(self) -> pd.Series:
        """The main figures, all out of sample.

        All are for one period, except the "drawdown". That is the largest share of its wealth
        that the strategy lost between a peak and a later day.
        """
        periods = self.periods
        returns = periods["return"].to_numpy()
        equal = np.full(len(returns), 1 / len(returns))
        worst = tail(-returns, equal, 1 - self.level)
        wealth = np.cumprod(np.append(1, 1 + returns))
        peak = np.maximum.accumulate(wealth)
        figures = {
            "mean": returns.mean(),
            "forecast VaR": periods["VaR"].mean(),
            "VaR": worst.var,
            "CVaR": worst.cvar,
            "worst": -returns.min(),
            "turnover": periods["turnover"].mean(),
            "breaches": periods["breach"].mean(),
            "Kupiec p": kupiec(periods["breach"], self.level).p_value,
            "Christoffersen p": christoffersen(periods["breach"]).p_value,
            "drawdown": (1 - wealth / peak).max(),
        }
        return pd.Series(figures)

    def __repr__(self) -> str:
        return f"{len(self.periods):,} periods out of sample\n{self.summary().to_string()}"


def backtest(
    returns: Returns,
    strategy: Strategy,
    *,
    window: int = 250,
    every: int = 20,
    costs: ByAsset = 0.0,
    level: float = 0.95,
) -> Backtest:
    """Every so many periods, trade to the weights that `strategy` makes of the last `window` rows.

    Between trades the weights drift with the prices. What they leave of 1 is cash without interest.

    Parameters
    ----------
    returns : DataFrame or array
        A row for each period, the oldest first, and a column for each asset.
    strategy : function
        Takes a copy of the past alone, and returns weights or a Result. If it is written as
        `strategy(past, holdings)`, it also gets the drifted weights, which are all 0 at first.
    window : int
        How many rows the strategy sees. A period's VaR is that of its weights over those rows.
    every : int
        The periods from one trade to the next.
    costs : number, sequence or mapping by asset
        A rate on each amount bought or sold, the first purchase included.
    level : float
        The VaR's confidence level.

    Returns
    -------
    Backtest
        With `.weights`, `.periods` and `.summary()`. After Ctrl-C it has the periods that are done.

    Raises
    ------
    InputError
        If an argument is malformed, the dates are out of order, or the strategy gives no weights.

    Examples
    --------
    >>> run = backtest([[0, 0], [0, 0], [0.2, 0], [0, 0]], lambda past: [0.5, 0.5], window=2, level=0.5)
    >>> run.weights.round(3).to_numpy().tolist()
    [[0.5, 0.5], [0.545, 0.455]]
    """
    table = as_table(returns, "returns")
    level = as_level(level)
    window = as_count(window, "window")
    every = as_count(every, "every")
    rates = aligned(costs, table.columns, "costs", default=0)
    rows = table.rows
    warn_if_not_returns(table)
    if window >= len(rows):
        raise InputError(
            f"window is {window}, which leaves none of the {len(rows)} rows to test on."
        )
    if not callable(strategy):
        raise InputError("strategy must be a function from past returns to weights.")
    if not 0 <= rates.min() <= rates.max() < 1:
        raise InputError("costs must be a rate from 0 to below 1: pass 0.001 for ten basis points.")
    if isinstance(rows, pd.DatetimeIndex | pd.PeriodIndex) and not rows.is_monotonic_increasing:
        raise InputError(
            "The rows must run from the oldest date to the newest. Use returns.sort_index()."
        )

    done: list[Period] = []
    try:
        with progress(lambda: f"period {len(done):,} of {len(rows) - window:,}"):
            for period in _walk(
                table, strategy, window=window, every=every, rates=rates, level=level
            ):
                done.append(period)
    except KeyboardInterrupt:
        if not done:
            raise
        warn(f"Interrupted: the backtest has {len(done):,} of its {len(rows) - window:,} periods.")
    index = rows[window : window + len(done)]
    return Backtest(
        weights=pd.DataFrame(np.array([period.weights for period in done]), index, table.columns),
        periods=pd.DataFrame([period[1:] for period in done], index, COLUMNS),
        level=level,
    )


def _walk(
    table: Table, strategy: Strategy, window: int, every: int, rates: Vector, level: float
) -> Iterator[Period]:
    values, rows, assets = table
    p = as_probabilities(None, rows[:window], level)
    drifted = np.zeros(len(assets))
    for t in range(window, len(rows)):
        # Before the period: perhaps trade, and forecast the VaR. Only the past is known.
        past = values[t - window : t]
        x = drifted
        if (t - window) % every == 0:
            seen = pd.DataFrame(past.copy(), rows[t - window : t].copy(deep=True), assets)
            x = _decide(strategy, seen, holdings=pd.Series(drifted.copy(), assets))
        trades = np.abs(x - drifted)
        cost = float(rates @ trades)
        var = tail(past @ -x, p, 1 - level).var

        # The period itself.
        gross_return = values[t] @ x
        net_return = (1 - cost) * (1 + gross_return) - 1
        yield Period(
            weights=x,
            net_return=net_return,
            turnover=trades.sum(),
            cost=cost,
            var=var,
            breach=-gross_return > var + ON_THE_VAR,
        )
        if net_return <= -1:
            warn(f"The portfolio lost everything in row {rows[t]}, where the backtest ends.")
            return
        drifted = x * (1 + values[t]) / (1 + gross_return)


def _decide(strategy: Strategy, past: pd.DataFrame, holdings: pd.Series) -> Vector:
    last = past.index[-1]
    try:
        choice = _call(strategy, past, holdings)
    except Exception as error:
        error.add_note(f"The strategy failed on the window that ends in row {last}.")
        raise
    weights = finished(choice).weights if isinstance(choice, Result) else choice
    if weights is None:
        weights = np.nan
    x = aligned(weights, holdings.index, f"the weights after row {last}", default=0)
    if not np.isfinite(x).all():
        raise InputError(f"The weights after row {last} are not finite.")
    if x.sum() > 10:
        warn(
            f"The weights add up to {x.sum():.4g}. They are fractions of the wealth, not percents."
        )
    return x


def _call(strategy: Strategy, past: pd.DataFrame, holdings: pd.Series) -> ByAsset | Result:
    """A further parameter gets the holdings, unless the strategy has its own value for it."""
    try:
        _, *further = inspect.signature(strategy).parameters.values()
    except ValueError:  # it has no signature, or no parameter
        further = []
    for each in further:
        is_required = each.default is each.empty and each.kind is not each.VAR_POSITIONAL
        if each.name == "holdings" and (is_required or each.default is None):
            return strategy(past, holdings=holdings)
        if is_required and each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            return strategy(past, holdings)
    return strategy(past)
