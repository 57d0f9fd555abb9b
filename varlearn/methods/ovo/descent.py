"""Algorithm 2.1 of Andreani et al.: make all functions near the order value fall at once."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial

import numpy as np

from varlearn.core import clock
from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.errors import pick
from varlearn.core.inputs import as_count, as_generator, as_number
from varlearn.core.steps import Step, Steps, Stop, start_at
from varlearn.methods.ovo.curvature import CURVATURES, Cauchy, Formula, Update, bfgs
from varlearn.methods.ovo.problem import Ordered, OrderProblem
from varlearn.methods.ovo.subproblem import Subproblem, model

THETA = 0.5  # the share of the model's promise that a step must keep
Sampler = Callable[[int, np.random.Generator], Matrix]


@dataclass(frozen=True, eq=False, repr=False)
class OrderStep(Step):
    """The move from `origin` to x. `near` is I_epsilon there; `matrix` is the chosen function's B."""

    x: Vector
    value: float
    origin: Vector
    chosen: int
    near: Indices
    direction: Vector
    model: float
    trials: tuple[float, ...]
    matrix: Matrix | None
    update: Update
    evaluations: int
    epsilon: float
    radius: float
    stop: float
    problem: Ordered

    @property
    def ranking(self) -> Indices:
        """The functions at `origin`, from the smallest value up."""
        return np.argsort(self.problem.losses(self.origin), kind="stable")

    @property
    def active(self) -> Indices:
        """The rows of `region.inequalities()` that x meets with equality."""
        return self.problem.region.active(self.x)

    def explain(self) -> str:
        tried = f", after {len(self.trials) - 1} longer ones failed" * (len(self.trials) > 1)
        matrix = {
            "skipped": " No upward curvature was seen, so the matrix stays.",
            "reset": " The matrix grew too large, and is reset.",
        }
        return (
            f"Function {self.chosen} has the order value, with {len(self.near) - 1} more near it. The "
            f"model promises a fall of {-self.model:.3g}. The step length {self.trials[-1]:.3g} is "
            f"accepted{tried}, and the value is now {self.value:.7g}.{matrix.get(self.update, '')}"
        )


def descend(
    problem: Ordered,
    x: Vector,
    curvature: Cauchy,
    epsilon: float,
    radius: float,
    stop: float,
    steps: int,
) -> Generator[OrderStep, None, tuple[float, Stop]]:
    """One run from x. It returns its last value, and why it ended."""
    subproblem = Subproblem(problem.region, radius)
    values = problem.losses(x)
    evaluations = 1
    for _ in range(steps):
        f = problem.order_value(values)
        near = np.flatnonzero(np.abs(values - f) <= epsilon)  # I_epsilon
        gradients = problem.jacobian(x, near)
        matrices = curvature.matrices(x, near)
        d = subproblem.solve(x, gradients, matrices)  # step 1
        promise = float(model(d, gradients, matrices).max())
        if promise >= -stop:
            return f, Stop("stationary", f"No move promises a fall of more than stop = {stop:.1g}.")
        place, trials = int(np.argmax(values[near] == f)), [1.0]
        for _ in clock.timed(range(70)):  # step 2
            new = np.clip(x + trials[-1] * d, problem.region.lower, problem.region.upper)
            value = problem.order_value(values := problem.losses(new))
            if value <= f + THETA * trials[-1] * promise:  # (4)
                break
            trials.append(trials[-1] / 2)
        if value >= f or len(trials) > 70:
            return f, Stop("limit", "The steps have become too short to change the value.")
        chosen, evaluations = int(near[place]), evaluations + len(trials)
        update = curvature.learn(x, new, chosen, near)
        B = matrices[place] if matrices else None
        move = x, chosen, near, d, promise, tuple(trials), B, update, evaluations
        yield OrderStep(new, value, None, *move, epsilon, radius, stop, problem)
        x = new
    return value, Stop("limit", f"All {steps:,} steps are taken. Allow more, or raise epsilon.")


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
    """Each start is the best of `samples` random points (section 6.2). The defaults are the paper's,
    in the problem's units. For a VaR, whose minimum lies on kinks, epsilon is 1,000 times as large."""
    own, rng = isinstance(problem, OrderProblem), as_generator(seed)
    unit = problem.unit
    size = abs(problem.region.budget or 1.0) if own else problem.region.size
    given = {"epsilon": epsilon, "radius": radius, "stop": stop}
    usual = {"epsilon": (1e-6 if own else 1e-3) * unit, "radius": size, "stop": 1e-6 * unit}
    numbers = [as_number(usual[k] if v is None else v, k, positive=True) for k, v in given.items()]
    kind, ends = pick("curvature", curvature, CURVATURES), []
    steps, samples = as_count(steps, "steps"), as_count(samples, "samples")
    if start is None and not own:  # a portfolio at once, before the sampling
        yield start_at(problem, problem.region.center())
    for _ in range(as_count(starts, "starts")):
        if start is None:
            drawn = (sampler or problem.region.sample)(samples, rng)
            start = problem.region.nearest(min(clock.timed(drawn), key=problem.objective))
        yield start_at(problem, start)
        epsilon, radius, stop = numbers
        matrices = kind(problem, unit / size**2, formula)
        ends.append((yield from descend(problem, start, matrices, epsilon, radius, stop, steps)))
        start = None
    return min(ends)[1]


cauchy, separate, newton = (
    partial(order_value_descent, curvature=name) for name in ("cauchy", "separate", "newton")
)


def steepest_fall(problem: Ordered, x: Vector, epsilon: float, radius: float = 1.0) -> float:
    """How fast all functions in I_epsilon can fall together. x is epsilon-stationary if it is 0."""
    values = problem.losses(x)
    near = np.flatnonzero(np.abs(values - problem.order_value(values)) <= epsilon)
    gradients = problem.jacobian(x, near)
    d = Subproblem(problem.region, radius).solve(x, gradients, None)
    return max(-float((gradients @ d).max()), 0.0) / radius
