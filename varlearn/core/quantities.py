"""What a step shows of itself: named numbers, vectors, matrices and sets."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from varlearn.core.arrays import Indices

NO_BEFORE = ()  # for a quantity that has nothing to do with the one of the step before


class Members(NamedTuple):
    """A set, as places among some labels. The explorer says who entered it and who left."""

    places: Indices
    labels: pd.Index


class Quantity(NamedTuple):
    """One entry of the explorer's table, in the caller's units.

    `value` is a number, a text, a Series by name, a matrix, a set or `Members`. It is compared with
    `before` or, without that, with the quantity of the same symbol in the step before.
    """

    symbol: str
    meaning: str
    value: Any
    before: Any = None
    is_amount: bool = False  # whether it is a loss or a return, which may be shown in percent


def name_of(label: object) -> str:
    """A label as text. A date loses its midnight."""
    return str(label).removesuffix(" 00:00:00")


def fields_of(record: object) -> dict[str, Any] | None:
    """The fields of a dataclass, a named tuple or a dict. Anything else has none."""
    if is_dataclass(record) and not isinstance(record, type):
        return {field.name: getattr(record, field.name) for field in fields(record)}
    if isinstance(record, tuple) and hasattr(record, "_asdict"):
        return dict(record._asdict())
    if isinstance(record, Mapping):
        return {str(name): value for name, value in record.items()}
    return None


def quantities_of(
    values: Mapping[str, object], variables: pd.Index, amounts: Iterable[str] = ()
) -> list[Quantity]:
    """A quantity for each field that can be shown. `x` is labelled by the variables."""
    found = []
    for name, value in values.items():
        shown = _showable(value)
        has_names = isinstance(value, pd.Series | Mapping)
        if name == "x" and not has_names and np.shape(shown) == variables.shape:
            shown = shown.set_axis(variables)
        if shown is not None:
            found.append(Quantity(name, "", shown, is_amount=name in amounts))
    return found


def _showable(value: object) -> Any:
    if isinstance(value, Real | str | np.bool_ | set | frozenset | pd.Series | pd.DataFrame):
        return value
    if isinstance(value, Mapping):
        return pd.Series(value) if all(isinstance(v, Real) for v in value.values()) else None
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    if not isinstance(value, np.ndarray | list | tuple):
        return None
    try:
        array = np.asarray(value)
    except ValueError:  # its items differ in shape
        return None
    if array.dtype.kind not in "biuf" or array.ndim > 2:
        return None
    if array.ndim == 1:
        return pd.Series(array)
    return array if array.ndim == 2 else array.item()
