"""The overview of a river: a row for each reservoir and plant, then each reservoir's charts."""

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.physics.parts import ReservoirSteps
from hydro_xl.river.physics.replay import Schedule, plant_total
from hydro_xl.river.physics.routing import total_inflow_m3s
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import ChartData, Frame
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures, width_pt
from hydro_xl.sheets.results.pages.schedule_charts import Plotter, pumped_out_m3s
from hydro_xl.sheets.results.words.courses import COURSES, courses
from hydro_xl.sheets.results.words.profit_parts import (
    gated_m3s,
    is_gate,
    pumped_mwh,
    pumping_cost,
    round_trip_efficiency,
    spilled_m3s,
    total,
)

_WIDTHS = [24.0, 22.0, 12.0, *[14.5] * 8]
_CHART_HEIGHT_PT = 180.0


def river_sheet(schedule: Schedule, data: ChartData) -> Sheet:
    river, page = schedule.river, Page(ResultSheet.RIVER, "The river", _WIDTHS)
    lakes = river.upstream_first
    for columns in (_level_columns, _reservoir_columns, _plant_columns, _pumping_columns):
        if table := columns(schedule):
            page.table(table)
            page.skip()
    page.skip(-1)
    page.section(COURSES, courses(river))
    page.skip()
    for lake in lakes if len(lakes) > 1 else []:
        _add_charts(page, Plotter(schedule, data), lake)
    return page.sheet()


def _extremes(values: Floats) -> dict[str, Floats]:
    lowest, highest = values.min(axis=1), values.max(axis=1)
    return {"Initial": values[:, 0], "Final": values[:, -1], "Lowest": lowest, "Highest": highest}


def _level_columns(schedule: Schedule) -> list[PageColumn]:
    shown = display_of(schedule.river.case)
    if not (lakes := list(filter(shown.shows_level, schedule.river.upstream_first))):
        return []
    level_m = np.array([lake.level_m(schedule.waters.volume_hm3[lake.index]) for lake in lakes])
    return [
        PageColumn("Reservoir", [lake.record.name for lake in lakes]),
        *(shown.length.column(f"{k} level", v, look.LEVEL) for k, v in _extremes(level_m).items()),
    ]


def _reservoir_columns(schedule: Schedule) -> list[PageColumn]:
    """The initial volume and the inflow, less the columns after it, make the final volume."""
    river, shown = schedule.river, display_of(schedule.river.case).volume
    lakes = river.upstream_first
    volume = schedule.waters.volume_hm3[[lake.index for lake in lakes]]
    flows = {
        "Inflow": [total_inflow_m3s(lake, schedule.waters.release_m3s) for lake in lakes],
        "Turbined": [total(schedule.flow_m3s, lake.units) for lake in lakes],
        "Spilled": [spilled_m3s(schedule, lake.outlets) for lake in lakes],
    }
    if any(map(is_gate, river.outlets)):
        flows["Through gates"] = [gated_m3s(schedule, lake.outlets) for lake in lakes]
    if river.pumps:
        flows["Pumped out"] = [pumped_out_m3s(schedule, lake) for lake in lakes]
    passed = river.hm3_per_m3s * np.array(list(flows.values())).sum(axis=2)
    labels = ["Inflow, with pumping" if river.pumps else "Inflow", *list(flows)[1:]]
    forks = len(river.routes) > len(lakes) + sum(bool(plant.pumps) for plant in river.plants)
    return [
        PageColumn("Reservoir", [lake.record.name for lake in lakes]),
        PageColumn(
            "Spill flows into" if forks else "Flows into",
            [lake.record.downstream or "–" for lake in lakes],
        ),
        figures(
            "Travel time (min)",
            (lake.record.delay_minutes if lake.release.target else None for lake in lakes),
            "0",
        ),
        *(
            shown.column(f"{name} volume", values, shown.number_format(volume, 6))
            for name, values in _extremes(volume).items()
        ),
        *(
            shown.column(label, values, shown.number_format(passed))
            for label, values in zip(labels, passed, strict=True)
        ),
    ]


def _plant_columns(schedule: Schedule) -> list[PageColumn]:
    """Of its units, without its pumps."""
    case, plants = schedule.river.case, schedule.river.plants
    shown, currency = display_of(case), case.currency
    energy, revenue, starts, premiums = (
        np.array([plant_total(values, plant).sum() for plant in plants])
        for values in (schedule.energy_mwh, schedule.revenue, schedule.starts, schedule.premiums)
    )
    columns = [
        PageColumn("Plant", [plant.record.name for plant in plants]),
        PageColumn("Draws from", [plant.record.reservoir for plant in plants]),
        figures("Units", (len(plant.units) for plant in plants), "0"),
        shown.energy.column("Energy", energy),
        figures(f"Revenue ({currency})", revenue, look.MONEY),
        figures(
            f"Price earned ({currency}/MWh)", revenue / np.where(energy, energy, np.nan), look.PRICE
        ),
        shown.power.column("Peak power", (plant_total(schedule.power_mw, p).max() for p in plants)),
        figures("Starts", starts, "0"),
        shown.length.column(
            "Mean gross head", (schedule.waters.head_m(plant).mean() for plant in plants), "0.00"
        ),
    ]
    if any(plant.premium_per_mwh for plant in case.plants):
        columns.append(figures(f"Premiums, less fees ({currency})", premiums, look.MONEY))
    return columns


def _pumping_columns(schedule: Schedule) -> list[PageColumn]:
    case = schedule.river.case
    if not (plants := [plant for plant in schedule.river.plants if plant.pumps]):
        return []
    sources = [plant.pumps[0].route.source for plant in plants]
    energy, cost = (
        np.array([figure(schedule, plant.pumps) for plant in plants])
        for figure in (pumped_mwh, pumping_cost)
    )
    return [
        PageColumn("Pumping", [plant.record.name for plant in plants]),
        PageColumn(
            "Lifts from",
            [source.record.name if source else "outside the river" for source in sources],
        ),
        figures("Pumps", (len(plant.pumps) for plant in plants), "0"),
        display_of(case).energy.column("Pumped energy", energy),
        figures(f"Cost, with fees ({case.currency})", cost, look.MONEY),
        figures(
            f"Price paid ({case.currency}/MWh)", cost / np.where(energy, energy, np.nan), look.PRICE
        ),
        figures(
            "Round-trip efficiency",
            (round_trip_efficiency(schedule, [plant]) for plant in plants),
            look.PER_CENT,
        ),
        figures("Starts", (total(schedule.starts, plant.pumps).sum() for plant in plants), "0"),
    ]


def _add_charts(page: Page, plot: Plotter, lake: ReservoirSteps) -> None:
    name, width = lake.record.name, width_pt(_WIDTHS[:3]) - 6
    frames = [Frame(page.row, left, width, _CHART_HEIGHT_PT) for left in (0, 3, 7)]
    pumps = [pump for plant in lake.plants for pump in plant.pumps]
    charts = [
        plot.storage(frames[0], lake, name),
        plot.flows(frames[1], lake, f"{name}: flow and spill"),
    ]
    if total(plot.schedule.running, [*lake.units, *pumps]).any():
        groups = [("Power", lake.units), *[("Pumping", pumps)] * bool(pumps)]
        charts.append(plot.power(frames[2], f"{name}: power", groups))
    if drawn := [chart for chart in charts if chart]:
        page.charts += drawn
        page.reserve(_CHART_HEIGHT_PT)
