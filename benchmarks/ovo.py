"""Evaluations of the order value on the ideal bank at p = 900:  python benchmarks/ovo.py

SciPy's solvers get the same function, constraints and start. SLSQP also gets the gradient.
"""

import warnings
from typing import Any

import numpy as np
from common import header, machine, row
from scipy.optimize import LinearConstraint, differential_evolution, minimize

from varlearn.papers.bank import Bank

BANK, P, NEAR = Bank(), 900, 0.003


def own(method: str, seed: int) -> tuple[Any, list[tuple[int, float]]]:
    """The run, and the evaluations and the value after each step."""
    result: Any = BANK.solve(P, method=method, steps=50_000, seed=seed)
    return result, [(getattr(step, "evaluations", 1), step.value) for step in result.trace]


def scipys(name: str, result: Any, seed: int) -> list[tuple[int, float]]:
    problem, region, history = result.problem, result.problem.region, []

    def f(x: Any) -> float:
        # A point that misses the constraints by over 1e-6 is no answer.
        value = problem.objective(x)
        totals = region.rows @ x
        met = np.all((region.low - 1e-6 <= totals) & (totals <= region.high + 1e-6))
        history.append(value if met else np.inf)
        return value

    bounds = list(zip(region.lower, region.upper, strict=True))
    start = result.trace[0].x
    if name == "SLSQP":
        rules = [
            LinearConstraint(*each)
            for each in zip(region.rows, region.low, region.high, strict=True)
        ]
        chosen = np.argsort(BANK.z)[P - 1]
        minimize(
            f,
            start,
            jac=lambda x: BANK.gradients(x)[chosen],
            method=name,
            bounds=bounds,
            constraints=rules,
            tol=1e-9,
        )
    else:  # random moves never keep an equation, so M is computed from the budget

        def whole(v: Any) -> Any:
            return np.r_[BANK.worth + (1 - BANK.reserves) * v[4] - v[0] - v[1], v]

        rule = LinearConstraint(
            np.vstack([region.rows[1:, 1:], [-1, -1, 0, 0, 1 - BANK.reserves]]),
            np.r_[region.low[1:], -BANK.worth],
            np.r_[region.high[1:], np.inf],
        )
        differential_evolution(
            lambda v: f(whole(v)),
            bounds[1:],
            constraints=rule,
            x0=start[1:] + 1e-9 * np.array([0, 0, 0, 1, 0]),
            seed=seed,
            tol=1e-7,
            polish=False,
        )
    return list(enumerate(np.minimum.accumulate(history), 1))


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    machine("scipy")
    least: Any = BANK.solve(P, stop=1e-13).objective
    names = ["quasi-Newton", "Cauchy", "SLSQP", "differential evolution"]
    header("start", *names)
    for seed in range(3):
        fast, history = own("bfgs", seed)
        histories = [
            history,
            own("cauchy", seed)[1],
            *(scipys(name, fast, seed) for name in names[2:]),
        ]
        budget = next(count for count, value in history if value <= least + NEAR)
        cells = []
        for each in histories:
            needed = next(
                (f"{count:,}" for count, value in each if value <= least + NEAR),
                f"over {each[-1][0]:,}",
            )
            cells.append(
                f"{needed}; {min(value for count, value in each if count <= budget) - least:.2g}"
            )
        row(seed, *cells)
    print(
        f"\nEach cell: evaluations to come within {NEAR}; the gap at the quasi-Newton method's count."
    )
