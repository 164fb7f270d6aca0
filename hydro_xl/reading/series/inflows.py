"""Inflow files: a column for each gauge, read only once it is chosen."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from hydro_xl.problems import Gravity
from hydro_xl.reading.cells.files import read_grids
from hydro_xl.reading.series.answers import NO_ANSWERS, Answers
from hydro_xl.reading.series.columns import SeriesColumn
from hydro_xl.reading.series.layouts import find_columns, user_zone
from hydro_xl.reading.series.month_tables import month_table
from hydro_xl.reading.series.periods import read_series
from hydro_xl.reading.series.plant_logs import LogColumn, log_columns, read_logged
from hydro_xl.reading.series.understanding import largest
from hydro_xl.river.time.horizon import local_text
from hydro_xl.river.time.series import Series


class InflowFile:
    """`time_zone` is for a file that states none.

    `day_hint` is a day that the file is expected to hold; it settles dates such as 01/02/2025.
    A record of past years may be `by_month` too. If its months have no years, it `is_typical_year`.
    """

    def __init__(
        self,
        path: Path,
        time_zone: str | None = None,
        day_hint: date | None = None,
        answers: Answers = NO_ANSWERS,
        by_month: bool = False,
    ) -> None:
        self.name = path.name
        self._zone, self._day_hint, self._answers = user_zone(time_zone), day_hint, answers
        grids = read_grids(path, answers.encoding) if by_month else []
        months = month_table(largest(grids)) if by_month and not answers.time_column else None
        self.is_typical_year = months is not None and not months.has_years
        self.columns = find_columns(path, "flow", answers, [months.grid] if months else grids)
        self.stated_unit = answers.unit
        self.log_columns = log_columns(self.columns, answers.unit)

    def logged(self, column: LogColumn) -> tuple[Series, bool]:
        day_hint = self._answers.day or self._day_hint
        return read_logged(column, self.name, self._zone, day_hint, self._answers)

    def series(self, column: SeriesColumn) -> Series:
        """In m³/s."""
        return _with_sign_checked(self.record(column))

    def record(self, column: SeriesColumn) -> Series:
        """The same with no remark on its values, of which only a part may be wanted."""
        day_hint = self._answers.day or self._day_hint
        return read_series(column, self.name, "flow", self._zone, day_hint, self._answers)


def _with_sign_checked(series: Series) -> Series:
    """Net inflow can be negative, but a minus is more often a slip or a code for no reading."""
    first = next((index for index, value in enumerate(series.values) if value < 0), None)
    if first is None:
        return series
    message = (
        f"{series.name} is negative at {local_text(series.starts[first], series.time_zone)}. "
        "Check that water really leaves the reservoir then."
    )
    return replace(
        series,
        warnings=(
            *series.warnings,
            Gravity.NOTE.of("negative inflow in a file").at(series.source, message),
        ),
    )
