"""What the notebooks use beside the library.

A sheet can `check` an answer, ask for a `hint`, and last for the `solution`. `practice` draws
further problems. A lesson shows the library's `source`, and opens the `TheoremLab`. A lecturer's own
course has its own `Checks`.
"""

from typing import TYPE_CHECKING

from varlearn.course.checking import Checks, check, hint, solution
from varlearn.course.excerpts import source
from varlearn.course.exercise import Exercise, Written
from varlearn.course.pencil.problems import practice

if TYPE_CHECKING:
    from varlearn.course.lab import TheoremLab

__all__ = [
    "Checks",
    "Exercise",
    "TheoremLab",
    "Written",
    "check",
    "hint",
    "practice",
    "solution",
    "source",
]

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one that this supplies

    def __getattr__(name: str) -> type:
        """The lab loads ipywidgets and matplotlib, which checking an answer does not need."""
        if name != "TheoremLab":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from varlearn.course.lab import TheoremLab

        return TheoremLab
