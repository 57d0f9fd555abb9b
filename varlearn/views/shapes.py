"""Geometry that several pictures draw."""

import numpy as np

from varlearn.core.arrays import Matrix, Vector


def unit_circle(count: int) -> Matrix:
    """Points round the origin, a row each. The last is the first again."""
    turn = np.linspace(0, 2 * np.pi, count)
    return np.column_stack([np.cos(turn), np.sin(turn)])


def grid_of(*axes: Vector) -> Matrix:
    """Every combination of the coordinates, a row each, with the first changing fastest."""
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))


def dips(values: Vector) -> Vector:
    """Whether each value is lower than its neighbours. One at an end has only one."""
    around = np.r_[np.inf, values, np.inf]
    return (values < around[:-2]) & (values < around[2:])
