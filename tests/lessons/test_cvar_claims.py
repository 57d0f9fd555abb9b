"""What lessons 01 to 04, A, B, 09 and 10 say where no cell computes it."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from support.lesson_text import numbers_in, prose, says

import varlearn as vl
from varlearn.algorithms.birgin import listings
from varlearn.algorithms.birgin.global_subproblem import split_boxes
from varlearn.algorithms.lim import bundle, lp, phase_one, phase_three, phase_two, subgradient
from varlearn.fast.cvar import shortlist, spectral_gradient
from varlearn.papers import birgin, lim, pang, toys
from varlearn.pictures import linear, nonsmooth, risk, targets
from varlearn.pictures.descent import armijo, newton

TOY = (
    pd.DataFrame({"A": [-6, 2, -2, 4], "B": [2, -4, -1, 3]}, ["oil", "bank", "slump", "boom"]) / 100
)


@pytest.mark.parametrize(
    ("lesson", "module"),
    [
        ("02", lp),
        ("03", subgradient),
        ("03", phase_one),
        ("04", spectral_gradient),
        ("04", shortlist),
    ]
    + [("03b", module) for module in (phase_two, bundle, phase_three)],
)
def test_the_cvar_lessons_print_the_explorers_listings(lesson, module):
    lines = module.LISTING.lines
    assert "\n".join(f"{k}. {line.strip()}" for k, line in enumerate(lines, 1)) in prose(lesson)


def caption(view, sentence, **controls):
    return numbers_in(view.set(**controls).text, sentence)


def test_the_staircase():
    view = risk.staircase(range(5))
    assert caption(view, "VaR is #.", level=0.8) == says("01", "At 0.8 it is still #,")
    assert caption(view, "VaR is #.", level=0.85) == says("01", "higher level it jumps to #.")


def test_two_loans():
    alone, _, split, cvar = caption(risk.two_loans(), "VaR #, CVaR #. Your split: VaR #, CVaR #")
    assert [alone] == says("01", "inside the tail, so its VaR is #.")
    assert [split] == says("01", "does not fit, so the VaR is #.")
    assert [cvar] == says("01", r"0.0484 \cdot 50)/0.05 = #$")


def test_the_farmers_pictures():
    [premium] = says("A", "With # and 7 it is parallel to the flood's edge, so that whole edge is")
    assert "whole edge" in linear.polygon().set(first=premium.expected).text
    best, _, fire = says("A", "To #, with $y_1 = #$ and $y_2 = #$")
    assert caption(linear.bound(), "at least #", fire=fire.expected) == [best]


def test_the_two_prices_at_a_kink():
    both = "# to the left, and # to the right"
    [need] = says("A", "At a need of # the corner reaches")
    left, _ = caption(linear.price(), both, need=need.expected)
    assert [left] == says("A", "the flood's price is #.")
    [more] = says("A", "More cover costs #, but less cover saves nothing")
    assert caption(linear.price(storm=True), both) == [0, more]


def test_a_loss_that_equals_z_to_rounding_does_not_exceed_it():
    assert caption(risk.threshold([-1, 0, 0, 1, 2]), "# of 5 losses exceed z", z=-4e-16) == [2]


def test_the_weights_that_come_close_to_a_certificate():
    first, second = (each.expected for each in says("02", "The weights # and # come close"))
    [bound] = caption(linear.certificate(TOY, 0.5), "below # %", first=first, second=second)
    assert 0.99 < bound / (100 * vl.minimize_cvar(TOY, 0.5).objective) < 1


def test_the_steps_of_primer_b():
    h, _, value = says("B", "At $h = #$, $f$ falls from # to #, which is too little")
    assert caption(armijo(), "f is #. The rule demands at most 48. Reject", h=h.expected) == [value]
    assert caption(newton(), "goes to #", at=-1.5) == says("B", "far away, at about #.")


def test_the_pictures_at_a_kink():
    view = nonsmooth.at_a_kink(TOY, 0.5, 0.7, "oil")
    [share] = says("03", "Only shares near # lead along the floor")
    assert "downhill" in view.set(share=share.expected).text
    assert all("uphill" in view.set(share=end).text for end in (0.0, 1.0))
    view = nonsmooth.perturbation(TOY, 0.5, 0.7, "oil")
    assert caption(view, "falls by # %", gain=2.5) == says("03", "Only up to a gain of #.")
    [move] = says("03", "With the move # it is only just past, and the proposal is worse")
    assert "t = 1, where" in nonsmooth.parabola(TOY, 0.5, 0.2, 0).set(move=move.expected).text


def test_the_pictures_of_cuts():
    aim, value = says("03b", "With the aim # they close in on the light blue patch, where $F = #$")
    assert caption(targets.cuts(), "to #", step=12, aim=aim.expected) == [value]
    [one], [two] = caption(targets.cuts(), "to #", step=2), caption(targets.cuts(2), "to #")
    says("03b", "So the step runs *along* the valley")
    assert two < one / 2
    pivots = caption(targets.crash(TOY, 0.5, 0.014), "from this basis: #.", weight=0.3)
    assert pivots == says("03b", "a wrong guess costs just # pivot")


def test_the_prices_of_the_27_scenarios_differ_by_the_extra_constraint():
    returns, rules = pang.example()
    prices = vl.minimize_cvar(returns, 0.9, constraints=rules, method="lp").trace[-1].prices
    slope, intercept = np.polyfit(rules.expected_returns, prices, 1)
    assert prices == pytest.approx(intercept + slope * np.array(rules.expected_returns))
    assert [intercept, slope] == says("02", "So $b = #$ and $v = #$")


def test_five_days_tie_for_five_currencies():
    names = ["USD", "JPY", "GBP", "CHF", "SEK", "NOK", "AUD", "CAD", "ZAR"]
    result = vl.minimize_cvar(vl.data.currencies(names, start="2020-01-01"))
    excess = result.problem.losses(result.weights.to_numpy()) - result.trace[-1].threshold
    said = says(
        "02", "# currencies are held, so # days tie at the threshold, and they share what the #"
    )
    assert [sum(result.weights > 0), sum(abs(excess) < 1e-10), sum(excess > 1e-10)] == said


def test_where_phase_one_jams():
    def end(direction):
        options = {"start": [0, 1], "direction": direction, "smooth_steps": 30}
        return vl.minimize_cvar(TOY, 0.5, method="phase_one", **options).trace[-1].x[1]

    says("03", "MBFGS gets further, and then jams too. SU reaches the minimum")
    assert end("sd") > 0.9 > end("mbfgs") > 0.6 and end("su") == pytest.approx(4 / 7, abs=1e-3)
    gaps = np.reshape([float(figure.computed) for figure in lim.phase_one_alone()], (3, 2))
    said = says("03", "# of them come close, and steepest descent as printed jams # % above")
    assert [(gaps < 0.05).sum(), gaps[0, 0]] == said
    says("03", "With each direction, our default ends nearer than the printed method.")
    assert (gaps[:, 0] > gaps[:, 1]).all() and gaps.min() > 0


def test_the_race_of_four_methods():
    five = vl.data.currencies(["USD", "JPY", "GBP", "CHF", "NOK"], start="2023-01-01")
    least = vl.minimize_cvar(five).objective
    methods = ["subgradient", "phase_one", "two_phase", "bundle"]
    gaps = {
        m: vl.minimize_cvar(five, method=m).trace.to_frame()["best"] / least - 1 for m in methods
    }
    early = {method: gap[10] for method, gap in gaps.items()}
    late = {method: gap.iloc[-1] for method, gap in gaps.items()}
    says("03b", "Phase I leads early on, and then jams.")
    says("03b", "The bundle method starts slowest")
    assert early["phase_one"] < early["subgradient"] < early["bundle"]
    assert late["bundle"] < late["two_phase"] < late["subgradient"] < late["phase_one"]
    assert [100 * late["phase_one"]] == says("03", "its gap is still about # % after 100 steps")


def test_phase_two_uses_two_cuts_early_on():
    run = vl.minimize_cvar(TOY, 0.5, method="two_phase", smooth_steps=0, start=[0.1, 0.9])
    *steps, count = (int(each.expected) for each in says("03b", "Steps # and # use # cuts."))
    assert [len(run.trace[k].used) for k in steps] == [count] * 2


def test_loans_need_a_wider_band_than_shares():
    shares, loans = (
        [step.band for step in vl.minimize_cvar(table, reach=30).trace if hasattr(step, "band")]
        for table in (vl.data.factor_model(20_000, 30), vl.data.loans(20_000, 30))
    )
    says("04", "The loans need more rounds and a wider band")
    assert len(loans) > len(shares) and loans[-1] > shares[-1]


def test_lesson_09_prints_the_explorers_listing():
    lines = listings.AUGMENTED_LAGRANGIAN.lines
    assert "\n".join(f"{k}. {line}" for k, line in enumerate(lines, 1)) in prose("09")


@pytest.mark.parametrize("listing", [listings.LOVO, listings.PER_ITERATION, listings.FIXED_POINT])
def test_lesson_10_prints_the_explorers_listings(listing):
    assert all(line in prose("10") for line in listing.lines)


def test_the_goats_penalty_rises_once_more_after_step_12():
    result = vl.minimize_constrained(
        lambda x: (x - [1.8, 2.4]) @ (x - [1.8, 2.4]) / 2,
        2,
        inequalities=lambda x: [(x @ x - 1) / 2, x[1] - 0.6],
        start=[0, 0],
        penalty=0.05,
    )
    last = int(says("09", "in step # the error just fails to halve")[0].expected)
    assert [result.trace[last].penalty] == says("09", "While the penalty rests at #,")
    assert [result.trace[last + 1].penalty] == says("09", "So line 7 raises the penalty to #.")


def test_lovo_misses_the_best_lens_from_some_starts():
    ends = {
        round(toys.discs(start=start).objective, 2) for start in product([-2.1, 0.7, 2], repeat=2)
    }
    says("10", "some from which the LOVO method misses the best lens too")
    assert min(ends) == round(toys.discs().objective, 2) < max(ends)


def test_the_boxes_leave_the_valley_near_0_for_the_deeper_one():
    L = birgin.two_intervals(-2, "lovo_global", start=[1.5]).trace[1].lagrangian
    best = [search.best.x[0] for search in split_boxes(L, np.array([1.5]), 0.01)]
    assert abs(best[0]) < 0.05 and best[-1:] == says("10", "the global minimum, near $#$")
