"""The answer does not depend on the units, or on a huge bound that stands for "none"."""

import numpy as np
import pytest

import varlearn as vl
from varlearn import Constraints

pytestmark = pytest.mark.slow
RETURNS = vl.data.factor_model(60, 4)


@pytest.mark.parametrize("scale", [1e-9, 1e-5, 1, 1e6])
@pytest.mark.parametrize("budget", [1, 1e8])
def test_a_quadratic_on_the_simplex(scale, budget):
    def f(x):
        return scale * (x / budget) ** 2 @ [1, 2, 3]

    limits = Constraints(upper=None, budget=budget)
    for result, shares in [
        (vl.minimize_constrained(f, 3, constraints=limits), [6, 3, 2]),
        (vl.minimize_order_value([f], 1, 3, constraints=limits), [6, 3, 2]),
        (vl.minimize_sparse(f, 3, 2, constraints=limits), [2, 1, 0]),
    ]:
        assert (result.weights / budget).tolist() == pytest.approx(
            shares / np.sum(shares), abs=5e-3
        )


@pytest.mark.parametrize("scale", [1e-8, 1e6])
def test_a_constraint_in_other_units(scale):
    result = vl.minimize_constrained(sum, 2, inequalities=lambda x: scale * (x @ x - 2))
    assert result.status == "stationary" and result.weights.tolist() == pytest.approx(
        [-1, -1], abs=1e-4
    )


@pytest.mark.parametrize("scale", [1e-8, 1, 1e5])
def test_a_global_proof_in_other_units(scale):
    def f(x):
        return scale * (np.sin(3 * x[0]) + 0.3 * x[0])

    given = {"constraints": Constraints(-4, 4, None), "curvature": 9 * scale, "start": [3.5]}
    result, least = (
        vl.minimize_constrained(f, 1, method="4.2", **given),
        f([np.linspace(-4, 4, 10**5)]).min(),
    )
    assert "if `curvature` is right" in result.message and result.bound <= least
    assert result.objective / least == pytest.approx(1)


@pytest.mark.parametrize("size", [1e-3, 1, 30, 1e4])
def test_sparse_variables_of_any_size(size):
    result = vl.minimize_sparse(lambda x: sum((x - size * np.array([1, -3, 2])) ** 2), 3, 1)
    assert (result.weights / size).tolist() == pytest.approx([0, -3, 0], abs=1e-3)


@pytest.mark.parametrize("solve", [vl.minimize_cvar, vl.minimize_var])
def test_loose_bounds_without_a_budget(solve):
    invested = Constraints(0, 1e9, None, groups={"all": (list(RETURNS), 1, 1)})
    assert solve(RETURNS, 0.9, constraints=invested).objective == pytest.approx(
        solve(RETURNS, 0.9).objective
    )
    tight, loose = (solve(RETURNS, 0.9, constraints=Constraints(-w, w, 0, 2e-4)) for w in (10, 1e8))
    assert loose.status == "optimal" and loose.objective == pytest.approx(tight.objective)


@pytest.mark.parametrize("upper", [None, 1e14])
def test_a_risk_limit_in_money_without_a_budget(upper):
    def best(limit):
        limits = Constraints(0, upper, None)
        return vl.maximize_return(RETURNS + 0.002, max_cvar=limit, constraints=limits).objective

    assert best(1e7) == pytest.approx(1e4 * best(1e3))
