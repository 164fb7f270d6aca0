"""A command's flags, in the groups in which they are used."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from hydro_xl.problems import InputError, Problem, refusal
from hydro_xl.reading.series.answers import NO_ANSWERS, Answers

if TYPE_CHECKING:
    from hydro_xl.river.case.records import Case, Settings


@dataclass(frozen=True)
class Outputs:
    workbook: Path | None = None
    json: Path | None = None
    force: bool = False


@dataclass(frozen=True)
class Choices:
    """What overrides the case's own settings."""

    method: str | None = None
    time_limit_s: float | None = None
    gap: float | None = None

    def check(self) -> None:
        problems = []
        if self.time_limit_s is not None and not 0 < self.time_limit_s < 1e9:
            cure = "this must be a number of seconds above 0. Correct it."
            problems.append(Problem("--time-limit", cure))
        if self.gap is not None and not 0 <= self.gap <= 1:
            cure = "this is a fraction from 0 to 1. For 0.1%, give 0.001."
            problems.append(Problem("--gap", cure))
        if problems:
            raise InputError(problems)

    def settings_for(self, case: "Case") -> "Settings":
        self.check()
        given = {**asdict(self), "method": self.method and str(self.method)}
        return case.settings.model_copy(update={k: v for k, v in given.items() if v is not None})


@dataclass(frozen=True)
class FileRequest:
    """One file and all that is said of it. `recalled` words what of that the workbook supplied."""

    path: Path
    reservoir: str | None = None
    columns: tuple[str, ...] = ()
    time_zone: str | None = None
    answers: Answers = NO_ANSWERS
    recalled: tuple[str, ...] = ()


@dataclass(frozen=True)
class Feeds:
    """Files that replace the input's prices and inflows."""

    prices: Path | None = None
    zone: str | None = None
    day: date | None = None
    days: int | None = None
    inflows: Sequence[str] = ()
    column: str | None = None
    time_zone: str | None = None
    scenarios: int | None = None
    answers: Answers = NO_ANSWERS

    def check(self) -> None:
        """Refuses a flag that would have no file to act on, or more than one."""
        for name in ("zone", "day", "days", "scenarios"):
            is_for_inflows = name == "day" and self.inflows
            if self.prices is None and getattr(self, name) is not None and not is_for_inflows:
                raise refusal(
                    f"--{name}", "this chooses from a price file. Give one with --prices."
                )
        files = bool(self.prices) + len(self.inflows)
        if files != 1 and (flags := self.answers.flags):
            cure = (
                "Import the files one at a time."
                if files
                else "Give it with --prices or --inflows."
            )
            raise refusal(", ".join(flags), f"this describes one file. {cure}")

    def price_request(self) -> FileRequest:
        assert self.prices is not None
        self.check()
        names = (self.zone, None if self.inflows else self.column)
        day = None if self.scenarios else self.day
        return FileRequest(
            self.prices,
            None,
            tuple(filter(None, names)),
            self.time_zone,
            replace(self.answers, day=day),
        )

    def inflow_requests(self) -> list[FileRequest]:
        self.check()
        answers, columns = (
            replace(self.answers, day=self.day),
            (self.column,) if self.column else (),
        )
        requests = []
        for given in self.inflows:
            name, _, file = ("", "", given) if Path(given).exists() else given.rpartition("=")
            requests.append(FileRequest(Path(file), name or None, columns, self.time_zone, answers))
        return requests
