"""A caller's Python functions, checked at every call, with or without their gradients."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.constraints import Constraints
from varlearn.core.errors import InputError, listing
from varlearn.core.inputs import as_count, as_level, as_probabilities, as_tolerance, refuse_repeats
from varlearn.core.polyhedron import Polyhedron
from varlearn.core.problem import LossProblem, as_constraints
from varlearn.core.scenarios import Goal, Scenarios

Function = Callable[[Vector], Any]
Functions = Function | Sequence[Function] | Mapping[Hashable, Function]

# A slope that is this small beside the slopes nearby tells nothing of the losses' size.
FLAT_BY_CHANCE = 1e-4
STEP = 6e-6  # the cube root of the last digit: it balances a central difference's two errors
COARSE_STEP = 1e-4  # what a difference changes by at this step shows how far to trust it


class Smooth:
    """Functions f_1(x), ..., f_m(x), given as one function of x or as a list of them.

    They have names if they are given as a dict, or if the one function returns a dict or a Series.
    Without `gradient`, differences take its place. They stay within the region's bounds.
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
        self.evaluations = 0

    def __call__(self, x: Vector) -> Vector:
        self.evaluations += 1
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

    def jacobian(self, x: Vector) -> Matrix:
        """A row for each function."""
        if self.gradient is None:
            return self.differences(x)
        rows = checked(self._in_order(self.gradient), x, f"The gradient of {self.name}")
        shape = self.count or len(self(x)), len(x)
        if rows.shape != shape and not (1 in shape and rows.ndim < 2 and rows.size == max(shape)):
            raise InputError(
                f"The gradient of {self.name} has the shape {rows.shape}. It must be {shape}: a "
                "row for each function and a column for each variable."
            )
        return rows.reshape(shape)

    def differences(self, x: Vector, step: float = STEP) -> Matrix:
        """Central differences, or one-sided ones of the same order beside a bound."""
        lower, upper = self.region.lower, self.region.upper
        widths = np.where(upper > lower, upper - lower, np.inf)
        typical = np.minimum(widths, 1.0 if self.region.budget is None else self.region.size)
        lengths = np.minimum(step * np.maximum(np.abs(x), typical), widths / 4)

        columns = []
        for i, h in enumerate(lengths):
            move = h * (np.arange(len(x)) == i)
            if lower[i] <= x[i] - h and x[i] + h <= upper[i]:
                columns.append((self(x + move) - self(x - move)) / (2 * h))
            else:
                inward = 1 if x[i] - h < lower[i] else -1
                rise = 4 * self(x + inward * move) - self(x + 2 * inward * move) - 3 * self(x)
                columns.append(inward * rise / (2 * h))
        return np.column_stack(columns)

    def near(self, x: Vector, size: float = 1.0) -> Matrix:
        """Two points near x that are not special."""
        low = np.maximum(self.region.lower, x - size)
        high = np.minimum(self.region.upper, x + size)
        return x + 0.05 * (np.random.default_rng(0).uniform(low, high, (2, len(x))) - x)

    def swings(self, x: Vector, size: float) -> Vector:
        """About how much each function changes in a move of this size, by its slope and its bend."""
        a, b = self.near(x, size)
        first, second = self.jacobian(a), self.jacobian(b)
        bend = np.abs(second - first) * size / (np.abs(b - a).max() or size)
        self.evaluations = 0
        return (np.abs(first) + bend).max(axis=1) * size

    def verified(self, x: Vector) -> Self:
        """Compare a given gradient with differences, near x."""
        x = self.near(x)[0]
        values = self(x)
        if self.gradient is not None:
            given = self.jacobian(x)
            fine = self.differences(x)
            coarse = self.differences(x, COARSE_STEP)
            noise = 10 * np.abs(fine - coarse) + 1e-9 * np.abs(values)[:, None] / self.region.size
            allowed = noise + 1e-4 * np.abs(fine).max(axis=1, keepdims=True) + 1e-12
            for j, i in np.argwhere(np.abs(given - fine) > allowed):
                raise InputError(
                    f"The gradient of {self.name} is wrong: for function {j} and variable {i} at "
                    f"x = {brief(x)} it gives {given[j, i]:.6g}, but differences give "
                    f"{fine[j, i]:.6g}. Correct it, or leave it out."
                )
        self.evaluations = 0
        return self


def unit_for(sizes: Vector | float, most: float = 30.0) -> Vector:
    """1 for a size from 0.1 to `most`, or of 0. For any other, a power of ten that brings it there.

    Tolerances are then free of the caller's units, and a textbook problem keeps its own numbers.
    """
    power = np.log10(np.where(sizes > 0, sizes, 1.0))
    return 10.0 ** np.where(power < -1, np.floor(power), np.ceil(power - np.log10(most)).clip(0))


def checked(function: Function, x: Vector, name: str) -> Matrix:
    """What the function returns, as finite numbers. It gets a copy of x, which it may change."""
    with np.errstate(all="ignore"):
        answer = function(x.copy())
    try:
        values = np.array(answer, dtype=float)
    except (TypeError, ValueError):
        answer = None
    if answer is None:
        raise InputError(f"{name} must return numbers, and did not at x = {brief(x)}.")
    if not np.isfinite(values).all():
        at = tuple(np.argwhere(~np.isfinite(np.atleast_1d(values)))[0].tolist())
        raise InputError(
            f"{name} returned {np.atleast_1d(values)[at]} in entry {', '.join(map(str, at))} at "
            f"x = {brief(x)}. Set bounds that keep x where it is defined."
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
        functions = Smooth("losses", losses.function, losses.gradient, region).verified(x)
        p = as_probabilities(probabilities, pd.RangeIndex(len(functions(x))), level)
        unit = np.abs(functions.jacobian(x)).mean() * region.size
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

    def losses(self, x: Vector) -> Vector:
        return self.functions(x)

    def gradient(self, x: Vector, scenarios: Indices, weights: Vector) -> Vector:
        return weights @ self.jacobian(x, scenarios)

    def jacobian(self, x: Vector, scenarios: Indices) -> Matrix:
        """The gradient of each of these scenarios' losses."""
        return self.functions.jacobian(x)[scenarios]
