"""Value-at-Risk and CVaR optimization in which every step can be seen."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from varlearn import _moved, data, families
from varlearn.backtesting import backtest
from varlearn.breaches import christoffersen, kupiec
from varlearn.comparison import compare
from varlearn.core.constraints import Constraints
from varlearn.core.costs import Costs
from varlearn.core.errors import DataWarning, InfeasibleError, InputError
from varlearn.core.functions import Losses
from varlearn.core.listing import as_listing
from varlearn.core.result import Result
from varlearn.core.risk import conditional_value_at_risk, value_at_risk
from varlearn.custom import minimize_constrained, minimize_order_value, minimize_sparse
from varlearn.data.reader.returns import read_returns
from varlearn.experiments import grid
from varlearn.frontier import efficient_frontier
from varlearn.portfolio import (
    maximize_return,
    minimize_cvar,
    minimize_sparse_risk,
    minimize_var,
    risk_contributions,
)
from varlearn.verdicts import stationarity

if TYPE_CHECKING:
    from varlearn.views.explorer import Explorer

__version__ = "0.3.0"
__all__ = [
    "Constraints",
    "Costs",
    "DataWarning",
    "InfeasibleError",
    "InputError",
    "Losses",
    "Result",
    "backtest",
    "christoffersen",
    "compare",
    "conditional_value_at_risk",
    "data",
    "efficient_frontier",
    "explore",
    "families",
    "grid",
    "kupiec",
    "maximize_return",
    "minimize_constrained",
    "minimize_cvar",
    "minimize_order_value",
    "minimize_sparse",
    "minimize_sparse_risk",
    "minimize_var",
    "read_returns",
    "risk_contributions",
    "stationarity",
    "value_at_risk",
]

_moved.install()


def explore(
    result: Result | Iterable[object] | Mapping[str, Result | Iterable[object]],
    *,
    view: str | None = None,
    listing: str | Iterable[str] | None = None,
    objective: Callable[..., float] | None = None,
    constraints: Constraints | None = None,
    rows: Iterable[str] | None = None,
) -> "Explorer":
    """Step through a run: its listing, its numbers and its pictures.

    Parameters
    ----------
    result : Result, iterable or dict
        What an optimizer returned, or the steps of a generator of your own. Each of those is a
        dataclass, a named tuple or a dict. A dict of runs compares them.
    view : str, optional
        The picture to show first, by its name in the list of views.
    listing : list of str, optional
        Your algorithm's lines. A step's field `lines` has the numbers of those that ran, from 1.
    objective : function of x, optional
        For steps of your own: it is evaluated at their field `x`, and drawn behind them.
    constraints : Constraints, optional
        For steps of your own: the allowed set, which is drawn too. By default every x is allowed.
    rows : list of str, optional
        The symbols of the table's rows to show, in this order. By default all are shown.

    Returns
    -------
    Explorer
        A widget. `.set(step=3)` moves it, `.text` is its sentence, and `.save("run.html")` writes a
        replay that needs no kernel.

    Raises
    ------
    InputError
        If there is no step to show, or runs of different problems are compared.

    Examples
    --------
    >>> explore(minimize_cvar([[0.02, -0.01], [-0.02, 0.03]], level=0.5)).set(step=0).text[:20]
    'Step 0. Start with a'
    """
    from varlearn.views.explorer import Explorer  # loads matplotlib
    from varlearn.views.subjects import as_runs

    return Explorer(as_runs(result, objective, constraints), as_listing(listing), view, rows)
