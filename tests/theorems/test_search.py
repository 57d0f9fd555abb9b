import sys

import numpy as np
import pandas as pd
import pytest

import varlearn as vl
from varlearn import theorems


def rebuilt(found):
    exec(repr(found).partition("\n")[2], scope := {})
    return scope["table"]


def subadditive(table):
    alone = vl.value_at_risk(-table[:, [0, 1]], 0.75).sum()
    return vl.value_at_risk(-table[:, :2].sum(axis=1), 0.75) <= alone + 1e-12


def cvar_is_enough(table):
    x = vl.minimize_cvar(table, 0.75).weights
    return vl.value_at_risk(-table @ x, 0.75) <= vl.minimize_var(table, 0.75).objective + 1e-4


@pytest.mark.parametrize("claim", [subadditive, cvar_is_enough])
@pytest.mark.slow
def test_the_search_shrinks_to_a_failure_that_rests_on_no_tie(claim):
    found = theorems.counterexample(claim)
    table = rebuilt(found)
    assert not claim(found.first) and np.abs(table).sum() < np.abs(found.first).sum()
    nudges = np.random.default_rng(5).normal(0, 1e-6, (10, *table.shape))
    assert table.size <= 15 and not any(claim(table + nudge) for nudge in nudges)


@pytest.mark.parametrize(
    "correlation",
    [lambda t: np.corrcoef(t[:, 0], t[:, 1])[0, 1], lambda t: pd.DataFrame(t).corr()[0][1]],
)
def test_it_never_ends_in_a_nan(correlation):
    found = theorems.counterexample(lambda table: bool(abs(correlation(table)) < 0.9))
    assert abs(correlation(found.table)) >= 0.9


def test_a_claim_that_fails_only_at_a_tie_is_said_to():
    found = theorems.counterexample(lambda table: table[0, 0] != table[0, 1], tries=100)
    assert found.at_a_tie and "only at a tie" in repr(found) and found.table.shape == (1, 2)


def labelled(rng):
    return pd.DataFrame(rng.integers(-9, 9, (3, 3)) / 100, ["war", "peace", "boom"], list("ABC"))


def test_labels_are_kept():
    found = theorems.counterexample(lambda table: bool(table.loc["boom", "B"] < 0.035), labelled)
    assert rebuilt(found).to_dict() == {"B": {"boom": 0.04}} and found.first.shape == (3, 3)


def test_a_claim_for_arrays_still_gets_arrays():
    found = theorems.counterexample(lambda table: table[:, 1].max() < 0.035, labelled)
    assert found.table.tolist() == [[0, 0.04]]


@pytest.mark.parametrize("level", [0.95, 0.99])
def test_the_default_family_suits_any_level(level):
    found = theorems.counterexample(lambda t: vl.value_at_risk(t[:, 0], level) < 1, tries=5)
    assert found.table is None and found.tried == 5


def test_toys_made_of_functions():
    def no_lower_than_at_zero(bowls):
        return min(bowls([0.0])) <= min(bowls([2.0])) + 0.5

    found = theorems.counterexample(no_lower_than_at_zero, theorems.small_bowls)
    assert rebuilt(found).table.to_numpy().tolist() == [[1, 2, 0]]

    def powers(rng):
        k = rng.integers(1, 5)
        return lambda x: x**k

    assert theorems.counterexample(lambda f: f(-1) > 0, powers).table(-1) == -1


def test_the_search_claims_nothing_more():
    assert theorems.counterexample(lambda table: table.max() < 1, tries=20).table is None
    with pytest.raises(vl.InputError, match="True or False"):
        theorems.counterexample(lambda table: None)
    with pytest.raises(vl.InputError, match="Every table"):
        theorems.counterexample(lambda t: vl.maximize_return(t, 0.5, max_cvar=-1), tries=2)


def dated(rng):
    days = pd.date_range("2020", periods=8)
    return pd.DataFrame(rng.integers(-9, 10, (8, 2)) / 100, days, ["A", "B"])


def test_a_silent_nan_of_pandas_refutes_nothing():
    def tail_mean_is_larger(table):
        quantile = table.A.quantile(0.95)
        return table.A[quantile < table.A].mean() >= quantile

    assert theorems.counterexample(tail_mean_is_larger, dated, tries=40).table is None
    with pytest.raises(vl.InputError, match="NaN"):
        theorems.counterexample(lambda table: table.A.rolling(10).std().max() >= 0, dated, tries=2)


def test_a_debugger_stays_in_charge_of_a_claim():
    def debugger(*_):
        return None

    earlier = sys.gettrace()
    sys.settrace(debugger)
    try:
        assert theorems.counterexample(lambda _: sys.gettrace() is debugger, tries=3).table is None
    finally:
        sys.settrace(earlier)


def test_dates_texts_and_mistyped_labels():
    found = theorems.counterexample(lambda table: table.resample("2D").sum().A.max() < 0.1, dated)
    assert rebuilt(found).resample("2D").sum().A.max() >= 0.1
    found = theorems.counterexample(lambda t: t.A.max() < 0.05, lambda g: dated(g).assign(name="x"))
    assert "cannot be shrunk" in repr(found)
    with pytest.raises(KeyError, match="Z"):
        theorems.counterexample(lambda table: table["Z"].max() < 1, dated)


def test_check_all_says_why_it_leaves_a_theorem_out():
    normal = vl.minimize_sparse_risk([0.01, 0.02], np.eye(2), 1, risk="cvar")
    assert "robust" in theorems.check_all(normal).not_run["Branda, worst cases"]
    long = np.random.default_rng(0).normal(0, 0.01, (61, 2))
    assert "60 scenarios" in theorems.check_all(long).not_run["Pang, Lemma 3.2"]
