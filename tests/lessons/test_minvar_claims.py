"""What lessons 05 and 06 and primer D say about their listings and pictures."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from support.lesson_text import prose
from support.seeds import seeds

import varlearn as vl
from varlearn.algorithms.pang import branch_and_cut, restricted_lp, smoothing
from varlearn.core import tree
from varlearn.fast.var import rising_bound, subsystems
from varlearn.papers import pang, projects, toys
from varlearn.pictures import branching, either_ors, minvar, proofs

GAINS = pd.Series({"airport": 24, "bridge": 18, "canal": 15, "dam": 8})
COSTS = [6, 5, 5, 8]
DAYS = toys.six_days()
step = partial(either_ors.on_the_step, toys.market(), 0.5)
regions = partial(either_ors.pieces, toys.market_with_gold(), 0.6)
ramps = partial(proofs.ramps, DAYS, 0.65)


@pytest.mark.parametrize(
    ("lesson", "module"),
    [
        ("05", restricted_lp),
        ("05", smoothing),
        ("D", tree),
        ("06", branch_and_cut),
        ("06", subsystems),
        ("06", rising_bound),
    ],
)
def test_a_lesson_prints_the_explorers_listing(lesson, module):
    lines = module.LISTING.lines
    assert "\n".join(f"{k}. {line}" for k, line in enumerate(lines, 1)) in prose(lesson)


@pytest.mark.parametrize(
    ("make", "controls", "caption"),
    [
        (step, {"t": 0.25}, "z = -0.50 %. Given up: oil shock and slump."),
        (step, {"t": 0.6}, "Given up: bank run and slump."),
        (regions, {}, "oil shock and slump. Its LP takes the VaR from 1.00 % to 0.22 %"),
        (regions, {"start": (0.5, 0.8)}, "to -0.67 %"),
        (partial(branching.big_m, DAYS, 0.65), {}, "bound is -1.32 %, and the least VaR is 1.00"),
        (partial(proofs.four_planes, -2, 6, 1), {"loss": 2}, "from -1 to 3"),
        (partial(proofs.four_planes, -2, 6, 1), {"loss": 6}, "from 3 to 3"),
        (partial(proofs.stretches, DAYS, 0.65), {"v": 1.0}, "at least 3"),
        (ramps, {"v": -1.0}, "Every cell is closed"),
        (ramps, {"v": 0.5, "cells": 2}, "still open"),
        (ramps, {"v": 0.5, "cells": 16}, "Every cell is closed"),
        (ramps, {"v": 1.0, "cells": 16}, "still open"),
    ],
)
def test_a_widget_says_what_its_lesson_says(make, controls, caption):
    assert caption in make().set(**controls).text


def test_the_walk_never_rises_and_says_when_it_ends():
    steps = pang.solve(method="restricted_lp", start=[0, 1, 0]).trace
    assert (np.diff([each.value for each in steps]) <= 1e-9).all()
    assert ["walk ends" in each.explain() for each in steps].index(True) == len(steps) - 1


def test_another_order_of_the_ties_ends_in_another_hollow():
    swapped = toys.market_with_gold().iloc[[0, 1, 2, 4, 3]]
    result = vl.minimize_var(swapped, 0.6, method="restricted_lp", start=np.full(3, 1 / 3))
    assert round(100 * result.objective, 3) == 0.133


def test_smoothing_merges_the_minima():
    returns = vl.data.currencies(["USD", "NOK"], start="2022-01-01", end="2022-06-30")
    view = minvar.smoothing(returns, 0.9)
    assert "Local minima: 1." in view.set(power=-3.0).text
    assert "Local minima: 1." not in view.set(power=-5.0).text


@given(seeds)
def test_the_knapsack_matches_enumeration(seed):
    gains, costs = np.random.default_rng(seed).integers(1, 9, (2, 6))
    plans = np.array(list(product([0, 1], repeat=6)))
    result = projects.solve(gains, costs, 11)
    assert result.status == "optimal"
    assert result.objective == (plans @ gains)[plans @ costs <= 11].max()


def test_a_knapsack_needs_positive_numbers():
    with pytest.raises(vl.InputError, match="positive"):
        projects.solve([1, 2], [1, 0], 1)


@pytest.mark.parametrize(("late", "count"), [("no bridge", 9), ("build bridge", 11)])
def test_the_order_of_the_nodes_decides_their_number(late, count):
    view = branching.GrowByHand(GAINS, COSTS, 10)
    while view.waiting:
        sides = [node.way()[1].decision == late for node in view.waiting]
        view.set(place=int(np.argmin(sides)) + 1).press("examine")
    assert f"33 is optimal. You examined {count} nodes, and the library 9" in view.text
    assert "optimal" not in view.press("undo").text


def test_branching_by_hand_shows_three_children_and_a_useless_branch_keeps_the_bound():
    view = minvar.BranchByHand(partial(pang.solve, 0.8, method="branch_and_cut"))
    view.set(place=27).press("branch here")
    parent = view.nodes[2]
    spots = view.page(view.state).shots()[0].spots
    assert sum("q[27]" in spot[2] for spot in spots) == 3
    assert parent.children[0].step.node_bound == pytest.approx(parent.step.node_bound)


def test_a_node_shows_its_broken_either_ors_and_its_conflicts():
    result = vl.minimize_var(toys.market(), 0.75, method="branch_and_cut")
    node = result.trace[3]
    assert 19 * node.findings.q == pytest.approx([0, 10, 9, 0])
    assert "bank run has an excess, though its q is below the cap" in node.explain()
    assert "breaks one" in vl.explore(result).stage.shot("either-ors", 3).canvas.description()

    view = vl.explore(vl.minimize_var(DAYS, 0.65, search="scenarios"))
    spots = view.stage.shot("conflicts", view.count - 1).spots
    assert {spot[2] for spot in spots} == {
        f"Scenario {day}" for day in ("Thu", "Tue", "Fri", "Sat")
    }
