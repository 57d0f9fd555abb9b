"""One call that runs the check of every theorem that applies."""

from collections.abc import Iterator, Mapping

import pandas as pd

from varlearn.core.arrays import Returns
from varlearn.core.errors import InputError
from varlearn.core.inputs import as_table
from varlearn.core.progress import progress
from varlearn.core.result import Result
from varlearn.portfolio import minimize_cvar, minimize_var
from varlearn.theorems import subjects
from varlearn.theorems.report import Report, refuse_a_mandate
from varlearn.theorems.statements import THEOREMS, find_theorem

__all__ = ["check_all"]

SMALL_TABLE = 60  # scenarios; the checks about the least VaR solve many LPs for each


class Reports(Mapping[str, Report]):
    """By theorem. `reports["subgradient"]` finds one by some words of it, or by its number."""

    def __init__(self, reports: dict[str, Report], not_run: dict[str, str]) -> None:
        self._reports = reports
        self.not_run = not_run  # for each of the other theorems, why

    def __getitem__(self, words: str) -> Report:
        try:
            return self._reports[find_theorem(words)]
        except InputError as error:
            raise KeyError(str(error)) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._reports)

    def __len__(self) -> int:
        return len(self._reports)

    def to_frame(self) -> pd.DataFrame:
        """A row for each check that ran."""
        rows = [(THEOREMS[key].statement, key, each.verdict) for key, each in self.items()]
        return pd.DataFrame(rows, columns=["theorem", "source", "verdict"]).set_index("theorem")

    def __repr__(self) -> str:
        lines = [
            f"{each.verdict:<15} {THEOREMS[key].statement} ({key})" for key, each in self.items()
        ]
        return "\n".join(
            [*lines, f"{len(self.not_run)} other theorems were not checked: see .not_run."]
        )


def check_all(subject: Result | Returns, level: float = 0.95) -> Reports:
    """Run every check that applies to a result, or to a table of returns.

    Parameters
    ----------
    subject : Result, DataFrame or array
        A result gets the checks of its problem and of its method. A table is solved for the least
        CVaR and, if it has at most 60 scenarios, for the least VaR.
    level : float
        The confidence level, for a table.

    Returns
    -------
    mapping
        A `Report` for each theorem that could be checked. It prints a line for each, and has
        `.to_frame()`. `.not_run` says why each of the others could not.

    Raises
    ------
    InputError
        If the table is malformed, or the result has a fund's rules.

    Examples
    --------
    >>> reports = check_all([[0.02, -0.01], [-0.02, 0.03], [0.01, -0.02]], level=0.5)
    >>> reports["first reaches it"].verdict
    'holds'
    """
    left_out = ""
    if isinstance(subject, Result):
        refuse_a_mandate(subject.problem)
        results = [subject]
    else:
        results = [minimize_cvar(subject, level)]
        if len(as_table(subject, "returns").rows) <= SMALL_TABLE:
            results.append(minimize_var(subject, level))
        else:
            left_out = f" The least VaR is sought only in tables of up to {SMALL_TABLE} scenarios."

    reports: dict[str, Report] = {}
    not_run: dict[str, str] = {}
    with progress(lambda: f"{len(reports)} checks are done"):
        for key, theorem in THEOREMS.items():
            result = next(filter(theorem.about.fits, results), None)
            if result is None:
                why = left_out if theorem.about is subjects.LEAST_VAR else ""
                not_run[key] = f"It is about {theorem.about.words}.{why}"
                continue
            try:
                reports[key] = theorem.check(result)
            except InputError as error:  # it applies, but this problem is too large to check, say
                not_run[key] = str(error)
    return Reports(reports, not_run)
