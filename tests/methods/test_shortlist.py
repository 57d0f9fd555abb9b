"""The shortlist only decides where to look. Here it is made to run on small tables."""

import numpy as np
import pytest
from hypothesis import given
from support import peers
from support.seeds import examples, seeds

import varlearn as vl
from varlearn.fast.cvar import shortlist

RETURNS = vl.data.factor_model(3000, 6)


@pytest.fixture(autouse=True, scope="module")
def small_tables_count_as_large():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shortlist, "LARGE", 100)
        patch.setattr(shortlist, "SAMPLE_SIZE", 5)
        patch.setattr(shortlist, "ROOM_PER_ASSET", 3)
        yield


def kinds(result):
    return [type(step).__name__ for step in result.trace]


@examples(15)
@given(seed=seeds)
def test_the_minimum_matches_clarabel(seed):
    rng = np.random.default_rng(seed)
    returns = [vl.data.factor_model, vl.data.loans][seed % 2](2000, 5, seed=seed)
    level = rng.choice([0.95, 0.99, 0.9995])
    rules = vl.Constraints(lower=rng.choice([-0.2, 0]), upper=rng.choice([0.3, 1]))
    result = vl.minimize_cvar(returns, level, constraints=rules)
    optimum = peers.min_cvar(returns, level, rules, np.full(2000, 1 / 2000))
    assert "ShortlistStep" in kinds(result)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum, abs=1e-8)
    assert all(step.bound is None or step.bound <= optimum + 1e-8 for step in result.trace)


def test_a_list_that_misses_scenarios_is_noticed_and_mended():
    # The sample sees only every eleventh row. There the first asset looks safe, and elsewhere not.
    returns = RETURNS.copy()
    returns.iloc[::11, 0] = 0.0
    result = vl.minimize_cvar(returns)
    on_the_list = result.trace[1]
    assert on_the_list.misplaced and "all scenarios come back" in on_the_list.explain()
    assert not np.isin(on_the_list.misplaced_scenarios, on_the_list.listed).any()
    assert on_the_list.bound < result.objective and result.status == "optimal"
    assert result.objective == pytest.approx(vl.minimize_cvar(returns, method="lp").objective)


@pytest.mark.parametrize(
    "options",
    [
        {"probabilities": np.arange(3000) % 2 / 1500},
        {"constraints": vl.Constraints(lower=None, upper=None)},
        {"level": 0.5},
        {"reach": 5},
    ],
    ids=["unequal probabilities", "no bounds", "a long tail", "an option"],
)
def test_where_a_shortlist_could_mislead_it_is_not_tried(options):
    assert "SampleStep" not in kinds(vl.minimize_cvar(RETURNS, **options))


def test_with_many_held_assets_the_sample_only_gives_the_start():
    returns = vl.data.normal(np.zeros(30), 1e-4 * np.eye(30), 3000)
    result = vl.minimize_cvar(returns)
    assert kinds(result)[:2] == ["SampleStep", "DescentStep"] and result.status == "optimal"


def test_the_explorer_enters_both_steps():
    explorer = vl.explore(vl.minimize_cvar(RETURNS))
    for step in 0, 1:
        assert "CVaR" in explorer.set(step=step, inner=1).text
        assert explorer.picture()
    assert explorer.set(step=1, view="band").picture()
