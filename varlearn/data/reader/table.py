"""Sort the cells into names, row labels, columns of numbers and columns of text."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from varlearn.core.arrays import Vector
from varlearn.core.errors import listing
from varlearn.data.reader.cells import Cells, Rows
from varlearn.data.reader.dates import as_dates, from_counts, is_date, lack_a_year, month_of
from varlearn.data.reader.fields import DATE, SETTING, SUMMARY, SYMBOL, field_of
from varlearn.data.reader.notes import LAYOUTS, Reading
from varlearn.data.reader.numbers import CODES, as_name, as_numbers, is_missing, is_number


class Table(NamedTuple):
    """Columns are keyed by their place in the file, and rows by their line number."""

    names: dict[int, tuple[str, ...]]  # one name, or a field and a ticker in either order
    labels: pd.Series  # dates, if there are any
    numbers: pd.DataFrame
    texts: pd.DataFrame
    percent: set[int]  # the columns with a percent sign
    faults: dict[int, str]  # why a column cannot be used; no matter, unless it is


def sort_out(cells: Cells, reading: Reading) -> Table:
    """Titles, footers and later tables are left out, and said to be."""
    body = cells.body
    names = _names(cells.above, body, reading)
    across = [n for n, *_ in names.values() if month_of(n) or (is_date(n) and not is_number(n))]
    if len(across) > max(2, len(names) / 2) and not is_date(str(body[0].iloc[0])):
        raise reading.refuse(f"Its columns are months or dates. {LAYOUTS}")
    body = _first_table(body, names, cells.mark, reading)
    samples = {
        k: [str(c) for c in body[k].iloc[:2000].dropna()[:40] if not is_missing(str(c))]
        for k in body
    }
    dates, used = _dates(body, names, samples, cells.mark, reading)
    wordy = [
        k for k in body if k not in used and 2 * sum(map(is_number, samples[k])) < len(samples[k])
    ]
    wordy += [
        k
        for k in body
        if k not in used + wordy
        and SYMBOL.fullmatch(names[k][0])
        and samples[k]
        and "." not in samples[k][0]
    ]
    parsed = {k: as_numbers(body[k], cells.mark) for k in body if k not in used + wordy}
    if not parsed:
        raise reading.refuse(f"No column of numbers was found. {LAYOUTS}")
    numbers = pd.DataFrame({k: values for k, (values, _) in parsed.items()}, body.index, copy=False)
    labels = dates
    filled = np.logical_or.reduce([~np.isnan(values) for values, _ in parsed.values()])
    if dates is None:
        labels = (
            body[wordy.pop(0)].fillna("").astype(str).map(as_name) if wordy[:1] == [0] else None
        )
        years = [int(n[0]) for n in names.values() if re.fullmatch(r"(19|20)\d\d", n[0])]
        if labels is not None and len(years) > 2 and (np.abs(np.diff(years)) == 1).all():
            raise reading.refuse(f"Its columns are years. {LAYOUTS}")
    keep = _data_rows(body, labels, dates is not None, filled, reading)
    faults = _under_other_dates(body, keep, names, samples, used) if dates is not None else {}
    for k, (values, wrong) in parsed.items():
        if fault := _fault(body[k], " ".join(names[k]), values, wrong, keep, cells.mark):
            faults[k] = fault
    for k in [k for k in numbers if numbers[k].min() <= max(CODES)]:
        numbers[k] = numbers[k].mask(numbers[k].isin(CODES))
    labels = pd.Series(np.cumsum(keep) - 1, body.index) if labels is None else labels
    percent = {k for k in numbers if "%" in "".join([*samples[k], *names[k]])}
    parts = (part if keep.all() else part[keep] for part in (labels, numbers, body[wordy]))
    return Table(names, next(parts), next(parts), next(parts), percent, faults)


def _fault(
    cells: pd.Series, name: str, values: Vector, wrong: Vector, keep: Vector, mark: str
) -> str:
    """The first cell that is no number, or that lacks the percent sign of the others."""
    why = f"is not a number with the decimal mark {mark!r}. Correct it, or empty the cell."
    if cells.dtype.kind not in "fiu" and "%" not in name and not (wrong & keep).any():
        signs = np.array(["%" in cell for cell in map(str, cells.tolist())]) & keep
        wrong = ~signs & (np.abs(values) > 0) & signs.any()
        why = "has no percent sign, as other cells there do. Give it to all of them, or to none."
    if not (wrong & keep).any():
        return ""
    line = cells.index[np.argmax(wrong & keep)]
    return f"Line {line}, column {name!r} holds {str(cells[line])!r}, which {why}"


def _under_other_dates(
    body: pd.DataFrame,
    keep: Vector,
    names: dict[int, Any],
    samples: dict[int, list[str]],
    used: list[int],
) -> dict[int, str]:
    """Series that stand side by side, each with dates of its own, must not share the first one's."""
    first = next((k for k in used if samples[k] and DATE.fullmatch(names[k][0])), used[-1])
    for k in [k for k in body if k > max(used) + 1 and samples[k]]:
        dated = is_date(samples[k][0]) and not is_number(samples[k][0])
        after_numbers = any(
            samples[j] and is_number(samples[j][0]) for j in range(max(used) + 1, k)
        )
        if after_numbers and (dated or names[k] == names[first] != ("",)):
            days = [body[j][keep].astype(str).str[:10].fillna("") for j in (first, k)]
            if not days[0].equals(days[1]):
                fault = (
                    f"Column {k + 1} holds other dates than column {first + 1}. Save each series "
                    "with its dates in a file of its own, and read the files together."
                )
                return {j: fault for j in body if j >= k}
    return {}


def _names(above: Rows, body: pd.DataFrame, reading: Reading) -> dict[int, tuple[str, ...]]:
    """The header is the last row above the data that has a name over most filled columns."""
    filled = [k for k in body if body[k].iloc[:300].notna().any()]
    rows = [row + [""] * (body.shape[1] - len(row)) for row in above]
    named = [
        row
        for row in rows
        if 2 * sum(bool(row[k]) for k in filled[1:] or filled) >= max(len(filled) - 1, 1)
    ]
    if not named:
        reading.decided("There is no header, so the columns are named by their place.")
        return {k: (f"column {k + 1}",) for k in body}
    if len(named) > 1 and _are_units(named[-1][1:], named[-2][1:]):
        named = named[:-1]
    header = [re.sub(r"^#\s*", "", named[-1][0]), *named[-1][1:]]
    if len(above[rows.index(named[-1])]) == body.shape[1] - 1 == filled[-1] and not DATE.fullmatch(
        header[0]
    ):
        header = ["", *header[:-1]]  # R leaves out the corner
    higher = rows[: rows.index(named[-1])]
    if len(higher) > 1 and _are_fields(header[1:]) and _are_fields(higher[-1][1:]):
        higher.pop()  # Bloomberg names each field twice
    upper = next(
        (row for row in higher[-1:] if any(row[1:]) and not SETTING.fullmatch(row[0])), None
    )
    if upper and (_are_fields(upper[1:]) or _are_fields(header[1:])):
        spread = pd.Series(upper).replace("", None).ffill().fillna("")  # merged cells
        dated = [
            k for k in body if is_date(str(body[k].iloc[0])) and not is_number(str(body[k].iloc[0]))
        ]
        return {
            k: ("Date",) if k in dated else (header[k], spread[k]) if header[k] else ("",)
            for k in body
        }
    if (extra := len(above) - 1) > 0:
        reading.decided(f"Skipped {extra} more lines above the data.")
    return {k: (header[k],) for k in body}


def _are_fields(row: list[str]) -> bool:
    return 2 * sum(bool(field_of(cell)) for cell in row) > sum(map(bool, row))


def _are_units(row: list[str], above: list[str]) -> bool:
    """Such as (USD) or %. Three capitals under Open and Close are yfinance's ticker instead."""
    marks = [bool(re.fullmatch(r"|[(\[].*[)\]]|[%$€£]|-+", cell)) for cell in row]
    money = len(set(row)) < len(row) and all(re.fullmatch("[A-Z]{3}|", cell) for cell in row)
    return bool(row) and (all(marks) or (money and not _are_fields(above)))


def _first_table(
    body: pd.DataFrame, names: dict[int, Any], mark: str, reading: Reading
) -> pd.DataFrame:
    """Cut at the next header. The same header again, without a title, only continues the table."""
    mostly = [k for k in list(body)[1:6] or [0] if is_number(str(body[k].iloc[0]))]
    if not mostly or any(body[k].dtype.kind in "fiu" for k in mostly):
        return body
    again = np.logical_and.reduce([as_numbers(body[k], mark)[1] for k in mostly])
    for line in body.index[again]:
        row = [as_name(str(cell)) for cell in body.loc[line].astype(object).fillna("")]
        titled = (
            body.loc[: line - 1].tail(3).dropna(how="all").tail(1)[mostly].isna().all(axis=None)
        )
        if all(row[k] in names[k] for k in mostly) and not titled:
            body = body.drop(line)
        elif (
            not is_date(row[0])
            and body.loc[line + 1 :].head(3)[mostly].map(lambda c: is_number(str(c))).any(axis=None)
            and (titled or not row[0] or DATE.fullmatch(row[0]))
        ):
            reading.left_out(f"Only the first table is read. Other tables follow from line {line}.")
            return body.loc[: line - 1]
    return body


def _dates(
    body: pd.DataFrame,
    names: dict[int, Any],
    samples: dict[int, list[str]],
    mark: str,
    reading: Reading,
) -> tuple[pd.Series | None, list[int]]:
    """The dates, if some column holds them, and the columns that are used up."""
    titles = {names[k][0].lower(): k for k in body}
    first = next(k for k in body if samples[k])
    counter = samples[first][0].removesuffix(".0") in ("0", "1") and len(body.columns) > 1
    counter = counter and (np.diff(as_numbers(body[first].dropna()[:20], mark)[0]) == 1).all()
    used = [first] * bool(counter)
    if {"year", "month"} <= titles.keys():
        parts = {
            name: as_numbers(body[titles[name]], mark)[0]
            for name in ("year", "month", "day")
            if name in titles
        }
        dates = pd.to_datetime(pd.DataFrame({"day": 1} | parts, body.index), errors="coerce")
        return dates, used + [titles[name] for name in parts]
    for k in sorted(set(body) - set(used), key=lambda k: (not DATE.fullmatch(names[k][0]), k)):
        titled = bool(DATE.fullmatch(names[k][0]))
        texts = [text.removesuffix(".0") for text in samples[k]]
        numeric = 2 * sum(map(is_number, texts)) > len(texts)
        texts = list(filter(is_number, texts)) if numeric else texts  # without a footer
        if len(names[k][0]) < 4 and names[k][0].isupper() and not "".join(texts).isdigit():
            titled = False  # DIA and DAY are tickers too
        if (numeric and not titled and k > first + counter) or (
            not numeric and lack_a_year(body[k])
        ):
            continue
        if sum(map(is_date, texts)) > (0.5 if titled or not numeric else 0.9) * len(texts):
            clocks = [
                j
                for j in body
                if samples[j] and re.fullmatch(r"\d\d?:\d\d(:\d\d)?\S*", samples[j][0])
            ][:1]
            cells = body[k].astype(str) + " " + body[clocks[0]].astype(str) if clocks else body[k]
            return as_dates(cells, reading), [*used, k, *clocks]
        if (
            numeric
            and (
                counted := from_counts(pd.Series(as_numbers(body[k], mark)[0], body.index), titled)
            )
            is not None
        ):
            reading.decided(f"Column {names[k][0]!r} holds dates as numbers.")
            return counted, [*used, k]
        if titled and texts and (numeric or reading.date_order):
            reading.left_out(
                f"Column {names[k][0]!r} holds no dates that are understood, and is left out."
            )
            used.append(k)
    return None, used


def _data_rows(
    body: pd.DataFrame, labels: pd.Series | None, dated: bool, filled: Vector, reading: Reading
) -> Vector:
    """Which rows belong to the table. A row of numbers without a date is refused, unless it is a footer."""
    keep = labels.notna().to_numpy() if dated and labels is not None else filled.copy()
    if not dated:  # totals stand at the end
        for i in np.flatnonzero(keep)[::-1]:
            if not SUMMARY.fullmatch(str(body[0].iloc[i]).strip()):
                break
            keep[i] = False
    others = body[~keep].dropna(how="all").astype(object)
    others = others[others.map(lambda cell: pd.notna(cell) and bool(str(cell).strip())).any(axis=1)]
    last = body.index[keep][-1] if keep.any() else 0
    for line in others.index[filled[body.index.get_indexer(others.index)]] if dated else ():
        cell = str(others.loc[line].dropna().iloc[0])
        if (
            line < last
            and not SUMMARY.fullmatch(cell.strip())
            or re.match(r"\s*\d+[-/.]\w+[-/.]", cell)
        ):
            raise reading.refuse(
                f"Line {line} starts with {cell!r}, and has no date that fits the others. Correct it."
            )
    if len(others):
        lost = filled[body.index.get_indexer(others.index)].any() or (
            not dated and others.index[0] < last
        )
        text = f"Lines that are not data are skipped: {listing(others.index)}."
        (reading.left_out if lost else reading.decided)(text)
    if not dated and (
        blank := int(np.sum(~keep & (body.index < last))) - np.sum(others.index < last)
    ):
        reading.left_out(f"{blank} empty rows within the table are skipped.")
    return keep
