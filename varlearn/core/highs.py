"""The one wrapper around HiGHS: linear programs that are changed and solved again.

HiGHS's tolerances are absolute, so callers state their programs in numbers near 1.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np
from highspy import HighsBasisStatus, HighsModelStatus
from numpy.typing import ArrayLike
from scipy.sparse import sparray

from varlearn.core import clock
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import SolverFailure

Limits = tuple[ArrayLike, ArrayLike]
Option = bool | float | str
Answer = Literal["optimal", "infeasible", "unbounded"]
LARGE = 50_000  # entries; a smaller program ends before anyone reaches for Ctrl-C
ROWS_AT_A_TIME = 100  # limits that are changed between two looks at the clock
AT_LOWER = -1  # in a basis: the variable or the row sits at its lower limit,
BASIC = 0  # or is free to move,
AT_UPPER = 1  # or sits at its upper limit
DUAL, PRIMAL = 1, 4  # HiGHS's numbers for its simplex methods
TOLERANCE = 1e-9
OPTIONS: dict[str, Option] = {
    "output_flag": False,
    "presolve": "off",  # it costs more than it saves on dense programs, and hides the pivots
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e19,
}
# What to try, each time without the last basis, when a run ends with no answer.
SECOND_TRIES: list[dict[str, Option]] = [
    {"simplex_strategy": DUAL},
    {"simplex_strategy": PRIMAL},
    {"presolve": "on"},
    {"solver": "ipm", "ipm_iteration_limit": 200},
    # Numbers near 1e9 cannot be added up to 1e-9. Callers check the point, and bounds stay valid.
    {"primal_feasibility_tolerance": 1e-7},
    {"primal_feasibility_tolerance": 1e-4},
    {"primal_feasibility_tolerance": 1e-1},
]
ROUNDED_ZERO = 1e-14  # a reduced cost of the wrong sign that is smaller than this is none
REACH = 100  # a variable without a limit is taken to stay within this many times the solution


class Solution(NamedTuple):
    """`value` and `bound` are inf for an infeasible program and -inf for an unbounded one."""

    status: Answer
    value: float
    x: Vector
    row_duals: Vector  # the derivative of the value by each row's active limit
    pivots: int
    bound: float  # the value, less what the solver's tolerance may hide


class LinearProgram:
    """Minimize cost . x with limits on matrix x and on x. Each solve starts from the last basis."""

    def __init__(
        self,
        cost: ArrayLike,
        matrix: Matrix | sparray,
        rows: Limits,
        columns: Limits,
        **options: Option,
    ) -> None:
        clock.check()  # a large matrix may have taken long to build
        self.highs: Any = highspy.Highs()
        for name, value in (OPTIONS | options).items():
            self.highs.setOptionValue(name, value)
        self.add_rows(np.zeros((matrix.shape[0], 0)), rows)
        self.add_columns(cost, matrix, columns)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of constraints and of variables."""
        return self.highs.getNumRow(), self.highs.getNumCol()

    def add_columns(self, cost: ArrayLike, matrix: Matrix | sparray, limits: Limits) -> None:
        """Append variables; `matrix` has a column for each."""
        count = matrix.shape[1]
        _ok(self.highs.addCols(count, *_spread(count, cost, *limits), *_packed(matrix.T)))

    def add_rows(self, matrix: Matrix | sparray, limits: Limits) -> None:
        """Append constraints."""
        count = matrix.shape[0]
        _ok(self.highs.addRows(count, *_spread(count, *limits), *_packed(matrix)))

    def drop_rows_from(self, first: int) -> None:
        """Remove this constraint and all later ones."""
        index = np.arange(first, self.highs.getNumRow(), dtype=np.int32)
        _ok(self.highs.deleteRows(len(index), index))

    def limit_columns(self, which: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        """Change the limits of some variables."""
        index = np.array(which, dtype=np.int32, ndmin=1)
        _ok(self.highs.changeColsBounds(len(index), index, *_spread(len(index), lower, upper)))

    def limit_rows(self, which: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Change the limits of some constraints."""
        index = np.array(which, ndmin=1).tolist()
        lows, highs = (ends.tolist() for ends in _spread(len(index), low, high))
        for first in clock.timed(range(0, len(index), ROWS_AT_A_TIME)):
            part = slice(first, first + ROWS_AT_A_TIME)
            for status in map(self.highs.changeRowBounds, index[part], lows[part], highs[part]):
                _ok(status)

    def set_cost(self, which: ArrayLike, cost: ArrayLike) -> None:
        """Change the cost of some variables."""
        index = np.array(which, dtype=np.int32, ndmin=1)
        _ok(self.highs.changeColsCost(len(index), index, *_spread(len(index), cost)))

    def set_basis(self, columns: ArrayLike, rows: ArrayLike) -> None:
        """Start from a basis, which says AT_LOWER, BASIC or AT_UPPER for each column and row."""
        names = {code: name for name, code in _CODES.items()}
        basis = highspy.HighsBasis()
        basis.col_status = [names[k] for k in np.asarray(columns).tolist()]
        basis.row_status = [names[k] for k in np.asarray(rows).tolist()]
        basis.alien = True  # HiGHS repairs it if it is singular or has the wrong size
        _ok(self.highs.setBasis(basis))

    def basis(self) -> tuple[Vector, Vector]:
        """The last basis, as `set_basis` takes it."""
        basis = self.highs.getBasis()
        columns, rows = basis.col_status, basis.row_status
        codes = np.array([_CODES.get(status, AT_LOWER) for status in columns + rows], np.int8)
        return codes[: len(columns)], codes[len(columns) :]

    def solve(self, *also_possible: Answer) -> Solution:
        """Run HiGHS. The run's time limit and Ctrl-C both stop it, by raising.

        The caller says if the program may be "infeasible" or "unbounded". Any other end than these
        and "optimal" is a failure: it is tried again in other ways, and then raises SolverFailure.
        """
        possible = "optimal", *also_possible
        status = self._run()
        if status == HighsModelStatus.kInfeasible:
            status = self._unless_by_rounding(status)
        for options in SECOND_TRIES:
            if ANSWERS.get(status) in possible:
                break
            status = self._run_afresh(options)
        if ANSWERS.get(status) not in possible:
            raise SolverFailure(f"HiGHS could not solve a subproblem ({status.name[1:]}).")

        answer = ANSWERS[status]
        found = self.highs.getSolution()
        if answer == "optimal":
            value = self.highs.getObjectiveValue()
            bound = value - self._allowance(found)
        else:
            value = bound = np.inf if answer == "infeasible" else -np.inf
        return Solution(
            status=answer,
            value=value,
            x=np.array(found.col_value),
            row_duals=np.array(found.row_dual),
            pivots=self.highs.getInfoValue("simplex_iteration_count")[1],
            bound=bound,
        )

    def _unless_by_rounding(self, infeasible: HighsModelStatus) -> HighsModelStatus:
        """Among huge numbers, rounding alone breaks the tolerance. Then ask with a fitting one."""
        rounding = 1e-13 * np.abs(self.highs.getSolution().col_value).max(initial=0)
        if rounding <= TOLERANCE:
            return infeasible
        return self._run_afresh({"primal_feasibility_tolerance": rounding})

    def _allowance(self, found: highspy.HighsSolution) -> float:
        """How much lower the true minimum may be.

        HiGHS stops while some reduced costs still have the wrong sign by up to its tolerance. Each
        could gain that much for every unit that its variable can move.
        """
        if self.highs.getInfoValue("max_dual_infeasibility")[1] <= ROUNDED_ZERO:
            return 0.0
        program = self.highs.getLp()
        values = np.r_[found.col_value, found.row_value]
        costs = np.r_[found.col_dual, found.row_dual]
        lower = np.r_[program.col_lower_, program.row_lower_]
        upper = np.r_[program.col_upper_, program.row_upper_]
        room = np.where(costs > 0, values - lower, upper - values)
        room[np.isinf(room)] = REACH * max(np.abs(found.col_value).max(), 1)
        counted = np.abs(costs) > ROUNDED_ZERO
        return float(np.abs(costs[counted]) @ room[counted].clip(min=0))

    def solve_mixed(self, integers: ArrayLike) -> tuple[Vector | None, float, BaseException | None]:
        """Solve with some variables whole: the best point, a bound, and what stopped it early."""
        index = np.array(integers, dtype=np.int32)
        highs = self.highs
        _ok(highs.changeColsIntegrality(len(index), index, np.ones(len(index), np.uint8)))
        stopped: BaseException | None = None
        try:
            status = self._run(is_mixed=True)
            if status != HighsModelStatus.kOptimal:  # ask twice, since presolve can be wrong
                status = self._run_afresh({"presolve": "off"}, is_mixed=True)
            if status == HighsModelStatus.kInfeasible:
                return None, np.inf, None
            if status != HighsModelStatus.kOptimal:
                stopped = SolverFailure(f"HiGHS could not finish its search ({status.name[1:]}).")
        except (clock.OutOfTime, KeyboardInterrupt) as reason:
            stopped = reason
        found = highs.getSolution()
        info = highs.getInfo()
        point = np.array(found.col_value) if found.value_valid else None
        if isinstance(stopped, SolverFailure) or not info.valid:
            return point, -np.inf, stopped
        return point, info.mip_dual_bound, stopped

    def _run_afresh(self, options: dict[str, Option], is_mixed: bool = False) -> HighsModelStatus:
        usual = {name: self.highs.getOptionValue(name)[1] for name in options}
        self.highs.clearSolver()
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        try:
            return self._run(is_mixed)
        finally:
            for name, value in usual.items():
                self.highs.setOptionValue(name, value)

    def _run(self, is_mixed: bool = False) -> HighsModelStatus:
        highs = self.highs
        clock.check()
        # For an LP, HiGHS compares its limit with the time of all runs on this object together.
        spent = 0.0 if is_mixed else highs.getRunTime()
        highs.setOptionValue("time_limit", spent + max(clock.remaining(), 1e-6))
        with self._interruptible() if is_mixed or highs.getNumNz() > LARGE else nullcontext():
            highs.run()
        if highs.getModelStatus() == HighsModelStatus.kTimeLimit:
            raise clock.OutOfTime
        return highs.getModelStatus()

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """Python sees a signal only while it runs, so HiGHS calls back and is told to stop."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        highs = self.highs
        pressed = threading.Event()
        callbacks = highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt
        before = signal.signal(signal.SIGINT, lambda *_: pressed.set())
        for callback in callbacks:
            callback.subscribe(lambda event: event.interrupt(pressed.is_set()))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)
            for callback in callbacks:
                callback.clear()
        if pressed.is_set():
            raise KeyboardInterrupt


_ERROR = highspy.HighsStatus.kError
_CODES = {
    HighsBasisStatus.kLower: AT_LOWER,
    HighsBasisStatus.kBasic: BASIC,
    HighsBasisStatus.kUpper: AT_UPPER,
}
# Every other status is an error, a limit that was reached, or HiGHS's word that it does not know.
ANSWERS: dict[HighsModelStatus, Answer] = {
    HighsModelStatus.kOptimal: "optimal",
    HighsModelStatus.kInfeasible: "infeasible",
    HighsModelStatus.kUnbounded: "unbounded",
}


def _spread(count: int, *values: ArrayLike) -> list[Vector]:
    return [np.full(count, value, dtype=float) for value in values]


def _packed(matrix: Matrix | sparray) -> tuple[int, Vector, Vector, Vector]:
    """A dense or sparse matrix in HiGHS's packed form, row by row."""
    if not isinstance(matrix, np.ndarray):
        rows = matrix.tocsr()
        return rows.nnz, rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
    row, column = np.nonzero(matrix)
    starts = np.searchsorted(row, np.arange(len(matrix))).astype(np.int32)
    return len(row), starts, column.astype(np.int32), matrix[row, column]


def _ok(status: highspy.HighsStatus) -> None:
    if status == _ERROR:
        raise SolverFailure("HiGHS refused a subproblem: its numbers are too large or not finite.")
