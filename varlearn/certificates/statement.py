"""A problem as a certificate states it: in the caller's numbers, which are then taken as exact."""

import json
from fractions import Fraction
from typing import Any

import numpy as np

from varlearn.certificates import checker
from varlearn.certificates.exact import Written, decimal, dot, simplest, written
from varlearn.core.arrays import Vector
from varlearn.core.inputs import ROUNDING
from varlearn.core.quantities import name_of
from varlearn.core.scenarios import Goal
from varlearn.core.table_problem import ScenarioProblem


def is_about_var(problem: ScenarioProblem) -> bool:
    return problem.goal is Goal.LEAST_VAR or problem.limits.var is not None


def statement_of(problem: ScenarioProblem, x: Vector) -> dict[str, Any]:
    """The part "problem" of a certificate for the portfolio x."""
    stated = problem.region.stated
    maximizes = problem.goal is Goal.HIGHEST_RETURN
    p = _probabilities(problem.probabilities)

    # To the solvers, probabilities that differ by ROUNDING are the same. If x needs that, say so.
    level = simplest(problem.level)
    beyond = problem.beyond_var(problem.losses(x))
    if is_about_var(problem) and dot(p, beyond.tolist()) > (1 - level) * sum(p):
        level -= decimal(ROUNDING)

    constraints = [
        {
            "name": side.name,
            "coefficients": [_as_meant(entry) for entry in side.row],
            "sense": side.sense,
            "limit": _as_meant(side.limit),
        }
        for side in stated.sides
    ]
    return {
        "risk": "VaR" if is_about_var(problem) else "CVaR",
        "level": written(level),
        "limit": _as_meant(problem.limits.first) if maximizes else None,
        "expected_returns": problem.mean.tolist() if maximizes else None,
        "assets": [name_of(asset) for asset in problem.assets],
        "lower": [_as_meant(end) for end in stated.lower],
        "upper": [_as_meant(end) for end in stated.upper],
        "constraints": constraints,
        "probabilities": [written(each) for each in p],
        "returns": problem.returns.tolist(),
    }


def as_read(part: dict[str, Any]) -> Any:
    """What the checker gets from a file, in which each number keeps its decimal digits."""
    return json.loads(json.dumps(part), parse_float=str)


def in_integers(statement: dict[str, Any], bound: float) -> checker.Problem:
    """The checker's view of the problem, if this bound is claimed."""
    return checker.Problem(as_read(statement), decimal(bound))


def _as_meant(value: float) -> Written | None:
    return written(simplest(value)) if np.isfinite(value) else None


def _probabilities(p: Vector) -> list[Fraction]:
    """They count relative to their sum, so equal ones can all be 1."""
    distinct = {value: simplest(value) for value in np.unique(p).tolist()}
    if len(distinct) == 1:
        return [Fraction(1)] * len(p)
    simple = [distinct[value] for value in p.tolist()]
    return simple if sum(simple) == 1 else [decimal(value) for value in p]
