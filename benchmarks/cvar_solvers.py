"""One solver on one saved problem, in a process of its own:  cvar_solvers.py NAME FOLDER

Each gets arrays and returns weights. Building its model is timed; importing it is not.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from common import timed

LEVEL = 0.95
Solver = Callable[[Any, Any, Any, Any], Any]  # returns, probabilities, and A, b of A x <= b


def ours(tolerance: float = 1e-9) -> Solver:
    import varlearn as vl

    def solve(R: Any, p: Any, A: Any, b: Any) -> Any:
        single = np.count_nonzero(A, axis=1) == 1  # bounds are given as bounds
        linear = (A[~single], b[~single]) if (~single).any() else None
        limits = vl.Constraints(upper=b[single] if single.any() else 1.0, linear=linear)
        result = vl.minimize_cvar(
            R, LEVEL, constraints=limits, probabilities=p, tolerance=tolerance
        )
        assert result.status == "optimal", result
        return result.weights

    return solve


def ours_by_default() -> Solver:
    """Among 20,000 assets, rounding leaves a gap of about 1e-7."""
    return ours(tolerance=1e-6)


def highs() -> Solver:
    """The whole dual LP, which HiGHS solves much faster than the primal."""
    from varlearn.core.highs import LinearProgram

    def solve(R: Any, p: Any, A: Any, b: Any) -> Any:
        (count, n), free = R.shape, np.full(len(b) + 1, np.inf)
        top = np.hstack([R.T / np.abs(R[:500]).mean(), np.ones((n, 1)), -A.T])
        matrix = np.vstack([top, np.r_[np.ones(count), np.zeros(len(free))]])
        rows = np.r_[np.full(n, -np.inf), 1], np.r_[np.zeros(n), 1]
        columns = np.r_[np.zeros(count), -np.inf, 0 * b], np.r_[p / (1 - LEVEL), free]
        default = {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7}
        program = LinearProgram(np.r_[np.zeros(count), -1, b], matrix, rows, columns, **default)
        return -program.solve().row_duals[:n]

    return solve


def clarabel() -> Solver:
    import cvxpy as cp

    def solve(R: Any, p: Any, A: Any, b: Any) -> Any:
        x, z = cp.Variable(R.shape[1], nonneg=True), cp.Variable()
        risk = z + p @ cp.pos(-R @ x - z) / (1 - LEVEL)
        rules = [cp.sum(x) == 1] + ([A @ x <= b] if len(b) else [])
        cp.Problem(cp.Minimize(risk), rules).solve(solver="CLARABEL")
        return x.value

    return solve


def skfolio() -> Solver:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk
    from skfolio.prior import BasePrior, ReturnDistribution

    class Weighted(BasePrior):
        def __init__(self, p: Any = None) -> None:
            self.p = p

        def fit(self, X: Any, y: Any = None, **_: Any) -> Any:
            X = np.asarray(X)
            moments = self.p @ X, np.cov(X.T)
            self.return_distribution_ = ReturnDistribution(*moments, X, sample_weight=self.p)
            return self

    def solve(R: Any, p: Any, A: Any, b: Any) -> Any:
        more = {"left_inequality": A, "right_inequality": b} if len(b) else {}
        more |= {"prior_estimator": Weighted(p)} if np.ptp(p) else {}
        return MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=LEVEL, **more).fit(R).weights_

    return solve


def fortitudo() -> Solver:
    import fortitudo.tech as ft

    def solve(R: Any, p: Any, A: Any, b: Any) -> Any:
        G = np.vstack([-np.eye(R.shape[1]), A])
        h = np.r_[np.zeros(R.shape[1]), b]
        model = ft.MeanCVaR(R, G, h, p=p[:, None], alpha=LEVEL, options={"demean": False})
        return model.efficient_portfolio()

    return solve


def memory(field: str) -> float:
    """This process's resident (VmRSS) or peak (VmHWM) memory in MB. Linux only."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


if __name__ == "__main__":
    solver, folder = globals()[sys.argv[1]](), Path(sys.argv[2])
    arrays = [np.load(folder / f"{name}.npy") for name in "RpAb"]
    before = memory("VmRSS")
    seconds, weights = timed(lambda: solver(*arrays))
    extra = memory("VmHWM") - before
    if seconds < 2:  # a short run is noisy, whichever solver it is
        seconds = timed(lambda: solver(*arrays), 3)[0]
    print(json.dumps([seconds, extra, np.ravel(weights).tolist()]))
