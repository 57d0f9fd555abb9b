"""Run a method on the parts of the weights, in which turnover, gross and costs are linear.

The method sees an ordinary problem with more "assets". Each of its steps is translated back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from varlearn.core.arrays import Vector
from varlearn.core.costs import Impact
from varlearn.core.listing import Listing
from varlearn.core.own_steps import as_step
from varlearn.core.parts import Parts
from varlearn.core.quantities import Quantity
from varlearn.core.steps import Algorithm, Inside, Start, Step, Steps, start_at, translated
from varlearn.core.table_problem import ScenarioProblem
from varlearn.core.tree import NodeStep
from varlearn.mandates.problems import FundProblem


class InParts:
    """`whole` has a mandate. `problem` is the same problem for the parts, and has none.

    A loss may have a constant term c, such as the cost of selling all holdings. But a table of returns
    has no place for one. If the parts add up to a budget B that is not 0, then c = (c / B) sum(parts),
    so each part is charged c / B. Otherwise c becomes the loss of one more variable, which is fixed.
    """

    def __init__(self, whole: FundProblem) -> None:
        self.whole = whole
        mandate = whole.mandate
        parts, region = mandate.in_parts(whole.region)
        self.parts = parts
        self.fixed = np.zeros(0)  # the value of that variable, if there is one
        names = _names(parts, whole.assets)

        # A part earns what its asset does, and pays or saves the cost of trading it.
        rates = np.broadcast_to(mandate.rates, len(whole.assets))
        costs = rates[parts.owner] * parts.trading
        returns = whole.returns[:, parts.owner] - costs
        mean = whole.mean[parts.owner] - costs

        cost_at_zero = mandate.cost(np.zeros(len(whole.assets)))
        loss_at_zero = np.broadcast_to(cost_at_zero + mandate.benchmark, len(returns))
        if loss_at_zero.any() and region.budget:
            returns -= loss_at_zero[:, None] / region.budget
            mean -= cost_at_zero / region.budget
        elif loss_at_zero.any():
            self.fixed = np.array([region.size])
            region = region.with_columns(self.fixed, self.fixed)
            returns = np.column_stack([returns, -loss_at_zero / region.size])
            mean = np.append(mean, -cost_at_zero / region.size)
            names.append("(fixed)")

        impact = whole.impact
        if impact:  # there are no holdings or short sales then, so each part is a whole weight
            impact = Impact(np.append(impact.factor, np.zeros(len(self.fixed))), impact.exponent)
        self.problem = ScenarioProblem(
            assets=pd.Index(names),
            region=region,
            tolerance=whole.tolerance,
            unit=whole.unit,
            data=replace(whole.data, returns=returns, rates=0.0, impact=impact),
            level=whole.level,
            goal=whole.goal,
            constraints=replace(whole.constraints, expected_returns=mean),
            limits=whole.limits,
        )

    def is_empty(self) -> bool:
        """Whether the rules leave no point at all."""
        point, _ = self.problem.region.cheapest(np.zeros(len(self.problem.assets)))
        return point is None

    def split(self, x: Vector) -> Vector:
        """A portfolio as an allowed point of `problem`."""
        return self.problem.region.nearest(np.append(self.parts.split(x), self.fixed))

    def merge(self, point: Vector) -> Vector:
        """A point of `problem` as a portfolio."""
        return self.parts.merge(point[: len(self.parts.owner)])

    def translated(self, steps: Steps) -> Steps:
        """The steps of a method on `problem`, as steps on `whole`."""
        return translated(steps, lambda step: self._translate(as_step(step, self.problem)))

    def _translate(self, step: Step) -> Step:
        x = None if step.x is None else self.merge(step.x)
        value = None
        if x is not None and step.value is not None:
            value = start_at(self.whole, x).value
        if isinstance(step, Start):
            return replace(step, x=x, value=value, problem=self.whole)
        if isinstance(step, NodeStep):  # it stays a node, so that the explorer can draw the tree
            solution = None if step.solution is None else self.merge(step.solution)
            return replace(
                step, x=x, value=value, problem=self.whole, solution=solution, findings=None
            )
        return PartsStep(x=x, value=value, bound=step.bound, problem=self.whole, in_parts=step)


def run_in_parts(algorithm: Algorithm, problem: FundProblem, **options: object) -> Steps:
    """The steps of an algorithm that knows no mandate, on a problem that has one."""
    lifted = InParts(problem)
    if options.get("start") is not None:
        options["start"] = lifted.split(np.asarray(options["start"]))
    return lifted.translated(algorithm(lifted.problem, **options))


@dataclass(frozen=True, eq=False, repr=False)
class PartsStep(Step):
    """A method's own step `in_parts`, with the portfolio that its parts add up to."""

    problem: FundProblem
    in_parts: Step

    def explain(self) -> str:
        return self.in_parts.explain()

    def place_in_listing(self) -> tuple[Listing | None, Sequence[int]]:
        return self.in_parts.place_in_listing()

    def quantities(self) -> list[Quantity]:
        found = [each for each in self.in_parts.quantities() if each.symbol != "x"]
        if self.x is None:
            return found
        mandate = self.problem.mandate
        holdings = mandate.holdings
        if holdings.any():
            found.append(Quantity("‖x − h‖₁", "turnover", np.abs(self.x - holdings).sum()))
        if mandate.max_gross is not None:
            found.append(Quantity("‖x‖₁", "gross exposure", np.abs(self.x).sum()))
        return [*found, self.x_by_name()]

    def inside(self) -> Inside | None:
        return self.in_parts.inside()


def _names(parts: Parts, assets: pd.Index) -> list[str]:
    names = []
    for asset, start, end in zip(assets[parts.owner], parts.start, parts.end, strict=True):
        if np.isfinite(end):
            names.append(f"{asset}, kept")
        elif end > 0:
            names.append(f"{asset}, bought" if start else f"{asset}, long")
        else:
            names.append(f"{asset}, sold" if start else f"{asset}, short")
    return names
