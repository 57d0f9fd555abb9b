"""Minimum VaR against HiGHS on the big-M model:  python benchmarks/minvar.py [--returns FILE] [--cap S]

With a file, each problem is its last rows and first columns. Without, it is a factor model.
--release FOLDER   also time the varlearn in that folder, such as a checkout of the last release
--long S           instead, the gap that is left on long tails after S seconds
--proof            instead, the whole proof for 500 scenarios of 10 assets
--certificates     instead, the time to make and to check a certificate
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from common import header, highs_defaults, machine, row, timed

import varlearn as vl
from varlearn.certificates import checker
from varlearn.papers import pang

SIZES = [(100, 10, 0.95), (1000, 8, 0.99), (500, 28, 0.99), (1000, 28, 0.99), (250, 10, 0.95)]
SIZES += [(500, 5, 0.95), (1000, 4, 0.95)]
REPEATS = 3  # of each run of ours, and of the release's; the median counts
IN_A_RELEASE = """
import pickle, statistics, sys, time, varlearn as vl
returns, level, repeats = pickle.load(sys.stdin.buffer)
for method in "auto", "milp", "smoothing":
    vl.minimize_var(returns[:40, :3], method=method)
times = []
for _ in range(repeats):
    began = time.perf_counter(), time.process_time()
    assert vl.minimize_var(returns, level, time_limit=600).status == "optimal"
    times.append((time.perf_counter() - began[0], time.process_time() - began[1]))
print(*statistics.median_low(times))
"""


def in_release(folder: str | None, returns: Any, level: float, repeats: int) -> list[float]:
    """The seconds on the clock and of the processor, for the varlearn in this folder."""
    if folder is None:
        return [float("nan")] * 2
    given = pickle.dumps((returns.to_numpy(), level, repeats))
    printed = subprocess.check_output([sys.executable, "-c", IN_A_RELEASE], input=given, cwd=folder)
    return [float(word) for word in printed.split()]


def outcome(seconds: float, result: Any) -> str:
    gap = f", gap {result.gap:.1%}" if result.status == "limit" and result.gap else ""
    return f"{seconds:.3g} s{gap}"


def compare(returns: Any, cap: float, release: str | None) -> None:
    names = "auto", "MILP", "ratio", "release", "its ratio", "`ovo` ends above"
    header("scenarios x assets, level", "least VaR", *names)
    ratios = []
    old_ratios = []
    for count, n, level in SIZES:
        solve = partial(vl.minimize_var, returns.iloc[-count:, :n], level)
        ours, best = timed(solve, REPEATS)
        old, _ = in_release(release, returns.iloc[-count:, :n], level, REPEATS)
        with highs_defaults():
            theirs, peer = timed(partial(solve, method="milp", time_limit=cap))
        local: Any = solve(method="ovo")
        ratios.append(theirs / ours)
        old_ratios.append(theirs / old)
        times = outcome(ours, best), outcome(theirs, peer), ratios[-1], f"{old:.3g} s", theirs / old
        row(
            f"{count} x {n}, {level}",
            f"{best.objective:.8f}",
            *times,
            f"{local.objective / best.objective - 1:.1%}",
        )
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.1f}")
    if release:
        print(f"For the release: {geometric_mean(old_ratios):.1f}")


def long_proof(returns: Any, release: str | None) -> None:
    """At level 0.95."""
    header("500 x 10", "seconds", "of the processor")
    returns = returns.iloc[-500:, :10]
    row("release", *in_release(release, returns, 0.95, repeats=1))
    for name, threads in ("all cores", ""), ("one thread", "1"):
        os.environ["VARLEARN_THREADS"] = threads
        began = time.process_time()
        seconds, result = timed(partial(vl.minimize_var, returns, time_limit=600))
        row(f"{name}, {result.status}", seconds, time.process_time() - began)


def certificates(returns: Any) -> None:
    """The check is that of a fresh Python, and includes its start."""
    header("problem", "solve (s)", "make (s)", "check (s)", "gap", "nodes", "subsystems", "kB")
    problems: dict[str, Any] = {
        "VaR, Pang and Leyffer's example": pang.solve,
        "CVaR, {} x {}".format(*returns.shape): partial(vl.minimize_cvar, returns),
    }
    for count, n, level in SIZES:
        solve = partial(vl.minimize_var, returns.iloc[-count:, :n], level)
        problems[f"VaR, {count} x {n}, {level}"] = solve
    for name, solve in problems.items():
        solving, result = timed(solve)
        try:
            making, certificate = timed(result.certificate)
        except vl.InputError:
            row(name, solving, "over 60", *[""] * 5)
            continue
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "proof.json")
            certificate.save(path)
            command = [sys.executable, "-I", checker.__file__, str(path)]
            checking, _ = timed(partial(subprocess.check_output, command))
            sizes = [len(certificate.data["proof"].get(key, ())) for key in ("tree", "subsystems")]
            gap = f"{certificate.gap:.0e}"
            row(name, solving, making, checking, gap, *sizes, path.stat().st_size // 1000)


def long_tails(returns: Any, seconds: float) -> None:
    """Level 0.95 on the last rows and first columns, against the MILP with the same time."""
    header("scenarios x assets", "VaR", "gap at 1 s", f"at {seconds:g} s", "MILP's VaR", "its gap")
    for count, n in dict.fromkeys([(500, 10), (500, 20), (500, returns.shape[1]), returns.shape]):
        solve = partial(vl.minimize_var, returns.iloc[-count:, :n], time_limit=seconds)
        ours: Any = solve()
        early = [entry for entry in ours.trace.entries if entry.seconds <= 1][-1]
        with highs_defaults():
            peer: Any = solve(method="milp")
        gaps = ours.problem.gap(early.best, early.bound), ours.gap, peer.gap
        first, last, theirs = (f"{gap:.1%}" for gap in gaps)
        row(f"{count} x {n}", f"{ours.objective:.7f}", first, last, f"{peer.objective:.7f}", theirs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--returns", help="at least 1,000 rows of 28 assets")
    parser.add_argument("--cap", type=float, default=120, help="seconds for the MILP")
    parser.add_argument("--long", type=float, help="instead, give long tails this many seconds")
    parser.add_argument("--release", metavar="FOLDER")
    parser.add_argument("--proof", action="store_true")
    parser.add_argument("--certificates", action="store_true")
    options = parser.parse_args()
    machine("highspy")
    table = vl.data.factor_model(1000, 28)
    if options.returns:
        table = vl.read_returns(options.returns)
    for method in "auto", "milp", "smoothing":  # so that no time includes an import
        vl.minimize_var(table.iloc[:40, :3], method=method)
    if options.long:
        long_tails(table, options.long)
    elif options.proof:
        long_proof(table, options.release)
    elif options.certificates:
        certificates(table)
    else:
        compare(table, options.cap, options.release)
