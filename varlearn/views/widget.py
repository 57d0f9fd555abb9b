"""Carries view.js in a notebook, and answers its requests for pages.

The browser has one request under way at most, and then asks only for the state that it wants by
then. So a held key or a drag never builds a queue.
"""

import weakref
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Protocol

import anywidget
import traitlets

from varlearn.views.canvas import DRAWING, Json, State
from varlearn.views.page import Page


class Shown(Protocol):
    """What a widget asks of the view that it shows."""

    buttons: dict[str, Callable[[], object]]

    @property
    def state(self) -> State: ...
    def page(self, state: State) -> Page: ...
    def setup(self) -> Json: ...
    def adopt(self, state: State) -> None: ...
    def from_browser(self, state: State) -> State: ...
    def for_browser(self, state: State) -> State: ...


class Widget(anywidget.AnyWidget):
    """`pushed` is the first page, and then each one that is set from code."""

    _esm = Path(__file__).with_name("view.js").read_text(encoding="utf-8")
    _css = Path(__file__).with_name("view.css").read_text(encoding="utf-8")
    setup = traitlets.Dict().tag(sync=True)
    pushed = traitlets.Dict().tag(sync=True)

    def __init__(self, view: Shown) -> None:
        self._view = weakref.proxy(view)  # see on_screen.py
        self._has_moved = False  # whether the browser has changed the view since the last push
        self._serials = count()
        first = self._as_data(view.state, view.page(view.state), known=[])
        super().__init__(setup=view.setup(), pushed=first)
        self.on_msg(self._receive)
        weakref.finalize(view, self.close).atexit = False

    def show(self, state: State, page: Page) -> None:
        """Make the browser show this page, even if it is the one that was pushed last."""
        self._has_moved = False
        self.pushed = self._as_data(state, page, known=[]) | {"serial": next(self._serials)}

    def _receive(self, _: object, request: Json, buffers: object) -> None:
        """A request tells the state that the user chose, if any, and may ask for a page."""
        has_moved = False  # then other cells that show this view must follow
        try:
            with DRAWING:
                before = self._view.state
                answer = self._answer(request)
                has_moved = bool(request.get("press")) or self._view.state != before
        except (Exception, KeyboardInterrupt) as error:  # or else the browser would wait for ever
            answer = {"error": f"This picture could not be drawn. {type(error).__name__}: {error}"}
        self.send(answer | {"ticket": request["ticket"], "moved": has_moved})

    def _answer(self, request: Json) -> Json:
        view = self._view
        if request.get("hello"):  # from a new view in the browser, which knows only `pushed`
            return self._as_data(view.state, view.page(view.state), []) if self._has_moved else {}
        if request["state"] is not None:
            self._has_moved = True
            view.adopt(view.from_browser(request["state"]))
        if request.get("press"):
            view.buttons[request["press"]]()
        if not request.get("ask"):
            return {}
        state = view.state if request.get("press") else view.from_browser(request["ask"])
        return self._as_data(state, view.page(state), request["known"])

    def _as_data(self, state: State, page: Page, known: list[str]) -> Json:
        canvases = [shot.canvas for shot in page.shots() if shot.canvas.name not in known]
        return page.words() | {
            "state": self._view.for_browser(state),
            "pictures": {name: shot.as_data() for name, shot in page.pictures.items()},
            "strip": None if page.strip is None else page.strip.as_data(),
            "backgrounds": {canvas.name: canvas.as_data for canvas in canvases},
        }
