"""A picture with controls and a caption. It owns its state, and also shows as a still."""

import base64
import os
from typing import Any, Self

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from varlearn.core.errors import InputError, unknown
from varlearn.core.progress import static
from varlearn.core.result import as_html
from varlearn.views import replay
from varlearn.views.canvas import Canvas, Draw, png

LABEL = {"description_width": "initial"}


def slider(label: str, value: float, low: float, high: float, step: float = 1) -> Any:
    """A slider of whole numbers if `step` is one, and else of decimals."""
    common = {"description": label, "style": LABEL, "layout": {"width": "400px"}}
    if isinstance(step, int):
        return widgets.IntSlider(value, low, high, step, **common)
    digits = len(f"{step:f}".rstrip("0").split(".")[1])
    common |= {"readout_format": f".{digits}f"}
    return widgets.FloatSlider(value, min=low, max=high, step=step, **common)


def choice(label: str, options: Any, value: Any = None) -> Any:
    """A drop-down list."""
    menu = widgets.Dropdown(options=list(options), description=label, style=LABEL)
    if value is not None:
        menu.value = value
    return menu


class Viewer:
    """Calls `draw(**values of the controls)` whenever one changes. Without controls, a still."""

    def __init__(self, title: str, figure: Figure, draw: Draw = str, **controls: Any) -> None:
        self.title, self.controls = title, controls
        self.canvas = Canvas(figure, draw, self._samples())
        self.text = ""
        self.error: Exception | None = None
        width = f"{figure.bbox.width:.0f}px"
        self.image = widgets.Image(format="png", layout={"width": width, "max_width": "100%"})
        self.caption = widgets.HTML(layout={"max_width": width})
        self.bar = widgets.HBox(list(controls.values()), layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox([self.bar, self.image, self.caption])
        self.widget.add_class("varlearn-view")
        for control in controls.values():
            control.observe(self.refresh, "value")
        self.set()

    @property
    def state(self) -> dict[str, Any]:
        """The value of each control."""
        return {name: control.value for name, control in self.controls.items()}

    def _samples(self) -> list[dict[str, Any]]:
        """The first state, and each control alone at its ends."""
        states = [self.state]
        for name, control in self.controls.items():
            ends = getattr(control, "options", None) or (control.min, control.max)
            states += [self.state | {name: end} for end in ends]
        return states

    def set(self, **values: Any) -> Self:
        """Move controls from code. Unlike a move by hand, a failure raises."""
        for name, value in values.items():
            if name not in self.controls:
                raise unknown("control", name, self.controls)
            control = self.controls[name]
            if hasattr(control, "min") and not control.min <= value <= control.max:
                raise InputError(
                    f"{name} runs from {control.min} to {control.max}, not to {value}."
                )
            control.value = value
        if not values:
            self.refresh()
        if self.error:
            raise self.error
        return self

    def refresh(self, change: object = None) -> None:
        """Redraw. ipywidgets would swallow an exception, so it is shown as the caption."""
        try:
            picture, self.text = self.canvas.frame(**self.state)
            self.image.value, self.error, look = png(picture), None, ""
        except Exception as error:
            self.error, look = error, "color:#b00020;font-weight:bold"
            self.text = f"This picture could not be drawn. {type(error).__name__}: {error}"
        lines = as_html(self.text).replace("\n", "<br>")
        self.caption.value = f"<div style='line-height:1.4;min-height:3em;{look}'>{lines}</div>"

    def still(self) -> dict[str, Any]:
        """The state that readers without a kernel see."""
        return self.state

    def film(self) -> replay.Frames:
        """Up to 40 frames along the first slider, or else the first list."""
        name = min(self.controls, key=lambda name: hasattr(self.controls[name], "options"))
        if not (values := getattr(control := self.controls[name], "options", ())):
            count = round((control.max - control.min) / control.step)
            places = np.unique(np.linspace(0, count, 40).round()).astype(int).tolist()
            values = [round(control.min + k * control.step, 9) for k in places]
        return [self.canvas.frame(**self.state | {name: value}) for value in values]

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        if self.controls and os.environ.get("VARLEARN_REPLAY") == "1":  # for the static site
            return {
                "text/html": replay.frame_tag(self.title, self.film()),
                "text/plain": repr(self),
            }
        live = {} if static() or not self.controls else self.widget._repr_mimebundle_(**kwargs)
        picture = png(self.canvas.frame(**self.still())[0], small=True)
        return live | {"image/png": base64.b64encode(picture).decode(), "text/plain": repr(self)}

    def __repr__(self) -> str:
        return f"[{self.title}]"
