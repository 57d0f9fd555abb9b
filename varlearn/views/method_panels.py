"""The panel that each kind of step adds to the explorer."""

from collections.abc import Callable, Collection
from typing import Any

from varlearn.core.result import Result
from varlearn.views import cvar
from varlearn.views.panels import Frame, Runs

Panel = Callable[[Any, Runs], Frame]
PANELS: dict[str, Panel] = {
    "ProgramStep": cvar.prices,
    "SimplexStep": cvar.prices,
    "BandStep": cvar.band,
    "TargetStep": cvar.target,
    "BundleStep": cvar.gains,
}


def scene_for(result: Result, kinds: Collection[str]) -> Panel | None:
    """A picture that takes the place of the weights and the losses, if the run has a better one."""
    if "SurfaceStep" in kinds and len(result.problem.assets) == 2 and result.problem.region.is_box:
        return cvar.surface
    return None
