"""A library's failure is never read as an answer. Here each of their statuses is forced on us."""

import re
from itertools import count

import numpy as np
import pytest
import scipy.optimize
from highspy import HighsModelStatus

import varlearn as vl
from varlearn.core.highs import ANSWERS, LinearProgram

RETURNS = vl.data.factor_model(30, 4)
NO_ANSWERS = [status for status in HighsModelStatus.__members__.values() if status not in ANSWERS]
PROBLEMS = {
    "band": lambda: vl.minimize_cvar(RETURNS, 0.9),
    "lp": lambda: vl.minimize_cvar(RETURNS, 0.9, method="lp"),
    "simplex": lambda: vl.minimize_cvar(RETURNS, 0.9, method="simplex"),
    "var": lambda: vl.minimize_var(RETURNS, 0.9),
    "cuts": lambda: vl.minimize_var(RETURNS, 0.9, method="branch_and_cut", time_limit=3),
    "milp": lambda: vl.minimize_var(RETURNS, 0.9, method="milp"),
    "cauchy": lambda: vl.minimize_var(RETURNS, 0.9, method="ovo", curvature="cauchy"),
    "max_var": lambda: vl.maximize_return(RETURNS, 0.9, max_var=0.02),
    "max_cvar": lambda: vl.maximize_return(RETURNS, 0.9, max_cvar=0.03),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_when_highs_never_answers(name, monkeypatch):
    for status in NO_ANSWERS:
        monkeypatch.setattr(LinearProgram, "_run", lambda *_, end=status, **__: end)
        result = PROBLEMS[name]()
        assert result.status == "limit" and re.search("HiGHS could not|leave a gap", result.message)


@pytest.mark.parametrize("name", ["band", "lp", "simplex", "var", "cuts"])
@pytest.mark.parametrize("status", [HighsModelStatus.kInfeasible, HighsModelStatus.kUnbounded])
def test_an_impossible_answer_is_a_failure(name, status, monkeypatch):
    monkeypatch.setattr(LinearProgram, "_run", lambda *_, **__: status)
    assert PROBLEMS[name]().status == "limit"


def test_a_second_try_mends_a_single_failure(monkeypatch):
    run, calls = LinearProgram._run, count()

    def every_other(self, long=False):
        return run(self, long) if next(calls) % 2 else HighsModelStatus.kUnknown

    right = PROBLEMS["var"]().objective
    monkeypatch.setattr(LinearProgram, "_run", every_other)
    result = PROBLEMS["var"]()
    assert result.status == "optimal" and result.objective == pytest.approx(right)


def test_a_node_whose_lp_fails_stays_in_the_bound(monkeypatch):
    def solve():
        return vl.minimize_var(RETURNS.head(10), 0.8, method="branch_and_cut")

    run, calls = LinearProgram._run, count()

    def fails_for_a_while(self, long=False):
        return HighsModelStatus.kSolveError if 2 <= next(calls) < 10 else run(self, long)

    right = solve().objective
    monkeypatch.setattr(LinearProgram, "_run", fails_for_a_while)
    result = solve()
    assert result.status == "limit" and result.bound < right <= result.objective + 1e-12
    assert any("parent's bound" in step.explain() for step in result.trace)


def test_a_bound_allows_for_the_tolerance_on_reduced_costs():
    program = LinearProgram([1, 1 - 5e-10], np.ones((1, 2)), (1, 1), (0, 1))
    program.set_basis([0, -1], [-1])  # HiGHS takes the dearer variable for optimal
    found = program.solve()
    assert found.value == 1 and 1 - 1e-9 < found.bound <= 1 - 5e-10


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow
def test_the_big_m_bound_holds_among_quiet_assets(seed):
    rng = np.random.default_rng([77, seed])
    returns = rng.normal(0.002, 0.05, (20, int(rng.integers(3, 6))))
    returns[:, :2] = rng.normal(10.0 ** -rng.integers(4, 8), 10.0 ** -rng.integers(4, 8), (20, 2))
    reached, milp = (
        vl.minimize_var(returns, 0.9, constraints=vl.Constraints(-1, 1), method=method)
        for method in ("auto", "milp")
    )
    assert milp.bound <= reached.objective + 1e-14


@pytest.mark.parametrize("status", range(2, 10))
def test_when_slsqp_breaks_down(status, monkeypatch):
    def broken(function, start, **_):
        return scipy.optimize.OptimizeResult(x=start, status=status, message="it broke")

    monkeypatch.setattr(scipy.optimize, "minimize", broken)
    for method in "nlp", "smoothing":
        result = vl.minimize_var(RETURNS, 0.9, method=method)
        assert result.status == "limit" and "it broke" in result.message
    bowl = vl.minimize_order_value(lambda x: (x - 3) ** 2, 1, 1, start=[0.0])
    assert bowl.weights[0] == pytest.approx(3, abs=1e-2)  # by the LP's directions
