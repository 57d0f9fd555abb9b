"""Which panels the explorer shows. Each kind of step adds its own."""

from collections.abc import Callable
from typing import Any

from varlearn.core.problem import LossProblem
from varlearn.views import cvar, local, panels, plane, tree, triangle

Panel = Callable[[Any, panels.Runs], panels.Frame]
PANELS: dict[str, Panel] = {
    "ProgramStep": cvar.prices,
    "SimplexStep": cvar.prices,
    "BandStep": cvar.band,
    "TargetStep": cvar.target,
    "BundleStep": cvar.gains,
    "OrderStep": local.ranking,
    "LagrangianStep": local.multipliers,
    "RegularizationStep": local.pairs,
}


def panels_for(runs: panels.Runs) -> list[Panel]:
    """A scene that shows where the point is, the method's own panels, and the convergence."""
    first, *others = runs.values()
    problem = first.problem
    kinds = dict.fromkeys(type(step).__name__ for step in first.trace)
    scene: list[Panel] = [panels.weights]
    if triangle.fits(problem):
        scene, _ = [panels.path], kinds.pop("BandStep", None)  # the first lesson stays simple
    elif plane.fits(problem):
        scene = [plane.path]
    if others:
        return [*scene, panels.convergence]
    if "NodeStep" in kinds:
        return [tree.tree, panels.convergence]
    if "SurfaceStep" in kinds and len(problem.assets) == 2 and problem.region.is_box:
        scene = [cvar.surface]
    elif scene == [panels.weights] and isinstance(problem, LossProblem):
        scene.append(panels.losses)
    return [*scene, *dict.fromkeys(PANELS[k] for k in kinds if k in PANELS), panels.convergence]
