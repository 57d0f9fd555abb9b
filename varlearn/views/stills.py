"""Some states of a view side by side, and any picture as a file.

Nothing is drawn a second way: the view's own axes are lent to a larger figure, once for each state.
"""

import base64
import io
import os
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from PIL import Image

from varlearn.core.errors import InputError
from varlearn.data.files import write_whole
from varlearn.views.canvas import DRAWING, Json, Shot, png
from varlearn.views.style import check_mark, mark, plain

Marks = Mapping[str, ArrayLike]  # some words, and the point that they name
KINDS = ".pdf", ".svg", ".png"
WIDTH = 9.6  # inches, as for a widget of two panels
GAP = 0.12
LINE = 0.2  # of a caption or a title
CAPTION_LETTERS_PER_INCH = 13
TITLE_LETTERS_PER_INCH = 11.5
SMALLEST = 0.62  # of a panel's own size; rather than shrink it more, the figure grows wider
SCREEN_DPI = 100
PRINT_DPI = 200


def kind_of(path: str | os.PathLike[str]) -> str:
    """The format that a file's ending asks for."""
    if Path(path).suffix.lower() not in KINDS:
        name = Path(path).name
        raise InputError(f"A picture's name must end in .pdf, .svg or .png, unlike {name!r}.")
    return Path(path).suffix.lower()[1:]


def content_of(figure: Figure, kind: str, dpi: int = PRINT_DPI) -> bytes:
    """The figure as a file of this format."""
    buffer = io.BytesIO()
    with DRAWING, rc_context({"pdf.fonttype": 42}):  # journals refuse fonts of type 3
        figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def _look_of(handle: Artist) -> object:
    if isinstance(handle, Line2D):
        return handle.get_color(), handle.get_linestyle(), handle.get_marker()
    return type(handle)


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
        for words, points in marks.items():
            check_mark(ax, words, points)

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
        self._drawn: dict[tuple[str, int], bytes] = {}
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
        homes = [shot.canvas.figure for shot in self.shots.values()]
        margins = {
            k: Margins(*np.max([Margins.of(f.axes[k]) for f in homes], axis=0)) for k in panels
        }
        left = max(each.left for each in margins.values()) + GAP
        around = left + max(each.right for each in margins.values()) + 2 * GAP
        widest = max(each.width for each in margins.values())
        inner = float(np.clip(WIDTH / len(homes) - around, SMALLEST * widest, widest))
        figure = Figure(((inner + around) * len(homes), 1), dpi=100, facecolor="white")
        height = self._add_caption(figure)
        height += self._add_legend(figure, panels, above=height)

        for k in reversed(panels):
            own = margins[k]
            ax = homes[0].axes[k]
            is_top = k == panels[0]
            tall = own.height * min(inner / own.width, 1)
            titles = [plain(title, 999) for title in self.shots]
            if not is_top:
                titles = [ax.get_title(loc="left"), *[""] * (len(homes) - 1)]
            titles = [textwrap.fill(title, int(inner * TITLE_LETTERS_PER_INCH)) for title in titles]
            for place, (title, shot) in enumerate(self.shots.items()):
                box = place * (inner + around) + left, height + own.below, inner, tall
                shown = marks.get(title, {}) if is_top else {}
                figure.add_artist(
                    Frame(shot, shot.canvas.figure.axes[k], box, titles[place], shown)
                )
            has_offset = any(home.axes[k].yaxis.get_offset_text().get_text() for home in homes)
            lines = max(len(title.splitlines()) for title in titles) + has_offset
            height += own.below + tall + GAP + LINE * lines
        figure.set_figheight(height)
        return figure

    def _add_caption(self, figure: Figure) -> float:
        """At the bottom. It returns its height."""
        letters = int(figure.get_figwidth() * CAPTION_LETTERS_PER_INCH)
        lines = textwrap.wrap(plain(self.caption, 9999), letters)
        text = "\n".join(lines)
        figure.text(GAP, GAP / 2, text, transform=figure.dpi_scale_trans, va="bottom", size=10)
        return LINE * len(lines) + GAP / 2

    def _add_legend(self, figure: Figure, panels: Sequence[int], above: float) -> float:
        """One for all, in as many columns as fit. It returns its height."""
        entries = self._legend_entries(panels)
        place = {"bbox_to_anchor": (figure.get_figwidth() / 2, above), "loc": "lower center"}
        style = {"fontsize": 8.5, "frameon": False, "borderaxespad": 0}
        for across in range(len(entries), 0, -1):
            legend = figure.legend(
                entries.values(),
                entries,
                ncols=across,
                bbox_transform=figure.dpi_scale_trans,
                **place,
                **style,
            )
            size = legend.get_window_extent()
            if size.width <= figure.bbox.width or across == 1:
                return size.height / figure.dpi + GAP
            legend.remove()
        return 0.0

    def _legend_entries(self, panels: Sequence[int]) -> dict[str, Artist]:
        """A label that two panels use for different marks says which panel it is for."""
        entries: dict[str, Artist] = {}
        for row, k in enumerate(panels, start=1):
            of_the_row: dict[str, Artist] = {}
            for shot in self.shots.values():
                with shot.canvas.drawn(shot.state):
                    handles, labels = shot.canvas.figure.axes[k].get_legend_handles_labels()
                    of_the_row.update(zip(labels, handles, strict=True))
            for name, handle in of_the_row.items():
                clashes = name in entries and _look_of(entries[name]) != _look_of(handle)
                entries[f"{name} (row {row})" if clashes else name] = handle
        return entries

    def fix(self) -> None:
        """Draw it now in every format, since the view is about to change for good."""
        for kind, dpi in ("png", SCREEN_DPI), *((kind[1:], PRINT_DPI) for kind in KINDS):
            self._content(kind, dpi)

    def _content(self, kind: str, dpi: int) -> bytes:
        if (kind, dpi) not in self._drawn:
            self._drawn[kind, dpi] = content_of(self.figure, kind, dpi)
        return self._drawn[kind, dpi]

    def picture(self) -> Image.Image:
        """As a notebook shows it."""
        return Image.open(io.BytesIO(self._content("png", SCREEN_DPI))).convert("RGB")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as .pdf, .svg or .png."""
        write_whole(path, self._content(kind_of(path), PRINT_DPI))

    def _repr_mimebundle_(self, **_: Any) -> tuple[Json, Json]:
        image = base64.b64encode(png(self.picture(), small=True)).decode()
        return {"image/png": image, "text/plain": repr(self)}, {"image/png": {"alt": self.alt}}

    def __repr__(self) -> str:
        return f"[Figure: {'; '.join(self.shots)}]"
