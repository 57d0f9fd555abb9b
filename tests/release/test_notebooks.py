"""Learners keep their copies of a release's notebooks, so that code must run on today's package."""

import re

import pytest
from support.notebook_code import code_cells, shown_values
from support.releases import RELEASES, read_notebooks

from varlearn.course.folder import material

pytestmark = pytest.mark.slow
RENDERERS = ["_repr_mimebundle_", "_repr_html_", "_repr_markdown_"]


def is_still_current(name, cells):
    """Today's notebooks are run elsewhere, so a copy with the same code need not be."""
    path = material() / f"{name}.ipynb"
    return path.exists() and [f"{cell}\n" for cell in code_cells(path)] == cells


def notebooks_matching(pattern):
    for release in RELEASES:
        for name, cells in read_notebooks(release).items():
            if re.match(pattern, name) and not is_still_current(name, cells):
                yield pytest.param(name, cells, id=f"{release.name}/{name}")


def run_and_render(name, cells):
    """IPython would print a renderer's exception and go on, so they are called directly."""
    for value in shown_values(cells, name):
        repr(value)
        for renderer in RENDERERS:
            if hasattr(value, renderer):
                getattr(value, renderer)()


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


# `--dist loadscope` gives a whole class to one worker. The lessons take minutes, so they get two.


class TestLessonsBelowTen:
    @pytest.mark.parametrize(("name", "cells"), list(notebooks_matching("notebooks/0")))
    def test_it_runs(self, name, cells):
        run_and_render(name, cells)


class TestLessonsFromTen:
    @pytest.mark.parametrize(("name", "cells"), list(notebooks_matching("notebooks/[^0]")))
    def test_it_runs(self, name, cells):
        run_and_render(name, cells)


class TestSolvedSheets:
    @pytest.mark.parametrize(("name", "cells"), list(notebooks_matching("solutions")))
    def test_it_runs_and_passes_its_checks(self, name, cells, capsys):
        run_and_render(name, cells)
        checks = sum('check("' in cell for cell in cells)
        assert capsys.readouterr().out.count(": Correct") == checks > 0
