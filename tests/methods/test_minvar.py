import numpy as np
import pytest
from hypothesis import example, given
from support import peers
from support.seeds import examples, seeds

import varlearn as vl
from varlearn.algorithms.pang import lpec, smoothing
from varlearn.core.scenarios import Goal
from varlearn.core.table_problem import ScenarioProblem
from varlearn.papers import pang


def small(seed):
    returns, level, limits, p = peers.random_problem(seed, (6, 12), (2, 6), bounded=True)
    level = min(level, 1 - np.median(p[p > 0]))
    return returns, level, {"constraints": limits, "probabilities": p}


@given(seeds)
@examples(200)
def test_every_exact_method_matches_enumeration(seed):
    returns, level, given = small(seed)
    least = peers.by_enumeration(returns, level, *given.values())
    for options in (
        {"search": "scenarios"},
        {"search": "cells"},
        {"method": ["milp", "branch_and_cut"][seed % 2]},
    ):
        result = vl.minimize_var(returns, level, **given, **options)
        assert result.status == "optimal" or result.method == "milp"  # HiGHS's own tolerances
        assert result.objective - result.bound < 1e-5 * result.problem.unit + 1e-6 * abs(least)
        assert result.objective == pytest.approx(least, abs=1e-7)
        assert result.trace.to_frame()["bound"].max() <= least + 1e-8


@given(seeds)
@example(823939)  # more scenarios tie at the optimum than a cell watches
@examples(25)
def test_the_tree_finds_the_minimum_without_the_heuristics(seed):
    from varlearn.core.tree import Incumbent
    from varlearn.fast.var.schedule import close_the_gap
    from varlearn.fast.var.subsystems import SubsystemSearch

    def bare(problem, search):
        yield from close_the_gap(SubsystemSearch(problem, Incumbent(problem)), -np.inf, search)

    returns, level, limits, p = peers.random_problem(seed, (20, 36), (2, 6), bounded=True)
    given = {"level": max(level, 0.8), "constraints": limits, "probabilities": p}
    least = vl.minimize_var(returns, method="milp", **given).objective
    for search in "scenarios", "cells":
        result = vl.minimize_var(returns, method=bare, search=search, **given)
        assert result.status == "optimal" and result.objective == pytest.approx(least, abs=1e-7)


@given(seeds)
@example(46379)  # the dual simplex method cannot tell that one of its relaxations is infeasible
@examples(20)
def test_bounds_lie_below_the_minimum_and_local_methods_above(seed):
    returns, level, given = small(seed)
    least = peers.by_enumeration(returns, level, *given.values())
    steps = vl.minimize_var(returns, level, method="lower_bounds", **given).trace[1:]
    assert len(steps) == 4 and max(step.bound for step in steps) <= least + 1e-8
    for method in "restricted_lp", "nlp", "smoothing", "ovo":
        result = vl.minimize_var(returns, level, method=method, **given)
        assert (
            result.status != "optimal"
            and least - 1e-8 <= result.objective <= result.trace[0].value + 1e-10
        )


@given(seeds)
def test_the_lpec_point_is_complementary(seed):
    returns, level, given = small(seed)
    problem = ScenarioProblem.build(returns, level, *given.values(), goal=Goal.LEAST_VAR)
    at, losses = lpec.point_at(problem, x := problem.region.center()), problem.losses(x)
    assert at.z == peers.var_by_definition(losses, level, given["probabilities"])
    assert at.q.sum() == pytest.approx(1) and at.q @ at.slack == at.u @ (at.caps - at.q) == 0
    assert sum(map(len, at.index_sets().values())) == 2 * len(losses)


@pytest.mark.parametrize("rho", smoothing.FUNCTIONS.values())
def test_smoothing_is_stable_and_its_gradient_is_right(rho):
    problem, x, d = pang.solve().problem, np.array([0.3, 0.5, 0.2]), np.array([1e-6, -2e-6, 3e-6])
    ahead, behind = (smoothing.smoothed_var(problem, x + s * d, 0.3, rho)[0] for s in (1, -1))
    assert smoothing.smoothed_var(problem, x, 0.3, rho)[1] @ d == pytest.approx(
        (ahead - behind) / 2, rel=1e-5
    )
    assert smoothing.smoothed_var(problem, x, 1e-12, rho)[0] == pytest.approx(problem.objective(x))
    assert rho(np.array([-1e6, 1e6]), 1e-9)[0] == pytest.approx([0, 1e6])


@pytest.mark.parametrize("scale", [1e-4, 1e4])
def test_the_units_do_not_matter(scale):
    returns = vl.data.factor_model(80, 5)
    (scaled := returns * scale).attrs["units"] = "money"
    expected = vl.minimize_var(returns).weights.to_numpy()
    assert vl.minimize_var(scaled).weights.to_numpy() == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.slow
def test_a_time_limit_leaves_a_portfolio_and_a_valid_bound(method):
    returns = vl.data.factor_model(1000, 30)
    result = vl.minimize_var(returns, method=method, time_limit=1.5)
    assert result.status == "limit" and result.objective == vl.value_at_risk(
        -returns @ result.weights
    )
    assert result.bound is None or result.bound < vl.value_at_risk(
        -returns @ vl.minimize_cvar(returns).weights
    )


def test_odd_tables_are_solved():
    one = vl.data.factor_model(40, 1)
    assert vl.minimize_var(one).objective == vl.value_at_risk(-one).iloc[0]
    assert vl.minimize_var(one.assign(twin=one, cash=0.0)).objective == 0
    loans = vl.data.loans(200, 4, default_probability=0.06)
    assert vl.minimize_var(loans).objective == pytest.approx(
        vl.minimize_var(loans, method="milp").objective
    )


def test_refusals():
    with pytest.raises(vl.InputError, match="not an undecided"):
        pang.solve(0.8, method="branch_and_cut", rule=lambda excess, undecided: 0)
    with pytest.raises(vl.InputError, match="bounded weights"):
        vl.minimize_var(vl.data.factor_model(40, 3), constraints=vl.Constraints(None, None))
    with pytest.raises(vl.InputError, match="Use 'smoothing'"):
        vl.minimize_var(vl.data.factor_model(400, 3), method="nlp")
