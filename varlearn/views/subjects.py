"""What can be explored: a result, a learner's own steps, or a dict of either to compare."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd

from varlearn.core.arrays import Vector
from varlearn.core.constraints import Constraints
from varlearn.core.errors import InputError
from varlearn.core.functions import region_for
from varlearn.core.own_steps import as_step
from varlearn.core.polyhedron import Polyhedron
from varlearn.core.problem import Problem
from varlearn.core.quantities import fields_of
from varlearn.core.result import Result
from varlearn.views.run import Run, Runs

MOST_STEPS = 1000  # of a generator, which may never end
Objective = Callable[[Vector], float]


@dataclass(frozen=True, eq=False, repr=False)
class OwnProblem(Problem):
    """All that is known of the problem behind a learner's steps: perhaps its objective."""

    function: Objective | None

    def objective(self, x: Vector) -> float:
        return np.nan if self.function is None else float(np.squeeze(self.function(x.copy())))

    def __repr__(self) -> str:
        return "your algorithm"


def as_runs(subject: object, objective: Objective | None, constraints: Constraints | None) -> Runs:
    """The runs by name. A single one has the empty name."""
    subjects = subject if isinstance(subject, Mapping) else {"": subject}
    if not subjects:
        raise not_a_run()
    runs = {str(name): _as_run(each, objective, constraints) for name, each in subjects.items()}
    first = next(iter(runs.values())).problem
    for name, run in runs.items():
        if not run.steps:
            raise InputError(f"The run {name or 'that you passed'} ended before its first step.")
        if not run.problem.assets.equals(first.assets) or run.problem.quantity != first.quantity:
            raise InputError(
                f"Runs are compared on the same assets and objective, but {name!r} is "
                f"'{run.problem!r}' and the first is '{first!r}'. Explore them one by one."
            )
    return runs


def not_a_run() -> InputError:
    return InputError(
        "explore takes the result of an optimization, the steps that a generator of your own "
        "yields, or a dict of either."
    )


def _as_run(subject: object, objective: Objective | None, constraints: Constraints | None) -> Run:
    if isinstance(subject, Result):
        return Run.of(subject)
    if not isinstance(subject, Iterable) or isinstance(subject, str | pd.DataFrame | np.ndarray):
        raise not_a_run()
    records = [deepcopy(record) for record in islice(subject, MOST_STEPS + 1)]
    problem = _problem_of(records, objective, constraints)
    steps = [as_step(record, problem, strict=False) for record in records]
    if objective is None:
        steps = [replace(step, value=None) for step in steps]
    ending = ""
    if len(steps) > MOST_STEPS:
        ending = f"The explorer takes only the first {MOST_STEPS:,} steps."
    return Run.of_steps(problem, steps[:MOST_STEPS], ending, "step")


def _problem_of(
    records: list[object], objective: Objective | None, constraints: Constraints | None
) -> OwnProblem:
    """The variables are those of the first x that is a number or a vector."""
    names = pd.Index([])
    for record in records:
        x = (fields_of(record) or {}).get("x")
        if isinstance(x, pd.Series | Mapping):
            names = pd.Index(x.keys())
        elif x is not None and np.asarray(x, dtype=object).ndim < 2:
            names = pd.Index([f"x[{i}]" for i in range(np.asarray(x, dtype=object).size)])
        if len(names):
            break
    if constraints is None:
        free = np.full(len(names), np.inf)
        region = Polyhedron.box(-free, free, None)
    elif len(names):
        region = region_for(constraints, names)
    else:
        raise InputError("constraints apply to the field x of your steps, and no step has one.")
    return OwnProblem(assets=names, region=region, tolerance=1e-6, unit=1.0, function=objective)
