"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd

from varlearn.core.arrays import Vector
from varlearn.data.reader.notes import Reading

_NO_VALUE = r"""- -- --- – — . .. ... : ? na n/a n.a. n.a nan -nan <na> nd n/d n.d. null none nil
    missing \n k.a. #na #n/a #nv #n/d #n/b #value! #div/0! #ref! #num! #name? #null!"""
MISSING = {"", "#n/a n/a", *_NO_VALUE.split()}
CODES = [-99.99, -999, -9999]  # for "missing", in Fama and French's files and others
_MONEY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺¢]|USD|EUR|GBP|CHF|JPY|CAD|AUD|CNY|INR|BRL|SEK|NOK|PLN|kr\.?|zł|Kč|Fr\.)"
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_DRESS = re.compile(rf"{_MONEY}|%|^'|^=\"|\"$")


def _shape(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:{group}\d\d)*(?:{group}\d{{3}})+"  # India groups by twos as well
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?")


_SHAPES = {".": _shape(r"\.", "[, '’_]"), ",": _shape(",", "[. '’_]")}


def tidy(text: str) -> str:
    """Without invisible characters, odd spaces and wide digits."""
    if text.isascii():
        return text.strip()
    return _INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).strip()


def plain(text: str) -> str:
    """In lower case, and without accents."""
    text = unicodedata.normalize("NFD", tidy(text).lower())
    return re.sub("[\u0300-\u036f]", "", text)


def as_name(text: str) -> str:
    """A name as it was written, without the blanks round it."""
    text = re.sub("[\u00a0\u202f]", " ", unicodedata.normalize("NFC", text))
    return text.strip().strip("\ufeff\u200b\u200e\u200f").strip()


def is_missing(text: str) -> bool:
    """Whether a cell says that there is no value."""
    text = tidy(text)
    return (text if text.isalpha() else _DRESS.sub("", text)).strip().lower() in MISSING


def _bare(text: str) -> str:
    """Without currency and percent signs, and with a plain minus in front."""
    text = _DRESS.sub("", tidy(text)).strip().replace("−", "-").replace("–", "-")
    if len(text) > 1 and (text[0] + text[-1] == "()" or text[-1] == "-"):  # as accountants write it
        text = "-" + text.strip("()").removesuffix("-").strip()
    return text.replace("- ", "-")


@lru_cache(4096)  # the first lines are looked at several times
def value(text: str, mark: str) -> float:
    """The number under this decimal mark, or NaN if it is none."""
    if len(text) > 60 or not _SHAPES[mark].fullmatch(bare := _bare(text)):
        return np.nan
    return float(re.sub(rf"[^\d{mark}eE+-]", "", bare).replace(",", "."))


def is_number(text: str) -> bool:
    """Under either decimal mark."""
    return not (np.isnan(value(text, ".")) and np.isnan(value(text, ",")))


def votes(texts: Iterable[str]) -> dict[str, list[str]]:
    """For each decimal mark, the cells that only it can read. Under "?" are those that both read,
    but differently, such as 1,234."""
    found: dict[str, list[str]] = {}
    for text in texts:
        dot, comma = value(text, "."), value(text, ",")
        if dot != comma and not (np.isnan(dot) and np.isnan(comma)):
            mark = "," if np.isnan(dot) else "." if np.isnan(comma) else "?"
            found.setdefault(mark, []).append(text)
    return found


def decimal_mark(texts: list[str], separator: str, reading: Reading) -> str:
    """The mark that most cells need. Any cell that needs the other is refused later, by its row."""
    if reading.decimal:
        return reading.decimal
    found = votes(texts)
    if "." in found or "," in found:
        return max(".,", key=lambda mark: len(found.get(mark, ())))
    doubtful = found.get("?", [])
    if not doubtful or (separator == "," and "." in doubtful[0]):
        return "."
    raise reading.refuse(
        f"{doubtful[0].strip()!r} may have a decimal mark or a thousands separator, and no other number "
        "settles it. Set `decimal` to '.' or ','."
    )


def as_numbers(cells: pd.Series, mark: str) -> tuple[Vector, Vector]:
    """A column's values, and where it holds text that is neither a number nor a missing value."""
    if cells.dtype.kind in "fiu":
        values = cells.to_numpy(float)
        wrong = np.isinf(values)
        return np.where(wrong, np.nan, values) if wrong.any() else values, wrong
    places, items = pd.factorize(cells)  # in a long column, pandas has read some parts already
    read = [item if type(item) in (int, float) else value(str(item), mark) for item in items]
    values = np.array(read, float)
    wrong = np.isinf(values)
    wrong[np.isnan(values)] = [not is_missing(str(item)) for item in items[np.isnan(values)]]
    values[wrong] = np.nan
    return np.append(values, np.nan)[places], np.append(wrong, False)[places]
