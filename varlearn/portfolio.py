"""The front door: labelled tables in, labelled weights out."""

from typing import Any

from varlearn.core.constraints import Constraints
from varlearn.core.errors import InputError
from varlearn.core.functions import FunctionProblem, Losses
from varlearn.core.inputs import as_number
from varlearn.core.problem import ReturnProblem, ScenarioProblem
from varlearn.core.result import Result
from varlearn.methods.registry import Method, solve


def minimize_cvar(
    returns: Any,
    level: float = 0.95,
    *,
    constraints: Constraints | None = None,
    probabilities: Any = None,
    method: Method = "auto",
    time_limit: float | None = None,
    tolerance: float = 1e-6,
    **options: Any,
) -> Result:
    """The portfolio with the least CVaR.

    returns: a row for each scenario and a column for each asset, as fractions.
        Or `Losses`, for convex losses that are not linear.
    method: "auto" is exact and fast; "lp" solves the whole linear program. The nonsmooth methods
        are "subgradient", "phase_one", "two_phase", "three_phase", "simplex" and "bundle".
    time_limit: seconds. At the limit, or on Ctrl-C, the best portfolio so far is returned.
    tolerance: the relative gap that counts as optimal.
    options: passed to the method. docs/methods.md lists them.

    >>> result = minimize_cvar([[0.02, -0.01], [-0.02, 0.03]], level=0.5)
    >>> result.status, result.weights.round(6).tolist(), round(result.objective, 6)
    ('optimal', [0.5, 0.5], -0.005)
    """
    given = returns, level, constraints, probabilities, tolerance
    if isinstance(returns, Losses):
        return solve("cvar_of_losses", FunctionProblem.build(*given), method, time_limit, options)
    return solve("minimize_cvar", ScenarioProblem.build(*given), method, time_limit, options)


def maximize_return(
    returns: Any,
    level: float = 0.95,
    *,
    max_cvar: float | None = None,
    constraints: Constraints | None = None,
    probabilities: Any = None,
    method: Method = "auto",
    time_limit: float | None = 60,
    tolerance: float = 1e-6,
    **options: Any,
) -> Result:
    """The portfolio with the highest expected return whose CVaR is at most `max_cvar`.

    >>> result = maximize_return([[0.0, -0.1], [0.0, 0.3]], level=0.5, max_cvar=0.04)
    >>> result.weights.round(6).tolist()
    [0.6, 0.4]
    """
    if max_cvar is None:
        raise InputError("Give the limit on the risk, as in max_cvar=0.02.")
    limit = as_number(max_cvar, "max_cvar")
    problem = ReturnProblem.build(
        returns, level, constraints, probabilities, tolerance, max_cvar=limit
    )
    return solve("max_cvar", problem, method, time_limit, options)
