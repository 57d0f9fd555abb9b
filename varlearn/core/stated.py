"""The linear constraints in the caller's own numbers.

The solvers' polyhedron has scaled rows, and bounds that were narrowed. A certificate and a shadow
price must speak of what the caller asked for.
"""

from typing import Literal, NamedTuple, Self

import numpy as np

from varlearn.core.arrays import Vector


class Side(NamedTuple):
    """One constraint, such as  row . x <= limit."""

    name: str
    row: Vector
    sense: Literal["<=", "=", ">="]
    limit: float

    @property
    def sign(self) -> int:
        """The factor that turns it into a "<=", or leaves it an equation."""
        return -1 if self.sense == ">=" else 1

    @property
    def norm(self) -> float:
        return float(np.abs(self.row).max()) or 1.0


class Stated(NamedTuple):
    """The bounds, and all other linear constraints."""

    lower: Vector
    upper: Vector
    sides: tuple[Side, ...] = ()

    def with_row(self, row: Vector, low: float, high: float, name: str) -> Self:
        """With  low <= row . x <= high.  If both limits are finite, each gets a name."""
        row = row.copy()
        new = [Side(name, row, "<=", high), Side(name, row, ">=", low)]
        if low == high:
            new = [Side(name, row, "=", high)]
        elif np.isfinite([low, high]).all():
            new = [
                Side(f"{name}, maximum", row, "<=", high),
                Side(f"{name}, minimum", row, ">=", low),
            ]
        finite = [side for side in new if np.isfinite(side.limit)]
        return self._replace(sides=(*self.sides, *finite))


NOT_STATED = Stated(lower=np.zeros(0), upper=np.zeros(0))
