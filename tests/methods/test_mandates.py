import re
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import mandate_peer as peer

import varlearn as vl
from varlearn import theorems
from varlearn.core.parts import Parts

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:cvxpy")  # from the peer's model
EIGHT = pd.DataFrame(
    {
        "A": [0.02, -0.01, 0.01, -0.02, 0.03, 0.0, -0.03, 0.02],
        "B": [-0.04, 0.05, -0.03, 0.02, 0.01, 0.04, -0.01, 0.03],
        "C": [0.01, -0.02, 0.03, 0.01, -0.04, 0.03, 0.02, 0.0],
    }
)
TURNOVER = vl.Constraints(holdings={"A": 1}, max_turnover=0.4)


def pytest_generate_tests(metafunc):
    if "toy" in metafunc.fixturenames:
        metafunc.parametrize("toy", range(metafunc.config.getoption("toys") // 10))


def table(seed, count, n):
    rng = np.random.default_rng(seed)
    returns = rng.standard_t(4, (count, n + 1)) * 0.01 + rng.normal(0.002, 0.002, n + 1)
    return returns[:, :n], returns[:, n] if rng.random() < 0.4 else None


def agrees(solve, expected, c):
    if np.isinf(expected):
        with pytest.raises(vl.InfeasibleError):
            solve()
        return
    result = solve()
    # HiGHS's tolerances prove nothing relative to an optimum of 0.
    assert result.status == "optimal" or (abs(expected) < 1e-5 and result.gap < 1e-4)
    assert result.objective == pytest.approx(expected, rel=2e-6, abs=1e-8)
    peer.assert_meets(result.weights, c)
    assert all(step.explain() and step.quantities() is not None for step in result.trace)
    assert all(step.x is None or len(step.x) == len(result.weights) for step in result.trace)


@pytest.mark.parametrize(
    ("rules", "value", "weights"),
    [
        (TURNOVER, 0.017, [0.8, 0, 0.2]),
        (vl.Constraints(min_position=0.3), 0.011 / 3, [1 / 3, 0.3, 11 / 30]),
        (vl.Constraints(max_assets=2), 0.01, [0.5, 0, 0.5]),
    ],
)
def test_least_cvar_on_eight_scenarios(rules, value, weights):
    result = vl.minimize_cvar(EIGHT, 0.75, constraints=rules)
    assert result.status == "optimal" and result.objective == pytest.approx(value)
    assert result.weights.tolist() == pytest.approx(weights)


def test_a_gross_limit_alone_bounds_the_weights():
    rules = vl.Constraints(None, None, max_gross=1.5)
    result = vl.maximize_return(EIGHT, 0.75, max_cvar=0.04, constraints=rules)
    assert result.weights.tolist() == pytest.approx([-0.25, 1.113636, 0.136364], abs=1e-6)
    assert vl.minimize_var(EIGHT, 0.75, constraints=rules).status == "optimal"


@pytest.mark.parametrize("choices", [False, True])
def test_least_cvar(toy, choices):
    n, c = peer.random_mandate(toy, choices)
    returns, benchmark = table(toy, 40, n)
    expected = peer.optimum(returns, 0.9, c, "cvar", benchmark=benchmark)
    agrees(lambda: vl.minimize_cvar(returns, 0.9, constraints=c, benchmark=benchmark), expected, c)


@pytest.mark.parametrize("choices", [False, True])
def test_least_var(toy, choices):
    n, c = peer.random_mandate(toy + 1000, choices, assets=(2, 4 if choices else 6))
    returns, benchmark = table(toy, 7, n)
    level = 0.8 if choices else 0.7
    expected = peer.optimum(returns, level, c, "var", benchmark=benchmark)
    agrees(lambda: vl.minimize_var(returns, level, constraints=c, benchmark=benchmark), expected, c)


@pytest.mark.parametrize("choices", [False, True])
@pytest.mark.parametrize("limits", ["max_cvar", "max_var", "max_var max_cvar"])
def test_highest_return(toy, choices, limits):
    n, c = peer.random_mandate(toy + 2000, choices, assets=(2, 4 if choices else 6))
    returns, benchmark = table(toy, 7, n)
    level = 0.8 if choices else 0.7
    rng = np.random.default_rng(toy)
    drawn = {"max_var": rng.uniform(-0.002, 0.008), "max_cvar": rng.uniform(0.004, 0.016)}
    more = {name: drawn[name] for name in limits.split()}
    more |= {"costs": rng.choice([0, 0.001]), "benchmark": benchmark}
    expected = peer.optimum(returns, level, c, "return", **more)
    agrees(lambda: vl.maximize_return(returns, level, constraints=c, **more), expected, c)


def test_sparse_risk(toy):
    n, c = peer.random_mandate(toy + 3000, assets=(3, 6))
    returns, _ = table(toy, 3 if toy % 5 == 4 else 30, n)  # three rows: a singular covariance
    mean, deviations = returns.mean(axis=0), (returns - returns.mean(axis=0)) / len(returns) ** 0.5
    count = 2 + toy % 2
    x = cp.Variable(n)
    risk = 100 * (3 * cp.norm(deviations @ x) - mean @ x)
    few = replace(c, max_assets=count)
    expected = peer.least(risk, x, few, solver="CLARABEL") / 100

    def solve():
        given = {"risk": "robust_cvar", "level": 0.9, "constraints": c}
        return vl.minimize_sparse_risk(mean, deviations.T @ deviations, count, **given)

    agrees(solve, expected, few)


@pytest.mark.parametrize("choices", [False, True])
def test_frontier(toy, choices):
    n, c = peer.random_mandate(toy + 4000, choices, assets=(2, 5))
    returns, _ = table(toy, 30, n)
    highest = peer.optimum(returns, 0.9, c, "return")
    if np.isinf(highest):
        with pytest.raises(vl.InfeasibleError):
            vl.efficient_frontier(returns, 0.9, points=3, constraints=c)
        return
    method = "auto" if choices or toy % 3 or not c.budget else "three_phase"
    frontier = vl.efficient_frontier(returns, 0.9, points=3, constraints=c, method=method)
    frame = frontier.to_frame()
    assert set(frame["status"]) == {"optimal"}
    assert frame["mean"].iloc[-1] == pytest.approx(highest, abs=1e-9)
    assert frame["CVaR"].iloc[0] == pytest.approx(peer.optimum(returns, 0.9, c, "cvar"), abs=1e-8)
    for x in frontier.weights.to_numpy():
        peer.assert_meets(x, c)


def test_the_value_that_an_error_names_works_and_is_the_nearest(toy):
    n, c = peer.random_mandate(toy + 5000, choices=True)
    c = replace(c, upper=min(c.upper, 0.6), groups=None)
    returns, _ = table(toy, 20, n)
    for _ in range(5):  # four rules may be at fault
        try:
            return peer.assert_meets(vl.minimize_cvar(returns, 0.9, constraints=c).weights, c)
        except vl.InfeasibleError as error:
            side, rule, number = re.search(
                r"(\w+) (\w+) that works is ([\d.e-]*\d)", str(error)
            ).groups()
        value = int(number) if rule == "max_assets" else float(number)
        step = {"max_assets": -1, "min_position": 1e-4}.get(rule, -1e-4)
        assert (side == "greatest") == (rule == "min_position")
        if value + step > 0:
            assert peer.optimum(returns, 0.9, replace(c, **{rule: value + step}), "cvar") == np.inf
        c = replace(c, **{rule: value})
    pytest.fail("Following the advice led to no portfolio.")


@pytest.mark.parametrize(
    ("rules", "limits", "name"),
    [
        ({"max_assets": 2}, {"max_cvar": 0.005}, "max_cvar"),
        ({"max_assets": 2}, {"max_cvar": 0.005, "max_var": 0.02}, "max_cvar"),
        ({}, {"max_cvar": 0.01, "max_var": -0.02}, "max_var"),
    ],
)
def test_a_limit_that_is_too_low_names_one_that_works(rules, limits, name):
    def solve(**limits):
        return vl.maximize_return(EIGHT, 0.75, constraints=vl.Constraints(**rules), **limits)

    with pytest.raises(vl.InfeasibleError, match=f"least {name}") as caught:
        solve(**limits)
    least = float(str(caught.value).split()[-1].rstrip("."))
    assert solve(**limits | {name: least}).status == "optimal"
    with pytest.raises(vl.InfeasibleError):
        solve(**limits | {name: least - 1e-6})


@pytest.mark.parametrize("method", ["lp", "three_phase", "simplex"])
def test_other_methods_take_a_turnover_limit(method):
    result = vl.minimize_cvar(EIGHT, 0.75, constraints=TURNOVER, method=method)
    assert result.status == "optimal" and result.objective == pytest.approx(0.017)


def test_both_limits_agree_with_the_mixed_integer_model():
    returns = vl.data.factor_model(120, 6)
    var = 1.2 * vl.minimize_var(returns).objective
    alone = vl.maximize_return(returns, max_var=var)
    cvar = 0.95 * vl.conditional_value_at_risk(-returns @ alone.weights)
    auto, milp = (
        vl.maximize_return(returns, max_var=var, max_cvar=cvar, method=m) for m in ("auto", "milp")
    )
    assert auto.status == milp.status == "optimal"
    assert auto.objective == pytest.approx(milp.objective) and auto.objective < alone.objective


def test_bounds_that_leave_no_room_for_a_position_cost_no_nodes():
    returns = vl.data.factor_model(100, 12)
    with_room, without = (
        vl.minimize_cvar(returns, constraints=vl.Constraints(lower, min_position=0.1))
        for lower in (-0.05, 0)
    )
    assert with_room.objective == pytest.approx(without.objective)
    assert len(with_room.trace) < 2 * len(without.trace)


def test_theorem_checks_refuse_a_mandate():
    result = vl.minimize_var(EIGHT, 0.75, constraints=TURNOVER, method="ovo")
    for check in (
        theorems.andreani.step_length,
        theorems.pang.smoothed_minimum,
        theorems.lim.perturbation,
    ):
        with pytest.raises(vl.InputError, match="papers' problems"):
            check(result)


def own_method(problem):
    yield {"x": problem.region.center()}


SQUARES = vl.Losses(lambda x: x**2, assets=3)
FEW = vl.Constraints(max_assets=2)
BOTH = {"max_var": 0.01, "max_cvar": 0.02}
MOMENTS = EIGHT.mean(), EIGHT.cov(), 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vl.minimize_cvar(EIGHT, 0.75, constraints=FEW, method="lp"), "max_assets.*'auto'"),
        (lambda: vl.minimize_cvar(EIGHT, 0.75, constraints=FEW, method=own_method), "max_assets"),
        (lambda: vl.minimize_var(EIGHT, 0.75, constraints=FEW, method="ovo"), "max_assets.*'milp'"),
        (
            lambda: vl.minimize_cvar(EIGHT, 0.75, constraints=TURNOVER, method="two_phase"),
            "max_turnover.*'auto'",
        ),
        (lambda: vl.maximize_return(EIGHT, 0.75, method="lovo", **BOTH), "together.*'auto'"),
        (
            lambda: vl.minimize_sparse_risk(*MOMENTS, constraints=TURNOVER, method="direct"),
            "'auto'",
        ),
        (
            lambda: vl.minimize_sparse_risk(*MOMENTS, constraints=vl.Constraints(min_position=0.1)),
            "min_position.*minimize_cvar",
        ),
        (lambda: vl.minimize_cvar(SQUARES, 0.5, constraints=FEW), "max_assets.*table of returns"),
        (lambda: vl.minimize_cvar(SQUARES, 0.5, benchmark=[0, 0, 0]), "benchmark"),
        (lambda: vl.minimize_constrained(sum, 3, constraints=FEW), "max_assets"),
        (lambda: vl.minimize_cvar(EIGHT, 0.75, benchmark=[0.0] * 7), "benchmark has shape"),
        (lambda: vl.minimize_cvar(EIGHT, 0.75, benchmark=EIGHT["A"][1:]), "no value for row 0"),
        (
            lambda: vl.maximize_return(
                EIGHT, 0.75, max_cvar=0.1, constraints=TURNOVER, costs=vl.Costs(0, 0.01, 5)
            ),
            "impact.*holdings",
        ),
    ],
)
def test_what_cannot_be_taken_is_refused(call, message):
    with pytest.raises(vl.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"max_turnover": 0.1}, "needs holdings"),
        ({"holdings": {"AA": 1}}, "Did you mean 'A'"),
        ({"holdings": [1, np.inf, 0]}, "inf for asset B"),
        ({"max_gross": -1}, "at least 0"),
        ({"max_assets": 1.5}, "whole number"),
        ({"min_position": "a tenth"}, "finite number"),
    ],
)
def test_malformed_rules(rules, message):
    with pytest.raises(vl.InputError, match=message):
        vl.minimize_cvar(EIGHT, 0.75, constraints=vl.Constraints(**rules))


def test_holdings_in_percent_and_a_benchmark_of_prices_are_doubted():
    with pytest.warns(vl.DataWarning, match="add up to 100"):
        vl.minimize_cvar(EIGHT, 0.75, constraints=vl.Constraints(holdings=[50, 30, 20]))
    with pytest.warns(vl.DataWarning, match="benchmark looks like prices"):
        vl.minimize_cvar(EIGHT, 0.75, benchmark=100 + EIGHT["A"])


def test_a_benchmark_is_matched_by_label_and_may_be_longer():
    longer = pd.concat([EIGHT["B"], pd.Series({99: 0.5})])[::-1]
    assert vl.minimize_cvar(EIGHT, 0.75, benchmark=longer).weights.tolist() == [0, 1, 0]


@pytest.mark.parametrize("money", [1e-3, 1e8])
def test_the_rules_are_in_the_budgets_units(money):
    def solve(m):
        rules = {"max_turnover": 0.9 * m, "max_gross": 1.2 * m, "min_position": 0.15 * m}
        c = vl.Constraints(-m, m, m, holdings=[m, 0, 0], **rules)
        given = {"max_cvar": 0.03 * m, "costs": 0.001, "benchmark": EIGHT["C"] / 2}
        return vl.maximize_return(EIGHT, 0.75, constraints=c, **given)

    assert solve(money).status == "optimal"
    assert (solve(money).weights / money).tolist() == pytest.approx(solve(1).weights.tolist())


@pytest.mark.parametrize("minimize", [vl.minimize_cvar, vl.minimize_var])
def test_a_time_limit_leaves_an_allowed_portfolio(minimize):
    rules = vl.Constraints(max_assets=8, min_position=0.05)
    result = minimize(vl.data.factor_model(1500, 80), constraints=rules, time_limit=1)
    peer.assert_meets(result.weights, rules)
    assert result.status == "limit" and (result.bound is None or result.bound < result.objective)


@pytest.mark.parametrize("rules", [TURNOVER, replace(TURNOVER, max_assets=2, min_position=0.25)])
@pytest.mark.parametrize("minimize", [vl.minimize_cvar, vl.minimize_var])
@pytest.mark.slow
def test_a_run_under_a_mandate_can_be_replayed(minimize, rules, tmp_path):
    vl.explore(minimize(EIGHT, 0.75, constraints=rules)).save(tmp_path / "run.html")
    assert "A" in (tmp_path / "run.html").read_text(encoding="utf-8")


weights = st.lists(st.integers(-4, 4).map(lambda k: k / 4), min_size=3, max_size=3).map(np.array)


@given(weights, weights)
def test_parts_add_up_and_measure_turnover_and_gross(x, holdings):
    parts = Parts.of(np.full(3, -1), np.ones(3), holdings)
    y = parts.split(x)
    assert parts.merge(y).tolist() == x.tolist()
    assert parts.signs @ y == np.abs(x).sum()
    assert np.abs(holdings).sum() + parts.trading @ y == np.abs(x - holdings).sum()


@given(weights, st.permutations(range(8)), st.sampled_from([0.5, 0.7, 0.75]))
def test_contributions_add_up_in_any_order_of_the_rows(x, order, level):
    shares = vl.risk_contributions(EIGHT, x, level)
    assert shares.sum() == pytest.approx(vl.conditional_value_at_risk(-EIGHT @ x, level), abs=1e-12)
    assert vl.risk_contributions(EIGHT.iloc[order], x, level).tolist() == pytest.approx(
        list(shares)
    )


def test_a_contribution_is_the_weight_times_the_slope_of_cvar():
    returns, x = vl.data.factor_model(200, 4), np.array([0.5, 0.4, -0.2, 0.3])
    p = np.random.default_rng(0).dirichlet(np.ones(200))

    def cvar(x):
        return vl.conditional_value_at_risk(-returns @ x, 0.9, probabilities=p)

    slopes = np.array([(cvar(x + 1e-7 * e) - cvar(x)) / 1e-7 for e in np.eye(4)])
    found = vl.risk_contributions(returns, x, 0.9, probabilities=p)
    assert found.tolist() == pytest.approx(x * slopes, abs=1e-8)
