"""Real exchange rates that need no network, and seeded generators of simulated returns."""

from varlearn.data.ecb import currencies
from varlearn.data.generators import bootstrap, factor_model, loans, normal, student_t

__all__ = ["bootstrap", "currencies", "factor_model", "loans", "normal", "student_t"]
