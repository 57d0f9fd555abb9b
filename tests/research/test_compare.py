from functools import partial

import numpy as np
import pytest

import varlearn as vl
from varlearn import families

METHODS = ["bfgs", "cauchy"]


@pytest.fixture(scope="module")
def table():
    return vl.compare(
        {"$a_b$": "bfgs", "few": {"steps": 2}, "newton": "newton"}, families.smooth(4)
    )


def test_a_row_is_what_a_run_of_its_own_gives(table):
    result = families.smooth(4)["smooth 2"](method="newton")
    row = table.set_index(["problem", "method"]).loc["smooth 2", "newton"]
    assert (row["value"], row["steps"]) == (result.objective, result.trace.total)
    assert table.summary()["solved"].tolist() == [4, 0, 4]


def test_the_profile_is_dolan_and_mores(table):
    steps = table.pivot(index="problem", columns="method", values="steps").drop(columns="few")
    profile = table.profile("steps")
    for ratio, shares in profile.iterrows():
        within = steps.le(ratio * steps.min(axis=1) + 1e-9, axis=0).mean()
        assert shares.to_dict() == within.to_dict() | {"few": 0}
    assert len(table.differences(2)) == 2 and table.plot().picture() is not None


def test_a_budget_cuts_a_run_short():
    table = vl.compare(METHODS, families.smooth(2), evaluations=40)
    assert (table["evaluations"] + table["gradients"]).max() <= 40
    assert table.query("method == 'cauchy'")["status"].tolist() == ["limit"] * 2


def test_the_highest_return_wins():
    problem = partial(vl.maximize_return, vl.data.factor_model(60, 4), max_var=0.02)

    def equal_weights(problem):
        yield {"x": np.full(4, 0.25)}

    table = vl.compare(["auto", equal_weights], [problem])
    assert table["solved"].tolist() == [True, False] and "steps" in table.differences()


def test_a_comparison_resumes_but_never_mixes_budgets(tmp_path):
    calls = []

    def problem(**options):
        calls.append(options["method"])
        return families.smooth(1)["smooth 0"](**options)

    run = partial(vl.compare, problems=[problem], checkpoint=tmp_path / "runs.jsonl")
    run(["bfgs"])
    run(METHODS)
    run(["bfgs"], time_limit=5)
    assert calls == ["bfgs", "cauchy", "bfgs"]


@pytest.mark.slow
def test_workers_give_the_same_table():
    alone, shared = (vl.compare(METHODS, families.minimax(2), jobs=jobs) for jobs in (None, 2))
    assert alone["evaluations"].tolist() == shared["evaluations"].tolist()


@pytest.mark.parametrize(
    ("methods", "problems", "words"),
    [
        ("bfgs", "smooth", "list or a dict"),
        (["bfgs", "bfgs"], "smooth", "no two"),
        ([{"steps": 3}], "smooth", "label"),
        (METHODS, "minmax", "Did you mean 'minimax'"),
        (METHODS, "markets", "bfgs on market 0: Unknown method"),
        (METHODS, [np.eye(2)], "functools.partial"),
    ],
)
def test_bad_input(methods, problems, words):
    with pytest.raises(vl.InputError, match=words):
        vl.compare(methods, problems)


def test_doing_nothing_solves_nothing_and_a_crash_is_placed():
    def idle(problem, start):
        yield {"x": start}

    assert not vl.compare([idle], families.smooth(2))["solved"].any()
    with pytest.raises(ZeroDivisionError, match="broken on smooth 0"):
        vl.compare({"broken": {"formula": lambda B, s, y: 1 / 0}}, families.smooth(1))
