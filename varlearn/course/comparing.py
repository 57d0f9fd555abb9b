"""Whether an answer equals its key, and how to show either in a sentence."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def same(got: Any, wanted: Any, tolerance: float) -> bool:
    """Numbers agree within the tolerance. Where both sides have labels, those decide and not the order."""
    if isinstance(wanted, pd.DataFrame) and isinstance(got, pd.DataFrame):
        got = _in_the_order_of(wanted, got)
    elif _has_labels(wanted, got):
        if len(got) != len(wanted) or set(got.keys()) != set(wanted.keys()):
            return False
        return all(same(got[label], wanted[label], tolerance) for label in set(wanted.keys()))
    if got is None or wanted is None:
        return got is wanted
    if isinstance(wanted, str):
        return isinstance(got, str) and got == wanted
    if isinstance(wanted, set | frozenset):
        return isinstance(got, set | frozenset) and got == wanted
    if _is_sequence(wanted) and not is_plain(wanted):
        if not _is_sequence(got) or len(got) != len(wanted):
            return False
        return all(same(x, y, tolerance) for x, y in zip(got, wanted, strict=True))
    try:
        a, b = np.asarray(got, dtype=float), np.asarray(wanted, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return _are_equal(got, wanted, tolerance)
    return a.shape == b.shape and np.allclose(a, b, tolerance, tolerance / 100, equal_nan=True)


def is_plain(value: object) -> bool:
    """Whether it is a number or a rectangle of numbers, with no labels."""
    try:
        return not _holds_labels(value) and np.asarray(value).dtype.kind in "biuf"
    except ValueError:  # it is ragged
        return False


def _are_equal(got: Any, wanted: Any, tolerance: float) -> bool:
    """For what is not numbers alone, such as a date or a table with a column of names."""
    if isinstance(wanted, pd.Series | pd.DataFrame):
        is_table = isinstance(got, pd.Series | pd.DataFrame)
        return same(
            got.to_numpy().tolist() if is_table else got, wanted.to_numpy().tolist(), tolerance
        )
    try:
        return not _is_sequence(got) and bool(got == wanted)
    except (TypeError, ValueError):
        return False


def _has_labels(wanted: Any, got: Any) -> bool:
    """A Series that is only numbered from 0 counts as a list, unless the other is numbered too."""
    if not isinstance(wanted, Mapping | pd.Series) or not isinstance(got, Mapping | pd.Series):
        return False
    a, b = list(wanted.keys()), list(got.keys())
    if a == b and isinstance(wanted, pd.Series) and isinstance(got, pd.Series):
        return False  # they are aligned already, even if a label is repeated
    is_plain = any(
        isinstance(each, pd.Series) and _is_numbered(each.index) for each in (wanted, got)
    )
    return set(a) == set(b) or not is_plain


def _in_the_order_of(wanted: pd.DataFrame, got: pd.DataFrame) -> pd.DataFrame | None:
    """None if their labels differ."""
    for axis, (ours, theirs) in enumerate(zip(wanted.axes, got.axes, strict=True)):
        if ours.equals(theirs):
            continue
        if set(ours) == set(theirs) and theirs.is_unique:
            got = got.reindex(ours, axis=axis)
        elif not _is_numbered(ours) and not _is_numbered(theirs):
            return None
    return got


def _is_numbered(labels: pd.Index) -> bool:
    return list(labels) == list(range(len(labels)))


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _holds_labels(value: object) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_holds_labels, value))
    return isinstance(value, pd.Series | pd.DataFrame)


def brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        return " ".join(np.array2string(value, 200, 4, True, ", ", threshold=12).split())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(brief, value))}]"
    if isinstance(value, Mapping | pd.Series):
        return "{" + ", ".join(f"{label}: {brief(each)}" for label, each in value.items()) + "}"
    if callable(value):
        return getattr(value, "__name__", "a function")
    return f"{value:.7g}" if isinstance(value, float) else str(value)
