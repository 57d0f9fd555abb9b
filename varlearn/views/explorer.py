"""The step-through widget. It reads a result's trace, and runs nothing again."""

import os
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np

from varlearn.core.errors import InputError
from varlearn.core.result import Result
from varlearn.core.tree import NodeStep
from varlearn.views import replay, tree
from varlearn.views.canvas import panels as new_figure
from varlearn.views.method_panels import panels_for
from varlearn.views.viewer import Viewer, slider


class Explorer(Viewer):
    """Play, pause, step and slide through one run, or through several side by side."""

    def __init__(self, result: Result | Mapping[str, Result]) -> None:
        self.runs = _as_runs(result)
        self.count = max(len(run.trace) for run in self.runs.values())
        chosen = panels_for(self.runs)
        figure, axes = new_figure(len(chosen), wide=chosen[0] is tree.tree)
        frames = [panel(ax, self.runs) for panel, ax in zip(chosen, axes, strict=True)]

        def draw(step: int) -> str:
            for frame in frames:
                frame(step)
            return "\n".join(_caption(name, run, step) for name, run in self.runs.items())

        position = slider("step", 0, 0, self.count - 1)
        title = f"Explorer: {next(iter(self.runs.values())).problem!r}"
        super().__init__(title, figure, draw, step=position)
        pace = 900 if self.count < 30 else 300
        stride = 1 + self.count // 200
        self.play = widgets.Play(
            0, max=self.count - 1, step=stride, interval=pace, show_repeat=False
        )
        self._link = widgets.link((self.play, "value"), (position, "value"))
        self.back, self.forward = self._button("back", -1), self._button("next", 1)
        self.bar.children = [self.play, self.back, self.forward, position]
        if chosen[0] is tree.tree:
            self.node = tree.chooser(next(iter(self.runs.values())), position)
            self.bar.children += (self.node,)

    def _samples(self) -> list[dict[str, Any]]:
        steps = np.append(np.linspace(0, self.count - 1, 6), min(1, self.count - 1))
        return [{"step": int(k)} for k in np.unique(steps.astype(int))]

    def _button(self, name: str, move: int) -> Any:
        button = widgets.Button(description=name)
        position = self.controls["step"]
        button.layout.width = "64px"
        button.on_click(lambda _: setattr(position, "value", position.value + move))
        return button

    def still(self) -> dict[str, Any]:
        return {"step": self.state["step"] or self.count - 1}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a replay: ".html" needs no kernel and no network, and ".gif" is for slides."""
        replay.save(path, self.title, self.count, lambda k: self.canvas.frame(step=k))


def _as_runs(result: Any) -> dict[str, Result]:
    runs = {str(k): v for k, v in result.items()} if isinstance(result, Mapping) else {"": result}
    if not runs or not all(isinstance(run, Result) for run in runs.values()):
        raise InputError("explore takes the result of an optimization, or a dict of such results.")
    first = next(iter(runs.values())).problem
    for name, run in runs.items():
        if not len(run.trace):
            raise InputError(f"The run {name} was stopped before its first step.")
        if not run.problem.assets.equals(first.assets) or run.problem.quantity != first.quantity:
            raise InputError(
                f"Runs are compared on the same assets and objective, but {name!r} is "
                f"'{run.problem!r}' and the first is '{first!r}'. Explore them one by one."
            )
    return runs


def _caption(name: str, run: Result, k: int) -> str:
    entry = run.trace.entries[min(k, len(run.trace) - 1)]
    text = f"{name + ': ' if name else ''}Step {entry.number:,}. {entry.step.explain()}"
    if isinstance(entry.step, NodeStep):
        text += tree.decisions(run, entry.step)
    if k >= len(run.trace) - 1:
        text += f" Status: {run.status}."
    if len(run.trace) < run.trace.total and k >= run.trace.HEAD:
        text += f" (The run had {run.trace!r}.)"
    return text
