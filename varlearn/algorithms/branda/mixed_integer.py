"""The sparse problem in cvxpy: the mixed-integer model (2) of Branda et al., and its convex part."""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.core import clock
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import InfeasibleError, InputError, SolverFailure
from varlearn.core.lazy import cp
from varlearn.core.polyhedron import WIDE
from varlearn.core.statement import variable_in
from varlearn.core.steps import Step, Steps, Stop, start_at

WITH_A_BOUND = "optimal", "gaplimit", "timelimit", "memlimit", "userinterrupt"  # SCIP's statuses
SCIP_TOLERANCE = 1e-7  # on the reduced costs of its LPs, and so on its bound for weights up to 100


@dataclass(frozen=True, eq=False, repr=False)
class ScipStep(Step):
    """Where SCIP's own branch-and-bound ended."""

    nodes: int

    def explain(self) -> str:
        found = "no portfolio" if self.value is None else f"the risk {self.amount(self.value, 7)}"
        return f"After {self.nodes:,} nodes SCIP has {found} and the bound {self.amount(self.bound, 7)}."


def at_most(count: int, x: cp.Expression, lower: Vector, upper: Vector) -> list[cp.Constraint]:
    """A weight may differ from 0 only if its binary variable is 1."""
    held = cp.Variable(x.size, boolean=True)
    return [cp.multiply(lower, held) <= x, x <= cp.multiply(upper, held), cp.sum(held) <= count]


def cone_form(problem: MomentProblem) -> tuple[Matrix, Vector]:
    """A and m with risk / unit = |A s| - m . s for the shares s. For the variance, its root."""
    eigenvalues, eigenvectors = np.linalg.eigh(problem.covariance)
    root = (eigenvectors * np.sqrt(eigenvalues.clip(0))) @ eigenvectors.T  # its square is Q
    size = problem.region.size
    factor = problem.unit**0.5 if problem.factor is None else problem.factor
    return root * factor * size / problem.unit, problem.mean * size / problem.unit


def _in_units(problem: MomentProblem, value: float) -> float:
    """A value of the cone form, as a risk."""
    if problem.factor is None:
        return problem.unit * max(value, 0) ** 2
    return problem.unit * value


def cone_bound(problem: MomentProblem, out: Vector) -> tuple[float, Vector]:
    """The least risk without the assets that are `out`, and with any number of the others.

    It is exact also where the variance is 0 and has a kink. |A s| >= u . A s for every u of length
    at most 1, and the solver's dual gives the best u.
    """
    owner, region, _ = problem.variables(np.zeros(len(out)))
    region = region.without(out[owner])
    A, m = cone_form(problem)
    A = A[:, owner]
    m = m[owner]

    s, allowed = variable_in(region)
    deviation = cp.Variable()
    cone = cp.SOC(deviation, A @ s)  # |A s| <= deviation
    model = cp.Problem(cp.Minimize(deviation - m @ s), [cone, *allowed])
    with warnings.catch_warnings(), suppress(cp.SolverError):
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        model.solve(solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    if s.value is None:  # whatever the reason, it proves nothing
        return -np.inf, np.zeros(len(out))
    u = -np.ravel(cone.dual_value[1])
    u = u / max(np.linalg.norm(u), 1)
    _, least = region.cheapest(u @ A - m, scale=1.0)
    x = np.bincount(owner, weights=region.clean(s.value * region.size, near=1e-7))
    return _in_units(problem, least / region.size), x


def mixed_integer(problem: MomentProblem) -> Steps:
    """Solve (2) with SCIP, and then find the best portfolio of SCIP's assets more exactly."""
    _require_scip()
    region = problem.region
    lower, upper = region.shares().extent
    yield start_at(problem, region.center())

    A, m = cone_form(problem)
    s, allowed = variable_in(region)
    few = at_most(problem.max_assets, s, lower, upper)
    model = cp.Problem(cp.Minimize(cp.norm(A @ s) - m @ s), allowed + few)
    scip, shares = _by_scip(model, s, gap=problem.tolerance / 4)

    width = max(np.abs([lower, upper]).max(), 1)
    if scip.getStatus() == "infeasible" and width <= WIDE:
        raise InfeasibleError(
            f"No portfolio of at most {problem.max_assets} assets meets the constraints."
        )
    if scip.getStatus() not in WITH_A_BOUND:
        raise SolverFailure(f"SCIP ended with the status {scip.getStatus()!r}.")
    bound = _in_units(problem, scip.getDualbound() - SCIP_TOLERANCE * max(1, width / 100))

    x = None
    value = None
    if shares is not None:
        largest = np.argsort(-np.abs(shares))[: problem.max_assets]
        with clock.unhurried():  # SCIP may have used all the time
            x = problem.on_support(largest, shares * region.size)
        value = start_at(problem, x).value
    if value is not None and bound > value:
        bound = -np.inf  # the exact portfolio has refuted it
    yield ScipStep(x=x, value=value, bound=bound, problem=problem, nodes=scip.getNNodes())

    if scip.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    clock.check()
    return Stop("limit", "SCIP has stopped, but its tolerances leave a gap.")


def _require_scip() -> None:
    if "SCIP" not in cp.installed_solvers():
        raise InputError("Method 'scip' needs the package pyscipopt. Install it, or use 'auto'.")
    if tuple(map(int, version("cvxpy").split(".")[:2])) < (1, 8):
        raise InputError(
            f"Method 'scip' needs cvxpy 1.8 or newer, not {version('cvxpy')}. Upgrade it, or use 'auto'."
        )


def _by_scip(model: cp.Problem, s: cp.Variable, gap: float) -> tuple[Any, Vector | None]:
    """SCIP's own model, and its best s. A plain `solve` would lose both at a time limit."""
    data, chain, _ = model.get_problem_data("SCIP")
    limits = {"limits/time": float(np.clip(clock.remaining(), 0, 1e20)), "limits/gap": gap}
    try:
        answer = chain.solve_via_data(model, data, solver_opts={"scip_params": limits})
    except Exception as error:  # PySCIPOpt raises the plain Exception
        raise SolverFailure(f"SCIP failed ({error}).") from error
    scip = answer["model"]
    if not scip.getNSols():
        return scip, None
    return scip, data["param_prob"].split_solution(answer["primal"])[s.id]
