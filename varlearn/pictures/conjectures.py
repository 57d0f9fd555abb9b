"""Pictures for lesson 15: why a counterexample is one."""

from collections.abc import Mapping

import numpy as np

from varlearn.core.arrays import Matrix
from varlearn.core.risk import conditional_value_at_risk
from varlearn.theorems.families import Bowls
from varlearn.views.canvas import panels
from varlearn.views.controls import Choice
from varlearn.views.style import BLUE, GREEN, GREY, RED, label, look
from varlearn.views.viewer import Viewer

__all__ = ["bowls", "mixtures"]


def mixtures(tables: Mapping[str, Matrix], level: float) -> Viewer:
    """For tables of two assets: each scenario's loss and the CVaR, from all in A to all in B."""
    figure, (left, right) = panels(2)
    label(left, "The scenarios", "loss of A (%)", "loss of B (%)")
    label(right, "The mixtures", "t, the weight of B", "loss (%)")
    t = np.linspace(0, 1, 301)

    def draw(table: str) -> str:
        a, b = -100 * np.asarray(tables[table]).T
        left.plot(a, b, "o", color=BLUE, ms=8)
        left.plot(a[a.argmax()], b[a.argmax()], "D", color=RED, ms=9, label="the worst for A")
        losses = np.outer(a, 1 - t) + np.outer(b, t)
        right.plot(t, losses.T, color=GREY, lw=0.7, label="a scenario")
        cvar = conditional_value_at_risk(losses, level)
        right.plot(t, cvar, color=RED, lw=2.5, label="CVaR")
        best = cvar.argmin()
        right.plot(t[best], cvar[best], "*", color=GREEN, ms=15, mec="black")
        return f"The least CVaR is {cvar[best]:.2f} %, at t = {t[best]:.2f}."

    return Viewer("Mixing in a worse asset", figure, draw, table=Choice("table", tables))


def bowls(functions: Bowls, start: float, end: float) -> Viewer:
    """Some bowls, the lowest of them, and where a descent began and ended."""
    figure, (ax,) = panels(1)
    centres = functions.table["centre"]
    x = np.linspace(min(centres.min(), start) - 1, max(centres.max(), start) + 1, 301)
    values = np.array([functions(each) for each in x])
    ax.plot(x, values.min(axis=1), color="#E69F0066", lw=8, label="the lowest")
    for k, column in enumerate(values.T):
        ax.plot(x, column, label=f"bowl {k + 1}", **look(k, marker=""))
    ax.plot(start, functions(start).min(), "o", color="black", label="start")
    ax.plot(end, functions(end).min(), "*", color=GREEN, ms=15, mec="black", label="end")
    ax.set_ylim(values.min() - 0.5, values.min(axis=1).max() + 1)
    label(ax, "The counterexample, after shrinking", "x", "value")
    return Viewer("Two bowls", figure)
