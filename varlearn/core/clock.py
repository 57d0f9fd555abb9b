"""One deadline for a whole call, so that a long solve inside one step can honour it.

The clock starts when an optimizer is called. The deadline is enforced while an algorithm runs,
and not while its problem is built or its answer is checked. That time counts all the same.
"""

import inspect
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from varlearn.core.inputs import as_time_limit

T = TypeVar("T")
P = ParamSpec("P")
OVERTIME = 0.5  # seconds past the deadline, for work without which there would be no answer


_paused_for = 0.0  # seconds, in this process
_deadline = ContextVar("deadline", default=math.inf)
_is_enforced = ContextVar("is_enforced", default=False)


class OutOfTime(Exception):
    """Raised inside a step when the time limit has passed. The driver catches it."""


def now() -> float:
    """Seconds on this clock, which stands still while it is `paused`."""
    return time.perf_counter() - _paused_for


def remaining() -> float:
    """Seconds left. They are infinite without a limit, and where it is not enforced."""
    return _deadline.get() - now() if _is_enforced.get() else math.inf


def check() -> None:
    """Raise OutOfTime if the limit has passed."""
    if remaining() <= 0:
        raise OutOfTime


def timed(items: Iterable[T]) -> Iterator[T]:
    """The items of an inner loop, for as long as there is time."""
    for item in items:
        yield item
        check()


def limited_to(seconds: float | None) -> AbstractContextManager[None]:
    """Enforce a deadline in so many seconds, or the one that is set already if it is earlier."""
    own = math.inf if seconds is None else now() + seconds
    return _under(min(own, _deadline.get()), is_enforced=True)


def unhurried() -> AbstractContextManager[None]:
    """For short work that must be finished, even if the time is up."""
    return _under(_deadline.get(), is_enforced=False)


def overtime() -> AbstractContextManager[None]:
    """For work that should be finished, but may take very long."""
    return _under(max(_deadline.get(), now()) + OVERTIME, is_enforced=True)


def is_up() -> bool:
    """Whether the deadline has passed, be it enforced here or not."""
    return now() >= _deadline.get()


def is_overtime_over() -> bool:
    """For a call with many runs, which must not give overtime to each."""
    return now() > _deadline.get() + OVERTIME


@contextmanager
def paused() -> Iterator[None]:
    """For an import. The first call would otherwise spend a short limit on loading cvxpy."""
    global _paused_for
    began = now()
    yield
    _paused_for += now() - began


def on_one_clock(optimizer: Callable[P, T]) -> Callable[P, T]:
    """Make the optimizer's `time_limit` count from its call, for all the runs that it makes."""
    default = inspect.signature(optimizer).parameters["time_limit"].default

    @wraps(optimizer)
    def timed_optimizer(*arguments: P.args, **keywords: P.kwargs) -> T:
        with limited_to(as_time_limit(keywords.get("time_limit", default))), unhurried():
            answer = optimizer(*arguments, **keywords)
        check()  # inside another run's step, an answer that its limit cut short must not be used
        return answer

    return timed_optimizer


@contextmanager
def _under(deadline: float, is_enforced: bool) -> Iterator[None]:
    tokens = _deadline.set(deadline), _is_enforced.set(is_enforced)
    try:
        yield
    finally:
        _deadline.reset(tokens[0])
        _is_enforced.reset(tokens[1])
