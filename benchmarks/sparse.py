"""Sparse portfolios against SCIP:  python benchmarks/sparse.py [FOLDER]

FOLDER holds pard400_e.txt, .mat and .bds, and the OR-Library's port1.txt and port2.txt.
"""

import sys
from functools import partial
from pathlib import Path
from typing import Any

from common import header, machine, row, timed

import varlearn as vl
from varlearn.papers import branda


def outcome(instance: Any, count: int, level: float, **options: Any) -> str:
    mean, covariance, upper = instance
    solve = partial(vl.minimize_sparse_risk, level=level, constraints=vl.Constraints(upper=upper))
    result: Any
    seconds, result = timed(partial(solve, mean, covariance, count, **options))
    if result.objective is None:
        return f"nothing in {seconds:.3g} s"
    gap = f", gap {result.gap:.0%}" if result.status == "limit" and result.gap else ""
    return f"{result.objective:.6g} in {seconds:.3g} s{gap}"


if __name__ == "__main__":
    machine("scipy", "pyscipopt")
    header("generated, 5 seeds", "proven", "slowest (s)")
    for n in 200, 300, 400:
        runs = [
            timed(partial(branda.solve, vl.data.diagonal_instance(n, seed=k))) for k in range(5)
        ]
        row(f"{n} assets", sum(r.status == "optimal" for _, r in runs), max(s for s, _ in runs))
    if len(sys.argv) > 1:
        names = "pard400_e", "port1", "port2"
        files = {name: vl.data.read_instance(Path(sys.argv[1], f"{name}.txt")) for name in names}
        runs = [
            timed(partial(branda.solve, files["pard400_e"], *column)) for column in branda.COLUMNS
        ]
        row(
            "pard400_e, 12 columns",
            sum(r.status == "optimal" for _, r in runs),
            max(s for s, _ in runs),
        )
        header("VaR", "auto", "SCIP", "Scholtes, y = 1", "Scholtes, y = 0")
        cases = [("pard400_e", 10, 0.9), *((name, k, 0.95) for name in names[1:] for k in (5, 10))]
        ways: Any = [{}, {"method": "scip"}, {"method": "scholtes"}, {"method": "scholtes", "y": 0}]
        for name, count, level in cases:
            row(
                f"{name}, {count} assets, {level}",
                *(outcome(files[name], count, level, **way) for way in ways),
            )
