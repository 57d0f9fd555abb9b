"""The results of Branda et al. on sparse problems, and their worst-case formulas.

The first three checks take a result of a regularization method, and judge the solution of its last
NLP(t). They never look at the polished point that the result reports.
"""

import numpy as np

from varlearn.algorithms.birgin.augmented import augmented_lagrangian
from varlearn.algorithms.birgin.kkt import dependence, gradients_at
from varlearn.algorithms.birgin.lagrangian import Lagrangian
from varlearn.algorithms.birgin.program import Program
from varlearn.algorithms.branda.reformulation import Regularized, scholtes
from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.algorithms.branda.support import only
from varlearn.core.arrays import ByAsset, Vector
from varlearn.core.errors import InputError
from varlearn.core.result import Result
from varlearn.core.risk import tail
from varlearn.theorems.report import Finding, Report, against, point_of, problem_of
from varlearn.theorems.sparse_limit import SOLVED, Limit

__all__ = ["local_minimum", "regular_subproblems", "strong_limit", "worst_case"]

ROUNDING = 1e-9  # of a function's unit: a chord that lies this little below it shows nothing
REACHES = 1, 10, 100  # how far from the point convexity is tried, in units of x
NEARBY_TS = 1e-4, 1e-6  # a point with x_i y_i = t is near the limit only for a small t
DEPENDENT = 1e-12  # what is left of gradients that cancel. Independent ones leave about t.


def local_minimum(result: Result) -> Report:
    """Theorem 2.3: in a convex problem, an S-stationary point is a local minimum of (3).

    Near (x, y) every positive y_i stays positive, so its x_i stays 0. The test minimizes over the
    others. This need not be a local minimum of the sparse problem (1) itself.

    Parameters
    ----------
    result : Result
        Of `minimize_sparse` or `minimize_sparse_risk`, with a method such as "scholtes".

    Returns
    -------
    Report
        On the solution of the last NLP(t). Convexity is tried on random chords around it.

    Raises
    ------
    InputError
        If the run has no step of a regularization method.

    Examples
    --------
    >>> from varlearn.papers import toys
    >>> local_minimum(toys.nearest_axis()).verdict
    'holds'
    """
    limit = Limit(result)
    base = limit.base
    program = only(base, free=~limit.is_off)
    here = np.where(limit.is_off, 0, limit.x)
    *_, last = augmented_lagrangian(Lagrangian(program, program.first_penalty), here)
    there = last.inner[-1]

    claim = "no nearby point of (3) is better"
    if last.infeasibility > SOLVED:
        least = Finding(claim, None, "no feasible point was found with these zeros")
    else:
        value, _ = base.evaluate(here)
        gain = max(value - base.evaluate(there)[0], 0)
        tolerance = SOLVED * max(np.abs(there - here).sum(), 1)  # the slope that may be left
        least = Finding(claim, gain <= tolerance, f"the best gain is {against(gain, tolerance)}")

    rng = np.random.default_rng(0)
    chords = []
    for reach in REACHES:
        low = np.maximum(base.lower, here - reach)
        high = np.minimum(base.upper, here + reach)
        chords += [(a, b) for a, b in rng.uniform(low, np.maximum(low, high), (15, 2, len(here)))]
    chords += [(here, here + share * (there - here)) for share in (1, 0.1, 0.01)]
    bulge = max(_bulge(base, a, b) for a, b in chords)
    farthest = max(REACHES) * np.max(base.size)
    evidence = f"up to {farthest:g} away, the worst bulge is {against(bulge, ROUNDING)}"
    convex = Finding("convex, with linear equalities", bulge <= ROUNDING, evidence)
    return Report("Branda et al., Theorem 2.3", [convex, limit.strong()], [least], limit.doubt())


def strong_limit(result: Result) -> Report:
    """Theorem 3.1: Scholtes' KKT points tend to an S-stationary point, if CC-MFCQ holds there.

    Parameters
    ----------
    result : Result
        Of `minimize_sparse` or `minimize_sparse_risk`, with a method such as "scholtes".

    Returns
    -------
    Report
        On the solution of the last NLP(t). It is "inconclusive" if that does not show the limit.

    Raises
    ------
    InputError
        If the run has no step of a regularization method.

    Examples
    --------
    >>> from varlearn.papers import toys
    >>> strong_limit(toys.nearest_axis()).verdict
    'holds'
    """
    limit = Limit(result)
    last = limit.last
    is_scholtes = last.program.pair is scholtes and last.t > 0
    violation = last.program.violation(np.concatenate([limit.x, last.y]))
    assumptions = [
        Finding(
            "Scholtes' regularization",
            is_scholtes,
            f"the last t is {last.t:.0e}" if is_scholtes else f"method {result.method!r}",
        ),
        Finding(
            "a feasible point of the last NLP(t)",
            violation <= SOLVED / 100,
            f"at t = {last.t:.0e} it is off by {against(violation, SOLVED / 100)}",
        ),
        Finding("a KKT point of it", last.kkt <= SOLVED / 10, against(last.kkt, SOLVED / 10)),
        limit.qualified(),
    ]
    strong = limit.strong()
    instead = limit.doubt()
    if not strong.true and not limit.is_decided and all(each.true for each in assumptions):
        strong = strong._replace(true=None)
        instead = "Some pair is not yet decided at the last t. State x in numbers near 1."
    return Report("Branda et al., Theorem 3.1", assumptions, [strong], instead)


def regular_subproblems(result: Result) -> Report:
    """Theorem 3.2: near a point with CC-MFCQ, the ordinary MFCQ holds for NLP(t) for every t > 0.

    It is tested at the limit, and at points that are pushed on to x_i y_i = t.

    Parameters
    ----------
    result : Result
        Of `minimize_sparse` or `minimize_sparse_risk`, with a method such as "scholtes".

    Returns
    -------
    Report
        On those of these points that are feasible.

    Raises
    ------
    InputError
        If the run has no step of a regularization method.

    Examples
    --------
    >>> from varlearn.papers import toys
    >>> regular_subproblems(toys.nearest_axis()).verdict
    'holds'
    """
    limit = Limit(result)
    x = np.where(limit.is_off, 0, limit.x)
    y = limit.y
    cases = []
    for t in NEARBY_TS:
        pushed = np.where(y > 0.1, t / np.maximum(y, 0.1), x)  # a smaller y_i would push x_i far
        cases += [(t, np.concatenate([x, y])), (t, np.concatenate([pushed, y]))]

    left_over = []
    for t, v in cases:
        program = Regularized(limit.base, limit.last.program.count, scholtes, t)
        program.upper[len(x) :] = 1  # as in the paper; our solver holds some y at 0 from the start
        if program.violation(v) <= SOLVED / 100:
            at = gradients_at(program, v, near=program.touching)
            lengths = np.linalg.norm(at.inequalities, axis=1, keepdims=True).clip(DEPENDENT)
            normalized = at._replace(inequalities=at.inequalities / lengths)
            left_over.append(dependence(normalized).residual)

    claim = "MFCQ for Scholtes' problems"
    regular = Finding(claim, None, "no nearby point is feasible")
    if left_over:
        evidence = f"at {len(left_over)} nearby points, the active gradients cancel at best to"
        regular = Finding(
            claim, min(left_over) > DEPENDENT, f"{evidence} {against(min(left_over), DEPENDENT)}"
        )
    return Report(
        "Branda et al., Theorem 3.2",
        [limit.feasible(), limit.qualified()],
        [regular],
        limit.doubt(),
    )


def worst_case(subject: Result | MomentProblem, x: ByAsset | None = None) -> Report:
    """(28) and (29): the problem's risk is the worst VaR, or CVaR, of all distributions with its moments.

    Those tried have two points: a loss of sqrt((1 - q) / q) deviations with probability q, and a
    small gain otherwise. "robust_cvar" passes. "robust_var" fails, as do the two normal measures.

    Parameters
    ----------
    subject : Result or MomentProblem
        A result of `minimize_sparse_risk`, or its problem.
    x : sequence or mapping by asset, optional
        The portfolio. By default it is a result's, or else equal weights.

    Returns
    -------
    Report
        On 201 such distributions. To the variance it "does not apply".

    Raises
    ------
    InputError
        If the subject is another kind of problem, or `x` does not fit its assets.

    Examples
    --------
    >>> import varlearn as vl
    >>> worst_case(vl.minimize_sparse_risk([0], [[1]], 1, risk="robust_var")).verdict
    'fails'
    """
    problem = problem_of(subject, MomentProblem)
    portfolio = point_of(subject, problem, x)
    mass = 1 - problem.level
    deviation = float(portfolio @ problem.covariance @ portfolio) ** 0.5
    measure = problem.measure.removeprefix("robust_")
    if problem.factor is None:
        applies = Finding("a VaR or a CVaR", False, "variance")
        return Report("Branda et al., worst cases", [applies], [])

    # The worst case has q just above the tail's mass, where the one loss becomes the VaR.
    risks = []
    for q in np.r_[np.linspace(0.001, 0.999, 200), mass * (1 + 1e-8)]:
        standardized = np.array([np.sqrt((1 - q) / q), -np.sqrt(q / (1 - q))])  # mean 0, variance 1
        losses = deviation * standardized - problem.mean @ portfolio
        risks.append(getattr(tail(losses, np.array([q, 1 - q]), mass), measure))
    worst = max(risks)
    formula = problem.objective(portfolio)
    noise = 1e-6 * problem.unit
    conclusions = [
        Finding(
            "no distribution is worse than the formula",
            worst <= formula + noise,
            f"the worst has {worst:.5g}, formula {formula:.5g}",
        ),
        Finding("one comes close to it", worst >= formula - noise, "among 201 with two points"),
    ]
    return Report(f"Branda et al., {problem.quantity} is a worst case", [], conclusions)


def _bulge(program: Program, a: Vector, b: Vector) -> float:
    """How far any function rises above its chord at the middle. An equality must not sag either."""
    try:
        first, middle, second = (np.append(*program.evaluate(x)) for x in (a, (a + b) / 2, b))
    except InputError:  # the chord leaves the place where a function is defined
        return 0.0
    above = middle - (first + second) / 2
    last_digits = 1e-13 * (np.abs(first) + np.abs(second))
    above[np.abs(above) <= last_digits] = 0
    equalities = above[1 : 1 + program.equalities]
    return float(max(above.max(), np.abs(equalities).max(initial=0), 0))
