"""Order-value descent as a method that a caller names: its options, its units and its starts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from varlearn.algorithms.andreani.curvature import CURVATURES, Formula, bfgs
from varlearn.algorithms.andreani.descent import descend
from varlearn.algorithms.andreani.problem import EPSILON, Ordered, OrderProblem
from varlearn.algorithms.andreani.steps import Start, WithSettings
from varlearn.core import clock
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import InputError, Undefined, pick, warn
from varlearn.core.inputs import as_count, as_function, as_generator, as_number, as_returned
from varlearn.core.steps import Steps, start_at, translated

Sampler = Callable[[int, np.random.Generator], Matrix]  # so many random points, a row for each

# In the problem's unit of value. The paper's 1e-6 leaves x three digits short of its limit.
STOP = 1e-14
STOP_FOR_VAR = 1e-6
# The least VaR nearly always lies on kinks, which a wider set I sees sooner.
EPSILON_FOR_VAR = 1e-3


def order_value_descent(
    problem: Ordered,
    start: Vector | None = None,
    curvature: str = "bfgs",
    formula: Formula = bfgs,
    epsilon: float | None = None,
    radius: float | None = None,
    stop: float | None = None,
    steps: int = 1000,
    starts: int = 1,
    samples: int = 1000,
    sampler: Sampler | None = None,
    seed: int = 0,
) -> Steps:
    """Run `descend` from one start after another.

    Parameters
    ----------
    problem
        An order value of a caller's functions, or a VaR.
    start
        The first run's start. Every other is the best of some random points, as in the paper.
    curvature
        "bfgs", "separate", "newton" or "cauchy".
    formula
        The update of the matrix. It takes B, s and y, and returns the next B, which is symmetric.
    epsilon, radius, stop, steps
        As in `descend`. Without a `radius`, each of a caller's variables is measured in a unit of
        its own, in which the radius is 1.
    starts
        The number of runs.
    samples, sampler, seed
        How many random points compete for each start, what draws them, and its seed.

    Raises
    ------
    InputError
        If an option is not a positive number, or not one of the names.
    """
    whole = problem
    size: Vector | float = 1.0
    if isinstance(problem, OrderProblem):
        unit_move = abs(problem.region.budget or 1.0)  # the whole budget, if there is one
        usual_epsilon = EPSILON * problem.unit
        usual_stop = STOP * problem.fineness * problem.unit
        if radius is None and problem.region.budget is None and np.any(problem.size != 1):
            size = problem.size
            problem = problem.rescaled()
    else:
        unit_move = problem.region.size
        usual_epsilon = EPSILON_FOR_VAR * problem.unit
        usual_stop = STOP_FOR_VAR * problem.unit
    epsilon = _positive(epsilon, "epsilon", default=usual_epsilon)
    radius = _positive(radius, "radius", default=unit_move)
    stop = _positive(stop, "stop", default=usual_stop)
    steps = as_count(steps, "steps")
    starts = as_count(starts, "starts")
    samples = as_count(samples, "samples")
    rng = as_generator(seed)
    draw = problem.region.sample if sampler is None else _checked_sampler(sampler, whole, size)
    kind = pick("curvature", curvature, CURVATURES)
    unit_curvature = problem.unit / unit_move**2  # a curvature is a value over a squared length
    first_curvature = kind(problem, scale=unit_curvature, formula=_checked_formula(formula))

    if start is None and not isinstance(problem, OrderProblem):  # a time limit may end the sampling
        yield start_at(problem, problem.region.center())

    def as_reported(step: WithSettings) -> WithSettings:
        return (
            step.in_callers_units(whole)
            if isinstance(whole, OrderProblem) and whole is not problem
            else step
        )

    endings = []
    for run in range(starts):
        if run == 0 and start is not None:
            x = start / size
        else:
            best_sample = min(clock.timed(draw(samples, rng)), key=partial(_value, problem))
            x = problem.region.nearest(best_sample)
        first = Start(
            x=x,
            value=start_at(problem, x).value,
            bound=None,
            problem=problem,
            epsilon=epsilon,
            radius=radius,
            stop=stop,
            curvature=first_curvature,
        )
        yield as_reported(first)
        moves = descend(
            problem, x, first_curvature, epsilon=epsilon, radius=radius, stop=stop, steps=steps
        )
        endings.append((yield from translated(moves, as_reported)))

    # An ending is a last value and a reason. The lowest value wins.
    _, why_the_best_run_ended = min(endings)
    return why_the_best_run_ended


cauchy = partial(order_value_descent, curvature="cauchy")
separate = partial(order_value_descent, curvature="separate")
newton = partial(order_value_descent, curvature="newton")


def _positive(given: float | None, name: str, default: float) -> float:
    if given is None:
        return default
    return as_number(given, name, positive=True)


def _value(problem: Ordered, x: Vector) -> float:
    try:
        return problem.objective(x)
    except Undefined:
        return np.inf


def _checked_sampler(sampler: Sampler, problem: Ordered, size: Vector | float) -> Sampler:
    as_function(sampler, "sampler")

    def checked(count: int, rng: np.random.Generator) -> Matrix:
        points = sampler(count, rng)
        rows = len(points) if np.ndim(points) == 2 and len(points) else count
        shape = rows, len(problem.assets)
        return as_returned(points, shape, "sampler", "a row for each random point") / size

    return checked


def _checked_formula(formula: Formula) -> Formula:
    """A matrix that is not finite is let through: it is a sign of rounding, and B is then reset."""
    as_function(formula, "formula")

    def checked(B: Matrix, s: Vector, y: Vector) -> Matrix:
        found = formula(B.copy(), s.copy(), y.copy())
        if (
            isinstance(found, np.ndarray)
            and found.shape == B.shape
            and not np.isfinite(found).all()
        ):
            warn("formula returned a matrix that is not finite, so B is reset.")
            return found
        found = as_returned(found, B.shape, "formula", "the next matrix B")
        if np.abs(found - found.T).max() > 1e-6 * np.abs(found).max():
            raise InputError("formula must return a symmetric matrix, such as (B + B.T) / 2.")
        return found

    return formula if formula is bfgs else checked
