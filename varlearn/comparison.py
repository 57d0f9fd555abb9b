"""Try some methods on a family of problems, from the same starts and with the same budget."""

import os
import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd

from varlearn import families
from varlearn.core.driver import finished
from varlearn.core.errors import InputError, unknown
from varlearn.core.inputs import as_count, as_number, as_time_limit
from varlearn.core.result import Result
from varlearn.experiments import grid
from varlearn.registry import Method

if TYPE_CHECKING:
    from varlearn.views.viewer import Viewer

T = TypeVar("T")
Contender = Method | Mapping[str, object]  # a method, or an optimizer's options
Solvable = Callable[..., Result]
COSTS = "evaluations", "steps", "seconds"


class Comparison(pd.DataFrame):
    """A row for each problem and method. A part of it is an ordinary DataFrame.

    `value` is the best that was reached within the budget, and `solved` says whether it is as good
    as any method's in the end. Where no run ends stationary or optimal, none has solved the problem.
    `evaluations` and `gradients` count the method's own calls of
    your objective. They are NaN for a table of returns.
    """

    @property
    def _constructor(self) -> type[pd.DataFrame]:
        return pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """For each method: the problems solved, and its median costs on those that all solved."""
        table = pd.DataFrame(self)
        by_all = table[table.groupby("problem")["solved"].transform("all")]
        costs = by_all.groupby("method")[["evaluations", "gradients", "steps", "seconds"]].median()
        solved = table.groupby("method", sort=False)[["solved"]].sum()
        return solved.join(costs.dropna(axis=1, how="all"))

    def ratios(self, cost: str | None = None) -> pd.DataFrame:
        """Each method's cost on each problem over the least that solved it, or inf if it failed.

        The cost is "evaluations" (with those of the gradient), "steps" or "seconds". The default is
        the first of these that was counted.
        """
        cost = self._cost(cost)
        spent = self[cost] + self["gradients"] if cost == "evaluations" else self[cost]
        spent = spent.clip(lower=1e-9 if cost == "seconds" else 1)
        table = self.assign(spent=spent.where(self["solved"], np.inf))
        costs = table.pivot(index="problem", columns="method", values="spent")
        costs = costs.loc[self["problem"].unique(), self["method"].unique()]
        return costs.div(costs.min(axis=1), axis=0).fillna(np.inf)

    def profile(self, cost: str | None = None) -> pd.DataFrame:
        """Dolan and Moré's performance profile: the share of the problems within each ratio."""
        ratios = self.ratios(cost)
        steps = np.unique(np.append(ratios.to_numpy()[np.isfinite(ratios.to_numpy())], 1.0))
        return pd.DataFrame(
            [(ratios <= ratio).mean() for ratio in steps], pd.Index(steps, name="ratio")
        )

    def differences(self, count: int = 5, cost: str | None = None) -> pd.DataFrame:
        """The problems on which the methods differ most: first those that only some of them solve."""
        ratios = self.ratios(cost)
        spread = ratios.max(axis=1) / ratios.min(axis=1)
        most = spread.fillna(0).sort_values(ascending=False, kind="stable").index
        wide = self.pivot(index="problem", columns="method", values=["value", self._cost(cost)])
        return wide.loc[most[: as_count(count, "count")]]

    def plot(self, cost: str | None = None) -> "Viewer":
        """The performance profile. A higher curve is better."""
        from varlearn.views.profile import performance_profile  # loads matplotlib

        return performance_profile(self.profile(cost), self._cost(cost))

    def _cost(self, cost: str | None) -> str:
        counted = [name for name in COSTS if self[name].notna().all()]
        if cost is not None and cost not in counted:
            raise unknown("cost", cost, counted)
        return cost or counted[0]


def compare(
    methods: Iterable[Method] | Mapping[str, Contender],
    problems: str | Iterable[Solvable] | Mapping[Hashable, Solvable],
    *,
    time_limit: float | None = 10,
    evaluations: int | None = None,
    tolerance: float = 1e-5,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Comparison:
    """Run each method on each problem.

    Parameters
    ----------
    methods : list or dict
        Names of methods, or your own generator functions. A dict gives each a label, and may hold a
        dict of options in its place, as in {"SR1": {"formula": sr1}, "BFGS": "bfgs"}.
    problems : str, list or dict
        "classical", "smooth", "minimax", "sparse" or "markets", or a result of the function of that
        name in `varlearn.families`. A problem of your own is an optimizer with its arguments filled
        in, as in functools.partial(minimize_constrained, f, 2, start=[0, 1]).
    time_limit : float, optional
        In seconds, for each run.
    evaluations : int, optional
        A budget of calls of the objective and its gradient. What a run finds later does not count.
    tolerance : float
        A run has solved its problem if its value is this near to the best of all the runs. It is
        relative to that value, or to a tenth of the objective's unit if that is larger.
    jobs, checkpoint
        As for `grid`. The checkpoint knows the methods and the problems only by their labels.

    Returns
    -------
    Comparison
        A DataFrame. Its `plot()` draws the performance profile, `summary()` has a row for each
        method, and `differences()` lists the problems on which they differ most.

    Raises
    ------
    InputError
        If two methods have one label, or a method or an option does not suit a problem.

    Examples
    --------
    >>> from varlearn import families
    >>> compare(["bfgs", "newton"], families.smooth(3)).summary()["solved"].to_dict()
    {'bfgs': 3, 'newton': 3}
    """
    contenders = _labelled_methods(methods)
    family = _labelled_problems(problems)
    time_limit = as_time_limit(time_limit)
    budget = None if evaluations is None else as_count(evaluations, "evaluations")
    tolerance = as_number(tolerance, "tolerance", positive=True)

    def compared(problem: str, method: str, **_: object) -> dict[str, object]:
        options = {"time_limit": time_limit, **contenders[method]}
        try:
            return _row(family[problem], options, budget)
        except InputError as error:
            raise InputError(f"{method} on {problem}: {error}") from error
        except Exception as error:
            error.add_note(
                f"This was {method} on {problem}. A checkpoint keeps the runs before it."
            )
            raise

    # The budget is among the settings, so that a checkpoint never mixes two budgets.
    settings: dict[str, Iterable[object]] = {"problem": family, "method": contenders}
    settings["budget"] = [[time_limit, budget]]
    table = grid(compared, settings, jobs=jobs, checkpoint=checkpoint).drop(columns="budget")
    table = table.astype(
        {"value": float, "evaluations": float, "gradients": float, "final cost": float}
    )
    by_problem = table.groupby("problem")
    least = by_problem["final cost"].transform("min")
    allowed = tolerance * np.maximum(least.abs(), by_problem["unit"].transform("min") / 10)
    is_near = table["sense"] * table["value"] - least <= allowed
    table.insert(2, "solved", is_near & by_problem["settled"].transform("any"))
    table = table.drop(columns=["sense", "unit", "final cost", "settled"])
    return Comparison(table)


def _row(problem: Solvable, options: Mapping[str, object], budget: int | None) -> dict[str, object]:
    began = time.perf_counter()
    result = problem(**options)
    seconds = time.perf_counter() - began
    if not isinstance(result, Result):
        raise InputError(f"A problem must return a Result, and not a {type(result).__name__}.")
    finished(result)

    functions = result.problem.callers_functions
    if budget is not None and not functions:
        raise InputError("A table of returns has no evaluations to count. Use time_limit.")
    value = result.objective
    status = str(result.status)
    steps = result.trace.total
    evaluations = functions[0].evaluations if functions else None
    gradients = functions[0].gradient_evaluations if functions else None
    entries = result.trace.entries
    if budget is not None and entries and entries[-1].evaluations + entries[-1].gradients > budget:
        in_time = [entry for entry in entries if entry.evaluations + entry.gradients <= budget]
        status = "limit"
        value = None
        steps = 0
        evaluations = budget
        gradients = 0
        if in_time:
            last = in_time[-1]
            value = last.best
            steps = last.number + 1
            seconds -= entries[-1].seconds - last.seconds
            evaluations, gradients = last.evaluations, last.gradients
    return {
        "value": value,
        "status": status,
        "evaluations": evaluations,
        "gradients": gradients,
        "steps": steps,
        "seconds": seconds,
        "settled": result.status in ("stationary", "optimal"),
        "final cost": None if result.objective is None else result.problem.sense * result.objective,
        "sense": result.problem.sense,
        "unit": min(result.problem.unit, 1.0),
    }


def _labelled_methods(
    methods: Iterable[Method] | Mapping[str, Contender],
) -> dict[str, Mapping[str, object]]:
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        raise InputError("methods must be a list or a dict, as in ['bfgs', 'cauchy'].")
    pairs: list[tuple[object, Contender]]
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        pairs = [(getattr(method, "__name__", method), method) for method in methods]
        if not all(isinstance(label, str) for label, _ in pairs):
            raise InputError("Give each method a label, as in {'SR1': {'formula': sr1}}.")
    return {
        label: method if isinstance(method, Mapping) else {"method": method}
        for label, method in _by_label(pairs, "methods").items()
    }


def _labelled_problems(
    problems: str | Iterable[Solvable] | Mapping[Hashable, Solvable],
) -> dict[str, Solvable]:
    if isinstance(problems, str):
        if problems not in families.__all__:
            raise unknown("family", problems, families.__all__)
        return getattr(families, problems)()
    pairs: list[tuple[object, Solvable]] = []
    if isinstance(problems, Mapping):
        pairs = list(problems.items())
    elif isinstance(problems, Iterable):
        pairs = [(f"problem {number}", problem) for number, problem in enumerate(problems)]
    if not pairs or not all(callable(problem) for _, problem in pairs):
        raise InputError(
            "problems must be the name of a family, or a list or dict of functions that take "
            "method=..., such as functools.partial(vl.minimize_cvar, returns)."
        )
    return _by_label(pairs, "problems")


def _by_label(pairs: list[tuple[object, T]], kind: str) -> dict[str, T]:
    labelled = {str(label): each for label, each in pairs}
    if not pairs or len(labelled) < len(pairs):
        raise InputError(
            f"There must be some {kind}, and no two with one name. Label them in a dict."
        )
    return labelled
