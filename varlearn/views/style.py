"""Colours, marks and labels that all pictures share. Colour is never the only signal."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from varlearn.core.arrays import Vector
from varlearn.core.problem import Problem

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PINK = "#CC79A7"
SKY = "#56B4E9"

GREY = "#555555"
LIGHT = "#C8C8C8"
TINT = "#D55E001F"  # of what is not allowed
COLORS = [BLUE, RED, GREEN, PINK, ORANGE, GREY, SKY]  # of the series in one picture

Style = dict[str, object]  # keywords for matplotlib
HATCHED: Style = {"facecolor": RED, "edgecolor": "white", "hatch": "//"}
TAIL = HATCHED | {"hatch": "////"}


def look(k: int, **changes: object) -> Style:
    """The colour, mark and dashes of the k-th series, with any other keywords of `ax.plot`."""
    marks = "os^DvPX"
    dashes = ["-", "--", "-.", ":"]
    return {
        "color": COLORS[k % len(COLORS)],
        "marker": marks[k % len(marks)],
        "ls": dashes[k % len(dashes)],
        **changes,
    }


def plain(name: object, most: int = 24) -> str:
    """A user's text as matplotlib shows it literally: `$` would start a formula, `_` hide it."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    if len(text) > most:
        text = text[: most - 1] + "…"
    text = text.replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def label(ax: Axes, title: str, x: str = "", y: str = "") -> None:
    """Name a panel and its axes."""
    ax.set_title(title, fontsize=10.5, loc="left")
    ax.set_xlabel(x, fontsize=9.5)
    ax.set_ylabel(y, fontsize=9.5)


def note(ax: Axes, text: str, at: ArrayLike, offset: tuple[float, float], **style: object) -> None:
    """Write beside a point. The offset is in typographic points, whatever the axes' scales."""
    ax.annotate(text, at, offset, textcoords="offset points", **style)


def percent(axis: Axis) -> None:
    """Show fractions as percents."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.5g}"))


def in_units(axis: Axis, problem: Problem, name: str) -> str:
    """Format an axis of losses or returns, and give its label."""
    units = getattr(problem, "units", "")
    if problem.in_percent:
        percent(axis)
        return f"{name} (%)"
    return f"{name} ({plain(units)})" if units else name


def bars(
    ax: Axes, at: ArrayLike, heights: ArrayLike, width: float | Vector = 0.8, /, **style: object
) -> None:
    """Bars as one artist, which draws many times faster than `ax.bar`."""
    x, y = np.broadcast_arrays(np.asarray(at, float), np.asarray(heights, float))
    left, right = x - width / 2, x + width / 2
    corners = np.array([[left, 0 * y], [left, y], [right, y], [right, 0 * y]]).transpose(2, 0, 1)
    ax.add_collection(PolyCollection(list(corners), **({"linewidths": 0} | style)))
