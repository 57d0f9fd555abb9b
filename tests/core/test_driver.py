import os
import pickle
import signal
import sys
import threading
import time
from itertools import count, islice

import numpy as np
import pytest

import varlearn as vl
from varlearn.core import progress
from varlearn.core.highs import LinearProgram
from varlearn.core.steps import Start, start_at
from varlearn.core.trace import Trace
from varlearn.fast.cvar.band import band

RETURNS = vl.data.factor_model(300, 4)


def test_ctrl_c_between_steps_keeps_the_best_so_far():
    def interrupted(problem):
        yield from islice(band(problem), 3)
        raise KeyboardInterrupt

    result = vl.minimize_cvar(RETURNS, method=interrupted)
    assert (result.status, len(result.trace)) == ("interrupted", 3)
    assert result.objective == pytest.approx(min(step.value for step in result.trace))
    assert result.bound < vl.minimize_cvar(RETURNS).objective < result.objective


def test_the_shortest_time_limit_still_gives_a_portfolio():
    result = vl.minimize_cvar(RETURNS, time_limit=1e-9)
    assert result.status == "limit" and result.weights.sum() == pytest.approx(1)


def test_the_time_limit_reaches_into_a_long_solve():
    result = vl.minimize_cvar(vl.data.factor_model(30_000, 30), method="lp", time_limit=1)
    assert result.status == "limit" and len(result.trace) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_reaches_into_a_long_solve():
    rng = np.random.default_rng(0)
    program = LinearProgram(rng.random(1500), rng.normal(size=(1000, 1500)), (0, 1), (-1, 1))
    before = signal.getsignal(signal.SIGINT)
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        program.solve()
    assert program.highs.getModelStatus().name == "kInterrupt"
    assert signal.getsignal(signal.SIGINT) is before


def test_optimal_needs_a_bound():
    best = vl.minimize_cvar(RETURNS)

    def claims(problem, bound):
        yield Start(best.weights.to_numpy(), best.objective, bound, problem)

    assert vl.minimize_cvar(RETURNS, method=claims, bound=None).status == "stationary"
    near = best.objective * (1 - 1e-4)
    assert vl.minimize_cvar(RETURNS, method=claims, bound=near).status == "stationary"
    assert vl.minimize_cvar(RETURNS, method=claims, bound=near, tolerance=1e-3).status == "optimal"
    with pytest.raises(RuntimeError, match="gave the bound"):
        vl.minimize_cvar(RETURNS, method=claims, bound=2 * best.objective)


def test_the_objective_is_recomputed():
    def boasts(problem):
        yield Start(problem.region.center(), -1.0, None, problem)

    result = vl.minimize_cvar(RETURNS, method=boasts)
    assert result.objective == pytest.approx(vl.conditional_value_at_risk(-RETURNS.mean(axis=1)))


def test_a_long_trace_is_bounded_and_says_so():
    def long(problem):
        x = problem.region.center()
        yield from islice((Start(x, 1 / k, None, problem) for k in count(1)), 54_321)

    trace = vl.minimize_cvar(RETURNS, method=long).trace
    numbers = trace.to_frame().index
    assert len(trace) <= 2 * Trace.HEAD and "54,321 steps, of which" in repr(trace)
    assert numbers[: Trace.HEAD].tolist() == list(range(Trace.HEAD)) and numbers[-1] == 54_320
    assert len(set(np.diff(numbers[Trace.HEAD : -1]))) == 1


def test_progress_shows_only_for_long_work(monkeypatch, capsys):
    def slow(problem):
        yield start_at(problem, problem.region.center())
        time.sleep(0.4)

    monkeypatch.delenv("VARLEARN_STATIC")
    monkeypatch.setattr(progress, "DELAY", 600)
    vl.minimize_cvar(RETURNS, method=slow)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "DELAY", 0.1)
    vl.minimize_cvar(RETURNS, method=slow)
    assert "slow: step 1, best" in capsys.readouterr().err
    vl.grid(lambda k: {"cvar": vl.minimize_cvar(RETURNS, method=slow).objective}, {"k": [1]})
    assert "0 of 1 rows; slow: step 1" in capsys.readouterr().err


def test_a_result_prints_and_pickles():
    result = vl.minimize_cvar(
        RETURNS.rename(columns={"share 1": "<b>$x$</b>"}), constraints=vl.Constraints(0.1)
    )
    assert "<b>$x$</b>" in repr(result) and "optimal" in repr(result)
    assert "<b>" not in result._repr_html_() and "$x$" not in result._repr_html_()
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "LP"}, "Did you mean 'lp'"),
        ({"strat": None}, "Did you mean 'start'"),
        ({"time_limit": -1}, "time_limit"),
        ({"constraints": {"upper": 0.5}}, "Constraints"),
        ({"tail_weights": lambda losses, p, level: losses}, "add up to 1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(vl.InputError, match=message):
        vl.minimize_cvar(RETURNS, **arguments)
