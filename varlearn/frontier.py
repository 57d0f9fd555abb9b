"""The efficient frontier of expected return and CVaR."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from varlearn.core.arrays import Vector
from varlearn.core.constraints import Constraints, with_min_return
from varlearn.core.errors import InputError, warn
from varlearn.core.inputs import as_count, as_table
from varlearn.core.problem import ScenarioProblem
from varlearn.core.progress import progress
from varlearn.core.result import Result
from varlearn.methods.registry import solve


@dataclass(frozen=True, eq=False)
class Frontier:
    """A result for each target return: `frontier[k]`, `frontier.weights`, `frontier.to_frame()`."""

    results: list[Result]
    problem: ScenarioProblem

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, k: int) -> Result:
        return self.results[k]

    @property
    def weights(self) -> pd.DataFrame:
        """A row for each point."""
        rows = [result.weights for result in self.results]
        return pd.DataFrame(rows, pd.RangeIndex(len(rows), name="point"), self.problem.assets)

    def to_frame(self) -> pd.DataFrame:
        """The expected return, CVaR, VaR and status of each point."""
        problem, weights = self.problem, self.weights
        tails = [problem.tail(problem.losses(x)) for x in weights.to_numpy()]
        columns = {
            "mean": weights.to_numpy() @ problem.mean,
            "CVaR": [tail.cvar for tail in tails],
            "VaR": [tail.var for tail in tails],
            "status": [result.status for result in self.results],
        }
        return pd.DataFrame(columns, weights.index)

    def __repr__(self) -> str:
        return repr(self.to_frame())


def efficient_frontier(
    returns: Any,
    level: float = 0.95,
    *,
    points: int = 20,
    targets: Any = None,
    constraints: Constraints | None = None,
    probabilities: Any = None,
) -> Frontier:
    """The least CVaR for each of several expected returns.

    By default `points` targets run evenly from the minimum-CVaR portfolio's return to the
    highest possible. Ctrl-C returns the points that are done.

    >>> efficient_frontier([[0.0, -0.1], [0.0, 0.3]], 0.5, points=3).weights.round(6)[1].tolist()
    [0.0, 0.5, 1.0]
    """
    problem = ScenarioProblem.build(returns, level, constraints, probabilities)
    if targets is not None:
        targets = as_table(targets, "targets").values.ravel()
        with_min_return(problem.region, problem.mean, targets.max())
    count = as_count(points, "points", least=2) if targets is None else len(targets)
    results: list[Result] = []
    with suppress(KeyboardInterrupt), progress(lambda: f"point {len(results) + 1} of {count}"):
        for result in _sweep(problem, count, targets):
            if result.status == "interrupted":
                break
            results.append(result)
    if len(results) < count:
        warn(f"Interrupted: the frontier has {len(results)} of its {count} points.")
    return Frontier(results, problem)


def _sweep(problem: ScenarioProblem, count: int, targets: Vector | None) -> Iterator[Result]:
    """Each solve starts where the line through the last two portfolios meets its target."""
    mean, highest = problem.mean, problem.region.range(problem.mean)[1]
    done: list[Vector] = []
    if targets is None:
        if np.isinf(highest):
            raise InputError("The return has no maximum. Bound the weights, or give targets.")
        yield (result := solve("minimize_cvar", problem, "auto", None, {}))
        done.append(np.asarray(result.weights))
        targets = np.linspace(mean @ done[0], highest, count)[1:]
    for target in np.minimum(targets, highest):
        start = done[-1] if done else None
        if len(done) > 1 and abs(rise := mean @ (done[-1] - done[-2])) > 1e-9 * problem.unit:
            start = done[-1] + (done[-1] - done[-2]) * (target - mean @ done[-1]) / rise
        narrower = problem.with_target(target)
        yield (result := solve("minimize_cvar", narrower, "auto", None, {"start": start}))
        done.append(np.asarray(result.weights))
