"""In a browser's Python, such as Pyodide, `Thread.start` raises a RuntimeError."""

import threading

import joblib
import pytest

import varlearn as vl

RETURNS = vl.data.factor_model(60, 3)
SOLVES = {
    "least CVaR": lambda: vl.minimize_cvar(RETURNS, 0.9),
    "least VaR": lambda: vl.minimize_var(RETURNS, 0.9),
    "CVaR limit": lambda: vl.maximize_return(RETURNS, 0.9, max_cvar=0.5),
    "VaR limit": lambda: vl.maximize_return(RETURNS, 0.9, max_var=0.5),
    "few assets": lambda: vl.minimize_sparse_risk(RETURNS.mean(), RETURNS.cov(), 2),
}


@pytest.fixture(autouse=True)
def no_threads(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)


@pytest.mark.parametrize("name", SOLVES)
def test_a_solve(name):
    assert SOLVES[name]().status == "optimal"


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
def test_a_parallel_grid_runs_row_by_row(backend):
    with joblib.parallel_config(backend=backend):
        table = vl.grid(lambda a: {"square": a * a}, {"a": [2, 3]}, jobs=2)
    assert table["square"].tolist() == [4, 9]


def test_a_backtest():
    test = vl.backtest(RETURNS, lambda past: vl.minimize_cvar(past, 0.9).weights, window=50)
    assert len(test.periods) == 10


@pytest.mark.parametrize("name", ["run.html", "run.gif"])
@pytest.mark.slow
def test_a_replay(name, tmp_path):
    vl.explore(vl.minimize_cvar(RETURNS, 0.9)).save(tmp_path / name)
    assert (tmp_path / name).stat().st_size > 10_000
