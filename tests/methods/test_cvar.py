import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import peers
from support.seeds import seeds

import varlearn as vl

RETURNS = vl.data.factor_model(400, 5)


@pytest.mark.parametrize("options", [{}, {"reach": 1}, {"method": "lp"}], ids=str)
@given(seed=seeds)
def test_the_minimum_matches_clarabel(options, seed):
    returns, level, rules, p = peers.random_problem(seed)
    result = vl.minimize_cvar(returns, level, constraints=rules, probabilities=p, **options)
    optimum = peers.min_cvar(returns, level, rules, p)
    assert result.status == "optimal" and result.gap <= 1e-9
    assert result.objective == pytest.approx(optimum, abs=1e-8)
    assert all(step.bound is None or step.bound <= optimum + 1e-8 for step in result.trace)
    assert all(step.explain() for step in result.trace)


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize(
    "returns",
    [
        RETURNS[["share 1"]],
        RETURNS.assign(twin=RETURNS["share 2"]),
        RETURNS.assign(cash=0.0),
        RETURNS.assign(deposit=1e-4),
        RETURNS.assign(hedge=-RETURNS["share 1"]),
        0 * RETURNS,
        vl.data.loans(2000, 8),
        vl.data.bootstrap(RETURNS[:30], 2000),
    ],
    ids=["one asset", "twins", "cash", "deposit", "hedge", "zeros", "defaults", "duplicates"],
)
def test_degenerate_data(returns, method):
    result = vl.minimize_cvar(returns, method=method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(peers.min_cvar(returns, 0.95), abs=1e-8)


def test_a_repeated_row_is_twice_the_probability():
    table = RETURNS.to_numpy()
    twice = vl.minimize_cvar(np.vstack([table, table[:100]]))
    weighted = vl.minimize_cvar(table, probabilities=np.r_[np.full(100, 2), np.ones(300)] / 500)
    assert weighted.weights.to_numpy() == pytest.approx(twice.weights.to_numpy())


def test_the_dual_is_a_worst_case_distribution():
    result = vl.minimize_cvar(RETURNS, method="lp")
    last = result.trace[-1]
    assert last.worst_case.sum() == pytest.approx(1) and last.worst_case.max() <= 1 / 20 + 1e-12
    prices = -last.worst_case @ RETURNS.to_numpy()[last.scenarios]
    assert prices.min() == pytest.approx(result.objective)


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_an_arbitrage_is_named(method):
    returns = RETURNS.assign(better=RETURNS["share 1"] + 0.01)
    with pytest.raises(vl.InputError, match="no minimum"):
        vl.minimize_cvar(returns, constraints=vl.Constraints(None, None), method=method)


@given(seeds, st.sampled_from([1e-4, 2e-3, 0.1]))
def test_the_highest_return_matches_clarabel(seed, room):
    returns, level, rules, p = peers.random_problem(seed)
    limit, x = peers.min_cvar(returns, level, rules, p) + room, cp.Variable(returns.shape[1])
    inside = [peers.cvar_of(x, 100 * returns, level, p) <= 100 * limit]
    best = peers.solve(
        cp.Maximize(100 * p @ returns @ x), inside + peers.allowed(x, p @ returns, rules)
    )
    result = vl.maximize_return(returns, level, max_cvar=limit, constraints=rules, probabilities=p)
    assert result.status == "optimal" and result.objective == pytest.approx(best / 100, abs=1e-8)
    assert peers.cvar_by_definition(-returns @ result.weights.to_numpy(), level, p) <= limit + 1e-10
    assert all(step.explain() for step in result.trace)


def test_a_limit_at_and_below_the_least_cvar():
    least = vl.minimize_cvar(RETURNS)
    at = vl.maximize_return(RETURNS, max_cvar=least.objective)
    assert at.weights.to_numpy() == pytest.approx(least.weights.to_numpy(), abs=1e-6)
    with pytest.raises(vl.InfeasibleError, match=f"the least is {least.objective:.6g}"):
        vl.maximize_return(RETURNS, max_cvar=0.99 * least.objective)


def test_the_frontier_matches_separate_solves_in_fewer_steps():
    returns = vl.data.factor_model(1500, 12)
    frontier = vl.efficient_frontier(returns, points=12)
    table, steps = frontier.to_frame(), 0
    assert table["mean"].iloc[-1] == pytest.approx(returns.mean().max())
    assert set(table["status"]) == {"optimal"}
    for mean, cvar in zip(table["mean"], table["CVaR"], strict=True):
        rules = vl.Constraints(min_return=mean)
        assert cvar == pytest.approx(peers.min_cvar(returns, 0.95, rules), abs=1e-7)
        steps += len(vl.minimize_cvar(returns, constraints=rules).trace)
    assert sum(len(result.trace) for result in frontier) < steps


def test_a_frontier_target_out_of_reach():
    with pytest.raises(vl.InfeasibleError, match="highest"):
        vl.efficient_frontier(RETURNS, targets=[0, 0.1])


def test_a_model_may_state_one_constraint_for_each_scenario():
    def model(returns, caps, x):
        z, u = cp.Variable(), cp.Variable(len(returns))
        return z + caps @ u, [u >= 0, *(u[j] >= -row @ x - z for j, row in enumerate(returns))]

    assert vl.minimize_cvar(RETURNS[:60], method="lp", model=model).status == "optimal"


def test_an_algorithm_cannot_declare_itself_optimal():
    def boastful(problem):
        yield {"x": problem.region.center()}
        return "optimal", "Trust me."

    assert vl.minimize_cvar(RETURNS, method=boastful).status == "limit"


def test_a_whole_tail_has_no_scenario_with_a_weight_of_mere_rounding():
    assert vl.minimize_cvar(vl.data.factor_model(1000, 8)).trace[0].turnover == 50


def test_a_negative_limit_that_is_met_is_called_met():
    result = vl.maximize_return(RETURNS + 0.1, max_cvar=-0.07)
    assert result.status == "optimal" and "meets the limit" in result.trace[1].explain()
    assert all(s.meets_limit for s in result.trace[1:] if s.cvar <= -0.07 + 1e-13)


def test_a_wide_table_is_not_handed_to_the_lp_with_all_its_weights_free():
    from varlearn.papers import market

    result = vl.minimize_cvar(market.many_assets(500))
    assert result.status == "optimal" and result.trace[-1].band < 300
