"""What is held now, from a file with a row for each asset, such as `varlearn solve` writes."""

import re
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from varlearn.core.errors import InputError, listing, unknown
from varlearn.data.holdings.columns import NOT_FRACTIONS, ROUNDED, Column, held_column, meaning_of
from varlearn.data.holdings.rows import Table, find_table, is_total
from varlearn.data.reader.notes import Reading
from varlearn.data.reader.source import load

SNAPSHOT = re.compile("date|datum|as of.*|(report|valuation) date|month|period", re.I)
NEARLY_ALL = 98  # percent; from here on it hardly matters whether the rest is cash


def read_holdings(
    path: Path, assets: pd.Index, reading: Reading, column: str | None = None
) -> pd.Series:
    """The holdings as fractions of the wealth. An asset that the file leaves out is not held."""
    text, *more = islice(load(path, reading), 2)
    if more:
        raise InputError(f"{path.name} holds several files. Give the one with the holdings.")
    table = find_table(text, assets, reading)
    held = held_column(table, column, reading)
    amounts, cash = _by_asset(table, held, assets, reading)

    wealth, unit = _wealth(held, amounts, cash, reading)
    reading.decided(f"Column {held} is read as what is held, in {unit}.")
    holdings = amounts / wealth
    if abs(holdings.sum() - 1) > 1e-9:
        reading.decided(f"The assets are {holdings.sum():.6g} of the wealth. The rest is cash.")
    return holdings


def _by_asset(
    table: Table, held: Column, assets: pd.Index, reading: Reading
) -> tuple[pd.Series, float | None]:
    """The amount of each asset, and that of the cash if it has a row."""
    amounts: dict[str, list[float]] = {}
    cash = None
    for (line, name), amount in zip(table.names.items(), held.numbers, strict=True):
        if name not in assets and amount == 0 and name.lower() != "cash":
            continue
        if np.isnan(amount):
            raise reading.refuse(f"Line {line} has no number for {name!r}. Give 0 for nothing.")
        if amount > 0 and _is_short(table, line):
            raise reading.refuse(f"Line {line} is a short position. Give its amount a minus sign.")
        if name in assets:
            amounts.setdefault(name, []).append(amount)
        elif name.lower() == "cash":
            cash = (cash or 0) + amount
        else:
            why = f"{unknown('asset', name, assets)} Each holding needs its returns."
            raise InputError(f"{reading.name}, line {line}: {why}")

    repeated = listing(repr(name) for name, lots in amounts.items() if len(lots) > 1)
    if repeated:
        if not _may_have_lots(table):
            why = "Keep one for each asset, with all that is held now."
            raise reading.refuse(f"There are several rows for {repeated}. {why}")
        reading.decided(f"The rows for {repeated} are added up, as lots of one asset.")
    return pd.Series([sum(amounts.get(name, ())) for name in assets], assets, float), cash


def _is_short(table: Table, line: int) -> bool:
    """Whether the row says so in a word, or by a negative number of shares."""
    return any(
        (cell.lower() == "short" and not re.search("term|period|gain", title, re.I))
        or (meaning_of(title) == "count" and re.match(r"[-(]\d", cell))
        for title, cell in zip(table.header, table.rows[line], strict=True)
    )


def _may_have_lots(table: Table) -> bool:
    """Rows that repeat a name may instead be subtotals, or stand for other dates or accounts."""
    if table.name_column > 0 and table.header[0]:
        return False
    has_subtotals = any(is_total(row, table.name_column) for row in table.rows.values())
    return not (has_subtotals or any(map(SNAPSHOT.fullmatch, table.header)))


def _wealth(
    held: Column, amounts: pd.Series, cash: float | None, reading: Reading
) -> tuple[float, str]:
    """The whole wealth in the column's unit, and that unit in words."""
    total = amounts.sum() + (cash or 0)
    size = amounts.abs().sum() + abs(cash or 0)
    signed = np.array(["%" in cell for cell in held.cells])
    if signed.any() and "%" not in held.title and (np.abs(held.numbers[~signed]) > 0).any():
        raise reading.refuse("Only some holdings have a percent sign. Give it to all, or to none.")

    if len(set(re.findall("[$€£¥]", "".join(held.cells)))) > 1:
        raise reading.refuse(f"Column {held} has several currencies. Convert them to one.")
    if re.search(r"\bbps?\b|basis points", held.title, re.I):
        return 10_000, "basis points"

    # A workbook stores 60 % as 0.6, so a percent sign in the header alone does not settle it.
    if signed.any() or ("%" in held.title and size > NOT_FRACTIONS):
        return total if abs(total / 100 - 1) < ROUNDED else 100, "percent"
    if abs(total - 1) < ROUNDED:
        return total, "fractions of the wealth"
    is_money = held.meaning == "value" and (total > 1 or cash is not None)
    if size <= NOT_FRACTIONS and not is_money:
        if "%" in held.title:
            why = "Give each number a percent sign, or take it out of the header."
            raise reading.refuse(f"Column {held} may hold fractions or percents. {why}")
        return 1, "fractions of the wealth"
    if total <= 0:
        raise reading.refuse(f"The holdings add up to {total:g}. Add a row for the cash.")
    if held.meaning == "weight" and cash is None and total < NEARLY_ALL:
        raise reading.refuse(
            f"The weights add up to {total:g}. If they are percents and the rest is cash, put % in "
            "the header. If they are all that is held, add a row for the cash with 0."
        )
    return total, "percent" if np.isclose(total, 100) else f"parts of its total, {total:,.10g}"
