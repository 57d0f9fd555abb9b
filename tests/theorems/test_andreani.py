"""The order-value checks on problems that they were not written for."""

from collections import Counter
from functools import lru_cache

import numpy as np
import pytest
from support.order_toys import random_run

import varlearn as vl
from varlearn.papers import Bank
from varlearn.theorems import andreani

CHECKS = [getattr(andreani, name) for name in andreani.__all__]


@pytest.fixture(autouse=True)
def one_limit_for_all_checks(monkeypatch):
    monkeypatch.setattr(andreani, "Run", lru_cache(1)(andreani.Run))


def box(low, high):
    return vl.Constraints(low, high, budget=None)


def run(f, start, constraints=None, **options):
    constraints = constraints or box(-10, 10)
    options = {"stop": 1e-14} | options
    return vl.minimize_order_value(
        f, 1, len(start), constraints=constraints, start=start, **options
    )


def bowl(x):
    return (x[0] - 1) ** 2 + 2 * (x[1] + 1) ** 2


def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def verdicts(result):
    return {check.__name__: check(result).verdict for check in CHECKS}


def assumption(number, result):
    return andreani.fast_convergence(result).assumptions[number].true


def test_no_check_fails_on_a_random_toy(request):
    seen = Counter()
    for seed in range(request.config.getoption("toys") // 5):
        found = verdicts(random_run(seed))
        assert "fails" not in found.values(), seed
        seen.update(found.values())
    assert seen["holds"] > seen["inconclusive"]


FRIENDLY = {
    "Newton on a bowl": lambda: run(bowl, [8, 8], method="newton"),
    "Newton on Rosenbrock": lambda: run(rosenbrock, [-1.2, 1], box(-2, 2), method="newton"),
    "a corner": lambda: run(lambda x: ((x + 1) ** 2).sum(), [6, 6], box(0, 10), method="newton"),
    "a cone": lambda: run(lambda x: np.sqrt(1 + x[0] ** 2), [2.0], box(-3, 3)),
    "a start at the minimum": lambda: run(bowl, [1, -1]),
    "no bounds": lambda: run(bowl, [3, 2], box(None, None)),
    "a far bound": lambda: run(bowl, [3, 2], box(-2, 1e9)),
    "a pinned variable": lambda: run(bowl, [3, 0], box([-5, 0], [5, 0])),
    "an equation": lambda: run(bowl, [0.5, 0.5], vl.Constraints(-5, 5, budget=1)),
    "a small radius": lambda: run(bowl, [1.0005, -1], radius=1e-4),
}


@pytest.mark.parametrize("name", FRIENDLY)
def test_every_check_holds_on_a_friendly_problem(name):
    assert set(verdicts(FRIENDLY[name]()).values()) == {"holds"}


UNFINISHED = {
    "stopped early": lambda: run(rosenbrock, [-1.2, 1], stop=1),
    "out of steps": lambda: run(bowl, [3, 2], radius=1e-7, steps=5),
    "a gentle endless slope": lambda: run(
        lambda x: x[0] ** 2 + 1e-6 * x[1], [1, 1], box(None, None), steps=20, method="newton"
    ),
    "no minimum": lambda: run(lambda x: np.exp(-x[0]), [1], box(None, None)),
    "slopes lost in rounding": lambda: run(lambda x: bowl(x) + 1e12, [3, 1]),
}


@pytest.mark.parametrize("name", UNFINISHED)
def test_a_run_that_is_not_at_a_limit_settles_nothing(name):
    result = UNFINISHED[name]()
    for check in andreani.stationary_limit, andreani.converging_iterates, andreani.fast_convergence:
        assert check(result).verdict in ("inconclusive", "does not apply")


def test_the_advice_leads_to_a_verdict():
    stop = 1.0
    for _ in range(3):
        result = run(lambda x: x[0] ** 4 + x[1] ** 2, [1.3, 1], stop=stop, method="newton")
        report = andreani.stationary_limit(result)
        if report.verdict == "holds":
            break
        stop = float(report.instead.rpartition("stop=")[2].rstrip("."))
    assert stop < 1 and report.verdict == "holds"


@pytest.mark.parametrize("offset", [0, 1])
@pytest.mark.parametrize("method", ["bfgs", "newton"])
def test_a_flat_minimum_breaks_a9(offset, method):
    assert (
        assumption(9, run(lambda x: offset + x[0] ** 4 + x[1] ** 2, [0.9, 0.8], method=method))
        is False
    )


def test_exact_derivatives_see_past_an_offset():
    exact = {"gradients": lambda x: [2, 4] * (x - [1, -1]), "hessians": lambda x: [np.diag([2, 4])]}
    assert assumption(9, run(lambda x: bowl(x) + 1e9, [3, 1], method="newton", **exact)) is True


def test_a_line_of_minima_is_not_called_isolated():
    assert assumption(1, run(lambda x: (x[0] + x[1] - 1) ** 2, [3, 2])) is None


def test_a_bound_that_only_touches_breaks_a4():
    assert assumption(4, run(bowl, [3, 2], box([1, -5], 5))) is False


@pytest.mark.slow
def test_the_banks_multipliers_can_all_be_positive_though_they_are_not_unique():
    result = Bank().solve(900, stop=1e-14)
    assert assumption(4, result) is True and assumption(5, result) is False


def test_a_var_can_be_checked_and_another_method_cannot():
    returns = vl.data.factor_model(40, 3)
    result = vl.minimize_var(returns, 0.9, method="ovo", samples=20, stop=1e-14)
    assert andreani.stationary_limit(result).verdict == "holds"
    with pytest.raises(vl.InputError, match="minimize_order_value"):
        andreani.step_length(vl.minimize_cvar(returns, 0.9))
