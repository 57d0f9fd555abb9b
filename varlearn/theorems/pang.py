"""The results of Pang and Leyffer on minimum VaR. Each takes a result of `minimize_var`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from varlearn.algorithms.pang import lower_bounds
from varlearn.algorithms.pang.lpec import point_at
from varlearn.algorithms.pang.relaxation import BETWEEN, FULL, ZERO, Relaxation
from varlearn.algorithms.pang.restricted_lp import PieceStep
from varlearn.algorithms.pang.smoothing import FUNCTIONS, smoothed_var
from varlearn.core.arrays import ByAsset, Vector
from varlearn.core.errors import InputError
from varlearn.core.result import Result
from varlearn.core.scenarios import Goal
from varlearn.core.table_problem import ScenarioProblem
from varlearn.registry import solve
from varlearn.theorems import walk
from varlearn.theorems.own_runs import is_own
from varlearn.theorems.report import (
    Finding,
    Report,
    against,
    point_of,
    refuse_a_mandate,
    samples,
    small,
    steps_of,
)

__all__ = [
    "attainment",
    "best_single_cut",
    "improving_pieces",
    "least_loss",
    "smoothed_limit",
    "smoothed_minimum",
    "valid_cuts",
]

Subject = Result | ScenarioProblem

PATIENCE = 60  # seconds for a proof of the minimum
MOST_CUTS = 50  # each costs an LP
TOLERANCE = 1e-6  # relative: the loosest proof of the minimum that is taken
NOISE = 1e-7  # typical losses: a hundred times the LPs' tolerance
EPSILONS = np.geomspace(1, 1e-7, 8)  # typical losses


def attainment(subject: Subject) -> Report:
    """Proposition 2.1: over a bounded set of portfolios, the LPEC (4) attains a finite minimum.

    Parameters
    ----------
    subject : Result or ScenarioProblem
        A result of `minimize_var`, or its problem.

    Returns
    -------
    Report
        On the proven minimum: the big-M model must agree, and a point of (4) must attain it.

    Raises
    ------
    InputError
        If the subject is another kind of problem, or its minimum is not proven within a minute.

    Examples
    --------
    >>> from varlearn.papers import pang
    >>> attainment(pang.solve()).verdict
    'holds'
    """
    problem = _problem(subject)
    title = "Pang and Leyffer, Proposition 2.1"
    bounded = _bounded(problem)
    if not bounded.true:
        return Report(title, [bounded], [])
    best = _minimum(subject)
    x = best.weights.to_numpy()
    at = point_at(problem, x)
    slack = best.objective + at.u - problem.losses(x)
    products = np.abs(at.q * slack).max() + at.u @ (problem.caps - at.q)
    miss = max(-slack.min(), products, abs(at.q.sum() - 1) * problem.unit)

    # The big-M model brackets the minimum, whatever its tolerances leave open.
    other: Any = solve("minimize_var", problem, "milp", PATIENCE, {})
    allowed = NOISE * problem.unit + problem.tolerance * abs(best.objective)
    floor = -np.inf if other.bound is None else other.bound
    agrees = floor - allowed <= best.objective <= other.objective + allowed
    conclusions = [
        Finding(
            "the big-M model agrees with that minimum",
            agrees,
            f"{best.objective:.5g}, and from {floor:.5g} to {other.objective:.5g}",
        ),
        Finding(
            "a point of (4) attains it",
            miss <= NOISE * problem.unit,
            f"residual {small(miss, problem.unit)} (tolerance {NOISE * problem.unit:.0e})",
        ),
    ]
    return Report(title, [bounded], conclusions)


def improving_pieces(result: Result) -> Report:
    """Theorem 3.1: if a restricted LP can always lower the VaR, the walk ends at the minimum.

    Nothing is taken from the run on trust. Its LPs are solved again as the paper states them, and
    whether it could have gone on is decided by listing all pieces through its last point.

    Parameters
    ----------
    result : Result
        Of `minimize_var` with method="restricted_lp".

    Returns
    -------
    Report
        On the walk, and on its end beside the proven minimum.

    Raises
    ------
    InputError
        If the run has no step of that method, or the minimum is not proven within a minute.

    Examples
    --------
    >>> from varlearn.papers import pang
    >>> improving_pieces(pang.solve(method="restricted_lp", start=[0, 1, 0])).verdict
    'does not apply'
    """
    steps = steps_of(result, PieceStep, "restricted_lp")
    judged = walk.judge(_problem(result), result, steps, _minimum(result).objective)
    report = Report("Pang and Leyffer, Theorem 3.1", *judged)
    return report.on_an_own_run() if is_own(result) else report


def least_loss(subject: Subject) -> Report:
    """Lemma 3.2: the VaR is at least the least loss that any scenario allows.

    Parameters
    ----------
    subject : Result or ScenarioProblem
        A result of `minimize_var`, or its problem.

    Returns
    -------
    Report
        On that bound, beside the proven minimum.

    Raises
    ------
    InputError
        If the subject is another kind of problem, or its minimum is not proven within a minute.

    Examples
    --------
    >>> from varlearn.papers import pang
    >>> least_loss(pang.solve()).verdict
    'holds'
    """
    return _below("Lemma 3.2", subject, lower_bounds.least_loss)


def best_single_cut(subject: Subject) -> Report:
    """Corollary 3.4: the best of the bounds from branching on one scenario is still a bound.

    Parameters
    ----------
    subject : Result or ScenarioProblem
        A result of `minimize_var`, or its problem.

    Returns
    -------
    Report
        On that bound, beside the proven minimum.

    Raises
    ------
    InputError
        If the subject is another kind of problem, or its minimum is not proven within a minute.

    Examples
    --------
    >>> from varlearn.papers import pang
    >>> best_single_cut(pang.solve()).verdict
    'holds'
    """
    return _below("Corollary 3.4", subject, lambda p: lower_bounds.best_single_cut(Relaxation(p)))


def valid_cuts(subject: Subject) -> Report:
    """Proposition 3.3: the LP with the cut that the optimum's own multiplier meets is not above it.

    That is part (a); parts (b) to (e) restate it. Up to 50 scenarios are tried, the worst first.

    Parameters
    ----------
    subject : Result or ScenarioProblem
        A result of `minimize_var`, or its problem.

    Returns
    -------
    Report
        On the highest of these LPs' bounds, beside the proven minimum.

    Raises
    ------
    InputError
        If the subject is another kind of problem, or its minimum is not proven within a minute.

    Examples
    --------
    >>> from varlearn.papers import pang
    >>> valid_cuts(pang.solve()).verdict
    'holds'
    """

    def highest(problem: ScenarioProblem) -> float:
        at = point_at(problem, _minimum(subject).weights.to_numpy())
        relaxation = Relaxation(problem)
        cuts = np.where(at.q == 0, ZERO, np.where(at.q == at.caps, FULL, BETWEEN))
        tried = [j for j in np.argsort(at.slack - at.u)[:MOST_CUTS] if at.caps[j]]
        return max(relaxation.solve(1 if at.z >= 0 else -1, {j: cuts[j]}).bound for j in tried)

    return _below("Proposition 3.3", subject, highest)


def smoothed_limit(subject: Subject, x: ByAsset | None = None) -> Report:
    """Lemma 6.1: as epsilon falls, the smoothed VaR stays bounded and nears a minimizer of F(x, .).

    Both claims follow from one inequality of its proof, which a finite run can test: at the smoothed
    VaR, F exceeds its minimum by at most 2 c epsilon / (1 - level). For both functions c <= 1.

    Parameters
    ----------
    subject : Result or ScenarioProblem
        A result of `minimize_var`, or its problem.
    x : sequence or mapping by asset, optional
        The portfolio. By default it is a result's, or else equal weights.

    Returns
    -------
    Report
        On that inequality, for each smoothing function at eight values of epsilon.

    Raises
    ------
    InputError
        If the subject is another kind of problem, or `x` does not fit its assets.

    Examples
    --------
    >>> from varlearn.papers import pang
    >>> smoothed_limit(pang.solve()).verdict
    'holds'
    """
    problem = _problem(subject)
    portfolio = point_of(subject, problem, x)
    losses = problem.losses(portfolio)
    least_F = problem.tail(losses).cvar
    low, high = _minimizers(problem, portfolio)
    conclusions = []
    for name, rho in FUNCTIONS.items():
        used = 0.0  # the largest share of the allowance
        for epsilon in _size(problem, losses) * EPSILONS:
            z, _ = smoothed_var(problem, portfolio, epsilon, rho)
            F = z + problem.caps @ np.maximum(losses - z, 0)
            used = max(used, (F - least_F) / (2 * epsilon / (1 - problem.level)))
        evidence = (
            f"at most {used:.2f} of that. It ends at {z:.4g}, and the minimizers run from "
            f"{low:.4g} to {high:.4g}"
        )
        claim = f"with {name}, F is within 2 epsilon / (1 - level) of its minimum"
        conclusions.append(Finding(claim, used <= 1, evidence))
    return Report("Pang and Leyffer, Lemma 6.1", [], conclusions)


def smoothed_minimum(subject: Subject) -> Report:
    """Proposition 6.2: if F(x, .) has one minimizer at the optimum, the smoothed minima tend to it.

    The smoothed minimum is the best of local runs from the optimum and from ten random starts.

    Parameters
    ----------
    subject : Result or ScenarioProblem
        A result of `minimize_var`, or its problem.

    Returns
    -------
    Report
        On the smoothed minimum at one small epsilon, beside the proven minimum.

    Raises
    ------
    InputError
        If the subject is another kind of problem, or its minimum is not proven within a minute.

    Examples
    --------
    >>> from varlearn.papers import pang
    >>> smoothed_minimum(pang.solve()).verdict
    'holds'
    """
    problem = _problem(subject)
    title = "Pang and Leyffer, Proposition 6.2"
    bounded = _bounded(problem)
    if not bounded.true:
        return Report(title, [bounded], [])
    best = _minimum(subject)
    x = best.weights.to_numpy()
    low, high = _minimizers(problem, x)
    single = Finding(
        "one minimizer of F at this optimum",
        high - low <= 1e-8 * problem.unit,
        f"from {low:.4g} to {high:.4g}",
    )

    epsilon = 1e-5 * _size(problem, problem.losses(x))
    least = np.inf
    for start in [x, *samples(problem, 10)]:
        options = {"start": start, "epsilon": epsilon}
        run: Any = solve("minimize_var", problem, "smoothing", None, options)
        least = min(least, run.trace[-1].smoothed)

    # The logarithm's rho' is within exp(-d / epsilon) of a step at the distance d, so this is ample.
    allowed = 100 * epsilon + problem.tolerance * abs(best.objective)
    miss = abs(least - best.objective)
    evidence = f"{least:.4g} and {best.objective:.4g}, apart by {against(miss, allowed)}"
    ends = Finding("the smoothed minimum nears it", miss <= allowed, evidence)
    return Report(title, [bounded, single], [ends])


def _problem(subject: Subject) -> ScenarioProblem:
    """Neither a loose tolerance of the caller's nor an impossible scenario may loosen a check."""
    problem = subject.problem if isinstance(subject, Result) else subject
    if not (isinstance(problem, ScenarioProblem) and problem.goal is Goal.LEAST_VAR):
        raise InputError("This check needs a result of minimize_var on a table, or its problem.")
    refuse_a_mandate(problem)
    likely = problem.probabilities @ np.abs(problem.returns).mean(axis=1) * problem.region.size
    unit = min(problem.unit, likely or problem.unit)
    return replace(problem, unit=unit, tolerance=min(problem.tolerance, TOLERANCE))


def _size(problem: ScenarioProblem, losses: Vector) -> float:
    """A typical loss or, for a huge position, a size that stays clear of its losses' rounding."""
    return max(problem.unit, 1e-3 * float(problem.probabilities @ np.abs(losses)))


def _minimum(subject: Subject) -> Any:
    problem = _problem(subject)
    if (
        isinstance(subject, Result)
        and subject.status == "optimal"
        and subject.problem.tolerance <= TOLERANCE
    ):
        return subject
    best = solve("minimize_var", problem, "auto", PATIENCE, {})
    if best.status != "optimal":
        raise InputError("This check needs the proven minimum. Use a smaller problem.")
    return best


def _bounded(problem: ScenarioProblem) -> Finding:
    try:
        lower, upper = problem.region.extent
    except InputError:
        return Finding("bounded weights", False, "some weight has no limit")
    return Finding("bounded weights", True, f"from {lower.min():g} to {upper.max():g}")


def _below(name: str, subject: Subject, bound_of: Callable[[ScenarioProblem], float]) -> Report:
    problem = _problem(subject)
    title = f"Pang and Leyffer, {name}"
    bounded = _bounded(problem)
    if not bounded.true:
        return Report(title, [bounded], [])
    bound = bound_of(problem)
    least = _minimum(subject).objective
    allowed = NOISE * problem.unit + TOLERANCE * abs(least)
    valid = Finding(
        "not above the minimum",
        bound <= least + allowed,
        f"{bound:.5g} and {least:.5g} (tolerance {allowed:.0e})",
    )
    return Report(title, [bounded], [valid])


def _minimizers(problem: ScenarioProblem, x: Vector) -> tuple[float, float]:
    """From the lower quantile of the loss to the upper one."""
    losses = problem.losses(x)
    p = problem.probabilities
    order = np.argsort(-losses)
    upper = order[np.searchsorted(np.cumsum(p[order]), 1 - problem.level - 1e-12)]
    return problem.tail(losses).var, float(losses[upper])
