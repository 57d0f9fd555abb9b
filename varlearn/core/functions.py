"""The variables and the region of a problem made of a caller's functions, and their `Losses`."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.constraints import Constraints
from varlearn.core.errors import InputError
from varlearn.core.inputs import as_count, as_level, as_probabilities, as_tolerance, refuse_repeats
from varlearn.core.nlp import Differentiable
from varlearn.core.polyhedron import Polyhedron
from varlearn.core.problem import LossProblem
from varlearn.core.scenarios import Goal, Scenarios
from varlearn.core.smooth import Function, Smooth
from varlearn.core.table_problem import as_constraints

# A slope that is this small beside the slopes nearby tells nothing of the losses' size.
FLAT_BY_CHANCE = 1e-4


def as_names(variables: int | Collection[Hashable], name: str) -> pd.Index:
    """Labels from a count or from a list of names."""
    if not pd.api.types.is_list_like(variables):
        return pd.RangeIndex(as_count(variables, name))
    labels = pd.Index(variables)
    as_count(len(labels), f"The number of {name}")
    refuse_repeats(labels, name)
    return labels


def region_for(constraints: Constraints | None, names: pd.Index) -> Polyhedron:
    """The region of a problem that has no scenario returns to take a mean of."""

    def no_mean() -> Vector:
        raise InputError("min_return needs expected_returns here: there is no table of returns.")

    constraints = as_constraints(constraints)
    for rule in constraints.fund_rules:
        raise InputError(
            f"A problem made of your own functions cannot take {rule}. minimize_cvar, "
            "minimize_var and maximize_return can, on a table of returns."
        )
    return constraints.region(names, no_mean)


@dataclass(frozen=True)
class Losses:
    """Scenario losses that are not linear in the weights. Pass it in place of `returns`.

    The optimizer raises `InputError` if the function does not return finite numbers, or the
    gradient disagrees with differences.

    Parameters
    ----------
    function : function
        Maps the weights, an array, to the loss in each scenario.
    assets : int or list
        Their number, or their names.
    gradient : function, optional
        Maps the weights to a row for each scenario. Differences are the default.

    Examples
    --------
    >>> import varlearn as vl
    >>> squares = Losses(lambda x: [x[0] ** 2, x[1] ** 2], assets=["A", "B"])
    >>> vl.minimize_cvar(squares, level=0.5).weights.round(3).tolist()
    [0.5, 0.5]
    """

    function: Function
    assets: int | Collection[Hashable]
    gradient: Function | None = None


@dataclass(frozen=True, eq=False, repr=False)
class FunctionProblem(LossProblem):
    """The least CVaR or VaR of a caller's `Losses`."""

    functions: Smooth

    @classmethod
    def build(
        cls,
        losses: Losses,
        level: float,
        constraints: Constraints | None,
        probabilities: object,
        tolerance: float,
        goal: Goal,
    ) -> Self:
        """Check the caller's input and state the problem."""
        assets = as_names(losses.assets, "assets")
        level = as_level(level)
        region = region_for(constraints, assets)
        x = region.center()
        functions = Smooth("losses", losses.function, losses.gradient, region).counted(x)
        functions.verify(x)
        p = as_probabilities(probabilities, pd.RangeIndex(len(functions(x))), level)
        unit = np.abs(functions.aside().jacobian(x)).mean() * region.size
        swing = functions.swings(x, region.size).mean()
        if unit < FLAT_BY_CHANCE * swing:
            unit = swing
        unit = unit or np.abs(functions(x)).mean()
        tolerance = as_tolerance(tolerance)
        return cls(
            assets=assets,
            region=region,
            tolerance=tolerance,
            unit=float(unit or 1),
            level=level,
            goal=goal,
            data=Scenarios(labels=functions.labels("scenario"), probabilities=p, units=""),
            functions=functions,
        )

    @property
    def callers_functions(self) -> list[Smooth]:
        return [self.functions]

    def losses(self, x: Vector) -> Vector:
        return self.functions(x)

    def mixed_losses(self, weights: sparse.csr_array) -> Differentiable:
        functions = self.functions.aside()
        return Differentiable(
            values=lambda x: weights @ functions(x),
            jacobian=lambda x, lengths: weights @ functions.jacobian(x, lengths),
        )

    def gradient(self, x: Vector, scenarios: Indices, weights: Vector) -> Vector:
        return weights @ self.jacobian(x, scenarios)

    def jacobian(self, x: Vector, scenarios: Indices) -> Matrix:
        """The gradient of each of these scenarios' losses."""
        return self.functions.jacobian(x)[scenarios]
