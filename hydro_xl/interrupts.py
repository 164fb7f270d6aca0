"""What Ctrl-C does, and when. It imports little, since a command needs it before all else."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

_REQUESTS_TO_END = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def ending_at_once() -> Iterator[None]:
    """A library that is being loaded turns KeyboardInterrupt into other errors, or prints it."""
    with _replacing(signal.default_int_handler, _end):
        yield


@contextmanager
def raising_on_interrupt() -> Iterator[None]:
    """Within `ending_at_once`, for work that has something to keep or to put away."""
    with _replacing(_end, signal.default_int_handler):
        yield


@contextmanager
def stoppable() -> Iterator[None]:
    """For work that a request to stop ends at once. Its handler is how Excel's Esc can tell."""

    def stop(*_: object) -> None:
        raise KeyboardInterrupt

    with _replacing(signal.default_int_handler, stop):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C, or another request to end, takes effect only after the block."""
    received: list[int] = []
    try:
        with ExitStack() as ending:
            for number in (known for known in signal.Signals if known.name in _REQUESTS_TO_END):
                if _is_main_thread() and signal.getsignal(number) is not None:
                    before = signal.signal(number, lambda sent, _: received.append(sent))
                    ending.callback(signal.signal, number, before)
            yield
    finally:
        for sent in dict.fromkeys(received):
            signal.raise_signal(sent)


def leave_interrupts_to_parent() -> None:
    """For a worker process, which may have been started within `uninterrupted`."""
    for number in (known for known in signal.Signals if known.name in _REQUESTS_TO_END):
        signal.signal(number, signal.SIG_IGN if number == signal.SIGINT else signal.SIG_DFL)


def _end(*_: object) -> None:
    with suppress(OSError, RuntimeError):  # the signal may have come in the middle of a print
        sys.stdout.flush()
        print("Stopped by hand.", file=sys.stderr, flush=True)
    os._exit(128 + signal.SIGINT)


@contextmanager
def _replacing(old: Callable[..., object], new: Callable[..., object]) -> Iterator[None]:
    """Any other handler is the choice of whoever started us, and stays."""
    with ExitStack() as ending:
        if _is_main_thread() and signal.getsignal(signal.SIGINT) is old:
            ending.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, new))
        yield


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
