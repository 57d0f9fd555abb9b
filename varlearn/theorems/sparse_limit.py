"""The limit of a regularization run, as far as its last iterates show it."""

import numpy as np

from varlearn.algorithms.branda.reformulation import SparseProblem
from varlearn.algorithms.branda.risk import MomentProblem
from varlearn.algorithms.branda.stationarity import MET, NEAR, cc_mfcq, s_stationary, zeros_of
from varlearn.algorithms.branda.steps import RegularizationStep
from varlearn.core.result import Result
from varlearn.theorems.report import Finding, against, steps_of

__all__: list[str] = []  # it serves the checks; a lesson imports nothing from here

SOLVED = 1e-3  # ten times the tolerance of NLP(t)
CLEARLY = 100  # a pair is decided if one of x_i and y_i is so many times the other
# Where a constraint only touches the zeros' plane, what is left of the gradients falls like the
# root of t, and the multipliers rise so. Elsewhere both settle. We draw the line at the fourth root.
POWER = 0.25
SUSPICIOUS = 1e-2  # so little left of the gradients may be on its way to 0
NO_TREND = "The run does not show where its multipliers are heading. Use the default t and shrink."
EARLIER = 50  # the trend is measured from the last t that was at least so many times as large


class Limit:
    """The last solution of NLP(t), in the solver's units. A y_i that goes to 0 with t is set to 0."""

    def __init__(self, result: Result) -> None:
        steps = steps_of(result, RegularizationStep, "scholtes")
        self.last = steps[-1]
        self.base = self.last.program.base
        assert isinstance(self.base.problem, MomentProblem | SparseProblem)
        self.problem = self.base.problem
        self.x = self.last.x / self.base.size
        self.is_off = self.last.y > np.maximum(np.abs(self.x), NEAR)
        self.y = np.where(self.is_off, self.last.y, 0)

        # An earlier step shows a trend only if it is on the way to the same point.
        self.earlier = None
        for step in steps[:-1]:
            is_close = np.all(np.abs(step.x - self.last.x) <= 0.05 * self.base.size)
            if is_close and step.t >= EARLIER * self.last.t:
                self.earlier = step

    @property
    def is_decided(self) -> bool:
        """Whether it is plain, for each pair whose product is not 0, which of the two goes to 0."""
        smaller = np.minimum(np.abs(self.x), self.last.y)
        larger = np.maximum(np.abs(self.x), self.last.y)
        return bool(np.all((smaller <= NEAR / 100) | (CLEARLY * smaller <= larger)))

    def _trend(self) -> float:
        """The factor by which a quantity may have changed since the earlier step, if it settles."""
        assert self.earlier is not None
        return float((self.earlier.t / self.last.t) ** POWER)

    def feasible(self) -> Finding:
        """Whether the run ends at a feasible point of (3)."""
        program = self.last.program
        violation = max(
            program.violation(np.concatenate([self.x, self.last.y])), self.last.residual
        )
        return Finding("feasible for (3)", violation <= NEAR, f"off by {against(violation, NEAR)}")

    def qualified(self) -> Finding:
        """CC-MFCQ at the limit, which the last iterate can just miss being a failure of."""
        zeros = zeros_of(self.problem, self.last.x) | self.is_off
        now = cc_mfcq(self.problem, self.last.x, zeros).residual
        evidence = f"the active gradients and the zeros cancel at best to {against(now, MET)}"
        if now <= MET:
            return Finding("CC-MFCQ", False, "the active gradients and the zeros are dependent")
        if self.earlier is not None and now < 0.1:
            before = cc_mfcq(self.problem, self.earlier.x, zeros).residual
            if before > self._trend() * now and self._growth() is not None:
                return Finding(
                    "CC-MFCQ", False, f"{evidence}, but that falls with t: it was {before:.1e}"
                )
        has_a_trend = self.earlier is not None and self.last.residual <= 2 * self.last.t
        if now < SUSPICIOUS and not has_a_trend:
            return Finding("CC-MFCQ", None, f"{evidence}, which may be on its way to 0")
        return Finding("CC-MFCQ", True, evidence)

    def doubt(self) -> str:
        """Why the run cannot settle what its limit is like, if it cannot."""
        return NO_TREND if self.qualified().true is None else ""

    def _growth(self) -> tuple[float, float] | None:
        """The largest multiplier of x's own constraints, earlier and now, if it grows without end."""
        if self.earlier is None:
            return None
        own = self.last.program.own
        before = np.abs(self.earlier.multipliers[:own]).max(initial=0)
        now = np.abs(self.last.multipliers[:own]).max(initial=0)
        if now > self._trend() * max(before, 1):
            return float(before), float(now)
        return None

    def strong(self) -> Finding:
        """S-stationarity of the limit. It needs multipliers that stay bounded."""
        feasible = self.feasible()
        if not feasible.true:
            return Finding("S-stationary", False, f"it is not feasible, but {feasible.evidence}")
        growth = self._growth()
        if growth is not None:
            evidence = f"a multiplier grows as t falls: from {growth[0]:.3g} to {growth[1]:.3g}"
            return Finding("S-stationary", False, evidence)
        if self.doubt():
            return Finding("S-stationary", None, "its multipliers may be growing without limit")
        residual = s_stationary(self.problem, self.last.x, self.y).residual
        evidence = f"the share of the gradient that is not cancelled is {against(residual, SOLVED)}"
        return Finding("S-stationary", residual <= SOLVED, evidence)
