"""Sort the cells into names, row labels, columns of numbers and columns of text."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from varlearn.core.arrays import Vector
from varlearn.core.errors import listing
from varlearn.data.reader.cells import Cells, Rows
from varlearn.data.reader.dates import Dates, as_dates, dates_at, from_counts, is_date, lack_a_year
from varlearn.data.reader.fields import CALENDAR, DATE, SETTING, SUMMARY, SYMBOL, field_of
from varlearn.data.reader.months import is_month
from varlearn.data.reader.notes import LAYOUTS, Reading
from varlearn.data.reader.numbers import CODES, as_name, as_numbers, is_missing, is_number

Names = dict[int, tuple[str, ...]]
Samples = dict[int, list[str]]  # the first cells of each column
CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?\S*")
CRSP_CODES = r"[A-E]|-(66|77|88|99)(\.0*)?"  # for a missing return


class Table(NamedTuple):
    """Columns are keyed by their place in the file, and rows by their line number."""

    names: Names  # one name, or a field and a ticker in either order
    labels: pd.Series  # dates, if there are any
    days: pd.Series | None
    numbers: pd.DataFrame
    texts: pd.DataFrame
    percent: set[int]  # the columns with a percent sign
    faults: dict[int, str]  # why a column cannot be used; no matter, unless it is


def sort_out(cells: Cells, reading: Reading) -> Table:
    """Titles, footers and later tables are left out, and said to be."""
    names = _names(cells.above, cells.body, reading)
    if not is_date(str(cells.body[0].iloc[0])):
        across = [n for n, *_ in names.values() if is_month(n) or (is_date(n) and not is_number(n))]
        if len(across) > max(2, len(names) / 2):
            raise reading.refuse(f"Its columns are months or dates. {LAYOUTS}")
    body = _first_table(cells.body, names, cells.mark, reading)
    for k in [k for k in body if re.fullmatch("retx?", names[k][0], re.I)]:
        body[k] = body[k].mask(body[k].astype(str).str.fullmatch(CRSP_CODES, na=False))
    samples = {k: _sample(body[k]) for k in body}
    dates, used = _dates(body, names, samples, cells.mark, reading)
    others = [k for k in body if k not in used]
    wordy = [k for k in others if _holds_names(names[k][0], samples[k])]
    if dates and not wordy and len(others) > 1 and _tells_apart(body[others[0]], dates):
        wordy = others[:1]
    parsed = {k: as_numbers(body[k], cells.mark) for k in others if k not in wordy}
    if not parsed:
        raise reading.refuse(f"No column of numbers was found. {LAYOUTS}")
    numbers = pd.DataFrame({k: values for k, (values, _) in parsed.items()}, body.index, copy=False)
    filled = np.logical_or.reduce([~np.isnan(values) for values, _ in parsed.values()])

    keep = _data_rows(body, dates, filled, reading)
    labels = dates.labels if dates else pd.Series(np.cumsum(keep) - 1, body.index)
    if dates is None and wordy[:1] == [0]:
        labels = body[wordy.pop(0)].fillna("").astype(str).map(as_name)
        years = [int(n[0]) for n in names.values() if re.fullmatch(r"(19|20)\d\d", n[0])]
        if len(years) > 2 and (np.abs(np.diff(years)) == 1).all():
            raise reading.refuse(f"Its columns are years. {LAYOUTS}")
    is_wide = dates and not any(SYMBOL.fullmatch(names[k][0]) for k in wordy)
    faults = _under_other_dates(body, keep, names, samples, used) if is_wide else {}
    for k, (values, wrong) in parsed.items():
        if fault := _fault(body[k], " ".join(names[k]), values, wrong, keep, cells.mark):
            faults[k] = fault
    for k in [k for k in numbers if numbers[k].min() <= max(CODES)]:
        numbers[k] = numbers[k].mask(numbers[k].isin(CODES))
    percent = {k for k in numbers if "%" in "".join([*samples[k], *names[k]])}
    rows = slice(None) if keep.all() else keep  # a slice saves a copy
    days = dates.days[rows] if dates else None
    return Table(names, labels[rows], days, numbers[rows], body[wordy][rows], percent, faults)


def _sample(cells: pd.Series) -> list[str]:
    return [str(cell) for cell in cells.iloc[:2000].dropna()[:40] if not is_missing(str(cell))]


def _holds_names(name: str, sample: list[str]) -> bool:
    is_code = SYMBOL.fullmatch(name) and sample and "." not in sample[0].removesuffix(".0")
    return bool(is_code) or 2 * sum(map(is_number, sample)) < len(sample)


def _tells_apart(cells: pd.Series, dates: Dates) -> bool:
    """Whether a few numbers, such as the codes of shares, each have a row for many dates."""
    days, cells = dates.labels.dropna(), cells[dates.labels.notna()]
    few = 4 * days.duplicated().sum() > len(cells) and 2 * cells.nunique() <= len(cells)
    return few and not pd.concat([dates.labels, cells], axis=1).dropna().duplicated().any()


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
    body: pd.DataFrame, keep: Vector, names: Names, samples: Samples, used: list[int]
) -> dict[int, str]:
    """Series that stand side by side, each with dates of its own, must not share the first one's."""
    first = next((k for k in used if samples[k] and DATE.fullmatch(names[k][0])), used[-1])
    for k in [k for k in body if k > max(used) + 1 and samples[k]]:
        dated = is_date(samples[k][0]) and not is_number(samples[k][0])
        between = [samples[j][0] for j in range(max(used) + 1, k) if samples[j]]
        if any(map(is_number, between)) and (dated or names[k] == names[first] != ("",)):
            days = [body[j][keep].astype(str).str[:10].fillna("") for j in (first, k)]
            if not days[0].equals(days[1]):
                fault = (
                    f"Column {k + 1} holds other dates than column {first + 1}. Save each series "
                    "with its dates in a file of its own, and read the files together."
                )
                return {j: fault for j in body if j >= k}
    return {}


def _names(above: Rows, body: pd.DataFrame, reading: Reading) -> Names:
    """The header is the last row above the data that has a name over most filled columns."""
    filled = [k for k in body if body[k].iloc[:300].notna().any()]
    rows = [row + [""] * (body.shape[1] - len(row)) for row in above]
    heads = filled[1:] or filled
    named = [row for row in rows if 2 * sum(bool(row[k]) for k in heads) >= max(len(heads), 1)]
    if not named:
        reading.decided("There is no header, so the columns are named by their place.")
        return {k: (f"column {k + 1}",) for k in body}
    while len(named) > 1 and _names_no_asset(named[-1], named[-2]):
        named.pop()
    place = rows.index(named[-1])
    first, *rest = named[-1]
    comment = "#" if any(name.startswith("%") for name in rest) else "#%"
    header = [first.lstrip(comment).lstrip(), *rest]
    if first and not header[0] and filled[-1] < len(above[place]) - 1:
        header = [*rest, ""]  # the comment mark stands alone, before the names
    elif len(above[place]) == body.shape[1] - 1 == filled[-1] and not DATE.fullmatch(header[0]):
        header = ["", *header[:-1]]  # R leaves out the corner

    higher = rows[:place]
    if len(higher) > 1 and _are_fields(header[1:]) and _are_fields(higher[-1][1:]):
        higher.pop()  # Bloomberg names each field twice
    upper = higher[-1] if higher and not SETTING.fullmatch(higher[-1][0]) else []
    if any(upper[1:]) and (_are_fields(upper[1:]) or _are_fields(header[1:])):
        spread = pd.Series(upper).replace("", None).ffill().fillna("")  # merged cells
        tops = body.iloc[0].astype(object).map(str)
        dated = {k: ("Date",) for k in body if is_date(tops[k]) and not is_number(tops[k])}
        return {k: dated.get(k, (header[k], spread[k]) if header[k] else ("",)) for k in body}
    if len(above) > 1:
        reading.decided(f"Skipped {len(above) - 1} more lines above the data.")
    return {k: (header[k],) for k in body}


def _are_fields(row: list[str]) -> bool:
    return 2 * sum(bool(field_of(cell)) for cell in row) > sum(map(bool, row))


def _names_no_asset(row: list[str], above: list[str]) -> bool:
    """Whether a row gives a setting, a unit such as (USD), or one word for all the columns above."""
    corner, *cells = row
    if not cells or _are_fields(cells) or not any(above[1:]):
        return False
    if SETTING.fullmatch(corner) and not DATE.fullmatch(corner):
        return True
    if all(re.fullmatch(r"|[(\[].*[)\]]|[%$€£]|-+", cell) for cell in cells):
        return True
    if _are_fields(above[1:]):  # three capitals under Open and Close are yfinance's ticker
        return False
    words = [cell for cell, name in zip(cells, above[1:], strict=True) if name]
    are_currencies = all(re.fullmatch("[A-Z]{3}|", cell) for cell in cells)
    return len(set(cells)) < len(cells) if are_currencies else len(set(words)) == 1 < len(words)


def _first_table(body: pd.DataFrame, names: Names, mark: str, reading: Reading) -> pd.DataFrame:
    """Cut at the next header. The same header again, without a title, only continues the table."""
    mostly = [k for k in list(body)[1:6] or [0] if is_number(str(body[k].iloc[0]))]
    if not mostly or any(body[k].dtype.kind in "fiu" for k in mostly):
        return body
    again = np.logical_and.reduce([as_numbers(body[k], mark)[1] for k in mostly])
    for line in body.index[again]:
        row = [as_name(str(cell)) for cell in body.loc[line].astype(object).fillna("")]
        before = body.loc[: line - 1].tail(3).dropna(how="all").tail(1)[mostly]
        titled = before.isna().all(axis=None)
        after = body.loc[line + 1 :].head(3)[mostly]
        goes_on = after.map(lambda cell: is_number(str(cell))).any(axis=None)
        if all(row[k] in names[k] for k in mostly) and not titled:
            body = body.drop(line)
        elif goes_on and not is_date(row[0]) and (titled or not row[0] or DATE.fullmatch(row[0])):
            reading.left_out(f"Only the first table is read. Other tables follow from line {line}.")
            return body.loc[: line - 1]
    return body


def _dates(
    body: pd.DataFrame, names: Names, samples: Samples, mark: str, reading: Reading
) -> tuple[Dates | None, list[int]]:
    """The dates, if some column holds them, and the columns that are used up."""
    first = next(k for k in body if samples[k])
    counter = samples[first][0].removesuffix(".0") in ("0", "1") and len(body.columns) > 1
    counter = counter and (np.diff(as_numbers(body[first].dropna()[:20], mark)[0]) == 1).all()
    used = [first] * bool(counter)

    # A year and a month are dates only if no other column is. They are never assets.
    whole = [k for k in body if all(text.removesuffix(".0").isdigit() for text in samples[k])]
    calendar = {names[k][0].lower(): k for k in whole if names[k][0].lower() in CALENDAR}
    if not {"year", "month"} <= calendar.keys():
        calendar = {}
    used += calendar.values()

    for k in sorted(set(body) - set(used), key=lambda k: (not DATE.fullmatch(names[k][0]), k)):
        name = names[k][0]
        texts = [text.removesuffix(".0") for text in samples[k]]
        numeric = 2 * sum(map(is_number, texts)) > len(texts)
        texts = list(filter(is_number, texts)) if numeric else texts  # without a footer
        is_ticker = len(name) < 4 and name.isupper() and not "".join(texts).isdigit()  # DIA, DAY
        titled = bool(DATE.fullmatch(name)) and not is_ticker
        if not titled and k > first + counter if numeric else lack_a_year(body[k]):
            continue
        share = 0.5 if titled or not numeric else 0.9
        if sum(is_date(text, titled) for text in texts) > share * len(texts):
            clocks = [j for j in body if samples[j] and CLOCK.fullmatch(samples[j][0])][:1]
            cells = body[k].astype(str) + " " + body[clocks[0]].astype(str) if clocks else body[k]
            return as_dates(cells, reading), [*used, k, *clocks]
        counts = pd.Series(as_numbers(body[k], mark)[0], body.index)
        if numeric and (counted := from_counts(counts, titled)):
            reading.decided(f"Column {name!r} holds dates as numbers.")
            return counted, [*used, k]
        if titled and texts and (numeric or reading.date_order):
            reading.left_out(f"Column {name!r} is not understood as dates, and is left out.")
            used.append(k)
    if not calendar:
        return None, used
    parts = {"day": 1} | {name: as_numbers(body[k], mark)[0] for name, k in calendar.items()}
    days = pd.DataFrame(parts, body.index)[["year", "month", "day"]]
    return dates_at(pd.to_datetime(days, errors="coerce")), used


def _data_rows(body: pd.DataFrame, dates: Dates | None, filled: Vector, reading: Reading) -> Vector:
    """Which rows belong to the table. A row of numbers without a date is refused, unless it is a footer."""
    keep = dates.labels.notna().to_numpy() if dates else filled.copy()
    for i in () if dates else np.flatnonzero(keep)[::-1]:  # totals stand at the end
        if not SUMMARY.fullmatch(str(body[0].iloc[i]).strip()):
            break
        keep[i] = False
    others = body[~keep].dropna(how="all").astype(object)
    others = others[others.map(lambda cell: pd.notna(cell) and bool(str(cell).strip())).any(axis=1)]
    with_numbers = others.index[filled[body.index.get_indexer(others.index)]]
    last = body.index[keep][-1] if keep.any() else 0
    for line in with_numbers if dates else ():
        cell = str(others.loc[line].dropna().iloc[0]).strip()
        if (line < last and not SUMMARY.fullmatch(cell)) or re.match(r"\d+[-/.]\w+[-/.]", cell):
            raise reading.refuse(
                f"Line {line} starts with {cell!r}, and has no date that fits the others. Correct it."
            )
    if len(others):
        lost = len(with_numbers) or (not dates and others.index[0] < last)
        text = f"Lines that are not data are skipped: {listing(others.index)}."
        (reading.left_out if lost else reading.decided)(text)
    blank = np.sum(~keep & (body.index < last)) - np.sum(others.index < last)
    if blank and not dates:
        reading.left_out(f"{blank} empty rows within the table are skipped.")
    return keep
