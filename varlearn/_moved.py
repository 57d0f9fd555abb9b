"""Old names that notebooks of earlier releases import, and where each thing is now.

A move needs one line in `MOVED` and nothing at the old place. Nothing is imported before it is used.

    "varlearn.old": "varlearn.new"              a module; `old.f` is then `new.f`
    "varlearn.old.g": "varlearn.other:h"        one name, whether or not `old` still exists
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType

MOVED = {
    "varlearn.core.problem.ScenarioProblem": "varlearn.core.table_problem:ScenarioProblem",
    "varlearn.core.problem.as_constraints": "varlearn.core.table_problem:as_constraints",
    "varlearn.pictures.lagrangian.investor": "varlearn.pictures.costs:investor",
    "varlearn.pictures.order.balance_sheet": "varlearn.pictures.banking:balance_sheet",
    "varlearn.pictures.order.regimes": "varlearn.pictures.banking:regimes",
    "varlearn.methods.lovo.outer.first_order": "varlearn.algorithms.birgin.augmented:first_order",
    "varlearn.methods.ovo.descent.order_value_descent": (
        "varlearn.algorithms.andreani.starts:order_value_descent"
    ),
    "varlearn.methods.ovo.descent.cauchy": "varlearn.algorithms.andreani.starts:cauchy",
    "varlearn.methods.ovo.descent.separate": "varlearn.algorithms.andreani.starts:separate",
    "varlearn.methods.ovo.descent.newton": "varlearn.algorithms.andreani.starts:newton",
    "varlearn.methods.ovo.descent.steepest_fall": "varlearn.algorithms.andreani.subproblem:steepest_fall",
    "varlearn.methods.cvar.band": "varlearn.fast.cvar.band",
    "varlearn.methods.cvar.descent": "varlearn.fast.cvar.spectral_gradient",
    "varlearn.methods.cvar.lp": "varlearn.algorithms.lim.lp",
    "varlearn.methods.cvar.phase_two": "varlearn.algorithms.lim.phase_two",
    "varlearn.methods.cvar.projection": "varlearn.algorithms.lim.projection",
    "varlearn.methods.cvar.surface": "varlearn.algorithms.lim.auxiliary",
    "varlearn.methods.lovo.fixed_point": "varlearn.algorithms.birgin.fixed_point",
    "varlearn.methods.lovo.lagrangian.Lagrangian": "varlearn.algorithms.birgin.index_sets:LovoLagrangian",
    "varlearn.methods.minvar.branch_and_cut": "varlearn.algorithms.pang.branch_and_cut",
    "varlearn.methods.minvar.conflicts": "varlearn.fast.var.subsystems",
    "varlearn.methods.minvar.conflicts.Conflicts": "varlearn.fast.var.subsystems:SubsystemSearch",
    "varlearn.methods.minvar.lpec": "varlearn.algorithms.pang.lpec",
    "varlearn.methods.minvar.smoothing": "varlearn.algorithms.pang.smoothing",
    "varlearn.methods.ovo.curvature": "varlearn.algorithms.andreani.curvature",
    "varlearn.methods.ovo.descent": "varlearn.algorithms.andreani.descent",
    "varlearn.methods.sparse.models": "varlearn.algorithms.branda.mixed_integer",
    "varlearn.methods.sparse.perspective": "varlearn.fast.sparse.perspective",
    "varlearn.methods.sparse.reformulation": "varlearn.algorithms.branda.reformulation",
    "varlearn.methods.sparse.stationarity": "varlearn.algorithms.branda.stationarity",
    "varlearn.views.lessons.lagrangian": "varlearn.pictures.lagrangian",
    "varlearn.views.lessons.minvar": "varlearn.pictures.minvar",
    "varlearn.views.lessons.nonsmooth": "varlearn.pictures.nonsmooth",
    "varlearn.views.lessons.order": "varlearn.pictures.order",
    "varlearn.views.lessons.own_data": "varlearn.pictures.own_data",
    "varlearn.views.lessons.risk": "varlearn.pictures.risk",
    "varlearn.views.lessons.sparse": "varlearn.pictures.sparse",
    "varlearn.views.source.source": "varlearn.course:source",
    "varlearn.views.tables": "varlearn.pictures.tables",
}


def has_lost_names(module_name: str) -> bool:
    """Whether some old name lies inside this module or package."""
    return any(old.startswith(f"{module_name}.") for old in MOVED)


def is_old_module(name: str) -> bool:
    """Whether the table knows this name as a module, and not as a function or a class."""
    return has_lost_names(name) or (name in MOVED and ":" not in MOVED[name])


def forward_old_names(module: ModuleType) -> None:
    """Let the module look in the table for each name that it does not have."""
    own_lookup = vars(module).get("__getattr__")
    successor = MOVED.get(module.__name__)

    def lookup(name: str) -> object:
        old = f"{module.__name__}.{name}"
        if is_old_module(old):
            return import_module(old)
        if old in MOVED:
            return resolve_name(MOVED[old])
        if successor and (name == "__all__" or not name.startswith("__")):
            return getattr(import_module(successor), name)  # but not its __file__, say
        if own_lookup:
            return own_lookup(name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = lookup


class VanishedLoader(Loader):
    """A module that has no file any more consists of its old names alone."""

    def exec_module(self, module: ModuleType) -> None:
        forward_old_names(module)


class RemainingLoader(SourceFileLoader):
    """A module that still has its file is run as usual, and then given its old names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        forward_old_names(module)


class Finder:
    """Python asks this first at each import. It answers only for the modules in the table."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith("varlearn.") or not is_old_module(name):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # nothing, or a folder with a stale __pycache__
            return ModuleSpec(name, VanishedLoader(), is_package=True)
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = RemainingLoader(name, spec.origin)
        return spec


def install() -> None:
    """Serve the old names, both of the modules that are loaded and of those still to come."""
    if Finder not in sys.meta_path:
        sys.meta_path.insert(0, Finder)
    for name, module in list(sys.modules.items()):
        if name.split(".")[0] == "varlearn" and has_lost_names(name):
            forward_old_names(module)
