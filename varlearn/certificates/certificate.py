"""The certificate of an optimal result. It is made on request, so a run pays nothing for it."""

import json
import os
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any

from varlearn.certificates import checker
from varlearn.certificates.exact import decimal, rounded, written
from varlearn.certificates.portfolio import exact_portfolio
from varlearn.certificates.reasons import Prover
from varlearn.certificates.statement import as_read, in_integers, is_about_var, statement_of
from varlearn.core import clock
from varlearn.core.arrays import Vector
from varlearn.core.errors import InputError, SolverFailure
from varlearn.core.inputs import as_time_limit
from varlearn.core.result import Result
from varlearn.core.table_problem import ScenarioProblem
from varlearn.data.files import write_whole
from varlearn.mandates.problems import FundProblem

FORMAT = 1
AIM = 2e-9  # the relative gap, unless the caller asked the solver for less than usual
USUAL_TOLERANCE = 1e-6
BYTES_PER_RETURN = 24
WHAT_CAN_BE = (
    "Certificates are for minimize_cvar, minimize_var, and maximize_return with one limit, on a table "
    "of returns, with bounds, groups, linear rows, a target return and any probabilities."
)


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """A proof in exact numbers. It has passed the checker, and prints as the checker's report.

    Attributes
    ----------
    data : dict
        What `save` writes. docs/certificates.md explains each entry.
    bound, objective : float
        No allowed portfolio is better than the first, and the certificate's own reaches the second.
    gap : float
        The relative distance between them.
    """

    data: dict[str, Any]
    bound: float
    objective: float
    gap: float
    report: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as JSON, for `varlearn verify`."""
        write_whole(path, (_laid_out(self.data) + "\n").encode())

    def __repr__(self) -> str:
        return self.report


def certificate_of(result: Result, time_limit: float | None) -> Certificate:
    """See `Result.certificate`."""
    problem = _certifiable(result)
    time_limit = as_time_limit(time_limit)
    assert result.weights is not None
    try:
        with clock.limited_to(time_limit):
            data = _data(problem, result.weights.to_numpy())
    except clock.OutOfTime:
        clock.check()  # it may be an outer run whose time is up
        advice = "Allow more time, as in certificate(time_limit=600)."
        if is_about_var(problem):
            advice += " A tree of subsystems can be far larger than the solver's own proof."
        raise InputError(f"No certificate was found within {time_limit:g} s. {advice}") from None
    except SolverFailure as failure:
        raise InputError(f"No certificate was found. {failure}") from None

    if len(_laid_out(data)) >= checker.MOST_BYTES:
        raise _too_large()
    try:
        report = checker.check(as_read(data))
    except ValueError as error:
        raise _spoilt_by_rounding(str(error)) from None
    bound, objective = (float(Fraction(str(data[key]))) for key in ("bound", "objective"))
    gap = problem.gap(objective, bound)
    return Certificate(data=data, bound=bound, objective=objective, gap=gap, report=report)


def _certifiable(result: Result) -> ScenarioProblem:
    problem = result.problem
    if not isinstance(problem, ScenarioProblem):
        raise InputError(f"This problem is not on a table of returns. {WHAT_CAN_BE}")
    for obstacle, is_there in {
        "a fund's rules, costs of trading or a benchmark": isinstance(problem, FundProblem),
        "market impact": problem.impact,
        "two limits on the risk": None not in problem.limits,
    }.items():
        if is_there:
            raise InputError(f"This problem has {obstacle}. {WHAT_CAN_BE}")
    if result.status != "optimal":
        raise InputError(
            f'Only an optimal result has a certificate, and this one\'s status is "{result.status}". '
            "Use method='auto', and allow it the time that it needs."
        )
    if problem.returns.size * BYTES_PER_RETURN > checker.MOST_BYTES:
        raise _too_large()
    return problem


def _data(problem: ScenarioProblem, x: Vector) -> dict[str, Any]:
    sense = problem.sense
    value = problem.objective(x)
    aim = problem.tolerance if problem.tolerance > USUAL_TOLERANCE else AIM
    claim = value - sense * aim * problem.size_of(value)
    statement = statement_of(problem, x)
    exact = in_integers(statement, claim)

    portfolio = exact_portfolio(problem, exact, x)
    objective, violation = exact.evaluate(portfolio)
    prover = Prover(problem, exact, claim)
    proof, gain = prover.for_var(x, aim) if is_about_var(problem) else prover.for_cvar(x)

    # A portfolio that is infeasible by a hair can pass the bound, which is then kept behind it.
    if gain == -inf:
        raise _spoilt_by_rounding("the multipliers prove no bound")
    bound = decimal(claim) + sense * Fraction(min(gain, sense * (objective - decimal(claim))))
    if problem.gap(float(objective), float(bound)) > 2 * max(problem.tolerance, USUAL_TOLERANCE):
        raise _spoilt_by_rounding(f"the multipliers prove only the bound {float(bound):.9g}")
    return {
        "varlearn certificate": FORMAT,
        "bound": rounded(bound, direction=-sense),
        "objective": rounded(objective, direction=sense),
        "violation": rounded(violation, direction=1),
        "portfolio": [written(weight) for weight in portfolio],
        "problem": statement,
        "proof": proof,
    }


def _too_large() -> InputError:
    megabytes = checker.MOST_BYTES // 10**6
    return InputError(f"The certificate would exceed the {megabytes} MB that the checker reads.")


def _spoilt_by_rounding(how: str) -> InputError:
    return InputError(
        f"No certificate was found: in exact arithmetic, {how}. Finite bounds on the weights help, "
        "and so do constraints that leave some room."
    )


def _laid_out(part: object, indent: str = "") -> str:
    """JSON with a line for each entry, and for each row, constraint, subsystem and node."""
    inner = indent + " "
    if isinstance(part, dict):
        lines = [f"{json.dumps(key)}: {_laid_out(value, inner)}" for key, value in part.items()]
    elif isinstance(part, list) and part and isinstance(part[0], list | dict):
        lines = [json.dumps(entry) for entry in part]
    else:
        return json.dumps(part)
    opening, closing = "{}" if isinstance(part, dict) else "[]"
    return f"{opening}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{closing}"
