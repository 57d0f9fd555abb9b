"""A view in which the learner makes an algorithm's choices, one after another."""

from collections import deque

from matplotlib.figure import Figure

from varlearn.views.canvas import Draw
from varlearn.views.controls import Slider
from varlearn.views.replay import Film
from varlearn.views.viewer import Viewer

RECORDED = 450  # pages of a replay, at about 12 kB each


class ByHand(Viewer):
    """The slider selects a choice, counted from 1, and the button `verb` makes it."""

    choices: list[int]  # those made so far, counted from 0

    def __init__(self, title: str, figure: Figure, draw: Draw, verb: str, place: Slider) -> None:
        super().__init__(title, figure, draw, place=place)
        self.buttons = {verb: self._choose, "undo": self._undo}

    def _replay(self) -> None:
        """Run the algorithm from its start, with `choices`."""
        raise NotImplementedError

    def _options(self) -> list[int]:
        """The choices that are open now, with a sensible one first."""
        raise NotImplementedError

    def _selected(self) -> int:
        return self.state["place"] - 1

    def _choose(self) -> None:
        if self._selected() in self._options():
            self._go_to([*self.choices, self._selected()])

    def _undo(self) -> None:
        self._go_to(self.choices[:-1])

    def _go_to(self, choices: list[int]) -> None:
        self.choices = choices
        self._replay()

    def film(self) -> Film:
        """As many openings as fit, the shortest first. Each is played to the end with sensible choices."""
        film = Film(self.setup() | {"controls": [], "recorded": "choices"}, first={})
        own_choices = self.choices
        recorded: set[tuple[int, ...]] = set()
        openings: deque[list[int]] = deque([[]])
        while openings and len(recorded) < RECORDED:
            opening = openings.popleft()
            self._go_to(opening)
            openings += [[*opening, option] for option in self._options()]
            while tuple(self.choices) not in recorded:
                recorded.add(tuple(self.choices))
                sensible = self._options()[:1]
                selected = {"place": sensible[0] + 1 if sensible else 1}
                film.add(selected | {"path": [k + 1 for k in self.choices]}, self.page(selected))
                self._go_to(self.choices + sensible)
        self._go_to(own_choices)
        return film
