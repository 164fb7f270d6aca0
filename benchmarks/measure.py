"""Runs a whole process, and measures its time and peak memory. POSIX only."""

import contextlib
import os
import platform
import pty
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float
    status: int
    # When the terminal showed which proven gap.
    course: tuple[tuple[float, float], ...] = ()


def _gaps_shown(terminal: int, began: float) -> Iterator[tuple[float, float]]:
    # Once the process has gone, Linux raises an error where macOS reads nothing.
    with contextlib.suppress(OSError), open(terminal, "rb", buffering=0) as screen:
        while text := screen.read(4096):
            for percent in re.findall(rb"within ([0-9.]+)% of the best", text)[-1:]:
                yield time.perf_counter() - began, float(percent) / 100


def run_python(*arguments: object, is_watched: bool = False, most_seconds: float = 3600) -> Run:
    """A run that is watched has a terminal, and so shows its progress."""
    line, began = [sys.executable, "-B", *map(str, arguments)], time.perf_counter()
    terminal, errors = pty.openpty() if is_watched else (None, subprocess.DEVNULL)
    environment = {**os.environ, "COLUMNS": "200", "TERM": "xterm"}
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=errors, env=environment)
    course, killer = (), threading.Timer(most_seconds, process.kill)
    killer.daemon = True
    killer.start()
    if terminal is not None:
        os.close(errors)
        course = tuple(_gaps_shown(terminal, began))
    _, status, usage = os.wait4(process.pid, 0)
    killer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    per_mb = 1024**2 if sys.platform == "darwin" else 1024
    return Run(time.perf_counter() - began, usage.ru_maxrss / per_mb, process.returncode, course)


def hydro_xl(*arguments: object) -> Run:
    run = run_python("-m", "hydro_xl", *arguments)
    if run.status:
        sys.exit(f"hydro-xl {' '.join(map(str, arguments))} exited with {run.status}")
    return run


def print_header(*cells: str) -> None:
    print(f"\n{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print_row(cells)
    print_row(["---"] * len(cells))


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
