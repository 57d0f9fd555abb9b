"""The papers' theorems as checks. Each takes a problem or a result, and returns a `Report`."""

from varlearn.theorems import andreani, birgin, branda, lim, measures, pang
from varlearn.theorems.all_checks import check_all
from varlearn.theorems.families import Bowls, small_bowls
from varlearn.theorems.search import counterexample

__all__ = [
    "Bowls",
    "andreani",
    "birgin",
    "branda",
    "check_all",
    "counterexample",
    "lim",
    "measures",
    "pang",
    "small_bowls",
]
