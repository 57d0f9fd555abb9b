"""The nearest point of a polyhedron. Given the rows' multipliers y, it is clip(point - y rows)."""

import numpy as np

from varlearn.core.arrays import Matrix, Vector

Rows = tuple[Matrix, Vector]


def on_budget(point: Vector, lower: Vector, upper: Vector, budget: float) -> Vector:
    """x = clip(point + t), whose sum is piecewise linear in t: find where it is the budget."""
    reach = np.minimum(upper, lower + max(budget - lower.sum(), 0.0))
    kinks = np.concatenate([lower - point, reach - point])
    order = np.argsort(kinks, kind="stable")
    kinks = kinks[order]
    slopes = np.cumsum(np.where(order < len(point), 1, -1))
    sums = np.concatenate([[0.0], np.cumsum(slopes[:-1] * np.diff(kinks))]) + lower.sum()
    return np.clip(point + np.interp(budget, sums, kinks), lower, reach)


def on_rows(point: Vector, lower: Vector, upper: Vector, equal: Rows, at_most: Rows) -> Vector:
    """Maximize the dual, which is piecewise quadratic in y, by Newton's method with y >= 0."""
    rows = np.vstack([equal[0], at_most[0]])
    ends = np.concatenate([equal[1], at_most[1]])
    least = np.where(np.arange(len(ends)) < len(equal[1]), -np.inf, 0)

    def dual(y: Vector) -> tuple[float, Vector, Vector]:
        x = (point - y @ rows).clip(lower, upper)
        return (x - point) @ (x - point) / 2 + y @ (rows @ x - ends), rows @ x - ends, x

    y = np.zeros(len(ends))
    value, slope, x = dual(y)
    for _ in range(100):
        if (error := np.abs(np.maximum(y + slope, least) - y).max(initial=0)) < 1e-13:
            break
        moving = (y > least + min(error, 1e-3)) | (slope > 0)
        free, move = rows[moving][:, (lower < x) & (x < upper)], slope.copy()
        curvature = free @ free.T + max(0.1 * error, 1e-10) * np.eye(len(free))
        move[moving] = np.linalg.solve(curvature, slope[moving])
        while dual(new := np.maximum(y + move, least))[0] < value - 1e-15 * (1 + abs(value)):
            move /= 2
        value, slope, x = dual(y := new)
    return x
