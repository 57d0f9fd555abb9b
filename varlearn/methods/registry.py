"""Every algorithm by name. A module is imported when its method is first asked for."""

import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any

from varlearn.core import clock
from varlearn.core.driver import run
from varlearn.core.errors import InputError, unknown
from varlearn.core.problem import Problem, ScenarioProblem
from varlearn.core.result import Result
from varlearn.core.steps import Steps
from varlearn.methods.mandates.in_parts import run_in_parts

Method = str | Callable[..., Steps]

_NONSMOOTH = {
    "subgradient": "cvar.subgradient:subgradient_descent",
    "phase_one": "cvar.phases:one_phase",
    "two_phase": "cvar.phases:two_phase",
    "bundle": "cvar.bundle:proximal_bundle",
}
_LOCAL_VAR = {
    "smoothing": "minvar.smoothing:smoothed_descent",
    "ovo": "ovo.starts:order_value_descent",
}
_SECTIONS = {3: "augmented_lagrangian", 4: "lovo", 5: "per_iteration", 6: "fixed_point"}
_LAGRANGIAN = {  # each by its name, and by its number in Birgin et al.
    key: f"lovo.algorithms:{name}{ending}"
    for section, name in _SECTIONS.items()
    for form, ending in ((1, ""), (2, "_global"))
    for key in (name + ending, f"{section}.{form}")
}
_SPARSE = {
    "scholtes": "sparse.regularization:regularize",
    "kanzow_schwartz": "sparse.regularization:kanzow_schwartz",
    "direct": "sparse.regularization:direct",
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
    "minimize_var": {
        "auto": "minvar.auto:prove",
        "milp": "minvar.milp:big_m",
        "restricted_lp": "minvar.pieces:restricted_lps",
        "nlp": "minvar.nlp:complementarity_nlp",
        "lower_bounds": "minvar.lower_bounds:lower_bounds",
        "branch_and_cut": "minvar.branch_and_cut:branch_and_cut",
        **_LOCAL_VAR,
    },
    "var_of_losses": {"auto": "ovo.starts:order_value_descent", **_LOCAL_VAR},
    "order_value": {
        **dict.fromkeys(["auto", "bfgs"], "ovo.starts:order_value_descent"),
        **{name: f"ovo.starts:{name}" for name in ("cauchy", "separate", "newton")},
    },
    "max_var": {
        "auto": "lovo.auto:best_within_limit",
        "milp": "minvar.milp:big_m",
        **{name: _LAGRANGIAN[name] for name in ("lovo", "per_iteration", "fixed_point")},
        **{name: _LAGRANGIAN[name] for name in ("4.1", "5.1", "6.1")},
    },
    "constrained": {"auto": _LAGRANGIAN["lovo"], **_LAGRANGIAN},
    "sparse_risk": {
        "auto": "sparse.search:prove",
        "scip": "sparse.models:mixed_integer",
        **_SPARSE,
    },
    "sparse": {"auto": _SPARSE["scholtes"], **_SPARSE},
    "max_cvar": {"auto": "cvar.limit:newton_on_frontier"},
}

# For each task, the methods that take its place under rules that its own methods cannot take.
_TREE = {"auto": "mandates.tree:best_positions"}
_SWITCHES = dict.fromkeys(["auto", "milp"], "mandates.mixed:big_m_with_switches")
WITH_CHOICES = {
    "minimize_cvar": _TREE,
    "max_cvar": _TREE,
    "minimize_var": _SWITCHES,
    "max_var": _SWITCHES,
    "sparse_risk": {"auto": "mandates.moments:sparse_under_mandate"},
}
WITH_TWO_LIMITS = {"auto": "mandates.two_limits:within_both", "milp": "minvar.milp:big_m"}


def solve(
    task: str, problem: Problem, method: Method, time_limit: float | None, options: dict[str, Any]
) -> Result:
    """Run a method of this task, given by name or as a generator function of the problem."""
    methods, rules = _methods_for(task, problem)
    name = getattr(method, "__name__", "your method") if callable(method) else method
    if callable(method) and not rules:
        algorithm = method
    elif isinstance(method, str) and method in methods:
        module, function = methods[method].split(":")
        with clock.paused():
            algorithm = getattr(import_module(f"varlearn.methods.{module}"), function)
    elif callable(method) or method in list(METHODS[task]):
        able = " or ".join(map(repr, methods))
        raise InputError(f"Method {name!r} cannot take {rules}. Use method={able}.")
    else:
        raise unknown("method", method, methods)
    _, *known = inspect.signature(algorithm).parameters
    if not inspect.getfullargspec(algorithm).varkw:
        for option in options.keys() - known:
            under = f" with {rules}" if rules else ""
            raise unknown(f"option of method {name!r}{under}:", option, known)
    if options.get("start") is not None:
        options = options | {"start": problem.as_start(options["start"])}
    if isinstance(problem, ScenarioProblem) and problem.mandate and not problem.mandate.choices:
        return run(run_in_parts(algorithm, problem, **options), problem, name, time_limit)
    return run(algorithm(problem, **options), problem, name, time_limit)


def _methods_for(task: str, problem: Problem) -> tuple[dict[str, str], str]:
    """The methods that can solve the problem and, if those are not all, the rules that are why."""
    if problem.mandate and task == "sparse_risk":
        return WITH_CHOICES[task], "max_turnover or max_gross"
    if problem.mandate and problem.mandate.choices:
        return WITH_CHOICES[task], " or ".join(problem.mandate.choices)
    if isinstance(problem, ScenarioProblem) and problem.cvar_limit is not None:
        return WITH_TWO_LIMITS, "max_var and max_cvar together"
    return METHODS[task], ""
