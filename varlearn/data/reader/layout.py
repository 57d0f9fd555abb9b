"""From a table in any layout to one column for each asset."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from varlearn.core.errors import listing
from varlearn.data.reader.fields import SYMBOL, VALUES, field_and_ticker, field_of
from varlearn.data.reader.notes import Reading
from varlearn.data.reader.numbers import as_name
from varlearn.data.reader.table import Table


class Assets(NamedTuple):
    """The values, oldest first, and what the file itself says that they are."""

    values: pd.DataFrame
    percent: bool
    field: str | None


def arrange(table: Table, stem: str, reading: Reading) -> Assets:
    """One ticker's file gives one asset, named after the file."""
    numbers, names = table.numbers, {k: table.names[k][0] for k in table.numbers}
    for k in [k for k in names if not names[k] and len(table.names[k]) == 1]:
        if k == 0 and _are_row_numbers(numbers[k], table.labels):
            reading.decided("The first column has no name, and is taken for row numbers.")
        elif numbers[k].notna().any():
            raise reading.refuse(
                f"Line {numbers[k].first_valid_index()} has a number in column {k + 1}, which "
                "has no name. If numbers contain the separator, put them in quotation marks."
            )
        del names[k]
    pairs = {k: field_and_ticker(table.names[k]) for k in names}
    tickers = [pair[1] for pair in pairs.values() if pair]
    symbol, field = _symbol_column(table, reading), None
    stacked = any(len(table.names[k]) == 2 for k in names)
    if tickers and (stacked or (all(pairs.values()) and len(set(tickers)) < len(tickers))):
        field = _value_field({pair[0] for pair in pairs.values() if pair}, reading)
        names = {k: pair[1] for k, pair in pairs.items() if pair and pair[0] == field}
        if lacking := sorted(set(tickers) - set(names.values())):
            reading.left_out(f"Left out for having no {field!r}: {listing(lacking)}.")
    elif symbol is not None or _is_one_ticker(names, reading):
        field = _value_field(set(names.values()), reading)
        names = {k: stem for k, name in names.items() if name == field}
        if len(names) > 1:
            raise reading.refuse(
                f"Several columns are called {field!r}. Give each its asset's name."
            )
    else:
        names = _wide(table, names, reading)
    for k in sorted(names.keys() & table.faults.keys()):
        raise reading.refuse(table.faults[k])
    if len(dropped := table.texts.columns.difference([symbol] * (symbol is not None))):
        reading.left_out(
            f"Columns of text are left out: {listing(repr(table.names[k][0]) for k in dropped)}."
        )
    values = numbers[list(names)].set_axis(list(names.values()), axis=1)
    if symbol is None:
        values = _once_each(values, table.labels, reading)
    else:
        groups = values.groupby(table.texts[symbol].astype(str).map(as_name), sort=False)
        parts = {
            name: _once_each(part.set_axis([name], axis=1), table.labels[part.index], reading)
            for name, part in groups
        }
        values = pd.concat(list(parts.values()), axis=1, sort=True)
        reading.decided(f"It has a row for each date and {table.names[symbol][0]!r}.")
    percent = [k in table.percent for k in names]
    if any(percent) and not all(percent) and reading.columns is None:
        raise reading.refuse(
            "Some columns have a percent sign and others do not. Choose with `columns`."
        )
    return Assets(values, any(percent) and all(percent), field and field_of(field))


def _are_row_numbers(column: pd.Series, labels: pd.Series) -> bool:
    """As pandas writes its index, also after rows were filtered out."""
    ordered = labels.dtype.kind == "M" or column.is_monotonic_increasing
    return len(column) > 2 and ordered and column.is_unique and not (column % 1).any()


def _symbol_column(table: Table, reading: Reading) -> int | None:
    """In a long table, the column of text that tells the rows of one date apart."""
    named = [k for k in table.texts if SYMBOL.fullmatch(table.names[k][0])]
    if table.labels.dtype.kind != "M":
        for k in [k for k in named if 1 < table.texts[k].nunique() < len(table.texts)]:
            raise reading.refuse(
                f"It has several rows for each {table.names[k][0]!r}, but no dates that are "
                "understood. Write them as in 2024-01-31."
            )
        return None
    for k in [*named, *table.texts]:
        repeats = pd.DataFrame({"date": table.labels, "symbol": table.texts[k]}).duplicated().sum()
        if repeats < table.labels.duplicated().sum() / 2 or (k in named and _all_fields(table)):
            return None if table.texts[k].isna().any() else k
    return None


def _all_fields(table: Table) -> bool:
    return any(field_of(table.names[k][0]) in VALUES for k in table.numbers)


def _is_one_ticker(names: dict[int, str], reading: Reading) -> bool:
    fields = [field_of(name) for name in names.values()]
    usual = sum(map(bool, fields)) > len(fields) / 2
    several = len([name for name in reading.columns or () if name in names.values()]) > 1
    return usual and not several and any(field in (*VALUES, "quote") for field in fields)


def _value_field(fields: set[str], reading: Reading) -> str:
    asked = [name for name in reading.columns or () if name in fields]
    known = sorted(
        (VALUES.index(kind), name) for name in fields if (kind := field_of(name)) in VALUES
    )
    others = sorted(name for name in fields if field_of(name) != "volume") or sorted(fields)
    candidates = asked or [name for rank, name in known if rank == known[0][0]] or others
    if len(candidates) != 1 or (field_of(candidates[0]) in ("volume", "other") and not asked):
        raise reading.refuse(
            f"It is unclear which of {listing(map(repr, candidates), 12)} holds the values. "
            "Name one with `columns`."
        )
    reading.found.update(asked)
    if len(fields) > 1:
        reading.decided(f"The values are taken from {candidates[0]!r}.")
    return candidates[0]


def _wide(table: Table, names: dict[int, str], reading: Reading) -> dict[int, str]:
    """Every column is an asset, unless it looks like a volume, a code, or one day's high and low."""
    if reading.columns is not None:
        reading.offered.extend(names.values())
        return {k: name for k, name in names.items() if name in reading.columns}
    head = table.numbers[list(names)].iloc[:2000].dropna(axis=1, how="all")
    whole = [
        k for k in head if not (head[k] % 1).any() and head[k].min() >= 0 and head[k].max() > 1
    ]
    counts = [k for k in whole if field_of(names[k]) == "volume"]
    if counts:
        reading.left_out(
            f"Volumes and codes are left out: {listing(repr(names[k]) for k in counts)}."
        )
    head = head.drop(columns=counts)
    choices = listing(map(repr, names.values()), 12)
    for k in head:
        named = re.fullmatch(r"p|prob.*|weights?", names[k], re.I)
        if named and np.isclose(table.numbers[k].sum(), [1, 100], rtol=1e-3).any():
            raise reading.refuse(
                f"Column {names[k]!r} holds probabilities. Name the assets among {choices} with "
                "`columns`. In Python, pass that column to the optimizer as probabilities."
            )
    for k in set(whole) - set(counts):
        wild = np.log1p(head[k]).diff().abs().median() > 0.15
        fixed = head[k].nunique() == 1 and not table.texts.empty
        if len(head) >= 10 and (wild or fixed):
            raise reading.refuse(
                f"Column {names[k]!r} looks like a volume or a code. Name the assets among "
                f"{choices} with `columns`."
            )
    if _is_one_range(four := head.iloc[:, :4].dropna()):
        doubt = (
            "It looks like one asset's open, high, low and close. If so, name the close among "
            f"{choices} with `columns`."
        )
        if len(four) >= 10:
            raise reading.refuse(doubt)
        reading.left_out(doubt)
    return {k: name for k, name in names.items() if k not in counts}


def _is_one_range(four: pd.DataFrame) -> bool:
    """Whether one column is always the highest and one the lowest, near each other, in any language."""
    if four.shape[1] < 4 or len(four) < 3 or not (four > 0).all(axis=None):
        return False
    top, bottom = four.max(axis=1), four.min(axis=1)
    high, low = four.eq(top, axis=0).all(), four.eq(bottom, axis=0).all()
    usual = high.iloc[1] and low.iloc[2]
    crossing = four.rank(axis=1).nunique().max() > 1
    if len(four) < 10:  # so few rows may do that by chance, but seldom in the usual places
        alike = usual and crossing
    else:
        together = four.pct_change().corr().min(axis=None)
        alike = (
            high.any() and low.any() and together > 0.15 and (crossing or usual and together > 0.9)
        )
    return bool(alike and 1 < (top / bottom).median() < 1.1)


def _once_each(values: pd.DataFrame, labels: pd.Series, reading: Reading) -> pd.DataFrame:
    """Index by label, oldest first. A repeated date is dropped if it repeats the values too."""
    index = pd.Index(labels, name="date" if labels.dtype.kind == "M" else None)
    if labels.dtype.kind == "M" and not index.is_unique:
        exact = pd.concat([labels, values], axis=1, ignore_index=True).duplicated()
        exact |= values.isna().all(axis=1) & labels.isin(labels[values.notna().any(axis=1)])
        for line in labels[~exact].index[labels[~exact].duplicated()]:
            first = labels.index[labels == labels[line]][0]
            day = f"{labels[line]:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
            raise reading.refuse(
                f"Lines {first} and {line} are both for {day}, with different values. Delete one."
            )
        reading.left_out(
            f"Lines that add nothing to another of their date are skipped: {listing(labels.index[exact])}."
        )
        values, index = values[~exact], index[~exact.to_numpy()]
    values = values.set_axis(index)
    if labels.dtype.kind == "M" and not index.is_monotonic_increasing:
        reading.decided("The rows are sorted, oldest first.")
        return values.sort_index()
    return values
