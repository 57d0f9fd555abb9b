"""The scene for a problem of one or two free variables."""

from typing import Any

import numpy as np

from varlearn.core.arrays import Matrix
from varlearn.core.problem import Problem
from varlearn.methods.lovo.outer import LagrangianStep
from varlearn.methods.ovo.descent import OrderStep
from varlearn.views.panels import Frame, Runs, points, trails
from varlearn.views.style import GREEN, GREY, LIGHT, ORANGE, label, look, plain


def fits(problem: Problem) -> bool:
    """Whether the problem can be drawn on a line or a plane."""
    return len(problem.assets) <= 2 and problem.region.budget is None


def landscape(ax: Any, problem: Problem, seen: Matrix) -> None:
    """The objective within the bounds, or round the points seen. What is not allowed is hatched."""
    region, pad = problem.region, 1 + np.ptp(seen, axis=0) / 2
    bounded = region.upper - region.lower < 20 * pad
    low = np.where(bounded, region.lower, np.maximum(region.lower, seen.min(axis=0) - pad))
    high = np.where(bounded, region.upper, np.minimum(region.upper, seen.max(axis=0) + pad))
    axes = np.linspace(low, high, 61 if len(low) == 2 else 400).T
    grid = np.stack(np.meshgrid(*axes), axis=-1)
    values = np.apply_along_axis(problem.objective, -1, grid)
    allowed = region.contains if hasattr(problem, "max_assets") else problem.feasible
    barred = ~np.apply_along_axis(allowed, -1, grid)
    names = list(map(plain, problem.assets))
    hatch = {"hatch": "xx", "fc": "none", "ec": "#D55E0055", "lw": 0, "label": "not allowed"}
    some = barred.any() and not barred.all()  # an equality bars the whole grid
    if len(low) == 1:
        ax.plot(axes[0], values, color=GREY, label="objective")
        if some:
            ax.fill_between(axes[0], values.min(), values.max(), where=barred, **hatch)
        label(ax, "The iterates", names[0], problem.quantity)
        return
    levels = np.unique(np.quantile(values, np.linspace(0.002, 0.95, 12) ** 1.5))
    ax.contour(*axes, values, levels, colors=LIGHT, linewidths=0.9, linestyles="solid")
    ax.plot([], [], color=LIGHT, label="contours")
    if some:
        shade = ax.contourf(*axes, 1.0 * barred, [0.5, 1.5], colors="none", hatches=["xx"])
        shade.set(edgecolor=hatch["ec"], linewidth=0)
        ax.contourf(*axes, 1.0 * barred, [-0.5, 0.5], colors=[GREEN + "55"])
        ax.fill([], [], **hatch)
        ax.fill([], [], fc=GREEN + "55", label="allowed")
    label(ax, "The iterates", *names)
    margin = 0.03 * (high - low)
    ax.set(
        xlim=(low[0] - margin[0], high[0] + margin[0]),
        ylim=(low[1] - margin[1], high[1] + margin[1]),
    )


def path(ax: Any, runs: Runs) -> Frame:
    """The iterates, with a quasi-Newton model's ellipse, active constraints and inner iterates."""
    problem = next(iter(runs.values())).problem
    paths = {name: points(result) for name, result in runs.items()}
    landscape(ax, problem, np.vstack(list(paths.values())))

    def page(x: Matrix) -> Matrix:
        return x.T if x.shape[1] == 2 else np.array([x[:, 0], list(map(problem.objective, x))])

    trail = trails(ax, {name: page(x) for name, x in paths.items()})
    G, h = problem.region.inequalities()

    def draw(k: int) -> None:
        trail(k)
        for i, result in enumerate(runs.values()):
            step = result.trace[min(k, len(result.trace) - 1)]
            if isinstance(step, LagrangianStep):
                ax.plot(
                    *page(step.inner), ":", color="black", marker=".", ms=3, label="inner iterates"
                )
            if isinstance(step, OrderStep) and len(step.x) == 2:
                _ellipse(ax, step, look(i)["color"])
                for j in step.active:
                    foot, along = h[j] * G[j] / (G[j] @ G[j]), 1e3 * G[j, ::-1] * [1, -1]
                    ends = np.array([foot - along, foot + along]).T
                    ax.plot(*ends, color=ORANGE, lw=3, zorder=1, label="active constraint")

    return draw


def _ellipse(ax: Any, step: OrderStep, color: str) -> None:
    """The model's contour of a fixed size round the step's end. Its shape is the matrix."""
    if step.matrix is None or (found := np.linalg.eigh(step.matrix))[0][0] <= 1e-9:
        return
    turn, (values, vectors) = np.linspace(0, 2 * np.pi, 80), found
    radii = np.ptp(ax.get_xlim()) / 6 * np.sqrt(values[0] / values)
    outline = step.x + (np.c_[np.cos(turn), np.sin(turn)] * radii) @ vectors.T
    ax.fill(*outline.T, fc=color + "22", ec=color, label="shape of B")
