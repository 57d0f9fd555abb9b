"""Explorer panels for the order-value, augmented Lagrangian and regularization methods."""

from typing import Any

import numpy as np

from varlearn.methods.lovo.outer import LagrangianStep
from varlearn.methods.ovo.descent import OrderStep
from varlearn.methods.sparse.reformulation import Pair
from varlearn.methods.sparse.regularization import RegularizationStep
from varlearn.views.panels import Frame, Runs, cursor
from varlearn.views.style import BLUE, GREEN, GREY, RED, in_units, label, plain

ROWS = 30  # constraints in the strip


def ranking(ax: Any, runs: Runs) -> Frame:
    """The functions in sorted order near the order value, and those in I_epsilon."""
    (result,) = runs.values()
    problem: Any = result.problem
    label(ax, "Near the order value", "rank", in_units(ax.yaxis, problem, "value - order value"))
    ax.xaxis.get_major_locator().set_params(integer=True)

    def draw(k: int) -> None:
        if isinstance(step := result.trace[k], OrderStep):
            order, values = step.ranking, problem.losses(step.origin)
            rank = int(np.argmax(order == step.chosen))
            at = np.arange(max(rank - 12, 0), min(rank + 13, len(order)))
            above = values[order[at]] - values[step.chosen]
            near = np.isin(order[at], step.near)
            ax.plot(at[~near] + 1, above[~near], ".", color=GREY, label="function")
            ax.plot(at[near] + 1, above[near], "D", color=RED, label="in I_ε")

    return draw


def multipliers(ax: Any, runs: Runs) -> Frame:
    """A strip with a row for each constraint that ever binds or is given up, and a column a step."""
    (result,) = runs.values()
    steps = {e.number: e.step for e in result.trace.entries if isinstance(e.step, LagrangianStep)}
    at = np.array(list(steps))
    y = np.abs([step.multipliers for step in steps.values()])
    program = next(iter(steps.values())).lagrangian.program
    first, out = program.first_scenario, np.zeros(y.shape, bool)
    for row, step in zip(out, steps.values(), strict=True):
        row[first:] = ~np.isin(range(y.shape[1] - first), step.kept)
    interest = 2.0 * (out.any(axis=0) & ~out.all(axis=0)) + y.any(axis=0) + 0.5 * out.any(axis=0)
    rows = np.sort(np.argsort(-interest, kind="stable")[: max(min(np.sum(interest > 0), ROWS), 5)])
    labels: Any = getattr(result.problem, "scenarios", None)
    labels = labels.astype(str) if hasattr(labels, "astype") else range(y.shape[1])
    names = [f"rule {j}" if j < first else plain(labels[j - first], 10) for j in rows]
    ax.set_yticks(range(len(rows)), names, fontsize=8 if len(rows) < 15 else 5.5)
    titles = (
        ("Index set and multipliers", "scenario")
        if first < y.shape[1]
        else ("Multipliers", "constraint")
    )
    label(ax, titles[0], "step", titles[1])
    ax.set(xlim=(at[0] - 1.5, at[-1] + 1), ylim=(len(rows), -1))
    y = y[:, rows] / (y.max(initial=0) or 1)
    out = out[:, rows]
    line = cursor(ax, result)

    def draw(k: int) -> None:
        line(k)
        seen = at[:, None] <= result.trace.entries[k].number
        step, row = np.nonzero(out & seen)
        ax.plot(at[step], row, "x", color=RED, ms=5, label="given up" * bool(out.any()))
        step, row = np.nonzero((y > 0) & seen)
        ax.plot([], [], "o", color=BLUE, label="multiplier (area)")
        ax.scatter(at[step], row, 3 + 110 * y[step, row], color=BLUE)

    return draw


def allowed_pairs(ax: Any, pair: Pair, t: float, x: Any) -> None:
    """Shade the (x_i, y_i) that a regularization allows."""
    y = np.linspace(0, 1, 201)
    fits = pair(np.abs(x)[:, None], y, t)[0] <= 0
    ax.fill_between(x, 0, (fits * y).max(axis=1), fc=GREEN + "44", ec=GREEN, label="allowed")


def pairs(ax: Any, runs: Runs) -> Frame:
    """Each (x_i, y_i), in the set that the step's t allows."""
    (result,) = runs.values()
    steps = {k: s for k, s in enumerate(result.trace) if isinstance(s, RegularizationStep)}
    size = next(iter(steps.values())).program.base.size
    every = np.array([step.x for step in steps.values()]) / size
    x = np.union1d(np.linspace(1.2 * min(every.min(), 0), 1.2 * max(every.max(), 0.01), 300), 0)
    label(ax, "The pairs", "x_i", "y_i")
    ax.set(xlim=(x[0] - 0.03 * np.ptp(x), x[-1]), ylim=(-0.05, 1.05))

    def draw(k: int) -> None:
        if done := [step for at, step in steps.items() if at <= k]:
            allowed_pairs(ax, done[-1].program.pair, done[-1].t, x)
            ax.plot(done[-1].x / size, done[-1].y, "o", color=BLUE, ms=5, label="(x_i, y_i)")

    return draw
