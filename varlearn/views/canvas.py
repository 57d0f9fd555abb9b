"""One fixed-size picture, in which only the parts that move are drawn again."""

import io
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

warnings.filterwarnings("ignore", "Glyph .* missing", module=__name__)  # a name in another script
Draw = Callable[..., str]  # adds the moving parts to the axes, and returns the caption


def panels(count: int, height: float = 3.9, wide: bool = False) -> tuple[Figure, list[Any]]:
    """A figure that pyplot does not know, with up to three axes in a row, or else two a row.

    `wide` gives the first of two axes twice the room.
    """
    rows, columns = (1, count) if count <= 3 else ((count + 1) // 2, 2)
    size = (9.6 if count > 1 else 6.4, height if rows == 1 else 3.1 * rows)
    figure = Figure(size, dpi=100, facecolor="white", layout="constrained")
    places = figure.add_gridspec(rows, columns, width_ratios=[2, 1] if wide else None)
    axes = [figure.add_subplot(places[k]) for k in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=9)
    return figure, axes


class Canvas:
    """Whatever is on the figure now is the background. Whatever `draw` adds is a frame.

    The `samples` are drawn once to find axis limits and legend entries that suit all frames.
    """

    def __init__(self, figure: Figure, draw: Draw, samples: Iterable[dict[str, Any]]) -> None:
        self.figure = figure
        self.draw = draw
        self.agg = FigureCanvasAgg(figure)
        entries: dict[Any, dict[str, Artist]] = {ax: {} for ax in figure.axes}
        for state in samples:
            with self._drawn(state):
                for ax, known in entries.items():
                    handles, labels = ax.get_legend_handles_labels()
                    known.update(zip(labels, handles, strict=True))
                    ax.autoscale_view()
        for ax, known in entries.items():
            ax.set_autoscale_on(False)
            if known:
                _legend(ax, known)
        self.agg.draw()
        figure.set_layout_engine("none")
        self.background = self.agg.copy_from_bbox(figure.bbox)

    def frame(self, **state: Any) -> tuple[Image.Image, str]:
        """The picture and the caption for these values of the controls."""
        self.agg.restore_region(self.background)
        with self._drawn(state) as (caption, moving):
            for artist in sorted(moving, key=Artist.get_zorder):
                self.figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self.agg.buffer_rgba())).convert("RGB"), caption

    @contextmanager
    def _drawn(self, state: dict[str, Any]) -> Iterator[tuple[str, list[Artist]]]:
        before = {artist for ax in self.figure.axes for artist in ax.get_children()}

        def added() -> list[Artist]:
            return [a for ax in self.figure.axes for a in ax.get_children() if a not in before]

        try:
            yield self.draw(**state), added()
        finally:
            for artist in added():
                artist.remove()


def _legend(ax: Any, entries: dict[str, Artist]) -> None:
    """Below the axes, where nothing that moves can cover it."""
    from matplotlib.transforms import offset_copy

    below = offset_copy(ax.transAxes, ax.figure, y=-30 if ax.axison else 0, units="points")
    share = ax.get_position().width * ax.figure.get_figwidth() / 9.6
    fits = int(share * 215) // (max(map(len, entries)) + 8)
    ax.legend(
        entries.values(),
        entries.keys(),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=max(fits, 1),
        fontsize=8.5,
        frameon=False,
        columnspacing=1.2,
    )


def png(image: Image.Image, small: bool = False) -> bytes:
    """Encode a frame: quickly for a live widget, or with a palette for a file."""
    buffer = io.BytesIO()
    if small:
        image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            buffer, "png"
        )
    else:
        image.save(buffer, "png", compress_level=1)
    return buffer.getvalue()
