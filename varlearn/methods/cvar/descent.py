"""Projected spectral gradient steps on CVaR: a quick way to get near the minimum.

If q solves the knapsack at x, the assets' mean losses under q are a subgradient g of CVaR.
With many scenarios the kinks are tiny, and CVaR behaves like a smooth bowl until the very end.

    x+ = project(x - h g),      h = s.s / s.(g+ - g),   s = x+ - x      (Barzilai and Borwein)
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError
from varlearn.core.problem import ScenarioProblem
from varlearn.core.steps import Step

TailWeights = Callable[[Vector, Vector, float], Vector]
StepLength = Callable[[Vector, Vector, float], float]


@dataclass(frozen=True, eq=False, repr=False)
class DescentStep(Step):
    """One gradient step. `turnover` counts the scenarios whose weight in the tail changed."""

    x: Vector
    cvar: float
    gradient: Vector
    length: float
    turnover: int

    def explain(self) -> str:
        if not self.length:
            return (
                f"Start with a CVaR of {self.cvar:.6g}. The {self.turnover:,} scenarios in the "
                "tail give the gradient: each asset's mean loss in them."
            )
        return (
            f"A step with h = {self.length:.3g} moves weight to the assets that lose least in the "
            f"tail. CVaR is now {self.cvar:.6g}, and {self.turnover:,} scenarios changed their "
            "weight in the tail."
        )


def spectral_length(move: Vector, change: Vector, length: float) -> float:
    """One over the curvature seen along the last move. Where none was seen, go twice as far."""
    curvature = float(move @ change)
    return min(float(move @ move) / curvature, 10 * length) if curvature > 0 else 2 * length


def descend(
    problem: ScenarioProblem,
    x: Vector,
    tail_weights: TailWeights | None = None,
    step_length: StepLength = spectral_length,
) -> Iterator[DescentStep]:
    """Step for ever; the caller decides when the tail has settled."""
    q: Vector = np.zeros(len(problem.probabilities))
    gradient = np.zeros(len(x))
    last_x, length = x, 0.0
    while True:
        losses = problem.losses(x)
        worst = problem.tail(losses)
        last_q, q = q, np.bincount(worst.scenarios, worst.weights, len(q))
        if tail_weights:
            q = _allowed(tail_weights(losses, problem.probabilities, problem.level), problem)
        changed = np.flatnonzero(q != last_q)  # only their rows need to be read
        change = problem.gradient(x, changed, q[changed] - last_q[changed])
        gradient = gradient + change
        value = worst.cvar if problem.region.contains(x) else None
        floor = problem.floor(gradient)
        yield DescentStep(x, value, floor, worst.cvar, gradient, length, len(changed))
        if length:
            length = float(step_length(x - last_x, change, length))
        else:  # the first step moves a tenth of the portfolio's norm
            norm = max(np.linalg.norm(x), problem.region.size / np.sqrt(len(x)))
            slope = np.linalg.norm(gradient - gradient.mean()) + 1e-3 * problem.scale
            length = float(0.1 * norm / slope)
        last_x, x = x, problem.region.project(x - length * gradient)


def _allowed(weights: Vector, problem: ScenarioProblem) -> Vector:
    """A caller's weights give a valid bound only if the knapsack allows them."""
    q, caps = np.array(weights, dtype=float), problem.caps
    if q.shape != caps.shape or not (abs(q.sum() - 1) + np.abs(q - q.clip(0, caps)).sum() < 1e-10):
        raise InputError(
            "tail_weights must return one weight for each scenario, between 0 and "
            "probability / (1 - level), and they must add up to 1."
        )
    return q
