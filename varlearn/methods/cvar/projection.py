"""The nearest point of the simplex, by collapsing dimensions (Lim et al., section 2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from varlearn.core.arrays import Indices, Vector
from varlearn.core.steps import Step


@dataclass(frozen=True, eq=False, repr=False)
class CollapseStep(Step):
    """All weights that are still free move by `shift`; the `dropped` ones are 0 from now on."""

    x: Vector
    shift: float
    dropped: Indices

    def explain(self) -> str:
        moved = f"Moving each free weight by a further {self.shift:.4g} meets the budget."
        if not len(self.dropped):
            return f"{moved} None is negative, so this is the projection."
        return f"{moved} Not positive, and so fixed at 0: position {', '.join(map(str, self.dropped))}."


def collapse(point: Vector, budget: float = 1.0) -> Iterator[CollapseStep]:
    """Project on the budget plane; fix what is negative at zero; repeat with the rest."""
    x, free = np.array(point, dtype=float), np.ones(len(point), bool)
    while True:
        shift = (budget - x[free].sum()) / free.sum()
        x = np.where(free, x + shift, 0.0)  # step 1
        dropped = np.flatnonzero(free & (x <= 0) & (x.min() < 0))  # step 2
        yield CollapseStep(x, None, None, shift, dropped)
        if not len(dropped):
            return
        free[dropped] = False


def project_on_simplex(point: Vector) -> Vector:
    """The last step of `collapse`."""
    *_, last = collapse(point)
    return last.x
