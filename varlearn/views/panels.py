"""The explorer's general panels. Each draws its background and returns how to draw step k."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.problem import LossProblem
from varlearn.core.result import Result
from varlearn.views import triangle
from varlearn.views.style import BLUE, GREEN, GREY, LIGHT, RED, bars, in_units, label, look, plain

Runs = Mapping[str, Result]
Frame = Callable[[int], None]
MOST_BARS = 30


def points(result: Result) -> Matrix:
    """The point of each step. A step without one shows the last that there was."""
    rows, x = [], np.full(len(result.problem.assets), np.nan)
    for step in result.trace:
        x = x if step.x is None else step.x
        rows.append(x)
    return np.array(rows)


def path(ax: Any, runs: Runs) -> Frame:
    """The iterates on the triangle, over the contours of the objective."""
    triangle.landscape(ax, next(iter(runs.values())).problem)
    label(ax, "Path of the portfolio", "", "")
    return trails(ax, {name: triangle.place(points(result)) for name, result in runs.items()})


def trails(ax: Any, paths: Mapping[str, Matrix]) -> Frame:
    """Paths in a plane, each drawn up to step k."""

    def draw(k: int) -> None:
        for i, (name, (x, y)) in enumerate(paths.items()):
            style, now = look(i), min(k, len(x) - 1)
            thin = {"ms": 3, "lw": 1.2, "markevery": 1 + len(x) // 60, "clip_on": False}
            ax.plot(x[: now + 1], y[: now + 1], label=plain(name or "so far"), **style | thin)
            big = {"ms": 9, "mec": "black", "ls": "", "clip_on": False, "zorder": 5}
            ax.plot(x[now], y[now], label=None if name else "this step", **style | big)

    return draw


def cursor(ax: Any, result: Result) -> Frame:
    """A line at step k, for a panel that shows the whole run."""
    ax.xaxis.get_major_locator().set_params(integer=True)
    return lambda k: ax.axvline(result.trace.entries[k].number, color="black", lw=0.8)


def weights(ax: Any, runs: Runs) -> Frame:
    """A bar for each asset, or for those that end largest if there are many."""
    problem = next(iter(runs.values())).problem
    paths = {name: points(result) for name, result in runs.items()}
    ends = np.nan_to_num([np.abs(x[-1]) for x in paths.values()]).max(axis=0)
    shown = np.sort(np.argsort(-ends, kind="stable")[: MOST_BARS // (1 + (len(runs) > 2))])
    every = np.nan_to_num(np.vstack(list(paths.values()))[:, shown])
    ax.set_ylim(min(1.05 * every.min(), 0), max(1.05 * every.max(), 1e-9 * problem.region.size))
    names = [plain(name, 12) for name in problem.assets[shown]]
    turn = 90 if len(names) * max(map(len, names)) > 28 else 0
    ax.set_xticks(range(len(shown)), names, rotation=turn, fontsize=9 if len(shown) < 16 else 6.5)
    part = f": {len(shown)} largest of {len(ends)}" if len(shown) < len(ends) else ""
    kind = "value" if problem.region.budget is None else "weight"
    label(ax, f"{kind.capitalize()}s{part}", "", kind)
    width, hatches = 0.8 / len(runs), [None, "////", "....", "xxxx", "----"]

    def draw(k: int) -> None:
        for i, (name, x) in enumerate(paths.items()):
            at = np.arange(len(shown)) - 0.4 + (i + 0.5) * width
            now = x[min(k, len(x) - 1), shown]
            style = {"facecolor": look(i)["color"], "edgecolor": "white", "hatch": hatches[i % 5]}
            bars(ax, at, np.nan_to_num(now), width, label=plain(name) or None, **style)

    return draw


def losses(ax: Any, runs: Runs) -> Frame:
    """The loss distribution of this step's portfolio, with its tail."""
    (result,) = runs.values()
    problem, path = result.problem, np.nan_to_num(points(result))
    assert isinstance(problem, LossProblem)
    edges = bins([problem.losses(x) for x in path[[0, -1]]], problem.level)
    label(ax, "Losses", in_units(ax.xaxis, problem, "loss"), "probability")
    return lambda k: histogram(ax, problem, problem.losses(path[k]), edges)


def bins(samples: list[Vector], level: float) -> Vector:
    """Bins that show the tail. The few losses beyond them are counted in the outer bins."""
    ends = np.array([np.quantile(sample, [0.003, 1 - (1 - level) / 20]) for sample in samples])
    low, high = ends.min(), ends.max()
    pad = 0.05 * (high - low) or 0.1 * abs(high) or 0.01
    return np.linspace(low - pad, high + pad, 46)


def histogram(ax: Any, problem: LossProblem, values: Vector, edges: Vector) -> None:
    """Bars of probability, the tail hatched, and lines at VaR and CVaR."""
    worst, values = problem.tail(values), np.clip(values, edges[0], edges[-1])
    every = np.histogram(values, edges, weights=problem.probabilities)[0]
    tail = np.histogram(values[worst.scenarios], edges, weights=worst.weights)[0]
    middles, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    bars(ax, middles, every, width, facecolor=LIGHT)
    style = {"facecolor": RED, "edgecolor": "white", "hatch": "////", "label": "tail"}
    bars(ax, middles, tail * (1 - problem.level), width, **style)
    ax.axvline(worst.var, color=GREY, ls="--", label="VaR")
    ax.axvline(worst.cvar, color="black", label="CVaR")


def convergence(ax: Any, runs: Runs) -> Frame:
    """The objective and the bound by step; for long or several runs, the distance to the best."""
    results = list(runs.values())
    problem = results[0].problem
    ax.xaxis.get_major_locator().set_params(integer=True)
    frames = [result.trace.to_frame() for result in results]
    for frame, result in zip(frames, results, strict=True):
        # Infeasible iterates.
        if frame["value"].notna().mean() < 0.5 and frame["bound"].isna().all():
            frame["value"] = [problem.objective(x) if x.any() else np.nan for x in points(result)]
    ends = [problem.sense * r.objective for r in results if r.objective is not None]
    bounded = frames[0]["bound"].notna().mean() > 0.5
    if ends and (len(runs) > 1 or (len(frames[0]) > 40 and not bounded)):
        best = problem.sense * min(ends)
        curves: list[Any] = [abs(problem.gap(best, f["value"].ffill())) for f in frames]
        least = np.nanmin([1e-4, *(curve[curve > 1e-11].min() for curve in curves)])
        curves = [curve.clip(lower=least / 3) for curve in curves]  # 0 has no logarithm
        ax.set_yscale("log")
        label(ax, "Convergence", "step", "relative distance to the best found")
        for i, (name, curve) in enumerate(zip(runs, curves, strict=True)):
            thin = {"ms": 3, "lw": 1, "markevery": 1 + len(curve) // 20}
            ax.plot(curve.dropna(), label=plain(name or problem.quantity), **look(i) | thin)
    else:
        curves = [frames[0]["value"].fillna(frames[0]["best"])]
        mark = "o" * (len(frames[0]) < 60)
        label(ax, "Convergence", "step", in_units(ax.yaxis, problem, problem.quantity))
        ax.plot(curves[0], color=BLUE, marker=mark, ms=4, label="objective")
        if frames[0]["bound"].notna().any():
            style = {"color": GREEN, "ls": "--", "marker": "^" if mark else "", "ms": 4}
            ax.plot(frames[0]["bound"], drawstyle="steps-post", label="proven bound", **style)

    def draw(k: int) -> None:
        for curve in curves:
            at = min(k, len(curve) - 1)
            ax.plot(curve.index[at], curve.iloc[at], "o", ms=10, mfc="none", mec="black")
        ax.axvline(max(c.index[min(k, len(c) - 1)] for c in curves), color=GREY, lw=0.6)

    return draw
