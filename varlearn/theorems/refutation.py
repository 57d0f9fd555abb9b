"""What can be held against a claimed global minimum: a better point, or a wrong `curvature`."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from math import comb

import numpy as np

from varlearn.algorithms.birgin.functions import FunctionProgram
from varlearn.algorithms.birgin.global_subproblem import MOST_VARIABLES
from varlearn.algorithms.birgin.program import Program
from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError
from varlearn.core.local import slsqp
from varlearn.core.polyhedron import Polyhedron
from varlearn.theorems.last_iterate import End, points_near
from varlearn.theorems.report import Finding

__all__: list[str] = []  # it serves the checks; a lesson imports nothing from here

MOST_SETS = 100


def curvature_seen(end: End, rival: Vector | None) -> Finding:
    """The largest second derivative that short moves show, at random points and at the rival."""
    program = end.program
    assert isinstance(program, FunctionProgram) and program.problem.curvature is not None
    rng = np.random.default_rng(0)
    pairs = points_near(program, end.x, 80, rng, reach=np.inf).reshape(40, 2, -1)
    moves = [(a, 0.02 * (b - a)) for a, b in pairs]
    if rival is not None:  # it may lie in a well too narrow for random points to find
        moves += [(rival, 0.001 * (b - rival)) for _, b in pairs[:6]]
    seen = 0.0
    for a, move in moves:
        if move.any():
            change = (program.jacobian(a + move) - program.jacobian(a)) @ move * program.units
            seen = max(seen, np.abs(change).max() / np.sum((move * program.size) ** 2))
    given = program.problem.curvature
    evidence = (
        f"the largest second derivative seen is {round(seen, 4):.3g}, and {given:g} was given"
    )
    return Finding("`curvature` is right", seen <= 1.001 * given + 1e-4, evidence)


def index_sets_of(end: End) -> list[Vector]:
    """Every choice of r scenarios."""
    first = end.program.first_scenario
    scenarios = range(first, len(end.kept))
    r = len(end.step.kept)
    if len(end.x) > MOST_VARIABLES or comb(len(scenarios), r) > MOST_SETS:
        raise InputError(
            f"This check tries every index set, so it takes up to {MOST_SETS} of them, and "
            f"{MOST_VARIABLES} variables."
        )
    places = range(len(end.kept))
    return [np.isin(places, [*range(first), *chosen]) for chosen in combinations(scenarios, r)]


def best_of(program: Program, index_sets: list[Vector]) -> Vector | None:
    """The best feasible point that SLSQP finds with any of these sets."""
    points = [x for kept in index_sets for x in _local_minima(program, kept)]
    return min(points, key=lambda x: program.evaluate(x)[0], default=None)


def _local_minima(program: Program, kept: Vector) -> Iterator[Vector]:
    is_equality = np.arange(len(kept)) < program.equalities
    is_inequality = kept & ~is_equality
    rules = []
    if is_equality.any():
        rules.append({"type": "eq", "fun": lambda x: -program.evaluate(x)[1][is_equality]})
    if is_inequality.any():
        rules.append({"type": "ineq", "fun": lambda x: -program.evaluate(x)[1][is_inequality]})

    def objective(x: Vector) -> tuple[float, Vector]:
        return program.evaluate(x)[0], program.gradient(x, np.zeros(len(kept)))

    box = Polyhedron.box(program.lower, program.upper, None)
    for start in points_near(program, box.center(), 8, np.random.default_rng(0)):
        with suppress(InputError):  # the functions need not be defined everywhere
            x = slsqp(objective, start, box, rules, iterations=40)[-1]
            if np.abs(program.excess(program.evaluate(x)[1], kept)).max(initial=0) < 1e-8:
                yield x
