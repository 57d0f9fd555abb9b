"""Good portfolios for the tree: round a relaxation, exchange assets while that helps, and shake.

Assets are good in teams, so a portfolio that no single exchange improves can still be poor. A shake
replaces several assets at random, and the exchanges begin again from there.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.steps import Step
from varlearn.core.tree import Incumbent
from varlearn.fast.sparse.swap_gains import exchanges

MOST_TRIED = 8  # exchanges, in the order of their estimates, before we call a portfolio settled
WORTHWHILE = 1e-8  # of the unit of risk: a smaller gain is rounding
LEAST_SHAKEN = 2  # assets. One alone would just be exchanged back.
PATIENCE = 15  # shakes in a row that gain nothing; then we move on from a worse portfolio


@dataclass(frozen=True, eq=False, repr=False)
class SwapStep(Step):
    """A better set of assets. `added` and `dropped` name those that differ from the last best."""

    x: Vector
    added: object
    dropped: object

    def explain(self) -> str:
        instead = f" in place of {self.dropped}" if self.dropped != "" else ""
        what = f"Holding {self.added}{instead}" if self.added != "" else "Adjusting the weights"
        return f"{what} lowers the risk to {self.amount(self.value, 7)}."


def rounded(problem: MomentProblem, x: Vector) -> Vector:
    """The best portfolio of the assets that must be held, and of those that x holds most of."""
    must_hold = problem.region.excludes_zero

    def claim(i: int) -> tuple[bool, float, float]:
        return must_hold[i], abs(x[i]), problem.region.upper[i]  # room breaks a tie

    queue = sorted(range(len(x)), key=claim, reverse=True)
    return problem.on_support(np.sort(queue[: problem.max_assets]), x)


def after_one_exchange(problem: MomentProblem, x: Vector) -> Vector | None:
    """A better portfolio that differs by one asset, if the most promising exchanges give one."""
    to_beat = problem.objective(x) - WORTHWHILE * problem.unit
    found = exchanges(problem, x)
    for _ in range(min(MOST_TRIED, found.change.size)):
        row, entering = divmod(int(found.change.argmin()), len(x))
        if not found.change[row, entering] < -WORTHWHILE * problem.unit:
            break
        found.change[row, entering] = np.inf

        new = found.portfolio(row, entering)
        if not problem.feasible(new):  # the estimate left out a limit that matters
            new = problem.on_support(np.append(found.staying[row], entering), new)
        if problem.objective(new) < to_beat and problem.feasible(new):
            return new
    return None


def settled(problem: MomentProblem, x: Vector) -> Vector:
    """Exchange assets for as long as that helps. x must be feasible."""
    while True:
        clock.check()
        better = after_one_exchange(problem, x)
        if better is None:
            return x
        x = better


class Swapper:
    """It wanders from one settled portfolio to another, and offers each to the tree's `best`."""

    def __init__(self, problem: MomentProblem, best: Incumbent) -> None:
        self.problem = problem
        self.best = best
        self.rng = np.random.default_rng(0)  # the same run gives the same steps
        self.here: Vector | None = None
        self.failures = 0

    def improve(self, x: Vector) -> Iterator[SwapStep]:
        """Let x settle. Yield a step if it ends as the best portfolio so far."""
        problem = self.problem
        self.failures += 1
        if not problem.feasible(x):
            return
        x = settled(problem, x)

        gain = np.inf
        if self.here is not None:
            gain = problem.objective(self.here) - problem.objective(x)
        if gain > WORTHWHILE * problem.unit or self.failures > PATIENCE:
            self.here = x
            self.failures = 0

        if problem.objective(x) < self.best.cutoff:
            before = self.best.x
            self.best.offer(x)
            self.best.offer(problem.on_support(np.flatnonzero(x), x))  # x was only an estimate
            yield self._step(before)

    def shake(self, guide: Vector) -> Iterator[SwapStep]:
        """Replace some assets at random. `guide` is a relaxation's solution, whose assets are likelier."""
        problem = self.problem
        x = np.zeros(len(guide)) if self.here is None else self.here
        may_leave = np.flatnonzero((x != 0) & ~problem.region.excludes_zero)
        most = max(LEAST_SHAKEN, len(may_leave) // 2 + 1)
        count = min(int(self.rng.integers(LEAST_SHAKEN, most + 1)), len(may_leave))
        kept = (x != 0) | problem.region.excludes_zero
        kept[self.rng.choice(may_leave, count, replace=False)] = False

        # Half of the chance goes by the guide, and half is spread evenly.
        others = np.flatnonzero(~kept)
        places = problem.max_assets - int(kept.sum())
        if places == 0:
            return
        liking = np.abs(guide[others]) + (np.abs(guide).sum() or 1.0) / len(guide)
        new = self.rng.choice(others, places, replace=False, p=liking / liking.sum())
        kept[new] = True
        yield from self.improve(problem.on_support(np.flatnonzero(kept), x))

    def _step(self, before: Vector | None) -> SwapStep:
        x = self.best.x
        assert x is not None
        was_held = np.zeros(len(x), bool) if before is None else before != 0
        return SwapStep(
            x=x,
            value=self.best.value,
            bound=None,
            problem=self.problem,
            added=self._names((x != 0) & ~was_held),
            dropped=self._names((x == 0) & was_held),
        )

    def _names(self, chosen: Vector) -> object:
        names = self.problem.assets[chosen]
        return names[0] if len(names) == 1 else ", ".join(map(str, names))
