from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from varlearn import papers
from varlearn.cli import main
from varlearn.papers import andreani, birgin, branda, pang
from varlearn.papers.figures import in_range, number


@pytest.mark.parametrize("paper", papers.PAPERS)
def test_no_unexplained_difference(paper, capsys):
    assert main(["reproduce", paper]) == 0
    assert "matches" in capsys.readouterr().out


def test_an_unexplained_difference_fails(monkeypatch, capsys):
    returns, constraints = pang.example()
    monkeypatch.setattr(pang, "example", lambda: (1.01 * returns, constraints))
    assert main(["reproduce", "pang"]) == 1
    assert "DIFFERS" in capsys.readouterr().out


def test_a_reason_covers_only_the_difference_that_it_predicts():
    excuse = {"reason": "a misprint", "expected": (1.9, 2.1)}
    verdicts = [number("x", "1.00", value, **excuse).verdict for value in (1.004, 2.0, 3.0)]
    assert verdicts == ["matches", "explained", "DIFFERS"]


def test_an_unknown_paper(capsys):
    assert main(["reproduce", "peng"]) == 2
    assert "Did you mean 'pang'" in capsys.readouterr().err


def test_a_finding_that_is_false_here_says_so_within_its_range_only():
    ranges = {"matches": (0, 10), "does_not_hold": (10, 30), "reason": "why", "digits": 0}
    verdicts = [in_range("x", "", value, **ranges).verdict for value in (5, 20, 40, float("nan"))]
    assert verdicts == ["matches", "does not hold", "DIFFERS", "DIFFERS"]


def test_every_verdict_on_birgin_sees_a_corrupted_value(monkeypatch):
    def moved(*_, **__):
        return SimpleNamespace(objective=0.01)

    def upside_down(returns, budget, *_, method, **__):
        gain = {"4.1": 0.001, "5.1": 0.002, "6.1": 0.004}[method]
        weights = pd.Series(budget * (returns.columns == "KGF"), returns.columns, float)
        weights["cash"] = -2 * budget * returns.iloc[:, 0].std()
        return SimpleNamespace(objective=budget * gain, weights=weights)

    monkeypatch.setattr(birgin, "two_intervals", moved)
    monkeypatch.setattr(birgin, "invest", upside_down)
    figures = [*birgin.counterexamples(), *birgin.tables_1_to_3()]
    figures += birgin.tables_4_and_5(birgin.large_grid(assets=50, jobs=1))
    assert {figure.verdict for figure in figures} == {"DIFFERS", "measured"}


@pytest.mark.parametrize("draws_too", [False, True])
def test_no_draw_explains_an_absurd_bank(monkeypatch, draws_too):
    outcome = andreani._outcome

    def ruined(bank, p, **options):
        honest = outcome(bank, p)
        return honest - 1e6 if draws_too or bank.seed is None else honest

    monkeypatch.setattr(andreani, "_outcome", ruined)
    monkeypatch.setattr(andreani, "_effort", lambda bank, p, seed: np.array([900, 999, -1e6]))
    figures = [*andreani.tables([10], draws=4), *andreani.efforts([10])]
    assert {figure.verdict for figure in figures} == {"DIFFERS"}


def test_a_net_worth_matches_only_if_it_rounds_to_the_printed_one():
    worth = next(andreani.tables([500], draws=8))
    assert (worth.published, worth.computed, worth.verdict) == ("56.7", "56.64", "explained")


@pytest.mark.parametrize("rate", [0.39, 0.1, 0.9])
def test_no_linear_rate_passes_for_the_papers_last_steps(monkeypatch, rate):
    steps = [SimpleNamespace(x=[rate**k], near=[0], trials=[1], active=range(6)) for k in range(16)]
    monkeypatch.setattr(andreani, "_solve", lambda *_, **__: SimpleNamespace(trace=steps))
    monkeypatch.setattr(andreani, "OrderStep", SimpleNamespace)
    solution = SimpleNamespace(trace=[SimpleNamespace(x=np.zeros(1))])
    assert "DIFFERS" in [figure.verdict for figure in andreani._quasi_newton(solution)]


@pytest.mark.parametrize(
    ("gaps", "verdicts"),
    [
        ([1.091, 0.166, 0.0, 0.166, 0.004, 0.166], ["matches"] * 3),
        ([0.01, 0.01, 0.004, 0.002, 0.0, 0.0], ["does not hold"] * 3),
        ([9.0, 0.0, 9.0, 9.0, 0.0, 0.0], ["DIFFERS"] * 3),
    ],
)
def test_brandas_ranking_is_judged(gaps, verdicts):
    settings = {"assets": 200, "seed": 0, "risk": "var", "level": 0.9}
    table = pd.DataFrame([settings | dict(zip(branda.NAMES, gaps, strict=True))])
    assert [figure.verdict for figure in branda.tables_3_to_5(table)][-3:] == verdicts
