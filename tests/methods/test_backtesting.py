import numpy as np
import pytest
from scipy import stats

import varlearn as vl

RETURNS = vl.data.factor_model(200, 3)


def test_the_next_trade_starts_from_the_drifted_weights():
    table = [[0.0, 0.0]] * 2 + [[1.0, 0.0], [0.0, 0.0]]
    run = vl.backtest(table, lambda past: [0.5, 0.5], window=2, every=1, costs=0.01, level=0.5)
    assert run.periods["turnover"].tolist() == pytest.approx([1, 1 / 3])
    assert run.periods["return"].tolist() == pytest.approx([0.99 * 1.5 - 1, -0.01 / 3])
    held = vl.backtest(table, lambda past: [0.5, 0.5], window=2, level=0.5).weights
    assert held.iloc[1].tolist() == pytest.approx([2 / 3, 1 / 3])


def test_buy_and_hold_with_cash_has_its_closed_form():
    run = vl.backtest(RETURNS, lambda past: {"share 1": 0.3, "share 3": 0.5}, window=50, every=1000)
    assert (1 + run.periods["return"]).prod() == pytest.approx(
        (1 + RETURNS[50:]).prod() @ [0.3, 0, 0.5] + 0.2
    )


def test_it_cannot_see_the_future():
    def strategy(past):
        assert len(past) == 40 and not np.shares_memory(past.to_numpy(), RETURNS.to_numpy())
        return vl.minimize_cvar(past)

    changed = RETURNS.mask(RETURNS.index.to_series() >= 120, -3 * RETURNS, axis=0)
    first, second = (
        vl.backtest(table, strategy, window=40, every=10) for table in (RETURNS, changed)
    )
    assert first.weights.loc[:120].equals(second.weights.loc[:120])
    assert first.periods["VaR"].loc[:120].equals(second.periods["VaR"].loc[:120])
    assert not first.weights.loc[121].equals(second.weights.loc[121])


def test_the_breach_tests_match_scipys_g_test():
    hits = np.random.default_rng(0).random(500).reshape(-1, 2).repeat(2, axis=0).ravel() < 0.08
    g = stats.power_divergence(np.bincount(hits), [950, 50], lambda_="log-likelihood")
    assert vl.kupiec(hits) == pytest.approx((g.statistic, g.pvalue))
    pairs = stats.contingency.crosstab(hits[:-1], hits[1:]).count
    both = stats.chi2_contingency(pairs, correction=False, lambda_="log-likelihood")
    assert vl.christoffersen(hits) == pytest.approx((both.statistic, both.pvalue))
    assert vl.christoffersen(hits, 0.95).statistic == pytest.approx(g.statistic + both.statistic)
    assert vl.kupiec([0] * 250, 0.99).statistic == pytest.approx(5.025, abs=1e-3)
    assert vl.christoffersen([0] * 250) == (0, 1)


def test_weights_in_percent_are_doubted():
    with pytest.warns(vl.DataWarning, match="add up to 100"):
        vl.backtest(RETURNS / 100, lambda past: [50, 30, 20], window=50)


def test_ctrl_c_keeps_what_is_done():
    def strategy(past):
        if past.index[-1] > 100:
            raise KeyboardInterrupt
        return 1 / 3

    with pytest.warns(vl.DataWarning, match="60 of its 150"):
        assert len(vl.backtest(RETURNS, strategy, window=50).periods) == 60


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vl.backtest(RETURNS, lambda past: 1 / 3), "leaves none"),
        (lambda: vl.backtest(RETURNS, lambda past: [1, 0], window=50), "after row 49"),
        (lambda: vl.backtest(RETURNS, lambda past: None, window=50), "after row 49"),
        (lambda: vl.backtest(vl.data.currencies("USD")[::-1], lambda past: 1), "sort_index"),
        (lambda: vl.backtest(RETURNS, lambda past: 1 / 3, window=50, costs=10), "basis points"),
        (lambda: vl.kupiec([0.01, -0.02]), "True or False"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(vl.InputError, match=message):
        call()


DOUBLING = [[0, 0], [0, 0], [1, 0], [0, 0]]


@pytest.mark.filterwarnings("ignore::varlearn.DataWarning")
@pytest.mark.parametrize(
    "wrap",
    [
        lambda f: lambda past, now: f(now),
        lambda f: lambda past, holdings=None: f(holdings),
        lambda f: lambda past, k=3, *, holdings: f(holdings),
    ],
)
def test_a_strategy_can_ask_for_its_drifted_weights(wrap):
    seen = []
    vl.backtest(DOUBLING, wrap(lambda h: seen.append(h.tolist()) or [0.5, 0.5]), window=2, every=1)
    assert seen == [[0, 0], pytest.approx([2 / 3, 1 / 3])]


@pytest.mark.filterwarnings("ignore::varlearn.DataWarning")
def test_a_parameter_with_its_own_value_keeps_it():
    run = vl.backtest(DOUBLING, lambda past, share=0.25, *rest, **more: [share, 0], window=2)
    assert run.weights.iloc[0].tolist() == [0.25, 0]


@pytest.mark.parametrize(
    ("returns", "drawdown"),
    [([-0.1, 0.05], 0.1), ([0.2, -0.1, 0.05, -0.2, 0.1], 0.244), ([0.1], 0)],
)
def test_drawdown_is_from_the_last_peak_or_the_start(returns, drawdown):
    run = vl.backtest([0, 0, *returns], lambda past: [1], window=2, level=0.5)
    assert run.summary()["drawdown"] == pytest.approx(drawdown)
