"""Plain projected subgradient descent: sure to converge, and slow. It is the foil."""

from dataclasses import dataclass

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.inputs import as_count, as_number
from varlearn.core.problem import LossProblem
from varlearn.core.steps import Steps, Stop
from varlearn.methods.cvar.surface import Surface, SurfaceStep


@dataclass(frozen=True, eq=False, repr=False)
class SubgradientStep(SurfaceStep):
    """A move of a length that was fixed beforehand."""

    length: float
    rose: bool

    def explain(self) -> str:
        news = "made F worse, which this method accepts" if self.rose else "lowered F"
        return f"A move of {self.length:.3g} against the subgradient {news}. {super().explain()}"


def subgradient_descent(
    problem: LossProblem, start: Vector | None = None, steps: int = 1100, length: float = 0.2
) -> Steps:
    """Move by length / sqrt(k): the moves shrink to zero, but their sum has no limit."""
    surface = Surface(problem)
    length = as_number(length, "length", positive=True)
    region = problem.region
    at = surface.first(problem.region.center() if start is None else start)
    yield SurfaceStep(*surface.report(at))
    for k in range(1, as_count(steps, "steps") + 1):
        if not at.slope.any():
            return Stop("stationary", "Zero is a subgradient.")
        y = at.y - length / np.sqrt(k) * at.slope / np.linalg.norm(at.slope)
        y[:-1] = region.project(y[:-1] * region.size) / region.size
        last, at = at, surface.at(y)
        yield SubgradientStep(*surface.report(at), length / np.sqrt(k), at.F >= last.F)
    return Stop("limit", f"All {steps:,} steps are taken. This method cannot tell how close it is.")
