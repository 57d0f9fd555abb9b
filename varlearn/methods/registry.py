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

METHODS = {
    "minimize_cvar": {"auto": "cvar.band:band", "lp": "cvar.lp:linear_program"},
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
    _, *parameters = inspect.signature(algorithm).parameters.values()
    if all(parameter.kind != parameter.VAR_KEYWORD for parameter in parameters):
        known = [parameter.name for parameter in parameters]
        for option in options.keys() - known:
            raise unknown(f"option of method {name!r}:", option, known)
    if options.get("start") is not None:
        options = options | {"start": problem.as_start(options["start"])}
    return run(algorithm(problem, **options), problem, name, time_limit)
