"""Shadow prices, against the duals of cvxpy and against solving again with one rule loosened."""

import warnings
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given
from support.mandate_peer import random_mandate
from support.peers import cvar_of
from support.seeds import examples, seeds

import varlearn as vl

RETURNS = vl.data.factor_model(300, 6).set_axis(list("ABCDEF"), axis=1)
STEP = 1e-6


def test_they_are_the_duals_of_cvxpy():
    returns = RETURNS.to_numpy()
    mean = returns.mean(axis=0)
    holdings = np.array([0.3, 0.1, 0.1, 0.2, 0.2, 0.1])
    target = mean @ holdings + 0.1 * mean.std()
    x = cp.Variable(6)
    rules = {
        "budget": cp.sum(x) == 1,
        "AB": x[0] + x[1] <= 0.33,
        "target return": mean @ x >= target,
        "turnover": cp.norm1(x - holdings) <= 0.25,
    }
    rules |= {f"upper bound of {name}": x[i] <= 0.28 for i, name in enumerate(RETURNS)}
    rules |= {f"lower bound of {name}": x[i] >= 0.02 for i, name in enumerate(RETURNS)}
    risk = cvar_of(x, returns, 0.95, np.full(300, 1 / 300))
    cp.Problem(cp.Minimize(risk), list(rules.values())).solve("HIGHS")
    duals = {name: float(rule.dual_value) for name, rule in rules.items()}

    constraints = vl.Constraints(
        lower=0.02,
        upper=0.28,
        min_return=target,
        groups={"AB": (["A", "B"], None, 0.33)},
        holdings=holdings,
        max_turnover=0.25,
    )
    prices = vl.minimize_cvar(RETURNS, constraints=constraints).multipliers
    assert prices.to_dict() == pytest.approx(duals, abs=1e-7)
    assert np.count_nonzero(prices) == 5


def loosened(name, rules, limits, n):
    """The constraints and the limits on the risk, with one rule loosened by STEP."""
    if name.endswith("limit"):
        key = f"max_{name.split()[0].lower()}"
        return rules, limits | {key: limits[key] + STEP}
    if "bound of" in name:
        side, *_, asset = name.split()
        move = STEP * (np.arange(n) == int(asset)) * (1 if side == "upper" else -1)
        return replace(rules, **{side: getattr(rules, side) + move}), limits
    if name.startswith("pair"):
        members, low, high = rules.groups["pair"]
        ends = (low, high + STEP) if name.endswith("maximum") else (low - STEP, high)
        return replace(rules, groups={"pair": (members, *ends)}), limits
    field, sign = {
        "budget": ("budget", 1),
        "turnover": ("max_turnover", 1),
        "gross": ("max_gross", 1),
        "least position": ("min_position", -1),
        "target return": ("min_return", -1),
    }[name]
    return replace(rules, **{field: getattr(rules, field) + sign * STEP}), limits


def assert_they_are_the_rates(solve, rules, limits, n, tolerance=1e-5):
    result = solve(constraints=rules, **limits)
    for name, price in result.multipliers.items():
        other_rules, other_limits = loosened(name, rules, limits, n)
        try:
            other = solve(constraints=other_rules, **other_limits)
        except vl.InfeasibleError:
            assert name == "budget"  # it cannot be raised
            continue
        rate = result.problem.sense * (result.objective - other.objective) / STEP
        assert price == pytest.approx(rate, rel=1e-3, abs=tolerance), name


@pytest.mark.parametrize("goal", ["cvar", "var", "max_cvar", "max_var", "both", "costs"])
@examples(12)
@given(seeds)
def test_each_is_the_rate_at_which_loosening_its_rule_helps(goal, seed):
    """These mandates often have more active rules than they need, so that duals are not unique."""
    n, rules = random_mandate(seed)
    assume(rules.budget != 0 and rules.budget is not None or goal not in ("var", "max_var", "both"))
    returns = vl.data.factor_model(20, n, seed=seed).to_numpy()

    def solve(**given):
        optimizer = {"cvar": vl.minimize_cvar, "var": vl.minimize_var}.get(goal, vl.maximize_return)
        costs = {"costs": 0.001} if goal == "costs" else {}
        return optimizer(returns, 0.9, tolerance=1e-9, **costs, **given)

    limits = {}
    try:
        safest = vl.minimize_cvar(returns, 0.9, constraints=rules).objective
    except vl.InfeasibleError:
        assume(False)
    if goal in ("max_cvar", "both", "costs"):
        limits["max_cvar"] = safest + 0.004
    if goal in ("max_var", "both"):
        limits["max_var"] = safest + 0.0005
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vl.DataWarning)
        assert_they_are_the_rates(solve, rules, limits, n)


@pytest.mark.parametrize(
    "rules",
    [
        vl.Constraints(upper=0.25),
        vl.Constraints(upper=0.4, max_assets=3),
        vl.Constraints(upper=0.45, min_position=0.23),
        vl.Constraints(min_return=RETURNS.mean().max() - 1e-4),
    ],
    ids=["caps", "max_assets", "min_position", "target"],
)
def test_also_for_the_chosen_assets(rules):
    def solve(**given):
        return vl.minimize_cvar(RETURNS.to_numpy(), tolerance=1e-9, **given)

    assert_they_are_the_rates(solve, rules, {}, 6, tolerance=2e-5)


def test_also_for_the_risk_of_a_mean_and_a_covariance():
    def solve(**given):
        moments = RETURNS.mean().to_numpy(), RETURNS.cov().to_numpy()
        return vl.minimize_sparse_risk(*moments, 4, tolerance=1e-9, **given)

    rules = vl.Constraints(upper=0.35, holdings=[0.3, 0.3, 0, 0, 0.2, 0.2], max_turnover=0.05)
    assert_they_are_the_rates(solve, rules, {}, 6)
    assert solve(constraints=rules).multipliers["turnover"] > 0


def test_also_with_market_impact():
    def solve(limit):
        costs = vl.Costs(fixed=1e-4, spread=1e-4, volume=500)
        return vl.maximize_return(RETURNS, max_cvar=limit, costs=costs, tolerance=1e-9)

    limit = 1.1 * vl.minimize_cvar(RETURNS).objective
    rate = (solve(limit + 1e-5).objective - solve(limit).objective) / 1e-5
    assert rate > 0 and solve(limit).multipliers["CVaR limit"] == pytest.approx(rate, rel=1e-2)


@pytest.mark.parametrize("method", ["lp", "three_phase", "bundle"])
def test_every_exact_method_gives_the_same(method):
    rules = vl.Constraints(upper=0.25)
    prices = vl.minimize_cvar(RETURNS, constraints=rules).multipliers
    found = vl.minimize_cvar(RETURNS, constraints=rules, method=method).multipliers
    assert found.to_dict() == pytest.approx(prices.to_dict(), abs=1e-5)


def test_they_follow_the_callers_units():
    def prices(money, factor):
        row = [[factor, factor, 0, 0, 0, 0]], [0.1 * factor * money]
        rules = vl.Constraints(upper=money, budget=money, linear=row)
        return vl.minimize_cvar(RETURNS, constraints=rules).multipliers["linear 0"]

    assert prices(1, 1) > 0 and prices(1e6, 100) == pytest.approx(prices(1, 1) / 100)


def test_a_point_that_is_not_stationary_has_none():
    assert vl.minimize_cvar(RETURNS, method="subgradient", steps=3).multipliers is None


def test_a_group_may_be_called_budget():
    rules = vl.Constraints(groups={"budget": (["A", "B"], None, 0.1)})
    prices = vl.minimize_cvar(RETURNS, constraints=rules).multipliers
    assert prices["budget"] < 0 < prices["budget (2)"]


def test_a_budget_that_cannot_rise_has_its_slope_from_below():
    def solve(budget):
        rules = vl.Constraints(upper=0.25, budget=budget)
        return vl.minimize_cvar(RETURNS.iloc[:, :4], constraints=rules)

    slope = (solve(1 - STEP).objective - solve(1).objective) / STEP
    assert solve(1).multipliers["budget"] == pytest.approx(slope, rel=1e-4)


def test_one_free_place_does_not_let_a_pair_in():
    swing = RETURNS["A"] - RETURNS["A"].mean()
    returns = np.column_stack([0 * swing, swing + 1e-3, 1e-3 - swing])
    rules = vl.Constraints(upper=[1, 0.3, 0.3], max_assets=2)
    result = vl.minimize_cvar(returns, constraints=rules)
    assert result.weights.tolist() == [1, 0, 0] and not result.multipliers.any()
