"""The panel that each kind of step adds to the explorer."""

from collections.abc import Callable
from typing import Any

from varlearn.views import cvar
from varlearn.views.panels import Frame, Runs

PANELS: dict[str, Callable[[Any, Runs], Frame]] = {
    "ProgramStep": cvar.prices,
}
