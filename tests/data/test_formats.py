"""One table of prices in each format that is read, and in some that are not."""

import io
import json
import os
import pickle
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.files import file, near, read, zipped

import varlearn as vl
from varlearn.data.writer import write_table

DAYS = pd.bdate_range("2024-03-04", periods=30, name="Date")
MOVES = 1 + np.random.default_rng(0).normal(0, 0.01, (30, 3))
PRICES = pd.DataFrame(100 * MOVES.cumprod(axis=0), DAYS, ["AAA", "BBB", "CCC"]).round(2)
RETURNS = PRICES.pct_change()[1:]
TRUE = near(RETURNS.to_dict("list"))
ROWS = [[day, *row] for day, row in zip(DAYS, PRICES.to_numpy().tolist(), strict=True)]
LONG = PRICES.rename_axis(columns="Symbol").stack().rename("Close")


def written(write):
    write(out := io.BytesIO())
    return out.getvalue()


def sheet(rows, **cells):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for address, value in cells.items():
        book.active[address] = value
    return written(book.save)


def assert_is_read(content):
    returns = vl.read_returns(file(content))
    assert returns.to_dict("list") == TRUE and list(returns.index) == list(RETURNS.index)


@pytest.mark.parametrize("table", [PRICES, PRICES.reset_index(), LONG.reset_index()])
@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table", "lines"])
def test_json(table, orient):
    if orient in ("records", "lines") and table is PRICES:
        table = table.reset_index()  # these two forms have no index
    how = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    assert_is_read(table.to_json(date_format="iso", **how))


def test_json_without_dates_or_with_unix_time():
    assert read(json.dumps(PRICES.to_dict("list"), indent=2))[0] == TRUE
    assert_is_read(PRICES.set_axis(DAYS.as_unit("ms").astype(int)).to_json())


def test_json_of_a_series_or_of_some_rows():
    series = PRICES["AAA"].to_json(orient="split", date_format="iso")
    assert read(series)[0] == near({"AAA": RETURNS["AAA"].tolist()})
    some_rows = PRICES.reset_index().set_axis(range(20, 50))
    assert_is_read(some_rows.to_json(orient="index", date_format="iso"))


def test_a_decimal_comma_that_was_asked_for_does_no_harm():
    assert read(PRICES.to_json(date_format="iso"), decimal=",")[0] == TRUE


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata(version):
    assert_is_read(written(lambda out: PRICES.to_stata(out, version=version)))


@pytest.mark.parametrize(
    "table",
    [
        PRICES,
        PRICES.reset_index(),
        LONG.to_frame(),
        pd.concat({"Close": PRICES, "Open": PRICES + 1}, axis=1),
    ],
)
def test_parquet(table):
    pytest.importorskip("pyarrow")
    assert_is_read(table.to_parquet())


def test_parquet_asks_for_pyarrow(monkeypatch):
    def missing(_):
        raise ImportError

    monkeypatch.setitem(vl.data.reader.frames.READERS, "Parquet", missing)
    assert "install the package pyarrow" in read(b"PAR1\x15\0")[1]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.csv", b"%PDF-1.7\n1 0 obj", "PDF files are not read"),
        ("p.xls", "<html><table><tr><td>1</td></tr>", "HTML or XML files are not read"),
        ("p.pkl", pickle.dumps(PRICES), "pickle files are not read"),
        ("p.npy", written(lambda out: np.save(out, MOVES)), "NumPy files are not read"),
        ("p.yaml", "AAA:\n- 100\n- 101\n- 99\n", ".yaml files are not read"),
        ("p.json", '{"chart": {"result": [{"close": [1, 2]}]}}', "lists or objects"),
        ("p.json", PRICES.to_json(date_format="iso")[:-9], "JSON format"),
        ("p.json", LONG.to_frame().to_json(date_format="iso"), "several levels"),
        ("p.dta", written(PRICES.to_stata)[:200], "Stata format"),
    ],
    ids=range(9),
)
def test_a_refusal_names_the_format(name, content, message):
    returns, said = read({name: content})
    assert returns is None and message in said and "encoding" not in said


def test_empty_rows_below_the_prices():
    assert_is_read(PRICES.to_csv() + ",,,\n" * 60)


def test_yearly_gross_returns_are_no_prices():
    shares = [1.05, 1.12, 0.69, 1.27, 1.09, 0.95, 1.14, 1.22, 1.03, 0.91, 1.18, 1.07]
    table = pd.DataFrame({"Shares": shares, "Bonds": [1.04, 1.03, 1.05] * 4}, range(2008, 2020))
    assert "'gross'" in read(table.rename_axis("Year").to_csv())[1]


@pytest.mark.parametrize(
    "above",
    [
        [[None, *PRICES], ["Timestamp", *["Trade Close"] * 3]],
        [["Start", DAYS[0]], ["Frequency", "D"], ["Name", *PRICES], ["CURRENCY", "U$", "U$", "E"]],
        [["Name", "First Inc", "Second Ltd", "Third SA"], ["Code", *PRICES]],
        [["Mean", None, None, 0.11], ["Deviation", None, None, 0.02], ["Date", *PRICES]],
    ],
    ids=["Refinitiv", "Datastream", "codes", "statistics"],
)
def test_header_blocks(above):
    assert read(sheet(above + ROWS))[0] == TRUE


@pytest.mark.parametrize("address", ["H1048576", "XFD1048576", "XFD500"])
def test_a_stray_cell_is_found_before_it_takes_memory(address):
    assert "stray cells" in read(sheet([["Date", *PRICES], *ROWS], **{address: "x"}))[1]


@pytest.mark.parametrize(
    "hidden", [".ipynb_checkpoints/p.csv", "data/.old/p.csv", "a\\.old\\p.csv"]
)
def test_hidden_folders_of_a_zip(hidden):
    assert_is_read(zipped({"p.csv": PRICES.to_csv(), hidden: PRICES.add_prefix("old").to_csv()}))


def test_names_in_a_zip_that_does_not_declare_their_encoding():
    text = PRICES["AAA"].rename("Close").to_csv()
    content = zipped({"data\\Nestl??.csv": text}).replace(b"Nestl??", "Nestlé".encode())
    assert not zipfile.ZipFile(io.BytesIO(content)).infolist()[0].flag_bits
    assert list(read(content)[0]) == ["Nestlé"]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such modes")
def test_a_file_that_is_written_again_keeps_its_mode(tmp_path):
    write_table(path := tmp_path / "weights.csv", RETURNS)
    path.chmod(0o600)
    write_table(path, PRICES)
    assert path.stat().st_mode & 0o777 == 0o600
