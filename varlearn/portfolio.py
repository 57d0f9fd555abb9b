"""The front door: labelled tables in, labelled weights out."""

from typing import Any

from varlearn.core.constraints import Constraints
from varlearn.core.errors import InputError, warn
from varlearn.core.functions import FunctionProblem, Losses
from varlearn.core.inputs import as_number
from varlearn.core.limits import ReturnProblem
from varlearn.core.problem import ScenarioProblem
from varlearn.core.result import Result
from varlearn.core.var import FunctionVarProblem, VarProblem
from varlearn.methods.registry import Method, solve
from varlearn.methods.sparse.risk import MomentProblem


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
        problem = FunctionProblem.build(*given)
        method = "subgradient" if method == "auto" and not problem.region.is_box else method
        return solve("cvar_of_losses", problem, method, time_limit, options)
    return solve("minimize_cvar", ScenarioProblem.build(*given), method, time_limit, options)


def minimize_var(
    returns: Any,
    level: float = 0.95,
    *,
    constraints: Constraints | None = None,
    probabilities: Any = None,
    method: Method = "auto",
    time_limit: float | None = 60,
    tolerance: float = 1e-6,
    **options: Any,
) -> Result:
    """The portfolio with the least VaR. The arguments are those of `minimize_cvar`.

    The problem is not convex. "auto" finds a good portfolio quickly and then searches for a proof;
    at the time limit it returns the best portfolio, with a valid bound.
    method: also "milp", "branch_and_cut" and "lower_bounds", which give bounds, and the local
        methods "restricted_lp", "nlp", "smoothing" and "ovo".

    >>> result = minimize_var([[0.02, -0.01], [-0.02, 0.03]], level=0.5)
    >>> result.status, result.weights.tolist(), result.objective
    ('optimal', [0.0, 1.0], -0.03)
    """
    given = returns, level, constraints, probabilities, tolerance
    if isinstance(returns, Losses):
        return solve("var_of_losses", FunctionVarProblem.build(*given), method, time_limit, options)
    return solve("minimize_var", VarProblem.build(*given), method, time_limit, options)


def maximize_return(
    returns: Any,
    level: float = 0.95,
    *,
    max_var: float | None = None,
    max_cvar: float | None = None,
    costs: Any = None,
    constraints: Constraints | None = None,
    probabilities: Any = None,
    method: Method = "auto",
    time_limit: float | None = 60,
    tolerance: float = 1e-6,
    **options: Any,
) -> Result:
    """The portfolio with the highest expected return whose VaR or CVaR is within a limit.

    max_var, max_cvar: a loss for one period, in the budget's units, after costs. Give one of them.
    costs: a `Costs`, or just a rate on the amounts bought. `objective` is net of them.
    method: for max_var, "auto" proves the optimum if time allows and costs are linear. The local
        methods are "lovo", "per_iteration" and "fixed_point", and "milp" is the big-M model.

    >>> result = maximize_return([[0.0, -0.1], [0.0, 0.3]], level=0.5, max_cvar=0.04)
    >>> result.weights.round(6).tolist()
    [0.6, 0.4]
    """
    if (max_var is None) == (max_cvar is None):
        raise InputError("Give one limit on the risk, as in max_var=0.02 or max_cvar=0.03.")
    measure, limit = ("var", max_var) if max_cvar is None else ("cvar", max_cvar)
    given = returns, level, constraints, probabilities, tolerance
    problem = ReturnProblem.build(*given, measure=measure, limit=as_number(limit, f"max_{measure}"))
    if max(problem.region.size, 20 * problem.unit) < problem.limit < 100:
        meant = problem.limit / 100 * problem.region.size
        warn(f"max_{measure} is {limit:g}, more than the budget. For {limit:g} % pass {meant:g}.")
    return solve(f"max_{measure}", problem.with_costs(costs), method, time_limit, options)


def minimize_sparse_risk(
    mean: Any,
    covariance: Any,
    max_assets: int,
    *,
    risk: str = "var",
    level: float = 0.95,
    constraints: Constraints | None = None,
    method: Method = "auto",
    time_limit: float | None = 60,
    tolerance: float = 1e-6,
    **options: Any,
) -> Result:
    """The least risky portfolio of at most `max_assets` assets, from a mean and a covariance.

    risk: "var" or "cvar" of a normal distribution; "robust_cvar", the worst case of both over all
        distributions; "robust_var", formula (28) of Branda et al., which is not a worst case; or
        "variance".
    method: "auto" proves the optimum. "scip" solves the mixed-integer model. The local methods
        are "scholtes", "kanzow_schwartz" and "direct".

    >>> result = minimize_sparse_risk([0, 0, 0], [[1, 0, 0], [0, 3, 0], [0, 0, 9]], 2, risk="variance")
    >>> result.status, result.weights.round(6).tolist()
    ('optimal', [0.75, 0.25, 0.0])
    """
    problem = MomentProblem.build(mean, covariance, max_assets, risk, level, constraints, tolerance)
    return solve("sparse_risk", problem, method, time_limit, options)
