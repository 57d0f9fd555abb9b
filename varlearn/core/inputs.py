"""Turn what a caller passes into checked arrays, matching by label where there are labels."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varlearn.core.arrays import Matrix, Vector
from varlearn.core.errors import InputError, listing, unknown, warn
from varlearn.core.precision import as_meant

Called = TypeVar("Called", bound=Callable[..., object])

ROUNDING = 1e-12  # two probabilities closer than this are the same
SAMPLED_ROWS = 200  # about so many show whether a table holds returns
ENOUGH_ROWS = 20  # fewer may wander slowly by chance
HUGE_RETURN = 0.3  # a typical entry beyond this is more likely a price or a percent
STRAY_SHARE = 0.005  # of the entries may be below -1, a total loss, before percents are suspected


class Table(NamedTuple):
    """Finite numbers with their row and column labels."""

    values: Matrix
    rows: pd.Index
    columns: pd.Index


def as_number(value: object, name: str, *, positive: bool = False) -> float:
    """One finite number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    # By way of its digits, so that a single-precision 0.99 stays 0.99.
    number = float(str(value)) if isinstance(value, np.floating) else float(value)
    if positive and number <= 0:
        raise InputError(f"{name} must be greater than 0, not {number:g}.")
    return number


def as_count(value: object, name: str, least: int = 1) -> int:
    """One whole number."""
    number = as_number(value, name)
    if number != int(number) or number < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(number)


def as_generator(seed: int | np.random.Generator | None) -> np.random.Generator:
    """Random numbers from a seed."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}.") from None


def as_tolerance(tolerance: object) -> float:
    """A relative gap."""
    number = as_number(tolerance, "tolerance", positive=True)
    if number >= 1:
        raise InputError(f"tolerance is a fraction below 1: pass 0.01 for 1 %, not {number:g}.")
    return number


def as_time_limit(time_limit: object) -> float | None:
    """Seconds, or None for no limit."""
    if time_limit is None or (isinstance(time_limit, Real) and time_limit == np.inf):
        return None
    return as_number(time_limit, "time_limit", positive=True)


def as_level(level: object) -> float:
    """A confidence level, strictly between 0 and 1."""
    number = as_number(level, "level")
    if not 0 < number < 1:
        meant = f"Did you mean {number / 100:g}?" if 1 < number < 100 else "0.95 is usual."
        raise InputError(f"level must lie strictly between 0 and 1, not {number:g}. {meant}")
    if number < 0.5:
        warn(
            f"level is the confidence, not the size of the tail: for the worst "
            f"{100 * number:g} % of scenarios pass level={1 - number:g}, not {number:g}."
        )
    return number


def as_table(data: object, name: str) -> Table:
    """A table of finite numbers. An array of doubles is viewed read-only, and not copied."""
    try:
        frame = data if isinstance(data, pd.DataFrame) else pd.DataFrame(data, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a table or a sequence of numbers ({error}).") from None
    if frame.empty:
        raise InputError(f"{name} is empty: it has {len(frame)} rows and {frame.shape[1]} columns.")
    refuse_repeats(frame.columns, name)
    if any(kind.kind not in "fiu" for kind in set(frame.dtypes)):
        frame = frame.apply(_numeric_column, args=(name,))
    values = frame.to_numpy(dtype=float).view()
    values.flags.writeable = False
    with np.errstate(all="ignore"):  # one product finds the bad rows, without a mask of the table
        bad = np.flatnonzero(~np.isfinite(values @ np.ones(values.shape[1])))
    if bad.size:
        column = int(np.argmin(np.isfinite(values[bad[0]])))
        raise InputError(
            f"{name} has {values[bad[0], column]} in row {frame.index[bad[0]]}, column "
            f"{frame.columns.tolist()[column]!r} (rows affected: {bad.size:,}). "
            "Drop those rows or correct them."
        )
    return Table(values, frame.index, frame.columns)


def _numeric_column(column: pd.Series, name: str) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce")
    wrong = numbers.isna() & column.notna()
    if column.dtype.kind in "Mmb" or numbers.dtype.kind == "c" or wrong.any():
        at = int(wrong.argmax())
        raise InputError(
            f"{name} has {str(column.iloc[at])!r} in row {column.index[at]}, column "
            f"{column.name!r}, which is not a real number. Correct it or, if the column holds "
            "dates or labels, make it the index."
        )
    return numbers.astype(float)


def refuse_repeats(labels: pd.Index, name: str) -> None:
    """Labels that are matched by name must be distinct."""
    if labels.has_duplicates:
        repeated = listing(map(repr, labels[labels.duplicated()].unique().tolist()))
        raise InputError(f"{name} uses the name {repeated} more than once. Rename or drop one.")


def aligned(
    values: object,
    labels: pd.Index,
    name: str,
    *,
    default: float | None = None,
    kind: str = "asset",
) -> Vector:
    """One number for each label, from a number, a sequence, or a mapping by label."""
    if isinstance(values, Mapping):
        values = pd.Series(list(values.values()), list(values), dtype=object)
    if isinstance(values, pd.Series) and not values.index.equals(labels):
        refuse_repeats(values.index, name)
        for label in values.index.difference(labels, sort=False).tolist():
            raise unknown(f"{kind} in {name}:", label, labels.tolist())
        missing = labels.difference(values.index, sort=False)
        if default is None and len(missing):
            raise InputError(f"{name} has no value for {kind} {listing(missing)}.")
        values = values.reindex(labels, fill_value=default)
    try:
        vector = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        why = "pass the result's .weights" if hasattr(values, "weights") else error
        raise InputError(f"{name} must hold numbers ({why}).") from None
    if vector.shape not in {(), (len(labels),)}:
        raise InputError(
            f"{name} has shape {vector.shape}, but there are {len(labels):,} {kind}s. "
            f"Give one number for each {kind}."
        )
    vector = np.full(len(labels), vector)
    for at in np.flatnonzero(np.isnan(vector) if default is not None else ~np.isfinite(vector)):
        raise InputError(f"{name} is {vector[at]} for {kind} {labels[at]}. Give a number.")
    return vector


def as_probabilities(probabilities: object, rows: pd.Index, level: float | None = None) -> Vector:
    """The scenarios' probabilities, equal by default. Warns if the tail is thinner than any."""
    if probabilities is None:
        p = np.full(len(rows), 1 / len(rows))
    else:
        p = aligned(probabilities, rows, "probabilities", kind="row")
        if p.min() < 0:
            raise InputError(f"probabilities is negative in row {rows[int(p.argmin())]}.")
        if abs(p.sum() - 1) > 1e-6:
            raise InputError(
                f"probabilities add up to {p.sum():.8g}, not 1. If they are relative "
                "weights, divide them by their sum."
            )
        if p.sum() != 1:  # float32's rounding could move the VaR by a whole scenario
            p = as_meant(p)
        p /= p.sum()
    if level is not None and p.min(where=p > 0, initial=1) > 1 - level + ROUNDING:
        warn(
            f"Too few scenarios for level {level:g}: with {len(p):,}, VaR and CVaR are both just "
            f"the worst loss. Use at least {np.ceil(1 / (1 - level) - 1e-6):,.0f}, or a lower level."
        )
    return p


def as_benchmark(benchmark: object, rows: pd.Index) -> Vector:
    """A benchmark's return in each scenario. A Series may have further rows."""
    if isinstance(benchmark, pd.DataFrame) and benchmark.shape[1] == 1:
        benchmark = benchmark.iloc[:, 0]
    if isinstance(benchmark, pd.Series):
        benchmark = benchmark[benchmark.index.isin(rows)]
    return aligned(benchmark, rows, "benchmark", kind="row")


def warn_if_not_returns(table: Table, name: str = "returns") -> None:
    """Say so if a table of returns looks like prices or like percents."""
    sample = table.values[:: max(1, len(table.rows) // SAMPLED_ROWS)]
    size = np.median(np.abs(sample), axis=0)
    positive = (sample > 0).all(axis=0)
    prices = positive & (size > HUGE_RETURN)
    if positive.all() and len(sample) >= ENOUGH_ROWS:  # smaller prices still wander slowly
        prices |= (np.diff(sample, axis=0).std(axis=0) < 0.5 * sample.std(axis=0)).all()
    if prices.any():
        warn(
            f"{name} looks like prices: column {listing(table.columns[prices])} is always "
            "positive. Convert with prices.pct_change().dropna()."
        )
    elif np.median(size) > HUGE_RETURN or np.mean(sample < -1) > STRAY_SHARE:
        warn(
            f"{name} looks like percents: it ranges from {sample.min():.3g} to "
            f"{sample.max():.3g}, and -1 is a total loss. If so, divide by 100."
        )


def as_function(function: Called, name: str) -> Called:
    """A caller's replacement for one step of an algorithm."""
    if not callable(function):
        raise InputError(f"{name} must be a function, not a {type(function).__name__}.")
    return function


def as_returned(value: ArrayLike, shape: tuple[int, ...], name: str, wanted: str) -> Vector:
    """What such a function returned, as finite numbers of the right shape."""
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError):
        numbers = None
    if value is None or numbers is None:
        found = "None" if value is None else f"a {type(value).__name__}"
    elif numbers.shape != shape:
        found = f"the shape {numbers.shape}"
    elif not np.isfinite(numbers).all():
        found = "a number that is not finite"
    else:
        return numbers
    raise InputError(f"{name} must return {wanted}, with the shape {shape}. It returned {found}.")
