"""Turns the seasonal values that a workbook keeps into plain end values of its case."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from hydro_xl.problems import Gravity, Problem, kind_of
from hydro_xl.river.case.checks.whole_case import FREE_TO_EMPTY
from hydro_xl.river.case.records import Case, SeasonalOrigin
from hydro_xl.river.seasons.in_use import STALE_VALUES
from hydro_xl.river.seasons.plant_data import PlantData
from hydro_xl.river.seasons.values import (
    FRESH_DAYS,
    Lately,
    SeasonalValues,
    day_means,
    end_day,
    end_values_for,
)
from hydro_xl.river.time.horizon import Horizon, main_day
from hydro_xl.sheets.inputs.cells.lately import VALUE_AGAIN, SeasonalSheets, damaged
from hydro_xl.sheets.inputs.cells.seasonal_tables import TABLES_SHEET

# After a longer gap, the levels of prices and inflows rest mostly on the one day that is known.
_NOTABLE_GAP_DAYS = 7


def with_seasonal_values(case: Case, whole_day: Case, sheets: SeasonalSheets) -> Case:
    """`whole_day` is the case without what a re-plan laid over it."""
    dated = with_dates(whole_day, sheets)
    try:
        values, at_end = moved_on(dated, sheets, end_day(Horizon.of(dated)))
    except (ValueError, IndexError):
        raise damaged(TABLES_SHEET) from None
    tables = end_values_for(dated, values, at_end)
    reservoirs = tuple(
        lake.model_copy(update={"end_values": tuple(map(tuple, tables[lake.name]))})
        if lake.name in tables
        else lake
        for lake in case.reservoirs
    )
    origin = case._origin
    settled = {
        origin.where(("reservoirs", index, "final_min_hm3"))
        for index, lake in enumerate(case.reservoirs)
        if lake.name in tables
    }
    warnings = [
        *(w for w in origin.warnings if kind_of(w) != FREE_TO_EMPTY or w.where not in settled),
        *(_doubts(dated, sheets, whole_day.start is not None) if tables else ()),
    ]
    case = case.model_copy(update={"reservoirs": reservoirs})
    curves = {name: values.curve(name, at_end) for name in values.reservoirs}
    seasonal = SeasonalOrigin(values.first, tuple(tables), curves)
    case._origin = replace(origin, warnings=tuple(warnings), seasonal=seasonal)
    return case


def with_dates(case: Case, sheets: SeasonalSheets) -> Case:
    """One that has none is of the day that the Lately sheet has reached."""
    if case.start:
        return case
    horizon = Horizon.of(case)
    midnight = datetime.combine(sheets.lately.day, time(), horizon.zone)
    return case.model_copy(update={"start": midnight + timedelta(minutes=horizon.clock_minutes)})


def first_day(horizon: Horizon) -> date:
    start = horizon.moment(0)
    assert start is not None
    return main_day(start).date()


def present_names(case: Case, sheets: SeasonalSheets) -> dict[str, str]:
    """By each name in the values. A stranger in the same row, as large, has only been renamed."""
    kept, names = sheets.kept, [lake.name for lake in case.reservoirs]
    found = {name: name for name in kept.names if name in names}
    for name, range_hm3, lake in zip(
        kept.names, kept.plant.ranges_hm3, case.reservoirs, strict=False
    ):
        is_as_large = all(map(math.isclose, range_hm3, (lake.min_volume_hm3, lake.max_volume_hm3)))
        if name not in names and lake.name not in kept.names and is_as_large:
            found[name] = lake.name
    return found


def moved_on(dated: Case, sheets: SeasonalSheets, until: date) -> tuple[SeasonalValues, Lately]:
    """The values and the levels as that day begins, under the reservoirs' present names."""
    names, values, lately = present_names(dated, sheets), sheets.kept.for_day(until), sheets.lately
    values = replace(values, reservoirs={now: values.reservoirs[old] for old, now in names.items()})
    lately = replace(lately, inflow_m3s={now: lately.inflow_m3s[old] for old, now in names.items()})
    return values, values.after(lately, day_means(dated), until)


def _doubts(dated: Case, sheets: SeasonalSheets, has_dates: bool) -> Iterator[Problem]:
    day, kept, where = first_day(Horizon.of(dated)), sheets.kept, sheets.day_cell.place
    now, gap_days = PlantData.of(dated), (day - sheets.lately.day).days
    causes = {
        f"they are {(day - kept.first).days} days old": (day - kept.first).days > FRESH_DAYS,
        "the plant's data have changed": now.stamp != kept.plant.stamp,
        "the limits have changed": now.limits_from(day) != kept.plant.limits_from(day),
    }
    if true := [cause for cause, is_true in causes.items() if is_true]:
        yield STALE_VALUES.at(
            "",
            f"The seasonal water values of {kept.first} are stale: {', and '.join(true)}. They are "
            f"still used. {VALUE_AGAIN}.",
        )
    if not has_dates:
        yield Gravity.NOTE.of("seasonal values without dates").at(
            where,
            f"the prices have no dates, so the seasonal water values take them to be of {day}. If "
            "they are not, correct this day, or give the prices dates.",
        )
    elif gap_days < 0:
        yield Gravity.DOUBT.of("seasonal values from later on").at(
            where,
            f"the prices are of {day}, but the seasonal water values already know the days up to "
            f"{sheets.lately.day}. Check the dates. For an earlier day, value the water again.",
        )
    elif gap_days > _NOTABLE_GAP_DAYS:
        yield Gravity.NOTE.of("days unseen by the seasonal values").at(
            where,
            f"the seasonal water values have not seen the prices and inflows of the {gap_days} "
            "days since this one. Bring this sheet up to date, or value the water again.",
        )
