"""The map of a problem of one or two free variables."""

import numpy as np
from matplotlib.axes import Axes

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.problem import Problem
from varlearn.views import regions
from varlearn.views.shapes import grid_of
from varlearn.views.style import GREY, contours, distinct, label

FINE = 56  # points along each side of the grid
COARSE = 33  # the same, in the search for the allowed set
SHAPE = 1.75  # width over height of the explorer's plot


def fits(problem: Problem) -> bool:
    """Whether the problem can be drawn on a line or a plane."""
    return len(problem.assets) in (1, 2) and problem.region.budget is None


def window_round(problem: Problem, seen: Matrix) -> Matrix:
    """Two opposite corners of what matters: the points seen, and the allowed set if it is small."""
    units = getattr(problem, "size", 1.0)  # a caller's variables may each have their own
    seen = seen[np.isfinite(seen).all(axis=1)] / units
    corners = np.array([seen.min(axis=0), seen.max(axis=0)])
    reach = max(1.5 * np.ptp(corners, axis=0).max(), 4.0)
    around = grid_of(*np.linspace(corners[0] - reach, corners[1] + reach, COARSE).T)
    allowed = around[regions.limits_at(problem, around * units).violation <= 0]
    if len(allowed) and (np.ptp(allowed, axis=0) < 0.45 * np.ptp(around, axis=0)).all():
        both = np.vstack([corners, allowed])
        corners = np.array([both.min(axis=0), both.max(axis=0)])
    half = 0.65 * np.ptp(corners, axis=0)
    half = np.maximum(half, 0.01 * half.max()) if half.any() else half + 1
    if len(half) == 2 and 0.1 < half[0] / half[1] < 10:  # the same scale both ways
        half = np.array([SHAPE, 1]) * max(half[0] / SHAPE, half[1])
    return (corners.mean(axis=0) + np.array([-half, half])) * units


def landscape(ax: Axes, problem: Problem, window: Matrix, title: str) -> None:
    """The objective in the window, as a curve or as contours, and the feasible set."""
    names = distinct(problem.assets)
    axes = np.linspace(window[0], window[1], FINE if len(names) == 2 else 400).T
    points = grid_of(*axes)
    values = _within_bounds(problem, points, np.ptp(window, axis=0) / (axes.shape[1] - 1))
    limits = regions.limits_at(problem, points)
    ax.set_xlim(window[:, 0])
    if len(names) == 1:
        ax.plot(axes[0], values, color=GREY, label=problem.quantity)
        regions.draw_on_line(ax, axes[0], limits)
        label(ax, title, names[0], problem.quantity)
        return
    if np.isfinite(values).any():
        levels = np.unique(np.nanquantile(values, np.linspace(0.02, 0.95, 12) ** 1.5))
        contours(ax, (axes[0], axes[1], values.reshape(FINE, FINE)), levels, of="f")
    regions.draw_on_plane(ax, axes[0], axes[1], limits)
    label(ax, title, *names)
    ax.set(xlim=window[:, 0], ylim=window[:, 1])


def _within_bounds(problem: Problem, points: Matrix, spacing: Vector) -> Vector:
    """The objective, and NaN beyond the bounds, where it need not be defined."""
    within = points.clip(problem.region.lower, problem.region.upper)
    near = (np.abs(points - within) <= spacing / 2).all(axis=1)
    values = np.full(len(points), np.nan)
    with np.errstate(all="ignore"):
        values[near] = [regions.or_nan(problem.objective, x) for x in within[near]]
    return values
