"""The bound from cells, the many starts, and what a run says when its time is up."""

from itertools import islice

import joblib
import numpy as np
import pytest
from hypothesis import example, given
from support import peers
from support.seeds import examples, seeds

import varlearn as vl
from varlearn.core import progress
from varlearn.core.record import Record
from varlearn.core.scenarios import Goal
from varlearn.core.steps import Step
from varlearn.core.table_problem import ScenarioProblem
from varlearn.core.threads import core_count
from varlearn.core.tree import Incumbent
from varlearn.fast.var import minimum, rising_bound, simplices
from varlearn.fast.var.loss_probability import best_ramps
from varlearn.fast.var.multistart import Multistart, within_bounds
from varlearn.fast.var.outlook import outlook
from varlearn.fast.var.rising_bound import TrialStep
from varlearn.fast.var.scenario_lp import ScenarioLP
from varlearn.fast.var.schedule import close_the_gap
from varlearn.fast.var.subsystem_pool import SubsystemPool
from varlearn.fast.var.subsystems import SubsystemSearch


def cells_alone(problem):
    return (
        yield from close_the_gap(SubsystemSearch(problem, Incumbent(problem)), -np.inf, "cells")
    )


@given(seeds)
def test_the_least_score_is_below_the_count_everywhere_and_above_the_sure_count(seed):
    rng = np.random.default_rng(seed)
    excess = rng.integers(-3, 6, (3, 2, 12)).astype(float)
    caps = rng.uniform(0.5, 2, (2, 12))
    scored = best_ramps(excess, caps, 0 * caps, np.full((2, 3), 1 / 3), needed=99, rounds=30)
    mixtures = np.vstack([np.eye(3), rng.dirichlet(np.ones(3), 300)])
    counts = ((np.einsum("mc,cbj->mbj", mixtures, excess) > 0) * caps).sum(axis=2)
    sure = ((excess.min(axis=0) > 0) * caps).sum(axis=1)
    assert (sure - 1e-5 <= scored.least_score).all()
    assert (scored.least_score <= counts.min(axis=0) + 1e-12).all()


@given(seeds)
@example(48)  # a hand-over finds a better portfolio, and its kept scenarios are then no longer sure
@example(74)  # the best value falls far below the trial value
@examples(12)
def test_cells_alone_agree_with_the_big_m_model(seed):
    returns, level, limits, p = peers.random_problem(seed, (20, 60), (2, 6), bounded=True)
    given = {"level": max(level, 0.8), "constraints": limits, "probabilities": p}
    least = vl.minimize_var(returns, method="milp", **given).objective
    result = vl.minimize_var(returns, method=cells_alone, **given)
    assert result.status == "optimal" and result.objective == pytest.approx(least, abs=1e-7)
    assert all(step.bound is None or step.bound <= least + 1e-8 for step in result.trace)


def test_cells_without_a_budget_and_under_a_limit():
    returns = vl.data.factor_model(60, 3)
    given = {"level": 0.85, "constraints": vl.Constraints(-0.2, 1, budget=None, min_return=0.0002)}
    for solve, more in (vl.minimize_var, {}), (vl.maximize_return, {"max_var": 0.01}):
        result = solve(returns, search="cells", **given, **more)
        other = solve(returns, method="milp", **given, **more)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(other.objective, abs=1e-8)


def test_twins_without_a_budget_do_not_stall():
    returns = np.random.default_rng(0).normal(0.002, 0.02, (20, 3))[:, [2, 1, 2]]
    limits = vl.Constraints(-1, 1, budget=None)
    assert vl.minimize_var(returns, 0.8, constraints=limits, search="cells").status == "optimal"


def test_an_unknown_search_is_refused_even_if_no_proof_is_needed():
    with pytest.raises(vl.InputError, match="Did you mean 'cells'"):
        vl.maximize_return(vl.data.factor_model(60, 3), max_var=0.5, search="cels")


def test_cells_prove_that_a_limit_is_out_of_reach():
    returns = vl.data.factor_model(200, 3)
    least = vl.minimize_var(returns, 0.9, search="scenarios").objective
    with pytest.raises(vl.InfeasibleError):
        vl.maximize_return(returns, 0.9, max_var=0.99 * least, search="cells")


@pytest.mark.slow
def test_the_bound_rises_trial_by_trial():
    problem = ScenarioProblem.build(vl.data.factor_model(500, 10), goal=Goal.LEAST_VAR)
    trials = (step for step in minimum.prove(problem) if isinstance(step, TrialStep) and step.bound)
    bounds = [step.bound for step in islice(trials, 4)]
    some_var = problem.objective(problem.region.center())
    assert (np.diff(bounds) > 0).all() and 0.5 * some_var < bounds[-1] < some_var


def test_a_proof_is_reproducible():
    first, second = (vl.minimize_var(vl.data.factor_model(400, 5)) for _ in range(2))
    assert first.status == "optimal" and first.weights.equals(second.weights)
    assert list(map(repr, first.trace)) == list(map(repr, second.trace))


def test_a_trial_that_needs_too_much_memory_proves_nothing(monkeypatch):
    monkeypatch.setattr(simplices, "MOST_BYTES", 3000)
    problem = ScenarioProblem.build(vl.data.factor_model(400, 5), goal=Goal.LEAST_VAR)
    least = vl.minimize_var(problem.returns, method="smoothing").objective
    proof = simplices.SimplicialSearch(SubsystemSearch(problem, Incumbent(problem))).prove(
        0.9 * least, 0
    )
    with pytest.raises(StopIteration) as end:
        while True:
            next(proof)
    assert end.value.value == -np.inf


def test_many_starts_find_the_proven_minimum_under_constraints():
    returns = vl.data.factor_model(200, 5)
    limits = vl.Constraints(-0.1, 0.5, groups={"two": (list(returns.columns[:2]), 0.5, 0.7)})
    proven = vl.minimize_var(returns, 0.95, constraints=limits)
    best = Incumbent(proven.problem)
    search = Multistart(ScenarioLP(proven.problem), best)
    for _ in search.steps():
        if search.rounds == 4:
            break
    assert proven.status == "optimal" and best.value == pytest.approx(proven.objective, rel=3e-3)


@given(seeds)
def test_many_points_are_projected_like_one(seed):
    region = ScenarioProblem.build(
        np.eye(40, 4) / 10, constraints=vl.Constraints(-0.2, 0.6), goal=Goal.LEAST_VAR
    ).region
    points = np.random.default_rng(seed).normal(size=(5, 4))
    expected = np.array([region.project(point) for point in points])
    assert within_bounds(points, region) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("level", "bounds", "words"),
    [
        (
            0.9,
            [-1, 0, 0.2, 0.22],
            "1.0% off the gap of 78.0%. More time tightens the bound, but no",
        ),
        (0.9, [-1, 0, 0.8, 0.95], "A proof may take 4 times as long"),
        (0.9, [-1, 0, 0.6], "seldom in reach"),
        (0.99, [0.2, 0.2], "The tail is short"),
    ],
)
def test_the_outlook_follows_the_pace_of_the_bound(level, bounds, words):
    problem = ScenarioProblem.build(np.full((500, 2), -0.01), level, goal=Goal.LEAST_VAR)
    record = Record(problem)
    for bound in bounds:
        record.add(
            Step(x=np.full(2, 0.5), value=0.01, bound=bound and bound / 100, problem=problem)
        )
        record.began -= 30  # the next step comes half a minute later
    assert words in outlook(record) and "has not improved since 0.0 s" in outlook(record)


def test_a_hopeless_proof_is_not_told_to_allow_more_time():
    result = vl.minimize_var(vl.data.factor_model(1000, 30), time_limit=0.5)
    assert result.status == "limit" and "Allow more time" not in result.message


def test_the_progress_line_says_what_ctrl_c_keeps_unless_it_ends_more(monkeypatch):
    lines = []
    monkeypatch.setenv("VARLEARN_STATIC", "")
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(progress, "_display", lambda: (lines.append, 0.01))
    returns = vl.data.factor_model(500, 10)
    vl.minimize_var(returns, time_limit=0.5)
    assert any(line.endswith("Ctrl-C keeps the portfolio") for line in lines)
    lines.clear()
    with progress.progress(lambda: "one of many"):
        vl.minimize_var(returns, time_limit=0.5)
    assert lines and not any("Ctrl-C" in line for line in lines)


@given(seeds)
def test_the_pool_gives_the_smallest_subsystem_that_fits_until_none_does(seed):
    rng = np.random.default_rng(seed)
    known = [set(rng.choice(20, rng.integers(1, 6), replace=False).tolist()) for _ in range(12)]
    pool = SubsystemPool()
    for members in known:
        pool.add(list(members))
    kept, aside = frozenset({0, 1, 2}), {18, 19}
    for found in map(set, pool.disjoint([18, 19], kept)):
        fitting = [each for each in known if not each & aside]
        assert found in fitting and len(found - kept) == min(len(each - kept) for each in fitting)
        known.remove(found)
        aside |= found - kept
    assert all(each & aside for each in known)


def test_a_proof_is_the_same_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(simplices, "LARGEST_BATCH", 8)  # so that many batches are under way
    traces = []
    for count in "1", "3":
        monkeypatch.setenv("VARLEARN_THREADS", count)
        traces.append(list(map(repr, vl.minimize_var(vl.data.factor_model(400, 5)).trace)))
    assert traces[0] == traces[1]


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_a_worker_of_a_grid_takes_one_core(monkeypatch, backend):
    monkeypatch.delenv("VARLEARN_THREADS", raising=False)
    with joblib.parallel_config(backend=backend):
        table = vl.grid(lambda k: {"cores": core_count()}, {"k": [0, 1]}, jobs=2)
    assert table["cores"].tolist() == [1, 1] and core_count() >= joblib.cpu_count()


def test_a_long_trial_says_how_far_it_has_come(monkeypatch):
    monkeypatch.setattr(rising_bound, "REPORT_EVERY", 1)
    monkeypatch.setattr(simplices, "LARGEST_BATCH", 8)
    result = vl.minimize_var(vl.data.factor_model(400, 5), search="cells")
    reports = [step for step in result.trace if isinstance(step, rising_bound.TrialUnderWay)]
    shares = [step.share_done for step in reports if step.trial == reports[-1].trial]
    assert 0 < shares[0] < 0.5 and shares[-1] > 0.9
    record = Record(result.problem)
    record.add(reports[-1])
    assert "% done" in str(record)
