"""The triangle of three-asset portfolios: each corner holds one asset alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.problem import Problem
from varlearn.views.style import GREY, in_units, plain

CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, np.sqrt(3) / 2]])


def fits(problem: Problem) -> bool:
    """Whether all of the problem's portfolios lie on the triangle."""
    region = problem.region
    return len(problem.assets) == 3 and (region.budget or 0) > 0 and region.lower.min() >= 0


def place(x: Any) -> Matrix:
    """Portfolios as page coordinates, ready for `ax.plot(*place(x))`."""
    weights = np.atleast_2d(x)
    total = weights.sum(axis=1, keepdims=True)
    return (weights / np.where(total == 0, np.nan, total) @ CORNERS).T  # x = 0 has no place


def grid(steps: int) -> Matrix:
    """Evenly spaced portfolios."""
    pairs = [(i, j, steps - i - j) for i in range(steps + 1) for j in range(steps + 1 - i)]
    return np.array(pairs) / steps


def landscape(
    ax: Any, problem: Problem, function: Callable[[Vector], float] | None = None, name: str = ""
) -> None:
    """Draw the contours of the objective, or of another function, and hatch what is not allowed."""
    scenarios = len(getattr(problem, "probabilities", ()))
    points = grid(int(np.clip(np.sqrt(3e7 / (scenarios + 3000)), 12, 70)))
    weights, page = points * problem.region.size, place(points)
    values = np.array([(function or problem.objective)(x) for x in weights])
    low, high = np.nanmin(values), np.nanmax(values)
    levels = low + max(high - low, 1e-9 * problem.unit) * np.linspace(0, 1, 13) ** 1.7
    filled = ax.tricontourf(*page, values, levels, cmap="Greys", vmax=2.2 * high - 1.2 * low + 1e-9)
    ax.tricontour(*page, values, levels, colors=GREY, linewidths=0.4, linestyles="solid")
    bar = ax.figure.colorbar(filled, cax=ax.inset_axes((0.97, 0.3, 0.035, 0.6)), ticks=levels[::3])
    bar.set_label(in_units(bar.ax.yaxis, problem, name or problem.quantity), fontsize=9)
    ticks = bar.ax.yaxis.get_major_formatter().format_ticks(
        [float(f"{v:.3g}") for v in levels[::3]]
    )
    bar.set_ticks(levels[::3], labels=ticks, fontsize=8)
    allowed = problem.region.contains if hasattr(problem, "max_assets") else problem.feasible
    barred = np.array([not allowed(x) for x in weights], float)
    if barred.any():
        shade = ax.tricontourf(*page, barred, [0.5, 1.5], colors="#FFFFFF99", hatches=["xx"])
        shade.set(edgecolor="#D55E0066", linewidth=0)
        ax.fill([], [], hatch="xxx", fc="white", ec="#D55E00", label="not allowed")
    outline(ax, problem)


def outline(ax: Any, problem: Problem) -> None:
    """The triangle's edges, with the assets' names at the corners."""
    ax.plot(*CORNERS[[0, 1, 2, 0]].T, color=GREY, lw=1)
    for (x, y), name in zip(CORNERS, problem.assets, strict=True):
        side = {"va": "bottom" if y else "top", "ha": {0: "left", 1: "right"}.get(x, "center")}
        ax.text(x, y + (0.015 if y else -0.02), f"all {plain(name, 14)}", fontsize=9, **side)
    ax.set(xlim=(-0.03, 1.03), ylim=(-0.08, 0.95), aspect="equal")
    ax.set_axis_off()
