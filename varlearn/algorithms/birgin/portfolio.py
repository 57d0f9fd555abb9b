"""The highest return within a VaR limit, (53) to (56) in Birgin et al., as a Program."""

import numpy as np
import pandas as pd

from varlearn.algorithms.birgin.program import Program, Rows
from varlearn.core.arrays import Vector
from varlearn.core.table_problem import ScenarioProblem


class PortfolioProgram(Program):
    """The variables are shares of the budget, so that its size does not matter."""

    problem: ScenarioProblem
    first_penalty = 0.1  # a soft start lets the index set change, and ends at better portfolios
    feasibility = 1e-3  # near enough to fix the index set; an LP does the rest,
    stationarity = np.inf  # so the slope of L need not be small
    inner_tolerance = 1e-4
    inner_steps = 300

    def __init__(self, problem: ScenarioProblem) -> None:
        self.problem = problem
        self.size = problem.region.size
        region = problem.region.shares()
        self.lower, self.upper = region.extent

        equations, limits = (Rows(*side) for side in region.sides())
        self.rules = Rows(
            matrix=np.vstack([equations.matrix, limits.matrix]),
            limits=np.append(equations.limits, limits.limits),
        )
        self.equalities = len(equations.limits)
        self.first_scenario = len(self.rules.limits)

        # The objective is in units of the best asset's gain, and a scenario in typical losses.
        self.gain = (np.abs(problem.mean).max() or problem.scale) * self.size
        counts = [1, self.first_scenario, len(problem.caps)]
        self.units = np.repeat([self.gain, self.size, problem.unit], counts)

    @property
    def scenario_labels(self) -> pd.Index:
        return self.problem.labels

    def usual_start(self) -> Vector:
        return cautious_start(self.problem)

    def evaluate(self, x: Vector) -> tuple[float, Vector]:
        problem = self.problem
        amounts = x * self.size
        over_the_limit = (problem.losses(amounts) - problem.limits.first) / problem.unit
        values = np.concatenate([self.rules(x), over_the_limit])
        return -problem.objective(amounts) / self.gain, values

    def gradient(self, x: Vector, weights: Vector) -> Vector:
        problem = self.problem
        first = self.first_scenario
        amounts = x * self.size

        # Few scenarios have a weight, and only their rows of the table are read.
        used = np.flatnonzero(weights[first:] != 0)
        by_scenarios = problem.gradient(amounts, used, weights[first + used]) / problem.scale
        by_rules = weights[:first] @ self.rules.matrix
        marginal_return = problem.mean  # what one more pound in each asset earns
        if problem.impact:
            marginal_return = problem.mean - problem.impact.slopes(amounts)
        return by_scenarios + by_rules - marginal_return * self.size / self.gain

    def lowest(self, values: Vector) -> Vector:
        """With unequal probabilities, r is whatever makes up the probability `level`."""
        first = self.first_scenario
        given_up = self.problem.beyond_var(values[first:])
        return np.concatenate([np.ones(first, bool), ~given_up])


def cautious_start(problem: ScenarioProblem) -> Vector:
    """(45): half in the steadiest asset, and half spread over the others."""
    n = len(problem.assets)
    steadiest = np.ptp(problem.returns, axis=0).argmin()
    shares = np.full(n, 0.5 / max(n - 1, 1))
    shares[steadiest] = 0.5
    return problem.region.nearest(shares * (problem.region.budget or 0))
