"""Independent judges for the problems of Hock and Schittkowski, in their published units."""

import numpy as np
from scipy.optimize import Bounds, minimize, nnls
from scipy.optimize._numdiff import approx_derivative


def box(example):
    n = len(example.start)
    lower = np.full(n, -np.inf if example.lower is None else example.lower, float)
    return lower, np.full(n, np.inf if example.upper is None else example.upper, float)


def sides(example, x):
    """The equalities, and the inequalities with the bounds, which must be at least 0."""
    lower, upper = box(example)
    h = example.equal(*x) if example.equal else []
    g = example.above(*x) if example.above else []
    bounds = np.r_[(x - lower)[np.isfinite(lower)], (upper - x)[np.isfinite(upper)]]
    return np.array(h, float), np.r_[g, bounds]


def violation(example, x):
    h, g = sides(example, x)
    return np.r_[np.abs(h), -g, 0].max()


def by_slsqp(example, start=None):
    rules = [
        {"type": kind, "fun": lambda x, function=function: function(*x)}
        for kind, function in [("eq", example.equal), ("ineq", example.above)]
        if function
    ]
    start = np.clip(example.start if start is None else start, *box(example))
    with np.errstate(all="ignore"):
        return minimize(
            lambda x: example.f(*x),
            start,
            method="SLSQP",
            jac="3-point",
            bounds=Bounds(*box(example)),
            constraints=rules,
            options={"maxiter": 1000, "ftol": 1e-12},
        ).x


def is_solved(example, x):
    """Feasible, and no worse than the published value."""
    allowed = example.least + 1e-5 * max(1, abs(example.least))
    return bool(violation(example, x) <= 1e-5 and example.f(*x) <= allowed)


def is_kkt_point(example, x):
    """The textbook's test, with multipliers of a moderate size."""
    x = np.clip(x, *box(example))  # a change of units may have rounded it across a bound
    h, g = sides(example, x)

    def everything(x):
        return np.r_[example.f(*x), *sides(example, x)]

    slopes = approx_derivative(everything, x, bounds=box(example)).reshape(-1, len(x))
    gradient, of_h, of_g = np.split(slopes, [1, 1 + len(h)])
    rows = np.vstack([of_h, -of_h, of_g[g <= 1e-4], np.zeros(len(x))])
    y, residual = nnls(rows.T, gradient[0])
    scale = max(1, np.abs(gradient).max())
    return bool(
        violation(example, x) <= 1e-5 and residual <= 1e-3 * scale and y.max() <= 1e5 * scale
    )
