import tracemalloc

import numpy as np
import pandas as pd
import pytest

import varlearn as vl

GOOD = vl.data.factor_model(200, 3).set_axis(["A", "B", "C"], axis=1)
SOLVERS = [
    vl.minimize_cvar,
    lambda *a, **k: vl.maximize_return(*a, max_cvar=1e3, **k),
    lambda *a, **k: vl.efficient_frontier(*a, points=2, **k),
]
ENTRIES = [vl.value_at_risk, vl.conditional_value_at_risk, *SOLVERS]


def spoiled(value):
    table = GOOD.astype(object if isinstance(value, str) else float)
    table.loc[17, "B"] = value
    return table


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        (GOOD, {"level": 95}, "Did you mean 0.95"),
        (GOOD, {"level": 1}, "strictly between"),
        (GOOD, {"level": "high"}, "level must be a finite number"),
        (spoiled(np.nan), {}, "nan in row 17, column 'B'"),
        (spoiled(np.nan).astype("Float64"), {}, "nan in row 17, column 'B'"),
        (spoiled(-np.inf), {}, "-inf in row 17, column 'B'"),
        (spoiled("n/a"), {}, "'n/a' in row 17, column 'B'"),
        (GOOD.assign(day=pd.Timestamp("2020-01-01")), {}, "'day'.*make it the index"),
        (GOOD.set_axis(["A", "B", "A"], axis=1), {}, "'A' more than once"),
        (GOOD[:0], {}, "empty"),
        (np.zeros((3, 3, 3)), {}, "must be a table"),
        ("prices.csv", {}, "must be a table"),
        (GOOD, {"probabilities": np.ones(200)}, "add up to 200"),
        (GOOD, {"probabilities": [0.5, 0.5]}, "200 rows"),
        (GOOD, {"probabilities": np.r_[-1, 2, np.zeros(198)]}, "negative in row 0"),
        (GOOD, {"probabilities": np.r_[1, np.nan, np.zeros(198)]}, "nan for row 1"),
    ],
)
def test_bad_input_is_named(entry, table, arguments, message):
    with pytest.raises(vl.InputError, match=message):
        entry(table, **arguments)


@pytest.mark.parametrize("entry", ENTRIES)
def test_a_tail_probability_as_level(entry):
    with pytest.warns(vl.DataWarning, match="confidence.*level=0.95"):
        entry(GOOD, 0.05)


@pytest.mark.parametrize("entry", SOLVERS)
@pytest.mark.parametrize(
    ("table", "kind"),
    [
        (100 * (1 + GOOD).cumprod(), "prices"),
        (0.01 * (1 + GOOD).cumprod(), "prices"),
        (GOOD.assign(C=50 + GOOD["C"]), "prices: column C "),
        (100 * GOOD, "percents"),
        (100 * vl.data.currencies(["CHF", "SEK"]), "percents"),
    ],
)
def test_prices_and_percents(entry, table, kind):
    with pytest.warns(vl.DataWarning, match=f"looks like {kind}"):
        entry(table)


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize("factor", [1e-4, 1e4])
@pytest.mark.filterwarnings("ignore:returns looks like")
def test_units_do_not_change_the_weights(method, factor):
    def weights(factor):
        rules = vl.Constraints(min_return=factor * GOOD.mean().mean())
        return vl.minimize_cvar(factor * GOOD, constraints=rules, method=method).weights.to_numpy()

    assert weights(factor) == pytest.approx(weights(1), abs=1e-9)


@pytest.mark.parametrize("entry", ENTRIES)
def test_the_callers_arrays_are_unchanged(entry):
    returns, p = GOOD.to_numpy().copy(), np.full(200, 0.005000001)
    entry(returns, probabilities=p)
    assert (returns == GOOD.to_numpy()).all() and (p == 0.005000001).all()
    assert returns.flags.writeable


def test_a_result_outlives_an_edit_of_the_table():
    returns = GOOD.to_numpy().copy()
    result = vl.minimize_cvar(returns)
    returns[:] = 0
    assert result.problem.objective(result.weights.to_numpy()) == result.objective


@pytest.mark.parametrize("order", "CF")
def test_many_scenarios_need_less_memory_than_half_the_table(order):
    returns = np.asarray(vl.data.factor_model(100_000, 40), order=order)
    tracemalloc.start()
    result = vl.minimize_cvar(returns)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.gap <= 1e-9 and peak < returns.nbytes / 2
