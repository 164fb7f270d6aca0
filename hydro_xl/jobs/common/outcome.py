"""The contract between a job and whoever runs it: the command line or a button."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Protocol

from hydro_xl.sheets.results.layout.model import Changes


class ExitStatus(IntEnum):
    DONE = 0
    OUR_FAULT = 1
    BAD_INPUT = 2
    IMPOSSIBLE = 3
    OUT_OF_TIME = 4
    INTERRUPTED = 130


@dataclass(frozen=True)
class Outcome:
    """What to write to the workbook and what to tell the operator."""

    message: str
    changes: Changes = field(default_factory=Changes)
    status: ExitStatus = ExitStatus.DONE


class Operator(Protocol):
    """The person at the screen."""

    def show_progress(self, text: str) -> None: ...

    def pick_files(self, prompt: str, several: bool = False) -> Sequence[Path]:
        """The chosen files; none if the operator cancels."""

    def pick_destination(self, prompt: str, suggested_name: str) -> Path | None:
        """Where to save; None if the operator cancels. A file that is there may be replaced."""

    def ask(self, question: str, default: str = "") -> str | None:
        """A typed answer; None if the operator cancels."""
