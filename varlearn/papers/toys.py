"""Invented problems that are small enough to draw. The lessons and the theorem lab share them."""

from typing import Any

import numpy as np
import pandas as pd

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.constraints import Constraints
from varlearn.core.result import Result
from varlearn.custom import minimize_constrained, minimize_order_value, minimize_sparse

__all__ = [
    "five_scenarios",
    "CENTRES",
    "SQUARE",
    "discs",
    "find_circle",
    "fit_line",
    "hidden_circle",
    "market",
    "market_with_gold",
    "six_days",
    "nearest_axis",
    "parabola",
    "points_on_a_line",
    "ridge",
    "valley",
]

SQUARE = Constraints(-3, 3, budget=None)
CENTRES = np.array([[1.2, 0.9], [0.3, 1.3], [-1.4, 0.2], [-0.8, -1.0], [0.9, -0.6]])


def market() -> pd.DataFrame:
    """Two assets in four scenarios."""
    returns = {"A": [-0.06, 0.02, -0.02, 0.04], "B": [0.02, -0.04, -0.01, 0.03]}
    return pd.DataFrame(returns, ["oil shock", "bank run", "slump", "boom"])


def market_with_gold() -> pd.DataFrame:
    """The market, with a third asset and a fifth scenario."""
    table = market()
    table.loc["rate rise"] = [-0.04, -0.02]
    return table.assign(C=[0, 0.03, -0.02, -0.05, 0.03])


def six_days() -> pd.DataFrame:
    """Two assets. Three days' losses rise with the weight of B, and three fall."""
    returns = {"A": [0, 2, 6, -8, -6, -4], "B": [-8, -6, -2, 0, 2, 4]}
    return pd.DataFrame(returns, ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat"]) / 100


def five_scenarios() -> pd.DataFrame:
    """Two shares in five scenarios, in percent. Both have a mean return of 1."""
    returns = {"A": [-8, -3, -4, 8, 12], "B": [-2, -7, -1, -10, 25]}
    return pd.DataFrame(returns, ["oil shock", "bank run", "slump", "rate rise", "boom"])


def valley(**options: Any) -> Result:
    """The middle one of three functions that never cross: a curved valley, least at (1, 0.5).

    Parameters
    ----------
    **options
        Those of `minimize_order_value`, such as `start` and `method`.

    Returns
    -------
    Result
        The run, with all its steps.
    """

    def functions(x: Vector) -> Vector:
        floor = (x[0] - 1) ** 2 / 2 + 4 * (x[1] - x[0] ** 2 / 2) ** 2
        return floor + np.array([-1, 0, 1]) * (1 + x[0] ** 2 / 10)

    def gradients(x: Vector) -> Matrix:
        wall = 8 * (x[1] - x[0] ** 2 / 2)
        return np.outer([-1, 0, 1], [x[0] / 5, 0]) + [x[0] - 1 - wall * x[0], wall]

    box = Constraints([-2, 0.1], [2, 2], budget=None)
    options = {"start": [-1.5, 1.8], "stop": 1e-14, "constraints": box, **options}
    return minimize_order_value(functions, 2, ["x1", "x2"], gradients=gradients, **options)


def ridge(**options: Any) -> Result:
    """The larger of two bowls. It is least at (0, 0), on the curve where they cross.

    Parameters
    ----------
    **options
        Those of `minimize_order_value`, such as `start` and `method`.

    Returns
    -------
    Result
        The run, with all its steps.
    """

    def functions(x: Vector) -> list[float]:
        return [(x[0] - 1) ** 2 + 8 * x[1] ** 2, (x[0] + 1) ** 2 + x[1] ** 2]

    options = {"start": [1.5, 1.5], "stop": 1e-14, **options}
    return minimize_order_value(functions, 2, ["x1", "x2"], constraints=SQUARE, **options)


def points_on_a_line(outliers: int = 8) -> Matrix:
    """40 simulated points near y = 1 + 2 t. The last few are recorded far too low.

    Parameters
    ----------
    outliers : int
        How many are too low.

    Returns
    -------
    array
        A row (t, y) for each point.
    """
    count = 40
    t = np.linspace(0, 1, count)
    y = 1 + 2 * t + np.random.default_rng(0).normal(0, 0.05, count)
    y[np.arange(count) >= count - outliers] -= 2.5
    return np.c_[t, y]


def fit_line(points: Matrix, p: int, **options: Any) -> Result:
    """The line y = a + b t with the least p-th smallest squared error.

    Parameters
    ----------
    points : array
        A row (t, y) for each.
    p : int
        The rank. The line may ignore all but p of the points.
    **options
        Those of `minimize_order_value`, such as `start` and `method`.

    Returns
    -------
    Result
        Its `weights` are a and b.
    """
    design = np.c_[np.ones(len(points)), points[:, 0]]

    def errors(x: Vector) -> Vector:
        return design @ x - points[:, 1]

    def gradients(x: Vector) -> Matrix:
        return 2 * errors(x)[:, None] * design

    options = {"gradients": gradients, "constraints": SQUARE, "epsilon": 1e-4, **options}
    return minimize_order_value(lambda x: errors(x) ** 2, p, ["a", "b"], **options)


def hidden_circle() -> Matrix:
    """100 simulated points: 20 near the circle of radius 0.5 round (0.3, -0.2), and 80 at random.

    Returns
    -------
    array
        A row (x, y) for each point. Those near the circle come first.
    """
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, 20)
    ring = [0.3, -0.2] + rng.normal(0.5, 0.003, (20, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    return np.vstack([ring, rng.uniform(-1, 1, (80, 2))])


def find_circle(points: Matrix, p: int, **options: Any) -> Result:
    """The circle that passes nearest to some p of the points.

    Parameters
    ----------
    points : array
        A row (x, y) for each.
    p : int
        How many of them it must pass.
    **options
        Those of `minimize_order_value`, such as `start` and `method`.

    Returns
    -------
    Result
        Its `weights` are the centre's x and y, and the radius.
    """

    def misses(x: Vector) -> Vector:
        return (np.linalg.norm(points - x[:2], axis=1) - x[2]) ** 2

    box = Constraints([-1, -1, 0.2], 1, budget=None)
    options = {"epsilon": 1e-5, "stop": 1e-9, "starts": 10, "steps": 100} | options
    return minimize_order_value(misses, p, ["x", "y", "radius"], constraints=box, **options)


def parabola(**options: Any) -> Result:
    """Minimize x^2 / 2 subject to x >= 1. The multiplier is 1.

    Parameters
    ----------
    **options
        Those of `minimize_constrained`, such as `start` and `method`.

    Returns
    -------
    Result
        The run, with all its steps.
    """
    options = {"start": [0.0], "method": "augmented_lagrangian", "curvature": 1} | options
    options = {"inequalities": lambda x: 1 - x[0], "constraints": SQUARE, **options}
    return minimize_constrained(lambda x: x[0] ** 2 / 2, ["x"], **options)


def discs(required: int = 2, **options: Any) -> Result:
    """Go as far down and to the left as possible, within at least `required` of five discs.

    Parameters
    ----------
    required : int
        From 1 to 5. The discs lie around `CENTRES`.
    **options
        Those of `minimize_constrained`, such as `start` and `method`.

    Returns
    -------
    Result
        The run, with all its steps.
    """
    options = {"start": [1.0, 1.0], "constraints": SQUARE, "curvature": 2} | options
    options = {"scenarios": lambda x: ((x - CENTRES) ** 2).sum(axis=1) - 1.2, **options}
    return minimize_constrained(
        lambda x: x[0] + x[1] / 2, ["x1", "x2"], required=required, **options
    )


def nearest_axis(**options: Any) -> Result:
    """The point of either axis that is nearest to (1, -2). The minimum is at (0, -2).

    Parameters
    ----------
    **options
        Those of `minimize_sparse`, such as `start` and `method`.

    Returns
    -------
    Result
        The run, with all its steps.
    """
    options = {"constraints": SQUARE} | options
    return minimize_sparse(lambda x: (x[0] - 1) ** 2 + (x[1] + 2) ** 2, ["x1", "x2"], 1, **options)
