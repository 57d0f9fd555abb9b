"""What a theorem check reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from varlearn.core.arrays import ByAsset, Matrix, Vector
from varlearn.core.errors import InputError, warn
from varlearn.core.inputs import aligned
from varlearn.core.problem import Problem
from varlearn.core.result import Result
from varlearn.core.steps import Step
from varlearn.core.table_problem import ScenarioProblem
from varlearn.mandates.problems import UnderMandate
from varlearn.theorems.own_runs import as_ours, is_own

__all__: list[str] = []  # it serves the checks; a lesson imports nothing from here

PRINTED_DIGITS = 1e-3  # a point that was copied from a table may be off by this much
P = TypeVar("P", bound=Problem)
S = TypeVar("S", bound=Step)


class Finding(NamedTuple):
    """One claim, whether it is true here (None if it cannot be tested), and the numbers."""

    claim: str
    true: bool | np.bool_ | None
    evidence: str


@dataclass(frozen=True)
class Report:
    """The assumptions and the conclusions of one theorem, tested on one example.

    A theorem about a limit can be beyond a finite run. Then `instead` says what to run in its place.
    """

    theorem: str
    assumptions: Sequence[Finding]
    conclusions: Sequence[Finding]
    instead: str = ""

    @property
    def verdict(self) -> Literal["holds", "fails", "does not apply", "inconclusive"]:
        """A theorem says nothing where an assumption is broken, whatever the conclusion does."""
        if any(map(_is_false, self.assumptions)):
            return "does not apply"
        if any(map(_is_false, self.conclusions)):
            return "fails"
        if self.instead:
            return "inconclusive"
        if all(finding.true is None for finding in self.conclusions):
            return "does not apply"
        return "holds"

    def on_an_own_run(self) -> "Report":
        """A step that breaks the proof is none of the paper's algorithm. So it refutes nothing."""
        broken = [
            finding._replace(claim=f"as in the paper's algorithm, {finding.claim}")
            for finding in filter(_is_false, self.conclusions)
        ]
        others = [finding for finding in self.conclusions if not _is_false(finding)]
        return Report(self.theorem, [*self.assumptions, *broken], others, self.instead)

    def __repr__(self) -> str:
        lines = [f"{self.theorem}: {self.verdict}"]
        for kind, findings in ("assumes", self.assumptions), ("claims", self.conclusions):
            for claim, true, evidence in findings:
                mark = "untested" if true is None else "yes" if true else "NO"
                lines.append(f"  {kind:<7} {f'[{mark}]':<5} {claim}: {evidence}")
        last = {
            "fails": "One example can refute a claim, if rounding is not to blame.",
            "inconclusive": self.instead,
        }
        lines.append(last.get(self.verdict, "This is evidence from one example, and no proof."))
        return "\n".join(lines)


def _is_false(finding: Finding) -> bool:
    return finding.true is not None and not finding.true


def against(number: float, tolerance: float) -> str:
    """Evidence: a measured number, and the tolerance that it is held to."""
    return f"{number + 0.0:.1e} (tolerance {tolerance:.0e})"


def problem_of(subject: object, kind: type[P]) -> P:
    """The problem of a result, the problem itself, or minimum CVaR on a table of returns."""
    problem = subject.problem if isinstance(subject, Result) else subject
    if not isinstance(problem, Problem) and issubclass(ScenarioProblem, kind):
        problem = ScenarioProblem.build(subject)
    if not isinstance(problem, kind):
        given = type(problem).__name__
        raise InputError(f"This check needs a {kind.__name__} or its result, not a {given}.")
    refuse_a_mandate(problem)
    return problem


def refuse_a_mandate(problem: Problem) -> None:
    has_two_limits = isinstance(problem, ScenarioProblem) and None not in problem.limits
    if isinstance(problem, UnderMandate) or has_two_limits:
        raise InputError(
            "The checks are for the papers' problems, which have no turnover, gross, positions, "
            "costs of selling or second limit. Solve the problem without those."
        )


def point_of(subject: object, problem: Problem, x: ByAsset | None) -> Vector:
    """The caller's point, or else a result's portfolio, or else equal weights."""
    x = subject.weights if x is None and isinstance(subject, Result) else x
    if x is None:
        return problem.region.center()
    given = aligned(x, problem.assets, "x")
    allowed = problem.region.nearest(given)
    if np.abs(allowed - given).max() > PRINTED_DIGITS * problem.region.size:
        warn("x breaks the problem's constraints. The check uses the nearest allowed point.")
    return allowed


def samples(problem: Problem, count: int) -> Matrix:
    """Seeded random points of the problem's region."""
    return problem.region.sample(count, np.random.default_rng(0))


def steps_of(result: object, kind: type[S], method: str) -> list[S]:
    """The steps of one kind in a result's trace."""
    if isinstance(result, Result):
        refuse_a_mandate(result.problem)
        steps = [step for step in result.trace if isinstance(step, kind)]
        if not steps and is_own(result):
            steps = [step for step in as_ours(result, kind) if isinstance(step, kind)]
        if steps:
            return steps
        if result.status == "limit" or result.method == method:
            raise InputError(
                f"This check needs steps of method={method!r}, and the run has none. "
                f"{result.message}"
            )
    raise InputError(f"This check needs a result with steps of method={method!r}.")


def small(number: float, scale: float = 1.0) -> str:
    """A number for the evidence. Rounding noise prints the same on every machine."""
    return "0 to rounding" if abs(number) <= 1e-9 * scale else f"{number:.4g}"
