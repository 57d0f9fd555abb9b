"""Made-up files in the layouts of real downloads, and the advice that messages give about them."""

import ast
import gzip
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from babel import Locale
from babel.dates import format_date
from support.files import file, near, read, short_name, workbook, zipped

import varlearn as vl
from varlearn.data.reader import source

DAYS = pd.bdate_range("2024-03-04", periods=30)
RNG = np.random.default_rng(1)
CLOSE = pd.Series(100 * np.cumprod(1 + RNG.normal(0, 0.01, 30)), DAYS).round(2)
OPEN = CLOSE.shift(fill_value=100)
BARS = pd.DataFrame({"o": OPEN, "h": np.maximum(OPEN, CLOSE) + 0.1, "l": np.minimum(OPEN, CLOSE)})
BARS = BARS.assign(c=CLOSE).round(2)
CHANGES = CLOSE.pct_change()[1:].tolist()
TWO = "Date,A,B\n2024-03-04,100,50\n2024-03-05,101,49.5\n"
AB = {"A": [0.01], "B": [-0.01]}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (  # a split, a quote in place of a price, and the codes for a missing return
            "PERMNO,date,PRC,RET\n1,20230131,60,C\n1,20230228,31.5,0.05\n1,20230331,-30.87,-0.02\n"
            "2,20230131,20,-66.0\n2,20230228,20.2,0.01\n2,20230331,20,-0.01",
            {"1": [0.05, -0.02], "2": [0.01, -0.01]},
        ),
        (
            "Day,Close,Return\n2024-03-04,90,0\n2024-03-05,45,0\n2024-03-06,44.1,-0.02\n2024-03-07,44.1,0",
            {"file": [0, 0, -0.02, 0]},
        ),
        (
            "Date,Close,Return\n2024-03-04,100,0\n2024-03-05,110,0.1\n2024-03-06,121,0.21",
            {"file": [0.1, 0.1]},
        ),
        ("PERMNO,date,PRC\n1,20230131,10\n1,20230228,-11", {"1": [0.1]}),
        ("PERMNO,TICKER,date,RET\n1,A,20230131,0.01\n2,B,20230131,-0.01", AB),
        ("PERMNO,TICKER,date,RET\n1,A,20230131,0.01\n1,AA,20230228,-0.01", {"1": [0.01, -0.01]}),
        (
            "PERMNO,date,PRC,DCLRDT,RET\n1,2023-01-31,5,2023-01-09,0.01\n1,2023-02-28,5,,-0.01",
            {"1": [0.01, -0.01]},
        ),
        (
            "gvkey,datadate,prccd\n1690,20240304,10\n1690,20240305,11\n9,20240304,5\n9,20240305,4",
            {"1690": [0.1], "9": [-0.2]},
        ),
        (
            "Date,2025-03-01\n2024-03-04,100\n2024-03-05,101\n2024-03-06,101",
            {"2025-03-01": [0.01, 0]},
        ),
        ("Date,A\n31 Okt 2023,10\n31 Dec 2023,11\n28 Feber 2024,11", {"A": [0.1, 0]}),
        ("Date,A\n2000.01,100.0\n2000.02,101.0", {"A": [0.01]}),
        ("%x\n-0.012\n0.004", {"x": [-0.012, 0.004]}),
        ("%\tx\ty\n0.01\t-0.02\n-0.03\t0.04", {"x": [0.01, -0.03], "y": [-0.02, 0.04]}),
        ("# x y\n0.01 -0.02\n-0.03 0.04", {"x": [0.01, -0.03], "y": [-0.02, 0.04]}),
        ("%A,%B\n0.1,-0.2\n-0.1,0.1", {"%A": [0.001, -0.001], "%B": [-0.002, 0.001]}),
        (
            "Kod,Dag,Pris\n0011,2024-03-04,10\n0011,2024-03-05,11\n6002,2024-03-04,5\n6002,2024-03-05,4",
            {"0011": [0.1], "6002": [-0.2]},
        ),
        ("Date,A,B,Year,Month\n2024-03-04,100,50,2024,3\n2024-03-05,101,49.5,2024,3", AB),
        (
            "Date,A,B\n2024-03-04 00:00+09:00,100,\n2024-03-04 16:00-05:00,,50\n"
            "2024-03-05 00:00+09:00,101,\n2024-03-05 16:00-05:00,,49.5",
            AB,
        ),
        (
            BARS.set_axis(["Open", "High", "Low", "Close"], axis=1)
            .assign(Last=CLOSE + 0.05, u=1.5, v=2.5, w=3.5, x=4.5, y=5.5, z=6.5)
            .to_csv(),
            {"file": CHANGES},
        ),
        (gzip.compress(TWO.encode()), AB),
        (zipped({"data/p.csv": TWO, "__MACOSX/._p.csv": "\0", "readme.txt": "Hello"}), AB),
        (zipped({"p.xlsx": workbook(one=TWO)}), AB),
        (
            zipped(
                {
                    "A.txt": "Date,Close\n2024-03-04,100\n2024-03-05,101",
                    "B.txt": "Date,Close\n2024-03-04,50\n2024-03-05,49.5",
                }
            ),
            AB,
        ),
        ((Path(__file__).parent / "prices.xls").read_bytes(), AB),
        ((Path(__file__).parent / "prices.ods").read_bytes(), AB),
    ],
    ids=short_name,
)
@pytest.mark.slow
def test_downloads(content, expected):
    assert read(content)[0] == near(expected)


@pytest.mark.parametrize(
    ("digits", "order", "second"),
    [
        ([240304, 240305, 240306], None, "2024-03-05"),
        ([240304, 240305, 240306], "ymd", "2024-03-05"),
        ([201001, 201002, 201005, 201006], None, "2020-10-02"),
        ([201001, 201002, 201003, 201004], None, "2010-02-01"),
        ([201011, 201012, 201101, 201102], "ymd", "2010-12-01"),
        ([201003, 201006, 201009, 201012], None, "2010-06-01"),
    ],
)
def test_six_digits_are_a_day_or_a_month(digits, order, second):
    text = "Date,A\n" + "".join(f"{day},{100 + k}\n" for k, day in enumerate(digits))
    assert vl.read_returns(file(text), date_order=order).index[0] == pd.Timestamp(second)


def promised_languages():
    """Babel's codes of the languages that the manual lists."""
    manual = (Path(__file__).parents[2] / "docs/files.md").read_text(encoding="utf-8")
    listed = re.search(r"Month names are read in (.*?)\.", manual, re.S)[1]
    codes = {name: code for code, name in Locale("en").languages.items()}
    return [codes[name] for name in re.split(r",\s+|\s+and\s+", listed)]


@pytest.mark.parametrize("language", promised_languages())
@pytest.mark.parametrize("form", ["d MMMM y", "dd-MMM-yy", "LLLL y"])
@pytest.mark.slow
def test_months_in_other_languages(language, form):
    days = pd.date_range("2023-01-01", periods=14, freq="MS")
    lines = [f"{format_date(day, form, language)};{100 + k}" for k, day in enumerate(days)]
    assert list(vl.read_returns(file("\n".join(["Dato;A", *lines]))).index) == list(days[1:])


def test_windows_shortens_march_in_its_own_way():
    assert vl.read_returns(file("Tag;A\n01-Feb-24;10\n01-Mrz-24;11")).index[0].month == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Dag;A\n1 listopad 2023;10\n2 listopad 2023;11", "month 'listopad' is unclear"),
        (
            "Date,Name,Close\n2024-03-04,A,9\n2024-03-04,B,5\n2024-03-05,A,9\n2024-03-05,,5",
            "Line 5",
        ),
        (gzip.compress(TWO.encode())[:-9], "not a readable"),
        (zipped({"p.csv": TWO})[:-9], "not a readable"),
        (zipped({}), "No table"),
    ],
    ids=range(5),
)
def test_refusals(content, message):
    returns, said = read(content)
    assert returns is None and message in said


@pytest.mark.parametrize(
    "content",
    [gzip.compress(b"0.1\n" * 3000), zipped({f"{k}.csv": "0.1\n" * 1000 for k in range(3)})],
    ids=["gzip", "zip"],
)
def test_the_limit_is_on_the_unpacked_size(content, monkeypatch):
    monkeypatch.setattr(source, "LARGEST", 10_000)
    assert "larger than the limit" in read(content)[1]


@pytest.mark.parametrize("name", ["Pinterest", "Harbor", "High Yield"])
def test_a_low_price_is_no_yield(name):
    assert read(f"Date,{name}\n2024-03-04,10\n2024-03-05,10.1")[1] == ""


@pytest.mark.parametrize("seed", range(20))
def test_shares_that_all_start_at_100_are_no_twins(seed):
    prices = 100 * (1 + vl.data.factor_model(60, 5, seed=seed)).cumprod()
    returns, said = read((100 * prices / prices.iloc[0]).to_csv(index=False))
    assert len(returns) == 5 and not said


ONE = "Date,A\n2024-03-04,100\n2024-03-05,101"
GAPPY = "Date,A,B\n2024-03-04,100,50\n2024-03-05,101,\n2024-03-06,101,49.5"
MANY = pd.DataFrame(RNG.normal(0, 0.01, (4, 12)).round(4)).add_prefix("s")
HOLED = MANY.assign(s0=[0.01, None, None, 0.01]).to_csv(index=False)
KOREAN = BARS.set_axis(list("시고저종"), axis=1)
QUOTES = pd.concat([BARS.add_prefix("b"), (BARS + 0.02).add_prefix("a")], axis=1)
JAPANESE = BARS.set_axis(["始値", "高値", "安値", "終値"], axis=1).to_csv().encode("shift_jis")
WILD = pd.DataFrame({"A": CLOSE, "n": RNG.integers(1e3, 1e6, 30)})
JUMPY = "A,B\n31.5,8.7\n18.4,7.5\n28.7,6.5"
RUSSIAN = "Дата;Цена;Изм. %\n04.03.2024;{};0,5%\n05.03.2024;{};1,0%"
ADVICE = [  # a file, the options that bring advice, those that follow it, and the returns then
    ("Date,A\n01/02/2024,11\n02/01/2024,10", {}, {"date_order": "dmy"}, {"A": [0.1]}),
    ("Date;A\n2024-01-02;1.100\n2024-01-03;990", {}, {"decimal": ","}, {"A": [-0.1]}),
    ("100,0\n102,5", {}, {"decimal": ","}, {"column 1": [0.025]}),
    ("100,5\n101,5", {}, {"separator": ","}, {"column 1": [0.01], "column 2": [0]}),
    (TWO, {"separator": ";"}, {"separator": ","}, AB),
    (TWO, {"columns": "A,B"}, {"columns": ["A", "B"]}, AB),
    (TWO, {"encoding": "utf-32"}, {"encoding": "utf-8"}, AB),
    (JAPANESE, {}, {"encoding": "shift_jis"}, {"file": CHANGES}),
    (TWO.encode("utf-32-be"), {}, {"encoding": "utf-32-be"}, AB),
    (
        ("株" * 2000 + "\n" + TWO).encode("utf-16-le"),
        {"encoding": "latin-1"},
        {"encoding": "utf-16-le"},
        AB,
    ),
    (workbook(one=ONE + "\n2024-03-06,102", two=TWO), {}, {"sheet": "two"}, AB),
    ("A\n0.3\n-0.2\n0.1", {}, {"kind": "percents"}, {"A": [0.003, -0.002, 0.001]}),
    ("A\n0.01\n0.09\n0.02", {}, {"kind": "returns"}, {"A": [0.01, 0.09, 0.02]}),
    ("A\n2\n-1\n1", {"kind": "prices"}, {"kind": "percents"}, {"A": [0.02, -0.01, 0.01]}),
    (JUMPY, {}, {"kind": "percents"}, {"A": [0.315, 0.184, 0.287], "B": [0.087, 0.075, 0.065]}),
    ("Date,DGS10\n2024-03-04,4.00\n2024-03-05,4.04", {}, {"kind": "prices"}, {"DGS10": [0.01]}),
    ("A\n1.05\n1.12\n1.09\n1.27", {}, {"kind": "gross"}, {"A": [0.05, 0.12, 0.09, 0.27]}),
    ("A,B\n100,0.01\n101,-0.01", {}, {"columns": "A"}, {"A": [0.01]}),
    ("A,B\n100,0.01\n101,-0.01", {}, {"kind": "percents"}, {"A": [1, 1.01], "B": [1e-4, -1e-4]}),
    ("d;bid;ask\n2024-03-04;5;5.5\n2024-03-05;5.5;6.6", {}, {"columns": "ask"}, {"file": [0.2]}),
    ("Case,p,A\nBoom,0.4,0.1\nBust,0.6,-0.08", {}, {"columns": "A"}, {"A": [0.1, -0.08]}),
    (WILD.to_csv(), {}, {"columns": "A"}, {"A": CHANGES}),
    (KOREAN.to_csv(), {}, {"columns": "종"}, {"종": CHANGES}),
    (KOREAN[:5].to_csv(), {}, {"columns": "종"}, {"종": CHANGES[:4]}),
    (
        QUOTES.set_axis(
            [f"{a}_{b}" for b in ("Bid", "Ask") for a in ("Open", "High", "Low", "Close")], axis=1
        ).to_csv(),
        {},
        {"columns": "Close_Bid"},
        {"Close_Bid": CHANGES},
    ),
    (QUOTES.to_csv(), {}, {"columns": "bc"}, {"bc": CHANGES}),
    (pd.DataFrame({"x": CLOSE, "y": CLOSE / 3}).to_csv(), {}, {"columns": "x"}, {"x": CHANGES}),
    (
        {"A.csv": RUSSIAN.format("100,0", "101,0"), "B.csv": RUSSIAN.format("50,0", "49,5")},
        {},
        {"columns": "Цена"},
        AB,
    ),
    (GAPPY, {}, {"gaps": "fill"}, {"A": [0.01, 0], "B": [0, -0.01]}),
    (HOLED, {}, {"gaps": "fill"}, MANY.assign(s0=[0.01, 0, 0, 0.01]).to_dict("list")),
]


@pytest.mark.parametrize(("content", "first", "then", "expected"), ADVICE, ids=range(len(ADVICE)))
def test_advice_works_when_followed(content, first, then, expected):
    (option,) = then
    assert f"`{option}`" in read(content, **first)[1]
    returns, said = read(content, **first | then)
    assert returns == near(expected) and f"`{option}`" not in said


def test_all_advice_is_tried():
    said = " ".join(read(content, **first)[1] for content, first, _, _ in ADVICE)
    for path in Path(source.__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        for node in nodes:
            is_text = isinstance(node, ast.Constant) and node not in docstrings
            if is_text and re.search(r"`\w+`", str(node.value)):
                assert node.value in said, f"{path.name}, line {node.lineno}"
