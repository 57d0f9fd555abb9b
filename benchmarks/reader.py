"""`read_returns` against pandas.read_csv, on files of 10 assets' prices:  python benchmarks/reader.py"""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import pandas as pd
from common import header, machine, row, timed

import varlearn as vl

DIALECTS = {
    "clean": {},
    "semicolons, decimal commas": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
}

if __name__ == "__main__":
    machine("pandas")
    header("file", "rows", "seconds", "times `read_csv`", "peak memory / file")
    with tempfile.TemporaryDirectory() as folder:
        for count in 100_000, 1_000_000:
            prices = 100 * (1 + vl.data.factor_model(count, 10) / 100).cumprod().round(6)
            prices.index = pd.date_range("2020", periods=count, freq="min", name="Date")
            for name, dialect in DIALECTS.items():
                prices.round(4).to_csv(file := Path(folder, "prices.csv"), **dialect)
                plain = {key: value for key, value in dialect.items() if key != "date_format"}
                ours, theirs = (
                    timed(read, 3)[0]
                    for read in (
                        partial(vl.read_returns, file),
                        partial(pd.read_csv, file, **plain),
                    )
                )
                tracemalloc.start()
                vl.read_returns(file)
                row(
                    name,
                    f"{count:,}",
                    ours,
                    ours / theirs,
                    tracemalloc.get_traced_memory()[1] / file.stat().st_size,
                )
                tracemalloc.stop()
