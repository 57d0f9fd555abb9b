"""Every algorithm by name. A module is imported when its method is first asked for."""

import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any

from varlearn.core.driver import run
from varlearn.core.errors import unknown
from varlearn.core.problem import Problem
from varlearn.core.result import Result
from varlearn.core.steps import Steps

Method = str | Callable[..., Steps]

_NONSMOOTH = {
    "subgradient": "cvar.subgradient:subgradient_descent",
    "phase_one": "cvar.phases:one_phase",
    "two_phase": "cvar.phases:two_phase",
    "bundle": "cvar.bundle:proximal_bundle",
}
METHODS = {
    "minimize_cvar": {
        "auto": "cvar.band:band",
        "lp": "cvar.lp:linear_program",
        "three_phase": "cvar.phases:three_phase",
        "simplex": "cvar.phase_three:simplex",
        **_NONSMOOTH,
    },
    "cvar_of_losses": {"auto": "cvar.bundle:proximal_bundle", **_NONSMOOTH},
    "max_cvar": {"auto": "cvar.limit:newton_on_frontier"},
}


def solve(
    task: str, problem: Problem, method: Method, time_limit: float | None, options: dict[str, Any]
) -> Result:
    """Run a method of this task, given by name or as a generator function of the problem."""
    if callable(method):
        algorithm, name = method, getattr(method, "__name__", "your method")
    elif isinstance(method, str) and method in METHODS[task]:
        module, function = METHODS[task][method].split(":")
        algorithm, name = getattr(import_module(f"varlearn.methods.{module}"), function), method
    else:
        raise unknown("method", method, METHODS[task])
    _, *known = inspect.signature(algorithm).parameters
    if not inspect.getfullargspec(algorithm).varkw:
        for option in options.keys() - known:
            raise unknown(f"option of method {name!r}:", option, known)
    if options.get("start") is not None:
        options = options | {"start": problem.as_start(options["start"])}
    return run(algorithm(problem, **options), problem, name, time_limit)
