"""Threads for work in NumPy, where they help and do not crowd out other work."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

from varlearn.core.errors import InputError
from varlearn.core.progress import threads_work

P = ParamSpec("P")
T = TypeVar("T")


class InTurn(Executor):
    """Does each task at once, in the caller's thread."""

    def submit(
        self, task: Callable[P, T], /, *arguments: P.args, **keywords: P.kwargs
    ) -> Future[T]:
        done: Future[T] = Future()
        done.set_result(task(*arguments, **keywords))
        return done


def core_count() -> int:
    """VARLEARN_THREADS, or else all cores. A worker of `grid` or of any other pool gets one."""
    asked = os.environ.get("VARLEARN_THREADS")
    if asked:
        if not asked.isdecimal() or not int(asked):
            raise InputError(f"VARLEARN_THREADS must be a whole number from 1, not {asked!r}.")
        return int(asked)
    if (
        multiprocessing.parent_process()
        or threading.current_thread() is not threading.main_thread()
    ):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def all_cores(most: int) -> Iterator[Executor]:
    """Tasks that have not begun are dropped at the end."""
    count = min(core_count(), most)
    pool = ThreadPoolExecutor(count) if count > 1 and threads_work() else InTurn()
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
