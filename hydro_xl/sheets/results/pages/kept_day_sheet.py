"""The record of a schedule that a workbook has moved on from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hydro_xl.river.case.key_words import label_of, unit_of
from hydro_xl.river.case.limit_kinds import ROW_KINDS
from hydro_xl.river.case.records import KeyPath
from hydro_xl.river.case.timed_limits import day_of_season
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.river import River
from hydro_xl.river.time.retiming import river_series
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import Sheet
from hydro_xl.sheets.results.layout.page import Fact, Page, PageColumn, figures
from hydro_xl.sheets.results.pages.step_tables import is_single, schedule_columns, time_width


def kept_day_sheet(
    name: str,
    schedule: Schedule,
    notes: Sequence[str] = (),
    copies: Sequence[Sequence[PageColumn]] = (),
) -> Sheet:
    """All that moving on overwrites. It lacks our mark, so no run ever replaces it.

    `notes` say what was cleared, and `copies` are the tables that the schedule does not show.
    """
    river, currency = schedule.river, schedule.river.case.currency
    page = Page(name, f"{name}: as it was scheduled", [max(time_width(river), 40), 14], keeps=True)
    page.facts([(f"Profit ({currency})", schedule.expected_profit, look.MONEY)], 1)
    page.heading("At its start")
    page.facts(list(_start(river)))
    if river.case.limits:
        page.heading("Limits")
        page.table(_limit_columns(river))
    page.section("What was then cleared", [note for note in notes if note])
    page.heading("Schedule")
    page.table([*schedule_columns(schedule), *_other_columns(schedule)])
    for columns in filter(None, copies):
        page.heading("As it was entered")
        page.table(columns)
    return replace(page.sheet(), tab_colour=look.GREY)


def _name_at(river: River, path: KeyPath) -> str:
    """Of the record that the path leads into."""
    record, name = river.case, ""
    for key, index in zip(path[::2], path[1::2], strict=False):
        if isinstance(index, int):
            record = getattr(record, str(key))[index]
            name = record.name
    return name


def _start(river: River) -> Iterator[Fact]:
    shown = display_of(river.case)
    for reservoir in river.reservoirs:
        record = reservoir.record
        yield shown.volume.fact(f"{record.name}: volume", record.initial_volume_hm3)
        if shown.shows_level(reservoir):
            level = float(shown.length.of(reservoir.level_m(record.initial_volume_hm3)))
            yield shown.length.header(f"{record.name}: level"), level, "#,##0.00"
        if record.initial_release_m3s is not None:
            yield shown.flow.fact(f"{record.name}: release", record.initial_release_m3s)
    for route in river.routes:
        for minutes, flow_m3s in route.record.recent:
            name = _name_at(river, route.path)
            yield shown.flow.fact(f"{name}: released for {minutes:g} min", flow_m3s)
    for plant in river.case.plants:
        if plant.initial_flow_m3s is not None:
            yield shown.flow.fact(f"{plant.name}: flow", plant.initial_flow_m3s)
    for given in (machine.record for machine in river.machines):
        label = f"{given.name}: {'running' if given.initially_on else 'resting'} for (h)"
        yield label, "long" if given.hours_in_state is None else given.hours_in_state, "General"
    for reserve in river.case.reserves:
        if reserve.block_elapsed_minutes:
            yield f"{reserve.name}: block begun for (min)", reserve.block_elapsed_minutes, "General"


def _limit_columns(river: River) -> list[PageColumn]:
    rows = []
    for limit in river.case.limits:
        times: list[float | str | None] = [limit.from_h, limit.to_h]
        if limit.every_year:
            times = [f"{day.day} {day:%b}" for day in map(day_of_season, limit.every_year) if day]
        kind = ROW_KINDS[limit.limit]
        name, unit = f"{limit.object}: {kind.name}", kind.unit
        rows.append([f"{name} ({unit})" if unit else name, *times, limit.value])
    headers = "Limit", "From hour", "To hour", "Value"
    return list(map(PageColumn, headers, zip(*rows, strict=True)))


def _other_columns(schedule: Schedule) -> Iterator[PageColumn]:
    river, case = schedule.river, schedule.river.case
    shown = display_of(case)
    for reservoir in [] if is_single(river) else river.reservoirs:
        name, volume = reservoir.record.name, schedule.waters.volume_hm3[reservoir.index, 1:]
        yield shown.flow.column(f"Natural inflow: {name}", reservoir.inflow_m3s)
        yield shown.volume.column(
            f"{name} at the end", volume, shown.volume.number_format(volume, 5)
        )
    for scenario in case.scenarios:
        yield figures(
            f"Scenario {scenario.name} ({case.currency}/MWh)", scenario.prices, look.PRICE
        )
    for name, flows in case.planned_flow_m3s.items():
        yield shown.flow.column(f"My plan: {name}", flows)
    for name, powers in case.planned_power_mw.items():
        yield shown.power.column(f"My plan: {name}", powers)
    for path, values in river_series(case).items():
        key, name = str(path[-1]), _name_at(river, path)
        if key == "price_per_mw_h":
            yield figures(f"{name}: price ({case.currency} per MW and hour)", values, look.PRICE)
        elif key != "inflow_m3s":
            yield shown.measure_for(unit_of(key)).column(f"{name}: {label_of(path)}", values)
    for reserve in river.reserves:
        held_mw = schedule.reserve_mw[reserve.index].sum(axis=0)
        yield shown.power.column(f"{reserve.record.name}: held", held_mw)
