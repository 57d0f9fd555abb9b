"""SciPy's SLSQP over a polyhedron, for the smooth subproblems that the course does not teach."""

import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.polyhedron import Polyhedron

Evaluate = Callable[[Vector], tuple[float, Vector]]  # a value and its gradient


class Iterates(list[Vector]):
    """At least one. `cut_short` says that the iterations ran out."""

    cut_short = False


@cache
def _libraries() -> Any:
    import scipy.optimize  # noqa: F401  (so that its BLAS is found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> Any:
    """NumPy and SciPy each bring a pool of BLAS threads. Called in turn, they fight for the cores."""
    return _libraries().limit(limits=1, user_api="blas")


def slsqp(
    function: Evaluate,
    start: Vector,
    region: Polyhedron,
    more: Sequence[dict[str, Any]] = (),
    iterations: int = 200,
    tolerance: float = 1e-12,
) -> Iterates:
    """A local minimum. `function` gives a value near 1 in size and its gradient."""
    from scipy.optimize import Bounds, minimize

    (A, b), (C, d) = region.sides()
    rows = [{"type": "eq", "fun": lambda x: A @ x - b, "jac": lambda x: A}] * (len(b) > 0)
    rows += [{"type": "ineq", "fun": lambda x: d - C @ x, "jac": lambda x: -C}] * (len(d) > 0)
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
    path.cut_short = last.status == 9
    return path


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
