"""The smooth problem that a problem amounts to near one point:

    minimize  sum_j share_j piece_j(x)   subject to   h(x) = 0,   g(x) <= 0,   x in a polyhedron

An ordinary objective is one piece, with the share 1. At a kink of a VaR or a CVaR several pieces
meet, and any shares within their limits that add up to 1 give a subgradient.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.polyhedron import Polyhedron


class Differentiable(NamedTuple):
    """Some smooth functions of x."""

    values: Callable[[Vector], Vector]
    jacobian: Callable[[Vector, Vector], Matrix]  # of x, and of the lengths for differences
    is_linear: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class NLP:
    """A nonlinear program, in the caller's units."""

    kind: str = "a KKT point"  # what a stationary point of it is called
    variables: pd.Index
    region: Polyhedron
    typical: Vector | float  # the size of each variable, for one that has gone to 0
    functions: Differentiable  # the pieces, then h, then g
    least_shares: Vector = field(default_factory=lambda: np.zeros(1))
    most_shares: Vector = field(default_factory=lambda: np.ones(1))
    equalities: Sequence[str] = ()  # their names
    inequalities: Sequence[str] = ()
    zeros: Vector | bool = False  # True for each variable that is held at 0
    if_nonzero: str = "has too many nonzero entries"  # what is wrong with a point where one is not
