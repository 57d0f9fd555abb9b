"""What a run has achieved so far, and the one place that may call a result "optimal".

For a minimum,  bound <= optimum <= best value.  The result is optimal when the two ends meet. For
a maximum all is mirrored: `problem.sense` is then -1, and turns each comparison round.
"""

import math
from dataclasses import replace

import pandas as pd

from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.ending import NO_CLAIM, judged
from varlearn.core.errors import SolverFailure, Undefined
from varlearn.core.own_steps import as_step
from varlearn.core.problem import Problem
from varlearn.core.result import Result, Status
from varlearn.core.steps import Step, Stop
from varlearn.core.trace import Entry, Trace
from varlearn.core.tree import NodeStep

BEYOND_ROUNDING = 1e-6  # a bound that passes the objective by a larger relative gap is a fault


class Record:
    """The trace, the best feasible step and the best bound so far."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.trace = Trace()
        self.began = clock.now()
        self.best = Step(x=None, value=None, bound=None, problem=problem)
        self.bound: float | None = None
        self.under_way = ""

    def add(self, yielded: object) -> None:
        """Take one more step."""
        step = as_step(yielded, self.problem)
        if step.value is not None and self._is_as_good(step.value):
            self.best = step
        if step.bound is not None and self._is_tighter(step.bound):
            self.bound = float(step.bound)
        if step.under_way is not None:
            self.under_way = step.under_way

        functions = self.problem.callers_functions
        entry = Entry(
            number=self.trace.total,
            seconds=clock.now() - self.began,
            step=step,
            best=self.best.value,
            bound=self.bound,
            evaluations=sum(each.evaluations for each in functions[:1]),
            gradients=sum(each.gradient_evaluations for each in functions[:1]),
        )
        if isinstance(step, NodeStep) and len(self.trace.nodes) < Trace.MOST_NODES:
            self.trace.nodes.append(entry)
        self.trace.append(entry)

    def _is_as_good(self, value: float) -> bool:
        sense = self.problem.sense
        return self.best.value is None or sense * value <= sense * self.best.value

    def _is_tighter(self, bound: float) -> bool:
        if not math.isfinite(bound):
            return False
        sense = self.problem.sense
        return self.bound is None or sense * bound > sense * self.bound

    def __str__(self) -> str:
        text = f"step {self.trace.total:,}"
        if self.best.value is not None:
            text += f", best {self.best.value:.4g}"
        if self.bound is not None:
            text += f", bound {self.bound:.4g}"
        if self.under_way:
            text += f", {self.under_way}"
        return text

    def what_ctrl_c_keeps(self) -> str:
        """For the progress line, once there is something to keep."""
        if self.best.x is None:
            return ""
        return f"Ctrl-C keeps the {self._kind_of_point()}"

    def _kind_of_point(self) -> str:
        return "point" if self.problem.region.budget is None else "portfolio"

    def result(self, method: str, status: Status, reason: str) -> Result:
        """The result of the run. It takes no step's word for the objective."""
        problem = self.problem
        bound = self.bound
        weights = objective = gap = None

        if self.best.x is None:
            reason += f" No feasible {self._kind_of_point()} was found."
        else:
            x = self._checked(self.best.x, method)
            weights = pd.Series(x, problem.assets, name="weight")
            objective = problem.objective(x)

        if objective is not None and bound is not None:
            gap = problem.gap(objective, bound)
            # A point that uses the tolerance on the constraints can honestly pass a bound.
            if gap < -BEYOND_ROUNDING and not problem.uses_tolerance(x):
                raise RuntimeError(f"{method} gave the bound {bound}, but reached {objective}.")
            if gap <= 0:  # the bound passed the objective by rounding
                bound = objective
                gap = 0.0
            if gap <= problem.tolerance:
                status = "optimal"
                reason = f"Proven optimal{problem.proviso}: the bound meets the objective."

        return Result(
            weights=weights,
            objective=objective,
            bound=bound,
            gap=gap,
            status=status,
            message=reason,
            trace=self.trace,
            method=method,
            problem=problem,
            evaluations=self.problem.calls(),
        )

    def judged(self, method: str, claim: Stop) -> Result:
        """The result of a run that ended by itself. Unless it is optimal, its point is tested."""
        result = self.result(method, *claim)
        result = replace(result, met_stopping_rule=claim.status == "stationary")
        # Our methods on a table know when they are not done. Any other run may be luckier than it says.
        is_open = claim is NO_CLAIM or bool(self.problem.callers_functions)
        if (
            result.status == "optimal"
            or not len(self.trace)
            or not (is_open or result.met_stopping_rule)
        ):
            return result
        best = None if result.weights is None else result.weights.to_numpy()
        try:
            x, (status, reason), verdict = judged(claim, best, self.best, self.trace[-1])
        except (SolverFailure, Undefined) as failure:
            return replace(
                result, status="limit", message=f"The point could not be tested. {failure}"
            )
        if x is None:
            return replace(
                result, status=status, message=self.result(method, status, reason).message
            )
        return replace(
            result,
            weights=pd.Series(x, self.problem.assets, name="weight"),
            objective=self.problem.objective(x),
            status=status,
            message=reason,
            verdict=verdict,
            evaluations=self.problem.calls(),
        )

    def _checked(self, x: Vector, method: str) -> Vector:
        """The point without its rounding dust, unless it needs the dust."""
        cleaned = self.problem.region.clean(x)
        if self.problem.feasible(cleaned) and self._is_harmless(x, cleaned):
            return cleaned
        if self.problem.feasible(x):
            return x
        raise RuntimeError(f"{method} called an infeasible point feasible: {x}.")

    def _is_harmless(self, x: Vector, cleaned: Vector) -> bool:
        """To a caller's function, a tiny x may be anything but 0."""
        problem = self.problem
        if not problem.callers_functions:
            return True
        try:
            value = problem.objective(x)
            return problem.objective(cleaned) - value <= 1e-9 * problem.size_of(value)
        except Undefined:
            return False
