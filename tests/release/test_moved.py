"""Old names keep working. The moves are made up, in a copy of the package and a process of its own."""

import shutil
import subprocess
import sys
import textwrap
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

import varlearn
from varlearn._moved import MOVED

pytestmark = pytest.mark.slow
MADE_UP = {
    "varlearn.methods.gone.spread": "varlearn.core.risk",
    "varlearn.methods.gone.spread.old_choice": "varlearn.views.controls:Choice",
    "varlearn.core.errors.old_tail": "varlearn.core.risk:tail",
    "varlearn.papers.toys.old_tail": "varlearn.core.risk:tail",
    "varlearn.course.old_tail": "varlearn.core.risk:tail",
}


@pytest.fixture(scope="module")
def run_after_moves(tmp_path_factory):
    folder = tmp_path_factory.mktemp("moved")
    package = shutil.copytree(Path(varlearn.__file__).parent, folder / "varlearn")
    with open(package / "_moved.py", "a", encoding="utf-8") as file:
        file.write(f"MOVED.update({MADE_UP})\n")
    (package / "methods" / "gone" / "__pycache__").mkdir(parents=True)  # as a `git pull` leaves it

    def run(code):
        command = [sys.executable, "-c", textwrap.dedent(code)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    return run


def test_a_vanished_module_finds_its_names_in_several_places(run_after_moves):
    run_after_moves("""
        import sys
        from varlearn.methods.gone import spread
        from varlearn.methods.gone.spread import tail
        from varlearn.core import risk

        assert spread.tail is tail is risk.tail
        assert "ipywidgets" not in sys.modules
        assert spread.old_choice is sys.modules["varlearn.views.controls"].Choice
    """)


def test_a_module_that_remains_finds_the_name_that_left(run_after_moves):
    run_after_moves("""
        import sys
        from varlearn.core.risk import tail

        assert "varlearn.core.errors" in sys.modules
        from varlearn.core.errors import InputError, old_tail
        assert old_tail is tail

        assert "varlearn.papers.toys" not in sys.modules
        from varlearn.papers import toys
        assert toys.old_tail is tail and toys.valley and not hasattr(toys, "new_tail")

        from varlearn import course  # it has a __getattr__ of its own
        assert course.old_tail is tail and course.TheoremLab
    """)


@pytest.mark.parametrize("old", MOVED)
def test_each_old_name_leads_to_its_successor(old):
    found = resolve_name(old)
    successor = resolve_name(MOVED[old])
    if ":" in MOVED[old]:
        assert found is successor
    else:
        names = [name for name in vars(successor) if not name.startswith("_")]
        assert all(getattr(found, name) is getattr(successor, name) for name in names)


def test_a_name_that_never_existed_fails_as_usual():
    with pytest.raises(ModuleNotFoundError, match="varlearn.views.lessons.riks"):
        import_module("varlearn.views.lessons.riks")
    with pytest.raises(ImportError, match="cannot import name 'onion'"):
        from varlearn.views.lessons.lagrangian import onion  # noqa: F401
