"""Whether a point is stationary, from the problem and the point alone. No solver is believed.

Each comparison is between two amounts in the same unit. So multiplying the objective, a constraint
or a variable by a constant changes no answer.

    feasible, active   linearization.py    a constraint is met, or reaches its limit, near x
    stationary         multipliers.py      near x, some multipliers cancel the objective's gradient
    LICQ, MFCQ, CPLD   qualifications.py
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.errors import Undefined, listing
from varlearn.core.linearization import OF_TYPICAL, STRICTER, Linearization
from varlearn.core.multipliers import Fit, best_fit
from varlearn.core.nlp import NLP
from varlearn.core.qualifications import Qualification, qualifications
from varlearn.core.quantities import name_of

TOLERANCE = 1e-5
NOISY = "differences cannot measure its slopes, as happens with noise, a kink or a very sharp bend"


class Verdict:
    """What is true of one point. It prints as a summary.

    Attributes
    ----------
    feasible, stationary : bool
        Both to the tolerance. A stationary point is feasible.
    kind : str
        What "stationary" means for this problem, such as "a KKT point" or "S-stationary".
    active : list
        The names of the constraints and bounds that hold with equality.
    multipliers : Series
        Those that fit best, by name and in the caller's units. That of an inequality is at least 0.
    residual : float
        What they leave of the gradient, beside the terms that cancel in it, in the worst variable.
    qualifications : dict
        For "LICQ", "MFCQ" and "CPLD": whether it `holds`, and the `evidence`. At an infeasible
        point they are a guess about the nearest feasible one.
    """

    def __init__(self, nlp: NLP, x: Vector, tolerance: float = TOLERANCE) -> None:
        with clock.unhurried():
            at, fit, reason = _best_trial(nlp, x, tolerance)
        self.kind = nlp.kind
        self.tolerance = tolerance * fit.reach
        self.feasible = not at.is_broken.any()
        self.active = list(compress(at.names, at.is_active))
        self.multipliers = pd.Series(fit.multipliers + 0.0, at.names, float, "multiplier")
        self.residual = float(fit.residuals.max())
        self.reason = reason
        self.stationary = not self.reason
        self._at = at

    @cached_property
    def qualifications(self) -> dict[str, Qualification]:
        return qualifications(self._at)

    def __bool__(self) -> bool:
        return self.stationary

    def __repr__(self) -> str:
        first = f"The point is {self.kind}, to a relative tolerance of {self.tolerance:g}."
        if not self.stationary:
            first = f"The point is not {self.kind}: {self.reason}."
        lines = [first, f"Active constraints: {len(self.active) or 'none'}"]
        lines += [f"  {name}: multiplier {y:.6g}" for name, y in self.multipliers.items() if y]
        for name, (holds, evidence) in self.qualifications.items() if self.feasible else ():
            answer = "is undecided" if holds is None else "holds" if holds else "fails"
            lines.append(f"{name} {answer}: {evidence}")
        return "\n".join(lines)


class Trial(NamedTuple):
    """The test of one point, with one choice of lengths."""

    at: Linearization
    fit: Fit
    reason: str  # why the point is not stationary, as a clause; empty if it is


def _best_trial(nlp: NLP, x: Vector, tolerance: float) -> Trial:
    """A variable that is tiny beside its start either stands for 0, or must be right at its own size."""
    has_vanished = (x != 0) & (np.abs(x) <= tolerance * OF_TYPICAL * nlp.typical)
    if nlp.region.budget or not has_vanished.any():
        return _trial(nlp, x, tolerance)
    zeros = np.zeros(len(x)).clip(nlp.region.lower, nlp.region.upper)
    can_be_zero = False
    with suppress(Undefined):
        trial = _trial(nlp, np.where(has_vanished, zeros, x), tolerance)
        if not trial.reason:
            return trial
        can_be_zero = not trial.at.is_broken.any()
    trial = _trial(nlp, x, tolerance)
    if can_be_zero or trial.at.is_broken.any():
        return trial

    # The constraints need these small values, so their qualifications are judged at that size.
    own_sizes = np.where(has_vanished, np.abs(x), nlp.typical)
    return trial._replace(at=Linearization(replace(nlp, typical=own_sizes), x, tolerance))


def _trial(nlp: NLP, x: Vector, tolerance: float) -> Trial:
    at = Linearization(nlp, x, tolerance)
    fit = best_fit(at)
    residual = fit.residuals.max()
    reason = ""
    if np.any(nlp.zeros & (np.abs(x) > STRICTER * at.near)):
        reason = f"it {nlp.if_nonzero}"
    elif at.is_broken.any():
        reason = f"it breaks {listing(compress(at.names, at.is_broken), 3)}"
    elif at.is_lost_in_rounding:
        reason = "rounding hides its slopes, since the objective is huge beside its changes"
    elif at.is_noisy or at.has_a_corner:
        reason = NOISY
    elif residual > tolerance:
        name = name_of(nlp.variables[fit.residuals.argmax()])
        reason = f"a slope is left along variable {name} (residual {residual:.1g})"
    return Trial(at, fit, reason)
