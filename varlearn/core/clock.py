"""The deadline of the current run, so that a long solve inside one step can honour it."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """Raised inside a step when the time limit has passed. The driver catches it."""


def remaining() -> float:
    """Seconds left, infinite without a limit."""
    return _deadline.get() - time.perf_counter()


def check() -> None:
    """Raise OutOfTime if the limit has passed."""
    if remaining() <= 0:
        raise OutOfTime


def timed(items: Iterable[T]) -> Iterator[T]:
    """The items of an inner loop, for as long as there is time."""
    for item in items:
        yield item
        check()


@contextmanager
def limited_to(seconds: float | None) -> Iterator[None]:
    """Set the deadline for the code inside. None lifts it."""
    token = _deadline.set(math.inf if seconds is None else time.perf_counter() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)
