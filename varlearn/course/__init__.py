"""What the exercise sheets use: `check` an answer, ask for a `hint`, and last the `solution`."""

from varlearn.course.checking import check, hint, solution

__all__ = ["check", "hint", "solution"]
