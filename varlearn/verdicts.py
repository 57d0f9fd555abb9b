"""The front door for a question about one point: is it stationary, and with which multipliers?"""

from dataclasses import replace

from varlearn.algorithms.andreani.problem import OrderProblem
from varlearn.algorithms.branda.reformulation import SparseProblem
from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.core.arrays import ByAsset, Vector
from varlearn.core.errors import InputError
from varlearn.core.inputs import aligned, as_number
from varlearn.core.nlp import NLP
from varlearn.core.problem import LossProblem, Problem
from varlearn.core.result import Result
from varlearn.core.scenarios import Goal
from varlearn.core.verdict import TOLERANCE, Verdict


def stationarity(
    subject: Result | Problem,
    x: ByAsset | None = None,
    *,
    y: ByAsset | None = None,
    epsilon: float | None = None,
    tolerance: float = TOLERANCE,
) -> Verdict:
    """Test whether a point is stationary. No method's word is taken, and units make no difference.

    For a smooth problem or a CVaR, it asks for a KKT point. For an order value or a VaR, it asks for
    an ε-stationary point, and for a sparse problem an M-stationary or, with `y`, an S-stationary one.

    Parameters
    ----------
    subject : Result or problem
        Any result of the problem, or the problem that your own algorithm is given.
    x : sequence or mapping by name, optional
        The point. By default it is the result's.
    y : sequence or mapping by name, optional
        For a sparse problem: the variables from 0 to 1 of the reformulation, with x_i y_i = 0.
    epsilon : float, optional
        For an order value or a VaR: a function within this of it counts as active.
    tolerance : float
        The point may be off by this share of each variable's size.

    Returns
    -------
    Verdict
        It is true if the point is stationary. It has the `multipliers`, the `active` constraints,
        the `residual` and the constraint `qualifications`, and prints them.

    Raises
    ------
    InputError
        If the point does not fit, an option is for another kind of problem, or the problem has a
        fund's rules or a limit on the CVaR.

    Examples
    --------
    >>> import varlearn as vl
    >>> result = vl.minimize_constrained(lambda x: x @ x, 1, inequalities=lambda x: 1 - x)
    >>> stationarity(result, [1.0]).multipliers.round(6).to_dict()
    {'inequality': 2.0}
    >>> bool(stationarity(result, [1.1]))
    False
    """
    problem = subject.problem if isinstance(subject, Result) else subject
    if not isinstance(problem, Problem):
        kind = type(subject).__name__
        raise InputError(f"stationarity needs a result or its problem first, and not a {kind}.")
    if x is None and isinstance(subject, Result):
        x = subject.weights
    if x is None:
        raise InputError("There is no point to test. Give one, as in stationarity(result, x).")
    point = aligned(x, problem.assets, "x")
    if not 1e-12 <= as_number(tolerance, "tolerance") <= 0.1:
        raise InputError(f"tolerance must lie between 1e-12 and 0.1, not at {tolerance:g}.")
    if epsilon is not None:
        _check_epsilon(problem, epsilon)

    nlp = problem.as_nlp(point, epsilon)
    if nlp is None:
        raise InputError(
            "There is no test for a problem with a fund's rules or a limit on the CVaR."
        )
    if y is not None:
        nlp = _with_switches(nlp, problem, aligned(y, problem.assets, "y"), tolerance)
    return Verdict(nlp, point, tolerance)


def _check_epsilon(problem: Problem, epsilon: float) -> None:
    if as_number(epsilon, "epsilon") < 0:
        raise InputError(f"epsilon must be at least 0, not {epsilon:g}.")
    is_var = isinstance(problem, LossProblem) and problem.goal is Goal.LEAST_VAR
    if not is_var and not isinstance(problem, OrderProblem):
        raise InputError("epsilon is for minimize_order_value and minimize_var.")


def _with_switches(nlp: NLP, problem: Problem, y: Vector, tolerance: float) -> NLP:
    """Definition 2.1 of Branda et al.: only the x_i with y_i > 0 are held at 0."""
    if not isinstance(problem, SparseProblem | MomentProblem):
        raise InputError("y is for minimize_sparse and minimize_sparse_risk.")
    least_sum = len(y) - problem.max_assets
    if y.min() < -tolerance or y.max() > 1 + tolerance or y.sum() < least_sum - tolerance * len(y):
        raise InputError(
            f"Each y must lie from 0 to 1, and they must add up to {least_sum} or more."
        )
    return replace(nlp, kind="S-stationary", zeros=y > tolerance, if_nonzero="breaks x_i y_i = 0")
