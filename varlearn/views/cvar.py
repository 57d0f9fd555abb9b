"""Explorer panels for the CVaR methods."""

from typing import Any

import numpy as np

from varlearn.core.arrays import Matrix, Vector
from varlearn.methods.cvar.band import BandStep
from varlearn.methods.cvar.phase_two import TargetStep
from varlearn.methods.cvar.surface import SurfaceStep
from varlearn.views.panels import MOST_BARS, Frame, Runs, cursor, points, trails
from varlearn.views.style import BLUE, GREEN, GREY, LIGHT, RED, in_units, label, plain


def prices(ax: Any, runs: Runs) -> Frame:
    """Each asset's mean loss under the LP's worst-case distribution."""
    (result,) = runs.values()
    last: Any = result.trace[-1]
    shown = np.sort(np.argsort(last.prices, kind="stable")[:MOST_BARS])
    names = [plain(name, 12) for name in result.problem.assets[shown]]
    ax.set_xticks(range(len(shown)), names, rotation=90 * (len(shown) > 6), fontsize=8)
    ax.set_xlim(-0.5, len(shown) - 0.5)
    ax.update_datalim([(0, 0)])
    label(ax, "The dual: the worst case", "", in_units(ax.yaxis, result.problem, "mean loss"))

    def draw(k: int) -> None:
        if k == len(result.trace) - 1:
            at = np.arange(len(shown))
            held = last.x[shown] != 0
            loss = last.prices[shown]
            ax.axhline(last.bound / result.problem.region.size, color=GREEN, ls="--", label="bound")
            ax.plot(at[held], loss[held], "o", color=BLUE, label="held")
            ax.plot(at[~held], loss[~held], "x", color=GREY, label="not held")

    return draw


def band(ax: Any, runs: Runs) -> Frame:
    """The losses near the VaR, sorted, and which of them the small LP leaves free."""
    (result,) = runs.values()
    problem: Any = result.problem
    proofs = [step for step in result.trace if isinstance(step, BandStep)]
    deep, width, path = proofs[-1].deep, proofs[-1].band, points(result)
    at = np.arange(max(deep - 2 * width, 0), min(deep + 3 * width, len(problem.caps)))
    label(ax, "The band", "scenarios, worst first", in_units(ax.yaxis, problem, "loss"))

    def draw(k: int) -> None:
        step, losses = result.trace[k], problem.losses(path[k])
        ax.plot(at + 1, np.sort(losses)[::-1][at], color=BLUE, label="loss")
        ax.axhline(problem.tail(losses).var, color=RED, ls="--", label="VaR")
        if isinstance(step, BandStep):
            style = {"fc": "none", "ec": GREEN, "hatch": "////", "label": "free in the LP"}
            ax.axvspan(step.deep + 1, step.deep + step.band, **style)

    return draw


def target(ax: Any, runs: Runs) -> Frame:
    """Phase II: F and the target, measured from the least F of the run."""
    (result,) = runs.values()
    table = result.trace.to_frame().dropna(subset="target")
    least, unit = table["F"].min(), result.problem.unit
    F, aims = (table["F"] - least) / unit, (table["target"] - least) / unit
    ax.set_yscale("symlog", linthresh=1e-5)
    ax.yaxis.get_major_locator().set_params(numticks=7)
    ax.plot(F, color=BLUE, lw=0.8, label="F")
    ax.plot(aims, color=GREEN, ls="--", drawstyle="steps-post", label="target")
    for event, mark, color in ("lowered", "v", GREEN), ("reset", "x", RED):
        ax.plot(aims[table["event"] == event], mark, color=color, ms=5, label=event)
    label(ax, "The target value", "step", "minus the least F, in typical losses")
    return cursor(ax, result)


def gains(ax: Any, runs: Runs) -> Frame:
    """The bundle method: what the model promised at each serious and each null step."""
    (result,) = runs.values()
    table = result.trace.to_frame().dropna(subset="predicted")
    promised, serious = -table["predicted"], table["serious"].astype(bool)
    ax.semilogy(promised[~serious], "x", color=RED, ms=4, label="null step")
    ax.semilogy(promised[serious], "o", color=BLUE, ms=4, label="serious step")
    label(ax, "The model's promise", "step", "promised fall of F")
    return cursor(ax, result)


def contours(ax: Any, problem: Any, z: Vector) -> tuple[Vector, Matrix]:
    """F for two assets, over the second one's weight and the threshold."""
    low, high = problem.region.range(np.array([0.0, 1.0]))
    t = np.linspace(low, high, 71)
    losses = [problem.losses(np.array([problem.region.budget - each, each])) for each in t]
    F = np.array([[at + problem.caps @ np.maximum(row - at, 0) for row in losses] for at in z])
    levels = F.min() + (np.ptp(F) or 1) * np.linspace(0, 1, 14) ** 2
    ax.contour(t, z, F, levels, colors=LIGHT, linewidths=0.8, linestyles="solid")
    ax.plot([], [], color=LIGHT, label="contours of F")
    weight = f"weight of {plain(problem.assets[1])}"
    label(ax, "F(x, z)", weight, in_units(ax.yaxis, problem, "threshold z"))
    ax.set(xlim=t[[0, -1]], ylim=z[[0, -1]])
    return t, F


def surface(ax: Any, runs: Runs) -> Frame:
    """The iterates over the contours of F. In Phase II also the cuts, and the level they aim at."""
    (result,) = runs.values()
    problem: Any = result.problem
    steps = [step for step in result.trace if isinstance(step, SurfaceStep)]
    path = np.array([[step.x[1], step.z] for step in steps]).T
    z = np.linspace(path[1].min() - 0.4 * problem.unit, path[1].max() + 0.4 * problem.unit, 61)
    t, F = contours(ax, problem, z)
    trail = trails(ax, {"": path})

    def draw(k: int) -> None:
        trail(k)
        if not isinstance(step := result.trace[k], TargetStep):
            return
        ax.fill([], [], color=GREEN, alpha=0.3, label="F below the aim")
        if F.min() < step.aim:
            ax.contourf(t, z, F, [F.min() - 1, step.aim], colors=GREEN, alpha=0.3)
        for i, cut in enumerate(step.cuts):
            by, scale = cut.slope / cut.units, cut.units[-1]  # the plane, in the caller's units
            along = np.array([(by[1] - by[0]) * np.ptp(t), by[2] * np.ptp(z)])
            norm, there = along @ along or 1.0, (cut.y * cut.units)[1:]
            foot = there + (step.aim / scale - cut.F) * along / norm * [np.ptp(t), np.ptp(z)]
            line = np.array([-along[1] * np.ptp(t), along[0] * np.ptp(z)]) / np.sqrt(norm)
            used = i in step.used
            style = {"color": RED if used else GREY, "ls": "-" if used else ":", "lw": 1.2}
            ends = foot + np.outer([-3, 3], line)
            ax.plot(*ends.T, label="cut used" if used else "other cut", **style)

    return draw
