"""Dates as people write them. Where two readings fit, the caller is asked."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from varlearn.core.errors import listing
from varlearn.data.reader.months import WORD, is_month, meanings_of
from varlearn.data.reader.notes import Reading
from varlearn.data.reader.numbers import plain

_FILLER = re.compile(  # weekdays, and the small words between the parts of a date
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|\b(mo|di|mi|do|fr|sa|so|of|de|г|r)\b|(?<=\d)(st|nd|rd|th|er)\b"
)
_TIME = re.compile(
    r"[t\s,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?"
    r"\s*(?:z|utc|gmt|[a-z]{2,4}t|uhr)?\s*(?:([+-])(\d\d):?(\d\d)?)?(?:\s*\(.*)?"
)
ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", re.ASCII)
BLOCK = 20_000  # dates that are converted at once; more would only take memory
ISO_BYTES = "S20"  # room for such a date, and for one byte that shows if a cell goes on
ORDERS = ["dmy", "mdy", "ymd"]
Readings = dict[str, tuple[int, int | str, int]]  # by order: year, month or its name, and day


class Dates(NamedTuple):
    """NaT where a cell is no date."""

    labels: pd.Series  # the days or, if many days have several rows, the times in UTC
    days: pd.Series  # by the local calendar


def _split(text: str) -> tuple[str, float, float]:
    """The day as text, the time in seconds, and its offset from UTC."""
    text, seconds, offset = plain(text[:80]).strip("'=\""), 0.0, 0.0
    if time := _TIME.search(text):
        hour, minute, second, half, sign, ahead, more = time.groups()
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        seconds = 3600 * hours + 60 * int(minute) + float(second or 0)
        offset = int(f"{sign}1") * (3600 * int(ahead) + 60 * int(more or 0)) if sign else 0
        text = f"{text[: time.start()]} {text[time.end() :]}"
    return text, seconds, offset


def _readings(text: str) -> Readings:
    """Under each order that could be meant. Six digits may also be a year and a month, "ym"."""
    text = _FILLER.sub(" ", WORD.sub(r" \g<0> ", text)).strip()
    named = WORD.search(text)
    rest = WORD.sub(" ", text, count=1)
    if not re.fullmatch(r"[\d\s,./\-–年月日]+|\d{4}[- ]?[mq]\d\d?", rest):
        return {}
    parts = re.findall(r"\d+", rest)
    n = [int(part) for part in parts]
    year_first = bool(n) and len(parts[0]) == 4
    year_last = bool(n) and len(parts[-1]) in (2, 4)
    if named and len(n) == 2:
        day, year = n[::-1] if year_first else n
        return dict.fromkeys(ORDERS, (year, named[0], day))
    if named:
        return dict.fromkeys(ORDERS, (n[0], named[0], 1)) if len(n) == 1 and year_last else {}
    if len(n) == 3 and year_first:
        return dict.fromkeys(ORDERS, (n[0], n[1], n[2]))
    if len(n) == 3 and year_last:
        short: Readings = {"ymd": (n[0], n[1], n[2])} if len(parts[2]) == 2 else {}
        return {"dmy": (n[2], n[1], n[0]), "mdy": (n[2], n[0], n[1]), **short}
    if len(n) == 2 and (year_first or len(parts[1]) == 4) and not re.search("[.,]", rest):
        year, month = n if year_first else n[::-1]
        return dict.fromkeys(ORDERS, (year, 3 * month - 2 if "q" in rest else month, 1))
    if rest.isdigit() and len(rest) == 6:
        return _readings(f"{rest[:2]} {rest[2:4]} {rest[4:]}") | {
            "ym": (n[0] // 100, n[0] % 100, 1)
        }
    if rest.isdigit() and len(rest) in (7, 8):  # a spreadsheet drops a leading zero
        d = rest.zfill(8)
        return _readings(f"{d[:2]} {d[2:4]} {d[4:]}") | {
            "ymd": (int(d[:4]), int(d[4:6]), int(d[6:]))
        }
    return {}


def is_date(text: str, expected: bool = False) -> bool:
    """Whether some reading is a plausible date. Bare digits need a century, unless it is `expected`."""
    if re.fullmatch(r"-?\d*[.,]\d+", text):  # a quick no for most cells
        return False
    short_year = not text.strip().isdigit() or (expected and len(text.strip()) == 6)
    found = [(y, m) for y, m, d in _readings(_split(text)[0]).values() if 1 <= d <= 31]
    months = [m for y, m in found if 1700 < y < 2200 or (y < 100 and short_year)]
    return any(is_month(m) if isinstance(m, str) else 1 <= m <= 12 for m in months)


def lack_a_year(cells: pd.Series) -> bool:
    """The 24 of Jan-24 may be a year or a day. A year would stay the same from most rows to the next."""
    texts = [str(cell) for cell in cells.iloc[:5000].dropna().unique()[:100]]
    numbers = [re.findall(r"\d+", text) for text in texts if WORD.search(text) and is_date(text)]
    if not numbers or any(len(n) != 1 or not 1 <= int(n[0]) <= 31 for n in numbers):
        return False
    return bool(2 * np.count_nonzero(np.diff([int(n[0]) for n in numbers])) >= len(numbers))


def _calendar(days: pd.Index, reading: Reading) -> pd.Series:
    """The date of each text, in the one language and order that suit them all."""
    options = [_readings(day) for day in days]
    words = {month for each in options for _, month, _ in each.values() if isinstance(month, str)}
    meanings = meanings_of(words)
    for word in sorted(word for word in words if len(meanings[word]) > 1):
        raise reading.refuse(f"The month {word!r} is unclear. Write the dates as in 2024-01-31.")
    months = {w: min(found or meanings_of([w[:3]])[w[:3]] or {0}) for w, found in meanings.items()}

    def under(order: str) -> pd.Series:
        found = [each.get(order, (0, 0, 0)) for each in options]
        rows = [(y, months.get(m, 0) if isinstance(m, str) else m, d) for y, m, d in found]
        parts = pd.DataFrame(rows, columns=["year", "month", "day"])
        parts = parts.where(parts.le([2200, 12, 31]).all(axis=1), 0, axis=0).astype(int)
        parts["year"] += np.select([parts["year"] < 50, parts["year"] < 100], [2000, 1900])
        return pd.to_datetime(parts, errors="coerce").where(parts["year"] > 1700)

    readings = {order: under(order) for order in ORDERS}
    monthly = under("ym")
    if monthly.count() >= max(1, *(dates.count() for dates in readings.values())):
        # 201001, 201002, 201005 skips months, and as days of 2020 it skips a weekend.
        weekdays = (readings["ymd"].dt.day_of_week < 5).sum() == monthly.count()
        if not (weekdays and np.ptp(_steps(monthly)) > 20):
            return monthly
    order = reading.date_order or _choose(readings, bool(re.match(r"\s*\d\d?\.", days[0])), reading)
    if not readings["dmy"].equals(readings["mdy"]):
        reading.decided(f"Dates are read in the order {order}.")
    return readings[order]


def _steps(dates: pd.Series) -> np.ndarray:
    days = np.diff(np.unique(dates.dropna())) / np.timedelta64(1, "D")
    return days if len(days) else np.ones(1)


def _choose(readings: dict[str, pd.Series], dotted: bool, reading: Reading) -> str:
    """The order that reads most dates; then the one in which they run one way, or evenly."""
    most = max(dates.count() for dates in readings.values())
    fits = {order: dates.dropna() for order, dates in readings.items() if dates.count() == most}
    first = next(iter(fits))
    if all(dates.equals(fits[first]) for dates in fits.values()):
        return first
    if dotted and "dmy" in fits:
        return "dmy"
    gaps = {order: _steps(dates) for order, dates in fits.items()}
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


def from_iso(cells: pd.Series) -> np.ndarray:
    """Dates that are all written like the first, which is in ISO form. An empty cell is NaT.

    NumPy's own cast from bytes to dates is not used: in a long array, one bad date crashes Python.

    Raises
    ------
    ValueError
        If a cell has another form, or is no day of the calendar.
    """
    blocks = [cells.iloc[k : k + BLOCK] for k in range(0, len(cells), BLOCK)]
    return np.concatenate([_block_from_iso(block, cells.iloc[:1]) for block in blocks])


def _block_from_iso(cells: pd.Series, first: pd.Series) -> np.ndarray:
    texts = np.concatenate([np.asarray(each, ISO_BYTES) for each in (first, cells)])
    letters = texts.view(np.uint8).reshape(len(texts), -1)
    is_empty = letters[:, 0] == 0
    letters = np.where(is_empty[:, None], letters[0], letters)
    digits = letters - np.uint8(ord("0"))
    if not np.where(digits[0] < 10, digits < 10, letters == letters[0]).all():
        raise ValueError("The dates differ in form.")

    def pair_at(place: int) -> np.ndarray:
        return (10 * digits[:, place] + digits[:, place + 1]).astype(int) * (digits[0, place] < 10)

    century, year, month, day, hour, minute, second = map(pair_at, (0, 2, 5, 8, 11, 14, 17))
    months = (12 * (100 * century + year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    exists = (days.astype(months.dtype) == months) & (month >= 1) & (month <= 12)
    exists &= (century >= 17) & (century < 22) & (hour < 24) & (minute < 60) & (second < 60)
    if not exists.all():
        raise ValueError("A date does not exist.")
    times = days.astype("datetime64[us]") + 10**6 * (3600 * hour + 60 * minute + second)
    times[is_empty] = np.datetime64("NaT", "us")
    return times[1:]


def as_dates(cells: pd.Series, reading: Reading) -> Dates:
    """A column of dates."""
    if cells.dtype.kind == "M":
        return dates_at(cells)
    if len(cells) > 1000 and ISO.fullmatch(str(cells.iloc[0])):  # the quick way, for a clean file
        with suppress(ValueError):
            return dates_at(pd.Series(from_iso(cells.fillna("")), cells.index))
    if cells.dtype.kind == "f" and not ((cells % 1).any() or (cells.abs() > 2**62).any()):
        cells = cells.astype("Int64")
    elif cells.dtype.kind == "f":
        cells = cells.map("{:.15g}".format, na_action="ignore")
    places, texts = pd.factorize(cells.astype(object).where(cells.notna(), "").astype(str))
    day_texts, seconds, offsets = map(np.array, zip(*map(_split, texts), strict=True))
    day_places, days = pd.Index(day_texts).factorize()  # intraday rows share their days
    local = _calendar(days, reading).iloc[day_places[places]].set_axis(cells.index)
    local += pd.to_timedelta(seconds[places], unit="s")
    return dates_at(local, offsets[places])


def from_counts(values: pd.Series, titled: bool) -> Dates | None:
    """Dates that are stored as years, as Excel's days, or as Unix time; None if these are none."""
    known, steps = values.dropna(), values.dropna().diff().abs().iloc[1:]
    if len(known) < 2:
        return None
    orderly = known.is_monotonic_increasing or known.is_monotonic_decreasing
    whole = titled or (orderly and not (known % 1).any())
    if whole and known.isin(range(1800, 2201)).all() and (titled or (steps == 1).all()):
        years = values.astype("Int64").astype(str)
        return dates_at(pd.to_datetime(years, format="%Y", errors="coerce"))
    if whole and known.between(10_000, 80_000).all() and (titled or steps.max() <= 35):
        return dates_at(pd.Timestamp("1899-12-30") + pd.to_timedelta(values, "D").dt.round("s"))
    for unit, scale in ("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9):
        if whole and known.between(1e8 * scale, 4e9 * scale).all():
            return dates_at(pd.to_datetime(values, unit=unit))
    return None


def dates_at(local: pd.Series, offsets: np.ndarray | None = None) -> Dates:
    """From local times, and their offsets from UTC in seconds."""
    local = local.dt.tz_localize(None)
    days = local.dt.normalize()
    if days.iloc[:5000].nunique() >= 0.8 * local.iloc[:5000].nunique():
        return Dates(labels=days, days=days)
    return Dates(local if offsets is None else local - pd.to_timedelta(offsets, unit="s"), days)
