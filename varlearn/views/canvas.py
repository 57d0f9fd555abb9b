"""One fixed-size picture, in which only the parts that move are drawn again."""

import base64
import io
import struct
import threading
import uuid
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy
from PIL import Image

from varlearn.views.spots import Spot, Spots
from varlearn.views.style import Style

warnings.filterwarnings("ignore", "Glyph .* missing", module=__name__)  # a name in another script
Json = dict[str, Any]  # a message to the browser, or from it
State = dict[str, Any]  # a value for each control
Draw = Callable[..., str]  # adds the moving parts to the axes, and returns the caption
FLAT = 200  # pixels; a lower figure has no room for a legend below it
LETTERS_PER_INCH = 21  # in a legend
PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
RGBA_IN_8_BITS = bytes(
    [8, 6, 0, 0, 0]
)  # depth, colour type, compression, filter method, interlacing
DRAWING = threading.RLock()  # a front end may answer widgets in another thread than the cells'


def panels(
    count: int, height: float = 3.9, wide: bool = False, width: float | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know, with up to three axes in a row, or else two a row.

    Sizes are in inches, of 100 pixels each. `wide` gives the first of two axes twice the room.
    """
    rows, columns = (1, count) if count <= 3 else ((count + 1) // 2, 2)
    width = width or (9.6 if count > 1 else 6.4)
    size = (width, height if rows == 1 else 3.1 * rows)
    figure = Figure(size, dpi=100, facecolor="white", layout="constrained")
    places = figure.add_gridspec(rows, columns, width_ratios=[2, 1] if wide else None)
    axes = [figure.add_subplot(places[k]) for k in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=9)
    return figure, axes


class Shot(NamedTuple):
    """One frame of a canvas, with the spots of its moving parts."""

    canvas: "Canvas"
    pixels: np.ndarray  # one RGBA number for each
    spots: list[Spot]
    caption: str
    state: State

    @property
    def image(self) -> Image.Image:
        return _as_image(self.pixels).convert("RGB")

    def as_data(self, small: bool = False) -> Json:
        """For the browser: only the pixels that differ from the background."""
        moved = np.where(self.pixels == self.canvas.pixels, 0, self.pixels)
        layer = as_address(png(_as_image(moved), small=True) if small else _unfiltered_png(moved))
        return {"background": self.canvas.name, "layer": layer, "spots": self.spots}


class Canvas:
    """Whatever is on the figure now is the background. Whatever `draw` adds is a frame.

    The `samples` are drawn once to find axis limits and legend entries that suit all frames.
    """

    def __init__(self, figure: Figure, draw: Draw, samples: Iterable[State]) -> None:
        self.figure = figure
        self.draw = draw
        self.name = uuid.uuid4().hex[:12]
        self.agg = FigureCanvasAgg(figure)
        self.legends: dict[Axes, dict[str, Artist]] = {ax: {} for ax in figure.axes}
        for state in samples:
            with self.drawn(state):
                for ax, known in self.legends.items():
                    handles, labels = ax.get_legend_handles_labels()
                    known.update(zip(labels, handles, strict=True))
                    ax.autoscale_view()
        for ax, known in self.legends.items():
            ax.set_autoscale_on(False)
            if known:
                _legend(ax, known)
        with DRAWING:
            self.agg.draw()
        figure.set_layout_engine("none")
        self.background = self.agg.copy_from_bbox(figure.bbox)
        self.pixels = self._pixels()

    def shot(self, **state: object) -> Shot:
        """The picture for these values of the controls."""
        with self.drawn(state) as (caption, moving):
            self.agg.restore_region(self.background)
            for artist in sorted(moving, key=Artist.get_zorder):
                self.figure.draw_artist(artist)
            return Shot(self, self._pixels(), _spots_among(moving), caption, state)

    def _pixels(self) -> np.ndarray:
        return np.array(self.agg.buffer_rgba()).view(np.uint32)

    @cached_property
    def as_data(self) -> Json:
        """The background, for the browser."""
        artists = [artist for ax in self.figure.axes for artist in ax.get_children()]
        height, width, _ = self.pixels.shape
        return {
            "image": as_address(png(_as_image(self.pixels).convert("RGB"), small=True)),
            "width": width,
            "height": height,
            "spots": _spots_among(artists),
            "plots": [plot_area(ax) for ax in self.figure.axes],
            "description": self.description(),
        }

    def description(self) -> str:
        """The picture in words, for a reader who cannot see it."""
        parts = []
        for ax, known in self.legends.items():
            axes = " against ".join(filter(None, [ax.get_ylabel(), ax.get_xlabel()]))
            shown = f"It shows: {'; '.join(known)}" if known else ""
            parts += [ax.get_title(loc="left"), axes, shown]
        return " ".join(f"{part}." for part in parts if part).replace(r"\$", "$")

    @contextmanager
    def drawn(self, state: State) -> Iterator[tuple[str, list[Artist]]]:
        """While this lasts, the figure has the moving parts of a state. It gives them and the caption."""
        with DRAWING:
            yield from self._drawn(state)

    def _drawn(self, state: State) -> Iterator[tuple[str, list[Artist]]]:
        before = {artist for ax in self.figure.axes for artist in ax.get_children()}

        def added() -> list[Artist]:
            return [a for ax in self.figure.axes for a in ax.get_children() if a not in before]

        try:
            yield self.draw(**state), added()
        finally:
            for artist in added():
                if artist.axes is not None:  # contours take their labels with them
                    artist.remove()


def _spots_among(artists: Iterable[Artist]) -> list[Spot]:
    return [row for artist in artists if isinstance(artist, Spots) for row in artist.in_pixels()]


def plot_area(ax: Axes) -> list[float]:
    """Left, top, right and bottom of an axes, in pixels from the picture's upper left corner."""
    height = ax.figure.bbox.height
    return [ax.bbox.x0, height - ax.bbox.y1, ax.bbox.x1, height - ax.bbox.y0]


def _legend(ax: Axes, entries: dict[str, Artist]) -> None:
    """Outside the axes, where nothing that moves can cover it: below, or beside a flat one."""
    style: Style = {"fontsize": 8.5, "frameon": False, "columnspacing": 1.2}
    if ax.figure.bbox.height < FLAT:
        style |= {"loc": "center left", "bbox_to_anchor": (1, 0.5), "labelspacing": 0.25}
    else:
        drop = 30 if ax.axison else 0
        below = offset_copy(ax.transAxes, ax.figure, y=-drop, units="points")
        letters = ax.get_position().width * ax.figure.get_figwidth() * LETTERS_PER_INCH
        columns = max(int(letters // (max(map(len, entries)) + 7)), 1)
        style |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        style |= {"ncols": columns, "labelspacing": 0.3}
    ax.legend(entries.values(), entries.keys(), **style)


def _as_image(pixels: np.ndarray) -> Image.Image:
    return Image.fromarray(pixels.astype(np.uint32, copy=False).view(np.uint8))


def png(image: Image.Image, small: bool = False) -> bytes:
    """Encode a picture, as it is or with a palette."""
    buffer = io.BytesIO()
    if not small:
        image.save(buffer, "png")
    elif image.mode == "RGBA":
        image.quantize(32, Image.Quantize.FASTOCTREE).save(buffer, "png", compress_level=9)
    else:
        image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            buffer, "png"
        )
    return buffer.getvalue()


def _unfiltered_png(pixels: np.ndarray) -> bytes:
    """For a live widget. Pillow would take three times as long, to choose a filter for each row."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each begins with its filter, which is 0
    rows[:, 1:] = pixels.astype(np.uint32, copy=False).view(np.uint8).reshape(height, -1)
    header = _chunk(b"IHDR", struct.pack(">II", width, height) + RGBA_IN_8_BITS)
    body = _chunk(b"IDAT", zlib.compress(rows.tobytes(), 1))
    return PNG_SIGNATURE + header + body + _chunk(b"IEND", b"")


def _chunk(kind: bytes, data: bytes) -> bytes:
    """A part of a PNG file: its length, its kind, its data and a checksum."""
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def as_address(content: bytes) -> str:
    """A PNG as an address that needs no network."""
    return "data:image/png;base64," + base64.b64encode(content).decode()
