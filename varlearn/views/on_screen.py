"""Keeps a view alive while its cell shows it, and lets it go when that cell is run again.

ipywidgets would hold every widget for ever. Ours refer to their views only weakly, and close with them.
"""

import sys
from collections import deque
from typing import Any, NamedTuple

WITHOUT_A_CELL = 100  # views that are kept where the front end does not say which cell is running


class Output(NamedTuple):
    """What one run of a cell has shown."""

    number: int  # beside the cell
    views: list[object]


_by_cell: dict[str, Output] = {}
_others: deque[object] = deque(maxlen=WITHOUT_A_CELL)


def hold(view: object) -> list[object]:
    """Keep it for the running cell. Returns what an earlier run of that cell had shown."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return []
    request = shell.get_parent() or {}  # type: ignore[union-attr]
    cell = request.get("metadata", {}).get("cellId")
    if cell is None:
        if view not in _others:
            _others.append(view)
        return []

    count = shell.execution_count  # type: ignore[union-attr]
    earlier = _by_cell.get(cell, Output(count, []))
    if earlier.number == count:
        _by_cell[cell] = Output(count, [*earlier.views, view])
        return []
    _by_cell[cell] = Output(count, [view])
    _drop_from_history(shell, earlier.views)
    return earlier.views


def _drop_from_history(shell: Any, views: list[object]) -> None:
    """IPython keeps the value of every cell, as Out[7] and as _7."""
    history = shell.user_ns.get("_oh", {})
    for number, value in list(history.items()):
        if any(value is view for view in views):
            del history[number]
            shell.user_ns.pop(f"_{number}", None)
            shell.user_ns_hidden.pop(f"_{number}", None)
