"""Tell prices from returns, and fractions from percents."""

import re

import numpy as np
import pandas as pd

from varlearn.core.errors import listing
from varlearn.data.reader.doubts import doubt_units
from varlearn.data.reader.fields import VALUES, YIELD
from varlearn.data.reader.layout import Assets
from varlearn.data.reader.notes import Reading

KINDS = ["auto", "prices", "returns", "percents", "log", "gross"]


def kind_of(assets: Assets, reading: Reading) -> str:
    """Prices are positive and move by a small part of themselves. Returns change sign."""
    if assets.percent:
        return "percents"
    head = assets.values.iloc[:5000].dropna(axis=1, how="all")
    size, negative = head.abs().median(), (head < 0).sum() / head.count()
    moves = head.apply(lambda column: column[column > 0].diff().abs().median()).fillna(0)
    steady = (moves <= 0.35 * size) & (head.median() > 0)
    # Prices with a few wrong values, which are refused later, by their row.
    faulty = (moves <= 0.15 * size) & (negative <= 0.34) & (size > 0.3) & (head > 0).sum().gt(1)
    signed = ((negative > 0) & ~faulty) | (size == 0)
    rates = [name for name in head if YIELD.search(name) and steady[name] and size[name] < 25]
    if rates:
        reading.left_out(
            f"{listing(map(repr, rates))} may be yields. A yield is no price, and its change is no "
            "return. If they are prices, say so with `kind`."
        )
    if assets.field in VALUES and assets.field != "return" and not signed.any():
        return "prices"
    if signed.any() or assets.field == "return":
        # Beside them, a steady column of small numbers is a riskless rate.
        reach = head.loc[:, signed].abs().max(axis=None) if signed.any() else np.inf
        if (large := steady & ~signed & (size > max(reach, 0.3))).any():
            raise reading.refuse(
                f"{listing(map(repr, head.columns[large]))} look like prices, but "
                f"{listing(map(repr, head.columns[signed]))} do not. Choose with `columns`, or set `kind`."
            )
        unit = _unit(head, reading)
        doubt_units(head.loc[:, negative > 0.2], reading)
        logs = all(re.search(r"log.?ret", name, re.I) for name in head)
        return "log" if logs and unit == "returns" else unit
    # Near 1, gross returns differ from prices only in that a price stays near its last value.
    restless = head.diff().std() > 1.1 * head.std()
    near_one = size.between(0.8, 1.3).all()
    around_one = near_one and restless.all() and head.size >= 20
    # A few good years in percent are small, positive and lively.
    lively = (moves / size).median() if size.max() < 40 else 0
    called = lively > 0.08 and any(re.search(r"\breturns?\b", name, re.I) for name in head)
    if called or around_one or not steady.any() or (size.max() < 0.1 and not steady.all()):
        raise reading.refuse(
            "All values are positive, but they do not move as prices do. Set `kind` to 'prices', "
            "'returns', 'percents', or 'gross' for 1 plus the return."
        )
    if near_one and (restless.any() or len(head) < 30) and (head.iloc[0] != 1).any():
        reading.left_out(
            "The values are near 1. If they are 1 plus the return, set `kind` to 'gross'."
        )
    if lively > 0.2:
        reading.left_out("The values jump about for prices. If they are percents, set `kind`.")
    return "prices"


def _unit(head: pd.DataFrame, reading: Reading) -> str:
    """As fractions, percents would swing by far more in a year than any market does."""
    swing = head.std().fillna(0).replace(0, np.nan).median()
    limits = (0.15, 0.5)
    if isinstance(head.index, pd.DatetimeIndex) and len(head) > 2:
        days = max(np.median(np.diff(head.index)) / np.timedelta64(1, "D"), 1)
        limits = tuple(yearly * np.sqrt(days / 300) for yearly in (1.2, 3))
    if (head < -1).sum().sum() > head.size / 200 or swing > limits[1]:
        return "percents"
    if not swing > limits[0]:
        return "returns"
    raise reading.refuse(
        f"The returns swing by about {swing:.2g}, which may be a fraction or a percent. Set `kind` to "
        "'returns' or 'percents'."
    )
