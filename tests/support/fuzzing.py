"""Read long tables that were damaged at random. Run as: python -m support.fuzzing FIRST COUNT

Each case prints its seed before it starts, so the last line names one that kills Python. The
reader has quick ways from 300 lines on and from 1,000 on, and NumPy has one from 500 cells on.
"""

import io
import sys
import warnings

import numpy as np
import pandas as pd

import varlearn as vl

NAMES = ["AAA", "BBB", "CCC"]
LENGTHS = [310, 520, 700, 1100, 2100]
FORMS = ["%Y-%m-%d"] * 4 + ["%Y-%m-%d 16:00", "%Y-%m-%dT16:00:00", "%d.%m.%Y", "%Y%m%d", "%d %b %Y"]
LINES = ["", " ", "Source: an exchange", "# end", "Prices are delayed by 15 minutes.", "\xa9 2024"]
CELLS = ["", "n/a", "#REF!", "today", "now", "NaT", "inf", "1e999", "-1", "0", '"', "\0", "x" * 99]
CELLS += ["2021-02-30", "2021-13-01", "2021-00-10", "0000-01-01", "9999-12-31", "2021-1-1", "2021"]
CELLS += ["2021-01-01 25:00", "2021-01-01T00:00:00Z", "2021-01-01 00:00:00+01:00", "2021-01-01x"]
CELLS += ["\u0663"]


def table(rng):
    """The true prices, and the rows of a file that holds them."""
    days = pd.bdate_range("2015-01-05", periods=rng.choice(LENGTHS))
    moves = 1 + rng.normal(0, 0.01, (len(days), len(NAMES)))
    prices = pd.DataFrame(100 * moves.cumprod(axis=0), days, NAMES).round(2)
    rows = [
        [day, *map(str, row)]
        for day, row in zip(days.strftime(str(rng.choice(FORMS))), prices.to_numpy(), strict=True)
    ]
    rows = rows[:: rng.choice([1, -1])]
    if rng.random() < 0.7:
        return prices, [["Date", *NAMES], *rows]
    long = [[day, *pair] for day, *row in rows for pair in zip(NAMES, row, strict=True)]
    return prices, [["Date", "Symbol", "Close"], *long]


def decorate(rows, rng):
    """Add lines that say nothing about the prices."""
    extra = [[rng.choice(LINES)], [""] * len(rows[0])][rng.integers(2)]
    place = rng.choice([0, len(rows), len(rows)])
    rows[place:place] = [list(extra) for _ in range(rng.choice([1, 2, 40 if place == 0 else 900]))]


def damage(row, rng):
    place = rng.choice([0, rng.integers(len(row))])
    match rng.integers(6):
        case 0:
            del row[max(place, 1) :]
        case 1:
            row.append(CELLS[rng.integers(len(CELLS))])
        case 2:
            row[place] = row[place][: rng.integers(4)] + "?"
        case _:
            row[place] = CELLS[rng.integers(len(CELLS))]


def try_one(seed):
    """The reader must give the true returns. Only after damage may it refuse, or warn."""
    rng = np.random.default_rng(seed)
    prices, rows = table(rng)
    faults = rng.choice([0, 1, 1, 3])
    # Most often a line is spoilt beyond those that the reader looks at closely.
    lines = [rng.integers(1, len(rows)), rng.integers(305, len(rows)), len(rows) - 1]
    for line in set(rng.permutation(lines)[:faults]):
        damage(rows[line], rng)
    for _ in range(rng.integers(3)):
        decorate(rows, rng)
    separator, line_end = ",,;\t"[rng.integers(4)], ["\n", "\r\n"][rng.integers(2)]
    text = line_end.join(separator.join(row) for row in rows) + line_end * rng.integers(2)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", vl.DataWarning)
        try:
            returns = vl.read_returns(io.BytesIO(text.encode()))
        except vl.InputError:
            if not faults:
                raise
            return
    assert list(returns) == NAMES or (faults and caught), list(returns)
    if not (faults and caught):
        expected = prices.pct_change()[1:]
        assert list(returns.index.date) == list(expected.index.date)
        np.testing.assert_allclose(returns, expected, atol=1e-12)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for seed in range(first, first + count):
        print(seed, flush=True)
        try_one(seed)
