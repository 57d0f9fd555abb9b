"""Explorer panels for the order-value and regularization methods."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from varlearn.algorithms.andreani.steps import OrderStep, Trial
from varlearn.algorithms.branda.reformulation import Pair
from varlearn.algorithms.branda.steps import RegularizationStep
from varlearn.core.arrays import Matrix, Vector
from varlearn.core.quantities import name_of
from varlearn.views.run import Frame, Run
from varlearn.views.spots import name_points
from varlearn.views.style import BLUE, FEASIBLE, GREEN, GREY, RED, in_units, label, note, plain
from varlearn.views.table import number

MOST_NAMED = 12  # pairs; the pointer names the others
NEIGHBOURS = 12  # ranks on each side of the order value; more would not fit as separate marks


def ranking(ax: Axes, run: Run) -> Frame:
    """The functions in sorted order near the order value, and those in I_epsilon."""
    problem = run.problem
    label(ax, "Near the order value", "rank", in_units(ax.yaxis, problem, "value - order value"))
    ax.xaxis.get_major_locator().set_params(integer=True)

    def draw(k: int) -> None:
        step = run.steps[k]
        if not isinstance(step, OrderStep):
            return
        order = step.ranking
        values = problem.losses(step.origin)
        rank = int(np.argmax(order == step.chosen))
        at = np.arange(max(rank - NEIGHBOURS, 0), min(rank + NEIGHBOURS + 1, len(order)))
        above = values[order[at]] - values[step.chosen]
        near = np.isin(order[at], step.near)
        ax.plot(at[~near] + 1, above[~near], ".", color=GREY, label="function")
        ax.plot(at[near] + 1, above[near], "D", color=RED, label="in I")
        texts = [f"{name_of(problem.labels[j])}: {run.amount(values[j])}" for j in order[at]]
        name_points(ax, at + 1, above, texts)

    return draw


def along_the_move(ax: Axes, run: Run) -> Frame:
    """A line search: the order value along the move, the line that it must get below, and the trials."""
    trials = [step for step in run.steps if isinstance(step, Trial)]
    start, *_ = trials
    shortest = trials[-1].length
    label(ax, "The line search", "step length h", in_units(ax.yaxis, run.problem, "change of f"))

    def changes(trials: list[Trial]) -> Matrix:
        return np.array([[each.value, each.needed] for each in trials]).T - start.value

    # Many halvings would all lie next to 0, so the picture then has only the last few.
    longest = min(1.0, 8 * shortest)
    lengths = np.linspace(0, longest, 120)
    true, needed = changes([start.step.trial(h) for h in lengths])
    ax.plot(lengths, true, color=BLUE, label="f(x + h d) − f(x)")
    ax.plot(lengths, needed, "--", color=GREY, label="demanded: ½ h M")
    lowest = min(true.min(), needed.min())
    highest = min(max(true.max(), -lowest / 5), -6 * lowest)
    ax.set(xlim=(-0.03 * longest, 1.05 * longest), ylim=(1.15 * lowest, 1.15 * highest))

    def draw(k: int) -> None:
        for trial in trials[1 : k + 1]:
            change = trial.value - start.value
            at = min(trial.length, 1.03 * longest), min(change, 1.08 * highest)
            if trial.accepted:
                ax.plot(*at, "o", color=GREEN, ms=9, label="accepted")
            elif at == (trial.length, change):
                ax.plot(*at, "X", color=RED, ms=9, label="rejected")
            else:
                ax.plot(*at, "^", color=RED, mfc="none", ms=8, label="rejected, off the picture")

    return draw


def allowed_pairs(ax: Axes, pair: Pair, t: float, x: Vector) -> None:
    """Shade the (x_i, y_i) that a regularization allows."""
    y = np.linspace(0, 1, 201)
    fits = pair(np.abs(x)[:, None], y, t)[0] <= 0
    ax.fill_between(x, 0, (fits * y).max(axis=1), **FEASIBLE)


def pairs(ax: Axes, run: Run) -> Frame:
    """Each (x_i, y_i), in the set that the step's t allows."""
    steps = run.steps_of(RegularizationStep)
    size = next(iter(steps.values())).program.base.size
    every = np.array([step.x for step in steps.values()]) / size
    left = 1.2 * min(every.min(), 0)
    right = 1.2 * max(every.max(), 0.01)
    x = np.union1d(np.linspace(left, right, 300), 0)
    label(ax, "The pairs", "x", "y")
    ax.set(xlim=(x[0] - 0.03 * np.ptp(x), x[-1]), ylim=(-0.05, 1.3))

    def draw(k: int) -> None:
        done = [step for at, step in steps.items() if at <= k]
        if not done:
            return
        last = done[-1]
        shares = last.x / size
        allowed_pairs(ax, last.program.pair, last.t, x)
        ax.plot(shares, last.y, "o", color=BLUE, ms=5, label="a pair (x, y)")
        each = zip(run.problem.assets, last.x, last.y, strict=True)
        texts = [f"{name}: x = {number(x)}, y = {number(y)}" for name, x, y in each]
        name_points(ax, shares, last.y, texts)
        _name_the_largest(ax, run.problem.assets, shares, last.y)

    return draw


def _name_the_largest(ax: Axes, names: pd.Index, x: Vector, y: Vector) -> None:
    """From the largest x down. Dots that lie together share a label."""
    width = np.ptp(ax.get_xlim())
    groups: list[list[int]] = []
    for i in np.argsort(-np.abs(x), kind="stable"):
        for group in groups:
            if abs(x[i] - x[group[0]]) < 0.035 * width and abs(y[i] - y[group[0]]) < 0.06:
                group.append(i)
                break
        else:
            groups.append([i])
    for first, *others in groups[:MOST_NAMED]:
        text = plain(names[first], 8)
        if len(others) == 1:
            text += f", {plain(names[others[0]], 8)}"
        elif others:
            text += f" +{len(others)}"
        note(ax, text, (x[first], y[first]), (2, 5), fontsize=8.5, rotation=45)
