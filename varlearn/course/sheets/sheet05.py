"""Why minimum VaR is hard."""

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.course.exercise import Answer, Exercise, Wrong
from varlearn.methods.minvar.smoothing import square_root

LOSSES, CAPS = np.array([4.0, -1, 0, 7]), np.full(4, 0.4)
RETURNS, P = np.array([[-4.0, 1], [2, -3], [1, 2]]), np.array([0.5, 0.3, 0.2])


def _part_by_part(answer: Answer, t: Vector, epsilon: float) -> bool:
    given = answer(t, epsilon)
    names = ["value", "first derivative", "second derivative"]
    if np.shape(given) != (3, len(t)):
        raise Wrong("Return three arrays: the value, the slope and the second derivative.")
    for name, got, wanted in zip(names, given, square_root(t, epsilon), strict=True):
        if not np.allclose(got, wanted):
            raise Wrong(f"At t = {t}, epsilon = {epsilon}, your {name} is {got}, not {wanted}.")
    return True


EXERCISES = {
    "5.1": Exercise(
        lambda ell, c, z, q: np.maximum(ell - z, 0) @ (c - q) + q @ np.maximum(z - ell, 0),
        [
            (LOSSES, CAPS, z, np.array(q))
            for z in (0.0, 3.0)
            for q in ([0.4, 0, 0.2, 0.4], [0.25] * 4)
        ],
        {
            "There are two pairs for each scenario. Add the products q_j s_j.": lambda ell, c, z, q: (
                np.maximum(ell - z, 0) @ (c - q)
            ),
            "The slack includes u_j, so that it is never negative.": lambda ell, c, z, q: (
                np.maximum(ell - z, 0) @ (c - q) + q @ (z - ell)
            ),
        },
        ["u = np.maximum(losses - z, 0).", "Each sum of products is one @."],
    ),
    "5.2": Exercise(
        lambda R, p, second: -(p * second) @ R / (p @ second),
        [(RETURNS, P, np.array(second)) for second in ([1.0, 5, 0.1], [2.0, 2, 2])],
        {
            "The gradient of a loss is minus the row of returns.": lambda R, p, s: (
                (p * s) @ R / (p @ s)
            ),
            "It is an average: divide by the sum of the weights.": lambda R, p, s: -(p * s) @ R,
        },
        [
            "z depends on x too. Use the chain rule on loss_j(x) - z(x).",
            "The weights are probabilities * second.",
        ],
    ),
    "5.3": Exercise(
        square_root,
        [(np.array([-1.0, 0, 0.3]), 0.5), (np.array([-0.02, 0.01]), 0.01)],
        {
            "Under the root stands 4 epsilon^2.": lambda t, epsilon: square_root(t, epsilon / 2),
            "The value is halved, and so are its derivatives.": lambda t, epsilon: (
                np.array(square_root(t, epsilon)) * [[1], [2], [2]]
            ),
        },
        [
            "The root has the derivative t / root.",
            "The derivative of t / root is 4 epsilon^2 / root^3.",
        ],
        observe=_part_by_part,
    ),
}
