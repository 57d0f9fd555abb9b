"""What each release promised, as kept in tests/release/VERSION/.

At a release, `python -m support.releases` in tests/ records the promises of the installed version.
"""

import argparse
import contextlib
import importlib.util
import inspect
import json
import re
import sys
from functools import cache
from operator import attrgetter
from pathlib import Path
from pkgutil import resolve_name
from unittest import mock

import numpy as np

import varlearn as vl
from support.notebook_code import code_cells, names_used
from varlearn import cli, theorems
from varlearn.algorithms.lim import phases
from varlearn.course.folder import material
from varlearn.registry import METHODS, option_names

HOME = Path(__file__).parents[1] / "release"
RELEASES = sorted(path.parent for path in HOME.glob("*/interface.json"))
NOTEBOOK_MARK = "#### "
CELL_MARK = "# %%\n"
REQUIRED = "<required>"
A_FUNCTION = "<a function>"  # as a default; its name and place may change
GRID_SETTINGS = {"level": [0.95, 0.99], "name": ["Zürich", None], "window": [[1, 2]]}

# The attributes of what functions return. The first word of each names one of `examples()`.
FIELDS = """
    result.weights result.objective result.bound result.gap result.status result.message
    result.method result.problem.unit result.problem.as_start result.problem.losses
    result.problem.tail result.problem.gradient
    result.problem.region.center result.problem.region.cheapest
    result.trace.total result.trace.to_frame result.trace.entries
    step.x step.value step.bound step.explain
    explorer.save explorer.set explorer.text explorer.count explorer.state explorer.widget
    frontier.weights frontier.to_frame frontier.results
    backtest.weights backtest.periods backtest.summary
    kupiec.statistic kupiec.p_value
    report.verdict report.assumptions report.conclusions
    finding.claim finding.true finding.evidence
    bank.solve bank.best costs.split
"""


@cache
def examples():
    returns = vl.data.factor_model(60, 3)
    result = vl.minimize_cvar(returns)
    report = theorems.measures.coherence(returns)
    return argparse.Namespace(
        result=result,
        step=result.trace[-1],
        explorer=vl.explore(result),
        frontier=vl.efficient_frontier(returns, points=2),
        backtest=vl.backtest(returns, lambda past: np.ones(3) / 3, window=40, every=10),
        kupiec=vl.kupiec([True, False]),
        report=report,
        finding=report.conclusions[0],
        bank=resolve_name("varlearn.papers.bank.Bank")(),
        costs=vl.Costs(),
    )


def look_up(name):
    if name.startswith("varlearn"):
        return resolve_name(name)
    return attrgetter(name)(examples())


def default_of(parameter):
    if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
        return ""
    if parameter.default is parameter.empty:
        return REQUIRED
    if callable(parameter.default):
        return A_FUNCTION
    return repr(parameter.default)


def parameters_of(thing):
    """The name, kind and default of each parameter; None for what has no signature."""
    is_error = isinstance(thing, type) and issubclass(thing, Exception)
    if is_error or not callable(thing):
        return None
    parameters = inspect.signature(thing).parameters.values()
    return [[each.name, each.kind.name.lower(), default_of(each)] for each in parameters]


def options_of(task, method):
    """The default of each option. Options are passed by keyword, so their order is free."""
    algorithm = METHODS[task][method]
    defaults = {}
    for function in phases.first_two_phases, algorithm:  # the first has those of **options
        defaults |= {name: default for name, _kind, default in parameters_of(function)}
    return {name: defaults[name] for name in option_names(algorithm)}


def command_line():
    """Each flag and positional argument, as in "solve --level" or "solve #1"."""
    stop = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with stop as parse_args, contextlib.suppress(SystemExit):
        cli.main([])
    return arguments_of(parse_args.call_args.args[0], "varlearn")


def arguments_of(parser, command):
    arguments = {}
    position = 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                arguments |= arguments_of(subparser, name)
            continue
        if not action.option_strings:
            position += 1
        for flag in action.option_strings or [f"#{position}"]:
            arguments[f"{command} {flag}"] = {
                "values": action.nargs,
                "default": str(action.default),
                "required": action.required,
                "choices": list(action.choices or []),
            }
    return arguments


def experiment(level, name, window):
    return {"third": level / 3, "missing": np.nan, "count": np.int64(len(window)), "label": name}


def read_interface(release):
    return json.loads((release / "interface.json").read_text(encoding="utf-8"))


def read_notebooks(release):
    """The code cells of each lesson and solved sheet."""
    text = (release / "notebooks.txt").read_text(encoding="utf-8")
    notebooks = {}
    for part in re.split(f"^{NOTEBOOK_MARK}", text, flags=re.MULTILINE)[1:]:
        name, *cells = part.split(CELL_MARK)
        notebooks[name.strip()] = cells
    return notebooks


def write_notebooks(release):
    lines = []
    for folder in "notebooks", "solutions":
        for path in sorted((material() / folder).glob("*.ipynb")):
            lines.append(f"{NOTEBOOK_MARK}{folder}/{path.stem}\n")
            lines.extend(f"{CELL_MARK}{cell}\n" for cell in code_cells(path))
    (release / "notebooks.txt").write_text("".join(lines), encoding="utf-8")


def exported(module):
    """The module's `__all__` and that of the modules in it; or else its own public functions."""
    functions = inspect.getmembers(module, inspect.isfunction)
    own = [name for name, function in functions if function.__module__ == module.__name__]
    for name in getattr(module, "__all__", own):
        if name.startswith("_"):
            continue
        dotted = f"{module.__name__}.{name}"
        thing = resolve_name(dotted)
        if inspect.ismodule(thing):
            yield from exported(thing)
        else:
            yield dotted


def write_interface(release):
    names = set(FIELDS.split())
    for package in "", ".theorems", ".papers", ".pictures", ".course":
        if importlib.util.find_spec(f"varlearn{package}"):
            names.update(exported(resolve_name(f"varlearn{package}")))
    for cells in read_notebooks(release).values():
        names.update(names_used(cells))
    signatures = {}
    for name in sorted(names):
        if not inspect.ismodule(look_up(name)):
            signatures[name] = parameters_of(look_up(name))
    methods = {}
    for task in METHODS:
        for method in METHODS[task]:
            methods[f"{task} {method}"] = options_of(task, method)
    sections = {"signatures": signatures, "methods": methods, "flags": command_line()}
    blocks = []
    for title, entries in sections.items():
        lines = [f'  "{name}": {json.dumps(entry)}' for name, entry in entries.items()]
        blocks.append(f'"{title}": {{\n' + ",\n".join(lines) + "\n}")
    text = "{\n" + ",\n".join(blocks) + "\n}\n"
    (release / "interface.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    release = HOME / vl.__version__
    if release.exists():
        sys.exit(f"{release} exists. A release is recorded once: raise the version first.")
    release.mkdir()
    write_notebooks(release)
    write_interface(release)
    vl.grid(experiment, GRID_SETTINGS, checkpoint=release / "grid.jsonl")
