"""An epsilon-global minimum of the augmented Lagrangian, by branch-and-bound on boxes.

If no second derivative exceeds K, then within the half-widths w of a centre every function stays
within K |w|^2 / 2 of its tangent plane. That gives two valid bounds for L on the box:

- by ranges: each term is at least its least value on the box;
- by weights: penalty / 2 * t^2 >= y t - y^2 / (2 penalty) for any y (y >= 0 for an inequality).
  The right side is linear in the constraint, so the gradients can cancel. This bound is the
  sharp one near a minimum. It can use only scenarios that count everywhere in the box.
"""

import heapq
from itertools import count

import numpy as np

from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError
from varlearn.methods.lovo.lagrangian import Inner, Lagrangian, minimize_locally
from varlearn.methods.lovo.program import FunctionProgram, Program

MOST = 3  # variables; the number of boxes grows exponentially with them


def require_small(program: Program) -> None:
    """Refuse a problem on which the search would not end, or would prove nothing."""
    if not isinstance(program, FunctionProgram) or len(program.lower) > MOST:
        raise InputError(
            f"The global methods take at most {MOST} variables, not {len(program.lower)}: their work "
            "grows exponentially. Use the local form of the method."
        )
    if program.problem.curvature is None or np.isinf(program.upper - program.lower).any():
        raise InputError(
            "The global methods need finite bounds, and curvature=K, where no second derivative of "
            "any function exceeds K in size within the bounds."
        )


def bound_on_box(L: Lagrangian, centre: Vector, half: Vector, guess: Vector) -> tuple[float, float]:
    """A lower bound on L over the box, and L at its centre. `guess` is a good choice of y."""
    program, rho = L.program, L.penalty
    assert isinstance(program, FunctionProgram) and program.problem.curvature is not None
    (f, values), J = program.evaluate(centre), program.jacobian(centre)
    reach_squared, t = half @ half * program.size**2, values + L.multipliers / rho
    bend = program.problem.curvature * reach_squared / 2 / program.units
    reach = np.abs(J) @ half + bend
    low, high = t - reach[1:], t + reach[1:]
    kept = program.lowest(low) if L.kept is None else L.kept
    least = np.where(np.arange(len(t)) < program.equalities, np.clip(0, low, high), low)
    bound = f - reach[0] + rho / 2 * np.sum(program.excess(least, kept) ** 2)
    sure = kept.copy()
    if L.kept is None:
        sure[program.first_scenario :] &= high[program.first_scenario :] <= low[~kept].min(
            initial=np.inf
        )
    for y in rho * program.excess(t, sure), guess * sure:
        linear = f + y @ t - y @ y / (2 * rho) - np.abs(np.append(1, y) @ J) @ half
        bound = max(bound, linear - bend @ np.append(1, np.abs(y)))
    here = np.append(f, values)  # a wrong constant would make a false proof, so try it at a corner
    miss = np.abs(np.append(*program.evaluate(centre + half)) - here - J @ half)
    if np.any(miss > bend + 1e-7 * (1 + np.abs(here))):
        seen = 2 * (miss * program.units).max() / reach_squared
        raise InputError(f"curvature is too small: a second derivative of {seen:.3g} was seen.")
    brackets = program.excess(t, program.lowest(t) if L.kept is None else L.kept)
    return float(bound), f + rho / 2 * float(brackets @ brackets)


def minimize_globally(L: Lagrangian, x: Vector, tolerance: float) -> Inner:
    """Halve the box with the least bound, until none can beat the best point by the tolerance."""
    lower, upper, tick = L.program.lower, L.program.upper, count()
    best = minimize_locally(L, x, 1e-10)
    value, _, brackets = L.terms(best.path[-1])
    boxes = [(-np.inf, next(tick), (lower + upper) / 2, (upper - lower) / 2)]
    while boxes[0][0] < value - tolerance:
        clock.check()
        _, _, centre, half = heapq.heappop(boxes)
        shift = np.where(np.arange(len(x)) == half.argmax(), half / 2, 0)
        for middle in centre - shift, centre + shift:
            bound, there = bound_on_box(L, middle, half - shift, L.penalty * brackets)
            heapq.heappush(boxes, (bound, next(tick), middle, half - shift))
            if there < value - tolerance / 2:
                best = minimize_locally(L, middle, 1e-10)
                value, _, brackets = L.terms(best.path[-1])
    return Inner(best.path, next(tick), min(boxes[0][0], value))
