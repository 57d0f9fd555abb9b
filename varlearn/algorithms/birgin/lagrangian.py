"""The augmented Lagrangian of Powell, Hestenes and Rockafellar, (10) and (25) in Birgin et al.:

    L(x) = f(x) + penalty / 2 * sum over the constraints that count of  (g(x) + y / penalty)_+^2

g + y / penalty is the constraint, shifted by its multiplier y. The sign _+ turns a negative number
into 0, and is left out for an equality.

The paper's (10) has one multiplier for all scenarios, and its step 3 one for each. We take one for
each: binding scenarios have different KKT multipliers, which a shared one could only reach through
an infinite penalty. The r scenarios that count are those whose shifted values are lowest. L is then
the least of the smooth functions of all index sets, which is what the descent property (12) needs.
"""

from dataclasses import dataclass
from typing import NamedTuple

from varlearn.algorithms.birgin.program import Program
from varlearn.core.arrays import Vector


class Terms(NamedTuple):
    """L at one point, and what it is made of."""

    value: float
    kept: Vector  # True for each constraint that counts
    excess: Vector  # (g + y / penalty)_+ for those, and 0 for the others


@dataclass(frozen=True)
class Lagrangian:
    """With `kept` the index set is fixed. With None it is chosen anew at every x."""

    program: Program
    penalty: float
    multipliers: Vector
    kept: Vector | None = None

    def terms(self, x: Vector) -> Terms:
        f, g = self.program.evaluate(x)
        shifted = g + self.multipliers / self.penalty
        kept = self.kept
        if kept is None:
            kept = self.program.lowest(shifted)
        excess = self.program.excess(shifted, kept)
        value = f + self.penalty / 2 * float(excess @ excess)
        return Terms(value=value, kept=kept, excess=excess)

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        """L(x), and its gradient:  grad f + sum of  penalty * excess * grad g."""
        terms = self.terms(x)
        return terms.value, self.program.gradient(x, weights=self.penalty * terms.excess)
