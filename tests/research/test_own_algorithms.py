"""A caller's own generators, steps and claims."""

import itertools
import re
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

import varlearn as vl
from varlearn import theorems
from varlearn.papers import pang, toys

CIRCLE = {"equalities": lambda x: x @ x - 2, "start": [0.5, -1.0]}


def copied(result, *names, **changes):
    """The steps of one of our runs, as a caller's generator would yield them."""

    def generator(problem, **_):
        for step in result.trace:
            fields = {name: getattr(step, name, None) for name in names}
            if fields[names[1]] is None:
                fields = {"x": step.x}
            yield fields | {
                name: change(step) for name, change in changes.items() if len(fields) > 1
            }

    return generator


def multipliers_method(problem, start, rounds=12):
    x, y, penalty = start, np.zeros(1), 10.0
    for _ in range(rounds):

        def L(x, y=y):
            return problem.objective(x) + y @ problem.h(x) + penalty / 2 * np.sum(problem.h(x) ** 2)

        x = minimize(L, x, jac="3-point", tol=1e-10).x
        y = y + penalty * problem.h(x)
        yield {"x": x, "multipliers": y, "penalty": penalty}


def test_an_own_method_of_multipliers_gets_its_theorem():
    result = vl.minimize_constrained(sum, 2, method=multipliers_method, **CIRCLE)
    report = theorems.check_all(result)["Birgin, Theorem 3.1"]
    assert result.status == "stationary" and report.verdict == "holds"
    assert all(finding.true for finding in report.conclusions)
    early = vl.minimize_constrained(sum, 2, method=multipliers_method, rounds=1, **CIRCLE)
    assert theorems.birgin.local_limit(early).verdict == "inconclusive"


def test_steps_that_lack_a_quantity_are_told_which():
    def bare(problem, start):
        yield {"x": start, "penalty": 1}

    reports = theorems.check_all(vl.minimize_constrained(sum, 2, method=bare, **CIRCLE))
    assert "Yours lack multipliers." in reports.not_run["Birgin, Theorem 3.1"]


def test_an_own_descent_gets_the_theorems_of_andreani():
    names = "x", "direction", "model", "epsilon", "matrix", "radius"
    faithful = theorems.check_all(toys.valley(method=copied(toys.valley(), *names)))
    assert len(faithful) == 11 and {report.verdict for report in faithful.values()} == {"holds"}
    boastful = copied(toys.valley(), *names, model=lambda step: 100 * step.model)
    assert (
        theorems.andreani.vanishing_model(toys.valley(method=boastful)).verdict == "does not apply"
    )


def test_an_own_regularization_gets_the_theorems_of_branda():
    own = toys.nearest_axis(method=copied(toys.nearest_axis(), "x", "y", "t"))
    assert [report.verdict for report in theorems.check_all(own).values()] == ["holds"] * 3


def test_an_own_walk_and_an_own_target_method_get_theirs():
    ours = pang.solve(method="restricted_lp")
    own = pang.solve(method=copied(ours, "x", "full", "partial", "z"))
    check = theorems.pang.improving_pieces
    assert check(own).verdict == check(ours).verdict

    returns = vl.data.factor_model(60, 3)
    least = vl.minimize_cvar(returns).objective

    def polyak(problem):
        x, z = problem.region.center(), 0.0
        for _ in range(300):
            yield {"x": x, "z": z, "target": least}
            above = np.flatnonzero(problem.losses(x) > z)
            F = z + problem.caps @ np.maximum(problem.losses(x) - z, 0)
            g = np.append(
                problem.gradient(x, above, problem.caps[above]), 1 - problem.caps[above].sum()
            )
            length = (F - least) / (g @ g)
            x, z = problem.region.nearest(x - length * g[:-1]), z - length * g[-1]

    report = theorems.lim.target_convergence(vl.minimize_cvar(returns, method=polyak))
    assert report.verdict in ("holds", "inconclusive") and report.conclusions[1].true


def manual():
    """The names that the examples of docs/research.md define."""
    text = (Path(__file__).parents[2] / "docs" / "research.md").read_text(encoding="utf-8")
    scope = {"np": np, "vl": vl, "theorems": theorems, "itertools": itertools}
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, scope)
    return scope


@pytest.mark.slow
def test_the_manuals_examples_run_and_its_second_order_update_is_faster():
    scope = manual()
    assert scope["verdict"] and scope["table"]["solved"].all()
    problem = vl.families.classical()["HS42"]
    usual, second = problem(), problem(update=scope["second_order"])
    assert second.status == "stationary" and len(second.trace) < len(usual.trace)
    assert second.objective == pytest.approx(28 - 10 * np.sqrt(2))


@pytest.mark.parametrize(
    ("toy", "options", "words"),
    [
        (toys.discs, {"update": lambda y, g, penalty: None}, "update must return.*None"),
        (toys.discs, {"update": lambda y, g, penalty: y[:2]}, r"shape \(5,\)"),
        (toys.discs, {"update": lambda y, g, penalty: y * np.nan}, "not finite"),
        (toys.discs, {"update": "newton"}, "must be a function"),
        (toys.discs, {"select": lambda values, r: values < 0}, "2 different places"),
        (toys.discs, {"select": lambda values, r: [0, 0]}, "2 different places"),
        (toys.valley, {"formula": lambda B, s, y: s}, "next matrix"),
        (toys.valley, {"formula": lambda B, s, y: B + np.outer(s, y)}, "symmetric"),
        (toys.valley, {"sampler": lambda count, rng: [1, 2], "start": None}, "a row for each"),
        (toys.nearest_axis, {"pair": lambda a, b, t: a * b - t}, "three things"),
    ],
)
def test_a_wrong_return_is_named(toy, options, words):
    with pytest.raises(vl.InputError, match=words):
        toy(**options)


def quadratic_and_start(rng):
    A = rng.integers(-2, 3, (3, 3))
    return {"Q": A @ A.T, "start": rng.integers(-5, 6, 3), "steps": 5}


def descent_never_rises(toy):
    Q, x = toy["Q"], toy["start"]
    for _ in range(toy["steps"]):
        before, x = x @ Q @ x, x - Q @ x / 4
        yield x @ Q @ x <= before + 1e-9


def test_a_toy_of_several_arrays_is_shrunk_and_the_step_is_named():
    found = theorems.counterexample(descent_never_rises, quadratic_and_start)
    assert found.table["Q"].size < 9 and np.array_equal(found.table["Q"], found.table["Q"].T)
    assert list(descent_never_rises(found.table)).index(False) == found.step
    assert f"at step {found.step}" in repr(found)
    scope = {"np": np}
    exec(found.code, scope)
    assert not all(descent_never_rises(scope["table"]))


def test_an_endless_claim_meets_the_time_limit(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks))
    found = theorems.counterexample(lambda table: itertools.repeat(True), time_limit=50)
    assert found.ran_out_of_time and found.table is None and "time ran out" in repr(found)


def yielding(*steps):
    return lambda problem: (step for step in steps)


def test_a_move_against_its_direction_is_named():
    move = {"x": [0.0], "direction": [1.0], "model": -2.0, "epsilon": 1e-3}
    result = vl.minimize_order_value(np.square, 1, 1, method=yielding({"x": [1.0]}, move))
    assert "along its direction" in theorems.check_all(result).not_run["Andreani, Theorem 3.1"]


def test_a_wrong_selection_is_not_believed():
    result = vl.minimize_constrained(
        lambda x: -x[0],
        1,
        scenarios=lambda x: x[0] - np.arange(1, 5),
        required=2,
        select=lambda values, r: np.argsort(values)[-r:],
    )
    assert result.status == "limit" and birgin_verdict(result) in ("does not apply", "inconclusive")


def birgin_verdict(result):
    return theorems.birgin.local_limit(result).verdict


def test_wrong_multipliers_are_not_the_papers_algorithm():
    steps = yielding({"x": [1.0], "multipliers": [99.0], "penalty": 3})
    result = vl.minimize_constrained(np.square, 1, inequalities=lambda x: 1 - x, method=steps)
    assert birgin_verdict(result) == "does not apply"


def test_the_tiny_entries_of_an_own_sparse_point_are_zeros():
    steps = yielding({"x": [0, 0]}, {"x": [1e-8, -3]})
    result = vl.minimize_sparse(lambda x: sum((x - [1, -3]) ** 2), 2, 1, method=steps)
    assert result.weights.tolist() == [0, -3] and result.status == "stationary"


def test_a_claim_without_steps_is_no_evidence():
    with pytest.raises(vl.InputError, match="no step"):
        theorems.counterexample(lambda table: iter(()), tries=3)
