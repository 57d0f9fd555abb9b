"""The checks of Birgin et al. on hundreds of random toy problems, and on runs that are spoilt."""

import copy
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import varlearn as vl
from varlearn.papers import toys
from varlearn.theorems.birgin import descent_property, global_limit, local_limit

METHODS = ["augmented_lagrangian", "lovo", "per_iteration", "fixed_point"]
BOX = vl.Constraints(-3, 3, None)


def quadratics(rng, n, count, convex, scale=1.0):
    """Functions that are at most 0 near the origin, and their gradients."""
    bend = rng.uniform(0 if convex else -0.5, 1, (count, n)) * (rng.random((count, 1)) < 0.8)
    slope = rng.normal(size=(count, n))
    room = rng.uniform(0.1, 1, count)
    return (
        lambda x: scale * (bend @ x**2 + slope @ x - room),
        lambda x: scale * (2 * bend * x + slope),
    )


def toy(seed, most_variables=4, ending="", **options):
    """Convex or not, in any units, with or without equalities, scenarios, bounds and gradients."""
    rng = np.random.default_rng([14, seed])
    n, method = int(rng.integers(1, most_variables + 1)), METHODS[seed % 4]
    convex = rng.random() < 0.5
    scale, unit = (1, 1) if ending else 10.0 ** rng.choice([0, 0, -4, 3], 2)
    aim = rng.normal(0, 2, n)
    parts = {"objective": (lambda x: unit * (x - aim) @ (x - aim) / 2, lambda x: unit * (x - aim))}
    parts["inequalities"] = quadratics(rng, n, rng.integers(1, 4), convex, scale)
    if n > 1 and rng.random() < 0.3:
        parts["equalities"] = quadratics(rng, n, 1, convex)
    if method != "augmented_lagrangian":
        parts["scenarios"] = quadratics(rng, n, 3, convex)
        options["required"] = 2
    return vl.minimize_constrained(
        variables=n,
        **{name: function for name, (function, _) in parts.items()},
        gradients={name: each for name, (_, each) in parts.items()} if seed % 5 else None,
        constraints=BOX if ending or rng.random() < 0.5 else None,
        start=rng.uniform(-2, 2, n),
        method=method + ending,
        **options,
    )


def with_moved_iterates(result):
    trace = copy.copy(result.trace)
    trace.entries = [e._replace(step=replace(e.step, x=e.step.x + 0.05)) for e in trace.entries]
    weights = None if result.weights is None else result.weights + 0.05
    return replace(result, trace=trace, weights=weights)


def test_local_limits_hold_and_spoilt_runs_do_not(pytestconfig):
    verdicts = Counter()
    for seed in range(pytestconfig.getoption("toys")):
        result = toy(seed)
        report = local_limit(result)
        verdicts[report.verdict] += 1
        assert report.verdict != "fails", (seed, report)
        assert local_limit(with_moved_iterates(result)).verdict != "holds", seed
        if seed % 3 == 0:
            hasty = toy(seed, steps=1)
            assert hasty.status != "limit" or local_limit(hasty).verdict == "inconclusive", seed
    assert verdicts["holds"] > 0.9 * verdicts.total(), verdicts


def test_global_limits_hold_and_spoilt_runs_do_not(pytestconfig):
    verdicts = Counter()
    for seed in range(pytestconfig.getoption("toys") // 10):  # each takes ten times as long
        result = toy(seed, 1 + (seed % 10 == 0), "_global", curvature=2)
        report = global_limit(result)
        verdicts[report.verdict] += 1
        assert report.verdict != "fails", (seed, report)
        if seed % 5 == 0:
            assert global_limit(with_moved_iterates(result)).verdict != "holds", seed
    assert verdicts["holds"] > 0.85 * verdicts.total(), verdicts


def test_the_descent_property_holds_on_every_toy(pytestconfig):
    seeds = range(pytestconfig.getoption("toys") // 4)
    assert {descent_property(toy(seed, steps=2)).verdict for seed in seeds} == {"holds"}


@pytest.mark.parametrize(
    ("constraints", "qualified", "words"),
    [
        ({"inequalities": lambda x: [1 - x @ x, x @ x - 4]}, True, "independent"),
        ({"inequalities": lambda x: [x @ x - 1, 1 - x @ x]}, True, "stay dependent"),
        ({"equalities": lambda x: [x[0], 2 * x[0], x[1]]}, True, "linear near x"),
        ({"inequalities": lambda x: [x @ x, -(x @ x) - 1]}, False, "inequality 0 vanishes"),
        ({"equalities": lambda x: x @ x}, False, "equality vanishes"),
        (
            {"inequalities": lambda x: [(x[0] - 1) ** 2 + x[1] ** 2 - 1, x[0]]},
            False,
            "inequality 0 and inequality 1",
        ),
    ],
)
@pytest.mark.slow
def test_the_constraint_qualification_is_reported_truly(constraints, qualified, words):
    report = local_limit(vl.minimize_constrained(sum, 2, start=[1, 0.5], **constraints))
    assert report.assumptions[-1].true is qualified and words in report.assumptions[-1].evidence
    assert report.verdict == ("holds" if qualified else "does not apply")


def test_a_portfolio_is_judged_by_its_iterates_and_not_by_the_last_lp():
    result = vl.maximize_return(vl.data.factor_model(100, 4), max_var=0.02, method="lovo")
    report = local_limit(result)
    assert report.verdict == "inconclusive" and "minimize_constrained" in repr(report)


@pytest.mark.slow
def test_a_false_curvature_that_the_search_missed_is_a_broken_assumption():
    result = toys.discs(method="lovo_global")
    program = result.trace[-1].program
    program.problem = replace(program.problem, curvature=1.0)
    assert global_limit(result).verdict == "does not apply"


def test_unequal_probabilities_are_outside_the_descent_property():
    p = np.linspace(1, 3, 40)
    given = {"max_var": 0.02, "probabilities": p / p.sum(), "method": "lovo"}
    result = vl.maximize_return(vl.data.factor_model(40, 3), 0.8, **given)
    assert descent_property(result).verdict == "does not apply"


def test_a_well_too_narrow_for_random_points_is_still_a_false_curvature():
    result = vl.minimize_constrained(
        lambda x: 0.1 * x[0] ** 2 - 3 * np.exp(-(((x[0] - 1.3) / 0.01) ** 2)),
        1,
        inequalities=lambda x: x[0] - 3,
        constraints=vl.Constraints(-2, 2, budget=None),
        curvature=1,
        method="augmented_lagrangian_global",
    )
    assert global_limit(result).verdict == "does not apply"


@pytest.mark.parametrize(
    ("constraint", "start", "solution"),
    [
        (lambda x: np.exp(x[0]) - 1, [20.0], [0]),
        (lambda x: np.exp(x[0]) - 1, [25.0], [0]),
        (lambda x: x[0] ** 4 - 1, [1000.0], [1]),
        (lambda x: x @ x - 2, [-1e5, -1e5], [1, 1]),
    ],
)
def test_a_start_on_a_steep_slope_does_not_loosen_the_tolerances(constraint, start, solution):
    result = vl.minimize_constrained(
        lambda x: -x.sum(), len(start), inequalities=constraint, start=start
    )
    assert result.weights.to_numpy() == pytest.approx(solution, abs=1e-4)
    assert local_limit(result).verdict == "holds"


@pytest.mark.parametrize(
    ("constraints", "start", "qualified"),
    [
        ({"inequalities": lambda x: x @ x - 1e-5}, [1, 0], True),  # nearly active, and flat
        ({"equalities": lambda x: [x @ x - 2, (x @ x + 1e5) - (2 + 1e5)]}, [1, 0], True),  # noisy
        ({"inequalities": lambda x: [x[1] + x[0] ** 7, -x[1]]}, [0, 0], False),  # a very flat cusp
    ],
)
def test_a_qualification_at_the_edge_of_measurement_is_not_misreported(
    constraints, start, qualified
):
    result = vl.minimize_constrained(lambda x: x @ x, 2, start=start, **constraints)
    assert local_limit(result).assumptions[1].true is qualified


def test_a_run_without_a_round_is_told_to_allow_more_time():
    with pytest.raises(vl.InputError, match="Allow more time"):
        local_limit(toys.discs(time_limit=1e-9))
