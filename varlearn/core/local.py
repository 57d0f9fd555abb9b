"""SciPy's SLSQP over a polyhedron, for the smooth subproblems that the course does not teach."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from varlearn.core import clock
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.polyhedron import Polyhedron

Evaluate = Callable[[Vector], tuple[float, Vector]]  # a value and its gradient
OUT_OF_ITERATIONS = 9  # SLSQP's status. 0 is success, and 2 to 8 are breakdowns.


class Iterates(list[Vector]):
    """At least one. `failure` says why SLSQP did not converge, and is empty if it did."""

    failure = ""


@cache
def _libraries() -> ThreadpoolController:
    import scipy.optimize  # noqa: F401  (so that its BLAS is found)

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """NumPy and SciPy each bring a pool of BLAS threads. Called in turn, they fight for the cores."""
    return _libraries().limit(limits=1, user_api="blas")


def slsqp(
    function: Evaluate,
    start: Vector,
    region: Polyhedron,
    more: Sequence[Mapping[str, object]] = (),
    iterations: int = 200,
    tolerance: float = 1e-12,
    confirm: bool = False,
) -> Iterates:
    """A local minimum. `function` gives a value near 1 in size and its gradient.

    So fine a tolerance often ends in a breakdown at the minimum itself. With `confirm`, a fresh run
    from there, to a coarser tolerance, decides whether it is one.
    """
    from scipy.optimize import Bounds, minimize

    if (region.lower == region.upper).all():
        path = Iterates([region.lower.copy()])
        path.failure = "" if region.contains(region.lower) else "No variable can move"
        return path
    (A, b), (C, d) = region.sides()
    if len(b) > 1:
        A, b = independent(A, b)
    rows = []
    if len(b):
        rows.append({"type": "eq", "fun": lambda x: A @ x - b, "jac": lambda x: A})
    if len(d):
        rows.append({"type": "ineq", "fun": lambda x: d - C @ x, "jac": lambda x: -C})
    path = Iterates()

    def keep(x: Vector) -> None:
        path.append(x.clip(region.lower, region.upper))
        clock.check()

    with one_thread(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        last = minimize(
            function,
            start,
            jac=True,
            method="SLSQP",
            bounds=Bounds(region.lower, region.upper),
            constraints=[*rows, *more],
            callback=keep,
            options={"maxiter": iterations, "ftol": tolerance},
        )
    path[-1:] = [np.clip(last.x, region.lower, region.upper)]
    if last.status == 0:
        return path
    path.failure = last.message
    if confirm and last.status != OUT_OF_ITERATIONS:
        again = slsqp(
            function, path[-1], region, more, iterations=iterations, tolerance=tolerance**0.5
        )
        path.failure = again.failure
        if not again.failure and np.abs(again[-1] - path[-1]).max() > tolerance**0.5:
            path.extend(again)
    return path


def independent(A: Matrix, b: Vector) -> tuple[Matrix, Vector]:
    """The equations A x = b without those that follow from earlier ones, on which SLSQP fails."""
    kept: list[int] = []
    for row in range(len(b)):
        with_row = np.column_stack([A, b])[[*kept, row]]
        if np.linalg.matrix_rank(with_row, tol=1e-10) > len(kept):
            kept.append(row)
    return A[kept], b[kept]


def in_shares(
    function: Evaluate, start: Vector, region: Polyhedron, unit: float, **options: Any
) -> Iterates:
    """`slsqp` for a function of weights, whatever the sizes of the budget and of its values."""

    def scaled(shares: Vector) -> tuple[float, Vector]:
        value, gradient = function(shares * region.size)
        return value / unit, gradient * region.size / unit

    path = slsqp(scaled, start / region.size, region.shares(), **options)
    path[:] = [x * region.size for x in path]
    return path
