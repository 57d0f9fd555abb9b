"""Pictures for lesson 05: the either-ors of one portfolio, and the pieces of the triangle."""

from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from varlearn.algorithms.pang.lpec import point_at
from varlearn.algorithms.pang.restricted_lp import RestrictedProgram
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.scenarios import Goal
from varlearn.core.table_problem import ScenarioProblem
from varlearn.views import nodes, triangle
from varlearn.views.canvas import panels
from varlearn.views.controls import Point, Slider
from varlearn.views.style import BLUE, GREY, LIGHT, ORANGE, RED, in_units, label, plain
from varlearn.views.viewer import Viewer

__all__ = ["on_the_step", "pieces"]

SHARES = np.linspace(0, 1, 561)  # of the second asset; sevenths and sixteenths are among them


def along_the_line(problem: ScenarioProblem) -> tuple[Matrix, Vector]:
    """The losses and the VaR of two assets, with a row for each of the SHARES."""
    losses = np.column_stack([1 - SHARES, SHARES]) @ -problem.returns.T
    return losses, np.array([problem.tail(row).var for row in losses])


def prepare_line(ax: Axes, problem: ScenarioProblem, title: str) -> None:
    """Axes for losses against the weight of the second asset."""
    weight = f"t, the weight of {plain(problem.assets[1])}"
    label(ax, title, weight, in_units(ax.yaxis, problem, "loss"))


def draw_losses(ax: Axes, problem: ScenarioProblem) -> None:
    """Each scenario's line, named at its higher end, and the VaR."""
    losses, var = along_the_line(problem)
    ax.plot(SHARES, losses, color=GREY, lw=0.8)
    for j, (first, last) in enumerate(losses[[0, -1]].T):
        side = {"ha": "right"} if first >= last else {"ha": "left"}
        at = (-0.01, first) if first >= last else (1.01, last)
        ax.text(*at, plain(problem.name_of(j), 10), va="center", size=8.5, **side)
    ax.plot(SHARES, var, color=ORANGE, lw=4, zorder=1, label="VaR")
    ax.set(xlim=(-0.2, 1.2), xticks=np.linspace(0, 1, 5))


def on_the_step(returns: pd.DataFrame, level: float) -> Viewer:
    """Two assets: the point of the LPEC that belongs to each portfolio."""
    problem = ScenarioProblem.build(returns, level, goal=Goal.LEAST_VAR)
    figure, (left, right) = panels(2)
    prepare_line(left, problem, "The losses")
    draw_losses(left, problem)
    nodes.prepare_step(right, problem, "Each scenario's weight")
    right.set_xlim(np.multiply(right.get_xlim(), 1.3))

    def draw(t: float) -> str:
        at = point_at(problem, np.array([1 - t, t]))
        left.axvline(t, color=BLUE, ls=":")
        left.plot(t, at.z, "o", color=BLUE, label="z")
        nodes.draw_on_step(right, problem, at.u - at.slack, at.q, np.zeros(len(at.q)))
        given_up = " and ".join(problem.name_of(j) for j in np.flatnonzero(at.u > 0).tolist())
        return f"z = {100 * at.z:.2f} %. Given up: {given_up or 'none'}."

    return Viewer("The either-ors", figure, draw, t=Slider("t", 0.25, 0, 1, 0.05))


def pieces(returns: pd.DataFrame, level: float) -> Viewer:
    """Three assets, and a tail of some whole scenarios: the region of each choice of them."""
    problem = ScenarioProblem.build(returns, level, goal=Goal.LEAST_VAR)
    L = -problem.returns
    tail_size = round((1 - level) * len(L))
    regions = {}
    for given_up in combinations(range(len(L)), tail_size):
        corners = _where_worst(L, given_up)
        if len(corners) > 2 and np.linalg.matrix_rank(corners, tol=1e-9) == 3:
            regions[given_up] = corners

    figure, (left, right) = panels(2, height=4.4)
    triangle.outline(left, problem)
    triangle.landscape(right, problem)
    label(left, "The pieces, by who is given up. Click a start.")
    label(right, "The same lines on the map of VaR")
    for given_up, corners in regions.items():
        left.fill(*triangle.place(corners), fc=LIGHT + "44", ec=GREY, lw=1)
        right.fill(*triangle.place(corners), fc="none", ec=BLUE, lw=0.8)
        words = "\n".join(plain(problem.name_of(j), 10) for j in given_up)
        middle = triangle.place(corners.mean(axis=0))[:, 0]
        left.text(*middle, words, ha="center", va="center", size=8)

    def draw(start: tuple[float, float]) -> str:
        x = _shares(np.array(start))
        given_up = max(regions, key=lambda each: round(L[list(each)].sum(axis=0) @ x, 12))
        corners = regions[given_up]
        q = problem.caps * np.isin(range(len(L)), given_up)
        best, _ = RestrictedProgram(problem).solve(q, start=x)
        left.fill(*triangle.place(corners), fc=ORANGE + "55", ec=ORANGE, lw=2)
        for ax in left, right:
            ax.plot(*triangle.place([x, best]), ":", color="black")
            ax.plot(*triangle.place(x), "o", color=BLUE, ms=8, label="start")
            ax.plot(*triangle.place(best), "*", color=RED, ms=14, label="best point of its piece")
        names = " and ".join(problem.name_of(j) for j in given_up)
        return (
            f"This piece gives up {names}. Its LP takes the VaR from "
            f"{100 * problem.objective(x):.2f} % to {100 * problem.objective(best) + 0:.2f} %."
        )

    tour = [tuple(triangle.place(corners.mean(axis=0))[:, 0]) for corners in regions.values()]
    middle = triangle.CORNERS.mean(axis=0)
    start = Point("start", left, (middle[0], middle[1]), snap=_into_the_triangle, tour=tour)
    return Viewer("The pieces", figure, draw, start=start)


def _shares(page: Vector) -> Vector:
    shares = triangle.portfolios(page)[0].clip(min=0)
    return shares / shares.sum()


def _into_the_triangle(page: Vector) -> Vector:
    return triangle.place(_shares(page))[:, 0]


def _where_worst(L: Matrix, given_up: tuple[int, ...]) -> Matrix:
    """The corners of the polygon in which these scenarios lose at least as much as all others."""
    corners = np.eye(3)
    for j in given_up:
        for other in set(range(len(L))) - set(given_up):
            corners = _cut(corners, L[j] - L[other])
    return corners


def _cut(corners: Matrix, row: Vector) -> Matrix:
    """The part of a polygon with row . x >= 0."""
    kept = []
    for here, there in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        if row @ here >= 0:
            kept.append(here)
        if (row @ here) * (row @ there) < 0:
            kept.append(here + (there - here) * (row @ here) / (row @ (here - there)))
    return np.reshape(kept, (-1, 3))
