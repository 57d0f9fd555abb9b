"""Find an infeasible subsystem: some scenarios whose losses no better portfolio keeps low at once.

Minimize the largest loss among the scenarios that are not set aside. If even that is too high, the
scenarios with a positive multiplier are an infeasible subsystem. What "too high" and "better" mean
is all that differs between minimum VaR and a VaR limit.
"""

import numpy as np

from varlearn.core.inputs import ROUNDING
from varlearn.core.table_problem import ScenarioProblem
from varlearn.core.tree import Incumbent
from varlearn.fast.var.scenario_lp import BROKEN, ScenarioLP, ScenarioSolution


class Separation:
    """For minimum VaR, a better portfolio keeps its losses below the best VaR so far.

    Under a VaR limit, it keeps them within the limit, and earns more.
    """

    def __init__(self, problem: ScenarioProblem, best: Incumbent) -> None:
        self.problem = problem
        self.best = best
        self.limit = problem.limit_for_an_lp()
        self.tail_mass = 1 - problem.level + ROUNDING
        self.minimax = ScenarioLP(problem)  # the least largest loss among some scenarios,
        self.program = self.minimax  # and the best portfolio for them
        if self.limit is not None:
            self.program = ScenarioLP(problem, self.limit)
        self.weakest = np.inf  # the least bound of a subsystem that fell short of the cutoff

    def threshold(self) -> float:
        """The VaR that a better portfolio stays below."""
        if self.limit is None:
            return self.best.cutoff
        return self.limit + BROKEN * self.problem.unit

    def solve_without(
        self, scenarios: list[int], affordable: bool
    ) -> tuple[ScenarioSolution, bool]:
        """The minimax LP without some scenarios, and whether its support is infeasible.

        A solution that beats the best portfolio takes its place, and the LP is judged anew. If all
        that is set aside is `affordable`, the support is therefore always infeasible, though
        perhaps only for the slightly lower value that `weakest` records.
        """
        problem = self.problem
        aside = np.zeros(len(problem.caps), bool)
        aside[scenarios] = True
        while True:
            # Restrict the LP to better portfolios. Without a limit, the threshold alone does that.
            if self.limit is not None and self.best.x is not None:
                self.minimax.demand(-self.best.cutoff)
            solution = self.minimax.solve(aside)
            if solution.bound >= self.threshold():
                return solution, True

            # These losses are low enough. Are few enough of the others too high?
            too_high = (solution.losses >= self.threshold()) & aside
            if not affordable and problem.probabilities @ too_high > self.tail_mass:
                return solution, False
            value_before = self.best.value
            for x in self.program.solve(too_high).x, solution.x:
                self.best.offer(problem.region.clean(x))
            if self.best.value < value_before:
                continue
            if not affordable:
                return solution, False

            # The LP found a better point, but only within its tolerance. Keep what it proves.
            solution = self.program.solve(aside)
            self.weakest = min(self.weakest, solution.bound)
            return solution, True

    @property
    def proven(self) -> float:
        """The bound of a node that infeasible subsystems close."""
        return min(self.best.cutoff, self.weakest)
