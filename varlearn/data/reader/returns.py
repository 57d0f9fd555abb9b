"""`read_returns`: join the files, deal with gaps, and turn the values into simple returns."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varlearn.core.errors import InputError, listing, unknown, warn
from varlearn.core.inputs import refuse_repeats
from varlearn.core.progress import progress
from varlearn.data.reader.cells import find_cells
from varlearn.data.reader.dates import ORDERS
from varlearn.data.reader.doubts import doubt_calendar, doubt_jumps
from varlearn.data.reader.kinds import KINDS, kind_of
from varlearn.data.reader.layout import arrange
from varlearn.data.reader.notes import Reading, row_name
from varlearn.data.reader.source import load
from varlearn.data.reader.table import sort_out

GAPS = ["auto", "drop", "drop_assets", "fill", "error"]


def read_returns(
    *paths: Any,
    kind: str = "auto",
    columns: Any = None,
    gaps: str = "auto",
    log: bool = False,
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Simple returns, oldest first, from CSV, text or xlsx files. Several files are joined on dates.

    What was decided is in `.attrs["notes"]`. What was left out also gives a DataWarning.

    kind: "prices", "returns", "percents", "log" or "gross" (1 plus the return), if the data do not show it.
    columns: the assets to keep, or the column that holds one ticker's price.
    gaps: "drop" the dates on which an asset is missing, "drop_assets" that have a gap, "fill" with
        the last price or a return of 0, or raise an "error". "auto" drops the dates, unless
        under a tenth of the assets would cost over a third of them.
    log: give log returns. The optimizers need simple ones.
    sheet: a name, or a number from 0. date_order: "dmy", "mdy" or "ymd". decimal: "." or ",".

    >>> from io import StringIO
    >>> read_returns(StringIO("Day;Gold\\n03.01.2024;110,00\\n02.01.2024;100,00")).round(6)["Gold"].tolist()
    [0.1]
    """
    choices: Any = [
        ("kind", kind, KINDS),
        ("gaps", gaps, GAPS),
        ("date_order", date_order, [*ORDERS, None]),
    ]
    for name, choice, known in [*choices, ("decimal", decimal, [".", ",", None])]:
        if choice not in known:
            raise unknown(f"{name}:", choice, known)
    if separator is not None and not (
        len(separator) == 1 and separator.isascii() and separator not in '"\r\n'
    ):
        raise InputError(
            f"separator must be one plain character, such as ';', and not {separator!r}."
        )
    if columns is not None:
        columns = [
            str(name) for name in (columns if pd.api.types.is_list_like(columns) else [columns])
        ]
    reading = Reading(columns, sheet, date_order, decimal, separator, encoding)
    sources = [
        each for path in paths for each in (path if isinstance(path, list | tuple) else [path])
    ]
    if not sources or not all(
        hasattr(s, "read") or isinstance(s, str | os.PathLike) for s in sources
    ):
        raise InputError("Give read_returns one or more paths, or open files.")
    with progress(lambda: f"reading {reading.name}"):
        files = [found for source in sources if (found := _read(source, kind, reading))]
        reading.name = reading.name if len(sources) == 1 else ""
        returns = _join(files, gaps, reading)
        priced = {name for frame, prices in files if prices for name in frame}
        doubt_jumps(returns, priced, reading)
    returns = np.log1p(returns) if log else returns
    returns.attrs["notes"] = reading.notes
    for message in reading.warnings:
        warn(message)
    return returns


def _read(source: Any, kind: str, reading: Reading) -> tuple[pd.DataFrame, bool] | None:
    """One file's prices or simple returns, and whether they are prices."""
    path = Path(str(getattr(source, "name", "file")) if hasattr(source, "read") else source)
    reading.name, reading.hint = path.name, ""
    assets = arrange(
        sort_out(find_cells(load(source, reading), reading), reading), path.stem, reading
    )
    values = assets.values
    wanted = [name for name in reading.columns or () if name not in reading.found]
    reading.offered.extend(values.columns)
    if wanted and not (
        assets.field and len(values.columns) == 1 and len(wanted) < len(reading.columns or ())
    ):
        values = values.loc[:, values.columns.isin(wanted)]
    refuse_repeats(values.columns, reading.name)
    if (empty := values.isna().all()).any():
        reading.left_out(f"Empty columns are left out: {listing(values.columns[empty], 20)}.")
        values = values.loc[:, ~empty]
    if values.empty:
        return None
    kind = kind_of(assets._replace(values=values), reading) if kind == "auto" else kind
    reading.decided(f"The values are {kind}{' as fractions' * (kind == 'returns')}.")
    convert: Any = {"percents": lambda v: v / 100, "log": np.expm1, "gross": lambda v: v - 1}
    simple = convert[kind](values) if kind in convert else values
    if (wrong := simple.le(0 if kind == "prices" else -1 - 1e-12).to_numpy()).any():
        i, j = np.argwhere(wrong)[0]
        limit = "A price must be above 0" if kind == "prices" else "A return cannot be below -100 %"
        raise reading.refuse(
            f"{values.columns[j]!r} is {values.iat[i, j]:g} in row {row_name(values.index[i])}. {limit}. "
            "Correct it, empty the cell, or set `kind`."
        )
    return simple, kind == "prices"


def _join(files: list[tuple[pd.DataFrame, bool]], gaps: str, reading: Reading) -> pd.DataFrame:
    """Prices are joined first, so that all returns in a row span the same days."""
    for name in (
        set(reading.columns or ()) - reading.found - {c for frame, _ in files for c in frame}
    ):
        if "," in name and all(part.strip() in reading.offered for part in name.split(",")):
            raise InputError(f"{name!r} is taken as one name. Give `columns` each name by itself.")
        raise unknown("column with values:", name, reading.offered)
    if not files:
        raise reading.refuse("No asset has any value.")
    if len(files) > 1 and not all(isinstance(frame.index, pd.DatetimeIndex) for frame, _ in files):
        raise InputError(
            "Several files are joined on their dates, but one has none. Put them into one file."
        )
    files = _continued(files)
    names = pd.Index([name for frame, _ in files for name in frame])
    refuse_repeats(names, "The list of assets in these files")
    parts = [frame for frame, prices in files if not prices]
    if levels := [frame for frame, prices in files if prices]:
        doubt_calendar((joined := _side_by_side(levels)).index, reading)
        joined = _without_gaps(joined, gaps, True, reading)
        if gaps != "fill":  # a return from prices must not span a day that the other files count
            for part in parts:
                joined = joined.reindex(joined.index.union(part.index))
        values = np.empty((max(len(joined) - 1, 0), joined.shape[1]), order="F")
        for k, (_, column) in enumerate(joined.items()):  # one by one, which saves a copy of all
            values[:, k] = column.to_numpy()[1:] / column.to_numpy()[:-1] - 1
        parts.append(pd.DataFrame(values, joined.index[1:], joined.columns, copy=False))
    returns = (
        parts[0]
        if len(levels) == len(files)
        else _without_gaps(_side_by_side(parts), gaps, False, reading)
    )
    if returns.empty:
        why = (
            reading.warnings[-1].removeprefix(f"{reading.name}: ")
            if reading.warnings
            else "One price gives none."
        )
        raise reading.refuse(f"No return is left. {why}")
    order = [name for name in dict.fromkeys([*(reading.columns or ()), *names]) if name in returns]
    return returns if order == list(returns) else returns[order]


def _continued(files: list[tuple[pd.DataFrame, bool]]) -> list[tuple[pd.DataFrame, bool]]:
    """Files with the same assets on other dates, such as one for each year, become one."""
    found: list[tuple[pd.DataFrame, bool]] = []
    for frame, prices in files:
        for k, (other, kind) in enumerate(found):
            if (set(other), kind) == (set(frame), prices) and not other.index.isin(
                frame.index
            ).any():
                found[k] = pd.concat([other, frame]).sort_index(), prices
                break
        else:
            found.append((frame, prices))
    return found


def _side_by_side(frames: list[pd.DataFrame]) -> pd.DataFrame:
    if len(frames) > 1:
        spacings = [frame.index.to_series().diff().median() for frame in frames if len(frame) > 2]
        if spacings and max(spacings) > 3 * min(spacings):
            raise InputError(
                "The files do not have the same frequency, such as daily or monthly. Read them apart."
            )
    return frames[0] if len(frames) == 1 else pd.concat(frames, axis=1, sort=True)


def _without_gaps(values: pd.DataFrame, gaps: str, prices: bool, reading: Reading) -> pd.DataFrame:
    missing = values.isna()
    if not missing.to_numpy().any():
        return values
    if gaps == "error":
        i, j = np.argwhere(missing.to_numpy())[0]
        raise reading.refuse(
            f"{values.columns[j]!r} has no value in row {row_name(values.index[i])}."
        )
    if (blank := missing.all(axis=1)).any():
        reading.left_out(
            f"Rows without any value are skipped: {listing(map(row_name, values.index[blank]))}."
        )
        values, missing = values[~blank], missing[~blank]
    costly = gaps == "auto" and missing.any().mean() < 0.1 and missing.any(axis=1).mean() > 1 / 3
    if (gaps == "drop_assets" or costly) and missing.any(axis=None):
        names = listing(values.columns[missing.any()], 20)
        reading.left_out(f"Assets with gaps are left out: {names}. `gaps` has other choices.")
        return values.loc[:, ~missing.any()]
    if gaps == "fill" and (inner := missing & values.ffill().notna() & values.bfill().notna()).any(
        axis=None
    ):
        counts = listing(f"{name} ({count})" for name, count in inner.sum().items() if count)
        reading.left_out(f"Gaps are filled with {'the last price' if prices else '0'}: {counts}.")
        values = values.mask(inner, values.ffill() if prices else 0)
        missing = missing & ~inner
    if (lost := missing.any(axis=1)).any():
        causes = []
        for name, count in missing.sum().sort_values(ascending=False, kind="stable").items():
            known = values.index[~missing[name]]
            late, early = bool(missing[name].iloc[0]), bool(missing[name].iloc[-1])
            why = f", starts {row_name(known[0])}" * late + f", ends {row_name(known[-1])}" * early
            causes += [f"{name} ({count:,}{why})"] * bool(count)
        reading.left_out(
            f"{lost.sum():,} of {len(lost):,} rows are left out for gaps in {listing(causes, 10)}."
            f"{' A return across a gap spans several periods.' * prices} `gaps` has other choices."
        )
    return values[~lost]
