"""The pages of some runs: for each step its sentence, listing, table and pictures."""

from collections.abc import Callable, Iterable
from functools import cache, partial

from varlearn.core.errors import unknown
from varlearn.core.listing import Listing
from varlearn.core.quantities import Quantity
from varlearn.core.steps import Inside
from varlearn.core.tree import NodeStep
from varlearn.views.canvas import Canvas, Shot, panels
from varlearn.views.method_panels import pictures_for, strip_for
from varlearn.views.page import Details, Page
from varlearn.views.run import Panel, Run, Runs
from varlearn.views.spots import spread
from varlearn.views.table import Row, rows_of

PICTURE = 5.4, 3.6  # inches. With the controls and the sentence, both fit a laptop's screen.
STRIP = 5.4, 1.5
SAMPLES = 7  # steps from which a picture takes its limits and its legend
SEARCHED = 300  # steps in which the symbol of a chosen row is sought
LOOK_BACK = 3  # steps in which the earlier value of a quantity is sought


class Stage:
    """One run, or several side by side. A picture is drawn when it is first asked for."""

    def __init__(
        self, runs: Runs, listing: Listing | None = None, rows: Iterable[str] | None = None
    ) -> None:
        self.runs = runs
        self.listing = listing
        self.count = max(len(run.steps) for run in runs.values())
        self.pictures = pictures_for(runs)
        self.strip = strip_for(runs)
        self.canvas: Callable[[Panel, tuple[float, float]], Canvas] = cache(self._canvas)
        self.rows = None if rows is None else self._known_rows(rows)

    def _known_rows(self, rows: Iterable[str]) -> list[str]:
        chosen = [rows] if isinstance(rows, str) else list(rows)
        known = {
            quantity.symbol: None
            for run in self.runs.values()
            for k in spread(len(run.steps), SEARCHED)
            for quantity in run.quantities(k)
        }
        for symbol in set(chosen) - known.keys():
            raise unknown("row", symbol, known)
        return chosen

    def page(self, k: int, views: list[str]) -> Page:
        """Step k, with these of its pictures."""
        inside = self.inside(k)
        return Page(
            caption=self.caption(k),
            pictures={name: self.shot(name, k) for name in views},
            strip=self.canvas(self.strip, STRIP).shot(k=k) if views else None,
            details=[self._details(name, run, run.clamp(k)) for name, run in self.runs.items()],
            views=list(self.pictures),
            inside=inside.name if inside else "",
        )

    def shot(self, name: str, k: int) -> Shot:
        return self.canvas(self.pictures[name](k), PICTURE).shot(k=k)

    def caption(self, k: int) -> str:
        sentences = {name: run.sentence(run.clamp(k)) for name, run in self.runs.items()}
        return "\n".join(f"{name}: {text}" if name else text for name, text in sentences.items())

    def inside(self, k: int) -> Inside | None:
        """What step k is made of. Runs that are compared cannot be entered."""
        first, *others = self.runs.values()
        return None if others else first.steps[k].inside()

    def _canvas(self, painter: Panel, size: tuple[float, float]) -> Canvas:
        width, height = size
        figure, (ax,) = panels(1, height, width=width)
        frame = painter(ax, self.runs)
        samples = {*spread(self.count, SAMPLES), min(1, self.count - 1)}
        return Canvas(figure, partial(_drawn, frame), [{"k": k} for k in sorted(samples)])

    def _details(self, name: str, run: Run, k: int) -> Details:
        listing, ran = run.place_in_listing(k)
        earlier: list[Quantity] = []
        for j in range(max(k - LOOK_BACK, 0), k):
            if run.entries[k].number - run.entries[j].number == k - j:  # nothing was dropped
                earlier += run.quantities(j)
        earlier = [quantity for quantity in earlier if quantity.value is not None]
        now = run.quantities(k)
        if self.rows is not None:
            now = [each for symbol in self.rows for each in now if each.symbol == symbol]
        rows = rows_of(now, earlier, run.problem.in_percent)
        step = run.steps[k]
        if isinstance(step, NodeStep) and self.rows is None:
            rows.insert(0, Row("note", "", "decisions", after=run.decisions(step)))
        return Details(name=name, listing=self.listing or listing, ran=list(ran), rows=rows)


def _drawn(frame: Callable[[int], None], k: int) -> str:
    frame(k)
    return ""
