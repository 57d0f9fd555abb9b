"""Tables that are long enough for the reader's quick ways."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varlearn.data.reader.dates import from_iso


def test_damaged_tables_neither_crash_nor_mislead(request):
    """In a process of its own, since a crash would take the test run with it."""
    count = request.config.getoption("--tables")
    words = [sys.executable, "-m", "support.fuzzing", "0", str(count)]
    run = subprocess.run(words, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    seeds = run.stdout.split()
    assert run.returncode == 0 and len(seeds) == count, f"seed {seeds[-1:]}: {run.stderr}"


@given(
    st.lists(st.datetimes(pd.Timestamp("1700"), pd.Timestamp("2199")), min_size=1),
    st.sampled_from(["%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S"]),
)
def test_iso_dates_are_those_of_pandas(times, form):
    cells = pd.Series([time.strftime(form) for time in times])
    assert np.array_equal(from_iso(cells), pd.to_datetime(cells, format=form))


@pytest.mark.parametrize("cell", ["2023-02-29", "2023-04-31", "2023-13-01", "2023-01-00", "today"])
def test_a_day_that_does_not_exist(cell):
    with pytest.raises(ValueError):
        from_iso(pd.Series(["2023-01-31"] * 600 + [cell]))
