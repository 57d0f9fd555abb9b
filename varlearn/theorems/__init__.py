"""The papers' theorems as checks. Each takes a problem or a result, and returns a `Report`."""

from varlearn.theorems.measures import coherence, rockafellar_uryasev

__all__ = ["coherence", "rockafellar_uryasev"]
