"""The explorer's table: each quantity of a step, before and after it."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from varlearn.core.arrays import Indices, Matrix, Vector
from varlearn.core.errors import listing
from varlearn.core.quantities import Members, Quantity, name_of

SHORT = 5  # entries of a vector that are always shown; of a longer one, those that changed most
LONG = 60  # entries that can be unfolded
CORNER = 4  # rows and columns of a matrix
DIGITS = 4  # more are shown, up to MOST_DIGITS, where a change would not be seen
MOST_DIGITS = 8

Kind = Literal["plain", "head", "entry", "folded", "more", "set", "note", "matrix"]


class Row(NamedTuple):
    """An "entry" belongs to the "head" above it, and a "folded" one shows when the "more" is clicked.

    `before` is empty where the value is new, or has not changed.
    """

    kind: Kind
    symbol: str
    meaning: str
    before: str = ""
    after: str = ""


def rows_of(now: Sequence[Quantity], earlier: Sequence[Quantity], in_percent: bool) -> list[Row]:
    """The table for a step, given the quantities of the step before it."""
    known = {quantity.symbol: quantity.value for quantity in earlier}
    paired = []
    for quantity in now:
        before = known.get(quantity.symbol) if quantity.before is None else quantity.before
        if not _alike(before, quantity.value):
            before = None
        paired.append(quantity._replace(before=before))

    # Single amounts get the same digits, or else a lower bound could seem to exceed the objective.
    amounts = [each for each in paired if each.is_amount and isinstance(each.value, Real)]
    digits = max((_digits(each.before, each.value, in_percent) for each in amounts), default=DIGITS)
    rows = []
    for quantity in paired:
        least = digits if quantity.is_amount else DIGITS
        rows += _rows(quantity, in_percent and quantity.is_amount, least)
    return rows


def _alike(before: object, after: object) -> bool:
    if isinstance(after, np.ndarray | pd.DataFrame):
        return isinstance(before, type(after)) and before.shape == after.shape
    return type(before) is type(after) or (np.isscalar(before) and np.isscalar(after))


def _rows(quantity: Quantity, percent: bool, digits: int) -> list[Row]:
    symbol, meaning, after, before, _ = quantity
    if after is None:
        return []
    if isinstance(after, pd.Series):
        return _vector(quantity, percent)
    if isinstance(after, Members | set | frozenset):
        return _set(quantity)
    if isinstance(after, np.ndarray | pd.DataFrame):
        return [_matrix(quantity)]
    return [Row("plain", symbol, meaning, *_change(before, after, percent, digits))]


def _vector(quantity: Quantity, percent: bool) -> list[Row]:
    after = quantity.value
    before = quantity.before
    if before is not None and not before.index.equals(after.index):
        matching = before.index.is_unique and after.index.is_unique
        before = before.reindex(after.index) if matching else None
    new = _without_dust(after)
    old = None if before is None else _without_dust(before)

    order = np.arange(len(new))
    if len(new) > SHORT + 1 and new.dtype.kind in "biuf":
        size = np.abs(np.nan_to_num(new.astype(float)))
        moved = 0 * size if old is None else np.abs(np.nan_to_num(new.astype(float) - old))
        order = np.lexsort((-size, -moved))  # by how far they moved, and then by size
    in_sight = len(new) if len(new) <= SHORT + 1 else SHORT

    meaning = quantity.meaning
    if in_sight < len(new) and old is not None:
        meaning = f"{meaning} (largest changes first)".lstrip()
    rows = [Row("head", quantity.symbol, meaning)]
    for place, i in enumerate(order[:LONG]):
        change = _change(None if old is None else old[i], new[i], percent)
        kind: Kind = "entry" if place < in_sight else "folded"
        rows.append(Row(kind, "", name_of(after.index[i]), *change))
    if len(new) > LONG:
        rows.append(Row("folded", "", f"and {len(new) - LONG:,} more"))
    if in_sight < len(new):
        rows.append(Row("more", "", f"and {len(new) - in_sight:,} more"))
    return rows


def _without_dust(vector: pd.Series) -> np.ndarray:
    """An entry that is mere rounding beside the largest shows as 0."""
    values = vector.to_numpy()
    if values.dtype.kind != "f":
        return values
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    return np.where(np.abs(values) < 1e-14 * largest, 0.0, values)


def _set(quantity: Quantity) -> list[Row]:
    symbol, meaning, after, before, _ = quantity
    rows = [Row("set", symbol, meaning, after=_without(after, None) or "none")]
    if before is not None:
        changes = {"entered": _without(after, before), "left": _without(before, after)}
        rows += [Row("note", "", how, after=names) for how, names in changes.items() if names]
    return rows


def _without(members: Any, others: Any) -> str:
    """The names of the members that are not among the others."""
    if not isinstance(members, Members):
        return listing(sorted(map(name_of, members - (others or set()))))
    places = members.places
    if others is not None:
        places = places[~np.isin(places, others.places)]
    names = ", ".join(name_of(label) for label in members.labels[places[:SHORT]])
    return names + (f" and {len(places) - SHORT:,} more" if len(places) > SHORT else "")


def _matrix(quantity: Quantity) -> Row:
    """Of a large matrix, the rows and columns that changed most."""
    after = np.asarray(quantity.value)
    before = after if quantity.before is None else np.asarray(quantity.before)
    moved = np.nan_to_num(1.0 * (after != before))
    if after.dtype.kind in "iuf" and before.dtype.kind in "iuf":
        moved = np.nan_to_num(np.abs(after - before))
    rows = largest(moved.sum(axis=1), CORNER)
    columns = largest(moved.sum(axis=0), CORNER)
    meaning = quantity.meaning
    if max(after.shape) > CORNER:
        size = f"{after.shape[0]} × {after.shape[1]}"
        meaning += f" (rows {listing(rows)} and columns {listing(columns)} of {size})"
    old, new = (_grid(matrix[np.ix_(rows, columns)]) for matrix in (before, after))
    return Row("matrix", quantity.symbol, meaning, "" if old == new else old, new)


def largest(values: Vector, most: int) -> Indices:
    """The places of the largest values, in their own order."""
    return np.sort(np.argsort(-values, kind="stable")[:most])


def _grid(matrix: Matrix) -> str:
    cells = [[number(value, digits=3) for value in row] for row in matrix]
    width = max((len(cell) for row in cells for cell in row), default=0)
    return "\n".join(" ".join(cell.rjust(width) for cell in row) for row in cells)


def _change(before: object, after: object, percent: bool, digits: int = DIGITS) -> tuple[str, str]:
    """Both values as text, with enough digits to tell them apart. An unchanged one stands alone."""
    digits = max(digits, _digits(before, after, percent))
    new = number(after, percent, digits)
    if before is None or pd.isna(before) or number(before, percent, digits) == new:
        return "", new
    return number(before, percent, digits), new


def _digits(before: object, after: object, percent: bool) -> int:
    """The fewest digits that show a change."""
    if before is not None and not pd.isna(before):
        for digits in range(DIGITS, MOST_DIGITS + 1):
            if number(before, percent, digits) != number(after, percent, digits):
                return digits
    return DIGITS


def pair(x: Vector) -> str:
    """A point of a plane, as a caption shows it."""
    return f"({x[0] + 0.0:g}, {x[1] + 0.0:g})"


def number(value: object, percent: bool = False, digits: int = DIGITS) -> str:
    """A value as the table and the tooltips show it."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if not np.isfinite(float(value)):
        return str(float(value)).replace("inf", "∞")
    if percent:
        return f"{100 * float(value) + 0.0:.{digits}g} %"
    if isinstance(value, Integral):
        return f"{value:,}"
    return f"{float(value) + 0.0:.{digits}g}"
