"""From floats to the fractions that they stand for, and from fractions to a file."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from varlearn.core import clock

Written = int | float | str  # a number in a certificate
LARGEST_DENOMINATOR = 100_000  # of a fraction that someone may have meant
LAST_DIGITS = 5e-16
DIGITS = 15  # so many decimal digits survive in any program that reads the file
LEAST_PIVOT = 1e-9  # of an equation's largest entry


def decimal(value: float) -> Fraction:
    """The number that is printed for this float: one tenth for 0.1."""
    return Fraction(repr(float(value)))


def simplest(value: float) -> Fraction:
    """The same, but 1/3 for 0.3333333333333333."""
    fraction = Fraction(value).limit_denominator(LARGEST_DENOMINATOR)
    return fraction if abs(fraction - value) <= LAST_DIGITS * abs(value) else decimal(value)


def written(value: Fraction) -> Written:
    """A number if JSON can hold it exactly, and otherwise text such as "1/3"."""
    if value.denominator == 1:
        return value.numerator
    return float(value) if decimal(float(value)) == value else str(value)


def rounded(value: Fraction, direction: int) -> Written:
    """A short decimal, which is no lower if the direction is 1, and no higher if it is -1."""
    context = Context(DIGITS, ROUND_CEILING if direction > 0 else ROUND_FLOOR)
    return written(Fraction(context.divide(Decimal(value.numerator), Decimal(value.denominator))))


def dot(first: Iterable[Fraction | int], second: Iterable[Fraction | int]) -> Fraction:
    return Fraction(sum(a * b for a, b in zip(first, second, strict=True) if a and b))


def corrected(
    values: list[Fraction], equations: Sequence[Sequence[Fraction | int]], free: list[int]
) -> list[Fraction]:
    """The values, with the free ones changed so that each equation (a, b) has a . values = b exactly.

    This is Gauss-Jordan elimination. An equation that depends on earlier ones is left as it falls.
    """
    rows = [[*(Fraction(a[i]) for i in free), b - dot(a, values)] for *a, b in equations]
    sizes = [max(map(abs, row[:-1]), default=0) for row in rows]
    pivots = {}
    for k in clock.timed(range(len(rows) if free else 0)):
        column = max(range(len(free)), key=lambda c: abs(rows[k][c]))
        if abs(rows[k][column]) <= Fraction(LEAST_PIVOT) * sizes[k]:
            continue
        pivots[column] = k
        pivot_row = [entry / rows[k][column] for entry in rows[k]]
        rows = [[a - row[column] * b for a, b in zip(row, pivot_row, strict=True)] for row in rows]
        rows[k] = pivot_row

    changes = {free[column]: rows[k][-1] for column, k in pivots.items()}
    return [value + changes.get(i, 0) for i, value in enumerate(values)]
