"""A caller's own steps, read as those of a paper's algorithm, so that its theorems can be checked.

A step counts if it has the quantities that the theorems speak of, under the names in `NEEDED`.
Each step's x is the point that it reached.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from varlearn.algorithms.andreani.active_set import models_at
from varlearn.algorithms.andreani.curvature import Cauchy, Curvature, SharedBfgs, bfgs
from varlearn.algorithms.andreani.problem import OrderProblem
from varlearn.algorithms.andreani.steps import OrderStep
from varlearn.algorithms.birgin.functions import ConstrainedProblem, FunctionProgram
from varlearn.algorithms.birgin.index_sets import LovoLagrangian
from varlearn.algorithms.birgin.lagrangian import Lagrangian
from varlearn.algorithms.birgin.residuals import measure
from varlearn.algorithms.birgin.steps import LagrangianStep
from varlearn.algorithms.birgin.subproblem import Inner
from varlearn.algorithms.branda.reformulation import (
    Regularized,
    SparseProblem,
    base_program,
    scholtes,
)
from varlearn.algorithms.branda.regularization import ZERO
from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.algorithms.branda.steps import RegularizationStep
from varlearn.algorithms.branda.subproblem import with_multipliers
from varlearn.algorithms.lim.auxiliary import AuxiliaryFunction
from varlearn.algorithms.lim.phase_two import TargetStep
from varlearn.algorithms.pang.restricted_lp import PieceStep
from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError
from varlearn.core.inputs import as_returned
from varlearn.core.own_steps import OwnStep
from varlearn.core.problem import LossProblem, Problem
from varlearn.core.result import Result
from varlearn.core.scenarios import Goal
from varlearn.core.steps import Step
from varlearn.core.table_problem import ScenarioProblem

__all__: list[str] = []  # it serves the checks; a lesson imports nothing from here

NEEDED: dict[type[Step], tuple[str, ...]] = {
    TargetStep: ("x", "z", "target"),
    PieceStep: ("x", "z", "full", "partial"),
    OrderStep: ("x", "direction", "model", "epsilon"),
    LagrangianStep: ("x", "multipliers", "penalty"),
    RegularizationStep: ("x", "y", "t"),
}


def is_own(result: Result) -> bool:
    """Whether a caller's generator made the run."""
    return any(isinstance(step, OwnStep) for step in result.trace)


def kinds_for(problem: Problem) -> list[type[Step]]:
    """The kinds of step that the papers' algorithms make on such a problem."""
    if isinstance(problem, SparseProblem | MomentProblem):
        return [RegularizationStep]
    if isinstance(problem, ConstrainedProblem):
        return [LagrangianStep]
    if isinstance(problem, LossProblem) and problem.goal is Goal.LEAST_CVAR:
        return [TargetStep]
    if isinstance(problem, LossProblem) and problem.goal is Goal.LEAST_VAR:
        return [OrderStep, PieceStep] if isinstance(problem, ScenarioProblem) else [OrderStep]
    return [OrderStep] if isinstance(problem, OrderProblem) else []


def complete_steps(result: Result, kind: type[Step]) -> list[tuple[Vector, OwnStep]]:
    """The steps that have all that is needed, each with the point at which it began.

    Raises
    ------
    InputError
        If there is none. It says what the steps lack.
    """
    steps = [step for step in result.trace if isinstance(step, OwnStep)]

    def lacking(step: OwnStep) -> list[str]:
        return [name for name in NEEDED[kind] if getattr(step, name, None) is None]

    missing = min(map(lacking, steps), key=len)
    if missing:
        raise InputError(
            f"This check needs steps with {', '.join(NEEDED[kind])}. Yours lack "
            f"{', '.join(missing)}. docs/research.md says what each means."
        )
    placed = [step for step in steps if step.x is not None]
    moves = [(np.asarray(before.x), step) for before, step in pairwise([placed[0], *placed])]
    if kind in (OrderStep, PieceStep):  # these are moves, so the first point only begins one
        moves = moves[1:]
    if kind is OrderStep:
        moves = [(origin, step) for origin, step in moves if np.any(origin != step.x)]
    moves = [(origin, step) for origin, step in moves if not lacking(step)]
    if not moves:
        raise InputError("This check needs a move. Yield the start first, as in {'x': x}.")
    return moves


def as_ours(result: Result, kind: type[Step]) -> list[Step]:
    """The caller's steps as steps of this kind. It is empty if the kind does not suit the problem."""
    if kind not in kinds_for(result.problem):
        return []
    return list(READERS[kind](complete_steps(result, kind)))


Moves = list[tuple[Vector, OwnStep]]


def field_of(step: OwnStep, name: str, *shape: int) -> Vector:
    """One of a step's quantities, checked."""
    return as_returned(getattr(step, name), shape, "Your algorithm", f"numbers as {name}")


def _lagrangian_steps(moves: Moves) -> Iterator[Step]:
    for _, step in moves:
        assert isinstance(step.problem, ConstrainedProblem) and step.x is not None
        program = FunctionProgram(step.problem)
        x = step.x / program.size
        y = np.zeros(len(program.names))  # the caller need not know of the region's rows
        y[program.is_callers] = field_of(step, "multipliers", program.is_callers.sum())
        y *= program.units[1:] / program.units[0]
        penalty = float(field_of(step, "penalty")) * (program.common_unit or 1) ** 2
        if penalty <= 0 or y[program.equalities :].min(initial=0) < 0:
            raise InputError(
                "The penalty must be positive, and no inequality's multiplier negative."
            )
        kind = Lagrangian if program.lowest(y).all() else LovoLagrangian
        L = kind(program, penalty / program.units[0], y)
        inner = Inner(path=x[None], work=0)
        yield LagrangianStep.of_round(
            (L, L, L), inner, measure(L, x), y, np.inf, solved=False, stuck=False
        )


def _order_steps(moves: Moves) -> Iterator[Step]:
    for number, (origin, step) in enumerate(moves):
        problem = step.problem
        assert isinstance(problem, OrderProblem | LossProblem) and step.x is not None
        n = len(origin)
        d = field_of(step, "direction", n)
        epsilon = float(field_of(step, "epsilon"))
        curvature: Curvature = Cauchy(problem, scale=1.0, formula=bfgs)
        if getattr(step, "matrix", None) is not None:
            curvature = SharedBfgs(problem, 1.0, bfgs, learnt=field_of(step, "matrix", n, n))
        models = models_at(problem, origin, problem.losses(origin), epsilon, curvature)
        length = float((step.x - origin) @ d / (d @ d or 1.0))
        if length <= 0:
            raise InputError(
                f"Step {number + 1} does not move along its direction from the x before."
            )
        yield OrderStep(
            x=step.x,
            value=problem.objective(step.x),
            bound=None,
            problem=problem,
            origin=origin,
            chosen=models.chosen,
            near=models.near,
            direction=d,
            model=float(field_of(step, "model")),
            trials=(1.0 if np.allclose(step.x, origin + d, 1e-14, 0) else length,),
            matrix=models.matrix,
            update="",
            evaluations=number,
            epsilon=epsilon,
            radius=getattr(step, "radius", max(1.0, 2 * np.abs(d).max())),
            stop=0.0,
            curvature=curvature,
        )


def _regularization_steps(moves: Moves) -> Iterator[Step]:
    for _, step in moves:
        problem = step.problem
        assert isinstance(problem, SparseProblem | MomentProblem) and step.x is not None
        if isinstance(problem, SparseProblem):  # one t serves all variables, and so must one unit
            problem = replace(problem, size=float(np.max(problem.size)))
        base = base_program(problem)
        x = step.x / base.size
        y = field_of(step, "y", len(x))
        t = float(field_of(step, "t") / np.max(base.size))
        program = Regularized(base, problem.max_assets, scholtes, t)
        solution = with_multipliers(program, np.concatenate([x, y]))
        yield RegularizationStep(
            x=step.x,
            value=None,
            bound=None,
            problem=problem,
            y=y,
            t=t,
            objective=problem.objective(step.x),
            support=np.flatnonzero(np.abs(x) > ZERO),
            residual=float(np.abs(x * y).max()),
            multipliers=program.unweighted(solution.multipliers),
            kkt=solution.kkt,
            solver="your own",
            program=program,
        )


def _target_steps(moves: Moves) -> Iterator[Step]:
    """A caller's `target` is the value that the step aimed at. Distances are in the caller's units."""
    problem = moves[0][1].problem
    assert isinstance(problem, LossProblem)
    auxiliary = AuxiliaryFunction(problem, printed=True)
    points = [auxiliary.at(np.r_[step.x, field_of(step, "z")]) for _, step in moves]
    aims = [float(field_of(step, "target")) for _, step in moves]
    least = np.minimum.accumulate([point.F for point in points])
    for k in range(1, len(points)):
        yield TargetStep(
            **auxiliary.fields(points[k]),
            target=aims[k + 1] if k + 1 < len(aims) else -np.inf,
            aim=aims[k],
            rho=1.0,
            event="",
            cuts=(points[k - 1],),
            used=(0,),
            best_F=float(least[k]),
        )


def _piece_steps(moves: Moves) -> Iterator[Step]:
    for origin, step in moves:
        problem = step.problem
        assert isinstance(problem, ScenarioProblem) and step.x is not None
        before = problem.objective(origin)
        yield PieceStep(
            x=step.x,
            value=step.value,
            bound=None,
            problem=problem,
            start=origin,
            before=before,
            full=np.array(step.full, dtype=int, ndmin=1),
            partial=np.array(step.partial, dtype=int, ndmin=1),
            z=float(field_of(step, "z")),
            improved=problem.objective(step.x) < before - 1e-9 * problem.unit,
            untried=0,
        )


READERS: dict[type[Step], Callable[[Moves], Iterator[Step]]] = {
    TargetStep: _target_steps,
    PieceStep: _piece_steps,
    OrderStep: _order_steps,
    LagrangianStep: _lagrangian_steps,
    RegularizationStep: _regularization_steps,
}
