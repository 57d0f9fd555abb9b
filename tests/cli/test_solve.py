import json

import openpyxl
import pandas as pd
import pytest

import varlearn as vl
from varlearn.cli import main

NAMES = ["=1+1", "<b>x</b>", "$a_b$", "\x1b[31mred"]
RETURNS = vl.data.factor_model(80, 4).round(5).set_axis(NAMES, axis=1)


@pytest.fixture
def solve(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RETURNS.to_csv("in.csv", index=False)
    return lambda *words: (main(["solve", "in.csv", *words]), *capsys.readouterr())


@pytest.mark.parametrize(
    ("words", "same"),
    [
        ("", lambda: vl.minimize_cvar(RETURNS)),
        ("--minimize var --level 0.9", lambda: vl.minimize_var(RETURNS, 0.9)),
        ("--max-var 0.025", lambda: vl.maximize_return(RETURNS, max_var=0.025)),
        ("--max-cvar 0.035", lambda: vl.maximize_return(RETURNS, max_cvar=0.035)),
        (
            "--max-assets 2",
            lambda: vl.minimize_sparse_risk(RETURNS.mean(), RETURNS.cov(), 2, risk="cvar"),
        ),
        (
            "--upper 0.4 --lower =1+1=0.3 --method lp",
            lambda: vl.minimize_cvar(RETURNS, constraints=vl.Constraints({"=1+1": 0.3}, 0.4)),
        ),
    ],
)
def test_json_gives_the_librarys_answer(solve, words, same):
    code, out, err = solve("--json", *words.split())
    answer, expected = json.loads(out), same()
    assert code == 0 and answer["status"] == "optimal" and "80 scenarios" in err
    assert answer["weights"] == pytest.approx(expected.weights.to_dict(), abs=1e-7)
    assert (
        answer["objective"]
        == pytest.approx(expected.objective)
        == pytest.approx(answer["bound"], rel=1e-5)
    )
    assert solve("--json", *words.split())[1] == out


def test_names_stay_text_in_every_output(solve, tmp_path):
    out = solve("--lower", "0.1", "--output", "w.csv", "--replay", "run.html")[1]
    assert (
        all(word in out for word in [*NAMES[:3], "VaR", "CVaR", "mean", "optimal", "gap"])
        and "\x1b" not in out
    )
    assert pd.read_csv("w.csv")["asset"].tolist() == ["'=1+1", *NAMES[1:]]
    assert "<b>x" not in (tmp_path / "run.html").read_text()
    solve("--output", "w.xlsx")
    cell = openpyxl.load_workbook("w.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("none.csv", "No such file"),
        ("--level 95", "Did you mean 0.95"),
        ("--min-return 0.08", "annual"),
        ("--upper 0.1", "add up to 0.4"),
        ("--upper lots", "fraction"),
        ("--max-var -1", "Raise --max-var"),
        ("--max-var 0.1 --max-assets 2", "cannot go with"),
        ("--method simplx", "Did you mean 'simplex'"),
        ("--kind prices", "--kind"),
        ("--output in.csv", "one of the files to read"),
        ("--output no/w.csv", "does not exist"),
        ("--replay run.pdf", ".html or .gif"),
    ],
)
def test_a_mistake_gives_one_message(solve, tmp_path, words, message):
    code, out, err = solve(*words.split())
    assert code == 2 and not out and message in err.splitlines()[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


@pytest.mark.parametrize("words", ["--max-var 2", "--max-cvar 2", "--upper 2"])
def test_a_percent_in_place_of_a_fraction_is_doubted(solve, words):
    assert "For 2 % pass 0.02." in solve(*words.split())[2]


HELD = dict(zip(NAMES, [0.1, 0.2, 0.7, 0], strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "asset,weight\n'=1+1,0.1\n<b>x</b>,0.2\n$a_b$,0.7",
        "=1+1;10 %\n<b>x</b>;20 %\n$a_b$;70 %\nTotal;100 %",
        "Name,Shares,Value\n=1+1,7,1000\n<b>x</b>,9,2000\n$a_b$,3,3000\n$a_b$,4,4000",
    ],
)
def test_trades_from_a_file_of_holdings(solve, tmp_path, text):
    (tmp_path / "now.csv").write_text(text)
    words = ["--holdings", "now.csv", "--max-turnover", "0.3"]
    answer = json.loads(solve(*words, "--json")[1])
    rules = vl.Constraints(holdings=HELD, max_turnover=0.3)
    trades = vl.minimize_cvar(RETURNS, constraints=rules).weights - pd.Series(HELD)
    assert answer["trades"] == pytest.approx(trades.to_dict(), abs=1e-9)
    assert answer["turnover"] == pytest.approx(0.3)
    assert f"{trades.min():+.4f}" in solve(*words)[1]


@pytest.mark.parametrize(
    ("text", "held"),
    [
        ("=1+1,1", [1, 0]),
        ("asset,Weight (%)\n=1+1,50\n<b>x</b>,30", [0.5, 0.3]),
        ("=1+1,1\n<b>x</b>,0.6\nsold long ago,0", [1, 0.6]),
        (",name,Market Value\n0,=1+1,600\n1,<b>x</b>,-200\n2,Cash,600", [0.6, -0.2]),
    ],
)
def test_holdings_need_not_be_fully_invested(solve, tmp_path, text, held):
    (tmp_path / "now.csv").write_text(text)
    answer = json.loads(solve("--holdings", "now.csv", "--json")[1])
    assert [answer["weights"][n] - answer["trades"][n] for n in NAMES[:2]] == pytest.approx(held)


@pytest.mark.parametrize("more", ["", "--contributions", "--holdings now.csv --lower -0.3"])
@pytest.mark.parametrize("name", ["w.csv", "w.xlsx", "w.json", "w.txt"])
def test_one_runs_output_is_the_next_runs_holdings(solve, tmp_path, name, more):
    (tmp_path / "now.csv").write_text("=1+1,1")
    words = ["--columns", *NAMES[:3], *more.split()]
    if name in ("w.csv", "w.xlsx"):
        solve(*words, "--output", name)
    else:
        (tmp_path / name).write_text(solve(*words, *["--json"] * (name == "w.json"))[1])
    _, out, err = solve(*words, "--holdings", name, "--json")
    assert json.loads(out)["turnover"] <= (3e-4 if name == "w.txt" else 0)
    assert "Column 'weight" in err and "in fractions of the wealth" in err


def test_the_column_of_the_holdings_is_asked_for(solve, tmp_path):
    (tmp_path / "now.csv").write_text("asset,May,June\n=1+1,1,0.25\n$a_b$,0,0.75")
    code, _, err = solve("--holdings", "now.csv")
    assert code == 2 and "'May', 'June'" in err and "--holdings-column" in err
    answer = json.loads(solve("--holdings", "now.csv", "--holdings-column", "june", "--json")[1])
    assert answer["weights"]["$a_b$"] - answer["trades"]["$a_b$"] == pytest.approx(0.75)
    assert "needs --holdings" in solve("--holdings-column", "June")[2]


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("asset,weight\n$a_c$,1", "", "line 2: Unknown asset '$a_c$'. Did you mean '$a_b$'?"),
        ("asset,weight\n=1+1,0.5\n$a_b$,", "", "Line 3 has no number"),
        ("asset,shares\n=1+1,100", "", "Numbers of shares"),
        ("asset,weight\n=1+1,50%\n$a_b$,50", "", "Only some"),
        ("asset,value\n=1+1,500\n$a_b$,-500", "", "a row for the cash"),
        ("asset,weight", "", "a row for each asset"),
        ("=1+1,$a_b$\n0.5,0.5", "", "a row for each asset"),
        ("asset,a,b\n=1+1,0.5,0.5", "", "called 'weight'"),
        (
            "asset,weight\n=1+1,1",
            "--upper 0.6 --max-turnover 0.1",
            "--max-turnover that works is 0.8",
        ),
        (
            "asset,weight\n=1+1,1",
            "--upper 0.4 --max-positions 2",
            "--max-positions that works is 3",
        ),
        ("asset,weight\n=1+1,1", "--output now.csv", "one of the files to read"),
        ("asset,weight\n=1+1,1", "--costs 0.01", "need --max-var or --max-cvar"),
        ("asset,weight\n=1+1,1", "--max-var 0.1 --minimize var", "cannot go with"),
    ],
)
def test_a_mistake_with_holdings(solve, tmp_path, text, words, message):
    (tmp_path / "now.csv").write_text(text)
    code, out, err = solve("--holdings", "now.csv", *words.split())
    assert code == 2 and not out and message in err


def test_every_rule_at_once(solve, tmp_path):
    (tmp_path / "now.csv").write_text("asset,weight\n=1+1,1")
    words = "--holdings now.csv --max-turnover 1.5 --costs 0.0001 --lower -0.5 --max-gross 1.2"
    words += " --max-positions 2 --min-position 0.2 --max-var 0.06 --max-cvar 0.08 --json"
    answer = json.loads(solve(*words.split(), "--benchmark", NAMES[3])[1])
    rules = vl.Constraints(
        -0.5, holdings=[1, 0, 0], max_turnover=1.5, max_gross=1.2, max_assets=2, min_position=0.2
    )
    limits = {"max_var": 0.06, "max_cvar": 0.08, "costs": 1e-4, "benchmark": RETURNS[NAMES[3]]}
    expected = vl.maximize_return(RETURNS[NAMES[:3]], constraints=rules, **limits)
    assert answer["weights"] == pytest.approx(expected.weights.to_dict())
    assert answer["mean"] == pytest.approx(expected.objective) and answer["cvar"] <= 0.08 + 1e-9


def test_a_benchmark_in_a_file_of_its_own(solve):
    dated = RETURNS.set_axis(pd.bdate_range("2024", periods=80))
    dated[NAMES[:3]].to_csv("in.csv")
    dated[NAMES[3]].rename("index").to_csv("market.csv")
    answer = json.loads(solve("--benchmark", "market.csv", "--contributions", "--json")[1])
    expected = vl.minimize_cvar(RETURNS[NAMES[:3]], benchmark=RETURNS[NAMES[3]])
    assert answer["cvar"] == pytest.approx(expected.objective)
    assert sum(answer["contributions"].values()) == pytest.approx(expected.objective)


def test_the_rules_that_bind_are_printed_with_their_prices(solve):
    prices = vl.minimize_cvar(RETURNS, constraints=vl.Constraints(upper=0.3)).multipliers
    dearest = prices.drop("budget").idxmax()
    answer = json.loads(solve("--upper", "0.3", "--json")[1])
    assert answer["shadow_prices"] == pytest.approx(prices[prices != 0].to_dict())
    _, out, _ = solve("--upper", "0.3")
    assert f"{prices[dearest]:.4g}" in out and "upper bound of" in out and "\x1b" not in out


def test_a_certificate_is_written_and_verified(solve, capsys):
    assert solve("--minimize", "var", "--certificate", "proof.json")[0] == 0
    assert main(["verify", "proof.json"]) == 0
    out = capsys.readouterr().out
    assert "Proven: the optimum lies in" in out and "\x1b" not in out
    assert main(["verify", "in.csv"]) == 1
