"""Some states of a view side by side, and any picture as a file.

Nothing is drawn a second way: the view's own axes are lent to a larger figure, once for each state.
"""

import base64
import io
import os
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

from varlearn.core.errors import InputError
from varlearn.data.files import write_whole
from varlearn.views.canvas import DRAWING, LETTERS_PER_INCH, Json, Shot, png
from varlearn.views.style import mark, plain

Marks = Mapping[str, ArrayLike]  # some words, and the point that they name
KINDS = ".pdf", ".svg", ".png"
WIDTH = 9.6  # inches, as for a widget of two panels
GAP = 0.12
TITLE = 0.3  # the height of one
LINE = 0.2  # of a caption or a legend
CAPTION_LETTERS_PER_INCH = 13
FLATTEST = 0.62  # of its height: a panel that is made narrower stays at least so tall
PRINT_DPI = 200


def write_figure(path: str | os.PathLike[str], save: Callable[..., None]) -> None:
    """The ending says which of KINDS. `save` is a figure's `savefig`."""
    kind = Path(path).suffix.lower()
    if kind not in KINDS:
        raise InputError(
            f"A picture's name must end in .pdf, .svg or .png, unlike {Path(path).name!r}."
        )
    buffer = io.BytesIO()
    with DRAWING, rc_context({"pdf.fonttype": 42}):  # journals refuse fonts of type 3
        save(buffer, format=kind[1:], dpi=PRINT_DPI)
    write_whole(path, buffer.getvalue())


class Margins(NamedTuple):
    """The inches that an axes' labels need on three sides, and its own size."""

    left: float
    right: float
    below: float
    width: float
    height: float

    @classmethod
    def of(cls, ax: Axes) -> "Margins":
        inner = ax.get_window_extent()
        with _retitled(ax, ""):
            outer = ax.get_tightbbox(bbox_extra_artists=ax.child_axes) or inner
        sides = inner.x0 - outer.x0, outer.x1 - inner.x1, inner.y0 - outer.y0
        return cls(*np.array([*sides, inner.width, inner.height]) / ax.figure.dpi)


class Frame(Artist):
    """One panel of a view in one state, at a place in the larger figure."""

    def __init__(
        self, shot: Shot, ax: Axes, box: Sequence[float], title: str, marks: Marks
    ) -> None:
        super().__init__()
        self.shot = shot
        self.ax = ax
        self.box = box  # left, bottom, width and height, in inches
        self.title = title
        self.marks = marks

    def draw(self, renderer: RendererBase) -> None:
        ax = self.ax
        home = self.shot.canvas.figure
        dpi = home.dpi
        position = ax.get_position(original=True)
        try:
            home.dpi = self.figure.dpi
            ax.set_position(np.divide(self.box, np.tile(home.get_size_inches(), 2)))
            ax.apply_aspect()
            with _retitled(ax, self.title), self.shot.canvas.drawn(self.shot.state):
                for words, point in self.marks.items():
                    mark(ax, words, point)
                ax.draw(renderer)
        finally:
            home.dpi = dpi
            ax.set_position(position)
            ax.apply_aspect()


@contextmanager
def _retitled(ax: Axes, title: str) -> Iterator[None]:
    """With another title, and without its legend."""
    own = ax.get_title(loc="left")
    legend = ax.get_legend()
    ax.set_title(title, fontsize=10.5, loc="left")
    ax.legend_ = None
    try:
        yield
    finally:
        ax.set_title(own, fontsize=10.5, loc="left")
        ax.legend_ = legend


class Still:
    """A figure with a column for each state. A notebook shows it, and `save` writes it to a file."""

    def __init__(
        self,
        shots: Mapping[str, Shot],
        panels: Sequence[int],
        marks: Mapping[str, Marks],
        caption: str,
        alt: str,
    ) -> None:
        self.shots = shots
        self.caption = caption
        self.alt = alt or self._description(marks)
        with DRAWING:
            self.figure = self._laid_out(panels, marks)

    def _description(self, marks: Mapping[str, Marks]) -> str:
        parts = [next(iter(self.shots.values())).canvas.description()]
        for title, shot in self.shots.items():
            marked = f" Marked: {', '.join(marks[title])}." if marks.get(title) else ""
            parts.append(f"{title}: {shot.caption}{marked}")
        return " ".join([*parts, self.caption]).strip()

    def _laid_out(self, panels: Sequence[int], marks: Mapping[str, Marks]) -> Figure:
        """From the bottom up: the caption, the legend, and a row for each panel."""
        first = next(iter(self.shots.values())).canvas.figure
        margins = {k: Margins.of(first.axes[k]) for k in panels}
        left = max(each.left for each in margins.values()) + GAP
        around = left + max(each.right for each in margins.values()) + GAP
        widest = max(each.width for each in margins.values())
        column = min(WIDTH / len(self.shots), widest + around)
        width = column * len(self.shots)
        figure = Figure(dpi=100, facecolor="white")

        lines = textwrap.wrap(plain(self.caption, 9999), int(width * CAPTION_LETTERS_PER_INCH))
        inches = figure.dpi_scale_trans
        figure.text(GAP, GAP / 2, "\n".join(lines), transform=inches, va="bottom", size=10)
        height = LINE * len(lines) + GAP / 2
        entries = self._legend_entries(panels)
        if entries:
            across = max(int(width * LETTERS_PER_INCH // (max(map(len, entries)) + 9)), 1)
            where = {"bbox_to_anchor": (width / 2, height), "bbox_transform": inches}
            style = {"ncols": across, "fontsize": 8.5, "frameon": False, "borderaxespad": 0}
            figure.legend(entries.values(), entries, loc="lower center", **where, **style)
            height += LINE * np.ceil(len(entries) / across) + GAP

        for k in reversed(panels):
            own = margins[k]
            shrink = min((column - around) / own.width, 1)
            tall = own.height * (
                max(shrink, FLATTEST) if first.axes[k].get_aspect() == "auto" else shrink
            )
            for place, (title, shot) in enumerate(self.shots.items()):
                box = place * column + left, height + own.below, column - around, tall
                is_top = k == panels[0]
                heading = plain(title, 99) if is_top else ""
                shown = marks.get(title, {}) if is_top else {}
                figure.add_artist(Frame(shot, shot.canvas.figure.axes[k], box, heading, shown))
            height += own.below + tall + (TITLE if k == panels[0] else GAP)
        figure.set_size_inches(width, height)
        return figure

    def _legend_entries(self, panels: Sequence[int]) -> dict[str, Artist]:
        entries: dict[str, Artist] = {}
        for shot in self.shots.values():
            with shot.canvas.drawn(shot.state):
                for k in panels:
                    handles, labels = shot.canvas.figure.axes[k].get_legend_handles_labels()
                    entries.update(zip(labels, handles, strict=True))
        return entries

    def picture(self) -> Image.Image:
        """As a notebook shows it."""
        buffer = io.BytesIO()
        with DRAWING:
            self.figure.savefig(buffer, format="png", dpi=100)
        return Image.open(buffer).convert("RGB")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as .pdf, .svg or .png."""
        write_figure(path, self.figure.savefig)

    def _repr_mimebundle_(self, **_: Any) -> tuple[Json, Json]:
        image = base64.b64encode(png(self.picture(), small=True)).decode()
        return {"image/png": image, "text/plain": repr(self)}, {"image/png": {"alt": self.alt}}

    def __repr__(self) -> str:
        return f"[Figure: {'; '.join(self.shots)}]"
