"""What lessons 12 and 13 say about their listings and pictures."""

import pytest
from support.lesson_text import prose

import varlearn as vl
from varlearn.algorithms.branda import steps
from varlearn.fast.sparse import search
from varlearn.pictures import perspective, switches

NAMES = "USD JPY GBP CHF SEK NOK AUD CAD PLN ZAR SGD NZD KRW HUF".split()  # noqa: SIM905


@pytest.mark.parametrize(("lesson", "module"), [("12", steps), ("13", search)])
def test_a_lesson_prints_the_explorers_listing(lesson, module):
    lines = module.LISTING.lines
    assert "\n".join(f"{k}. {line}" for k, line in enumerate(lines, 1)) in prose(lesson)


def test_the_singapore_dollar_leaves_and_scholtes_chooses_early():
    returns = vl.data.currencies(NAMES, start="2015-01-01")
    moments = returns.mean(), returns.cov()
    held = [vl.minimize_sparse_risk(*moments, k).weights["SGD"] > 0 for k in (2, 3, 4)]
    assert held == [True, True, False]

    _, *solved, _ = vl.minimize_sparse_risk(*moments, 4, method="scholtes", shrink=0.2).trace
    assert solved[1].objective == pytest.approx(solved[0].objective, rel=1e-6)
    assert [(step.y < 0.1).sum() for step in solved[2:6:2]] == [0, 4]


def test_the_two_kinds_of_stationary_point():
    view = switches.stationary_points()
    assert view.text.endswith("M-stationary: yes. S-stationary: no.")
    assert view.set(switches="(1, 1)").text.endswith("S-stationary: yes.")
    for point in (0, 2), (1, 0):
        assert view.set(point=point).text.endswith("M-stationary: yes. S-stationary: yes.")
    assert "M-stationary: no" in view.set(point=(0, 1)).text


def test_the_second_minimum_of_the_soft_cross_comes_late():
    view = switches.soft_cross()
    assert view.set(power=0).text.endswith("(1, 2).")
    assert " and " not in view.set(power=-0.6).text
    assert " and " in view.set(power=-0.7).text


def test_the_adversarys_minimum_jumps_past_z_star():
    view = perspective.envelope(0.95)
    assert view.set(chance=5.0).text == "At 5 % the VaR is -0.23 and the CVaR 4.36. z* is 2.06."
    assert view.set(chance=5.1).text.startswith("At 5.1 % the VaR is 4.31")


def test_the_water_levels():
    view = perspective.water([6, 2, 1, 1])
    assert view.set(level=4).text.endswith("k = 2.") and view.set(level=2).text.endswith("k = 3.")
