"""What more time can bring, in words, for a run that has met its time limit."""

import numpy as np

from varlearn.core import clock
from varlearn.core.driver import MORE_TIME
from varlearn.core.record import Record
from varlearn.core.scenarios import Goal
from varlearn.core.table_problem import ScenarioProblem
from varlearn.core.trace import Entry
from varlearn.fast.var.schedule import SHORT_TAIL

CHEAP_BOUNDS = 3  # the first ones come by other means, and say nothing of the pace
LEAST_DOUBLINGS = 2  # a rise of the bound is planned to cost four times the last
IN_REACH = 4  # doublings; a bound that needs more than this is not worth waiting for


def outlook(record: Record) -> str:
    """The work of proving a VaR grows exponentially. Any other run simply needs more time."""
    problem = record.problem
    if not isinstance(problem, ScenarioProblem):
        return MORE_TIME
    is_about_var = problem.goal is Goal.LEAST_VAR or problem.limits.var is not None
    if not is_about_var or problem.impact or record.best.value is None or record.bound is None:
        return MORE_TIME
    entries = record.trace.entries
    seconds = clock.now() - record.began
    gap = problem.gap(record.best.value, record.bound)
    sentences = [_of_the_proof(problem, entries, gap, seconds), _of_the_portfolio(entries, seconds)]
    if record.under_way:
        sentences.append(f"It stopped in {record.under_way}.")
    return " ".join(sentences)


def _of_the_proof(
    problem: ScenarioProblem, entries: list[Entry], gap: float, seconds: float
) -> str:
    if (1 - problem.level) * np.count_nonzero(problem.caps) <= SHORT_TAIL:
        return "The tail is short, so more time may well bring a proof."
    reached: dict[float, float] = {}  # each bound, and when it came
    for entry in entries:
        if entry.bound is not None:
            reached.setdefault(entry.bound, entry.seconds)
    if len(reached) <= CHEAP_BOUNDS:
        return "More time can raise the bound, but with so long a tail a proof is seldom in reach."

    # The pace is the last rise of the bound, over the doublings of the time since the one before.
    before, since = list(reached.items())[-2]
    doublings = max(np.log2(seconds / since), LEAST_DOUBLINGS)
    pace = (problem.gap(entries[-1].best or 0.0, before) - gap) / doublings
    so_far = f"Each doubling of the time has lately taken {pace:.1%} off the gap of {gap:.1%}."
    if gap > IN_REACH * pace:
        return f"{so_far} More time tightens the bound, but no proof is in reach at that pace."
    return f"{so_far} A proof may take {2 ** np.ceil(gap / pace + 1):.0f} times as long, or more."


def _of_the_portfolio(entries: list[Entry], seconds: float) -> str:
    found = next(entry.seconds for entry in entries if entry.best == entries[-1].best)
    if found > seconds / 2:
        return "The portfolio was still improving."
    return f"The portfolio has not improved since {found:.1f} s."
