"""The tables with a row for each step."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.studies.water_values import WaterValues
from hydro_xl.river.curves.power import MW_PER_M3S_M
from hydro_xl.river.physics.parts import MachineSteps, OutletSteps, ReservoirSteps
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import total_inflow_m3s
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.display_units import (
    display_of,
    has_levels,
    has_storage,
    rounded_text,
)
from hydro_xl.sheets.results.layout.model import CellBlock, Sheet, Style
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures, start_column
from hydro_xl.sheets.results.layout.stamp import stamp_of

_RUNNING = Style(fill=look.BLUE, colour="FFFFFF", size_pt=8, align="center", rule="FFFFFF")
_RESTING = Style(fill=look.SHADE, size_pt=8, rule="FFFFFF")
_PUMPING = replace(_RUNNING, fill=look.ORANGE)
NET_POWER = "Power, less pumping"
_MOST_UNITS_OF_A_SMALL_PLANT = 4  # more would make the Schedule sheet too wide to read


def is_single(river: River) -> bool:
    return len(river.reservoirs) == len(river.machines) == 1


def is_small(river: River) -> bool:
    """Whether the Schedule sheet can say all that there is to say."""
    is_one_plant = len(river.reservoirs) == len(river.plants) == 1
    return is_one_plant and len(river.machines) <= _MOST_UNITS_OF_A_SMALL_PLANT


def has_detail_sheets(river: River) -> bool:
    return not (is_single(river) if display_of(river.case).keeps_layout else is_small(river))


def price_column(river: River) -> PageColumn:
    label = "Price" if len(river.prices) == 1 else "Mean price"
    return figures(f"{label} ({river.case.currency}/MWh)", river.mean_prices, look.PRICE)


def _revenue(river: River, values: Floats, label: str = "Revenue") -> PageColumn:
    number_format = look.decimals_for(float(np.abs(values).max()), 3)
    return figures(f"{label} ({river.case.currency})", values, number_format)


def net_power_column(schedule: Schedule) -> PageColumn:
    label = NET_POWER if schedule.river.pumps else "Power"
    return display_of(schedule.river.case).power.column(label, schedule.net_mw)


def volume_column(schedule: Schedule, reservoir: ReservoirSteps) -> PageColumn:
    shown = display_of(schedule.river.case).volume
    volume = schedule.waters.volume_hm3[reservoir.index, 1:]
    return shown.column("Volume at the end", volume, shown.number_format(volume, 5))


def _water_columns(schedule: Schedule, reservoir: ReservoirSteps) -> list[PageColumn]:
    shown = display_of(schedule.river.case)
    level_m = reservoir.level_m(schedule.waters.volume_hm3[reservoir.index, 1:])
    stored = [
        volume_column(schedule, reservoir),
        shown.length.column("Level at the end", level_m, look.LEVEL),
    ]
    if schedule.river.case.settings.own_units:
        # Otherwise even a column that says nothing keeps its place.
        stored = stored[: 1 + has_levels(reservoir)] if has_storage(reservoir) else []
    return [
        shown.flow.column("Inflow", total_inflow_m3s(reservoir, schedule.waters.release_m3s)),
        *(reversed(stored) if shown.shows_level(reservoir) else stored),
    ]


def _outlet_label(outlet: OutletSteps, bare: bool) -> str:
    return (
        ("Spill" if bare else f"Spill: {outlet.name}")
        if outlet.is_spill
        else f"Flow: {outlet.name}"
    )


def _outlet_columns(schedule: Schedule, outlets: list[OutletSteps]) -> list[PageColumn]:
    flow = display_of(schedule.river.case).flow
    return [
        flow.column(_outlet_label(outlet, True), schedule.spill_m3s[outlet.index])
        for outlet in outlets
    ]


def reservoir_columns(schedule: Schedule, reservoir: ReservoirSteps) -> list[PageColumn]:
    return [*_water_columns(schedule, reservoir), *_outlet_columns(schedule, reservoir.outlets)]


def _efficiency(schedule: Schedule, machine: MachineSteps) -> PageColumn:
    running_flow = np.where(
        schedule.running[machine.index], schedule.flow_m3s[machine.index], np.nan
    )
    header, full = (
        "Efficiency (of gross head)",
        MW_PER_M3S_M * schedule.waters.head_m(machine.plant),
    )
    if not machine.plant.head and not machine.is_pump:
        # Without a head, the yardstick is the most power per flow that this volume allows.
        most_m3s = machine.record.max_flow_m3s
        flows = np.linspace(max(machine.min_flow_m3s, 0.01 * most_m3s), most_m3s, 200)[:, None]
        header = "Efficiency (of its best)"
        full = (schedule.waters.power_at(machine, flows) / flows).max(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = schedule.power_mw[machine.index] / running_flow / full
        return figures(header, -1 / ratio if machine.is_pump else ratio, look.PER_CENT)


def unit_columns(schedule: Schedule, machine: MachineSteps) -> list[PageColumn]:
    """A pump's power and revenue are negative, so that the columns add up to the river's."""
    shown = display_of(schedule.river.case)
    return [
        shown.flow.column("Flow", schedule.flow_m3s[machine.index]),
        shown.power.column("Power", schedule.power_mw[machine.index]),
        _efficiency(schedule, machine),
        _revenue(schedule.river, schedule.revenue[machine.index]),
    ]


def decision_labels(river: River, bare: bool = False) -> tuple[list[str], list[str]]:
    """Of the machines and of the outlets. With `bare`, a single unit and its pond go unnamed."""
    bare = bare and is_single(river)
    return (
        ["Flow" if bare else f"Flow: {machine.record.name}" for machine in river.machines],
        [_outlet_label(outlet, bare) for outlet in river.outlets],
    )


def decision_columns(schedule: Schedule) -> list[PageColumn]:
    """Headed as on My plan, so that they can be pasted there and read back."""
    flow = display_of(schedule.river.case).flow
    machines, outlets = decision_labels(schedule.river)
    return list(map(flow.column, machines + outlets, [*schedule.flow_m3s, *schedule.spill_m3s]))


def schedule_columns(schedule: Schedule) -> list[PageColumn]:
    """Users' formulas point at these, so what only some rivers have comes last."""
    river, power = schedule.river, display_of(schedule.river.case).power
    pond = river.reservoirs[0]
    if is_single(river):
        spill, *others = _outlet_columns(schedule, pond.outlets)
        rest = [*_water_columns(schedule, pond), spill, *unit_columns(schedule, river.units[0])]
        rest += others
    else:
        revenue = _revenue(river, schedule.revenue.sum(axis=0))
        rest = [net_power_column(schedule), revenue, *decision_columns(schedule)]
        if is_small(river):
            rest += [
                power.column(f"Power: {machine.record.name}", schedule.power_mw[machine.index])
                for machine in river.machines
            ]
            rest += [c for c in _water_columns(schedule, pond) if c.values[0] is not None]
    if river.case.sold_mw and (departure_mw := schedule.departure_mw) is not None:
        sold_mw = np.array(river.case.sold_mw, dtype=float)
        rest += [power.column("Sold", sold_mw), power.column("Above sold", departure_mw)]
    return [start_column(river.horizon), price_column(river), *rest]


def time_width(river: River) -> float:
    return 22.0 if river.horizon.start else 10.0


def schedule_sheet(schedule: Schedule) -> Sheet:
    river = schedule.river
    page = Page(ResultSheet.SCHEDULE, "Schedule", [time_width(river)], stamp=stamp_of(river.case))
    page.table(schedule_columns(schedule), frozen=True)
    return page.sheet(landscape=not is_single(river))


def detail_sheets(schedule: Schedule) -> list[Sheet]:
    river = schedule.river
    lakes = Page(ResultSheet.BY_RESERVOIR, "Each reservoir", [time_width(river)])
    lakes.grouped_table(
        start_column(river.horizon),
        [(r.record.name, reservoir_columns(schedule, r)) for r in river.reservoirs],
    )
    units = Page(ResultSheet.BY_UNIT, "Each unit", [time_width(river)])
    units.grouped_table(
        start_column(river.horizon),
        [(u.record.name, unit_columns(schedule, u)) for u in river.machines],
    )
    return [_on_off_sheet(schedule), lakes.sheet(), units.sheet()]


def _on_off_sheet(schedule: Schedule) -> Sheet:
    """A bar for each run of each unit, drawn in cells, which stays readable with many units."""
    river, horizon = schedule.river, schedule.river.horizon
    width = float(np.clip(130 / river.steps, 0.4, 5.5))
    names = [unit.record.name for unit in river.machines]
    page = Page(
        ResultSheet.ON_AND_OFF,
        "When each unit runs",
        [max(14, *(len(name) + 2 for name in names)), 7, *[width] * river.steps],
    )
    top = page.row
    page.table(
        [
            PageColumn("Unit", names),
            figures("Starts", schedule.starts.sum(axis=1).astype(float), "0"),
        ]
    )
    needed = (14 if horizon.hours > 25 else 5.5) / width
    per_hour = 60 / horizon.step_minutes
    every = next(
        (round(h * per_hour) for h in (1, 2, 3, 6, 12, 24, 48, 168) if h * per_hour >= needed),
        river.steps,
    )
    clock = Style(
        bold=True, size_pt=8, colour="FFFFFF", fill=look.INK, align="left", vertical="center"
    )
    for step in range(0, river.steps, every):
        across = min(every, river.steps - step)
        page.blocks.append(
            CellBlock(
                top, 2 + step, [[horizon.label(step, short=True)]], clock, merge_across=across
            )
        )
    for unit in river.machines:
        left, running = 2, _PUMPING if unit.is_pump else _RUNNING
        for is_on, run in groupby(schedule.running[unit.index].tolist()):
            length = len(list(run))
            page.blocks.append(
                CellBlock(
                    top + 1 + unit.index, left, [[None] * length], running if is_on else _RESTING
                )
            )
            left += length
    page.skip()
    legend = f"Blue: running. {'Orange: pumping. ' * bool(river.pumps)}Grey: resting."
    page.blocks.append(CellBlock(page.row, 0, [[legend]], look.SUBTITLE))
    return page.sheet()


def _conversion(river: River, reservoir: ReservoirSteps) -> str | None:
    """Of a water value that was entered per MWh."""
    record, currency = reservoir.record, river.case.currency
    if not (per_mwh := record.water_value_per_mwh):
        return None
    volume = display_of(river.case).volume
    per_volume = record.water_value_per_hm3 * volume.factor
    return (
        f"{record.name}: the water value entered, {rounded_text(per_mwh, 5)} {currency}/MWh, × "
        f"{rounded_text(per_volume / per_mwh, 4)} MWh per {volume.unit} at the best efficiency "
        f"of the plants below = {rounded_text(per_volume, 4)} {currency} per {volume.unit}. That "
        "holds for half-full reservoirs. At a greater head, running pays at a lower price."
    )


def water_values_sheet(schedule: Schedule, values: WaterValues | None) -> Sheet:
    river, currency = schedule.river, schedule.river.case.currency
    volume = display_of(river.case).volume
    count = max(1 + 2 * len(river.reservoirs), 6)
    page = Page(
        ResultSheet.WATER_VALUES,
        f"What one more {volume.unit} is worth, with the on/off decisions held",
        [time_width(river), *[14] * count],
    )
    for conversion in filter(
        None, (_conversion(river, reservoir) for reservoir in river.reservoirs)
    ):
        page.text(conversion, across=7)
    if values is None:
        page.text("There was not enough time to work out the water values.")
        return page.sheet()
    scored = " With a weight on risk, it is the score's gain over 1 + the weight."
    page.text(
        "The gain from a little more water arriving in that step, if flows adjust but no unit "
        "starts or stops differently. The figure per MWh is the price above which it pays to run "
        "the best unit at its best efficiency, at that step's head, before the cost of a "
        f"start.{scored if river.risk_weight else ''}",
        across=7,
    )
    groups = [
        (
            r.record.name,
            [
                figures(
                    f"{currency} per {volume.unit}",
                    volume.factor * values.per_hm3[r.index],
                    look.MONEY if volume.factor == 1 else "",
                ),
                figures(f"{currency} per MWh", values.per_mwh[r.index], look.PRICE),
            ],
        )
        for r in river.reservoirs
    ]
    page.grouped_table(start_column(river.horizon), [("Market", [price_column(river)]), *groups])
    return page.sheet(landscape=len(groups) > 2)
