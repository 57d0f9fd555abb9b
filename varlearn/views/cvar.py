"""Explorer panels for the CVaR methods."""

from typing import Any

import numpy as np

from varlearn.views.panels import MOST_BARS, Frame, Runs
from varlearn.views.style import BLUE, GREEN, GREY, in_units, label, plain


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
            at, held, loss = np.arange(len(shown)), last.x[shown] != 0, last.prices[shown]
            ax.axhline(last.bound / result.problem.region.size, color=GREEN, ls="--", label="bound")
            ax.plot(at[held], loss[held], "o", color=BLUE, label="held")
            ax.plot(at[~held], loss[~held], "x", color=GREY, label="not held")

    return draw
