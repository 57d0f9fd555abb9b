"""What a problem allows: a green area, with each constraint outlined and named."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from varlearn.algorithms.birgin.functions import ConstrainedProblem
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.problem import Problem
from varlearn.core.scenarios import Goal
from varlearn.core.smooth import Smooth
from varlearn.core.table_problem import ScenarioProblem
from varlearn.views.spots import name_points, spread
from varlearn.views.style import ALLOWED, RED, plain, shade_feasible
from varlearn.views.table import number

MOST_SCENARIOS = 8  # that get an outline each
LABEL = {"size": 8.5, "color": "#8A3C00", "ha": "center", "va": "center", "clip_on": True}
BEHIND_LABEL = {"fc": "white", "ec": "none", "pad": 0.8, "alpha": 0.85}

Outline = tuple[str, Vector]  # a constraint's name, and its value at each point


class Limits(NamedTuple):
    """At each of some points: every constraint by name, which is broken above 0, and the worst."""

    outlines: list[Outline]
    violation: Vector  # of the inequalities. An equality is only a line, and bars no area.
    area: str = "feasible set"  # the name of where that is at most 0


def or_nan(function: Callable[[Vector], float | Vector], x: Vector) -> float | Vector:
    """A picture reaches beyond the run, where a caller's function need not be defined."""
    try:
        return function(x)
    except (ValueError, ArithmeticError):
        return np.nan


def limits_at(problem: Problem, points: Matrix, own_bounds: bool = True) -> Limits:
    """Without `own_bounds`, the bounds 0 and the budget are left out: they are the picture's edge."""
    region = problem.region
    equalities: list[Outline] = []
    inequalities: list[Outline] = []
    for i, asset in enumerate(problem.assets):
        if np.isfinite(region.lower[i]) and (own_bounds or region.lower[i] > 0):
            inequalities.append((f"{asset} ≥ {region.lower[i]:g}", region.lower[i] - points[:, i]))
        if np.isfinite(region.upper[i]) and (own_bounds or region.upper[i] < region.size):
            inequalities.append((f"{asset} ≤ {region.upper[i]:g}", points[:, i] - region.upper[i]))
    bounds = {name for name, _ in inequalities}
    (A, b), (C, d) = region.sides()
    equality_names, inequality_names = region.names_of_sides()
    equalities += zip(equality_names, A @ points.T - b[:, None], strict=True)
    if not own_bounds:
        del equalities[0]  # the budget
    inequalities += zip(inequality_names, C @ points.T - d[:, None], strict=True)

    within = points.clip(region.lower, region.upper)  # where the caller's functions are defined
    either_or: list[Outline] = []
    if isinstance(problem, ScenarioProblem) and problem.goal is Goal.HIGHEST_RETURN:
        measure = "CVaR" if problem.limits.var is None else "VaR"
        name = f"{measure} ≤ {number(problem.limits.first, problem.in_percent)}"
        risks = np.array([problem.risk(x) for x in points])
        inequalities.append((name, (risks - problem.limits.first) / problem.scale))
    elif isinstance(problem, ConstrainedProblem):
        either_or = _add_functions(problem, within, equalities, inequalities)
    violation = np.max(
        [np.full(len(points), -1.0), *(values for _, values in inequalities)], axis=0
    )
    outlines = [each for each in (*equalities, *inequalities, *either_or) if each[0]]
    beyond = (points != within).any(axis=1)  # the functions were not called there
    for place, (name, values) in enumerate(outlines):
        if isinstance(problem, ConstrainedProblem) and name not in bounds:
            outlines[place] = name, np.where(beyond, np.nan, values)
    if equalities:
        return Limits(outlines, violation, area="meets the inequalities")
    return Limits(outlines, violation)


def _add_functions(
    problem: ConstrainedProblem,
    points: Matrix,
    equalities: list[Outline],
    inequalities: list[Outline],
) -> list[Outline]:
    """Add the caller's constraints to the lists, and return the scenarios that get an outline."""

    def named(functions: Smooth | None, kind: str) -> list[Outline]:
        if not functions:
            return []
        values = np.array([np.full(functions.count or 0, or_nan(functions, x)) for x in points])
        return list(zip(map(str, functions.labels(kind)), values.T, strict=True))

    equalities += named(problem.h, "equality")
    inequalities += named(problem.g, "inequality")
    scenarios = named(problem.scenarios, "scenario")
    if not scenarios:
        return []
    rth_lowest = np.sort([values for _, values in scenarios], axis=0)[problem.required - 1]
    if len(scenarios) <= MOST_SCENARIOS:
        inequalities.append(("", rth_lowest))
        return scenarios
    inequalities.append((f"at least {problem.required} of {len(scenarios)}", rth_lowest))
    return []


def draw_on_plane(ax: Axes, x: Vector, y: Vector, limits: Limits) -> list[Artist]:
    """The limits at the points of the grid x by y, with NaN for none. Returns the lines and areas."""
    drawn: list[Artist] = []
    violation = limits.violation.reshape(len(y), len(x))
    if np.nanmax(violation) > 0:
        drawn.append(shade_feasible(ax, x, y, violation, limits.area))
    lines = []
    for name, values in limits.outlines:
        if (values < 0).any() and (values > 0).any():
            grid = values.reshape(len(y), len(x))
            line = ax.contour(x, y, grid, [0], colors=RED, linewidths=1, linestyles="solid")
            drawn.append(line)
            lines.append((name, line.get_paths()[0].vertices))
    _name_lines(ax, [each for each in lines if len(each[1])], np.c_[x[[0, -1]], y[[0, -1]]])
    return drawn


def _name_lines(ax: Axes, lines: list[tuple[str, Matrix]], window: Matrix) -> None:
    """Write each name where its line has most room: from the edges, other lines and other names."""
    shares = [(line - window[0]) / np.ptp(window, axis=0) for _, line in lines]
    names_at: list[Matrix] = []
    for i, (name, line) in enumerate(lines):
        to_the_edge = (np.minimum(shares[i], 1 - shares[i]) * [1, 2]).min(axis=1)
        ends = [] if np.allclose(line[0], line[-1]) else [shares[i][[0, -1]]]
        others = np.vstack([[[9, 9]], *shares[:i], *shares[i + 1 :], *ends, *names_at])
        to_others = np.linalg.norm(shares[i][:, None] - others, axis=2).min(axis=1)
        best = np.minimum(to_the_edge, to_others).argmax()
        names_at.append(shares[i][best] + [[-0.08, 0], [0.08, 0]])
        ax.text(*line[best], plain(name, 20), bbox=BEHIND_LABEL, **LABEL)
        along = line[[best, *spread(len(line), 10)]]
        name_points(ax, along[:, 0], along[:, 1], [f"The constraint {name}"] * len(along))


def draw_on_line(ax: Axes, x: Vector, limits: Limits) -> None:
    """The same for one variable: green stretches, and a named line where a constraint turns."""
    across = ax.get_xaxis_transform()
    barred = limits.violation > 0
    if barred.any():
        style = {"fc": ALLOWED, "lw": 0, "label": limits.area}
        ax.fill_between(x, 0, 1, where=~barred, transform=across, **style)
    for name, values in limits.outlines:
        becomes_met = (values[:-1] > 0) & (values[1:] <= 0)
        becomes_broken = (values[:-1] <= 0) & (values[1:] > 0)
        for i in np.flatnonzero(becomes_met | becomes_broken)[:4]:
            at = x[i] + (x[i + 1] - x[i]) * values[i] / (values[i] - values[i + 1])
            ax.axvline(at, color=RED, lw=1)
            style = LABEL | {"rotation": 90, "va": "top", "bbox": BEHIND_LABEL}
            ax.text(at, 0.98, plain(name, 20), transform=across, **style)
