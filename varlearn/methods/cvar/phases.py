"""The phases of Lim, Sherali and Uryasev, joined. `printed` uses the paper's absolute numbers."""

from collections.abc import Generator
from typing import Any

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.errors import pick
from varlearn.core.inputs import as_count
from varlearn.core.problem import LossProblem, ScenarioProblem
from varlearn.core.steps import Step, Steps, Stop
from varlearn.methods.cvar.phase_one import (
    DIRECTIONS,
    Direction,
    LineSearch,
    off_the_kink,
    phase_one,
    quadratic_fit,
)
from varlearn.methods.cvar.phase_three import crash, phase_three
from varlearn.methods.cvar.phase_two import phase_two
from varlearn.methods.cvar.surface import Point, Projection, Surface, SurfaceStep, require_box
from varlearn.methods.options import options_of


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
    """Phase I, then Phase II with a first target below Phase I's end by 0.6 of its progress.

    Without `halve`, rho stays 0.8: the end is less sharp, but Phase II does not stall among ties.
    """
    surface = Surface(problem, printed, projection)
    turn = pick("direction", direction, DIRECTIONS)
    counts = as_count(smooth_steps, "smooth_steps", 0), as_count(target_steps, "target_steps", 0)
    first = surface.first(start)
    first = off_the_kink(surface, first, first.F + 1e-3)[0]
    yield SurfaceStep(*surface.report(first))
    at = yield from phase_one(surface, first, counts[0], turn, line_search)
    target = at.F - max(0.6 * (first.F - at.F), 0 if printed else 0.01)
    return (yield from phase_two(surface, at, target, counts[1], 0.1 if printed else 1e-3, halve))


@options_of(first_two_phases)
def two_phase(problem: LossProblem, **options: Any) -> Steps:
    """The Phase I-II method. It gives no bound."""
    require_box(problem, "two_phase")
    at = yield from first_two_phases(problem, **options)
    if np.linalg.norm(at.slope) < 1e-6:
        return Stop("stationary", "Zero is a subgradient, to the tolerance.")
    return Stop("limit", "All steps are taken. Without Phase III there is no proof of the gap.")


@options_of(first_two_phases)
def one_phase(problem: LossProblem, **options: Any) -> Steps:
    """Phase I alone. It may jam at a kink."""
    require_box(problem, "phase_one")
    return (yield from two_phase(problem, **options | {"target_steps": 0}))


@options_of(first_two_phases)
def three_phase(problem: ScenarioProblem, cold: bool | None = None, **options: Any) -> Steps:
    """Phases I and II within the bounds and the budget, then the simplex method with all constraints."""
    require_box(problem, "three_phase", others_later=True)
    at = yield from first_two_phases(problem, **options)
    *x, z = at.y * at.units
    basis = crash(problem, np.array(x), z, options.get("printed", False))
    return (yield from phase_three(problem, basis, cold))
