"""Phase III of Lim, Sherali and Uryasev: the simplex method, from a basis guessed at (x, z).

    minimize  z + sum_j caps_j u_j    subject to   u_j - s_j - loss_j(x) + z = 0,   x in X    (12)

In HiGHS the slack s_j is the row itself. All constraints on x enter here, such as a target return.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from varlearn.algorithms.lim.dual import ROUNDING_GAP, UNBOUNDED, ProgramStep, proof
from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError, SolverFailure
from varlearn.core.highs import AT_LOWER, AT_UPPER, BASIC, LinearProgram, Option
from varlearn.core.listing import Listing
from varlearn.core.steps import Steps, start_at
from varlearn.core.table_problem import ScenarioProblem

SMALL = 50_000  # returns; up to here, a cold start is cheap enough to run for comparison
AT_A_BOUND = 1e-6  # a weight that is nearer to a bound, in budgets, is taken to be on it

LISTING = Listing(
    "Phase III",
    (
        "Start with a nearly optimal (x, z), holding m assets.",
        "Call the m scenarios whose loss is nearest to z ties.",
        "Make z and the m weights basic.",
        "Of the other scenarios, make u_j basic above z, s_j below.",
        "Run the simplex method from this basis.",
        "Read the multipliers q: they prove the minimum.",
    ),
    at_start=(1,),
)


class Basis(NamedTuple):
    """For each variable and each constraint: BASIC, AT_LOWER or AT_UPPER."""

    columns: Vector  # x, z, u
    rows: Vector  # the slacks s, then the constraints on x


@dataclass(frozen=True, eq=False, repr=False)
class SimplexStep(ProgramStep):
    """`cold_pivots` is the work of the same LP without a starting basis, if that was run."""

    cold_pivots: int | None
    basis: Basis

    def explain(self) -> str:
        text = f"Phase III: {super().explain()}"
        if self.cold_pivots is not None:
            text += f" With no starting basis, this LP takes {self.cold_pivots:,} pivots."
        return text

    def place_in_listing(self) -> tuple[Listing, list[int]]:
        return LISTING, [2, 3, 4, 5, 6]


def program(problem: ScenarioProblem, **options: Option) -> LinearProgram:
    """The LP (12), with the columns x, z and u. `options` go to HiGHS."""
    region = problem.region.shares()
    count = len(problem.caps)
    zeros = np.zeros(count)
    endless = np.full(count, np.inf)

    scenario_rows = [problem.returns / problem.scale, np.ones((count, 1)), sparse.identity(count)]
    portfolio_rows = [sparse.csr_array(region.rows), None, None]
    return LinearProgram(
        cost=np.r_[np.zeros(len(problem.assets)), 1, problem.caps],
        matrix=sparse.bmat([scenario_rows, portfolio_rows]),
        rows=(np.r_[zeros, region.low], np.r_[endless, region.high]),
        columns=(np.r_[region.lower, -np.inf, zeros], np.r_[region.upper, np.inf, endless]),
        **options,
    )


def crash(problem: ScenarioProblem, x: Vector, z: float, printed: bool = False) -> Basis:
    """Guess the optimal basis from a point that is nearly optimal.

    Each scenario without a basic u_j or s_j leaves room for one weight. The paper counts only exact
    ties. A point that is just near the optimum has none, so its rule has room for a single asset.
    """
    region = problem.region
    excess = problem.losses(x) - z
    above_lower = x - region.lower
    below_upper = region.upper - x

    # Line 1. A weight counts as held if it lies between its bounds.
    held = np.minimum(above_lower, below_upper) > AT_A_BOUND * region.size
    count = np.sum(excess == 0) if printed else held.sum()
    count = min(max(count, 1), len(x), len(excess))

    # Line 2.
    ties = np.argsort(np.abs(excess))[:count]

    # Line 3. Held weights come first, and among them the largest. The rest sit on a bound.
    by_priority = sorted(range(len(x)), key=lambda i: (not held[i], -x[i]))
    weights = np.where(below_upper < above_lower, AT_UPPER, AT_LOWER)
    weights[by_priority[:count]] = BASIC

    # Line 4.
    u = np.where(excess > 0, BASIC, AT_LOWER)
    s = np.where(excess > 0, AT_LOWER, BASIC)
    u[ties] = AT_LOWER
    s[ties] = AT_LOWER

    # An equation on x binds. An inequality is guessed not to.
    constraints = np.where(region.low == region.high, AT_LOWER, BASIC)
    return Basis(columns=np.r_[weights, BASIC, u], rows=np.r_[s, constraints])


def phase_three(problem: ScenarioProblem, basis: Basis, cold: bool | None = None) -> Steps:
    """Solve from the basis. Then, if `cold`, solve once more from nothing to count the pivots."""
    lp = program(problem)
    lp.set_basis(*_fitted(basis, lp))

    # Line 5.
    found = lp.solve(*problem.region.if_open)
    if found.status == "unbounded":
        raise InputError(UNBOUNDED)

    # Line 6.
    scaled_x = found.x[: len(problem.assets)]
    multipliers = found.row_duals[: len(problem.caps)]
    checked = proof(problem, scaled_x, multipliers)

    if cold is None:
        cold = problem.returns.size <= SMALL
    cold_pivots = None
    if cold:
        with suppress(clock.OutOfTime, SolverFailure):  # the comparison must not cost the optimum
            cold_pivots = program(problem).solve().pivots

    yield SimplexStep(
        **checked, pivots=found.pivots, cold_pivots=cold_pivots, basis=Basis(*lp.basis())
    )
    return ROUNDING_GAP


def _fitted(basis: Basis, lp: LinearProgram) -> Basis:
    """The basis of an earlier solve. A constraint that is new since then starts as not binding."""
    columns, rows = basis
    row_count, column_count = lp.shape
    if len(rows) > row_count or len(columns) != column_count:
        raise InputError(
            "basis must come from the same scenarios and assets, with no more constraints."
        )
    return Basis(columns=columns, rows=np.r_[rows, np.full(row_count - len(rows), BASIC)])


def simplex(
    problem: ScenarioProblem,
    start: Vector | None = None,
    basis: Basis | None = None,
    cold: bool | None = None,
) -> Steps:
    """Phase III alone.

    Parameters
    ----------
    problem : ScenarioProblem
    start : array, optional
        The portfolio from which the basis is guessed.
    basis : optional
        The `basis` of the last step of an earlier solve, to use in place of a guess.
    cold : bool, optional
        Whether to count the pivots from no basis too. By default that is done for small tables.
    """
    x = problem.region.center() if start is None else start
    yield start_at(problem, x)
    if basis is None:
        basis = crash(problem, x, z=problem.tail(problem.losses(x)).var)
    return (yield from phase_three(problem, basis, cold))
