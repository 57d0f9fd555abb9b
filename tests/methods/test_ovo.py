import pickle

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import peers
from support.seeds import examples, seeds

import varlearn as vl
from varlearn.algorithms.andreani.active_set import model_value
from varlearn.algorithms.andreani.subproblem import Subproblem, steepest_fall
from varlearn.core.polyhedron import Polyhedron
from varlearn.papers import toys
from varlearn.papers.bank import Bank

METHODS = ["cauchy", "bfgs", "separate", "newton"]


@given(seeds, st.booleans())
@examples(30)
def test_the_subproblem_matches_cvxpy(seed, curved):
    rng, x, d = np.random.default_rng(seed), np.array([0.0, 0.3, 0.7]), cp.Variable(3)
    G, roots = rng.normal(size=(3, 3)), rng.normal(size=(3, 3, 2)) * curved
    matrices = [root @ root.T for root in roots] if curved else None
    found = Subproblem(Polyhedron.box(np.zeros(3), np.ones(3), 1.0), 0.4).solve(x, G, matrices)
    models = [g @ d + cp.sum_squares(d @ root) / 2 for g, root in zip(G, roots, strict=True)]
    rules = [cp.sum(d) == 0, x + d >= 0, cp.abs(d) <= 0.4]
    least = cp.Problem(cp.Minimize(cp.maximum(*models)), rules).solve(solver="CLARABEL")
    assert model_value(found, G, matrices) == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_convex_minimax_matches_cvxpy(method):
    centres, x = np.random.default_rng(1).normal(size=(6, 3)), cp.Variable(3)
    limits = vl.Constraints(-2, 2, None, linear=([1, 1, 1], -0.5))
    functions = [lambda x, c=c: (x - c) @ (x - c) for c in centres]
    result = vl.minimize_order_value(
        functions, 6, 3, constraints=limits, method=method, epsilon=1e-4
    )
    least = peers.solve(
        cp.Minimize(cp.maximum(*(cp.sum_squares(x - c) for c in centres))), [cp.sum(x) <= -0.5]
    )
    assert result.objective == pytest.approx(least, abs=1e-2 if method == "cauchy" else 2e-3)
    assert result.trace.to_frame()["value"].is_monotonic_decreasing


def test_a_step_records_its_quantities():
    result = toys.valley()
    for step in result.trace[1:]:
        assert step.ranking[1] == step.chosen and step.near.tolist() == [step.chosen]
        assert step.x == pytest.approx(step.origin + step.trials[-1] * step.direction)
    assert any(len(step.active) for step in result.trace[1:])
    assert steepest_fall(result.problem, result.trace[0].x, 1e-6) > 1
    assert steepest_fall(result.problem, np.array([1, 0.5]), 1e-6) == 0


def test_the_update_is_skipped_and_reset_by_the_papers_rules():
    def first(function):
        return (
            vl.minimize_order_value(function, 1, 1, start=[0.5], steps=1, radius=1).trace[1].update
        )

    assert [first(f) for f in (np.cos, np.square, lambda x: 1e4 * x**2)] == [
        "skipped",
        "updated",
        "reset",
    ]


def test_several_starts_find_the_hidden_circle_and_the_fit_ignores_outliers():
    circle = toys.find_circle(toys.hidden_circle(), 15)
    assert (circle.trace.to_frame()["kind"] == "Start").sum() == 10
    assert circle.weights.tolist() == pytest.approx([0.3, -0.2, 0.5], abs=0.02)
    assert toys.fit_line(toys.points_on_a_line(), 30).weights.tolist() == pytest.approx(
        [1, 2], abs=0.1
    )


@pytest.mark.parametrize(
    ("p", "worth"),
    [(10, 73.86), (50, 63.48), (100, 59.52), (500, 56.64), (700, 55.92), (999, 55.67)],
)
def test_the_bank(p, worth):
    result = Bank().solve(p)
    assert -result.objective == pytest.approx(worth, abs=0.01)
    assert p < 100 or result.weights["r"] == pytest.approx((np.sqrt(1 + 2 / 0.6) - 1) / 2, abs=1e-3)


def test_the_banks_parameters_are_open():
    bank = Bank(
        worth=10, reserves=0.2, kappa=1.0, screening=3, highest_rate=0.6, scenarios=50, seed=1
    )
    result = bank.solve(25)  # it compares the gradients with differences
    assert all(map(result.problem.feasible, bank.sample(50, np.random.default_rng(0))))
    with pytest.raises(vl.InputError, match="0.03 for 3 %"):
        Bank(bill_rate=3)


def test_a_cauchy_trace_holds_no_copy_of_the_values():
    trace = Bank().solve(900, method="cauchy", steps=300).trace
    assert len(pickle.dumps(trace)) < 1500 * len(trace)


@pytest.mark.parametrize("p", [590, 597, 601, 602, 605])
@pytest.mark.slow
def test_bfgs_stays_convex_along_a_straight_valley(p):
    bank = Bank()
    result = bank.solve(p, start=bank.solve(900).weights, stop=1e-12)
    assert result.weights["N"] == pytest.approx(69.35, abs=0.01)
    assert min(np.linalg.eigvalsh(step.matrix)[0] for step in result.trace[1:]) > -1e-9


def test_refusals():
    with pytest.raises(vl.InputError, match="only 2 functions"):
        vl.minimize_order_value(lambda x: x, 3, 2)
    with pytest.raises(vl.InputError, match=r"hessians has the shape \(2, 2\)"):
        vl.minimize_order_value(lambda x: x**2, 2, 2, hessians=lambda x: np.eye(2), method="newton")


def bowl(x):
    return (x - 2) @ (x - 2)


@pytest.mark.parametrize(
    ("bounds", "count", "start"),
    [
        ((-5, 5), 2, None),
        (([-5, -3], [5, 3]), 2, None),
        ((0, 10), 2, None),
        ((-1, 1), 2, [1, 1]),
        ((), 1, None),
    ],
)
def test_a_budget_that_is_surely_not_meant_is_kept_with_a_warning(bounds, count, start):
    with pytest.warns(vl.DataWarning, match="budget=None"):
        result = vl.minimize_order_value(
            bowl, 1, count, constraints=vl.Constraints(*bounds), start=start, samples=5
        )
    assert result.weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("constraints", "start"),
    [
        (vl.Constraints(), None),
        (vl.Constraints(), [1, 1]),
        (vl.Constraints(-1, 2), None),
        (vl.Constraints(None, None), None),
        (vl.Constraints(-5, 5, budget=1.0), [3, 3]),
        (vl.Constraints(-5, 5), [2, -1]),
    ],
)
def test_a_budget_that_may_be_meant_gets_no_warning(constraints, start):
    result = vl.minimize_order_value(bowl, 1, 2, constraints=constraints, start=start, samples=5)
    assert result.weights.tolist() == pytest.approx([0.5, 0.5], abs=1e-3)


def test_the_other_solvers_speak_of_the_budget_too():
    with pytest.warns(vl.DataWarning, match="budget=None"):
        vl.minimize_constrained(bowl, 2, constraints=vl.Constraints(-5, 5))
    with pytest.raises(vl.InfeasibleError, match="budget=None"):
        vl.minimize_sparse(bowl, 2, 1, constraints=vl.Constraints(2, 5))


def test_the_banks_gradients_agree_with_complex_steps_of_the_papers_formulas():
    def worth(M, N, e, r, s, D, z):
        over = 5 / N * (e - N / 5 * 0.9)
        at_risk = (np.sqrt(over**2 + 1e-4) - over) / 2 + 0.1
        return (
            1.03 * M
            - s * D
            - D / 2
            + 0.99995 * (1 + r) * N * np.exp(-0.6 * r**2) * (1 - z * at_risk)
        )

    bank = Bank(scenarios=7)
    for x in bank.sample(20, np.random.default_rng(0)):
        slopes = [worth(*(x + 1e-20j * axis), bank.z).imag / 1e-20 for axis in np.eye(6)]
        assert bank.losses(x) == pytest.approx(-worth(*x, bank.z))
        assert bank.gradients(x) == pytest.approx(-np.array(slopes).T)
