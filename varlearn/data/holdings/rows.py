"""Find the table in a file of holdings. The assets' names are known, and show where it is."""

import re
from collections import Counter
from collections.abc import Container
from typing import NamedTuple

from varlearn.core.errors import listing
from varlearn.data.reader.cells import named_separator, split
from varlearn.data.reader.dates import is_date
from varlearn.data.reader.fields import SUMMARY, SYMBOL
from varlearn.data.reader.notes import Reading
from varlearn.data.reader.numbers import MISSING, as_name, is_number

LAYOUT = (
    "Holdings need a row for each asset, with its name and a column called 'weight' or 'value'."
)
PRINTED_FIGURES = re.compile(r"\n\nVaR +\S+\nCVaR .*", re.S)  # below the table of `varlearn solve`
_WHOLE = r"(portfolio|fund|account|holdings|(net )?assets)"
TOTAL = re.compile(rf"(sub.?|{_WHOLE} )?total( {_WHOLE})?\W*", re.I)
Lines = dict[int, list[str]]  # the cells, by the line's number


class Table(NamedTuple):
    header: list[str]
    rows: Lines
    names: dict[int, str]  # by line
    name_column: int
    separator: str


def find_table(content: bytes, assets: Container[str], reading: Reading) -> Table:
    """The header and the positions, without the titles and the small print round them."""
    told, content = named_separator(content)
    text = PRINTED_FIGURES.sub("", content.decode(errors="replace"))
    ways = {each: _cells(text, each) for each in ([told] if told else [*"\t;|,", "  ", " "])}
    separator = max(ways, key=lambda each: _best_name_column(ways[each], assets)[0])
    lines = ways[separator]
    place = _best_name_column(lines, assets)[1]
    width = max(map(len, lines.values()), default=0)
    lines = {line: row + [""] * (width - len(row)) for line, row in lines.items()}
    names = {line: _name(row[place], assets) for line, row in lines.items()}

    known = [line for line in lines if names[line] in assets or names[line].lower() == "cash"]
    with_amounts = [line for line, row in lines.items() if _has_amounts(row, place)]
    anchors = [line for line in known if names[line] in assets]
    anchors = anchors or [line for line in with_amounts if not is_number(names[line])]
    if not any(is_number(cell) for line in anchors for cell in _others(lines[line], place)):
        raise reading.refuse(LAYOUT)

    headers = [
        line
        for line, row in lines.items()
        if any(_others(row, place))
        and (line not in with_amounts or SYMBOL.fullmatch(names[line]))
        and (line not in known or line < anchors[0])
    ]
    top = max((line for line in headers if line < anchors[0]), default=0)
    if any(top < line < anchors[-1] and SYMBOL.fullmatch(names[line]) for line in headers):
        raise reading.refuse("It holds several tables. Keep the one with today's holdings.")
    header = lines.pop(top, [""] * width)
    totals = {line for line, row in lines.items() if is_total(row, place)} - {*known}
    rows = {line: lines[line] for line in sorted({*known, *with_amounts} - totals) if line > top}
    skipped = [line for line in lines if line not in rows]
    if skipped:
        texts = (f"{line} ({next(filter(None, lines[line]))[:30]!r})" for line in skipped)
        reading.decided(
            f"These lines are skipped as titles, totals or small print: {listing(texts)}."
        )
    return Table(header, rows, {line: names[line] for line in rows}, place, separator)


def _cells(text: str, separator: str) -> Lines:
    rows = [
        re.split(" {2,}", line.strip()) if separator == "  " else split(line, separator)
        for line in text.split("\n")
    ]
    return {k: list(map(as_name, row)) for k, row in enumerate(rows, 1) if any(map(as_name, row))}


def is_total(row: list[str], name_column: int) -> bool:
    """Whether the row adds up others."""
    name = row[name_column]
    return bool(SUMMARY.fullmatch(name)) or any(map(TOTAL.fullmatch, row))


def _best_name_column(lines: Lines, assets: Container[str]) -> tuple[tuple[int, int], int]:
    """How many assets' names, and how many words, stand beside a number in it; and its place."""
    known, words = Counter[int](), Counter[int]()
    for row in lines.values():
        numbers = {k for k, cell in enumerate(row) if is_number(cell)}
        for k, cell in enumerate(row):
            if cell and numbers - {k}:
                known[k] += _name(cell, assets) in assets
                words[k] += k not in numbers
    place = max(sorted(words), key=lambda k: (known[k], words[k]), default=0)
    return (known[place], words[place]), place


def _name(cell: str, assets: Container[str]) -> str:
    """An apostrophe in front keeps a spreadsheet from running a name as a formula."""
    return cell if cell in assets else cell.removeprefix("'")


def _others(row: list[str], place: int) -> list[str]:
    return [cell for k, cell in enumerate(row) if cell and k != place]


def _has_amounts(row: list[str], place: int) -> bool:
    """A spoilt amount counts too, such as n/a, #REF! or 500 (est). Its row must not vanish."""
    return any(
        is_number(cell)
        or cell.lower() in MISSING
        or (re.match(r"#[A-Z]+[!?/]|\W?\d[\d.,]*\W*\w*\W*$", cell) and not is_date(cell))
        for cell in _others(row, place)
    )
