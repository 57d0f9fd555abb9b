"""Pictures for lesson 06: the four planes, conflicts on a line, and ramps in cells."""

import numpy as np
import pandas as pd

from varlearn.core.scenarios import Goal
from varlearn.core.table_problem import ScenarioProblem
from varlearn.pictures.either_ors import SHARES, along_the_line, draw_losses, prepare_line
from varlearn.views.canvas import panels
from varlearn.views.controls import Choice, Slider
from varlearn.views.style import BLUE, FEASIBLE, GREEN, GREY, LIGHT, RED, label, plain
from varlearn.views.viewer import Viewer

__all__ = ["four_planes", "ramps", "stretches"]


def four_planes(low: float, high: float, cap: float) -> Viewer:
    """McCormick's planes round y = q loss, cut along one value of the loss."""
    figure, (left, right) = panels(2)
    q = np.linspace(0, cap, 101)

    def planes(loss: float) -> dict[str, np.ndarray]:
        return {
            "(a)": low * q,
            "(b)": cap * loss + high * (q - cap),
            "(c)": high * q,
            "(d)": cap * loss + low * (q - cap),
        }

    def band(loss: float) -> tuple[np.ndarray, np.ndarray]:
        a, b, c, d = planes(loss).values()
        return np.maximum(a, b), np.minimum(c, d)

    losses = np.linspace(low, high, 101)
    widths = [np.ptp(band(loss), axis=0) for loss in losses]
    filled = right.contourf(q, losses, widths, 8, cmap="Oranges")
    figure.colorbar(filled, ax=right, label="height of the allowed band")
    label(left, "A slice through the four planes", "q", "y")
    label(right, "The room to cheat", "q", "loss")
    left.set_ylim(cap * min(low, 0) - 1, cap * max(high, 0) + 1)

    def draw(loss: float) -> str:
        floor, ceiling = band(loss)
        left.fill_between(q, floor, ceiling, **FEASIBLE)
        colours = BLUE, GREEN, RED, GREY
        for (name, y), colour, dashes in zip(
            planes(loss).items(), colours, ["--", "-.", ":", (0, (6, 2, 1, 2, 1, 2))], strict=True
        ):
            left.plot(q, y, color=colour, ls=dashes, lw=1.5, label=name)
        left.plot(q, q * loss, color="black", lw=2, label="the true product")
        right.axhline(loss, color="black", lw=2)
        return (
            f"At q = {cap / 2:g} the product is {cap / 2 * loss + 0:g}. The planes allow any y from "
            f"{floor[50] + 0:g} to {ceiling[50] + 0:g}."
        )

    loss = Slider("loss", (low + high) / 2, low, high, (high - low) / 8)
    return Viewer("McCormick's four planes", figure, draw, loss=loss)


def stretches(returns: pd.DataFrame, level: float) -> Viewer:
    """Two assets: where each scenario's loss stays below a value v."""
    problem = ScenarioProblem.build(returns, level, goal=Goal.LEAST_VAR)
    losses, _ = along_the_line(problem)
    figure, (left, right) = panels(2)
    prepare_line(left, problem, "The losses")
    draw_losses(left, problem)
    rows = range(losses.shape[1])
    right.hlines(rows, 0, 1, color=LIGHT, lw=1)
    right.set_yticks(rows, [plain(problem.name_of(j), 10) for j in rows])
    right.set_ylim(len(rows) - 0.5, -0.5)
    label(right, "Where each loss is below v", left.get_xlabel(), "scenario")

    def draw(v: float) -> str:
        below = losses < v / 100 - 1e-12
        left.axhline(v / 100, color=BLUE, ls="--", label="v")
        for j in rows:
            right.plot(
                SHARES, np.where(below[:, j], j, np.nan), color=BLUE, lw=8, solid_capstyle="butt"
            )
        fewest = (~below).sum(axis=1).min()
        return (
            f"To keep the other losses below {v:g} %, at least {fewest} scenarios must be given up."
        )

    return Viewer("Conflicts", figure, draw, v=Slider("v (%)", 2.0, 0, 5, 0.5))


def ramps(returns: pd.DataFrame, level: float) -> Viewer:
    """Two assets: the count of losses above v, and the sum of the ramps in each cell.

    A scenario that is above v in the middle of a cell gets the slope 1 / its largest excess there.
    One that is above v at both ends counts in full.
    """
    problem = ScenarioProblem.build(returns, level, goal=Goal.LEAST_VAR)
    losses, _ = along_the_line(problem)
    may_go = len(problem.tail(losses[0]).scenarios) - 1
    figure, (ax,) = panels(1, height=4.3)
    prepare_line(ax, problem, "A cell closes if its line stays above k")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set(ylabel="scenarios that lose more than v", ylim=(0, losses.shape[1] + 0.3))
    ax.axhline(may_go, color="black", ls=":", label="k")

    def draw(v: float, cells: int) -> str:
        excess = (losses - v / 100).round(12)
        ax.plot(SHARES, (excess > 0).sum(axis=1), color=LIGHT, lw=5, label="the true count")
        closed = 0
        width = (len(SHARES) - 1) // cells
        for first in range(0, len(SHARES) - 1, width):
            ends = [first, first + width]
            a = excess[ends][:, excess[ends].mean(axis=0) > 0]
            terms = np.where(a.min(axis=0) > 0, 1, a / a.max(axis=0))
            scores = terms.sum(axis=1)
            if scores.min() > may_go + 1e-9:
                closed += 1
                ax.plot(SHARES[ends], scores, "s-", color=GREEN, ms=4, label="closed")
            else:
                ax.plot(SHARES[ends], scores, "o--", color=RED, ms=4, label="open")
        if closed == cells:
            return f"Every cell is closed. So every portfolio has a VaR above {v:g} %."
        return f"Cells that are still open: {cells - closed} of {cells}."

    v = Slider("v (%)", -1.0, -1.5, 1.5, 0.5)
    return Viewer("Ramps", figure, draw, v=v, cells=Choice("cells", [1, 2, 4, 8, 16]))
