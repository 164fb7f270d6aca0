"""Files of what a plant really produced, as power or as energy a period."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from hydro_xl.reading.cells.units import is_unit
from hydro_xl.reading.series.answers import NO_ANSWERS, Answers
from hydro_xl.reading.series.column_choice import offered
from hydro_xl.reading.series.layouts import find_columns, user_zone
from hydro_xl.reading.series.periods import read_series
from hydro_xl.river.time.series import Series


def read_production(
    path: Path,
    time_zone: str | None = None,
    day_hint: date | None = None,
    answers: Answers = NO_ANSWERS,
) -> list[Series]:
    """A series in MW for each column. Energy beside power says the same again, and is left out."""
    zone, columns = user_zone(time_zone), offered(find_columns(path, "production", answers))
    measured = [
        column for column in columns if column.unit and is_unit("production", column.unit.text)
    ]
    powers = [column for column in measured if column.unit and is_unit("power", column.unit.text)]
    every = (
        read_series(column, path.name, "production", zone, day_hint, answers)
        for column in powers or measured or columns
    )
    return [series if _is_power(series) else as_power(series) for series in every]


def _is_power(series: Series) -> bool:
    assert series.reading is not None
    return is_unit("power", series.reading.unit or "")


def as_power(series: Series) -> Series:
    """From MWh a period."""
    periods = zip(series.starts, series.ends, series.values, strict=True)
    powers_mw = (mwh / ((end - start) / timedelta(hours=1)) for start, end, mwh in periods)
    return replace(series, values=tuple(powers_mw))
