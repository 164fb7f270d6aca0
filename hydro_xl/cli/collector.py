"""Keeps Python's garbage collector off the libraries, which are most of a small run's objects."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

from hydro_xl.collector import collector_paused


@contextmanager
def loading() -> Iterator[None]:
    """What the block makes is there to stay, so it joins the oldest generation unsearched."""
    with collector_paused():
        yield
        gc.freeze()
        gc.unfreeze()


def skip_last_collection() -> None:
    """Python would take every module apart, only to hand the memory back a moment later."""
    atexit.register(gc.freeze)
