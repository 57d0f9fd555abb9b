"""The problems of minimum VaR."""

from varlearn.core.arrays import Vector
from varlearn.core.functions import FunctionProblem
from varlearn.core.problem import LossProblem, ScenarioProblem


class MinimumVar(LossProblem):
    """Minimize the VaR of the losses."""

    @property
    def quantity(self) -> str:
        return f"VaR at {self.level:g}"

    def order_value(self, losses: Vector) -> float:
        """The VaR of these losses."""
        return self.tail(losses).var

    def objective(self, x: Vector) -> float:
        return self.order_value(self.losses(x))


class VarProblem(MinimumVar, ScenarioProblem):
    """Minimum VaR for a table of returns."""


class FunctionVarProblem(MinimumVar, FunctionProblem):
    """Minimum VaR for a caller's `Losses`."""
