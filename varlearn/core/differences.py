"""Derivatives from a function's values, and the lengths over which a function changes."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import Undefined

Values = Callable[[Vector], Vector]
Box = tuple[Vector, Vector]  # the lower bounds and the upper ones

STEP = 6e-6  # the cube root of the last digit: it balances a central difference's two errors
PROBE = 0.1  # of a length: a move that is long enough to show curvature, and still nearby
ALIKE = 20  # lengths that differ by no more than this factor
GRADE = 10**0.5  # the factor from one length that is tried to the next
MOST_GRADES = 44
NEGLIGIBLE = 1e-7  # of a value: differences over a smaller change have hardly any digits


def differences(function: Values, x: Vector, steps: Vector, box: Box) -> Matrix:
    """The Jacobian by central differences, or by one-sided ones of the same order where it must be."""
    lower, upper = box
    widths = np.where(upper > lower, upper - lower, np.inf)
    columns = []
    for i, h in enumerate(np.minimum(steps, widths / 4)):
        move = h * (np.arange(len(x)) == i)
        sides = [side for side in (1, -1) if lower[i] <= x[i] + side * h <= upper[i]]
        columns.append(_change(function, x, move, sides or [1]) / (2 * h))
    return np.column_stack(columns)


def _change(function: Values, x: Vector, move: Vector, sides: list[int]) -> Vector:
    """f(x + move) - f(x - move), from the sides on which f may be called."""
    if len(sides) == 2:
        with suppress(Undefined):
            return function(x + move) - function(x - move)
        with suppress(Undefined):
            return _change(function, x, move, [1])
    side = sides[-1]
    return side * (4 * function(x + side * move) - function(x + 2 * side * move) - 3 * function(x))


def change_along(
    function: Values, x: Vector, i: int, length: float, box: Box, if_undefined: float = 0.0
) -> Vector:
    """The most by which each function changes if variable i moves so far, either way."""
    here = function(x)
    changes = []
    for side in 1, -1:
        point = x.copy()
        point[i] = np.clip(x[i] + side * length, box[0][i], box[1][i])
        if point[i] != x[i]:
            try:
                changes.append(np.abs(function(point) - here))
            except Undefined:
                changes.append(np.full(len(here), if_undefined))
    return np.max([np.zeros(len(here)), *changes], axis=0)


def secants(function: Values, x: Vector, lengths: Vector, box: Box) -> Matrix:
    """How much each function (a row) changes for a move of one length in each variable (a column)."""
    columns = [change_along(function, x, i, PROBE * t, box) for i, t in enumerate(lengths)]
    return np.column_stack(columns) / PROBE


def natural_lengths(function: Values, x: Vector, sizes: Vector, box: Box) -> Vector:
    """How far each variable must move to matter. Multiplying a variable multiplies its length.

    `function` gives the objective and then the constraints, which are positive where broken. `sizes`
    are those of the variables as far as they are known, and 0 elsewhere. A move matters if it changes
    some function by about as much as any of those known sizes does.
    """
    values = function(x)
    terms = secants(function, x, sizes, box).max(axis=1)
    terms[1:] += np.abs(values[1:])  # a constraint's value is a distance; the objective's is not
    if terms[0] <= NEGLIGIBLE * abs(values[0]):  # then there is nothing better to go by
        terms[0] = abs(values[0])
    is_far_off = np.append(False, terms[1:] <= (1 + NEGLIGIBLE) * values[1:]) & (values > 0)
    if is_far_off.any():  # x is as good as 0 to a constraint that it breaks: that sets the lengths
        terms[~is_far_off] = 0
    if not terms.any():  # nothing tells a size, so the variable of least effect keeps the length 1
        chords = secants(function, x, np.ones(len(x)), box)
        terms = chords.min(axis=1, where=chords > 0, initial=np.inf)
    terms[terms == 0] = np.inf

    def matters(i: int, length: float) -> bool:
        """A move at whose end a function overflows is too long, and not too short."""
        change = change_along(function, x, i, PROBE * length, box, if_undefined=np.inf)
        return bool(np.any(change >= PROBE * terms / 3))

    lengths = np.zeros(len(x))
    for i, width in enumerate(box[1] - box[0]):
        guess = sizes[i] or min(width, 1.0) or 1.0
        powers = GRADE ** np.arange(1, MOST_GRADES + 1)
        if not matters(i, guess):
            longer = (t for t in guess * powers if t > width or matters(i, t))
            lengths[i] = min(next(longer, guess), max(width, guess))
        elif sizes[i]:
            lengths[i] = guess
        else:
            lengths[i] = GRADE * next(
                (t for t in guess / powers if not matters(i, t)), guess / GRADE
            )
    return lengths


def unit_for(sizes: Vector | float, most: float = 30.0) -> Vector:
    """1 for a size from 0.1 to `most`, or of 0. For any other, a power of ten that brings it there.

    Tolerances are then free of the caller's units, and a textbook problem keeps its own numbers.
    """
    power = np.log10(np.where(sizes > 0, sizes, 1.0))
    return 10.0 ** np.where(power < -1, np.floor(power), np.ceil(power - np.log10(most)).clip(0))


def units_of_variables(lengths: Vector, sizes: Vector, most: float) -> Vector | float:
    """One unit for all if their lengths are alike, and otherwise a power of ten for each."""
    if lengths.max() <= ALIKE * lengths.min():
        return float(unit_for(sizes.max(), most))
    return 10.0 ** np.round(np.log10(lengths))
