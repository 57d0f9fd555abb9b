"""Look for a better portfolio by smoothing, from many starts at once.

This is the method of pang/smoothing.py with the logarithm, made rough and cheap. Each start is a row of
one array, and takes steps of a set length against the gradient of the smoothed VaR while epsilon
falls. The best few are then polished by LPs. Later rounds start round the best portfolio so far.
"""

from collections.abc import Iterator

import numpy as np

from varlearn.core import clock
from varlearn.core.arrays import Matrix
from varlearn.core.polyhedron import Polyhedron
from varlearn.core.steps import Step
from varlearn.core.tree import Incumbent
from varlearn.fast.var.local_search import improve
from varlearn.fast.var.scenario_lp import ScenarioLP

STARTS = 64
MOST_ENTRIES = 400_000  # starts times scenarios; a long table gets fewer starts,
FEWEST_STARTS = 4  # down to this
STEPS = 120
WIDEST = 0.15  # typical losses; each start's first epsilon is from a tenth of this to all of it
NARROWEST = 0.004  # the last epsilon
STRIDE = 1.0  # a step changes the losses by about this many epsilons
POLISHED = 3
TRIES = 10  # exchanges for the best of them
FRESH_EVERY = 2  # rounds; such a round ignores the best portfolio

# The work of a step, in rough microseconds. See `schedule.py`.
WORK_PER_STEP = 250
WORK_PER_ENTRY = 0.004


class Multistart:
    """The search. It is seeded, so the same rounds always give the same portfolios."""

    def __init__(self, program: ScenarioLP, best: Incumbent) -> None:
        self.program = program
        self.problem = program.problem
        self.best = best
        self.random = np.random.default_rng(0)
        self.count = int(np.clip(MOST_ENTRIES // len(self.problem.caps), FEWEST_STARTS, STARTS))
        self.work = 0.0
        self.rounds = 0

    def steps(self) -> Iterator[Step | None]:
        """Round after round, without end. None is the pause after each."""
        problem = self.problem
        while True:
            ends = self._descend(self._draw())
            work_before = self.program.work
            values = [problem.objective(x) for x in ends]
            for rank, place in enumerate(np.argsort(values)[:POLISHED]):
                origin = "one of many starts"
                tries = TRIES if rank == 0 else 0
                yield from improve(self.best, self.program, ends[place], origin, tries)
            self.work += self.program.work - work_before
            self.work += STEPS * (WORK_PER_STEP + WORK_PER_ENTRY * self.count * len(problem.caps))
            self.rounds += 1
            yield None

    def _draw(self) -> Matrix:
        """Random portfolios or, in every other round, points between those and the best one."""
        region = self.problem.region
        n = len(region.lower)
        lopsided = self.random.dirichlet(np.full(n, 0.3), self.count)
        starts = region.center() + region.size * (lopsided - 1 / n)
        if self.best.x is not None and self.rounds % FRESH_EVERY:
            reach = self.random.uniform(0.05, 0.6, (self.count, 1))
            starts = self.best.x + reach * (starts - self.best.x)
        return within_bounds(starts, region)

    def _descend(self, x: Matrix) -> Matrix:
        problem = self.problem
        region = problem.region
        L = (problem.returns / -problem.unit).astype(np.float32)
        p = problem.probabilities.astype(np.float32)
        spread = float(L.std(axis=1).mean()) or 1.0  # what a move of length 1 does to a loss

        widest = WIDEST * 10.0 ** -self.random.random(self.count)
        z = np.array([[problem.objective(start) / problem.unit] for start in x], np.float32)
        for epsilon in clock.timed(np.geomspace(widest, NARROWEST, STEPS)[:, :, None]):
            # With the logarithm, rho' = (1 + tanh(t / 2 epsilon)) / 2.
            excess = x.astype(np.float32) @ L.T - z
            soft_sign = np.tanh(excess / (2 * epsilon).astype(np.float32))
            nearness = (1 - soft_sign**2) * p  # 4 epsilon p rho''
            total = nearness.sum(axis=1, keepdims=True) + 1e-12

            # One Newton step keeps z near the root of  sum p rho' = 1 - level.
            surplus = (1 + soft_sign @ p[:, None]) / 2 - (1 - problem.level)
            z += epsilon * np.clip(4 * surplus / total, -2, 2)

            gradient = nearness @ L / total
            moved = x - STRIDE * epsilon / spread * _direction(gradient, x, region)
            moved = within_bounds(_toward_rows(moved, region), region)
            z += (gradient * (moved - x)).sum(axis=1, keepdims=True)
            x = moved
        return x


def _direction(gradient: Matrix, x: Matrix, region: Polyhedron) -> Matrix:
    """The gradient less its mean, scaled to length 1 among the weights that are off their bounds."""
    free = (region.lower < x) & (x < region.upper)
    if region.budget is not None:
        count = np.maximum(free.sum(axis=1, keepdims=True), 1)
        gradient = gradient - (gradient * free).sum(axis=1, keepdims=True) / count
    moving = free | ((gradient < 0) == (x <= region.lower))
    return gradient / (np.linalg.norm(gradient * moving, axis=1, keepdims=True) + 1e-30) * moving


def _toward_rows(x: Matrix, region: Polyhedron) -> Matrix:
    """Project on each row in turn. That meets them only roughly; the LPs do the rest."""
    for row, least, most in zip(region.rows, region.low, region.high, strict=True):
        totals = x @ row
        x = x + np.outer(totals.clip(least, most) - totals, row) / (row @ row or 1.0)
    return x


def within_bounds(x: Matrix, region: Polyhedron) -> Matrix:
    """For each row, clip(x + t) with the t that meets the budget."""
    lower, upper = region.extent
    if region.budget is None:
        return x.clip(lower, upper)

    # The total is piecewise linear in t. Its slope changes where a weight leaves or meets a bound.
    kinks = np.hstack([lower - x, upper - x])
    order = kinks.argsort(axis=1, kind="stable")
    kinks.sort(axis=1)
    slopes = np.where(order < len(lower), 1, -1).cumsum(axis=1)[:, :-1]
    totals = lower.sum() + (slopes * np.diff(kinks, axis=1)).cumsum(axis=1)  # at each piece's end
    piece = (totals[:, :-1] < region.budget).sum(axis=1)
    each = np.arange(len(x))
    t = kinks[each, piece + 1] - (totals[each, piece] - region.budget) / slopes[each, piece].clip(1)
    return (x + t[:, None]).clip(lower, upper)
