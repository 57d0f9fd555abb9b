"""Minimum CVaR as a linear program."""

from typing import Any

import numpy as np

from varlearn.core.arrays import Matrix, Vector
from varlearn.course.exercise import Answer, Exercise, Wrong

LOSSES, P = np.array([4.0, -1, 0, 7, 2]), np.array([0.1, 0.3, 0.3, 0.05, 0.25])
RETURNS = np.array([[-4.0, 1], [2, -3], [1, 2], [3, -1], [-1, -2]])
CASES = [(z, LOSSES, P, level) for z, level in [(1.0, 0.8), (4.0, 0.9), (-2.0, 0.5), (9.0, 0.9)]]


def _model(returns: Matrix, caps: Vector, x: Any, sign: int = -1, floor: bool = True) -> Any:
    import cvxpy as cp

    z, u = cp.Variable(), cp.Variable(len(returns))
    return z + caps @ u, [u >= sign * returns @ x - z] + [u >= 0] * floor


def _solved(answer: Answer, returns: Matrix, caps: Vector) -> float:
    import cvxpy as cp

    x = cp.Variable(returns.shape[1])
    risk, constraints = answer(returns, caps, x)
    if isinstance(risk, cp.Minimize):
        raise Wrong("Return the objective as an expression, without cp.Minimize.")
    if any(each.is_nonneg() and each.size == 1 for each in risk.variables()):
        raise Wrong("z must be free in sign: a VaR can be negative.")
    model = cp.Problem(cp.Minimize(risk), [*constraints, x >= 0, cp.sum(x) == 1])
    value = model.solve(solver="HIGHS")
    if model.status != "optimal":
        raise Wrong(f"Your program is {model.status.replace('_', ' ')}.")
    duals: Any = constraints[0].dual_value if constraints else None
    if np.shape(duals) != caps.shape or not np.isclose(np.sum(duals), 1):
        raise Wrong("Put first the constraint that ties each u_j to its loss: its duals are read.")
    return float(value)


EXERCISES = {
    "2.1": Exercise(
        lambda z, losses, p, level: z + p @ np.maximum(losses - z, 0) / (1 - level),
        CASES,
        {
            "Only the part of a loss beyond z counts: use max(loss - z, 0).": (
                lambda z, losses, p, level: z + p @ (losses - z) / (1 - level)
            ),
            "Divide by the tail's probability, 1 - level, and not by level.": (
                lambda z, losses, p, level: z + p @ np.maximum(losses - z, 0) / level
            ),
            "The scenarios are not equally likely. Weigh them by their probabilities.": (
                lambda z, losses, p, level: z + np.maximum(losses - z, 0).mean() / (1 - level)
            ),
        },
        [
            "np.maximum(losses - z, 0) is each scenario's excess.",
            "Its mean is probabilities @ excess.",
        ],
    ),
    "2.2": Exercise(
        lambda z, losses, p, level: 1 - p[losses > z].sum() / (1 - level),
        CASES,
        {
            "That is the slope on the left. A loss equal to z has no excess once z grows.": (
                lambda z, losses, p, level: 1 - p[losses >= z].sum() / (1 - level)
            ),
            "The term z itself has slope 1.": (
                lambda z, losses, p, level: -p[losses > z].sum() / (1 - level)
            ),
        },
        [
            "As z grows a little, max(loss - z, 0) falls with slope -1 or stays 0. When is it which?",
            "Add up p_j / (1 - level) over the scenarios whose excess falls.",
        ],
    ),
    "2.3": Exercise(
        _model,
        [
            (RETURNS, P / 0.2),
            (RETURNS + 6, np.full(5, 0.5)),
            (RETURNS[:4] * [1, 3], np.full(4, 0.3)),
        ],
        {
            "A loss is minus the return.": lambda returns, caps, x: _model(
                returns, caps, x, sign=1
            ),
            "An excess cannot be negative: u >= 0 is missing.": (
                lambda returns, caps, x: _model(returns, caps, x, floor=False)
            ),
        },
        [
            "You need z = cp.Variable(), free in sign, and u = cp.Variable(len(returns)).",
            "u >= max(a, b) is the same as the two constraints u >= a and u >= b.",
        ],
        observe=_solved,
    ),
    "2.4": Exercise(
        lambda returns, q: (-q @ returns).min(),
        [(RETURNS, np.array([0.5, 0.5, 0, 0, 0])), (RETURNS, P), (RETURNS.T, np.array([0.3, 0.7]))],
        {
            "The bound must hold for the best portfolio: take the least, not the greatest.": (
                lambda returns, q: (-q @ returns).max()
            ),
            "A loss is minus the return.": lambda returns, q: (q @ returns).min(),
        },
        [
            "CVaR(x) is at least the mean loss of x under q, which is linear in x.",
            "A linear function is least over the triangle at a corner, where one asset is held alone.",
        ],
    ),
}
