"""The phases of Lim, Sherali and Uryasev, joined into methods."""

from collections.abc import Generator
from typing import TypedDict, Unpack

from varlearn.algorithms.lim.auxiliary import (
    AuxiliaryFunction,
    Point,
    PointStep,
    Projection,
    require_box,
)
from varlearn.algorithms.lim.directions import DIRECTIONS, Direction
from varlearn.algorithms.lim.phase_one import LineSearch, off_the_kink, phase_one, quadratic_fit
from varlearn.algorithms.lim.phase_three import crash, phase_three
from varlearn.algorithms.lim.phase_two import phase_two
from varlearn.core.arrays import Vector
from varlearn.core.errors import pick
from varlearn.core.inputs import as_count
from varlearn.core.problem import LossProblem
from varlearn.core.steps import Step, Steps, Stop
from varlearn.core.table_problem import ScenarioProblem

FIRST_ALLOWANCE = 1e-3  # no step has gained anything yet that the first perturbation could spend
STILL_TO_GAIN = 0.6  # the first target expects this share of Phase I's gain once more,
LEAST_TO_GAIN = 0.01  # and this much even if Phase I gained nothing; the paper has no such floor
PRINTED_TOLERANCE = 0.1  # epsilon. It is absolute, and ten times a whole daily CVaR.
TOLERANCE = 1e-3  # ours, in typical losses


class Options(TypedDict, total=False):
    """Those of `first_two_phases`, to which each method here passes them on."""

    start: Vector | None
    direction: str | Direction
    line_search: LineSearch
    projection: Projection | None
    smooth_steps: int
    target_steps: int
    printed: bool
    halve: bool


def first_two_phases(
    problem: LossProblem,
    start: Vector | None = None,
    direction: str | Direction = "su",
    line_search: LineSearch = quadratic_fit,
    projection: Projection | None = None,
    smooth_steps: int = 100,
    target_steps: int = 1000,
    printed: bool = False,
    halve: bool = True,
) -> Generator[Step, None, Point]:
    """Phase I, then Phase II. It returns the best point.

    Parameters
    ----------
    problem : LossProblem
    start : array, optional
        The first portfolio.
    direction : "sd", "su", "mbfgs" or function
        Phase I's direction. A function takes the gradient, the last direction, the last move and
        the change of the gradient.
    line_search : function
        Takes the value and the slope at 0 and the value at 1, and proposes a multiple of the move.
    projection : function, optional
        Takes the place of the projection on the simplex.
    smooth_steps, target_steps : int
        The steps of Phase I and of Phase II.
    printed : bool
        Use the paper's start and its absolute tolerances, which suit losses near 1 only.
    halve : bool
        Without it rho stays 0.8. The end is less sharp, but Phase II does not stall among ties.
    """
    auxiliary = AuxiliaryFunction(problem, printed, projection)
    direction_rule = pick("direction", direction, DIRECTIONS)
    smooth_steps = as_count(smooth_steps, "smooth_steps", least=0)
    target_steps = as_count(target_steps, "target_steps", least=0)

    first = auxiliary.first(start)
    first, _ = off_the_kink(auxiliary, first, before=first.F + FIRST_ALLOWANCE)
    yield PointStep(**auxiliary.fields(first))
    point = yield from phase_one(auxiliary, first, smooth_steps, direction_rule, line_search)

    to_gain = STILL_TO_GAIN * (first.F - point.F)
    tolerance = PRINTED_TOLERANCE
    if not printed:
        to_gain = max(to_gain, LEAST_TO_GAIN)
        tolerance = TOLERANCE
    target = point.F - to_gain
    return (
        yield from phase_two(
            auxiliary, point, target, steps=target_steps, least_margin=tolerance, halve=halve
        )
    )


def two_phase(problem: LossProblem, **options: Unpack[Options]) -> Steps:
    """The Phase I-II method. It gives no bound."""
    require_box(problem, "two_phase")
    best = yield from first_two_phases(problem, **options)
    if best.is_flat:
        return Stop("stationary", "Zero is a subgradient, to the tolerance.")
    return Stop("limit", "All steps are taken. Without Phase III there is no proof of the gap.")


def one_phase(problem: LossProblem, **options: Unpack[Options]) -> Steps:
    """Phase I alone. It may jam at a kink."""
    require_box(problem, "phase_one")
    options["target_steps"] = 0
    return (yield from two_phase(problem, **options))


def three_phase(
    problem: ScenarioProblem, cold: bool | None = None, **options: Unpack[Options]
) -> Steps:
    """Phases I and II within the bounds and the budget, then Phase III with all constraints."""
    require_box(problem, "three_phase", others_later=True)
    best = yield from first_two_phases(problem, **options)
    basis = crash(problem, best.x, best.z, printed=options.get("printed", False))
    return (yield from phase_three(problem, basis, cold))
