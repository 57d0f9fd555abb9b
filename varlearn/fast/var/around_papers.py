"""Round the papers' local methods, when they are called by name: a fast start, and an exact end."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps

import numpy as np

from varlearn.algorithms.birgin.steps import LagrangianStep
from varlearn.core.arrays import Vector
from varlearn.core.quantities import Quantity
from varlearn.core.scenarios import Goal
from varlearn.core.steps import Algorithm, Step, Steps, Stop, objective_of, start_at
from varlearn.core.table_problem import ScenarioProblem
from varlearn.fast.cvar.band import least_cvar
from varlearn.fast.var.scenario_lp import ScenarioLP

BEST_ON_ITS_PIECE = Stop(
    "stationary", "This is the best portfolio for its index set. Another set may be better."
)


def from_least_cvar(algorithm: Callable[[ScenarioProblem, Vector | None], Steps]) -> Algorithm:
    """The algorithm with the minimum-CVaR portfolio as its default start, as in Pang and Leyffer."""

    @wraps(algorithm)
    def started(problem: ScenarioProblem, start: Vector | None = None) -> Steps:
        if start is not None:
            return (yield from algorithm(problem, start))
        yield next(algorithm(problem, None))  # so that a time limit leaves a portfolio
        x = least_cvar(problem.minimizing(Goal.LEAST_CVAR)).x
        yield start_at(problem, x, "the minimum-CVaR portfolio")
        steps = algorithm(problem, x)
        next(steps)  # that start again
        return (yield from steps)

    return started


def ending_exactly(algorithm: Algorithm) -> Algorithm:
    """A method of Birgin et al., which meets a VaR limit only nearly, and then one LP that meets it."""

    @wraps(algorithm)
    def finished(problem: ScenarioProblem, **options: object) -> Steps:
        steps = algorithm(problem, **options)
        while True:
            try:
                step = next(steps)
            except StopIteration as end:
                stop: Stop = end.value
                break
            if isinstance(step, LagrangianStep):
                index_set = step.kept
            yield step

        # The paper's problem (37) for the last index set.
        given_up = np.ones(len(problem.caps), bool)
        given_up[index_set] = False
        x = problem.region.clean(ScenarioLP(problem, problem.limit_for_an_lp()).solve(given_up).x)
        if not problem.feasible(x):
            return stop
        yield FinishStep(x=x, value=problem.objective(x), bound=None, problem=problem)
        return stop if stop.status == "limit" else BEST_ON_ITS_PIECE

    return finished


@dataclass(frozen=True, eq=False, repr=False)
class FinishStep(Step):
    """The exact solution for the final index set."""

    problem: ScenarioProblem
    x: Vector

    def explain(self) -> str:
        return (
            "The iterates meet the limit only nearly. So the last piece is now solved exactly, "
            f"which gives an expected return of {self.amount(self.value, 7)}."
        )

    def quantities(self) -> list[Quantity]:
        risk = self.problem.risk(self.x)
        return [
            objective_of(self),
            Quantity("VaR", "value-at-risk", risk, is_amount=True),
            self.x_by_name(),
        ]
