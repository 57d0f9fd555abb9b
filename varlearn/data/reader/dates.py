"""Dates as people write them. Where two readings fit, the caller is asked."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from varlearn.core.errors import listing
from varlearn.data.reader.notes import Reading
from varlearn.data.reader.numbers import tidy

# How the months begin in English, German, French, Spanish, Portuguese, Italian and Dutch.
MONTHS = (
    "jan|ene|gen feb|fev mar|mrz|mrt|maa apr|avr|abr may|mai|mag|mei jun|juin|giu "
    "jul|juil|lug aug|aou|ago sep|set oct|okt|out|ott nov dec|dez|dic"
)
_MONTH = re.compile("|".join(rf"\b({names})[a-z]*" for names in MONTHS.split()))
_WEEKDAY = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|\b(mo|di|mi|do|fr|sa|so|of|de)\b|(?<=\d)(st|nd|rd|th|er)\b"
)
_TIME = re.compile(
    r"[t\s,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?"
    r"\s*(?:z|utc|gmt|[a-z]{2,4}t|uhr)?\s*(?:([+-])(\d\d):?(\d\d)?)?(?:\s*\(.*)?"
)
ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")
ORDERS = ["dmy", "mdy", "ymd"]


def month_of(text: str) -> int:
    """The month that a word names, or 0."""
    found = _MONTH.fullmatch(_plain(text).rstrip("."))
    return (found and found.lastindex) or 0


def _plain(text: str) -> str:
    text = tidy(text).lower()
    return (
        text
        if text.isascii()
        else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    )


def _split(text: str) -> tuple[dict[str, tuple[int, int, int]], float, float]:
    """The year, month and day under each order that could be meant; the time and its offset in seconds."""
    text, seconds, offset = _plain(text[:80]).strip("'=\""), 0.0, 0.0
    if time := _TIME.search(text):
        hour, minute, second, half, sign, ahead, more = time.groups()
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        seconds = 3600 * hours + 60 * int(minute) + float(second or 0)
        offset = int(f"{sign}1") * (3600 * int(ahead) + 60 * int(more or 0)) if sign else 0
        text = f"{text[: time.start()]} {text[time.end() :]}"
    return _readings(text), seconds, offset


@lru_cache(4096)  # intraday rows share their days
def _readings(text: str) -> dict[str, tuple[int, int, int]]:
    text = _WEEKDAY.sub(" ", re.sub(r"(?<=\d)(?=[a-z]{3})|(?<=[a-z]{3})(?=\d)", " ", text)).strip()
    named = _MONTH.search(text)
    rest = _MONTH.sub(" ", text, count=1)
    if not re.fullmatch(r"[\d\s,./\-–年月日]+|\d{4}[- ]?[mq]\d\d?", rest):
        return {}
    parts = re.findall(r"\d+", rest)
    n = [int(part) for part in parts]
    year_first = bool(n) and len(parts[0]) == 4
    year_last = bool(n) and len(parts[-1]) in (2, 4)
    if named and len(n) == 2:
        day, year = n[::-1] if year_first else n
        return dict.fromkeys(ORDERS, (year, named.lastindex or 0, day))
    if named:
        return (
            dict.fromkeys(ORDERS, (n[0], named.lastindex or 0, 1))
            if len(n) == 1 and year_last
            else {}
        )
    if len(n) == 3 and year_first:
        return dict.fromkeys(ORDERS, (n[0], n[1], n[2]))
    if len(n) == 3 and year_last:
        short = {"ymd": (n[0], n[1], n[2])} if len(parts[2]) == 2 else {}
        return {"dmy": (n[2], n[1], n[0]), "mdy": (n[2], n[0], n[1])} | short
    if len(n) == 2 and (year_first or len(parts[1]) == 4) and not re.search("[.,]", rest):
        year, month = n if year_first else n[::-1]
        return dict.fromkeys(ORDERS, (year, 3 * month - 2 if "q" in rest else month, 1))
    if rest.isdigit() and len(rest) == 6:
        return {"ymd": (n[0] // 100, n[0] % 100, 1)}
    if rest.isdigit() and len(rest) in (7, 8):  # a spreadsheet drops a leading zero
        a, b, year = n[0] // 10**6, n[0] // 10**4 % 100, n[0] % 10**4
        return {
            "ymd": (n[0] // 10**4, n[0] // 100 % 100, n[0] % 100),
            "dmy": (year, b, a),
            "mdy": (year, a, b),
        }
    return {}


def is_date(text: str) -> bool:
    """Whether some reading of a cell is a plausible date."""
    if re.fullmatch(r"-?\d*[.,]\d+", text):  # a quick no for most cells
        return False
    return any(
        (1700 < y < 2200 or (y < 100 and not text.strip().isdigit()))
        and 1 <= m <= 12
        and 1 <= d <= 31
        for y, m, d in _split(text)[0].values()
    )


def lack_a_year(cells: pd.Series) -> bool:
    """The 24 of Jan-24 may be a year or a day. A year would stay the same from most rows to the next."""
    texts = [_plain(str(cell)) for cell in cells.iloc[:5000].dropna().unique()[:100]]
    numbers = [re.findall(r"\d+", text) for text in texts if _MONTH.search(text)]
    if not numbers or any(len(n) != 1 or not 1 <= int(n[0]) <= 31 for n in numbers):
        return False
    return bool(2 * np.count_nonzero(np.diff([int(n[0]) for n in numbers])) >= len(numbers))


def _under(order: str, split: list[Any]) -> pd.Series:
    parts = pd.DataFrame(
        [each[0].get(order, (0, 0, 0)) for each in split], columns=["year", "month", "day"]
    )
    parts = parts.where(parts.le([2200, 12, 31]), 0).astype(int)
    parts["year"] += np.select([parts["year"] < 50, parts["year"] < 100], [2000, 1900])
    return pd.to_datetime(parts, errors="coerce").where(parts["year"] > 1700)


def _choose(readings: dict[str, pd.Series], dotted: bool, reading: Reading) -> str:
    """The order that reads most dates; then the one in which they run one way, or evenly."""
    most = max(dates.count() for dates in readings.values())
    fits = {order: dates.dropna() for order, dates in readings.items() if dates.count() == most}
    first = next(iter(fits))
    if all(dates.equals(fits[first]) for dates in fits.values()):
        return first
    if dotted and "dmy" in fits:
        return "dmy"
    gaps = {
        order: np.diff(np.unique(dates)) / np.timedelta64(1, "D") for order, dates in fits.items()
    }
    gaps = {order: days if len(days) else np.ones(1) for order, days in gaps.items()}
    evenness = {order: days.max() / np.median(days) for order, days in gaps.items()}
    usual = {order: np.median(days) for order, days in gaps.items()}
    one_way = {o for o, d in fits.items() if d.is_monotonic_increasing or d.is_monotonic_decreasing}
    left = one_way or set(fits)
    if "ymd" in left and len(left) > 1:  # a two-digit year seldom comes first, unless it makes days
        daily = usual["ymd"] < 20 < min(usual[order] for order in left - {"ymd"})
        left = {"ymd"} if daily else left - {"ymd"}
    left = {order for order in left if evenness[order] < 20 * min(evenness[o] for o in left)}
    if len(left) == 1:
        return left.pop()
    fits = {order: dates for order, dates in fits.items() if order in left}
    meanings = listing(f"{dates.iloc[-1]:%d %B %Y} ({order})" for order, dates in fits.items())
    raise reading.refuse(
        f"The order of day and month is unclear: the last date may be {meanings}. Set `date_order`."
    )


def as_dates(cells: pd.Series, reading: Reading) -> pd.Series:
    """A column of dates, with NaT where a cell is none. Daily data keep their local calendar day."""
    sample = str(cells.iloc[0])
    if ISO.fullmatch(sample) and (cells.dtype.kind == "M" or len(cells) > 1000):
        try:  # the quick way, for a large clean file
            return _daily(local := pd.to_datetime(cells, format="ISO8601", cache=False), local)
        except (ValueError, TypeError, AttributeError):
            pass
    if cells.dtype.kind == "f" and not (cells % 1).any():
        cells = cells.astype("Int64")
    places, texts = pd.factorize(cells.astype(object).where(cells.notna(), "").astype(str))
    split = [_split(text) for text in texts]
    readings = {order: _under(order, split) for order in ORDERS}
    order = reading.date_order or _choose(readings, bool(re.match(r"\s*\d\d?\.", sample)), reading)
    if not readings["dmy"].equals(readings["mdy"]):
        reading.decided(f"Dates are read in the order {order}.")
    seconds, offset = (pd.to_timedelta([each[k] for each in split], unit="s") for k in (1, 2))
    local = readings[order] + seconds
    return _daily(local, local - offset).iloc[places].set_axis(cells.index)


def from_counts(values: pd.Series, titled: bool) -> pd.Series | None:
    """Dates that are stored as years, as Excel's days, or as Unix time; None if these are none."""
    known, steps = values.dropna(), values.dropna().diff().abs().iloc[1:]
    if len(known) < 2:
        return None
    orderly = known.is_monotonic_increasing or known.is_monotonic_decreasing
    whole = titled or (orderly and not (known % 1).any())
    if whole and known.between(1800, 2200).all() and (titled or (steps == 1).all()):
        return pd.to_datetime(values.astype("Int64").astype(str), format="%Y", errors="coerce")
    if whole and known.between(10_000, 80_000).all() and (titled or steps.max() <= 35):
        dates = pd.Timestamp("1899-12-30") + pd.to_timedelta(values, unit="D").dt.round("s")
        return _daily(dates, dates)
    for unit, scale in ("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9):
        if whole and known.between(1e8 * scale, 4e9 * scale).all():
            return _daily(dates := pd.to_datetime(values, unit=unit), dates)
    return None


def _daily(local: pd.Series, universal: pd.Series) -> pd.Series:
    """Times are kept only if many days have several."""
    days, head = local.dt.normalize(), local.dropna().iloc[:5000]
    several = head.dt.normalize().nunique() < 0.8 * head.nunique()
    return (universal if several else days).dt.tz_localize(None)
