"""The controls of a view. Python holds their values, and view.js shows them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError, unknown
from varlearn.views.canvas import Json, State, plot_area
from varlearn.views.spots import spread

FILMED = 125  # states of a replay, besides those in which one control alone has moved
STOPS = 6  # of a tour
PLACES = 7  # across and up: the grid of points that a replay can be clicked at


@dataclass
class Slider:
    """Whole numbers if `step` is one, and else decimals."""

    label: str
    value: float
    min: float
    max: float
    step: float = 1

    def accept(self, name: str, value: object) -> float:
        """The value, if a caller may set it."""
        if not isinstance(value, Real) or not self.min <= float(value) <= self.max:
            raise InputError(f"{name} runs from {self.min} to {self.max}, not to {value}.")
        return self.from_browser(value)

    def from_browser(self, value: Any) -> float:
        within = min(max(value, self.min), self.max)
        return int(within) if isinstance(self.step, int) else round(within, 10) + 0.0

    def for_browser(self, value: float) -> float:
        return value

    def as_data(self) -> Json:
        return {"kind": "slider", "min": self.min, "max": self.max, "step": self.step}

    def extremes(self) -> list[float]:
        return [self.min, self.max]

    def film(self) -> list[float]:
        """The values that a replay may have."""
        count = round((self.max - self.min) / self.step) + 1
        return [self.from_browser(self.min + k * self.step) for k in range(count)]


class Choice:
    """A drop-down list, at its first option by default. The browser knows an option by its place."""

    def __init__(self, label: str, options: Iterable[object], value: object = None) -> None:
        self.label = label
        self.options = list(options)
        self.value = self.options[0] if value is None else value

    def accept(self, name: str, value: object) -> object:
        if value not in self.options:
            raise unknown(name, value, self.options)
        return value

    def from_browser(self, place: int) -> object:
        return self.options[place]

    def for_browser(self, value: object) -> int:
        return self.options.index(value)

    def as_data(self) -> Json:
        return {"kind": "choice", "options": [str(option) for option in self.options]}

    def extremes(self) -> list[object]:
        return list(self.options)

    def film(self) -> list[object]:
        return list(self.options)


@dataclass
class Point:
    """A place in an axes with linear scales, which a click, a drag or the arrow keys move.

    `snap` takes the place that was pointed at to the nearest allowed one.
    """

    label: str
    ax: Axes
    value: tuple[float, float]
    snap: Callable[[Vector], Vector] = np.asarray
    tour: Sequence[tuple[float, float]] = ()  # places that a replay must have

    def accept(self, name: str, value: Any) -> tuple[float, float]:
        if np.shape(value) != (2,) or not all(isinstance(part, Real) for part in value):
            raise InputError(f"{name} must be a pair of numbers, not {value!r}.")
        return self.from_browser(value)

    def from_browser(self, value: ArrayLike) -> tuple[float, float]:
        x, y = self.snap(np.array(value, dtype=float))
        return float(x), float(y)

    def for_browser(self, value: tuple[float, float]) -> list[float]:
        return list(value)

    def as_data(self) -> Json:
        left, right = self.ax.get_xlim()
        bottom, top = self.ax.get_ylim()
        return {"kind": "point", "pixels": plot_area(self.ax), "limits": [left, top, right, bottom]}

    def extremes(self) -> list[tuple[float, float]]:
        return [self.from_browser(self.tour[k]) for k in spread(len(self.tour), 4)]

    def film(self) -> list[tuple[float, float]]:
        left, right = self.ax.get_xlim()
        bottom, top = self.ax.get_ylim()
        across = np.linspace(left, right, PLACES + 2)[1:-1]
        up = np.linspace(bottom, top, PLACES + 2)[1:-1]
        places = map(self.from_browser, [*self.tour, *product(across, up)])
        return list(dict.fromkeys([self.from_browser(self.value), *places]))


Control: TypeAlias = Slider | Choice | Point


def filmed_states(controls: dict[str, Control]) -> tuple[list[State], bool]:
    """The states for a replay, and whether they are all that there are.

    Each control alone takes its values. Together they take a grid, which is thinned until it fits.
    At the stops of a point's tour, the others take their values too.
    """
    first = {name: control.value for name, control in controls.items()}
    values = {name: control.film() for name, control in controls.items()}

    def sample(name: str, count: int) -> list[object]:
        return [values[name][k] for k in spread(len(values[name]), count)]

    counts = {name: len(each) for name, each in values.items()}
    is_complete = prod(counts.values()) <= FILMED
    while prod(counts.values()) > FILMED:
        counts[max(counts, key=counts.__getitem__)] -= 1
    alone = [first | {name: value} for name in controls for value in sample(name, FILMED)]
    grid = product(*(sample(name, count) for name, count in counts.items()))
    together = [dict(zip(controls, each, strict=True)) for each in grid]
    points = {name: control for name, control in controls.items() if isinstance(control, Point)}
    on_tour = [
        state | {name: point.from_browser(point.tour[k])}
        for name, point in points.items()
        for k in spread(len(point.tour), STOPS)
        for state in alone
    ]
    distinct = {repr(state): state for state in [first, *alone, *together, *on_tour]}
    return list(distinct.values()), is_complete and not points
