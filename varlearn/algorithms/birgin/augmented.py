"""The safeguarded augmented Lagrangian method: Algorithm 3.1 of Birgin et al., and lesson 09.

    minimize f(x)   subject to   g(x) <= 0,   with x in a box

Each round minimizes L, which is f plus a fine for crossing the shifted constraints. It then shifts
them again, by as much as they were crossed. The numbers in the comments are those of listings.py.

`kept` has True for each constraint that counts. In lesson 09 all do, so multiplying by it changes
nothing, and nor does line 2. Both are there for the scenarios of lesson 10.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from varlearn.algorithms.birgin.index_sets import SMOOTH, Variant, first_set
from varlearn.algorithms.birgin.lagrangian import Lagrangian
from varlearn.algorithms.birgin.program import Program
from varlearn.algorithms.birgin.residuals import is_stuck, measure
from varlearn.algorithms.birgin.steps import LagrangianStep
from varlearn.algorithms.birgin.subproblem import Inner, minimize_locally
from varlearn.core.arrays import Vector
from varlearn.core.steps import Stop

ENOUGH_PROGRESS = 0.5  # tau: the error must fall to this share of the last one,
PENALTY_GROWTH = 10  # eta: or else the penalty grows by this factor
SUSPICIOUS_PENALTY = 1e5  # beyond this, ask whether the constraints can be met at all
HOPELESS_PENALTY = 1e12  # beyond this, rounding hides f in L

Update = Callable[[Vector, Vector, float], Vector]


def first_order(multipliers: Vector, values: Vector, penalty: float) -> Vector:
    """The usual rule for line 5,  y + penalty g.  `safeguarded` then takes the positive part."""
    return multipliers + penalty * values


@dataclass(frozen=True)
class Settings:
    """What a caller may choose."""

    penalty: float  # the first one
    multipliers: Vector | float = 0.0  # the first ones
    safeguard: float = 1e8  # the largest that a multiplier may be
    steps: int = 50  # the most rounds
    update: Update = first_order
    minimize: Callable[[Lagrangian, Vector, float], Inner] = minimize_locally


class Ending(NamedTuple):
    """Why the method ended, and its last step."""

    stop: Stop
    last: LagrangianStep


def augmented_lagrangian(
    program: Program,
    x: Vector,
    settings: Settings,
    variant: Variant = SMOOTH,
    kept: Vector | None = None,
) -> Generator[LagrangianStep, None, Ending]:
    """Minimize the program's objective from x, subject to the constraints that count.

    Parameters
    ----------
    program : Program
        The objective, the constraints and the box.
    x : array
        The start, which need not meet the constraints.
    settings : Settings
        The first penalty and multipliers, and the solver for line 3.
    variant : Variant
        The rule for line 2. With the default every constraint counts, and `kept` can be ignored.
    kept : array of bool, optional
        The first index set. The default has the r lowest scenarios at x.

    Yields
    ------
    LagrangianStep
        One for each round.
    """
    # Line 1.
    if kept is None:
        kept = first_set(program, x)
    multipliers = settings.multipliers * kept
    penalty = settings.penalty
    last_error = np.inf

    for k in range(settings.steps):
        # Line 2. Only this line differs from one variant to another.
        L = Lagrangian(program, penalty, multipliers, kept=variant.choose(program, x, kept))

        # Line 3. The first multipliers are rough, so the first minimizations may be too.
        tolerance = max(0.1 ** (k + 2), program.inner_tolerance)
        inner = settings.minimize(L, x, tolerance)
        x = inner.x

        # Line 4.
        here = measure(L, x)

        # Line 5. A scenario that does not count has no multiplier.
        estimate = np.asarray(settings.update(multipliers, here.g, penalty)) * here.kept
        multipliers = safeguarded(estimate, program, settings.safeguard)

        # Line 6, with the program's two tolerances. We stop below, once the step has been shown.
        solved = here.error <= program.feasibility and here.slope <= program.stationarity
        if inner.bound is not None:
            # Line 3 was solved globally (global_subproblem.py). Its proof is only as fine as its tolerance.
            solved = solved and math.isclose(tolerance, program.inner_tolerance)

        # Line 7. An error that is within the tolerance need not halve.
        if here.error > max(ENOUGH_PROGRESS * last_error, program.feasibility):
            penalty *= PENALTY_GROWTH
        stuck = penalty > SUSPICIOUS_PENALTY and is_stuck(program, x, here)

        step = LagrangianStep.of_round(
            L,
            inner,
            here,
            kept_before=kept,
            estimate=estimate,
            multipliers=multipliers,
            next_penalty=penalty,
            last_error=last_error,
            solved=solved,
            stuck=stuck,
            listing=variant.listing,
        )
        yield step
        if solved:
            return Ending(SOLVED, step)
        if stuck:
            return Ending(stuck_at(step), step)
        if penalty > HOPELESS_PENALTY:
            break
        kept = here.kept
        last_error = here.error

    unfinished = Stop("limit", f"The KKT conditions are not met after {k + 1} outer iterations.")
    return Ending(unfinished, step)


def safeguarded(estimate: Vector, program: Program, safeguard: float) -> Vector:
    """No multiplier exceeds the safeguard in size, and only that of an equality may be negative."""
    least = np.zeros(len(estimate))
    least[: program.equalities] = -safeguard
    return np.clip(estimate, least, safeguard)


SOLVED = Stop("stationary", "The KKT conditions hold for the constraints that count.")


def stuck_at(step: LagrangianStep) -> Stop:
    """The ending at a best compromise between constraints that cannot all be met."""
    return Stop(
        "stationary",
        "The constraints cannot be met from here: x is a stationary point of the infeasibility, "
        f"which is {step.infeasibility:.3g}. Try another start.",
    )
