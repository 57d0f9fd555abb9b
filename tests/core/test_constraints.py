import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from support import peers
from support.seeds import seeds

import varlearn as vl
from varlearn import Constraints as C

RETURNS = vl.data.currencies(["USD", "JPY", "GBP"], start="2023-01-01")


def solve(**rules):
    return vl.minimize_cvar(RETURNS, constraints=C(**rules))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"lower": 0.4}, "minimums add up to 1.2"),
        ({"upper": 0.3}, "maximums add up to 0.9"),
        ({"lower": {"JPY": 0.5}, "upper": 0.4}, "Asset JPY"),
        ({"upper": 0.4, "groups": {"Asia": (["JPY"], 0.5, 1)}}, "group 'Asia'.*0.2 and 0.4"),
        ({"groups": {"a": ("JPY", 0.6, None), "b": ("USD", 0.6, None)}}, "group 'b'"),
        ({"groups": {"a": ("JPY", 0.6, 0.5)}}, "group 'a'"),
        ({"linear": ([1, 1, 1], 0.5)}, "Row 0 of linear"),
        ({"min_return": 0.08}, f"highest.*{RETURNS.mean().max():.6g}.*annual"),
        ({"min_return": 0.001}, "a period. Lower the target"),
    ],
)
def test_impossible_requests(rules, message):
    with pytest.raises(vl.InfeasibleError, match=message):
        solve(**rules)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"upper": {"UDS": 0.5}}, "Did you mean 'USD'"),
        ({"groups": {"g": (["jpy"], 0, 1)}}, "Did you mean 'JPY'"),
        ({"groups": {"g": ["JPY"]}}, r"\(assets, low, high\)"),
        ({"expected_returns": {"USD": 0.1}}, "no value for asset JPY, GBP"),
        ({"lower": [0, 0]}, "3 assets"),
        ({"lower": [0, np.nan, 0]}, "nan for asset JPY"),
        ({"linear": ([[1, 1]], [1])}, "3 assets"),
        ({"linear": ([[1, 1, 0]], [1, 2])}, "b in linear"),
        ({"budget": "all"}, "budget"),
    ],
)
def test_malformed_constraints(rules, message):
    with pytest.raises(vl.InputError, match=message):
        solve(**rules)


def test_labels_are_matched_in_any_order():
    by_place = solve(
        upper=[1, 1, 0.5], expected_returns=[3, 2, 1], min_return=1.9, linear=([[0, -1, 0]], [-0.3])
    )
    by_name = solve(
        upper={"GBP": 0.5},
        expected_returns=pd.Series({"GBP": 1, "USD": 3, "JPY": 2}),
        min_return=1.9,
        linear=(pd.DataFrame({"JPY": [-1]}), [-0.3]),
    )
    assert by_name.weights.to_numpy() == pytest.approx(by_place.weights.to_numpy())
    assert by_name.weights["JPY"] >= 0.3 - 1e-12 and by_name.weights @ [3, 2, 1] >= 1.9 - 1e-12


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_a_long_short_target_above_every_mean(method):
    rules = C(lower=-1, upper=1, budget=0, min_return=0.15, expected_returns=[-0.10, 0.05])
    result = vl.minimize_cvar(RETURNS[["USD", "JPY"]], constraints=rules, method=method)
    assert result.weights.tolist() == [-1, 1] and result.status == "optimal"


def test_a_large_budget_behaves_like_one():
    large = solve(budget=1e8, upper=5e7, groups={"g": ("JPY", 3e7, None)})
    small = solve(upper=0.5, groups={"g": ("JPY", 0.3, None)})
    assert large.status == "optimal"
    assert large.weights.to_numpy() == pytest.approx(1e8 * small.weights.to_numpy())


def test_dust_becomes_zero_and_the_budget_is_kept():
    x = solve().problem.region.clean(np.array([-3e-20, 0.25 + 1e-13, 0.75]))
    assert x[0] == 0 and not np.signbit(x[0]) and x.sum() == pytest.approx(1, abs=1e-15)


@given(seeds)
def test_projection_and_linear_minimum_match_cvxpy(seed):
    returns, level, rules, p = peers.random_problem(seed, bounded=True)
    region = rules.region(pd.RangeIndex(returns.shape[1]), lambda: p @ returns)
    point, x = (
        np.random.default_rng(seed).normal(size=returns.shape[1]),
        cp.Variable(returns.shape[1]),
    )
    inside = peers.allowed(x, p @ returns, rules)
    assert region.cheapest(point)[1] == pytest.approx(
        peers.solve(cp.Minimize(point @ x), inside), abs=1e-7
    )
    peers.solve(cp.Minimize(cp.sum_squares(x - point)), inside)
    assert region.project(point) == pytest.approx(x.value, abs=1e-4)
    assert region.contains(region.nearest(point))
