"""Which column of a table says what is held. Where that is not plain, the user is asked."""

import re
from dataclasses import dataclass

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError, listing
from varlearn.data.holdings.rows import Table
from varlearn.data.reader.notes import Reading
from varlearn.data.reader.numbers import decimal_mark, is_number, plain, value

ROUNDED = 0.005  # a total this near to 1 was meant to be 1
NOT_FRACTIONS = 5  # holdings whose sizes add up to more are percents, or money
CURRENCY = re.compile("^(currency|ccy|wahrung|devise)$")
MEANINGS = {  # of a header; the first that fits
    "price": r"price|\bper\b|^net asset value|kurs(?!wert)|preis|prix|precio|\b(close|last|px)\b",
    "other": r"target|model|bench|index|desired|proposed|optimal|ideal|\b(new|old|min|max)|prev|"
    r"prior|limit|active|book|cost|purchase|\b(par|face|nav)\b|change|trade|contribution|gain|"
    r"return|yield|drift|diff|ziel|\bsoll|einstand|buchwert|anschaff|achat|revient",
    "weight": r"weight|\bwg?t\b|alloc|fraction|(percent|pct|%) of|gewicht|poids|peso",
    "value": r"value|\bmv\b|wert|valeur|valor|[$€£¥]|\b(usd|eur|gbp|chf|jpy)\b",
    "count": r"shares|quantit|qty|units|\blots\b|contracts|number|\bcount|nominal|stuck|anzahl|"
    r"menge|cantidad|aantal|antal",
    "holding": r"holding|held|current|actual|amount|position",
}
OWN_OUTPUT = {"weight", "held", "trade"}, {"weights", "objective", "status"}  # table and JSON


@dataclass
class Column:
    place: int  # from 1
    title: str
    cells: list[str]
    numbers: Vector  # NaN where a cell has none

    def __str__(self) -> str:
        return repr(self.title) if self.title else str(self.place)

    @property
    def meaning(self) -> str | None:
        """What its header says that it holds, or else the currency signs in its cells."""
        said = meaning_of(self.title)
        signs = meaning_of("".join(re.findall("[$€£¥]", "".join(self.cells))))
        return (signs or said) if said in (None, "holding") else said

    @property
    def has_percent_sign(self) -> bool:
        return any("%" in text for text in [self.title, *self.cells])

    @property
    def is_whole_wealth(self) -> bool:
        """Whether its numbers add up to 1, or to 100 percent."""
        return bool(np.isclose(np.nansum(self.numbers), [1, 100], rtol=ROUNDED).any())


def held_column(table: Table, chosen: str | None, reading: Reading) -> Column:
    """The column that the user chose by its header or its place, or the only one that can be it."""
    columns = _columns_of_numbers(table, reading)
    if chosen is not None:
        named = [each for each in columns if plain(each.title) == plain(chosen)]
        named = named or [each for each in columns if str(each.place) == chosen]
        if len(named) != 1:
            raise _ask(f"It has no single column of numbers called {chosen!r}.", columns, reading)
        if named[0].meaning == "count":
            raise _ask("", named, reading)
        return named[0]
    if any(titles <= set(table.header) for titles in OWN_OUTPUT):
        return next(each for each in columns if each.title in ("weight", "weights"))

    has_price = any(each.meaning == "price" for each in columns)
    is_alone = len(columns) == 1
    candidates = [each for each in columns if _may_be_held(each, is_alone)]
    clear = [each for each in candidates if not _may_be_counts(each, is_alone, has_price)]
    if not clear:
        why = f"Column {candidates[0]} may hold numbers of shares." if candidates else ""
        raise _ask(why or "No column is called 'weight' or 'value'.", columns, reading)
    best = min(clear, key=lambda each: (each.meaning != "weight", each.meaning == "value"))
    if not all(_agree(best, each) for each in clear):
        raise _ask(f"Each of {listing(map(str, clear))} could be what is held.", columns, reading)
    if best.meaning == "value" and _has_several_currencies(table):
        raise _ask(f"Column {best} may be in several currencies.", columns, reading)
    return best


def _has_several_currencies(table: Table) -> bool:
    places = [k for k, title in enumerate(table.header) if CURRENCY.search(plain(title))]
    return any(len({row[k] for row in table.rows.values()} - {""}) > 1 for k in places)


def _columns_of_numbers(table: Table, reading: Reading) -> list[Column]:
    by_place = dict(enumerate(map(list, zip(*table.rows.values(), strict=True))))
    del by_place[table.name_column]
    if table.name_column > 0 and any(table.header) and not table.header[0]:
        del by_place[0]  # the row numbers that pandas writes
    by_place = {k: cells for k, cells in by_place.items() if any(map(is_number, cells))}
    texts = [cell for cells in by_place.values() for cell in cells]
    mark = decimal_mark(texts, table.separator, reading)
    return [
        Column(k + 1, table.header[k], cells, np.array([value(cell, mark) for cell in cells]))
        for k, cells in by_place.items()
    ]


def meaning_of(title: str) -> str | None:
    """The key of MEANINGS that fits a header."""
    title = plain(re.sub("(?<=[a-z])(?=[A-Z])|_", " ", title))
    return next((key for key, words in MEANINGS.items() if re.search(words, title)), None)


def _may_be_held(column: Column, is_alone: bool) -> bool:
    if column.meaning is None:
        return is_alone or column.is_whole_wealth
    return column.meaning in ("weight", "value", "holding")


def _may_be_counts(column: Column, is_alone: bool, has_price: bool) -> bool:
    """Whether nothing in its header, or in its numbers, shows that they are no numbers of shares."""
    if column.meaning in ("weight", "value") or column.has_percent_sign:
        return False
    if has_price:
        return not np.isclose(np.nansum(column.numbers), 1, rtol=ROUNDED)
    if column.is_whole_wealth or (is_alone and "amount" in column.title.lower()):
        return False
    are_large = np.nansum(np.abs(column.numbers)) > NOT_FRACTIONS
    return not np.any(column.numbers % 1 > 0) or (are_large and column.meaning == "holding")


def _agree(one: Column, other: Column) -> bool:
    """Whether they are in proportion. Weights that stand beside values are often rounded."""
    both = [np.nan_to_num(each.numbers) for each in (one, other)]
    first, second = (numbers / (np.abs(numbers).sum() or 1) for numbers in both)
    return np.allclose(first, second, atol=1e-6 if one.meaning == other.meaning else ROUNDED)


def _ask(why: str, columns: list[Column], reading: Reading) -> InputError:
    if all(each.meaning == "count" for each in columns):
        return reading.refuse(
            f"Column {listing(map(str, columns))} holds counts. Numbers of shares will not do: add "
            "a column 'value', with each count times its price."
        )
    return reading.refuse(
        f"{why} The columns with numbers are {listing(map(str, columns), 20)}. Name the one with "
        "the weights or the values that are held now with `holdings_column`."
    )
