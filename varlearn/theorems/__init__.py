"""The papers' theorems as checks. Each takes a problem or a result, and returns a `Report`."""

from varlearn.theorems import andreani, birgin, branda, lim, measures, pang
from varlearn.theorems.search import counterexample

__all__ = ["andreani", "birgin", "branda", "counterexample", "lim", "measures", "pang"]
