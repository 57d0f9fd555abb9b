"""A search over the scenarios to give up, for the least VaR or the best return within a VaR limit.

A conflict is a set of scenarios that no better portfolio keeps all at once. The support
of a minimax LP is one. So branch on which of them is given up, keeping those before it. A node is
closed if it has more disjoint conflicts than it can still give up scenarios.
"""

from typing import NamedTuple

import numpy as np

from varlearn.core import tree
from varlearn.core.inputs import ROUNDING
from varlearn.core.limits import limit_of
from varlearn.core.listing import Listing
from varlearn.core.problem import ScenarioProblem
from varlearn.core.quantities import NO_BEFORE, Members, Quantity
from varlearn.core.tree import Examined, Incumbent
from varlearn.fast.var.scenario_lp import BROKEN, ScenarioLP, ScenarioSolution
from varlearn.fast.var.subsystem_pool import SubsystemPool

Conflict = list[int]
WORK_PER_NODE = 100  # in rough microseconds. See `schedule.py`.
IN_THE_TABLE = 3  # conflicts; the explorer has a picture for more

# Its lines have the same numbers as those of any other tree.
LISTING = Listing(
    "The search over conflicts",
    (
        "Find a good portfolio. Let the root node wait.",
        "Take the newest waiting node.",
        "Collect disjoint conflicts, by one minimax LP each.",
        "If an LP gives a better portfolio, keep it as the best.",
        "If the node holds no portfolio at all, close it.",
        "If it cannot give up one of each conflict, close it.",
        "Otherwise branch on the smallest conflict.",
        "Repeat from 2. If no node waits, the best is optimal.",
    ),
    at_start=tree.LISTING.at_start,
)


class Choice(NamedTuple):
    """A node: the scenarios that it gives up and keeps, and disjoint conflicts among the others."""

    given_up: tuple[int, ...] = ()
    kept: frozenset[int] = frozenset()
    conflicts: tuple[Conflict, ...] = ()  # inherited from its parent


class Collected(NamedTuple):
    """What a node has found. The conflicts are without the scenarios that it must keep."""

    given_up: tuple[int, ...]
    conflicts: list[Conflict]
    spare: float  # the probability that it may still give up

    def room(self, problem: ScenarioProblem) -> int:
        """The most scenarios that it may still give up."""
        cheapest = np.sort(np.delete(problem.probabilities, list(self.given_up)))
        return int(np.searchsorted(cheapest[cheapest > 0].cumsum(), self.spare, side="right"))

    def quantities(self, problem: ScenarioProblem) -> list[Quantity]:
        found = [Quantity("room", "scenarios that may still go", self.room(problem), NO_BEFORE)]
        for number, conflict in enumerate(self.conflicts[:IN_THE_TABLE], start=1):
            members = Members(np.array(conflict, np.intp), problem.labels)
            found.append(Quantity(f"C{number}", "a conflict", members, NO_BEFORE))
        return found


class SubsystemSearch:
    """Examines a `Choice`."""

    def __init__(self, problem: ScenarioProblem, best: Incumbent) -> None:
        self.problem = problem
        self.best = best
        self.p: list[float] = problem.probabilities.tolist()
        self.mass = 1 - problem.level + ROUNDING
        self.limit = limit_of(problem)
        self.minimax = ScenarioLP(problem)  # the least largest loss among the kept scenarios
        self.program = self.minimax  # the best portfolio for the kept scenarios
        if self.limit is not None:
            self.program = ScenarioLP(problem, self.limit)
        self.memory = SubsystemPool()
        self.nodes = 0
        self.weakest = np.inf  # the least bound of a conflict that fell short of the cutoff

    def examine(self, node: Choice) -> Examined:
        """Lines 3 to 7, for one node."""
        self.nodes += 1
        p = self.p
        spare = self.mass - sum(p[j] for j in node.given_up)
        aside = list(node.given_up)  # the scenarios that the next conflict must do without

        # Lines 3 and 4. Each conflict costs at least its least likely scenario.
        inherited = list(node.conflicts)
        conflicts: list[Conflict] = []
        collected = Collected(given_up=node.given_up, conflicts=conflicts, spare=spare)
        cost = 0.0
        while True:
            conflict = inherited.pop() if inherited else self.memory.recall(aside, node.kept)
            if conflict is None:
                solution, is_conflict = self.solve_without(aside, affordable=not conflicts)
                if not is_conflict:
                    break
                conflict = solution.support.tolist()
                self.memory.add(conflict)
            candidates = [j for j in conflict if j not in node.kept and p[j] <= spare]
            conflicts.append(candidates)
            aside += candidates
            cost += min((p[j] for j in candidates), default=np.inf)

            # Line 6.
            if cost > spare:
                return Examined(self.proven, _why_closed(conflicts), findings=collected)

        # Line 7. The other conflicts stay conflicts in every child.
        smallest, *others = sorted(conflicts, key=len)
        children = []
        for place, j in enumerate(smallest):
            child = Choice(
                given_up=(*node.given_up, j),
                kept=node.kept.union(smallest[:place]),
                conflicts=tuple(others),
            )
            children.append((f"give up {self.problem.name_of(j)}", child))
        return Examined(-np.inf, _why_split(smallest), children, solution.x, findings=collected)

    def solve_without(
        self, scenarios: list[int], affordable: bool
    ) -> tuple[ScenarioSolution, bool]:
        """The minimax LP without some scenarios, and whether its support is a conflict.

        A solution that beats the best portfolio takes its place, and the LP is judged anew. If all
        that is set aside is `affordable`, the answer is therefore always a conflict, though
        perhaps only for the slightly lower value that `weakest` records.
        """
        problem = self.problem
        aside = np.zeros(len(self.p), bool)
        aside[scenarios] = True
        while True:
            # Under a VaR limit, a better portfolio is one with a higher return. Ask for that.
            if self.limit is not None and self.best.x is not None:
                self.minimax.demand(-self.best.cutoff)
            solution = self.minimax.solve(aside)
            if solution.bound >= self.threshold():
                return solution, True

            # The kept losses are low enough. Are few enough of the others too high?
            too_high = (solution.losses >= self.threshold()) & aside
            if not affordable and problem.probabilities @ too_high > self.mass:
                return solution, False
            value_before = self.best.value
            for x in self.program.solve(too_high).x, solution.x:
                self.best.offer(problem.region.clean(x))
            if self.best.value < value_before:
                continue
            if not affordable:
                return solution, False

            # The LP promised a better point, but only within its tolerance. Keep what it proves.
            solution = self.program.solve(aside)
            self.weakest = min(self.weakest, solution.bound)
            return solution, True

    def threshold(self) -> float:
        """The VaR that a better portfolio stays below."""
        if self.limit is None:
            return self.best.cutoff
        return self.limit + BROKEN * self.problem.unit

    @property
    def proven(self) -> float:
        """The bound of a node that conflicts close."""
        return min(self.best.cutoff, self.weakest)

    @property
    def work(self) -> float:
        """That of all its nodes and LPs so far."""
        return WORK_PER_NODE * self.nodes + sum(
            program.work for program in {self.minimax, self.program}
        )


def _why_closed(conflicts: list[Conflict]) -> str:
    if not conflicts[-1]:
        return "It has a conflict of which it may give up no scenario, so it is closed."
    return f"Its {len(conflicts)} disjoint conflicts need more than it can still give up."


def _why_split(conflict: Conflict) -> str:
    if len(conflict) == 1:
        return "Of its smallest conflict only one scenario may be given up, so that one must be."
    return f"One of {len(conflict)} scenarios must be given up. Each branch keeps those before it."
