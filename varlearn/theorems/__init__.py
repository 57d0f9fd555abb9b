"""The papers' theorems as checks. Each takes a problem or a result, and returns a `Report`."""

from varlearn.theorems import lim, measures

__all__ = ["lim", "measures"]
