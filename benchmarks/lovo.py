"""The highest return under a VaR limit of 5 % at 0.95:  python benchmarks/lovo.py"""

from functools import partial
from typing import Any

import numpy as np
from common import header, highs_defaults, machine, row, timed

import varlearn as vl
from varlearn.algorithms.birgin.lagrangian import Lagrangian
from varlearn.algorithms.birgin.portfolio import PortfolioProgram
from varlearn.papers import market

RUNS: dict[str, dict[str, Any]] = {
    "auto, 3 s": {"time_limit": 3},
    "auto, 60 s": {},
    "4.1": {"method": "lovo"},
    "5.1": {"method": "per_iteration"},
    "6.1": {"method": "fixed_point"},
    "HiGHS, 60 s": {"method": "milp"},
    "CVaR limit": {"max_var": None, "max_cvar": 0.05},
}

if __name__ == "__main__":
    machine("scipy", "highspy")
    header("gain (%), 1,000 scenarios", *RUNS)
    for n in 500, 1000:
        solve = partial(vl.maximize_return, market.many_assets(n), max_var=0.05)
        with highs_defaults():
            runs = [timed(partial(solve, **options)) for options in RUNS.values()]
        row(f"{n} assets", *(f"{100 * (r.objective or np.nan):.3f} in {s:.1f} s" for s, r in runs))

    header("scenarios x 100 assets", "one evaluation with its gradient (ms)", "per 1,000 scenarios")
    for count in 1000, 10_000, 100_000:
        problem: Any = vl.maximize_return(
            vl.data.factor_model(count, 100), max_var=0.015, time_limit=1e-9
        ).problem
        L = Lagrangian(PortfolioProgram(problem), 1.0, np.zeros(count + 1))
        seconds = timed(partial(L, np.full(100, 0.01)), 101)[0]
        row(f"{count:,}", 1000 * seconds, 1e6 * seconds / count)
