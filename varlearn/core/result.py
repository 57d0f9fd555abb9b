"""The outcome of a run, and how it prints."""

import html
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeAlias

import pandas as pd

from varlearn.core.problem import Problem
from varlearn.core.trace import Trace
from varlearn.core.verdict import Verdict

if TYPE_CHECKING:
    from varlearn.certificates.certificate import Certificate

Status: TypeAlias = Literal["optimal", "stationary", "limit", "interrupted"]
SHOWN = 15  # holdings in a printed result


@dataclass(frozen=True, eq=False)
class Result:
    """The best portfolio found, what is proven about it, and every step on the way.

    Each optimizer returns one. It prints as a summary with the largest holdings.

    Attributes
    ----------
    weights : Series or None
        The best feasible point, by asset or variable. None if the run found none.
    objective : float or None
        Its value, recomputed from `weights` on all scenarios. None if they are None.
    bound : float or None
        A proven limit on the best value that any allowed point has. None if there is no proof.
    gap : float or None
        The relative distance from `objective` to `bound`. None unless there are both.
    status : str
        "optimal" only if `bound` proves it. "stationary" if `weights` passed the test in `verdict`,
        "limit" if the run ended short of that, and "interrupted" after Ctrl-C.
    message : str
        Why the run ended, in words.
    trace : Trace
        The steps, as a sequence. Its `to_frame` gives them as a table.
    method : str
        The method's name.
    problem : Problem
        The problem as it was solved, after the input was checked.
    algorithm : str
        The function that ran, such as "varlearn.fast.cvar.band.band". It tells what "auto" chose.
    evaluations : dict
        How often each of the caller's functions was called, by the method and by all checks.
    verdict : Verdict or None
        The test of `weights` at the end of a local method. `varlearn.stationarity` tests any point.
    met_stopping_rule : bool
        Whether the method itself took its last point for stationary, rightly or not.
    multipliers : Series or None
        By the constraint's name, bounds included, in the caller's units. That of an inequality is the
        rate at which the optimum improves as it is loosened. For a portfolio these are the shadow prices.
        None unless `weights` is stationary.
    """

    weights: pd.Series | None
    objective: float | None
    bound: float | None
    gap: float | None
    status: Status
    message: str
    trace: Trace
    method: str
    problem: Problem
    algorithm: str = ""
    evaluations: dict[str, int] = field(default_factory=dict)
    verdict: Verdict | None = None
    met_stopping_rule: bool = False

    # These two are worked out on request, by parts of the package that build on this one.
    @cached_property
    def multipliers(self) -> pd.Series | None:
        from varlearn.shadow_prices import multipliers_of

        return multipliers_of(self)

    def certificate(self, time_limit: float | None = 60) -> "Certificate":
        """A proof of optimality that anyone can check, in exact arithmetic.

        Parameters
        ----------
        time_limit : float, optional
            In seconds. For a VaR, a tree of infeasible subsystems is grown, which can take long.

        Returns
        -------
        Certificate
            It prints what is proven. Its `save` writes the file that `varlearn verify` checks.

        Raises
        ------
        InputError
            If the result is not optimal, its kind of problem has no certificate, or time runs out.

        Examples
        --------
        >>> import varlearn as vl
        >>> result = vl.minimize_cvar([[0.02, -0.01], [-0.02, 0.03]], level=0.5)
        >>> str(result.certificate()).splitlines()[-1]
        'Proven: the optimum lies in [-0.005, -0.005].'
        """
        from varlearn.certificates.certificate import certificate_of

        return certificate_of(self, time_limit)

    def _summary(self) -> dict[str, str]:
        gap = "below 1e-9" if self.gap is not None and self.gap < 1e-9 else _number(self.gap, 2)
        return {
            "status": self.status,
            self.problem.quantity: self._amount(self.objective),
            "proven bound": self._amount(self.bound),
            "relative gap": gap,
            "method": f"{self.method}, {self._steps()}",
        }

    def _amount(self, value: float | None) -> str:
        """The number that a program gets, and the percent that the pictures show."""
        if value is None or not self.problem.in_percent:
            return _number(value, 7)
        return f"{_number(value, 7)} ({_number(100 * value, 4)} %)"

    def _steps(self) -> str:
        """Steps are numbered from 0, as on the explorer's slider."""
        trace = self.trace
        if trace.total < 2:
            return repr(trace)
        text = f"steps 0 to {trace.total - 1:,}"
        if len(trace) < trace.total:
            text += f", of which {len(trace):,} are kept"
        return text

    def _heading(self) -> tuple[str, str]:
        return ("variable", "value") if self.problem.region.budget is None else ("asset", "weight")

    def _holdings(self) -> list[tuple[str, str]]:
        if self.weights is None:
            return []
        if self.problem.region.budget is None and len(self.weights) <= SHOWN:
            return [(str(name), f"{round(x, 4) + 0.0:,.4f}") for name, x in self.weights.items()]
        held = [(str(name), weight) for name, weight in self.weights.items() if weight != 0]
        held.sort(key=lambda pair: -round(abs(pair[1]), 9))
        rows = [(name, f"{weight:,.4f}") for name, weight in held[:SHOWN]]
        rest = held[SHOWN:]
        if rest:
            rows.append((f"{len(rest)} more", f"{sum(weight for _, weight in rest):,.4f}"))
        unused = len(self.weights) - len(held)
        if unused:
            rows.append((f"{unused} not held", "0"))
        return rows

    def __repr__(self) -> str:
        rows = [*self._summary().items(), ("", ""), self._heading(), *self._holdings()]
        width = max(len(name) for name, _ in rows)
        return "\n".join([self.message, *(f"{a:<{width}}  {b}".rstrip() for a, b in rows)])

    def _repr_html_(self) -> str:
        def table(rows: list[tuple[str, str]]) -> str:
            cells = (f"<tr><th>{as_html(a)}</th><td>{as_html(b)}</td></tr>" for a, b in rows)
            return f"<table style='margin:0'>{''.join(cells)}</table>"

        tables = table([*self._summary().items()]) + table([self._heading(), *self._holdings()])
        row = "display:flex;gap:3em;align-items:start"
        return f"<p>{as_html(self.message)}</p><div style='{row}'>{tables}</div>"


def as_html(text: object) -> str:
    """Text that stays text: no tags, and no pair of marks that MathJax would typeset."""
    escaped = html.escape(str(text))
    for mark in "$\\":
        escaped = escaped.replace(mark, f"<span>{mark}</span>")
    return escaped


def _number(value: float | None, digits: int) -> str:
    return "none" if value is None else f"{value + 0.0:.{digits}g}"
