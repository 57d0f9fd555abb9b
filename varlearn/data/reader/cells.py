"""Find the table in a text: its separator, its header rows, and its cells."""

import csv
import io
import re
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from varlearn.data.reader.dates import ISO, ISO_BYTES, from_iso, is_date
from varlearn.data.reader.notes import LAYOUTS, Reading
from varlearn.data.reader.numbers import as_name, decimal_mark, is_missing, is_number, value, votes
from varlearn.data.reader.source import MOST_CELLS

SAMPLE = 300  # lines that are looked at closely
Rows = list[list[str]]
Types = dict[int, type | str]  # by column: what pandas is to read it as
AS_IS = {
    "index_col": False,
    "skip_blank_lines": False,
    "skipinitialspace": True,
    "na_values": ["", "N/A", "#N/A", "NaN", "nan", "null"],
    "keep_default_na": False,
}


class Cells(NamedTuple):
    """`body` is indexed by line number. Columns that hold only plain numbers are numeric already."""

    above: Rows  # the rows before the first row of data, the empty ones left out
    body: pd.DataFrame
    mark: str


def find_cells(content: bytes, reading: Reading) -> Cells:
    """Look at the first lines, and leave the rest to pandas."""
    told, content = named_separator(content)
    head = content[: max(200_000, content.find(b"\n", 0, 10**7) * 20)]
    whole_lines = head if head == content else head.rpartition(b"\n")[0]
    lines = whole_lines.decode(errors="ignore").split("\n")[:SAMPLE]
    separator = told or reading.separator or _separator(lines, reading)
    rows = [split(line, separator) for line in lines]
    first = _first_data_row(rows, reading)
    above = [[as_name(cell) for cell in row] for row in rows[:first] if any(map(str.strip, row))]
    texts = [cell for row in rows[first:][:100] for cell in row[:15] if not is_date(cell)]
    if votes(texts).keys() == {"?"}:  # look further for a number that settles the decimal mark
        more = content[:20_000_000].decode(errors="ignore").split("\n")[first:]
        more = more[:: 1 + len(more) // 20_000]
        texts = [cell for line in more for cell in split(line, separator)[:30]]
    mark = decimal_mark(texts, separator, reading)
    width = max(map(len, rows[max(first - 1, 0) :]))
    start = sum(len(line) + 1 for line in head.split(b"\n", first)[:first])
    iso = len(lines) == SAMPLE and all(row and ISO.fullmatch(row[0]) for row in rows[first:])
    leading = [pair for row in rows[first:] for pair in enumerate(row[:5])]
    types: Types = {k: str for k, cell in leading if re.fullmatch(r"0\d+", cell)}  # 0700
    types |= {0: ISO_BYTES} if iso else {}  # bytes save making a string of each date
    dialect = {"sep": r"\s+" if separator == " " else separator, "decimal": mark}
    body = _parse(content, start, width, types, reading, **dialect)
    body.index = pd.RangeIndex(first + 1, first + 1 + len(body))
    if mark == ",":
        reading.decided("The comma is the decimal mark.")
    return Cells(above, body, mark)


def named_separator(content: bytes) -> tuple[str | None, bytes]:
    """Excel's way to name the separator is a first line such as sep=; . Gives the rest too."""
    told = re.match(rb'"?sep=([\t -~])"?[;,\t]*\n', content)
    return (told[1].decode(), content[told.end() :]) if told else (None, content)


def split(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    line = line.strip() if separator == " " else line
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _separator(lines: list[str], reading: Reading) -> str:
    """The first of the usual ones that cuts most lines into equally many cells."""
    lines = [line for line in lines if line.strip() and not line.startswith("#")]
    numeric = [line for line in lines if re.search(r"\d", line)][-100:]
    if numeric and sum(map(is_number, numeric)) > 0.8 * len(numeric):
        headed = not is_number(lines[0])
        header = lines[lines.index(next(filter(is_number, lines))) - 1]
        if not headed and not reading.decimal and all(re.fullmatch(r"\d+,\d+", n) for n in numeric):
            why = f"{numeric[0]!r} may be one number or two. Set `decimal` or `separator`."
            raise reading.refuse(why)
        if not headed or not re.search("[,;\t]", header):
            return ";"  # one column
    for separator in "\t;|, ":
        widths = Counter(len(split(line, separator)) for line in numeric)
        if sum(count for width, count in widths.items() if width > 1) > 0.5 * len(numeric):
            return separator
    return ";"


def _first_data_row(rows: Rows, reading: Reading) -> int:
    """The first row that has numbers where the usual row has them."""

    def shape(row: list[str]) -> set[int]:
        return {i for i, cell in enumerate(row[:50]) if is_number(cell) or is_date(cell)}

    shapes = [shape(row) for row in rows[:120]]
    counts = Counter(frozenset(s) for s in reversed(shapes) if s)
    usual = max(counts, key=counts.__getitem__, default=frozenset())

    # Above a header, only a table's own dates make a row of data. Any other numbers are titles.
    whole = next((k for k, found in enumerate(shapes) if found >= usual), 0)
    titles = 0
    for k, row in enumerate(rows[:whole]):
        if any(is_date(cell) for cell in row[min(usual) :][:1]):
            break
        if all(i < len(row) and not is_missing(row[i]) for i in usual) and not shapes[k]:
            titles = k

    for k, (row, found) in list(enumerate(zip(rows, shapes, strict=False)))[titles:]:
        texts = [i for i in usual - found if i < len(row) and not is_missing(row[i])]
        if not found & usual or (row[0].lstrip().startswith("#") and not is_missing(row[0])):
            continue
        below = sum(rows[k + 1 : k + 2], [])
        over_dates = [i for i, cell in enumerate(below[:5]) if len(cell) > 7 and is_date(cell)]
        dated = any(is_date(row[i]) for i in found & {min(usual), *over_dates})
        titled = len(list(filter(str.strip, row))) == 1 < len(usual) and len(row) < max(usual)
        # One spoilt cell among fractions is a fault in the data, and does not make a header.
        spoilt = len(texts) == 1 and not any(map(is_date, below[texts[0] :][:1]))
        spoilt = spoilt and any(re.search(r"\d[.,]\d", row[i]) for i in found)
        if not titled and (dated or spoilt or not (texts or _is_numeric_header(rows, k))):
            return k
    doubt = f"Is `separator` really {reading.separator!r}?" if reading.separator else LAYOUTS
    raise reading.refuse(f"No table of numbers was found in its first lines. {doubt}")


def _is_numeric_header(rows: Rows, k: int) -> bool:
    """Whole numbers can be names, as of Tokyo's shares or of pandas' columns 0, 1, 2."""
    row, below = [cell.strip() for cell in rows[k]], rows[k + 1 : k + 6]
    if k and len(rows[k - 1]) == len(row) and any(map(str.strip, rows[k - 1][1:])):
        return False  # there is a header already
    if not below or not all(cell.isdigit() for cell in row[1:] or row):
        return False
    if all(re.fullmatch(r"\d{4,6}", cell) for cell in row) and len(below[0]) == len(row):
        ratios = np.array([np.fmin(value(cell, "."), value(cell, ",")) for cell in below[0]])
        ratios /= np.maximum([int(cell) for cell in row], 1)
        if len(row) > 1 and (np.abs(ratios - 1) > 0.2).all():  # no prices move so, all at once
            return True
    counting = [int(cell) for cell in row if cell.isdigit()] == list(range(len(row) - (not row[0])))
    fractions = all(re.search(r"\d[.,]\d", " ".join(r[1:] or r)) for r in below if r)
    return fractions and (counting or not row[0].isdigit())


def _parse(
    content: bytes, start: int, width: int, types: Types, reading: Reading, **dialect: str
) -> pd.DataFrame:
    """A row for each line. A line with too many cells makes the table wider, and is judged later."""
    pieces = np.array_split(np.frombuffer(content, np.uint8), 1 + len(content) // 2**16)
    lines = 1 + sum(np.count_nonzero(piece == ord("\n")) for piece in pieces)
    if width * lines > min(MOST_CELLS, 10**6 + 4 * len(content)):
        raise reading.refuse(f"By its longest line it has {width * lines:,} cells: too many.")
    (stream := io.BytesIO(content)).seek(start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            body = pd.read_csv(stream, names=range(width), dtype=types or None, **AS_IS, **dialect)
    except pd.errors.ParserError as error:
        if not (wider := re.search(r"Expected \d+ fields.*saw (\d+)", str(error))):
            raise reading.refuse("A quotation mark is never closed. Correct that line.") from None
        return _parse(content, start, max(int(wider[1]), 2 * width), types, reading, **dialect)
    if types.get(0) == ISO_BYTES:
        try:
            body[0] = from_iso(body[0])
        except ValueError:
            return _parse(content, start, width, types | {0: str}, reading, **dialect)
    return body
