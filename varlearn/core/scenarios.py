"""The three things of which a problem about risk is composed: scenario data, a goal, and limits.

The other constraints are a `Polyhedron`.
"""

from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.costs import Impact


@dataclass(frozen=True, eq=False)
class Scenarios:
    """What may happen, and how likely it is."""

    labels: pd.Index
    probabilities: Vector
    units: str | None  # what the losses are measured in; None for a fraction of the budget


@dataclass(frozen=True, eq=False)
class ReturnTable(Scenarios):
    """Each asset's return in each scenario, net of the linear cost `rates`. `impact` is still to pay."""

    returns: Matrix
    rates: Vector | float = 0.0
    impact: Impact | None = None

    def given(self, rows: Indices | slice) -> Self:
        """These scenarios, as if there were no others."""
        p = self.probabilities[rows]
        returns = np.ascontiguousarray(self.returns[rows])
        return replace(self, labels=self.labels[rows], probabilities=p / p.sum(), returns=returns)


class Goal(Enum):
    """The objective."""

    LEAST_CVAR = "CVaR"
    LEAST_VAR = "VaR"
    HIGHEST_RETURN = "expected return"


class RiskLimits(NamedTuple):
    """The most that each measure may be. None is no limit."""

    var: float | None = None
    cvar: float | None = None

    @property
    def first(self) -> float:
        """The limit on VaR or, without one, that on CVaR. There must be one."""
        limit = self.cvar if self.var is None else self.var
        assert limit is not None
        return limit

    @property
    def in_words(self) -> str:
        """For an error that begins "No portfolio has", about a VaR limit."""
        if self.cvar is None:
            return f"a VaR of at most {self.var:g}. Raise max_var"
        return (
            f"a VaR of at most {self.var:g} and a CVaR of at most {self.cvar:g}. Raise "
            "max_var or max_cvar"
        )


NO_LIMITS = RiskLimits()
