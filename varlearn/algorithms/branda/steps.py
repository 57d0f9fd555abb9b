"""What the regularization methods yield, and how each step reads."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varlearn.algorithms.branda.reformulation import Regularized
from varlearn.core.arrays import Indices, Vector
from varlearn.core.listing import Listing
from varlearn.core.quantities import Members, Quantity, name_of
from varlearn.core.steps import Step, objective_of

LISTING = Listing(
    "Regularization",
    (
        "Start with x, y and t.",
        "Solve NLP(t), starting from the last x and y.",
        "If every product |x y| is nearly 0, go to 5.",
        "Make t smaller, and go to 2.",
        "Set the tiny x to 0, and solve again for the others.",
    ),
    at_start=(1,),
)


@dataclass(frozen=True, eq=False, repr=False)
class RegularizationStep(Step):
    """The solution of NLP(t)."""

    x: Vector
    y: Vector
    t: float
    objective: float
    support: Indices  # the x_i that are not tiny
    residual: float  # the largest |x_i y_i|
    multipliers: Vector  # for x's own constraints, the sum of y, and the pairs
    kkt: float  # by how much the KKT conditions of NLP(t) are missed
    solver: str  # whose solution of NLP(t) this is
    program: Regularized
    is_last: bool = False

    def explain(self) -> str:
        return (
            f"With t = {self.t:.3g} the objective is {self.amount(self.objective, 7)}, and "
            f"{len(self.support)} of the x are not 0. The largest product |x y| is {self.residual:.2g}."
        )

    def place_in_listing(self) -> tuple[Listing, list[int]]:
        return LISTING, [2, 3] if self.is_last else [2, 3, 4]

    def quantities(self) -> list[Quantity]:
        names = self.problem.assets
        return [
            Quantity("t", "regularization parameter", self.t),
            Quantity("NLP(t)", "its solver", self.solver),
            objective_of(self),
            Quantity("S", "support of x", Members(self.support, names)),
            self.x_by_name(),
            Quantity("y", "complementary variables", pd.Series(self.y, names)),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class SupportStep(Step):
    """The same support, with exact zeros elsewhere."""

    x: Vector
    filled: tuple[object, ...] = ()  # the variables that took the places that were left empty

    def explain(self) -> str:
        text = ""
        if self.filled:
            text = f"The run left room for {', '.join(map(name_of, self.filled))}. "
        return (
            f"{text}With the tiny x set to 0 and the others adjusted, the objective is "
            f"{self.amount(self.value, 7)}."
        )

    def place_in_listing(self) -> tuple[Listing, list[int]]:
        return LISTING, [5]

    def quantities(self) -> list[Quantity]:
        held = Members(np.flatnonzero(self.x), self.problem.assets)
        return [objective_of(self), Quantity("S", "support of x", held), self.x_by_name()]
