"""Runs several ways through the same days, each in a process of its own where that pays."""

import multiprocessing
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from multiprocessing.connection import Connection as Pipe
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

from hydro_xl.engine.solvers.budget import has_spare_core, keep_to_one_core
from hydro_xl.engine.studies.backtest.ways import DayRun, WayOfRunning, run_days
from hydro_xl.interrupts import leave_interrupts_to_parent, uninterrupted
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.records import Settings

# For fewer days, starting the processes takes longer than they save.
_LEAST_DAYS_FOR_PROCESSES = 45
_GRACE_S = 1.0


def side_by_side(
    ways: Sequence[WayOfRunning], days: Sequence[Document], settings: Settings
) -> Iterator[tuple[DayRun, ...]]:
    """Each day, once every way has run it."""
    if len(days) < _LEAST_DAYS_FOR_PROCESSES or not has_spare_core():
        yield from zip(*(run_days(way, days, settings) for way in ways), strict=False)
        return
    # A copy of this process would lack the solver's threads, so each starts afresh.
    context, arrived = multiprocessing.get_context("spawn"), dict[Pipe, deque[DayRun]]()
    with ExitStack() as ending:
        for _ in ways:
            ours, theirs = context.Pipe()
            worker = context.Process(target=_work, args=(theirs,), daemon=True)
            with uninterrupted():  # a new worker does not yet ignore Ctrl-C
                worker.start()
                ending.callback(_end, worker)
            theirs.close()
            arrived[ending.enter_context(ours)] = deque()
        for pipe, way in zip(arrived, ways, strict=True):
            pipe.send((way, days, settings))
        for done in range(len(days)):
            while not all(arrived.values()):
                at_work = [pipe for pipe, runs in arrived.items() if done + len(runs) < len(days)]
                for pipe in (pipe for pipe in wait(at_work) if isinstance(pipe, type(ours))):
                    if isinstance(sent := pipe.recv(), BaseException):
                        raise sent
                    arrived[pipe].append(sent)
            yield tuple(runs.popleft() for runs in arrived.values())


def _end(worker: BaseProcess) -> None:
    """Its pipe is closed by now, so it ends by itself once its day is done."""
    worker.join(_GRACE_S)
    worker.kill()
    worker.join()


def _work(pipe: Pipe) -> None:
    leave_interrupts_to_parent()
    keep_to_one_core()
    try:
        for run in run_days(*pipe.recv()):
            pipe.send(run)
    except (ConnectionError, EOFError):  # the back-test was ended
        return
    except Exception as error:
        pipe.send(error)
