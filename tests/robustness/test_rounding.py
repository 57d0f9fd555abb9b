"""Rounding in the caller's numbers is no real limit, and a problem with no freedom is solved."""

import numpy as np
import pandas as pd
import pytest
from support import peers

import varlearn as vl
from varlearn import Constraints as C

DUST = 0.1 + 0.2 - 0.3


def normal(seed, rows=60, assets=4):
    return np.random.default_rng(seed).normal(0.001, 0.02, (rows, assets))


R = normal(0)
MOMENTS = R.mean(axis=0), np.cov(R.T)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("seed", range(4))
def test_demeaned_returns_meet_a_target_of_zero(seed, dtype):
    returns = normal(seed).astype(dtype)
    returns -= returns.mean(axis=0)
    zero = C(min_return=0)
    assert vl.minimize_cvar(returns, constraints=zero).objective == pytest.approx(
        peers.min_cvar(returns.astype(float), 0.95)
    )
    moments = returns.mean(axis=0), np.cov(returns.T)
    assert vl.minimize_sparse_risk(*moments, 2, constraints=zero).objective == pytest.approx(
        vl.minimize_sparse_risk(*moments, 2).objective
    )
    with pytest.raises(vl.InfeasibleError, match="out of reach"):
        vl.minimize_cvar(returns, constraints=C(min_return=1e-6))


@pytest.mark.parametrize("method", ["auto", "three_phase"])
def test_the_frontier_ends_at_the_best_mix_of_two_assets_whose_means_tie(method):
    returns = (R - R.mean(axis=0) + [0.01, 0.01, 0.005, 0.002]).astype("float32")
    last = vl.efficient_frontier(returns, points=3, method=method)[-1]
    assert last.status == "optimal"
    assert last.objective == pytest.approx(peers.min_cvar(returns[:, :2].astype(float), 0.95))


@pytest.mark.parametrize("budget", [DUST, -DUST, 1e-9])
def test_a_budget_near_zero_is_a_neutral_book(budget):
    near, neutral = (
        vl.maximize_return(R, max_cvar=0.01, constraints=C(-1, 1, each)) for each in (budget, 0)
    )
    assert near.status == "optimal" and near.objective == pytest.approx(neutral.objective)


@pytest.mark.parametrize("lower", [-1e9, -1e20, -1e300])
def test_a_huge_bound_that_the_budget_never_reaches(lower):
    result = vl.minimize_var(R, constraints=C(lower, 1))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(vl.minimize_var(R, constraints=C(-3, 1)).objective)


def test_bounds_of_1e20_are_none():
    endless = C(-1e20, 1e20)
    assert vl.minimize_cvar(R, constraints=endless).objective == pytest.approx(
        peers.min_cvar(R, 0.95, C(None, None))
    )
    with pytest.raises(vl.InputError, match="needs bounded weights"):
        vl.minimize_var(R, constraints=endless)


@pytest.mark.parametrize(
    "weights", [[0.1, 0.2, 0.3, 0.4], np.sqrt([1, 2, 3, 5]) / 6.38233234744176]
)
def test_weights_that_are_fixed_in_float32(weights):
    single = np.float32(weights)
    result = vl.minimize_cvar(R, constraints=C(single, single))
    assert result.status == "optimal" and result.weights.sum() == pytest.approx(1, abs=1e-12)
    assert result.weights.tolist() == pytest.approx(list(weights), abs=1e-7)


def test_float32_bounds_need_no_extra_asset():
    caps = C(upper=np.float32([0.04] * 30))  # 25 of them add up to less than 1
    result = vl.minimize_sparse_risk(np.zeros(30), np.eye(30), 25, constraints=caps, time_limit=0.1)
    assert np.count_nonzero(result.weights) == 25


def test_float32_probabilities_do_not_move_the_quantile():
    p = np.float32([0.8, 0.15, 0.05])
    assert vl.value_at_risk([1, 2, 3], 0.95, probabilities=p) == 2
    p = np.float32([2 / 3, 1 / 6, 1 / 6])
    assert vl.value_at_risk([1, 2, 3], 5 / 6, probabilities=p) == 2


def test_a_singular_covariance_in_float32():
    mean, covariance = MOMENTS[0], np.cov(R[:3].T)
    single, double = (
        vl.minimize_sparse_risk(mean, covariance.astype(t), 2) for t in ("float32", "float64")
    )
    assert single.status == "optimal"
    assert single.objective == pytest.approx(double.objective, rel=1e-4)


def test_an_excluded_asset_and_holdings_that_fill_the_limit():
    alone = [1.6448536269514722 * R[:, i].std(ddof=1) - R[:, i].mean() for i in range(4)]
    excluded = C(upper={int(np.argmin(alone)): 0})
    result = vl.minimize_sparse_risk(*MOMENTS, 1, constraints=excluded)
    assert result.objective == pytest.approx(sorted(alone)[1])
    held = {0: 0.6, 1: 0.4}
    result = vl.minimize_sparse_risk(*MOMENTS, 2, constraints=C(held, held), method="scholtes")
    assert result.weights.tolist() == [0.6, 0.4, 0, 0]


@pytest.mark.parametrize("method", ["auto", "augmented_lagrangian", "fixed_point"])
def test_functions_of_variables_that_are_all_fixed(method):
    fixed = C([1, 2], [1, 2], None)
    assert vl.minimize_constrained(sum, 2, constraints=fixed, method=method).objective == 3
    assert vl.minimize_order_value(lambda x: x**2, 2, 2, constraints=fixed).objective == 4
    assert vl.minimize_sparse(sum, 2, 2, constraints=fixed).objective == 3


@pytest.mark.parametrize("measure", ["max_var", "max_cvar"])
@pytest.mark.parametrize("costs", [None, vl.Costs(spread=1e-4, volume=1e6)])
def test_limits_of_1e30(measure, costs):
    result = vl.maximize_return(R, costs=costs, **{measure: 1e30})
    assert result.weights.argmax() == R.mean(axis=0).argmax() and result.status == "optimal"
    with pytest.raises(vl.InfeasibleError):
        vl.maximize_return(R, costs=costs, **{measure: -1e30})


@pytest.mark.parametrize("measure", ["max_var", "max_cvar"])
@pytest.mark.parametrize("volume", [1e-9, 1e-30])
def test_an_asset_that_cannot_be_bought(measure, volume):
    limit = {measure: 0.04}
    with pytest.raises(vl.InfeasibleError):
        vl.maximize_return(R, costs=vl.Costs(spread=0.01, volume=volume), **limit)
    best = R.mean(axis=0).argmax()
    result = vl.maximize_return(R, costs=vl.Costs(0, {best: 0.01}, {best: volume}), **limit)
    without = vl.maximize_return(np.delete(R, best, axis=1), **limit)
    assert result.objective == pytest.approx(without.objective, rel=1e-4)


def test_missing_values_are_named():
    with pytest.raises(vl.InputError, match="limit of group 'g'.*NA"):
        vl.minimize_cvar(R, constraints=C(groups={"g": ([0], pd.NA, 0.5)}))
    for test in vl.kupiec, vl.christoffersen:
        with pytest.raises(vl.InputError, match="missing value in row 2"):
            test(pd.array([True, False, pd.NA]))


@pytest.mark.parametrize("labels", [[3, 2, 1, 0], [1, 0, 3, 2], list("DCBA")])
def test_a_mean_and_a_covariance_stay_partners(labels):
    table = pd.DataFrame(R, columns=labels)
    mean, covariance = table.mean(), table.cov()
    expected = vl.minimize_sparse_risk(*MOMENTS, 2).weights.tolist()
    pairs = [
        (mean[::-1], covariance),
        (mean, covariance[::-1]),
        (mean, covariance.iloc[:, ::-1]),
        (mean[::-1], pd.DataFrame(MOMENTS[1], columns=labels)),
        (mean[::-1], pd.DataFrame(MOMENTS[1], index=labels)),
    ]
    for pair in pairs:
        assert vl.minimize_sparse_risk(*pair, 2).weights[labels].tolist() == pytest.approx(expected)


def test_whole_numbers_that_may_be_names_or_places_are_refused():
    mean = pd.Series(MOMENTS[0], [3, 2, 1, 0])
    with pytest.raises(vl.InputError, match="names or places"):
        vl.minimize_sparse_risk(mean, MOMENTS[1], 2)


def test_the_frontier_takes_a_time_limit_and_a_tolerance():
    returns = vl.data.factor_model(2000, 10)
    hasty = vl.efficient_frontier(returns, points=3, time_limit=1e-9)
    assert hasty[0].status == "limit" and hasty.weights.notna().all(axis=None)
    assert vl.efficient_frontier(R, points=2, tolerance=0.01)[0].problem.tolerance == 0.01


def test_probabilities_that_are_exact_in_binary_stay_as_they_are():
    p = np.array([387, 384, 387, 378, 512]) / 2048
    assert vl.value_at_risk([0, 1, 2, 3, 4], 0.75, probabilities=p) == 3


@pytest.mark.parametrize("limit", [{"max_cvar": 1e10}, {"max_var": 1e30}])
def test_a_huge_limit_that_does_not_bind_is_no_size(limit):
    best = R.mean(axis=0).argmax()
    long_by_rows = C(None, None, linear=(-np.eye(4), np.zeros(4)))
    weights = vl.maximize_return(R, constraints=long_by_rows, **limit).weights
    assert weights.tolist() == pytest.approx(np.eye(4)[best])
    weights = vl.maximize_return(R, constraints=C(-1, None, 0), **limit).weights
    assert weights.tolist() == pytest.approx(4 * np.eye(4)[best] - 1)


def test_a_tiny_minimum_is_no_size():
    assert (
        vl.minimize_constrained(lambda x: -x[0], 1, constraints=C(1e-10, 1e6, None)).objective
        == -1e6
    )
    assert vl.minimize_var(R, constraints=C(1e-10, 1e6, None)).status == "optimal"
    tiny, none = (
        vl.maximize_return(R, max_cvar=0.01, constraints=C(w, 1, None)) for w in (1e-9, 0)
    )
    assert tiny.objective == pytest.approx(none.objective, rel=1e-5)
    assert vl.maximize_return(R, max_cvar=1e6, constraints=C({0: 1}, 1e8, None)).status == "optimal"


def test_group_limits_in_float32():
    third = np.float32(1 / 3)
    groups = {"a": ([0], third, None), "b": ([1], third, None), "c": ([2, 3], third, None)}
    weights = vl.minimize_cvar(R, constraints=C(groups=groups)).weights
    assert weights[:2].tolist() == pytest.approx([1 / 3, 1 / 3])


def test_a_linear_row_that_is_mere_rounding():
    returns = R - R.mean(axis=0)
    limited = vl.minimize_cvar(returns, constraints=C(linear=(-returns.mean(axis=0), 0)))
    assert limited.objective == pytest.approx(peers.min_cvar(returns, 0.95))
