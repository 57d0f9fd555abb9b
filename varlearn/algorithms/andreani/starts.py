"""Order-value descent as a method that a caller names: its options, its units and its starts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from varlearn.algorithms.andreani.curvature import CURVATURES, Formula, bfgs
from varlearn.algorithms.andreani.descent import descend
from varlearn.algorithms.andreani.problem import Ordered, OrderProblem
from varlearn.algorithms.andreani.steps import Start
from varlearn.core import clock
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import pick
from varlearn.core.inputs import as_count, as_generator, as_number
from varlearn.core.steps import Steps, start_at

Sampler = Callable[[int, np.random.Generator], Matrix]  # so many random points, a row for each

# The values of the paper's section 6.1. Here they are multiples of the problem's unit of value.
EPSILON = 1e-6
STOP = 1e-6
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
        The update of the matrix, as a function of B, s and y.
    epsilon, radius, stop, steps
        As in `descend`. The defaults are the paper's, in the problem's units. Only
        the epsilon of a VaR is larger.
    starts
        The number of runs.
    samples, sampler, seed
        How many random points compete for each start, what draws them, and its seed.

    Raises
    ------
    InputError
        If an option is not a positive number, or not one of the names.
    """
    is_var = not isinstance(problem, OrderProblem)
    if is_var:
        unit_move = problem.region.size
        usual_epsilon = EPSILON_FOR_VAR * problem.unit
    else:
        unit_move = abs(problem.region.budget or 1.0)  # the whole budget, if there is one
        usual_epsilon = EPSILON * problem.unit
    epsilon = _positive(epsilon, "epsilon", default=usual_epsilon)
    radius = _positive(radius, "radius", default=unit_move)
    stop = _positive(stop, "stop", default=STOP * problem.unit)
    steps = as_count(steps, "steps")
    starts = as_count(starts, "starts")
    samples = as_count(samples, "samples")
    rng = as_generator(seed)
    draw = sampler or problem.region.sample
    kind = pick("curvature", curvature, CURVATURES)
    unit_curvature = problem.unit / unit_move**2  # a curvature is a value over a squared length
    first_curvature = kind(problem, scale=unit_curvature, formula=formula)

    if is_var and start is None:  # so that a time limit during the sampling leaves a portfolio
        yield start_at(problem, problem.region.center())

    endings = []
    for run in range(starts):
        if run == 0 and start is not None:
            x = start
        else:
            best_sample = min(clock.timed(draw(samples, rng)), key=problem.objective)
            x = problem.region.nearest(best_sample)
        yield Start(
            x=x,
            value=start_at(problem, x).value,
            bound=None,
            problem=problem,
            epsilon=epsilon,
            radius=radius,
            stop=stop,
            curvature=first_curvature,
        )
        ending = yield from descend(
            problem, x, first_curvature, epsilon=epsilon, radius=radius, stop=stop, steps=steps
        )
        endings.append(ending)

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
