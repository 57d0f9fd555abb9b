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
