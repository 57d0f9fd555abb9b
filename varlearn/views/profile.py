"""The performance profile of a comparison."""

import pandas as pd
from matplotlib.ticker import NullFormatter, ScalarFormatter

from varlearn.views.canvas import panels
from varlearn.views.style import label, look, plain
from varlearn.views.viewer import Viewer


def performance_profile(shares: pd.DataFrame, cost: str) -> Viewer:
    """A curve for each column. The index holds the ratios at which some curve rises."""
    figure, (ax,) = panels(1, height=4.2)
    ratios = [*shares.index, max(1.3 * shares.index[-1], 2)]
    for k, (name, column) in enumerate(shares.items()):
        heights = 100 * column.to_numpy()
        style = look(k, markevery=[0, len(heights)], clip_on=False)
        ax.step(ratios, [*heights, heights[-1]], where="post", label=plain(name), **style)
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter(ScalarFormatter())
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlim=(1, ratios[-1]), ylim=(0, 102))
    across = f"{cost}, as a multiple of the best method's on that problem"
    label(ax, "Performance profile", across, "problems solved within that (%)")
    return Viewer("Performance profile", figure)
