"""A portfolio that meets every constraint in exact arithmetic, next to one that does so in floats."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from varlearn.certificates import checker
from varlearn.certificates.elastic import cvar_near, largest_loss, least_loosening
from varlearn.certificates.exact import corrected, decimal, simplest
from varlearn.certificates.reasons import FIRST_WIDTH
from varlearn.core.arrays import Vector
from varlearn.core.table_problem import ScenarioProblem

STRIDES = np.geomspace(1e-15, 1e-7, 9)  # of the way to a portfolio with room to spare


def exact_portfolio(problem: ScenarioProblem, exact: checker.Problem, x: Vector) -> list[Fraction]:
    """The first candidate that is feasible or, if none is, the one that is nearest to it."""
    tried = []
    for candidate in _candidates(problem, exact, x):
        _, violation = exact.evaluate(candidate)
        if not violation:
            return candidate
        tried.append((violation, candidate))
    return min(tried)[1]


def _candidates(
    problem: ScenarioProblem, exact: checker.Problem, x: Vector
) -> Iterator[list[Fraction]]:
    stated = problem.region.stated
    yield [simplest(weight) for weight in x]
    yield _on_the_equations(problem, exact, x)

    # Step inward. At first the weights that rest on a bound stay there, so that a 0 remains 0.
    rests = (x == stated.lower) | (x == stated.upper)
    narrow = np.where(rests, x, stated.lower), np.where(rests, x, stated.upper)
    risk = largest_loss(problem, np.zeros(0, int), 0.0)
    if problem.limits.var is not None:
        kept = ~problem.beyond_var(problem.losses(x)) & (problem.probabilities > 0)
        risk = largest_loss(problem, np.flatnonzero(kept), problem.limits.var)
    elif problem.limits.cvar is not None:
        risk = cvar_near(problem, x, FIRST_WIDTH + 2 * len(x), problem.limits.cvar)
    is_elastic = np.array([side.sense != "=" for side in stated.sides], bool)
    for box in narrow, (stated.lower, stated.upper):
        inner = least_loosening(problem, risk, list(stated.sides), is_elastic, box).x
        for stride in STRIDES:
            yield _on_the_equations(problem, exact, x + stride * (inner - x))


def _on_the_equations(
    problem: ScenarioProblem, exact: checker.Problem, x: Vector
) -> list[Fraction]:
    """x in decimals, within its bounds. Those with most room make up for what the equations miss."""
    stated = problem.region.stated
    x = x.clip(stated.lower, stated.upper)
    room = np.minimum(x - stated.lower, stated.upper - x)
    point = [decimal(w) if gap else simplest(w) for w, gap in zip(x, room, strict=True)]
    free = np.argsort(-room, kind="stable")[: np.count_nonzero(room)].tolist()
    equations = [exact.rows[exact.m + i] for i in sorted(exact.equations)]
    return corrected(point, equations, free)
