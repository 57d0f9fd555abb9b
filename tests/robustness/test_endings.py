"""A run that did not converge says so, and keeps what it has."""

import numpy as np
import pytest
from support.optional import needs_scip

import varlearn as vl
from varlearn import Constraints, theorems
from varlearn.papers import market, toys
from varlearn.papers.bank import Bank

RETURNS = vl.data.factor_model(100, 4)


def test_running_out_of_steps_is_a_limit():
    hasty = {"max_var": 0.05, "method": "4.1", "steps": 1, "penalty": 1e-6}
    result = vl.maximize_return(market.eight_assets(), 0.99, **hasty)
    assert result.status == "limit" and result.problem.feasible(result.weights.to_numpy())
    assert theorems.birgin.local_limit(result).verdict == "inconclusive"
    assert (
        vl.minimize_var(RETURNS, method="smoothing", iterations=1, epsilon=1e-3).status == "limit"
    )


@pytest.mark.slow
def test_divergence_is_not_stationary():
    free_lunch, free = RETURNS.assign(more=RETURNS.iloc[:, 0] + 0.01), Constraints(None, None)
    assert "Bound them" in vl.minimize_var(free_lunch, constraints=free, method="smoothing").message
    assert vl.minimize_sparse(lambda x: x[0], 2, 1).status == "limit"


def test_a_noisy_function_ends():
    rng = np.random.default_rng(0)
    result = vl.minimize_order_value(
        lambda x: (x - [0, 1, 9]) ** 2 + 1e-3 * rng.normal(size=3), 2, 1
    )
    assert result.status == "limit"


def test_equal_variables_still_fill_their_places():
    assert vl.minimize_sparse(lambda x: sum((x - 1) ** 2), 3, 1).objective == pytest.approx(2)
    result = vl.minimize_sparse_risk(np.zeros(4), np.eye(4), 2, risk="variance", method="scholtes")
    assert result.objective == pytest.approx(0.5)


def test_functions_are_tried_near_the_start():
    result = vl.minimize_constrained(lambda x: x[0] - np.log(x[0] - 1), 1, start=[2.5])
    assert result.weights[0] == pytest.approx(2, abs=1e-4)


def test_market_impact_is_proven_where_the_limit_does_not_bind():
    fund, costs = Constraints(upper=None, budget=1e8), vl.Costs(0, 0.001, 1e9)
    result = vl.maximize_return(market.eight_assets(), max_var=1e8, constraints=fund, costs=costs)
    assert result.status == "optimal"


def test_a_sparse_search_has_a_bound_from_its_first_step():
    mean, covariance, _ = vl.data.diagonal_instance(12)
    first, whole = (
        vl.minimize_sparse_risk(mean, covariance, 3, time_limit=t) for t in (1e-9, None)
    )
    assert first.status == "limit" and first.bound <= whole.objective <= first.objective


def test_expected_returns_do_not_replace_the_mean_of_a_sparse_problem():
    limits = Constraints(expected_returns=[0, 0.5])
    assert vl.minimize_sparse_risk([0.5, 0], np.eye(2), 1, constraints=limits).weights.tolist() == [
        1,
        0,
    ]


def test_losses_take_groups():
    limits = Constraints(groups={"g": ([0, 1], 0.8, None)})
    least = vl.minimize_cvar(R := RETURNS.to_numpy(), constraints=limits).objective
    result = vl.minimize_cvar(vl.Losses(lambda x: -R @ x, 4, lambda x: -R), constraints=limits)
    assert result.objective == pytest.approx(least, rel=1e-2)


def test_the_checks_look_at_the_best_start():
    result = toys.find_circle(toys.hidden_circle(), 15)
    assert theorems.order_run.Run(result).end == pytest.approx(result.weights.to_numpy())


def test_the_banks_best_policy_does_not_gain_from_caution():
    worths = [-Bank().best(p).objective for p in range(580, 640, 10)]
    assert np.all(np.diff(worths) < 0)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: vl.minimize_var(RETURNS, tolerance=1), "0.01 for 1 %"),
        (lambda: vl.minimize_cvar(RETURNS, reach=-3), "reach"),
        (lambda: vl.minimize_cvar(RETURNS, method="simplex", basis=([0], [0])), "same scenarios"),
        (lambda: vl.minimize_var(RETURNS, method="smoothing", iterations=0), "iterations"),
        (lambda: vl.maximize_return(vl.Losses(abs, 2), max_var=1), "table of returns"),
        (lambda: toys.discs(multipliers=[1, 2]), "multipliers"),
        (lambda: vl.data.loans(10, 2, seed="a"), "seed"),
        (lambda: vl.grid(dict, {"a": "abc"}), "list of values"),
    ],
)
def test_bad_options(call, message):
    with pytest.raises(vl.InputError, match=message):
        call()


def test_default_bounds_beside_a_large_budget_are_doubted():
    with pytest.warns(vl.DataWarning, match="default bound 1"):
        vl.minimize_cvar(RETURNS, constraints=Constraints(upper={"share 1": 100}, budget=100))


@needs_scip
@pytest.mark.slow
def test_scip_keeps_its_portfolio_at_the_time_limit():
    returns = vl.data.factor_model(2000, 60)
    result = vl.minimize_sparse_risk(returns.mean(), returns.cov(), 5, method="scip", time_limit=8)
    assert result.bound <= result.objective and np.count_nonzero(result.weights) <= 5
