import io
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

import varlearn as vl
from varlearn.data.reader import source

GAPPY = "Date,A,B\n2024-01-02,10,\n2024-01-03,11,20\n2024-01-04,N/A,22\n"
GAPPY += "2024-01-05,12.1,33\n2024-01-08,12.1,33"


def read(text, **options):
    """The returns, with the warnings in attrs."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        returns = vl.read_returns(io.StringIO(text) if isinstance(text, str) else text, **options)
    returns.attrs["warned"] = " ".join(str(each.message) for each in caught)
    return returns


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Date,Close,Adj Close,Volume\n2024-01-02,5,10,7\n2024-01-03,9,11,8", {}, {"file": [0.1]}),
        (
            "Date,Close,Adj Close,Volume\n2024-01-02,5,10,7\n2024-01-03,9,11,8",
            {"columns": "Close"},
            {"file": [0.8]},
        ),
        ("Date,LOW,OPEN\n2024-01-02,10,20\n2024-01-03,11,21", {}, {"LOW": [0.1], "OPEN": [0.05]}),
        (
            "Date,7203,6758\n2024-01-02,10.0,20.0\n2024-01-03,11.0,21.0",
            {},
            {"7203": [0.1], "6758": [0.05]},
        ),
        (
            "Date,A.Close,A.Volume,B.Close\n2024-01-02,10,5,20\n2024-01-03,11,9,21",
            {},
            {"A": [0.1], "B": [0.05]},
        ),
        (",0,1\n0,0.01,-0.02\n1,0.03,0.01", {}, {"0": [0.01, 0.03], "1": [-0.02, 0.01]}),
        ("0,1\n0.01,-0.02\n0.03,0.01", {}, {"0": [0.01, 0.03], "1": [-0.02, 0.01]}),
        ('"A" "B"\n"w1" 0.01 -0.02\n"w2" 0.03 0.01', {}, {"A": [0.01, 0.03], "B": [-0.02, 0.01]}),
        (
            "  1.0e-02  -2.0e-02\n  3.0e-02   1.0e-02\n",
            {},
            {"column 1": [0.01, 0.03], "column 2": [-0.02, 0.01]},
        ),
        ("Gold\n0,01\n-0,02", {}, {"Gold": [0.01, -0.02]}),
        ("Year,A\n2020,(5.0%)\n2021,\u22127%\n2022,12%", {}, {"A": [-0.05, -0.07, 0.12]}),
        ("Year,Month,A\n2020,2,-0.01\n2020,1,0.02", {}, {"A": [0.02, -0.01]}),
        ("Date,A\n45293,10\n45294,11", {}, {"A": [0.1]}),
        ("timestamp,A\n1704240000,11\n1704153600,10", {}, {"A": [0.1]}),
        ("Date,Time,A\n2024-01-02,09:00,10\n2024-01-02,10:00,11", {}, {"A": [0.1]}),
        ("Datum;A\n2. Okt. 2023;10\n1. März 2023;8", {}, {"A": [0.25]}),
        (
            "Date,A\n2024-01-02,10\nDate,A\n2024-01-03,11\n2024-01-03,11\nAverage,10.5",
            {},
            {"A": [0.1]},
        ),
        ("Date;A\n2024-01-02;1.100\n2024-01-03;990", {"decimal": ","}, {"A": [-0.1]}),
        ("Date,A\n01/02/2024,10\n02/01/2024,11", {"date_order": "mdy"}, {"A": [0.1]}),
        ("A\n0.1\n-0.1", {"kind": "log"}, {"A": np.expm1([0.1, -0.1])}),
        ("A\n10\n11", {"log": True}, {"A": np.log([1.1])}),
        ("A\n1.1\n0.9", {"kind": "gross"}, {"A": [0.1, -0.1]}),
        ("A,cash\n0.01,0.0001\n-0.02,0.0001", {}, {"A": [0.01, -0.02], "cash": [1e-4, 1e-4]}),
        (
            "d;code;bid;ask\n02012024;220;5,0;5,5\n23012024;220;5,5;6,6",
            {"columns": ["ask"]},
            {"file": [0.2]},
        ),
        (GAPPY, {"columns": ["B"]}, {"B": [0.1, 0.5, 0]}),
        ("Date,A\nJan 30,10\nJan 31,11\nFeb 01,11", {}, {"A": [0.1, 0]}),
        ("Date,A\nFeb-24,22\nJan-24,11\nDec-23,10\nNov-23,10", {}, {"A": [0, 0.1, 1]}),
        ("Date,A\nWed Jan 03 2024 00:00 GMT+0100 (CET),11\nJan 02 2024,10", {}, {"A": [0.1]}),
        ("DIA,B\n100.5,20.5\n201.0,20.5", {}, {"DIA": [1], "B": [0]}),
        ("7203;6758\n2500;13000\n2750;13000", {}, {"7203": [0.1], "6758": [0]}),
        ("Date,Symbol,Price\n2024-01-02,0700,10\n2024-01-03,0700,11", {}, {"0700": [0.1]}),
        (",Date,A\n0,2024-01-02,10\n1,2024-01-03,11\n3,2024-01-05,11", {}, {"A": [0.1, 0]}),
        (
            "Currency,USD\nDate,PX_LAST,PX_VOLUME\n2024-01-02,10,7\n2024-01-03,11,9",
            {},
            {"file": [0.1]},
        ),
        (
            ",A,B\n,Last,Last\nDates,PX_LAST,PX_LAST\n2024-01-02,10,5\n2024-01-03,11,5",
            {},
            {"A": [0.1], "B": [0]},
        ),
        (
            "Date,Open,Close (USD)\n2024-01-02,9,10\n2024-01-02,0.2 Dividend\n2024-01-03,9,11",
            {},
            {"file": [0.1]},
        ),
        (
            "Case,A\nGood,0.03\nAverage,0.01\nBad,-0.02\nVolatility,0.02",
            {},
            {"A": [0.03, 0.01, -0.02]},
        ),
        ("A,B\n#DIV/0!,0.03\n0.01,-0.02\n0.02,0.01", {}, {"A": [0.01, 0.02], "B": [-0.02, 0.01]}),
        ("log_return\n0.01\n-0.02", {}, {"log_return": np.expm1([0.01, -0.02])}),
    ],
)
def test_small_files(text, options, expected):
    assert read(text, **options).to_dict("list") == {
        k: pytest.approx(list(v)) for k, v in expected.items()
    }


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Date,A\n01/02/2024,10\n01/03/2024,11", {}, r"1 March 2024 \(dmy\).*`date_order`"),
        ("Date;A\n2024-01-02;1.100\n2024-01-03;990", {}, "`decimal`"),
        (
            "Date,A\n2024-01-02,10\n2024-01-03,0\n2024-01-04,10\n2024-01-05,10",
            {},
            "'A' is 0 in row 2024-01-03",
        ),
        ("Date,Close\n2024-01-02,10\n2024-01-03,-4\n2024-01-04,11", {}, "-4 in row 2024-01-03"),
        ("Date,A\n2024-01-02,10\n2024-01-02,11", {}, "Lines 2 and 3 are both for 2024-01-02"),
        ("Date,A\n2024-01-02,10\n2024-13-45,11\n2024-01-04,12", {}, "Line 3"),
        ("Date,A\n2024-01-02,10\n2024-01-03,about 11\n2024-01-04,12", {}, "Line 3, column 'A'"),
        ("A,B\nabout 0.01,0.02\n0.01,-0.02\n0.03,0.01", {}, "Line 2, column 'A'"),
        ("Date,A\n2024-01-02,990.5\n2024-01-03,1,010.5", {}, "quotation marks"),
        ('Date,A\n2024-01-02,10\n2024-01-03,"11\n2024-01-04,12', {}, "never closed"),
        ("Date,A,A\n2024-01-02,10,20\n2024-01-03,11,21", {}, "more than once"),
        ("Day;Jan;Feb;Mar\n1;10,5;11,5;12,5\n2;10,6;11,4;12,7", {}, "These layouts are read"),
        (
            "d;code;bid;ask\n02012024;220;5,0;5,5\n23012024;220;5,5;6,6",
            {},
            "'ask', 'bid'.*`columns`",
        ),
        ("A,B\n100.5,0.01\n101.5,-0.01", {}, "look like prices"),
        ("A\n0.3\n-0.2\n0.1", {}, "fraction or a percent"),
        ("", {}, "No table"),
        (GAPPY, {"separator": ";"}, "Is `separator` really ';'"),
        (GAPPY, {"columns": "A,B"}, "each name by itself"),
        (
            "Date,A,Date,B\n2024-01-02,10,2024-01-03,5\n2024-01-03,11,2024-01-04,6",
            {},
            "other dates",
        ),
        ("Date,A,Date,B\n45293,10,45294,5\n45294,11,45295,6", {}, "other dates"),
        ("Case,Probability,A\nBoom,0.4,0.1\nBust,0.6,-0.08", {}, "holds probabilities"),
        ("A,B\n2%,1%\n-3%,0\n0.04,1%", {}, "Line 4, column 'A' .* no percent sign"),
        ("Asset,2020,2021,2022\nGold,0.02,-0.04,0.01\nOil,0.1,0.2,-0.1", {}, "columns are years"),
        ("Year,Stock return\n2019,12\n2020,10\n2021,11\n2022,9", {}, "Set `kind`"),
        ("Day,Symbol,Price\nMon,A,10\nMon,B,20\nTue,A,11\nTue,B,21", {}, "but no dates"),
        (GAPPY, {"gaps": "error"}, "'B' has no value in row 2024-01-02"),
        (GAPPY, {"columns": ["b"]}, "Did you mean 'B'"),
        (GAPPY, {"kind": "price"}, "Did you mean 'prices'"),
        (GAPPY, {"encoding": "klingon"}, "`encoding`"),
        (io.BytesIO(b"\xd0\xcf\x11\xe0 old Excel"), {}, "xlsx"),
        (io.BytesIO(b"PK\x03\x04 cut short"), {}, "not a readable"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(vl.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Month,A\nMar,103\nFeb,101\nJan,100", "'Mar' are not understood as dates"),
        (
            "A\n500\n505\n50.2\n50.6\n50.1",
            "split that was not adjusted for. It is kept: A -90% in row 3",
        ),
        ("Year,A,B\n2019,31.5,8.7\n2020,18.4,7.5\n2021,28.7,6.5", "If they are percents"),
        ("A,B\n1.2,0.012\n-1.8,-0.008\n0.5,0.005", "one in fractions"),
        ("o,h,l,c\n100,102,99,101\n101,103,100,102\n102,103,98,99", "open, high, low and close"),
        (
            "Date,A\n" + "".join(f"2024-01-{day:02},10\n" for day in (2, 3, 4, 5, 30)),
            "25 days up to 2024-01-30",
        ),
    ],
)
def test_doubts(text, doubt):
    assert doubt in read(text).attrs["warned"]


def test_prices_and_returns_from_two_files_span_the_same_days():
    prices = "Date,A\n2024-01-02,100\n2024-01-03,99\n2024-01-05,108.9\n2024-01-08,119.79"
    returns = "Date,B\n2024-01-03,-1%\n2024-01-04,10%\n2024-01-05,0%\n2024-01-08,10%"
    joined = read([io.StringIO(prices), io.StringIO(returns)])
    assert joined.to_numpy().ravel() == pytest.approx([-0.01, -0.01, 0.1, 0.1])


def test_a_file_for_each_year():
    years = "Date,A\n2024-01-02,11\n2024-01-03,11", "Date,A\n2023-12-28,10\n2023-12-29,10"
    assert read(list(map(io.StringIO, years)))["A"].tolist() == pytest.approx([0, 0.1, 0])
    with pytest.raises(vl.InputError, match="more than once"):
        read([io.StringIO(years[0]), io.StringIO(years[0])])


def test_no_gap_is_silent():
    dropped, filled = read(GAPPY), read(GAPPY, gaps="fill")
    assert dropped.to_numpy().ravel() == pytest.approx([0.1, 0.65, 0, 0])
    assert "A (1), B (1, starts 2024-01-03)" in dropped.attrs["warned"]
    assert filled["A"].tolist() == pytest.approx([0, 0.1, 0]) and "filled" in filled.attrs["warned"]
    assert (
        "Assets with gaps" in read(GAPPY.replace("N/A", "11"), gaps="drop_assets").attrs["warned"]
    )


def test_the_first_of_several_tables_in_percent():
    text = (
        "Made in 2025.\n\n Monthly\n,Farm ,Mine\n192607, "
        "2.36,-99.99\n192608,-2.23,-99.99\n\n Annual\n,Farm,Mine\n1927, 9.5, 3.5\n"
    )
    returns = read(text)
    assert returns.to_dict("list") == {"Farm": pytest.approx([0.0236, -0.0223])}
    assert "Other tables" in returns.attrs["warned"] and "Mine" in returns.attrs["warned"]


def test_a_jump_that_reverses_is_kept_and_named():
    prices = pd.DataFrame(
        {"A": 100 + np.sin(np.arange(30))}, pd.bdate_range("2024-01-01", periods=30)
    )
    assert not read(prices.to_csv()).attrs["warned"]
    prices.loc["2024-01-10"] *= 1.33
    assert "A +34% in row 2024-01-10" in read(prices.to_csv()).attrs["warned"]


def test_an_unknown_language_never_makes_a_volume_or_a_high_an_asset():
    rng = np.random.default_rng(0)
    close = 100 + rng.normal(size=40).cumsum()
    day = pd.DataFrame(
        {"a": np.roll(close, 1), "b": close}, pd.bdate_range("2024-01-01", periods=40)
    )[1:]
    day = day.assign(
        c=day.max(axis=1) + 0.3, d=day.min(axis=1) - 0.3, e=rng.integers(1e5, 1e7, 39)
    ).round(2)
    for columns, message in ("be", "volume"), ("acdb", "high, low"):
        with pytest.raises(vl.InputError, match=message):
            read(day[list(columns)].to_csv())


def test_files_are_joined_on_their_prices(tmp_path):
    (tmp_path / "A.csv").write_text("Date,Close\n2024-01-02,10\n2024-01-03,10.5\n2024-01-04,11")
    (tmp_path / "B.txt").write_text(
        "Date\tClose\n2024-01-04 00:00:00+09:00\t30\n2024-01-02 00:00:00+09:00\t20"
    )
    returns = read(sorted(tmp_path.iterdir()))
    assert (
        returns.to_dict("list") == {"A": pytest.approx([0.1]), "B": [0.5]}
        and "B (1)" in returns.attrs["warned"]
    )
    with pytest.raises(vl.InputError, match="No such file"):
        read(tmp_path / "C.csv")


def test_a_workbook(tmp_path):
    prices = pd.DataFrame(
        {"A": [10, 11.0], "B": ["2,50", "2,75"]}, pd.bdate_range("2024-01-02", periods=2)
    )
    with pd.ExcelWriter(file := tmp_path / "book.xlsx") as book:
        pd.DataFrame(["notes"]).to_excel(book, sheet_name="About", header=False, index=False)
        prices.to_excel(book, sheet_name="Prices", startrow=2, startcol=1)
        pd.DataFrame({"C": [0.001, -1e-5, 0.02, 0.01]}).to_excel(
            book, sheet_name="More", index=False
        )
    assert (
        read(file).loc["2024-01-03"].tolist() == pytest.approx([0.1, 0.1])
        and "'More'" in read(file).attrs["warned"]
    )
    assert read(file, sheet="More")["C"].tolist() == pytest.approx(
        [0.001, -1e-5, 0.02, 0.01], rel=1e-12
    )
    with pytest.raises(vl.InputError, match="decimal mark.*Sheet 'Prices' is read, and not"):
        read(file, decimal=".")
    with pytest.raises(vl.InputError, match="Did you mean 'Prices'"):
        read(file, sheet="price")


def test_the_limits(tmp_path, monkeypatch):
    with pytest.raises(vl.InputError, match="too many"):
        read("0.1,-0.2\n" * 5000 + "," * 5000)
    monkeypatch.setattr(source, "LARGEST", 10_000)
    (tmp_path / "big.csv").write_text("0.01\n" * 3000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet", " " * 20_000)
    for file in tmp_path.iterdir():
        with pytest.raises(vl.InputError, match="larger than the limit"):
            read(file)


@pytest.mark.slow
def test_a_long_file_with_a_fault_far_down():
    table = (
        vl.data.factor_model(150_000, 6)
        .round(5)
        .set_axis(pd.date_range("2020", periods=150_000, freq="min"))
    )
    text = table.to_csv()
    assert np.allclose(read(text), table) and read(text + "\nSource: a bank").index.equals(
        table.index
    )
    with pytest.raises(vl.InputError, match="Line 150002, column 'share 2'"):
        read(text + "2021-01-01 00:00:00,0,x,0,0,0,0")
