"""How an answer is compared with its key, and what the students' sheet may keep."""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from varlearn import InputError
from varlearn.course import Checks, Exercise, Written, release

WEIGHTS = pd.Series({"A": 0.3, "B": 0.7})
TABLE = pd.DataFrame([[1, 2], [3, 4]], index=["x", "y"], columns=["A", "B"])
SWAPPED = pd.Series({"B": 0.3, "A": 0.7})
NAMED = pd.DataFrame({"asset": ["A", "B"], "weight": [0.3, 0.7]})


def verdict(key, answer, **options):
    return Exercise(cases=[(12345,)], answers=[key]).judge(lambda x: answer, **options)


@pytest.mark.parametrize(
    ("key", "right", "wrong"),
    [
        (WEIGHTS, WEIGHTS[::-1], SWAPPED),
        (WEIGHTS, [0.3, 0.7], pd.Series({"A": 0.3, "C": 0.7})),
        (WEIGHTS, pd.Series([0.3, 0.7]), WEIGHTS[::-1] * 1.0001),
        (pd.Series([0.3, 0.7]), pd.Series([0.7, 0.3], [1, 0]), pd.Series([0.3, 0.7], [1, 0])),
        ({"A": 0.3, "B": 0.7}, WEIGHTS[::-1], {"A": 0.3}),
        ([0.3, 0.7], WEIGHTS, [0.3]),
        (TABLE, TABLE.iloc[::-1, ::-1], TABLE.set_axis(["B", "A"], axis=1)),
        (NAMED, NAMED[::-1], NAMED.assign(asset=["B", "A"])),
        (([0.3, 0.7], 0.02), (np.array([0.3, 0.7]), 0.1 * 0.2), ([0.3, 0.7], 0.020001)),
        ((WEIGHTS, WEIGHTS), [WEIGHTS[::-1]] * 2, (WEIGHTS, SWAPPED)),
        ("b", "b", "a"),
        (["A", 2], ("A", 2.0), ["B", 2]),
        ({1, 2}, {2, 1}, {1}),
        (np.nan, np.nan, None),
        (datetime.date(2020, 1, 2), datetime.date(2020, 1, 2), datetime.date(2020, 2, 1)),
    ],
)
def test_an_answer_is_compared_by_its_labels_and_whatever_its_type(key, right, wrong):
    assert verdict(key, key).passed and verdict(key, right).passed
    for answer in wrong, object(), np.ones((2, 3)), {"z": [1]}, [[1], [2, 3]]:
        assert verdict(key, answer).status == "wrong"


def test_a_discreet_verdict_shows_neither_the_case_nor_its_answer():
    assert "12345" in verdict(678, 0).message and "678" in verdict(678, 0).message
    raising = Exercise(cases=[(12345,)], answers=[678]).judge(lambda x: {}[x], show_cases=False)
    for each in verdict(678, 0, show_cases=False), verdict(678, 678.01, show_cases=False), raising:
        assert each.status == "wrong" and not any(map(str.isdigit, each.message))


def sheet(source, kind="code", **more):
    return json.dumps({"cells": [{"cell_type": kind, "source": source, "metadata": {}} | more]})


@pytest.mark.parametrize(
    "worked",
    [
        sheet("SECRET", metadata={"nbgrader": {"solution": True, "grade_id": "a"}}),
        sheet("# --- BEGIN SOLUTION\nSECRET\n# --- END SOLUTION"),
        sheet("# BEGIN HIDDEN TESTS\nSECRET\n# END HIDDEN TESTS"),
        sheet("=== BEGIN MARK SCHEME ===\nSECRET\n=== END MARK SCHEME ===", "markdown"),
        sheet("BEGIN SOLUTION SECRET END SOLUTION", "raw"),
        sheet(
            "BEGIN SOLUTION\n![](attachment:a)\nEND SOLUTION",
            "markdown",
            attachments={"a": "SECRET"},
        ),
    ],
)
def test_the_students_sheet_has_no_secret(worked):
    assert "SECRET" not in release.blank(worked)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("### BEGIN SOLUTION\nx", "no END SOLUTION"),
        ("x\n### END SOLUTION", "without a BEGIN"),
        ("### BEGIN SOLUTION\n### BEGIN SOLUTION\n### END SOLUTION", "inside SOLUTION"),
        ("### begin solution\nx\n### end solution", "misspelt"),
        ("### BEGIN SOLUTON\nx\n### END SOLUTON", "misspelt"),
        ("# SOLUTION START\nx\n# SOLUTION STOP", "misspelt"),
    ],
)
def test_faulty_markers_stop_the_whole_release(source, words, tmp_path):
    (tmp_path / "solutions").mkdir()
    (tmp_path / "solutions/01.ipynb").write_text(sheet("fine"))
    (tmp_path / "solutions/02.ipynb").write_text(sheet(source))
    with pytest.raises(InputError, match=f"02.ipynb cell 1 .*{words}"):
        release.release(tmp_path)
    assert not (tmp_path / "exercises").exists()


def test_own_problems_have_their_solutions_beside_the_builtin_ones(capsys):
    worked = Path(__file__).parents[2] / "example-course/solutions"
    checks = Checks({"1.1": Written()}, worked, include_builtin=True)
    checks.solution("1.1")
    assert capsys.readouterr().out.startswith("def drawdown")
    checks.solution("1.4")
    assert capsys.readouterr().out.startswith("def tail_weights")
