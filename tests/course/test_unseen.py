"""Drawn cases never cost a right answer its marks, and they catch a table of the sheet's answers."""

from functools import cache

import pytest

from varlearn.course.checking import exercises
from varlearn.course.earlier_sheets import RETIRED
from varlearn.course.folder import material
from varlearn.course.grading.inbox import read_notebook
from varlearn.course.grading.submission import called_in
from varlearn.course.grading.unseen import DRAWS, EACH, TOGETHER, unseen

EXERCISES = exercises()
SEEDS = 2
WITHOUT = ["6b.4", "7.8", "8.8", "10b.4", "15.3", "15.7", "15.8"]


@cache
def published():
    """The functions of the worked sheets. They share no code with the checks."""
    answers = {}
    for path in sorted((material() / "solutions").rglob("*.ipynb")):
        cells = [cell for cell in read_notebook(path)["cells"] if cell["cell_type"] == "code"]
        scope = {}
        for cell in cells:
            if cell is cells[0] or cell["id"].startswith("answer"):
                exec(cell["source"], scope)
            if cell["id"].startswith("check"):
                answers |= {number: scope[name] for number, name in called_in([cell]).items()}
    return answers


@pytest.mark.parametrize("number", EACH | TOGETHER | DRAWS)
def test_the_published_solution_passes_and_a_table_fails(number):
    exercise = EXERCISES[number]
    answer = published()[number]
    table = {}

    def remembering(*case):
        key = repr(case)
        table[key] = answer(*case)
        return table[key]

    assert exercise.judge(remembering).passed
    for seed in range(SEEDS):
        drawn = unseen(number, exercise, str(seed), is_builtin=True)
        assert drawn.judge(answer).passed, (seed, drawn.judge(answer))
        assert not drawn.judge(lambda *case: table[repr(case)]).passed


def test_the_manual_names_the_exercises_without_drawn_cases():
    assert set(EXERCISES) - {*EACH, *TOGETHER, *DRAWS, *RETIRED} == set(WITHOUT)
    assert ", ".join(WITHOUT) in (material() / "docs/lecturers.md").read_text(encoding="utf-8")
