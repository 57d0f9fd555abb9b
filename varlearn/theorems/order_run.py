"""A run of order-value descent as the theorems see it: its subproblems, and where it is heading.

A run is the beginning of the endless sequence that the theorems speak of. Two things that they
need are in none of its steps. One is the last subproblem, whose answer ended the run. The other
is the limit x*, which the last iterate only approaches.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from varlearn.algorithms.andreani.active_set import Models, models_at
from varlearn.algorithms.andreani.curvature import Curvature, Newton, bfgs
from varlearn.algorithms.andreani.problem import Ordered
from varlearn.algorithms.andreani.steps import OrderStep, Start
from varlearn.algorithms.andreani.subproblem import Subproblem, steepest_fall
from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.errors import InputError
from varlearn.core.result import Result
from varlearn.theorems.own_runs import as_ours, is_own
from varlearn.theorems.report import Finding, Report, refuse_a_mandate

__all__: list[str] = []  # it serves the checks; a lesson imports nothing from here

# Lengths are shares of `Run.length`, and slopes of the problem's unit of value for each such length.
IN_SIGHT = 1e-2  # the limit is looked for no farther than this from the end of the run
ARRIVED = 1e-5  # an iterate this near to the limit stands for it; rounding allows about 1e-7
FLAT = 1e-5  # the slope that stop = 1e-14 leaves, where the curvature is in the thousands
LEAST_DOUBT = 1e-10  # in the limit: gradients by differences are no more exact than this
ON_IT = 1e-8  # a point this near to a constraint is on it, as a share of its size
NOISE_OF_SLOPES = 2e-11  # of a value: what differences make of its last digit
LAST_DIGITS = 1e-13  # of a value: a change below this share may be rounding
FINE_STOP = 1e-14  # of the unit of value
MOST_POLISHING_STEPS = 40  # of Newton's method; where it is only linear, they gain seven digits
MOST_EXAMINED = 60  # steps of a long run: its first ones and its last ones


@dataclass(frozen=True, eq=False)
class Solved:
    """One subproblem and its answer. The gradients are computed again, and the rest is the run's."""

    x: Vector
    f: float
    near: Indices
    gradients: Matrix
    B: Matrix  # of the function that is the order value; 0 for the Cauchy method
    d: Vector
    M: float
    step: OrderStep | None  # None for the last subproblem, which led to no step


class Limit(NamedTuple):
    """The stationary point that a run is heading for."""

    x: Vector
    models: Models
    doubt: float  # how far off x may be


class Run:
    """The steps from the best start of a result."""

    def __init__(self, result: Result) -> None:
        if isinstance(result, Result):
            refuse_a_mandate(result.problem)
        self.last, self.steps = _best_run(result)
        self.problem: Ordered = self.last.curvature.problem
        self.region = self.problem.region
        self.end = self.last.x
        self.is_own = is_own(result)
        self.has_stopped = not self.is_own and result.met_stopping_rule  # that is, by line 4
        self.message = result.message
        unit_move = max(self.last.radius, abs(self.region.budget or 1.0))
        self.length = min(unit_move, self.region.size)
        self.flat = FLAT * self.problem.unit / self.length

    def models_at(self, x: Vector, curvature: Curvature) -> Models:
        """Line 2, with this run's epsilon."""
        return models_at(self.problem, x, self.problem.losses(x), self.last.epsilon, curvature)

    def best_move(self, models: Models, radius: float) -> Vector:
        """Line 3."""
        subproblem = Subproblem(self.region, radius)
        return subproblem.solve(models.x, models.gradients, models.matrices)

    def fall_at(self, x: Vector) -> float:
        """The slope at which all near functions can fall together."""
        return steepest_fall(self.problem, x, self.last.epsilon, self.length)

    @cached_property
    def noise(self) -> float:
        """How far off a slope may be at the end. Only gradients by differences have any."""
        functions = getattr(self.problem, "functions", None)
        if functions is None or functions.gradient is not None:
            return 0.0
        return NOISE_OF_SLOPES * abs(self.last_models.f) / self.length

    def rounding(self, f: float) -> float:
        """The least change of this value that surely means something."""
        return LAST_DIGITS * max(abs(f), self.problem.unit)

    @cached_property
    def last_models(self) -> Models:
        """Those of the last subproblem."""
        return self.models_at(self.end, self.last.curvature)

    @cached_property
    def subproblems(self) -> list[Solved]:
        """Those that led to a step, and then the last one."""
        steps = self.steps
        if len(steps) > MOST_EXAMINED:
            steps = steps[: MOST_EXAMINED // 2] + steps[-MOST_EXAMINED // 2 :]
        found = [self._subproblem_of(step) for step in steps]

        models = self.last_models
        d = self.best_move(models, self.last.radius)
        last = Solved(
            x=self.end,
            f=models.f,
            near=models.near,
            gradients=models.gradients,
            B=self._or_zero(models.matrix),
            d=d,
            M=models.model_value(d),
            step=None,
        )
        return [*found, last]

    def _subproblem_of(self, step: OrderStep) -> Solved:
        return Solved(
            x=step.origin,
            f=self.problem.objective(step.origin),
            near=step.near,
            gradients=self.problem.jacobian(step.origin, step.near),
            B=self._or_zero(step.matrix),
            d=step.direction,
            M=step.model,
            step=step,
        )

    def _or_zero(self, B: Matrix | None) -> Matrix:
        return np.zeros((len(self.end), len(self.end))) if B is None else B

    @cached_property
    def limit(self) -> Limit | None:
        """Found by Newton's steps from the end, without a line search, which rounding would stop.

        None if they find no stationary point in sight.
        """
        if self.noise > self.flat:
            return None
        newton = Newton(self.problem, scale=1.0, formula=bfgs)
        models = self.models_at(self.end, newton)
        last_move = np.inf
        for _ in range(MOST_POLISHING_STEPS):
            d = self.best_move(models, self.length)
            move = float(np.abs(d).max())
            x = np.clip(models.x + d, self.region.lower, self.region.upper)
            if np.abs(x - self.end).max() > IN_SIGHT * self.length:
                # On level ground, noise alone sends a move anywhere. A real slope leads away.
                if self.fall_at(models.x) > self.noise + self._rounding_of_slopes(models):
                    return None
                break
            if move >= last_move:
                break
            models = self.models_at(x, newton)
            last_move = move

        has_settled = last_move <= ARRIVED * self.length / 100
        if not has_settled and self.fall_at(models.x) > self.flat:
            return None
        doubt = max(min(move, last_move), LEAST_DOUBT * max(self.length, np.abs(models.x).max()))
        return Limit(x=models.x, models=models, doubt=min(doubt, ARRIVED * self.length))

    def _rounding_of_slopes(self, models: Models) -> float:
        return LEAST_DOUBT * float(np.abs(models.gradients).max())

    @cached_property
    def distance(self) -> float:
        """From the end to the limit; infinite if that is not in sight."""
        if self.limit is None:
            return np.inf
        return float(np.abs(self.end - self.limit.x).max())

    @property
    def has_arrived(self) -> bool:
        """Whether the end stands for the limit."""
        return self.distance <= ARRIVED * self.length

    def advice(self) -> str:
        """What to run instead, if this run cannot settle a claim about its limit."""
        if self.is_own:
            return "The run ended too early to show this. Let it go on for longer."
        stop = self.last.stop
        finer = FINE_STOP * self.problem.unit
        if stop < 10 * finer:  # as where the minimum is very flat
            finer = stop / 1e6
        values_are_too_coarse = stop < LAST_DIGITS * abs(self.last_models.f)
        if self.has_stopped and not values_are_too_coarse and self.noise <= self.flat:
            return (
                f"The run ended at stop = {stop:.0e}, too early to show this. Run it again with "
                f"stop={finer:.0e}."
            )
        if self.has_stopped or self.has_arrived or self.noise > self.flat:
            return (
                "The run reached the limits of rounding before this showed. Try another start, give "
                "exact gradients, or shift the functions so that they end near 0."
            )
        return (
            f"The run did not reach a limit. {self.message} If the steps shrink to nothing, see "
            "that each function is smooth, and try a larger epsilon."
        )

    def report(
        self, name: str, assumptions: list[Finding], limits: list[Finding], steps: list[Finding]
    ) -> Report:
        """Claims about `steps` can be refuted. Claims about `limits` can only be seen or not seen."""
        is_broken = any(each.true is not None and not each.true for each in assumptions)
        instead = ""
        if not is_broken and not all(claim.true for claim in limits):
            instead = self.advice()
            limits = [claim._replace(true=claim.true or None) for claim in limits]
        report = Report(f"Andreani et al., {name}", assumptions, [*limits, *steps], instead)
        return report.on_an_own_run() if self.is_own else report


def _best_run(result: Result) -> tuple[Start | OrderStep, list[OrderStep]]:
    """The last record of the run that ends lowest, and all its moves."""
    trace = result.trace if isinstance(result, Result) else []
    records = [step.scaled or step for step in trace if isinstance(step, Start | OrderStep)]
    if isinstance(result, Result) and is_own(result):
        records = [step for step in as_ours(result, OrderStep) if isinstance(step, OrderStep)]
    if not records:
        raise InputError(
            "This check needs a result of minimize_order_value, or of minimize_var with "
            "method='ovo', that got as far as its start."
        )
    values = [np.inf if record.value is None else record.value for record in records]
    best = int(np.argmin(values))

    # Go back to that run's start. A long trace may have dropped it, but the count begins anew.
    moves: list[OrderStep] = []
    for record in reversed(records[: best + 1]):
        if isinstance(record, Start) or (moves and record.evaluations >= moves[-1].evaluations):
            break
        moves.append(record)
    return records[best], moves[::-1]
