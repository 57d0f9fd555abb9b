"""A caller's Python functions, checked at every call, with or without their gradients."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.differences import STEP, differences
from varlearn.core.errors import InputError, Undefined, listing
from varlearn.core.polyhedron import Polyhedron

Function = Callable[[Vector], Any]
Functions = Function | Sequence[Function] | Mapping[Hashable, Function]

OUTSIDE_ITS_DOMAIN = (
    "math domain error|expected a (positive|nonnegative|number in)"  # as math says it
)
KEEP_IT_DEFINED = "Set bounds that keep x where it is defined."
REMEMBERED = 2  # gradients; a quasi-Newton update asks for both ends of a move
COARSE_STEP = 1e-4  # what a difference changes by at this step shows how far to trust it


class Smooth:
    """Functions f_1(x), ..., f_m(x), given as one function of x or as a list of them.

    They have names if they are given as a dict, or if the one function returns a dict or a Series.
    Without `gradient`, differences take its place. They stay within the region's bounds.

    `calls` counts every call of the caller's code. `evaluations` and `gradient_evaluations` count
    those of a method alone, without the checks before and after it.
    """

    def __init__(
        self, name: str, function: Functions, gradient: Functions | None, region: Polyhedron
    ) -> None:
        self.name = name
        self.region = region
        self.function = _joined(function, name)
        self.gradient = None if gradient is None else _joined(gradient, f"The gradient of {name}")
        self.count: int | None = None
        self.names: pd.Index | None = None
        widths = np.where(region.upper > region.lower, region.upper - region.lower, np.inf)
        # Differences take their steps from x or, if that is smaller, from these.
        self.lengths = np.minimum(widths, 1.0 if region.budget is None else region.size)
        self.calls: Counter[str] = Counter({name: 0})
        self.evaluations = 0
        self.gradient_evaluations = 0
        self._last_values: dict[bytes, Vector] = {}
        self._last_gradients: dict[bytes, Matrix] = {}

    def aside(self) -> Self:
        """The same functions, for a check whose calls are not the method's."""
        twin = copy(self)
        twin._last_values = {}
        twin._last_gradients = {}
        return twin

    def __call__(self, x: ArrayLike) -> Vector:
        """The values at x. Asking again for the last point costs no call."""
        x = np.asarray(x, dtype=float)
        key = x.tobytes()
        if key not in self._last_values:
            self._last_values = {key: self._values(x)}
        return self._last_values[key].copy()

    def _values(self, x: Vector) -> Vector:
        self.evaluations += 1
        self.calls[self.name] += 1
        values = np.atleast_1d(checked(self._in_order(self.function), x, self.name))
        if values.ndim > 1 or not values.size or self.count not in (None, len(values)):
            wanted = f"{self.count} numbers, as before" if self.count else "a flat list of numbers"
            raise InputError(
                f"{self.name} returned the shape {values.shape} at x = {brief(x)}. It must "
                f"return {wanted}."
            )
        self.count = len(values)
        return values

    def labels(self, kind: str) -> pd.Index:
        """The functions' names. Those without get their place, as in "inequality 0"."""
        if self.names is not None:
            return self.names
        if self.count == 1:
            return pd.Index([kind])
        return pd.Index([f"{kind} {place}" for place in range(self.count or 0)])

    def _in_order(self, function: Function) -> Function:
        """The function, with a labelled answer put in the order of the first such answer."""

        def ordered(x: Vector) -> object:
            answer = function(x)
            if isinstance(answer, Mapping):
                labels = pd.Index(answer.keys())
                values = [np.squeeze(v) for v in answer.values()]
            elif isinstance(answer, pd.Series | pd.DataFrame):
                labels = answer.index
                values = answer.to_numpy()
            else:
                return answer
            if self.count is None and function is self.function:
                self.names = labels
            if self.names is None or labels.equals(self.names) or self.count == 1:
                return values
            if not labels.is_unique or set(labels) != set(self.names):
                if isinstance(answer, Mapping):
                    raise InputError(
                        f"{self.name} has the names {listing(self.names)}, so its gradient and its "
                        f"later values must have them too, and not {listing(labels)}."
                    )
                return values
            return np.asarray(values)[labels.get_indexer(self.names)]

        return ordered

    def jacobian(self, x: ArrayLike, lengths: Vector | None = None) -> Matrix:
        """A row for each function."""
        x = np.asarray(x, dtype=float)
        key = x.tobytes()
        if self.gradient is None and lengths is not None:
            key += lengths.tobytes()
        known = self._last_gradients
        rows = known.pop(key) if key in known else self._gradients(x, lengths)
        self._last_gradients = dict([*known.items(), (key, rows)][-REMEMBERED:])
        return rows.copy()

    def _gradients(self, x: Vector, lengths: Vector | None) -> Matrix:
        if self.gradient is None:
            return self.differences(x, STEP, lengths)
        self.gradient_evaluations += 1
        self.calls[f"gradient of {self.name}"] += 1
        rows = checked(self._in_order(self.gradient), x, f"The gradient of {self.name}")
        shape = self.count or len(self(x)), len(x)
        if rows.shape != shape and not (1 in shape and rows.ndim < 2 and rows.size == max(shape)):
            raise InputError(
                f"The gradient of {self.name} has the shape {rows.shape}. It must be {shape}: a "
                "row for each function and a column for each variable."
            )
        return rows.reshape(shape)

    def differences(self, x: Vector, step: float = STEP, lengths: Vector | None = None) -> Matrix:
        """The Jacobian from values alone."""
        steps = step * np.maximum(np.abs(x), self.lengths if lengths is None else lengths)
        return differences(self._values, x, steps, (self.region.lower, self.region.upper))

    def near(self, x: Vector, size: Vector | float) -> Matrix:
        """Two points near x that are not special, and at which the functions are defined."""
        low = np.maximum(self.region.lower, x - size)
        high = np.minimum(self.region.upper, x + size)
        moves = np.random.default_rng(0).uniform(low, high, (2, len(x))) - x
        for share in 0.05, -0.05, 1e-3, -1e-3:
            points = np.clip(x + share * moves, low, high)
            with suppress(Undefined):
                for point in points:
                    self(point)
                return points
        return np.array([x, x])

    def swings(self, x: Vector, size: Vector | float) -> Vector:
        """About how much each function changes in a move of this size, by its slope and its bend."""
        aside = self.aside()
        a, b = aside.near(x, size)
        first, second = aside.jacobian(a), aside.jacobian(b)
        bend = np.abs(second - first) / (np.abs((b - a) / size).max() or 1.0)
        return ((np.abs(first) + bend) * size).max(axis=1)

    def counted(self, x: Vector) -> Self:
        """Learn the number of the functions, and their names, by one call."""
        self(x)
        self.evaluations = 0
        return self

    def verify(self, x: Vector) -> None:
        """Compare a given gradient with differences, near x."""
        if self.gradient is None:
            return
        aside = self.aside()
        x = aside.near(x, self.lengths)[0]
        lengths = np.maximum(np.abs(x), self.lengths)
        given = aside.jacobian(x)
        fine = aside.differences(x)
        coarse = aside.differences(x, COARSE_STEP)
        size = 1e-9 * np.abs(aside(x)) + 1e-4 * (np.abs(fine) * lengths).max(axis=1)
        allowed = 10 * np.abs(fine - coarse) + (size[:, None] + 1e-12) / lengths
        for j, i in np.argwhere(np.abs(given - fine) > allowed):
            raise InputError(
                f"The gradient of {self.name} is wrong: for function {j} and variable {i} at "
                f"x = {brief(x)} it gives {given[j, i]:.6g}, but differences give "
                f"{fine[j, i]:.6g}. Correct it, or leave it out."
            )


def checked(function: Function, x: Vector, name: str) -> Matrix:
    """What the function returns, as finite numbers. It gets a copy of x, which it may change."""
    try:
        with np.errstate(all="ignore"):
            answer = function(x.copy())
    except (ArithmeticError, ValueError) as error:
        if isinstance(error, ValueError) and not re.search(OUTSIDE_ITS_DOMAIN, str(error)):
            raise
        raise Undefined(f"{name} failed at x = {brief(x)}: {error}. {KEEP_IT_DEFINED}") from error
    try:
        values = np.array(answer, dtype=float)
    except (TypeError, ValueError):
        answer = None
    if answer is None:
        raise InputError(f"{name} must return numbers, and did not at x = {brief(x)}.")
    if not np.isfinite(values).all():
        at = tuple(np.argwhere(~np.isfinite(np.atleast_1d(values)))[0].tolist())
        raise Undefined(
            f"{name} returned {np.atleast_1d(values)[at]} in entry {', '.join(map(str, at))} at "
            f"x = {brief(x)}. {KEEP_IT_DEFINED}"
        )
    return values


def _joined(function: Functions, name: str) -> Function:
    if isinstance(function, list | tuple) and function and all(map(callable, function)):
        return lambda x: [np.squeeze(each(x.copy())) for each in function]
    if isinstance(function, Mapping) and function and all(map(callable, function.values())):
        return lambda x: {key: each(x.copy()) for key, each in function.items()}
    if not callable(function):
        raise InputError(f"{name} must be a function of x, or a list or dict of such functions.")
    return function


def brief(x: Vector) -> str:
    """A point, short enough for a message."""
    return "(" + ", ".join(f"{value:.4g}" for value in x[:6]) + (", ...)" if len(x) > 6 else ")")
