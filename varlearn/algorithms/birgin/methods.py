"""The eight algorithms of Birgin et al. by name: a caller's options go in, and steps come out."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from varlearn.algorithms.birgin import augmented
from varlearn.algorithms.birgin.augmented import Settings, first_order
from varlearn.algorithms.birgin.fixed_point import FixedPointLagrangian, until_fixed
from varlearn.algorithms.birgin.functions import ConstrainedProblem, FunctionProgram
from varlearn.algorithms.birgin.global_subproblem import minimize_globally, require_small
from varlearn.algorithms.birgin.index_sets import LovoLagrangian, PerIterationLagrangian, lowest_at
from varlearn.algorithms.birgin.lagrangian import Lagrangian
from varlearn.algorithms.birgin.own_rules import Select, Update, as_select, as_update
from varlearn.algorithms.birgin.portfolio import PortfolioProgram
from varlearn.algorithms.birgin.program import Program, select_lowest
from varlearn.algorithms.birgin.subproblem import Inner, minimize_locally
from varlearn.core.arrays import Vector
from varlearn.core.inputs import aligned, as_count, as_number
from varlearn.core.steps import Steps, start_at
from varlearn.core.table_problem import ScenarioProblem


def run(
    kind: type[Lagrangian],
    minimize: Callable[[Lagrangian, Vector, float], Inner],
    problem: ConstrainedProblem | ScenarioProblem,
    start: Vector | None = None,
    select: Select = select_lowest,
    penalty: float | None = None,
    multipliers: Vector | float = 0.0,
    update: Update = first_order,
    safeguard: float = 1e8,
    steps: int = 50,
) -> Steps:
    """Run the method of one kind of Lagrangian, with one solver for its subproblems.

    Parameters
    ----------
    kind, minimize
        Lines 2 and 3 of the listing.
    problem : ConstrainedProblem or ScenarioProblem
        A caller's functions, or the highest return within a VaR limit.
    start : array, optional
        The default is a point inside the region, or for a portfolio the paper's (45).
    select : function of (values, r)
        Gives the places of the r lowest values.
    penalty : float, optional
        The first penalty. The default is 10, or 0.1 for a portfolio.
    multipliers : float or array
        The first multipliers: of the equalities, the inequalities and the scenarios, in that order.
    update : function of (multipliers, values, penalty)
        Gives the next multipliers, before the safeguard. With a fourth parameter `at`, it also gets
        the point, the Jacobian and the Hessian: see `own_rules.Minimizer`.
    safeguard : float
        The largest that a multiplier may be.
    steps : int
        The most rounds, for one index set in the fixed-point method.

    Raises
    ------
    InputError
        If an option is malformed, or the problem is too large for a global method.
    """
    program = program_of(problem)
    program.select = select if select is select_lowest else as_select(select)
    if minimize is minimize_globally:
        require_small(program)
    if start is None:
        start = program.usual_start()
    if penalty is None:
        penalty = program.first_penalty
    x = start / program.size
    kept = lowest_at(program, x)
    if kept.all() and kind is not FixedPointLagrangian:
        kind = Lagrangian  # no scenario may be given up, so there is nothing to choose
    L = kind(
        program,
        penalty=as_number(penalty, "penalty", positive=True),
        multipliers=aligned(multipliers, pd.RangeIndex(len(kept)), "multipliers"),
    )
    settings = Settings(
        safeguard=as_number(safeguard, "safeguard", positive=True),
        steps=as_count(steps, "steps"),
        update=as_update(update),
        minimize=minimize,
    )
    yield start_at(problem, start)

    loop = until_fixed if kind is FixedPointLagrangian else augmented.augmented_lagrangian
    ending = yield from loop(L, x, settings)
    return ending.stop


def program_of(problem: ConstrainedProblem | ScenarioProblem) -> Program:
    """The problem in the form that the algorithms work on."""
    if isinstance(problem, ScenarioProblem):
        return PortfolioProgram(problem)
    return FunctionProgram(problem)


augmented_lagrangian = partial(run, Lagrangian, minimize_locally)  # Algorithm 3.1
lovo = partial(run, LovoLagrangian, minimize_locally)  # 4.1
per_iteration = partial(run, PerIterationLagrangian, minimize_locally)  # 5.1
fixed_point = partial(run, FixedPointLagrangian, minimize_locally)  # 6.1

augmented_lagrangian_global = partial(run, Lagrangian, minimize_globally)  # 3.2
lovo_global = partial(run, LovoLagrangian, minimize_globally)  # 4.2
per_iteration_global = partial(run, PerIterationLagrangian, minimize_globally)  # 5.2
fixed_point_global = partial(run, FixedPointLagrangian, minimize_globally)  # 6.2
