import json
import re
from functools import cache

import numpy as np
import pytest

from varlearn.course import check, hint, release, solution
from varlearn.course.checking import exercises
from varlearn.course.folder import material

EXERCISES = exercises()
SHEETS = sorted(path.name for path in (material() / "solutions").glob("*.ipynb"))


def text(part, name):
    return (material() / part / name).read_text(encoding="utf-8")


@cache
def verdicts(part, name):
    """Run a sheet's imports, answers and checks; nbval runs the rest."""
    found = {}
    scope = {}
    cells = [cell for cell in json.loads(text(part, name))["cells"] if cell["cell_type"] == "code"]
    for cell in [cells[0], *(cell for cell in cells if "nbgrader" in cell["metadata"])]:
        exec(source := "".join(cell["source"]), scope)
        if number := re.search(r'check\("(.*?)"', source):
            found[number[1]] = scope["verdict"].status
    return found


@pytest.mark.parametrize("name", SHEETS)
def test_the_solution_passes_and_the_blank_is_not_attempted(name):
    numbers = [number for number in EXERCISES if int(number.split(".")[0]) == int(name[:2])]
    assert 3 <= len(numbers) <= 5
    assert verdicts("solutions", name) == dict.fromkeys(numbers, "correct")
    assert verdicts("exercises", name) == dict.fromkeys(numbers, "not attempted")


@pytest.mark.parametrize("name", SHEETS)
def test_exercises_are_made_from_the_solutions(name):
    assert text("exercises", name) == release.blank(text("solutions", name)), release.__doc__
    assert "SOLUTION" not in text("exercises", name) and "derivation-" in text("exercises", name)


@pytest.mark.parametrize("number", EXERCISES)
def test_each_usual_mistake_is_wrong_and_named(number):
    exercise = EXERCISES[number]
    assert exercise.mistakes and len(exercise.cases) >= 2
    for advice, mistake in exercise.mistakes.items():
        verdict = exercise.judge(mistake)
        assert verdict.status == "wrong" and advice in verdict.message


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda losses, level: 1 / 0, "ZeroDivisionError"),
        (lambda losses, level: None, "return"),
        (lambda losses, level: "three", "yours gives three"),
        (lambda losses, level: np.nan, "yours gives nan"),
        (lambda losses, level: losses.sort(), "changes an array"),
        (5, "without calling"),
    ],
)
def test_broken_answers_get_a_message(answer, message):
    verdict = check("1.1", answer)
    assert verdict.status == "wrong" and message in verdict.message


def test_hints_come_one_at_a_time_and_then_the_solution(capsys):
    for expected in EXERCISES["1.4"].hints:
        hint("1.4")
        shown = capsys.readouterr().out
        assert [h for h in EXERCISES["1.4"].hints if h in shown] == [expected]
    assert 'solution("1.4")' in shown
    solution("1.4")
    assert capsys.readouterr().out.startswith("def tail_weights")
