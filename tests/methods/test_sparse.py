from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from support import peers
from support.optional import needs_scip
from support.seeds import examples, seeds
from support.sparse_toys import random_toy

import varlearn as vl
from varlearn import theorems
from varlearn.algorithms.branda import stationarity
from varlearn.algorithms.branda.risk import FACTORS, MomentProblem
from varlearn.core.tree import NodeStep
from varlearn.fast.sparse import diagonal, perspective, search, swap_gains
from varlearn.papers import branda, toys


def by_enumeration(mean, root, count, factor, limits):
    x, allowed = cp.Variable(len(mean)), cp.Parameter(len(mean))
    risk = cp.norm(root @ x) if factor is None else factor * cp.norm(root @ x) - mean @ x
    rules = [*peers.allowed(x, mean, limits), cp.multiply(1 - allowed, x) == 0]
    model, best = cp.Problem(cp.Minimize(100 * risk), rules), np.inf
    for support in combinations(range(len(mean)), count):
        allowed.value = 1.0 * np.isin(range(len(mean)), support)
        best = min(best, model.solve(solver="CLARABEL") / 100)
    return best**2 if factor is None else best


@given(seeds)
@examples(120)
def test_the_proven_optimum_matches_enumeration(seed):
    returns, level, limits, p = peers.random_problem(seed, (10, 14), (4, 7), bounded=True)
    mean, count, risk = p @ returns, 2 + seed % 3, [*FACTORS, "variance"][seed % 5]
    root = (returns - mean)[: 3 if seed % 4 == 0 else None] / 3  # three rows make it singular
    root[:, 0] *= seed % 7 > 0  # cash
    least = by_enumeration(
        mean, root, count, FACTORS[risk](level) if risk in FACTORS else None, limits
    )
    given = {"risk": risk, "level": level, "constraints": limits}
    if least == np.inf:
        with pytest.raises(vl.InfeasibleError, match="max_assets"):
            vl.minimize_sparse_risk(mean, root.T @ root, count, **given)
    else:
        result = vl.minimize_sparse_risk(mean, root.T @ root, count, **given)
        assert result.objective == pytest.approx(
            least, rel=2e-6, abs=1e-10 if risk == "variance" else 1e-8
        )
        assert result.status == "optimal" and np.count_nonzero(result.weights) <= count


@pytest.mark.parametrize("risk", ["cvar", "variance"])
@needs_scip
def test_scip_agrees(risk):
    returns = vl.data.factor_model(300, 9)
    ours, scip = (
        vl.minimize_sparse_risk(returns.mean(), returns.cov(), 3, risk=risk, method=m)
        for m in ("auto", "scip")
    )
    assert scip.objective == pytest.approx(ours.objective, rel=1e-6) and scip.gap < 1e-4


def test_the_normal_factors():
    assert FACTORS["cvar"](0.9) == pytest.approx(
        stats.norm.expect(lb=stats.norm.ppf(0.9), conditional=True)
    )


@given(seeds)
@examples(20)
def test_the_water_level_and_the_diagonal(seed):
    rng, b = np.random.default_rng(seed), cp.Variable(6)
    w, root = rng.exponential(size=6) + 0.1, rng.normal(size=(9, 6))
    least = cp.Problem(cp.Minimize(w**2 @ cp.inv_pos(b)), [b <= 1, cp.sum(b) <= 3]).solve(
        solver="CLARABEL"
    )
    assert w @ np.maximum(w, perspective.water_level(w, 3)) == pytest.approx(least, rel=1e-5)
    Q, d = root.T @ root, cp.Variable(6, nonneg=True)
    most = cp.Problem(cp.Maximize(d @ (1 / np.diag(Q))), [Q - cp.diag(d) >> 0]).solve(
        solver="CLARABEL"
    )
    ours = diagonal.largest_diagonal(Q, np.ones(6))
    assert np.linalg.eigvalsh(Q - np.diag(ours))[0] > 0 and ours @ (1 / np.diag(Q)) > most - 0.05


@pytest.mark.parametrize("y", [0, 1])
@pytest.mark.parametrize("method", ["scholtes", "kanzow_schwartz", "direct"])
def test_a_local_method_ends_m_stationary(method, y):
    result = branda.solve(vl.data.diagonal_instance(30), method=method, y=y)
    assert np.count_nonzero(result.weights) <= 10 and result.status == "stationary"
    assert stationarity.m_stationary(result.problem, result.weights.to_numpy()).holds
    ts = [step.t for step in result.trace[1:-1]]
    assert ts == pytest.approx(
        [0] if method == "direct" else [1, 1e-2, 1e-4, 1e-6, 1e-8][: len(ts)]
    )
    assert toys.nearest_axis(method=method, y=y).weights.tolist() == pytest.approx(
        [0, -2], abs=1e-4
    )


@pytest.mark.parametrize(
    ("target", "k"), [([2, 2.1], 1), ([1, 1.1], 1), ([4, 3, 3], 2), ([1, 1], 1), ([-3, 2, 2, 2], 2)]
)
@pytest.mark.slow
def test_scholtes_keeps_the_largest_entries(target, k):
    result = vl.minimize_sparse(lambda x: ((x - target) ** 2).sum(), len(target), k)
    assert result.objective == pytest.approx(np.sort(np.square(target))[:-k].sum(), abs=1e-6)


def test_the_multipliers_keep_the_choice_without_slsqp(monkeypatch):
    monkeypatch.setattr("varlearn.algorithms.branda.subproblem.FEW_VARIABLES", 0)
    result = vl.minimize_sparse(lambda x: ((x - [2, 2.1]) ** 2).sum(), 2, 1)
    largest = [step.x.max() for step in result.trace[2:]]
    assert min(largest) > 1.99 and np.ptp(largest) < 1e-3


@pytest.mark.slow
def test_scholtes_on_small_problems_beside_enumeration_and_slsqp(request):
    ours = theirs = 0
    for seed in range(request.config.getoption("toys") // 4):
        toy = random_toy(seed)
        result, least = toy.solve(), toy.least()
        assert result.status == "stationary" and result.objective >= least - 1e-5, seed
        assert all(step.kkt <= 1e-4 for step in result.trace[1:-1]), seed
        ours += result.objective <= least + 1e-5
        theirs += toy.by_slsqp() <= least + 1e-5
        for check in "local_minimum", "strong_limit", "regular_subproblems":
            verdict = getattr(theorems.branda, check)(result).verdict
            assert verdict == "holds" or (toy.budget and verdict == "does not apply"), seed
    assert ours >= theirs


def in_disc(objective, centre, radius):
    return vl.minimize_sparse(
        objective, 2, 1, inequalities=lambda x: ((x - centre) ** 2).sum() - radius**2
    )


def test_a_disc_that_only_touches_an_axis_has_no_s_stationary_limit():
    result = in_disc(lambda x: x[0] + 10 * x[1], [0.5, 1], 1)
    report = theorems.branda.strong_limit(result)
    assert result.weights.tolist() == pytest.approx([0.5, 0], abs=1e-3)
    assert report.verdict == "does not apply" and not report.conclusions[0].true


def test_an_infeasible_run_refutes_nothing_and_a_slack_constraint_is_not_active():
    lost = in_disc(lambda x: x @ x, [1, 1], 0.5)
    for check in "local_minimum", "strong_limit", "regular_subproblems":
        assert getattr(theorems.branda, check)(lost).verdict == "does not apply"
    assert (
        theorems.branda.regular_subproblems(vl.minimize_sparse(lambda x: x @ x, 2, 1)).verdict
        == "holds"
    )


def test_a_disc_that_barely_crosses_an_axis_is_regular():
    assert theorems.branda.regular_subproblems(in_disc(np.sum, [2, 0.999], 1)).verdict == "holds"


@pytest.mark.parametrize("options", [{"shrink": 1e-6}, {"t": 1e-6}])
@pytest.mark.slow
def test_a_run_without_a_trend_does_not_vouch_for_a_touching_disc(options):
    disc = {"inequalities": lambda x: ((x - [2, 1]) ** 2).sum() - 1}
    result = vl.minimize_sparse(np.sum, 2, 1, **disc, **options)
    assert theorems.branda.strong_limit(result).verdict in ("inconclusive", "does not apply")


def test_convexity_is_tried_far_off_but_only_where_the_function_is_defined():
    bell = vl.minimize_sparse(lambda x: -np.exp(-((x - [1, 2]) ** 2).sum() / 50), 2, 1)
    assert theorems.branda.local_minimum(bell).verdict == "does not apply"
    logarithm = vl.minimize_sparse(lambda x: x[0] - np.log(x[0] + 0.5) + (x[1] - 0.1) ** 2, 2, 1)
    assert theorems.branda.local_minimum(logarithm).verdict == "holds"


@pytest.mark.slow
def test_awkward_problems_get_sensible_ends():
    steep = vl.minimize_sparse(lambda x: np.cosh(x - [3, 15]).sum(), 2, 1)
    assert steep.weights.tolist() == pytest.approx([0, 15], abs=0.01)
    limits = vl.Constraints([1e-3, -5000, -5000], 5000, budget=None)
    forced = vl.minimize_sparse(
        lambda x: ((x - [0, 2000, 3000]) ** 2).sum(), 3, 2, constraints=limits
    )
    assert forced.weights.tolist() == pytest.approx([1e-3, 0, 3000], abs=1e-2)
    assert vl.minimize_sparse(lambda x: x[1] ** 2 - x[0], 2, 1, time_limit=2).status == "limit"


def with_a_target(assets, periods, seed):
    returns = vl.data.factor_model(periods, assets, seed=seed)
    mean = returns.mean().to_numpy()
    target = np.quantile(mean, 0.7)
    return mean, returns.cov().to_numpy(), {"linear": ([mean, -mean], [target, -target])}


@given(seeds)
@examples(5)
def test_the_estimate_of_an_exchange_is_exact_where_no_bound_binds(seed):
    mean, Q, target = with_a_target(9, 30, seed % 1000)
    limits = vl.Constraints(-1e3, 1e3, **target)
    problem = MomentProblem.build(mean, Q, 4, "variance", 0.95, limits, 1e-6)
    x = problem.on_support(np.arange(4), np.full(9, 0.25))
    found = swap_gains.exchanges(problem, x)
    for row, entering in np.argwhere(np.isfinite(found.change))[::4]:
        w, support = cp.Variable(4), [*found.staying[row], entering]
        rules = [cp.sum(w) == 1, 1e3 * mean[support] @ w == 1e3 * mean @ x]
        least = cp.Problem(
            cp.Minimize(cp.quad_form(w, 1e4 * Q[np.ix_(support, support)])), rules
        ).solve("CLARABEL")
        assert problem.objective(x) + found.change[row, entering] == pytest.approx(
            least / 1e4, rel=1e-4
        )
        assert found.portfolio(row, entering)[support] == pytest.approx(w.value, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_swaps_find_the_best_team_before_the_tree(seed):
    """Three assets with two equations have one free weight, so all 34,220 sets can be tried."""
    mean, Q, target = with_a_target(60, 25, seed)
    sets = np.array(list(combinations(range(60), 3)))
    rows = np.stack([np.ones(sets.shape), mean[sets]], axis=1)
    x = np.linalg.pinv(rows) @ [1, target["linear"][1][0]]
    line, C = np.cross(rows[:, 0], rows[:, 1]), Q[sets[:, :, None], sets[:, None]]
    low = np.where(line > 0, -x / line, -np.inf).max(axis=1)
    high = np.where(line < 0, -x / line, np.inf).min(axis=1)
    t = np.clip(
        -np.einsum("si,sij,sj->s", line, C, x) / np.einsum("si,sij,sj->s", line, C, line), low, high
    )
    x = x + t[:, None] * line
    least = np.einsum("si,sij,sj->s", x, C, x)[low <= high].min()

    problem = MomentProblem.build(mean, Q, 3, "variance", 0.95, vl.Constraints(**target), 1e-6)
    root = next(step for step in search.prove(problem) if isinstance(step, NodeStep))
    assert root.best == pytest.approx(least, rel=1e-6)


def test_the_conditions_return_their_multipliers():
    problem, x = toys.nearest_axis().problem, np.array([0.0, -2])
    assert stationarity.s_stationary(problem, x, np.array([1, 0])).gamma == pytest.approx([2, 0])
    assert (
        stationarity.m_stationary(problem, 0 * x).holds and stationarity.cc_mfcq(problem, x).holds
    )
    assert not stationarity.s_stationary(problem, 0 * x, np.array([1, 0])).holds
    long_only = vl.minimize_sparse_risk([0, 0, 0], np.eye(3), 2)
    broken = stationarity.cc_mfcq(long_only.problem, long_only.weights.to_numpy())
    assert not broken.holds and broken.gamma.sum() == pytest.approx(broken.inequalities.sum()) == 1


@pytest.mark.slow
def test_a_run_that_ends_infeasible_says_so():
    result = vl.minimize_sparse(np.sum, 2, 1, equalities=lambda x: x - 1)
    assert result.weights is None and "ends infeasible" in result.message


def test_a_time_limit_leaves_a_valid_bound():
    instance = vl.data.diagonal_instance(60)
    early = branda.solve(instance, diagonal=0, time_limit=1)
    assert (
        early.status == "limit"
        and early.bound < branda.solve(instance).objective <= early.objective + 1e-9
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"constraints": vl.Constraints(upper=0.3)}, "least workable number is 4"),
        ({"constraints": vl.Constraints(lower=0.1)}, "least workable number is 5"),
        ({"risk": "robust"}, "Did you mean 'robust_var'"),
        ({"diagonal": 2}, "semidefinite"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(ValueError, match=message):
        vl.minimize_sparse_risk(np.zeros(5), np.eye(5), 3, **given)


def test_both_instance_formats(tmp_path):
    files = {"a.txt": "2\n.1 0\n.2 0", "a.mat": "2\n4 1\n1 9", "a.bds": ".1 .6\n.1 .7"}
    files |= {"port.txt": "2\n.1 2\n.2 3\n1 1 1\n1 2 .5\n2 2 1", "cut.txt": "2\n.1 2\n.2 3\n1 1 1"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert [part.tolist() for part in vl.data.read_instance(tmp_path / "a.txt")] == [
        [0.1, 0.2],
        [[4, 1], [1, 9]],
        [0.6, 0.7],
    ]
    assert vl.data.read_instance(tmp_path / "port.txt").covariance.tolist() == [[4, 3], [3, 9]]
    for name, message in ("cut.txt", "not an OR-Library file"), ("none.txt", "Cannot read"):
        with pytest.raises(vl.InputError, match=message):
            vl.data.read_instance(tmp_path / name)
