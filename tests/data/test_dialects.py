"""Write one table as many people would, and read it back."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from support.seeds import examples, seeds

import varlearn as vl

pytestmark = pytest.mark.filterwarnings("ignore::varlearn.DataWarning")
NAMES = ["Nestlé", "S&P 500", "LOW", "Big, Inc."]
DATES = [
    *[
        "%Y-%m-%d",
        "%d.%m.%Y",
        "%d.%m.%y",
        "%m/%d/%Y",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d-%m-%y",
        "%Y/%m/%d",
        "%Y%m%d",
    ],
    *[
        "%d%m%Y",
        "%d-%b-%Y",
        "%d-%b-%y",
        "%b %d, %Y",
        "%A, %d %B %Y",
        "%d%b%Y",
        "%Y-%m-%d 00:00:00-05:00",
    ],
    *[
        "%Y-%m-%dT23:30:00+09:00",
        "%Y-%m-%dT00:00:00.000Z",
        "%m/%d/%Y 4:00:00 PM",
        "%Y-%m-%d 16:00 EST",
    ],
]


def table(layout, prices, number, date):
    days = [day.strftime(date) for day in prices.index]
    cells = [[number(x) for x in row] for row in prices.to_numpy()]
    if layout == "long":
        rows = [
            [n, d, c]
            for d, row in zip(days, cells, strict=True)
            for n, c in zip(prices, row, strict=True)
        ]
        return [["Ticker", "Date", "Close"]], rows
    if layout.startswith("yfinance"):
        header = [["Price", *["Close"] * 4, *["Volume"] * 4], ["Ticker", *NAMES, *NAMES]]
        rows = [[d, *row, *["1500"] * 4] for d, row in zip(days, cells, strict=True)]
        return [*header[:: 1 if layout == "yfinance" else -1], ["Date", *[""] * 8]], rows
    if layout == "ohlc":
        rows = [[d, *row[1:], row[0], "1500"] for d, row in zip(days, cells, strict=True)]
        return [["Date", "Open", "High", "Low", "Close", "Volume"]], rows
    if layout == "undated":
        return [NAMES], cells
    return [["Date", *NAMES]] * (layout != "headless"), [
        [d, *row] for d, row in zip(days, cells, strict=True)
    ]


@given(seeds)
@examples(400)
def test_any_dialect_gives_the_same_returns(seed):
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    layout = one_of(
        "wide", "wide", "long", "yfinance", "yfinance turned", "ohlc", "undated", "headless"
    )
    kind = (
        one_of("prices", "returns", "percents", "signs")
        if layout in ("wide", "undated", "headless")
        else "prices"
    )
    returns = (
        vl.data.factor_model(45, 4, seed=seed)
        .round(4)
        .set_axis(pd.bdate_range("2023-12-04", periods=45))
    )
    prices = (
        ((1 + returns).cumprod() * [990, 12, 45_000, 1_234_567]).round(2).set_axis(NAMES, axis=1)
    )
    expected = prices.pct_change()[1:] if kind == "prices" else returns
    mark, separator = one_of(".", ","), one_of(",", ";", "\t", "|")
    group, money = (
        one_of("", " ", "\u00a0", "'", ".,"[mark == "."]),
        one_of("{}", "${}", "{} €", " {} ", "EUR {}"),
    )

    def number(x):
        text = (
            f"{x:,.2f}"
            if kind == "prices"
            else f"{x:.4f}"
            if kind == "returns"
            else f"{100 * x:.2f}"
        )
        text = text.translate({ord(","): group, ord("."): mark})
        return money.format(text) if kind == "prices" else text + "%" * (kind == "signs")

    header, rows = table(layout, prices if kind == "prices" else returns, number, one_of(*DATES))
    if layout != "undated":
        rows = one_of(rows, rows[::-1], [rows[k] for k in rng.permutation(len(rows))])
    rows.insert(7, []) if rng.random() < 0.3 else None
    title = one_of([], [["Report 2024"], []], [["# exported 2024-03-01"]]) if header else []
    footer = one_of([], [[], ["Source: a bank"]], [[""] * len(rows[0])])
    text, ending = io.StringIO(), one_of("\n", "\r\n", "\r")
    quoting = one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(
        title + header + rows + footer
    )
    content = text.getvalue().encode(one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))
    read = vl.read_returns(io.BytesIO(content))
    read = read if layout in ("ohlc", "headless") else read[NAMES]
    assert read.to_numpy() == pytest.approx(
        expected.to_numpy()[:, : 1 if layout == "ohlc" else 4], abs=1e-12
    )
    assert layout == "undated" or list(read.index) == list(expected.index)
