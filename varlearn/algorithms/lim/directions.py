"""The three search directions of Phase I (Lim, Sherali and Uryasev, Appendix C, step 2).

Each is a function of the gradient g, the last direction, the last move of the point, and the
change of the gradient along that move. The paper writes p for the move and q for the change.
"""

from collections.abc import Callable

from varlearn.core.arrays import Vector

Direction = Callable[[Vector, Vector, Vector, Vector], Vector]


def steepest(g: Vector, last_direction: Vector, move: Vector, change: Vector) -> Vector:
    """SD: against the gradient."""
    return -g


def sherali_ulular(g: Vector, last_direction: Vector, move: Vector, change: Vector) -> Vector:
    """SU: add as much of the last direction as makes  d . change = -g . last_direction."""
    beta = g @ (change - last_direction) / (last_direction @ change)
    return -g + beta * last_direction


def memoryless_bfgs(g: Vector, last_direction: Vector, move: Vector, change: Vector) -> Vector:
    """MBFGS: -H g, where H is one BFGS update of gamma times the identity matrix."""
    s = move @ change
    gamma = s / (change @ change)
    a = move @ g / s
    return -gamma * g + gamma * a * change + (change @ g / (change @ change) - 2 * a) * move


DIRECTIONS = {"sd": steepest, "su": sherali_ulular, "mbfgs": memoryless_bfgs}
