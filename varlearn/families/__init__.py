"""Small families of problems, on which `varlearn.compare` can try methods.

Each function returns a dict. Its values are optimizers with all of their problem filled in, so
`problem()` solves one, and `problem(method=...)` solves it in another way. All random ones are simulated.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.constraints import Constraints
from varlearn.core.inputs import as_count, as_generator
from varlearn.core.result import Result
from varlearn.custom import minimize_constrained, minimize_order_value, minimize_sparse
from varlearn.data.generators import factor_model
from varlearn.families.hock_schittkowski import EXAMPLES, Example
from varlearn.portfolio import minimize_cvar

__all__ = ["classical", "markets", "minimax", "smooth", "sparse"]

Family = dict[str, Callable[..., Result]]


def classical(spread: int = 0, seed: int = 0) -> Family:
    """54 problems of Hock and Schittkowski, for `minimize_constrained`, from their published starts.

    Parameters
    ----------
    spread : int
        Each variable is multiplied by its own random power of ten, from -spread to spread.
    seed : int
        For those powers.

    Examples
    --------
    >>> round(classical()["HS71"]().objective, 5)
    17.01402
    """
    rng = as_generator(seed)
    most = as_count(spread + 1, "spread + 1")
    return {
        f"HS{number}": _in_units(example, 10.0 ** rng.integers(1 - most, most, len(example.start)))
        for number, example in EXAMPLES.items()
    }


def _in_units(example: Example, units: Vector) -> Callable[..., Result]:
    f, equal, above = example.f, example.equal, example.above
    lower = None if example.lower is None else np.multiply(example.lower, units)
    upper = None if example.upper is None else np.multiply(example.upper, units)
    return partial(
        minimize_constrained,
        lambda x: f(*x / units),
        len(units),
        equalities=None if equal is None else lambda x: equal(*x / units),
        inequalities=None if above is None else lambda x: np.negative(above(*x / units)),
        constraints=Constraints(lower, upper, budget=None),
        start=np.multiply(example.start, units),
    )


def smooth(count: int = 20, variables: int = 4, seed: int = 0) -> Family:
    """Strictly convex functions without constraints, for `minimize_order_value` with one function.

    Each is a quadratic with the condition number 100, plus a log-sum-exp. Gradients are given.

    Examples
    --------
    >>> smooth(1)["smooth 0"]().status
    'stationary'
    """

    def draw(rng: np.random.Generator) -> Callable[..., Result]:
        Q = _positive_definite(rng, variables, condition=100)
        A = rng.normal(size=(2 * variables, variables))

        def f(x: Vector) -> float:
            return x @ Q @ x / 2 + np.logaddexp.reduce(A @ x)

        def gradient(x: Vector) -> Vector:
            return Q @ x + np.exp(A @ x - np.logaddexp.reduce(A @ x)) @ A

        start = rng.uniform(-2, 2, variables)
        return partial(minimize_order_value, f, 1, variables, gradients=gradient, start=start)

    return _drawn("smooth", draw, count, variables, seed)


def minimax(count: int = 20, variables: int = 4, seed: int = 0) -> Family:
    """The largest of several convex quadratics, for `minimize_order_value`. Gradients are given.

    Examples
    --------
    >>> minimax(1)["minimax 0"]().status
    'stationary'
    """

    def draw(rng: np.random.Generator) -> Callable[..., Result]:
        m = variables + 2
        Q = np.array([_positive_definite(rng, variables, condition=10) for _ in range(m)])
        centres = rng.normal(size=(m, variables))

        def gradients(x: Vector) -> Matrix:
            return np.einsum("jab,jb->ja", Q, x - centres)

        def values(x: Vector) -> Vector:
            return np.sum(gradients(x) * (x - centres), axis=1) / 2

        start = rng.uniform(-2, 2, variables)
        return partial(minimize_order_value, values, m, variables, gradients=gradients, start=start)

    return _drawn("minimax", draw, count, variables, seed)


def sparse(count: int = 10, variables: int = 8, seed: int = 0) -> Family:
    """Regressions on correlated columns, of which a third may be used, for `minimize_sparse`.

    Examples
    --------
    >>> int((sparse(1, variables=3)["sparse 0"]().weights != 0).sum())
    1
    """

    def draw(rng: np.random.Generator) -> Callable[..., Result]:
        rows = 3 * variables
        A = rng.normal(size=(rows, variables)) + rng.normal(size=(rows, 1))
        b = A @ rng.normal(size=variables) + rng.normal(size=rows)
        return partial(
            minimize_sparse,
            lambda x: np.mean((A @ x - b) ** 2),
            variables,
            max(variables // 3, 1),
            gradients={"objective": lambda x: 2 * (A @ x - b) @ A / rows},
        )

    return _drawn("sparse", draw, count, variables, seed)


def markets(
    count: int = 10,
    assets: int = 6,
    seed: int = 0,
    *,
    scenarios: int = 200,
    optimizer: Callable[..., Result] = minimize_cvar,
) -> Family:
    """Returns from `data.factor_model`, at the level 0.95, for `minimize_cvar` or `minimize_var`.

    Examples
    --------
    >>> markets(1)["market 0"]().status
    'optimal'
    """

    def draw(rng: np.random.Generator) -> Callable[..., Result]:
        return partial(optimizer, factor_model(scenarios, assets, seed=int(rng.integers(2**31))))

    return _drawn("market", draw, count, assets, seed)


def _drawn(
    name: str,
    draw: Callable[[np.random.Generator], Callable[..., Result]],
    count: int,
    variables: int,
    seed: int,
) -> Family:
    as_count(variables, "The number of variables")
    rng = as_generator(seed)
    return {f"{name} {number}": draw(rng) for number in range(as_count(count, "count"))}


def _positive_definite(rng: np.random.Generator, size: int, condition: float) -> Matrix:
    axes, _ = np.linalg.qr(rng.normal(size=(size, size)))
    return axes * np.geomspace(condition**-0.5, condition**0.5, size) @ axes.T
