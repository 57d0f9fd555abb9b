"""A caller's own rule for line 2 or line 5: what it is given, and what it must return."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varlearn.algorithms.birgin.kkt import constraint_gradients
from varlearn.algorithms.birgin.lagrangian import Lagrangian
from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.differences import differences
from varlearn.core.errors import InputError
from varlearn.core.inputs import as_function, as_returned

Select = Callable[[Vector, int], Indices]
Update = Callable[..., Vector]
HESSIAN_STEP = 1e-5


@dataclass(frozen=True)
class Minimizer:
    """What an `update` gets as `at`: the point that line 3 found, in the method's units."""

    L: Lagrangian
    x: Vector

    @property
    def active(self) -> Vector:
        """True for each constraint whose penalty term is switched on at x."""
        is_on = self.L.terms(self.x).excess != 0
        is_on[: self.L.program.equalities] = True
        return is_on

    @property
    def free(self) -> Vector:
        """True for each variable that is not on a bound."""
        return (self.L.program.lower < self.x) & (self.x < self.L.program.upper)

    @cached_property
    def jacobian(self) -> Matrix:
        """A row for each constraint's gradient."""
        count = len(self.active)
        return constraint_gradients(self.L.program, self.x, np.arange(count), count)

    @cached_property
    def hessian(self) -> Matrix:
        """That of the augmented Lagrangian, by differences, for the constraints in `active`."""
        program = self.L.program
        weights = self.L.penalty * self.L.terms(self.x).excess
        steps = HESSIAN_STEP * np.maximum(np.abs(self.x), 1)
        box = program.lower, program.upper
        H = differences(lambda x: program.gradient(x, weights), self.x, steps, box)
        rows = self.jacobian[self.active]
        return (H + H.T) / 2 + self.L.penalty * rows.T @ rows


def as_update(update: Update) -> Callable[[Lagrangian, Vector, Vector], Vector]:
    """From a function of (multipliers, values, penalty) and, if it has that parameter, `at`."""
    wants_the_point = "at" in inspect.signature(as_function(update, "update")).parameters

    def checked(L: Lagrangian, x: Vector, g: Vector) -> Vector:
        more = {"at": Minimizer(L, x.copy())} if wants_the_point else {}
        found = update(np.array(L.multipliers), g.copy(), L.penalty, **more)
        if np.isscalar(found):
            found = np.full(g.shape, found)
        return as_returned(found, g.shape, "update", "a multiplier for each constraint")

    return checked


def as_select(select: Select) -> Select:
    """From a function of (values, r)."""
    as_function(select, "select")

    def checked(values: Vector, r: int) -> Indices:
        places = np.asarray(select(values.copy(), r))
        are_places = places.dtype.kind in "iu" and places.shape == (r,)
        if not are_places or len(set(places.tolist()) & set(range(len(values)))) < r:
            raise InputError(
                f"select must return {r} different places from 0 to {len(values) - 1}, and it "
                f"returned {np.array2string(places, threshold=8)}."
            )
        return places

    return checked
