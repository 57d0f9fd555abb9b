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

from varlearn.core import clock
from varlearn.core.arrays import Vector

Limits = tuple[ArrayLike, ArrayLike]
LARGE = 50_000  # entries; a smaller program ends before anyone reaches for Ctrl-C
DUAL, PRIMAL = 1, 4  # HiGHS's numbers for its simplex methods
OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",  # it costs more than it saves on dense programs, and hides the pivots
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


class Solution(NamedTuple):
    """`value` is inf for an infeasible program and -inf for an unbounded one."""

    status: Literal["optimal", "infeasible", "unbounded"]
    value: float
    x: Vector
    row_duals: Vector  # the derivative of the value by each row's active limit
    pivots: int


class LinearProgram:
    """Minimize cost . x with limits on matrix x and on x. Each solve starts from the last basis."""

    def __init__(
        self, cost: ArrayLike, matrix: Any, rows: Limits, columns: Limits, **options: Any
    ) -> None:
        self.highs: Any = highspy.Highs()
        for name, value in (OPTIONS | options).items():
            self.highs.setOptionValue(name, value)
        self.add_rows(np.zeros((matrix.shape[0], 0)), rows)
        self.add_columns(cost, matrix, columns)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of constraints and of variables."""
        return self.highs.getNumRow(), self.highs.getNumCol()

    def add_columns(self, cost: ArrayLike, matrix: Any, limits: Limits) -> None:
        """Append variables; `matrix` has a column for each."""
        count = matrix.shape[1]
        _ok(self.highs.addCols(count, *_spread(count, cost, *limits), *_packed(matrix.T)))

    def add_rows(self, matrix: Any, limits: Limits) -> None:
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
        for row in zip(index, *_spread(len(index), low, high), strict=True):
            self.highs.changeRowBounds(*row)

    def set_cost(self, which: ArrayLike, cost: ArrayLike) -> None:
        """Change the cost of some variables."""
        index = np.array(which, dtype=np.int32, ndmin=1)
        _ok(self.highs.changeColsCost(len(index), index, *_spread(len(index), cost)))

    def set_basis(self, columns: ArrayLike, rows: ArrayLike) -> None:
        """Start from a basis: -1 is at the lower limit, 0 is basic, 1 is at the upper limit."""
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
        codes = np.array([_CODES.get(status, -1) for status in columns + rows], np.int8)
        return codes[: len(columns)], codes[len(columns) :]

    def solve(self) -> Solution:
        """Run HiGHS. The run's time limit and Ctrl-C both stop it, by raising."""
        highs, status = self.highs, self._run()
        for strategy in DUAL, PRIMAL:  # a stale basis, or a degenerate program: start afresh
            if status not in _STATUS:
                highs.clearSolver()
                status = self._run_once_with(strategy)
        if status not in _STATUS:
            raise RuntimeError(f"HiGHS could not solve a subproblem: {status.name}.")
        name, value = _STATUS[status]
        found = highs.getSolution()
        pivots = highs.getInfoValue("simplex_iteration_count")[1]
        value = highs.getObjectiveValue() if value is None else value
        return Solution(name, value, np.array(found.col_value), np.array(found.row_dual), pivots)

    def solve_mixed(self, integers: ArrayLike) -> tuple[Vector | None, float, BaseException | None]:
        """Solve with some variables whole: the best point, a bound, and what stopped it early."""
        index = np.array(integers, dtype=np.int32)
        highs = self.highs
        stopped = None
        _ok(highs.changeColsIntegrality(len(index), index, np.ones(len(index), np.uint8)))
        try:
            if self._run(long=True) == HighsModelStatus.kInfeasible:
                return None, np.inf, None
        except (clock.OutOfTime, KeyboardInterrupt) as reason:
            stopped = reason
        found, info = highs.getSolution(), highs.getInfo()
        bound = info.mip_dual_bound if info.valid else -np.inf
        return np.array(found.col_value) if found.value_valid else None, bound, stopped

    def _run_once_with(self, strategy: int) -> Any:
        usual = self.highs.getOptionValue("simplex_strategy")[1]
        self.highs.setOptionValue("simplex_strategy", strategy)
        try:
            return self._run()
        finally:
            self.highs.setOptionValue("simplex_strategy", usual)

    def _run(self, long: bool = False) -> Any:
        highs = self.highs
        clock.check()
        # HiGHS compares its limit with the time of all runs on this object together.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(clock.remaining(), 1e-6))
        with self._interruptible() if long or highs.getNumNz() > LARGE else nullcontext():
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
        highs, pressed = self.highs, threading.Event()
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


_CODES = {HighsBasisStatus.kLower: -1, HighsBasisStatus.kBasic: 0, HighsBasisStatus.kUpper: 1}
_STATUS: dict[Any, tuple[Any, float | None]] = {
    HighsModelStatus.kOptimal: ("optimal", None),
    HighsModelStatus.kInfeasible: ("infeasible", np.inf),
    HighsModelStatus.kUnbounded: ("unbounded", -np.inf),
}


def _spread(count: int, *values: ArrayLike) -> list[Vector]:
    return [np.full(count, value, dtype=float) for value in values]


def _packed(matrix: Any) -> tuple[int, Any, Any, Vector]:
    """A dense or sparse matrix in HiGHS's packed form, row by row."""
    if not isinstance(matrix, np.ndarray):
        rows = matrix.tocsr()
        return rows.nnz, rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
    row, column = np.nonzero(matrix)
    starts = np.searchsorted(row, np.arange(len(matrix))).astype(np.int32)
    return len(row), starts, column.astype(np.int32), matrix[row, column]


def _ok(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a subproblem: its numbers are too large or not finite.")
