"""The checks of Pang and Leyffer on random toy problems, and on runs that are spoilt."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import varlearn as vl
from varlearn.algorithms.pang import lower_bounds, restricted_lp
from varlearn.papers import toys
from varlearn.theorems import pang


def toy(seed):
    rng = np.random.default_rng([16, seed])
    count = rng.integers(6, 13)
    table = rng.integers(-9, 10, (count, rng.integers(2, 5))) / 100 * 10.0 ** rng.choice([0, -4])
    p = rng.integers(1, 3 + seed % 2, count) if seed % 3 == 0 else np.ones(count)
    return {
        "returns": table,
        "level": rng.choice([0.5, 0.6, 0.7]),
        "constraints": vl.Constraints(rng.choice([0, -0.5]), rng.choice([0.7, 1])),
        "probabilities": p / p.sum(),
    }


def test_no_check_fails_on_a_small_table(request):
    walks, smoothed = Counter(), Counter()
    checks = [pang.attainment, pang.least_loss, pang.best_single_cut, pang.valid_cuts]
    for seed in range(request.config.getoption("toys") // 2):
        walked = vl.minimize_var(**toy(seed), method="restricted_lp")
        walks[pang.improving_pieces(walked).verdict] += 1
        best = vl.minimize_var(**toy(seed))
        assert pang.smoothed_limit(best).verdict == "holds", seed
        assert checks[seed % 4](best).verdict == "holds", seed
        if seed % 8 == 0:
            smoothed[pang.smoothed_minimum(best).verdict] += 1
    assert "fails" not in walks
    assert min(walks["holds"], walks["does not apply"]) > 5 * walks["inconclusive"]
    assert smoothed.keys() <= {"holds", "does not apply"} and smoothed["holds"] > 0


def test_a_smoothed_minimum_that_stays_away_fails():
    best = vl.minimize_var(toys.market(), 0.7)
    assert pang.smoothed_minimum(best).verdict == "holds"
    assert pang.smoothed_minimum(replace(best, objective=best.objective - 1e-3)).verdict == "fails"


def walk(start=(1 / 3, 1 / 3, 1 / 3), method="restricted_lp"):
    return vl.minimize_var(toys.market_with_gold(), 0.6, method=method, start=list(start))


def test_a_walk_holds_or_is_stuck():
    assert pang.improving_pieces(walk()).verdict == "holds"
    assert pang.improving_pieces(walk([1, 0, 0])).verdict == "does not apply"


def test_a_walk_that_overlooks_a_piece_fails(monkeypatch):
    every = restricted_lp.pieces_at
    monkeypatch.setattr(restricted_lp, "pieces_at", lambda *given: list(every(*given))[:1])
    assert pang.improving_pieces(walk()).verdict == "fails"


def test_a_walk_that_is_cut_short_is_inconclusive():
    def two_steps(problem, start):
        steps = restricted_lp.restricted_lps(problem, start)
        yield from [next(steps), next(steps)]
        return "limit", "Enough."

    assert pang.improving_pieces(walk(method=two_steps)).verdict == "inconclusive"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda step: {"z": step.z - 1e-4},
        lambda step: {"x": (step.x + step.start) / 2},
        lambda step: {"full": np.array([0, 2])},
    ],
    ids=["a wrong value", "half a move", "one piece twice"],
)
def test_a_spoilt_walk_fails(spoil):
    def spoilt(problem, start):
        for step in restricted_lp.restricted_lps(problem, start):
            yield replace(step, **spoil(step)) if getattr(step, "improved", False) else step

    assert pang.improving_pieces(walk(method=spoilt)).verdict == "fails"


def test_a_false_bound_or_a_false_root_fails(monkeypatch):
    best = vl.minimize_var(toys.market(), 0.75)
    monkeypatch.setattr(lower_bounds, "least_loss", lambda problem: 0.0101)
    monkeypatch.setattr(pang, "smoothed_var", lambda *_: (0.009, None))
    assert pang.least_loss(best).verdict == pang.smoothed_limit(best).verdict == "fails"


TWO = [[0.02, -0.01], [-0.02, 0.03]]
FOUR = np.array([*TWO, [0.01, 0], [0.03, 0.01]])


@pytest.mark.parametrize("level", [0.5 + 1e-11, 0.75 - 1e-11, 0.5 + 1e-13])
def test_a_level_next_to_a_whole_tail(level):
    walked = vl.minimize_var(FOUR, level, method="restricted_lp")
    assert pang.improving_pieces(walked).verdict in ("holds", "does not apply")


@pytest.mark.filterwarnings("ignore::varlearn.DataWarning")
@pytest.mark.parametrize(
    "given",
    [
        {"returns": TWO, "tolerance": 0.5},
        {"returns": [*TWO, [1e5, 1e5]], "probabilities": [0.5, 0.5, 0]},
    ],
)
def test_nothing_loosens_the_check(given):
    stuck = vl.minimize_var(**given, level=0.5, method="restricted_lp", start=[1, 0])
    assert pang.improving_pieces(stuck).verdict == "does not apply"


@pytest.mark.parametrize(("check", "width"), [(pang.valid_cuts, 1e9), (pang.smoothed_limit, 1e12)])
def test_wide_bounds(check, width):
    best = vl.minimize_var(FOUR, 0.7, constraints=vl.Constraints(-width, width))
    assert check(best).verdict == "holds"
