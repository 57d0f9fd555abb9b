"""Where the iterates are: on a line, a plane or the triangle, whole or close up."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from matplotlib.axes import Axes

from varlearn.algorithms.andreani.steps import OrderStep
from varlearn.algorithms.birgin.steps import LagrangianStep
from varlearn.core.arrays import Matrix
from varlearn.views import plane, triangle
from varlearn.views.panels import trails
from varlearn.views.run import Frame, Panel, Run, Runs
from varlearn.views.shapes import unit_circle
from varlearn.views.style import COLORS, ORANGE, label

ZOOM = 4  # from one close-up to the next
DEEPEST = 10  # close-ups; a million times is as far as the iterates' digits go


def fits(run: Run) -> bool:
    """Whether the run has a scene."""
    drawable = triangle.fits(run.problem) or plane.fits(run.problem)
    return drawable and bool(np.isfinite(run.points).any())


def scene(ax: Axes, runs: Runs, window: Matrix | None = None, title: str = "The iterates") -> Frame:
    """The paths over the objective. In a plane, also what else a step has to show there."""
    problem = next(iter(runs.values())).problem
    window = whole_window(runs) if window is None else window
    if triangle.fits(problem):
        triangle.landscape(ax, problem, window)
        label(ax, title)
    else:
        plane.landscape(ax, problem, window, title)
    trail = trails(ax, runs, {name: on_page(run, run.points) for name, run in runs.items()})

    def draw(k: int) -> None:
        trail(k)
        for i, run in enumerate(runs.values()):
            step = run.steps[run.clamp(k)]
            if isinstance(step, LagrangianStep) and len(runs) == 1:
                inner = on_page(run, step.inner * step.program.size)
                ax.plot(*inner, ".:", color="black", ms=3, lw=0.9, label="inner iterates")
            if isinstance(step, OrderStep) and len(step.x) == 2:
                _ellipse(ax, step, COLORS[i % len(COLORS)])
                _active_constraints(ax, step)

    return draw


def on_page(run: Run, points: Matrix) -> Matrix:
    """Points as two rows of page coordinates. With one variable, the objective is the height."""
    if triangle.fits(run.problem):
        return triangle.place(points)
    if points.shape[1] == 2:
        return points.T
    heights = [run.problem.objective(x) if np.isfinite(x).all() else np.nan for x in points]
    return np.array([points[:, 0], np.nan_to_num(heights)])


def whole_window(runs: Runs) -> Matrix:
    problem = next(iter(runs.values())).problem
    if triangle.fits(problem):
        return triangle.WHOLE
    return plane.window_round(problem, np.vstack([run.points for run in runs.values()]))


def close_up(runs: Runs, name: str) -> Callable[[int], Panel]:
    """The scene for each step, magnified round the end of one run as far as the rest of it fits.

    The magnification goes in powers of ZOOM, so that many steps share a background.
    """

    @cache
    def measured() -> tuple[Matrix, Matrix, Matrix]:
        half = np.ptp(whole_window(runs), axis=0) / 2
        path = on_page(runs[name], runs[name].points).T[:, : len(half)]
        end = path[np.isfinite(path).all(axis=1)][-1]
        away = np.nan_to_num(np.abs(path - end) / half).max(axis=1)
        still_to_go = np.maximum.accumulate(away[::-1])[::-1]
        last_move = still_to_go[still_to_go > 0].min(initial=1)
        depths = np.log(0.85 / np.maximum(still_to_go, last_move)) // np.log(ZOOM)
        return end, half, depths.clip(0, DEEPEST).astype(int)

    @cache
    def magnified(depth: int) -> Panel:
        if not depth:
            return scene
        end, half, _ = measured()
        window = end + np.array([-half, half]) / ZOOM**depth
        return partial(scene, window=window, title=f"Magnified {ZOOM**depth:,} times")

    def at_step(k: int) -> Panel:
        before = max(runs[name].clamp(k) - 1, 0)  # the move that led here stays in sight
        _, _, depths = measured()
        return magnified(int(depths[before]))

    return at_step


def _ellipse(ax: Axes, step: OrderStep, color: str) -> None:
    """The model's contour of a fixed size round the point where the model was made."""
    if step.matrix is None:
        return
    values, vectors = np.linalg.eigh(step.matrix)
    if values[0] <= 1e-9:
        return
    radii = np.ptp(ax.get_xlim()) / 8 * np.sqrt(values[0] / values)
    outline = step.origin + (unit_circle(80) * radii) @ vectors.T
    ax.fill(*outline.T, fc=color + "22", ec=color, label="shape of B")


def _active_constraints(ax: Axes, step: OrderStep) -> None:
    G, _ = step.problem.region.inequalities()
    for normal in G[step.active]:
        along = np.ptp(ax.get_xlim()) * np.array([normal[1], -normal[0]])
        ends = np.array([step.x - along, step.x + along]).T
        ax.plot(*ends, color=ORANGE, lw=3, zorder=1, label="active constraint")
