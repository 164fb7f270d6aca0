"""The time and the cores that a piece of work may take."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

_Returned = TypeVar("_Returned")
# Work that has been told to stop is given this long to do so.
_GRACE_S = 0.3
_cores = os.cpu_count() or 1
# How soon a wait notices Ctrl-C.
_POLL_S = 0.05


def keep_to_one_core() -> None:
    """For a process that is one of several."""
    global _cores
    _cores = 1


def has_spare_core() -> bool:
    return _cores > 1


@dataclass(frozen=True)
class Budget:
    """Work ends at `deadline`, on the monotonic clock, or once `is_cancelled` says so."""

    deadline: float
    is_cancelled: Callable[[], bool] = bool

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.is_cancelled() else max(self.deadline - time.monotonic(), 0.0)

    def share(self, fraction: float) -> "Budget":
        return Budget(time.monotonic() + fraction * self.seconds_left, self.is_cancelled)


@contextmanager
def beside(work: Callable[[Budget], _Returned], budget: Budget) -> Iterator["Future[_Returned]"]:
    """Does the work in a thread, beside the block, and then waits for it while there is time.

    HiGHS lets other threads run, and a thread cannot outlive its process. Work that will not stop
    in time is left behind, and then the future is not done.
    """
    future: Future[_Returned] = Future()
    abandoned = threading.Event()

    def run() -> None:
        try:
            future.set_result(
                work(Budget(budget.deadline, lambda: abandoned.is_set() or budget.is_cancelled()))
            )
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, name="hydro-xl solver")
    thread.start()
    try:
        yield future
        while thread.is_alive() and budget.seconds_left:
            thread.join(_POLL_S)
    finally:
        abandoned.set()
        thread.join(_GRACE_S)
