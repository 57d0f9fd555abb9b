"""The places in a picture that have a tooltip, and perhaps an action when they are clicked."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

Action = Mapping[str, object]  # values for the view's controls
Spot = list[int | str | Action | None]


class Spots(Artist):
    """An artist that draws nothing, so that it comes and goes with the frame that it is part of."""

    def __init__(
        self, x: ArrayLike, y: ArrayLike | None, texts: Sequence[str], actions: Sequence[Action]
    ) -> None:
        super().__init__()
        self.x = np.atleast_1d(x)
        self.y = None if y is None else np.atleast_1d(y)
        self.texts = texts
        self.actions = actions
        self.set_in_layout(False)

    def in_pixels(self) -> list[Spot]:
        """For each spot within its axes: left, top, text and action. A column has no top."""
        ax = self.axes
        y = np.full(len(self.x), np.mean(ax.get_ylim())) if self.y is None else self.y
        with np.errstate(all="ignore"):
            places = ax.transData.transform(np.column_stack([self.x, y]).astype(float))
        frame = ax.bbox.padded(6)
        rows: list[Spot] = []
        for i, (left, up) in enumerate(places):
            if frame.contains(left, up):
                top = None if self.y is None else round(ax.figure.bbox.height - up)
                rows.append([round(left), top, self.texts[i], *self.actions[i : i + 1]])
        return rows


def name_points(
    ax: Axes, x: ArrayLike, y: ArrayLike, texts: Sequence[str], actions: Sequence[Action] = ()
) -> None:
    """Give each point a text, which shows when the pointer is near it."""
    ax.add_artist(Spots(x, y, texts, actions))


def name_columns(
    ax: Axes, x: ArrayLike, texts: Sequence[str], actions: Sequence[Action] = ()
) -> None:
    """Give each x a text, which shows when the pointer is above or below it."""
    ax.add_artist(Spots(x, None, texts, actions))


def spread(count: int, most: int) -> list[int]:
    """All places from 0 to count - 1, or an even sample with both ends if they are too many."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round()).astype(int).tolist()
