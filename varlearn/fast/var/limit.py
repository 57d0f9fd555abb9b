"""Our best method for a VaR limit: the local methods, exchanges of scenarios, and then the proof."""

from collections.abc import Iterable

import numpy as np

from varlearn.algorithms.birgin import methods
from varlearn.algorithms.birgin.portfolio import cautious_start
from varlearn.core.arrays import Vector
from varlearn.core.errors import InfeasibleError
from varlearn.core.scenarios import Goal
from varlearn.core.steps import Start, Step, Steps, Stop
from varlearn.core.table_problem import ScenarioProblem
from varlearn.core.tree import UNFINISHED, Incumbent
from varlearn.fast.cvar.band import least_cvar
from varlearn.fast.var.around_papers import ending_exactly
from varlearn.fast.var.group_bound import group_bound
from varlearn.fast.var.local_search import improve
from varlearn.fast.var.schedule import Search, check_search, close_the_gap
from varlearn.fast.var.subsystems import SubsystemSearch

# How many scenarios of an LP's support an exchange tries to let go.
QUICK = 0
PATIENT = 10
THOROUGH = 30
OUT_OF_SIGHT = Stop("limit", "With this market impact the limit seems out of reach. Raise max_var.")
NO_PROOF = Stop(
    "stationary", "No exchange of scenarios helps. With market impact there is no proof."
)


def best_within_limit(
    problem: ScenarioProblem, start: Vector | None = None, search: Search = None
) -> Steps:
    """The highest return within a VaR limit.

    Parameters
    ----------
    problem : ScenarioProblem
        With market impact there is no tree, and so a bound but seldom a proof.
    start : array, optional
        Where the local methods start. The default is the paper's (45).
    search : {"scenarios", "cells"}, optional
        Prove only by this search. By default the two take turns.

    Raises
    ------
    InfeasibleError
        If it is proven that no portfolio is within the limit.
    """
    check_search(search)
    best = Incumbent(problem)
    subsystems = SubsystemSearch(problem, best)
    program = subsystems.separation.program

    # Without the limit the problem is convex. Its optimum is a bound, and may be the answer.
    # Here, as in the tree, values are negated so that smaller is better.
    first = start
    if first is None:
        first = cautious_start(problem)
    richest, floor = problem.region.cheapest(-problem.mean)
    yield _offered(best, first, bound=-floor)
    if problem.impact:
        everything = np.ones(len(problem.caps), bool)
        unlimited = program.solve(given_up=everything)
        if unlimited.bound == np.inf:
            raise out_of_reach(problem)
        richest = problem.region.clean(unlimited.x)
        floor = unlimited.bound
        yield _offered(best, richest, bound=-floor, origin="the richest portfolio after all costs")
    yield from improve(best, program, np.asarray(richest), "the richest portfolio", QUICK)
    if best.cutoff <= floor:
        return None

    # The three local methods, each followed by exchanges.
    ends = []
    for method in methods.lovo, methods.per_iteration, methods.fixed_point:
        for step in ending_exactly(method)(problem, start=start):
            best.offer(np.asarray(step.x))
            yield step
        ends.append(np.asarray(step.x))
        yield from improve(best, program, ends[-1], "the end of a local method", QUICK)
    if best.x is None:
        safest = least_cvar(problem.minimizing(Goal.LEAST_CVAR)).x
        yield from improve(best, program, safest, "the minimum-CVaR portfolio", PATIENT)
    if best.x is not None:
        for point in best.x, *ends:
            yield from improve(best, program, point, "a good portfolio", THOROUGH)

    # The proof or, with market impact, just a bound.
    proof: Iterable[Step]
    if problem.impact:
        guide = first if best.x is None else best.x
        proof = [group_bound(problem, guide)]
    else:
        proof = close_the_gap(subsystems, floor, search)
    for last in proof:
        yield last
    if best.x is None and last.bound == -np.inf:
        raise out_of_reach(problem)
    if not problem.impact:
        return UNFINISHED
    if best.x is None:
        return OUT_OF_SIGHT
    return NO_PROOF


def _offered(best: Incumbent, x: Vector, bound: float, origin: str = "") -> Start:
    """The step for a starting point. It has a value only if it is the best so far."""
    value = None
    if best.offer(x):
        value = -best.value
    return Start(x=x, value=value, bound=bound, problem=best.problem, origin=origin)


def out_of_reach(problem: ScenarioProblem) -> InfeasibleError:
    """The error for a limit that is proven to be too low."""
    return InfeasibleError(
        f"No portfolio has a VaR of at most {problem.limits.first:g}. Raise max_var, which is a loss for "
        "one period in the budget's units. minimize_var finds the least that is possible."
    )
