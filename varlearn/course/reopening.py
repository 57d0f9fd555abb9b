"""What `varlearn lab` adds to Jupyter's server, so that a reopened lesson shows its pictures.

A widget lives in the kernel, and its cell's output only points to it. JupyterLab prefers that pointer
to the still picture beside it, even when the kernel is long gone. So no file keeps the pointer.
"""

import re
from collections.abc import Iterator
from typing import Any

from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager

Json = dict[str, Any]
POINTER = "application/vnd.jupyter.widget-view+json"
REMINDER = "*This is a still. To get the controls back, run the cells above and then this one.*"
OTHER_WIDGET = re.compile(r"\w+\(")  # its text is a call, such as IntSlider(value=0)


class Contents(AsyncLargeFileManager):
    """Jupyter's usual access to files. The reminders are in the browser alone, and are never saved."""

    async def get(self, *arguments: Any, **keywords: Any) -> Json:
        model = await super().get(*arguments, **keywords)
        for cell in _cells_with_outputs(model):
            cell["outputs"] = list(_with_reminders(_as_stills(cell["outputs"])))
        return model

    async def save(self, model: Json, path: str = "") -> Json:
        for cell in _cells_with_outputs(model):
            cell["outputs"] = list(_as_stills(cell["outputs"]))
        return await super().save(model, path)


def _cells_with_outputs(model: Json) -> list[Json]:
    if model.get("type") != "notebook" or not model.get("content"):
        return []
    return [cell for cell in model["content"].get("cells", []) if cell.get("outputs")]


def _as_stills(outputs: list[Json]) -> Iterator[Json]:
    for output in outputs:
        data = output.get("data", {})
        if POINTER in data and not OTHER_WIDGET.match("".join(data.get("text/plain", "Widget("))):
            del data[POINTER]
            output.setdefault("metadata", {})["varlearn"] = "still"
        if output.get("metadata", {}).get("varlearn") != "reminder":
            yield output


def _with_reminders(outputs: Iterator[Json]) -> Iterator[Json]:
    for output in outputs:
        yield output
        if output.get("metadata", {}).get("varlearn") == "still":
            data = {"text/markdown": REMINDER}
            yield {
                "output_type": "display_data",
                "data": data,
                "metadata": {"varlearn": "reminder"},
            }
