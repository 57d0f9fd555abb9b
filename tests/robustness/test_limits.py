"""The time limit covers the whole call, and memory grows with the table.

No test here reads the real clock. The fake one moves on by a tick whenever it is read, so time is
measured in the package's own looks at it, and a stage that took a new limit would show.
"""

import tracemalloc
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import varlearn as vl
from varlearn.core import clock, highs, statement
from varlearn.core.table_problem import ScenarioProblem
from varlearn.mandates import positions

RETURNS = vl.data.factor_model(300, 12)
FEW = vl.Constraints(upper=0.4, max_assets=3)
TICK, LIMIT = 1.0, 20.0


def bowl(x):
    return np.sum((x - np.arange(6)) ** 4) + np.sum(np.diff(x**2) ** 2)


CALLS = {
    "cvar": lambda **limit: vl.minimize_cvar(RETURNS, method="subgradient", **limit),
    "cvar, few": lambda **limit: vl.minimize_cvar(RETURNS, constraints=FEW, **limit),
    "var": lambda **limit: vl.minimize_var(RETURNS, **limit),
    "var, bounds": lambda **limit: vl.minimize_var(RETURNS, method="lower_bounds", **limit),
    "return": lambda **limit: vl.maximize_return(RETURNS, max_var=0.013, **limit),
    "frontier": lambda **limit: vl.efficient_frontier(RETURNS, **limit)[-1],
    "frontier, few": lambda **limit: vl.efficient_frontier(RETURNS, constraints=FEW, **limit)[-1],
    "moments": lambda **limit: vl.minimize_sparse_risk(RETURNS.mean(), RETURNS.cov(), 3, **limit),
    "order value": lambda **limit: vl.minimize_order_value(bowl, 1, 6, **limit),
    "constrained": lambda **limit: vl.minimize_constrained(bowl, 6, equalities=np.sum, **limit),
    "sparse": lambda **limit: vl.minimize_sparse(bowl, 6, 2, **limit),
}


@pytest.fixture
def now(monkeypatch):
    ticks = count(0.0, TICK)
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: next(ticks)))
    monkeypatch.setattr(clock, "_paused_for", 0.0)
    monkeypatch.setattr(clock, "OVERTIME", 8 * TICK)
    return lambda: next(ticks)


@pytest.mark.parametrize("name", CALLS)
def test_all_stages_of_a_call_share_one_deadline(name, now, monkeypatch):
    deadlines = []
    under = clock._under
    monkeypatch.setattr(clock, "_under", lambda *a, **k: deadlines.append(a[0]) or under(*a, **k))
    result = CALLS[name](time_limit=LIMIT)
    assert result.status == "limit"
    assert max(deadlines) <= LIMIT + 2 * clock.OVERTIME + 6 * TICK
    assert now() <= LIMIT + 2 * clock.OVERTIME + (46 if "frontier" in name else 6) * TICK


def test_building_the_problem_counts(now, monkeypatch):
    build = ScenarioProblem.build

    def slowly(*given, **more):
        while now() < 1000:
            pass
        return build(*given, **more)

    assert vl.minimize_cvar(RETURNS, time_limit=1000).status == "optimal"
    monkeypatch.setattr(ScenarioProblem, "build", slowly)
    late = vl.minimize_cvar(RETURNS, time_limit=1000 - now())
    assert late.status == "limit" and late.trace.total == 1 and late.weights is not None


def test_the_search_for_a_first_portfolio_has_a_limit(monkeypatch):
    limits = []

    def solve(*given):
        limits.append(clock.remaining())
        return statement.solve_mixed_model(*given)

    monkeypatch.setattr(positions, "solve_mixed_model", solve)
    vl.efficient_frontier(RETURNS[:40], constraints=FEW, points=2, time_limit=500)
    with pytest.raises(vl.InfeasibleError):
        vl.minimize_cvar(RETURNS, constraints=vl.Constraints(0, 0.3, max_assets=3), time_limit=500)
    assert len(limits) == 5 and max(limits) < 501


def test_a_proof_of_infeasibility_outlives_the_limit(monkeypatch):
    def too_slow(*_):
        raise clock.OutOfTime

    monkeypatch.setattr(positions, "_nearest_that_works", too_slow)
    with pytest.raises(vl.InfeasibleError, match="max_assets=3 .* longer time_limit"):
        vl.minimize_cvar(RETURNS, constraints=vl.Constraints(0, 0.3, max_assets=3))


def test_a_second_mixed_run_gets_only_the_time_that_is_left(monkeypatch):
    program = highs.LinearProgram([1.0], np.ones((1, 1)), (0.5, 3), (0, 3))
    monkeypatch.setattr(type(program.highs), "getRunTime", lambda _: 1000.0)
    with clock.limited_to(100):
        assert program.solve_mixed([0])[0] == [1]
    assert program.highs.getOptionValue("time_limit")[1] <= 100


def test_an_inner_run_that_is_cut_short_ends_the_outer_one(now):
    def trusting(problem):
        yield {"x": problem.region.center()}
        seen.append(vl.minimize_var(RETURNS, time_limit=None))

    seen = []
    assert vl.minimize_cvar(RETURNS, method=trusting, time_limit=LIMIT).status == "limit"
    assert not seen


def test_a_point_without_a_portfolio_is_a_row_of_nan(now):
    frontier = vl.efficient_frontier(RETURNS, time_limit=LIMIT)
    assert frontier.weights.iloc[0].sum() == pytest.approx(1) and len(frontier) == 20
    assert frontier.weights.iloc[-1].isna().all() and "NaN" in repr(frontier)


@pytest.mark.parametrize("dust", [1e-17, 1e-12, -1e-12, 1e-9])
def test_dust_is_no_holding(dust):
    held = [0.6, 0.4 - 2 * dust, dust, dust]
    rules = vl.Constraints(-1, holdings=held, max_turnover=0, max_assets=2)
    frontier = vl.efficient_frontier(RETURNS.iloc[:40, :4], constraints=rules, points=3)
    assert frontier.weights.to_numpy() == pytest.approx(np.tile(held, (3, 1)), abs=1e-8)


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"groups": {"half": (range(1000), 0.6, 0.7)}},
        {"holdings": np.full(2000, 1 / 2000), "max_turnover": 0.5},
    ],
    ids=["none", "group", "turnover"],
)
@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.slow
def test_memory_grows_with_the_table(rules, method):
    vl.minimize_cvar(RETURNS, method=method)  # its imports are not counted
    returns = vl.data.factor_model(30, 2000).to_numpy()
    tracemalloc.start()
    result = vl.minimize_cvar(returns, 0.9, constraints=vl.Constraints(**rules), method=method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "optimal" and peak < 8 * 2000**2  # one square matrix
