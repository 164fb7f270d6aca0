"""The workbooks and files that the self-test makes for itself, and its answers to questions."""

import math
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path

from hydro_xl.excel.buttons import press
from hydro_xl.excel.buttons.questions import WantedFile
from hydro_xl.excel.clicks import ExcelOperator
from hydro_xl.jobs.common.sources import Book
from hydro_xl.river.case.records import Origin
from hydro_xl.river.case.validation import build_case
from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.inputs.examples.catalogue import example_case

_DAY = datetime(2026, 3, 9, tzinfo=UTC)
# A year is for the water values, which take several files of past prices.
_PAST_DAYS, _PAST_YEAR_DAYS = 4, 366
_SETTINGS = {"gap": 0.02, "time_limit_s": 20.0}


class Scratch(ExcelOperator):
    """An operator who takes every default, and gives the file that a prompt speaks of."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._document = example_case("paper-day").model_dump(mode="json", exclude_none=True)
        self._document |= {"start": _DAY.isoformat(), "time_zone": "UTC", "settings": _SETTINGS}

    @cached_property
    def fresh(self) -> Book:
        return Book.holding(build_case(self._document, Origin()))

    @cached_property
    def optimized(self) -> Book:
        return self._after(self.fresh, "optimize")

    @cached_property
    def with_scenarios(self) -> Book:
        return self._after(self._after(self.fresh, "import_scenarios"), "optimize")

    @cached_property
    def with_bids(self) -> Book:
        return self._after(self.with_scenarios, "bids")

    def _after(self, book: Book, button: str) -> Book:
        return Book.of(apply_changes(book.content, press(button, book.sheets, self).changes))

    def show_progress(self, text: str) -> None:
        pass

    def ask(self, question: str, default: str = "") -> str:
        return default

    def confirm(self, question: str) -> bool:
        return True

    def pick_destination(self, prompt: str, suggested_name: str) -> Path:
        return self._folder / suggested_name

    def pick_files(self, prompt: str, several: bool = False) -> Sequence[Path]:
        if prompt not in list(WantedFile):  # a file that the button can do without
            return []
        is_past = prompt == WantedFile.PAST_PRICES
        days = _PAST_YEAR_DAYS if is_past and several else _PAST_DAYS
        hours = range(-24 * days, 0 if is_past else 24)
        times = [(_DAY + timedelta(hours=hour)).isoformat() for hour in hours]
        if prompt == WantedFile.INFLOWS:
            return self._file("inflows", {"start": times, "inflow (m3/s)": [45] * len(times)})
        if prompt == WantedFile.TURBINE_DATA:
            chart = self._document["plants"][0]["units"][0]["power"]["hill_chart"]
            columns = {key: chart[key] for key in ("volume_hm3", "flow_m3s", "power_kw")}
            return self._file("hill chart", columns)
        prices = [round(55 - 20 * math.cos(hour / 3.9) + hour % 7, 2) for hour in hours]
        return self._file("prices", {"start": times, "price": prices})

    def _file(self, name: str, columns: dict[str, Iterable[object]]) -> list[Path]:
        rows = [list(columns), *zip(*columns.values(), strict=True)]
        path = self._folder / f"{name}.csv"
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")
        return [path]
