"""The one loop that runs every algorithm. It owns limits, progress and interruption."""

from collections.abc import Callable

from varlearn.core import clock
from varlearn.core.ending import NO_CLAIM
from varlearn.core.errors import SolverFailure
from varlearn.core.inputs import as_time_limit
from varlearn.core.problem import Problem
from varlearn.core.progress import progress
from varlearn.core.record import Record
from varlearn.core.result import Result
from varlearn.core.steps import Steps, Stop

MORE_TIME = "Allow more time."


def run(
    steps: Steps,
    problem: Problem,
    method: str,
    time_limit: float | None = None,
    outlook: Callable[[Record], str] = lambda _: MORE_TIME,
) -> Result:
    """Collect an algorithm's steps until it ends, the time is up, or Ctrl-C is pressed.

    Parameters
    ----------
    steps : generator
        The algorithm, called on the problem and not yet started.
    problem : Problem
        It decides what is feasible, and gives the objective of the final point.
    method : str
        The algorithm's name, for messages.
    time_limit : float, optional
        In seconds.
    outlook : function
        Says what more time would bring, if the limit is met.

    Returns
    -------
    Result
        The best feasible point and the best bound, however the run ended.
    """
    time_limit = as_time_limit(time_limit)
    record = Record(problem)
    try:
        line = progress(lambda: f"{method}: {record}", hint=record.what_ctrl_c_keeps)
        with line, clock.limited_to(time_limit):
            ending = _collect(steps, record)
    except clock.OutOfTime:
        clock.check()  # this run may be a step of another, whose time is up too
        limit = f" of {time_limit:g} s" if time_limit else ""
        return record.result(method, "limit", f"The time limit{limit} ran out. {outlook(record)}")
    except SolverFailure as failure:
        advice = "Try another method, or more realistic bounds."
        return record.result(method, "limit", f"{failure} {advice}")
    except KeyboardInterrupt:
        return record.result(method, "interrupted", "Interrupted.")
    finally:
        steps.close()
    return record.judged(method, ending)


def _collect(steps: Steps, record: Record) -> Stop:
    """Add every step to the record, and say why the algorithm stopped."""
    try:
        # The first step gives a portfolio, so it is begun even if the time is up.
        with clock.overtime():
            record.add(next(steps))
        while True:
            clock.check()
            record.add(next(steps))
    except StopIteration as end:
        returned = end.value  # a learner's algorithm may return anything, such as its x
    if isinstance(returned, tuple) and [type(part) for part in returned] == [str, str]:
        status, reason = returned
        if status != "limit":
            status = "stationary"  # only a bound says "optimal"
        return Stop(status, reason)
    return NO_CLAIM


def finished(result: Result) -> Result:
    """For a run that is one of many: Ctrl-C ends them all, and not just this one."""
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result
