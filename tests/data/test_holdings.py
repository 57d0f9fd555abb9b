"""Files of holdings, as brokers and funds export them."""

import pandas as pd
import pytest
from support.files import zipped

import varlearn as vl
from varlearn.data.holdings import read_holdings
from varlearn.data.reader.notes import Reading

ASSETS = pd.Index(["A", "B b", "7203"])
FUND = (
    'A Fund\nAs of,"Jan 05, 2024"\nUnits,"1,000.00"\n \nTicker,Name,Market Value,Weight (%),Price\n'
    'A,First,"6,000.00",60.00,10.00\nEquities\nB b,Second,"4,000.00",40.00,20.00\n'
    "Total fund,,10000,100\n \nPast results, as always, are no guide.\nPrinted,2024-01-05"
)


@pytest.fixture
def read(tmp_path):
    def read(content, column=None):
        path = tmp_path / "now.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        reading = Reading()
        return read_holdings(path, ASSETS, reading, column).tolist(), " ".join(reading.notes)

    return read


@pytest.mark.parametrize(
    ("text", "held", "note"),
    [
        (FUND, [0.6, 0.4, 0], "Column 'Weight (%)' is read as what is held, in percent"),
        (FUND, [0.6, 0.4, 0], "small print: 1 ('A Fund')"),
        ("Symbol,Holding,Price,Value\nA,10,100,1000\n7203,2,1500,3000", [0.25, 0, 0.75], "4,000"),
        ("Symbol,Holding,Price,Value\nA,1.5,2,3\n7203,0.5,18,9", [0.25, 0, 0.75], "'Value'"),
        ("asset,Target weight,Current weight\nA,0.3,0.5\nB b,0.7,0.5", [0.5, 0.5, 0], "'Current"),
        ("asset,target,now\nA,0.3,0.5\nB b,0.7,0.5", [0.5, 0.5, 0], "'now'"),
        ("asset,Book value,MarketValue\nA,9,100\nB b,9,300", [0.25, 0.75, 0], "'MarketValue'"),
        ("asset,weight\nA,3\nB b,1\ncash,96", [0.03, 0.01, 0], "in percent"),
        ("asset,weight\nA,3\nB b,1\nCash,4", [3 / 8, 1 / 8, 0], "its total, 8"),
        ("asset,Weight %\nA,0.6\nB b,0.4", [0.6, 0.4, 0], "fractions"),
        ("asset,Value ($m)\nA,1.5\nB b,0.5", [0.75, 0.25, 0], "its total, 2"),
        ("asset,amount\nA,$600\nB b,$400", [0.6, 0.4, 0], "1,000"),
        ("A,60\nB b,40", [0.6, 0.4, 0], "Column 2 "),
        ("A 0.6\n7203 0.4", [0.6, 0, 0.4], "fractions"),
        (",0\nA,0.6\n7203,0.4", [0.6, 0, 0.4], "fractions"),
        ("asset,2024\n7203,0.4\nA,0.6", [0.6, 0, 0.4], "'2024'"),
        ("Stück;Name;Wert\n7;A;1.500,50\n9;7203;1.500,50", [0.5, 0, 0.5], "'Wert'"),
        ("asset,value\nA,100\nB b,200\nA,100", [0.5, 0.5, 0], "added up"),
        ("Symbol,Value,Type\nA,600,Cash\nB b,400,Cash", [0.6, 0.4, 0], "'Value'"),
        ("Name;Einstandswert;Kurswert\nA;2;600\nB b;3;400", [0.6, 0.4, 0], "'Kurswert'"),
        ("Ticker,Weight (bps)\nA,5000\nB b,4000", [0.5, 0.4, 0], "basis points"),
        ("Ticker,Value,% of fund\nA,500,50\nB b,400,40", [0.5, 0.4, 0], "percent"),
        ("Cash,-\n\nTicker,Weight\nA,0.6\nB b,0.4", [0.6, 0.4, 0], "1 ('Cash')"),
        (
            "Kind,Symbol,Value\nShare,A,600\nShare,B b,400\nTotal,,1000",
            [0.6, 0.4, 0],
            "4 ('Total')",
        ),
        ("asset,amount\nA,600\nB b,400", [0.6, 0.4, 0], "'amount'"),
        ('{"A": 0.25, "7203": 0.75}', [0.25, 0, 0.75], "fractions"),
    ],
    ids=range(26),
)
def test_what_is_plain_is_read(read, text, held, note):
    holdings, notes = read(text)
    assert holdings == pytest.approx(held) and note in notes


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("asset,Weight May,Weight June\nA,0.251,0.25\nB b,0.749,0.75", "weight june"),
        ("asset,weight,value\nA,0.5,100\nB b,0.5,300", "value"),
        ("asset,weight,now\nA,0.5,0.25\nB b,0.5,0.75", "now"),
        ("asset,holding\nA,10\nB b,30", "holding"),
        ("asset,amount,price\nA,1.5,3\nB b,4.5,3", "amount"),
        ("asset,Target weight\nA,0.25\nB b,0.75", "Target weight"),
        ("asset,Position\nA,10.5\nB b,31.5", "Position"),
        ("asset,Currency,Value\nA,USD,100\nB b,JPY,300", "Value"),
        ("A,10\nB b,30", "2"),
        ("A,0.5,0.25\nB b,0.5,0.75", "3"),
    ],
    ids=range(10),
)
def test_what_is_not_plain_is_asked(read, text, column):
    with pytest.raises(vl.InputError, match=f"(?i)columns with numbers.*{column}.*holdings_column"):
        read(text)
    assert read(text, column)[0] == pytest.approx([0.25, 0.75, 0])


@pytest.mark.parametrize("cell", ["", "n/a", "#REF!", "500 (est)", "ask"])
@pytest.mark.parametrize("header", ["", "asset,value\n"])
@pytest.mark.parametrize("line", range(3))
def test_a_row_without_a_number_never_vanishes(read, cell, header, line):
    rows = [f"{name},{cell if k == line else 100.5}" for k, name in enumerate(ASSETS)]
    with pytest.raises(vl.InputError, match=f"Line {line + 1 + bool(header)} has no number"):
        read(header + "\n".join(rows))


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("asset,value\nX,n/a\nA,100", None, "Line 2 has no number for 'X'"),
        ("asset,value\nX,100\nA,100", None, "line 2: Unknown asset 'X'"),
        ("asset,shares\nA,n/a\nB b,30", None, "Numbers of shares"),
        ("asset,Qty,value\nA,1,20\nB b,30,20", "Qty", "Numbers of shares"),
        ("asset,value\nA,1", "worth", "no single column of numbers called 'worth'"),
        ("asset,weight\nA,50\nB b,30", None, "add up to 80"),
        ("asset,Weight (%)\nA,0.5\nB b,0.3", None, "fractions or percents"),
        ("Date,asset,weight\n2024-01-02,A,1\n2024-01-03,A,1", None, "several rows"),
        ("asset,Date,weight\nA,2024-01-02,1\nA,2024-01-03,1", None, "several rows"),
        ("asset,Lot,Value\nA,first,10\nA,Total,10\nB b,first,10", None, "several rows"),
        ("Ticker,Shares,YTD %\nA,200,25.5%\nB b,75,12.5%", None, "No column is called"),
        ("Fund,Units,Net Asset Value\nA,2,200.5\nB b,7,400.2", None, "No column is called"),
        ("asset,Side,Value\nA,Long,120\nB b,Short,20", None, "Line 3 is a short"),
        ("asset,Quantity,Value\nA,3,120\nB b,-2,20", None, "Line 3 is a short"),
        ("asset,Value\nA,$120\nB b,¥20", None, "several currencies"),
        ("asset,weight\nA,1\n\nSymbol,Amount\nB b,1", None, "several tables"),
        (zipped({"a.csv": "A,0.5", "b.csv": "B b,0.5"}), None, "several files"),
    ],
    ids=range(17),
)
def test_refusals(read, text, column, message):
    with pytest.raises(vl.InputError, match=message):
        read(text, column)
