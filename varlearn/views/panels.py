"""The explorer's general panels. Each draws its background and returns how to draw step k."""

from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np
from matplotlib.axes import Axes

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.problem import LossProblem
from varlearn.core.quantities import fields_of, name_of
from varlearn.core.scenarios import Goal
from varlearn.core.steps import Step
from varlearn.views.run import Frame, Run, Runs
from varlearn.views.spots import name_columns, name_points, spread
from varlearn.views.style import (
    BLUE,
    GREEN,
    GREY,
    LIGHT,
    RED,
    bars,
    distinct,
    in_units,
    label,
    look,
    plain,
)
from varlearn.views.table import largest, number

MOST_BARS = 30
MOST_SPOTS = 400  # steps along a curve that can be pointed at: about one for each pixel
MOST_LOSSES = 45  # scenarios in the picture of the worst ones
RECENT = 12  # iterates of a path that can be pointed at; earlier ones would get in the way
BINS = 45  # of a histogram, each a few pixels wide


def trails(ax: Axes, runs: Runs, paths: Mapping[str, Matrix], clickable: bool = True) -> Frame:
    """Each run's path in a plane, drawn up to step k. The last few iterates can be pointed at."""

    def draw(k: int) -> None:
        for i, (name, (x, y)) in enumerate(paths.items()):
            run = runs[name]
            now = run.clamp(k)
            thin = look(i, ms=4, lw=1.2, markevery=1 + len(x) // 60)
            ax.plot(x[: now + 1], y[: now + 1], label=distinct(paths)[i] or "so far", **thin)
            big = look(i, ms=8, mec="black", ls="", zorder=5)
            ax.plot(x[now], y[now], label=None if name else "this step", **big)
            recent = list(range(now, max(now - RECENT, -1), -1))
            texts = [f"{name}: {run.about(j)}" if name else run.about(j) for j in recent]
            actions = [run.go_to(j) for j in recent] if clickable else []
            name_points(ax, x[recent], y[recent], texts, actions)

    return draw


def cursor(ax: Axes, run: Run) -> Frame:
    """For a panel along the steps of a run: a click goes to a step, and a line marks step k."""
    ax.xaxis.get_major_locator().set_params(integer=True)
    places = spread(len(run.steps), MOST_SPOTS)
    texts = [run.about(k) for k in places]
    name_columns(ax, run.numbers[places], texts, [run.go_to(k) for k in places])
    ax.set_xlim(-0.03 * run.numbers[-1] - 0.1, 1.03 * run.numbers[-1] + 0.1)
    return lambda k: ax.axvline(run.numbers[run.clamp(k)], color="black", lw=0.8)


def weights(ax: Axes, runs: Runs) -> Frame:
    """A bar for each asset, or for those that end largest if there are many."""
    problem = next(iter(runs.values())).problem
    ends = np.nan_to_num([np.abs(run.points[-1]) for run in runs.values()]).max(axis=0)
    most = MOST_BARS if len(runs) <= 2 else MOST_BARS // 2
    shown = largest(ends, most)
    every = np.nan_to_num(np.vstack([run.points[:, shown] for run in runs.values()]))
    ax.set_ylim(min(1.05 * every.min(), 0), max(1.05 * every.max(), 1e-9 * problem.region.size))
    name_assets(ax, problem.assets[shown])
    part = f": {len(shown)} largest of {len(ends)}" if len(shown) < len(ends) else ""
    kind = "value" if problem.region.budget is None else "weight"
    label(ax, f"{kind.capitalize()}s{part}", "", kind)
    width = 0.8 / len(runs)
    hatches = [None, "////", "....", "xxxx", "----"]

    def draw(k: int) -> None:
        for i, (name, run) in enumerate(runs.items()):
            at = np.arange(len(shown)) - 0.4 + (i + 0.5) * width
            now = np.nan_to_num(run.points[run.clamp(k), shown])
            style = {"facecolor": look(i)["color"], "edgecolor": "white", "hatch": hatches[i % 5]}
            bars(ax, at, now, width, label=distinct(runs)[i] or None, **style)
            whose = f" ({name})" if name else ""
            pairs = zip(problem.assets[shown], now, strict=True)
            name_columns(ax, at, [f"{asset}: {kind} {number(x)}{whose}" for asset, x in pairs])

    return draw


def name_assets(ax: Axes, assets: Iterable[object]) -> None:
    """A tick for each asset, turned if the names are long."""
    names = distinct(assets, 12)
    turn = 90 if len(names) * max(map(len, names)) > 44 else 0
    ax.set_xticks(range(len(names)), names, rotation=turn, fontsize=9 if len(names) < 16 else 7.5)
    ax.set_xlim(-0.6, len(names) - 0.4)


def worst_losses(ax: Axes, run: Run) -> Frame:
    """The losses near the VaR, sorted: each scenario is a point with a name."""
    problem = run.problem
    count = len(problem.probabilities)
    beyond = round(count * (1 - problem.level))
    first = max(beyond - 2 * MOST_LOSSES // 3, 0)
    ranks = np.arange(first, min(first + MOST_LOSSES, 3 * beyond + 6, count))
    title = "The scenarios near the VaR" if first else "The worst scenarios"
    label(ax, title, "rank, worst first", in_units(ax.yaxis, problem, "loss"))
    ax.xaxis.get_major_locator().set_params(integer=True)
    if problem.goal is Goal.HIGHEST_RETURN:
        ax.axhline(problem.limits.first, color=GREEN, label="the limit")

    def draw(k: int) -> None:
        losses = problem.losses(np.nan_to_num(run.points[k]))
        worst = problem.tail(losses)
        top = np.argpartition(-losses, ranks[-1])[: ranks[-1] + 1]
        scenarios = top[np.argsort(-losses[top], kind="stable")][ranks]
        shown = losses[scenarios]
        inside = np.isin(scenarios, worst.scenarios[:-1])
        ax.plot(ranks[inside] + 1, shown[inside], "D", ms=4, color=RED, label="beyond the VaR")
        ax.plot(ranks[~inside] + 1, shown[~inside], "o", ms=4, color=BLUE, label="the others")
        ax.axhline(worst.var, color=GREY, ls="--", label="VaR")
        if not first:
            ax.axhline(worst.cvar, color="black", lw=1, label="CVaR")
        pairs = zip(problem.labels[scenarios], shown, strict=True)
        texts = [f"{name_of(name)}: loss {run.amount(loss)}" for name, loss in pairs]
        name_points(ax, ranks + 1, shown, texts)

    return draw


def losses(ax: Axes, run: Run) -> Frame:
    """The loss distribution of this step's portfolio, with its tail."""
    problem = run.problem
    path = np.nan_to_num(run.points)
    edges = bins([problem.losses(x) for x in path[[0, -1]]], problem.level)
    label(ax, "Losses", in_units(ax.xaxis, problem, "loss"), "probability")
    return lambda k: histogram(ax, problem, problem.losses(path[k]), edges)


def bins(samples: list[Vector], level: float) -> Vector:
    """Bins that show the tail. The few losses beyond them are counted in the outer bins."""
    ends = np.array([np.quantile(sample, [0.003, 1 - (1 - level) / 20]) for sample in samples])
    low = ends.min()
    high = ends.max()
    pad = 0.05 * (high - low) or 0.1 * abs(high) or 0.01
    return np.linspace(low - pad, high + pad, BINS + 1)


def histogram(ax: Axes, problem: LossProblem, values: Vector, edges: Vector) -> None:
    """Bars of probability, the tail in red, and lines at VaR and CVaR."""
    worst = problem.tail(values)
    values = np.clip(values, edges[0], edges[-1])
    every = np.histogram(values, edges, weights=problem.probabilities)[0]
    tail = np.histogram(values[worst.scenarios], edges, weights=worst.weights)[0]
    middles = (edges[1:] + edges[:-1]) / 2
    width = edges[1] - edges[0]
    bars(ax, middles, every, width, facecolor=LIGHT)
    bars(ax, middles, tail * (1 - problem.level), width, facecolor=RED, label="tail")
    ax.axvline(worst.var, color=GREY, ls="--", label="VaR")
    ax.axvline(worst.cvar, color="black", label="CVaR")
    risks = {"VaR": worst.var, "CVaR": worst.cvar}
    texts = [f"{name} {number(risk, problem.in_percent)}" for name, risk in risks.items()]
    name_columns(ax, list(risks.values()), texts)


def convergence(ax: Axes, runs: Runs) -> Frame:
    """The objective and the bound by step; for long or several runs, the distance to the best."""
    longest = _longest(runs)
    bounded = np.isfinite(longest.bounds).mean() > 0.5
    if len(runs) > 1 or (len(longest.steps) > 40 and not bounded):
        curves = _distances(ax, runs)
    else:
        curves = [_objective_and_bound(ax, longest)]
    line = cursor(ax, longest)

    def draw(k: int) -> None:
        line(k)
        for curve, run in zip(curves, runs.values(), strict=True):
            at = run.clamp(k)
            ax.plot(run.numbers[at], curve[at], "o", ms=9, mfc="none", mec="black")

    return draw


def _objective_and_bound(ax: Axes, run: Run) -> Vector:
    few = len(run.steps) < 60
    unit = in_units(ax.yaxis, run.problem, "").strip(" ()")
    label(ax, "", f"{run.control.replace('inner', 'inner step')} (click to go there)", unit)
    name = plain(run.problem.quantity, 18)
    ax.plot(run.numbers, run.values, color=BLUE, marker="o" if few else "", ms=4, label=name)
    if np.isfinite(run.bounds).any():
        style = {"color": GREEN, "ls": "--", "marker": "^" if few else "", "ms": 4}
        ax.plot(run.numbers, run.bounds, drawstyle="steps-post", label="proven bound", **style)
    return run.values


def _distances(ax: Axes, runs: Runs) -> list[Vector]:
    problem = next(iter(runs.values())).problem
    best = _best_value(runs)
    is_relative = abs(best) == problem.size_of(best)  # a best value of 0 gives no scale
    scale = abs(best) if is_relative else 1
    curves = [np.abs(run.values - best) / scale for run in runs.values()]
    noise = 1e-11 if is_relative else 1e-20
    least = min(curve[curve > noise].min(initial=1e-4) for curve in curves)
    curves = [curve.clip(min=least / 3) for curve in curves]  # 0 has no logarithm
    ax.set_yscale("log")
    ax.yaxis.get_major_locator().set_params(numticks=4)
    ax.minorticks_off()
    gap = "relative gap\nto the best" if is_relative else "gap to\nthe best"
    label(ax, "", "step (click to go there)", gap)
    for i, (name, run) in enumerate(zip(distinct(runs, 18), runs.values(), strict=True)):
        thin = look(i, ms=3, lw=1, markevery=1 + len(run.steps) // 20)
        ax.plot(run.numbers, curves[i], label=name or plain(problem.quantity, 18), **thin)
    return curves


def _best_value(runs: Runs) -> float:
    """The best feasible value of any run, or else the last value of the first."""
    first = next(iter(runs.values()))
    sense = first.problem.sense
    steps = [step for run in runs.values() for step in run.steps]
    feasible = [sense * step.value for step in steps if step.value is not None]
    return sense * min(feasible) if feasible else first.values[-1]


def field_curve(name: str, ax: Axes, runs: Runs) -> Frame:
    """One number of a learner's own steps, along the run."""
    label(ax, "", "step (click to go there)", plain(name))
    every = []
    for i, run in enumerate(runs.values()):
        values = np.array([_field(step, name) for step in run.steps], dtype=float)
        ax.plot(run.numbers, values, ms=3, lw=1, label=distinct(runs)[i] or None, **look(i))
        every.extend(values[np.isfinite(values)])
    if every and 0 < 1e3 * min(every) < max(every):
        ax.set_yscale("log")
    return cursor(ax, _longest(runs))


def steps_alone(ax: Axes, runs: Runs) -> Frame:
    """For steps that have no number to draw."""
    run = _longest(runs)
    label(ax, "", "step (click to go there)", "")
    ax.plot(run.numbers, 0 * run.numbers, "o", color=BLUE)
    ax.set_yticks([])
    return cursor(ax, run)


def _longest(runs: Runs) -> Run:
    return max(runs.values(), key=lambda run: len(run.steps))


def _field(step: Step, name: str) -> Real | float:
    value = (fields_of(getattr(step, "record", None)) or {}).get(name)
    return value if isinstance(value, Real) else np.nan
