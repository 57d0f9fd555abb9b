"""Solve NLP(t) for t = 1, 0.01, ..., each from the last solution (Branda et al., section 5).

The comments number the lines of the listing in `steps.py`, which lesson 12 prints.
"""

from functools import partial

import numpy as np

from varlearn.algorithms.branda import reformulation, subproblem
from varlearn.algorithms.branda.reformulation import Pair, Regularized, SparseProblem, base_program
from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.algorithms.branda.steps import RegularizationStep, SupportStep
from varlearn.algorithms.branda.support import fillers, on_support
from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError, pick
from varlearn.core.inputs import as_number, as_returned
from varlearn.core.steps import Steps, Stop, start_at

PAIRS = {"scholtes": reformulation.scholtes, "kanzow_schwartz": reformulation.kanzow_schwartz}
ZERO = 1.001e-6  # the paper's 1e-6, and a little for rounding: a smaller x_i or x_i y_i counts as 0
LEAST_T = 0.999e-8  # the paper's 1e-8, less a little, since 0.01 is not exact in binary
TIE = 1e-6  # two weights are equal if they differ by less than this share
NUDGE = 0.1  # the most by which a weight is lowered, as a share, to break a tie


def regularize(
    problem: MomentProblem | SparseProblem,
    start: Vector | None = None,
    y: float = 1.0,
    pair: str | Pair = "scholtes",
    t: float = 1.0,
    shrink: float = 0.01,
) -> Steps:
    """Look for a good point with at most k variables that are not 0.

    Parameters
    ----------
    problem
        The objective, the constraints and k.
    start
        The first x. The paper's is 0.
    y
        The first value of every y_i. The paper tries 1 and 0.
    pair
        How x_i y_i = 0 is relaxed: "scholtes", "kanzow_schwartz", or a function of (a, b, t). For two
        arrays, that returns three: its values, and their slopes by a and by b.
    t
        The first regularization parameter. With 0, the products are not relaxed at all: the direct method.
    shrink
        Each t is this share of the last.

    Raises
    ------
    InputError
        If y is not from 0 to 1, shrink not strictly between them, or t negative.
    """
    _check(y, t, shrink)
    pair_function = _checked_pair(pair) if callable(pair) else pick("pair", pair, PAIRS)
    base = base_program(problem)  # the problem without k, in units in which x is near 1
    n = len(problem.assets)
    k = problem.max_assets

    # Line 1. The solvers see x and y as one vector v.
    x = np.zeros(n) if start is None else start / base.size
    x = np.clip(x, base.lower, base.upper)
    yield start_at(problem, x * base.size)
    always_on = problem.region.excludes_zero
    v = np.concatenate([x, np.where(always_on, 0.0, y)])
    multipliers: Vector | float = 0.0

    while True:
        # Line 2.
        program = Regularized(base, k, pair_function, t)
        v, multipliers, kkt, solver = subproblem.solve(program, v, multipliers)
        x, switches = program.split(v)

        # Line 3. At t = 1e-6 some x_i rest on t, and rounding decides whether they count.
        support = np.flatnonzero((np.abs(x) > ZERO) | always_on)
        largest_product = float(np.abs(x * switches).max())
        is_sparse = largest_product <= ZERO and len(support) <= k
        step = RegularizationStep(
            x=x * base.size,
            value=None,
            bound=None,
            problem=problem,
            y=switches,
            t=t,
            objective=problem.objective(x * base.size),
            support=support,
            residual=largest_product,
            multipliers=program.unweighted(multipliers),
            kkt=kkt,
            solver=solver,
            program=program,
            is_last=is_sparse or t * shrink < LEAST_T,
        )
        yield step
        if step.is_last:
            break

        # Line 4. Breaking a tie is our addition to the paper.
        t = t * shrink
        v = np.concatenate([without_a_tie(x, k), switches])

    # Line 5. The paper ends above. We fill any empty places, and make the zeros exact.
    if len(support) > k:
        return Stop(
            "limit",
            f"The run ends infeasible: {len(support)} of the x_i are not 0, and {k} are allowed. "
            "Its end is not reported. Try the other y, or another start.",
        )
    extra = fillers(step)
    x, stop = on_support(base, np.union1d(support, extra), step.x)
    value = start_at(problem, x).value
    if value is None:
        return Stop("limit", "The run ends infeasible: its support cannot meet the constraints.")
    yield SupportStep(
        x=x, value=value, bound=None, problem=problem, filled=tuple(problem.assets[extra])
    )
    return stop


direct = partial(regularize, t=0.0)
kanzow_schwartz = partial(regularize, pair="kanzow_schwartz")


def without_a_tie(x: Vector, k: int) -> Vector:
    """A solver treats equal candidates alike for ever. If two tie for place k, lower the later x_i more."""
    sizes = np.sort(np.abs(x))[::-1]
    if k >= len(x) or sizes[k] <= ZERO or sizes[k] <= (1 - TIE) * sizes[k - 1]:
        return x
    return x * np.linspace(1, 1 - NUDGE, len(x))


def _check(y: float, t: float, shrink: float) -> None:
    is_valid = (
        0 <= as_number(y, "y") <= 1
        and 0 < as_number(shrink, "shrink") < 1
        and as_number(t, "t") >= 0
    )
    if not is_valid:
        raise InputError(
            "y must lie between 0 and 1, shrink strictly so, and t must be at least 0."
        )


def _checked_pair(pair: Pair) -> Pair:
    """A caller's function is tried once, on two short arrays."""
    a = np.array([0.3, -0.2, 0.9, 0.05, 0.6])
    b = np.array([0.7, 0.4, 0.8, 0.02, 0.0])
    found = pair(a, b, 0.1)
    if not isinstance(found, tuple | list) or len(found) != 3:
        raise InputError(
            "pair must return three things: its value, its slope by a, and its slope by b. "
            "Scholtes' is  lambda a, b, t: (a * b - t, b, a)."
        )
    for part in found:
        as_returned(
            np.broadcast_to(part, a.shape) if np.isscalar(part) else part,
            a.shape,
            "pair",
            "three arrays like a",
        )
    return pair
