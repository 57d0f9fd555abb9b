"""What a theorem can be about: a kind of problem, or the run of one method."""

from collections.abc import Callable
from typing import NamedTuple

from varlearn.algorithms.andreani.steps import OrderStep, Start
from varlearn.algorithms.birgin.functions import ConstrainedProblem
from varlearn.algorithms.birgin.steps import LagrangianStep
from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.algorithms.branda.steps import RegularizationStep
from varlearn.algorithms.lim.phase_two import TargetStep
from varlearn.algorithms.pang.restricted_lp import PieceStep
from varlearn.core.problem import LossProblem
from varlearn.core.result import Result
from varlearn.core.scenarios import Goal
from varlearn.core.steps import Step
from varlearn.core.table_problem import ScenarioProblem
from varlearn.theorems.last_iterate import end_of
from varlearn.theorems.own_runs import is_own, kinds_for

__all__: list[str] = []  # it serves `check_all`; a lesson imports nothing from here


class About(NamedTuple):
    """The subject in words, and whether a result is one."""

    words: str
    fits: Callable[[Result], bool]


def _problem(words: str, kind: type) -> About:
    return About(words, lambda result: isinstance(result.problem, kind))


def _run(words: str, kind: type[Step], *others: type[Step]) -> About:
    """A caller's own run fits if its problem does. The check then says what its steps lack."""

    def fits(result: Result) -> bool:
        if is_own(result):
            return kind in kinds_for(result.problem)
        return any(isinstance(step, (kind, *others)) for step in result.trace)

    return About(words, fits)


def section(number: int) -> About:
    """A run of the algorithms in this section of Birgin et al."""

    def fits(result: Result) -> bool:
        problem = result.problem
        if LAGRANGIAN.fits(result) and is_own(result) and isinstance(problem, ConstrainedProblem):
            keeps_all = problem.scenarios is None or problem.required == problem.scenarios.count
            return number == (3 if keeps_all else 4)
        return LAGRANGIAN.fits(result) and end_of(result).section == number

    return About(f"a run of Algorithm {number}.1 or {number}.2", fits)


RETURNS = _problem("a table of returns", ScenarioProblem)
LOSSES = _problem("scenarios of losses", LossProblem)
LEAST_VAR = About(
    "the least VaR of a table",
    lambda result: (
        isinstance(result.problem, ScenarioProblem) and result.problem.goal is Goal.LEAST_VAR
    ),
)
TARGET_VALUES = _run("a run of Phase II, as in method='two_phase'", TargetStep)
RESTRICTED_LPS = _run("a run of method='restricted_lp'", PieceStep)
ORDER_VALUES = _run("a run of minimize_order_value, or of method='ovo'", OrderStep, Start)
LAGRANGIAN = _run("a run of an augmented Lagrangian method", LagrangianStep)
REGULARIZATION = _run("a run of a regularization, such as method='scholtes'", RegularizationStep)
ROBUST_RISK = About(
    "the robust measures of `minimize_sparse_risk`",
    lambda result: isinstance(result.problem, MomentProblem) and "robust" in result.problem.measure,
)
