"""The reserves: who holds how much, what that earns, and what it costs."""

import numpy as np

from hydro_xl.engine.studies.reserve_cost import ReserveCost
from hydro_xl.river.physics.parts import ReserveSteps
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import ChartData, Frame, Trace, stacked
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import ChartSeries, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures, start_column, width_pt
from hydro_xl.sheets.results.pages.step_tables import time_width
from hydro_xl.sheets.results.words.wording import money

_DIRECTIONS = {"up": "up", "down": "down", "both": "up and down"}
_NEAR = 0.02  # a cost that is proven to this share is given as one figure
_CHART_HEIGHT_PT = 195.0


def reserves_in_words(schedule: Schedule, cost: ReserveCost | None) -> str:
    currency = schedule.river.case.currency
    return (
        f"The reserves earn {money(float(schedule.reserve_income.sum()), currency)}. "
        f"{_cost_in_words(cost, currency)} "
        "Activation is not modelled: no water or income is counted for being called."
    )


def _cost_in_words(cost: ReserveCost | None, currency: str) -> str:
    if cost is None:
        return "There was no time to work out what holding them costs."
    least = money(cost.amount, currency)
    found = "a schedule found without them earns that much more from those"
    if cost.at_most is None:
        text = f"Holding them costs at least {least} in energy and water: {found}."
    elif cost.at_most <= (1 + _NEAR) * cost.amount + 0.005:
        text = f"Holding them costs {least} in energy and water: the best schedule without them "
        text += f"earns that much more from those, proven to {_NEAR:.0%}."
    else:
        text = (
            f"Holding them costs between {least} and {money(cost.at_most, currency, True)} in "
            "energy and water: a schedule found without them gains the first, and none can gain "
            "more than the second."
        )
    if cost.own_gap is None:
        return f"{text} A better schedule with reserves may win some of it back."
    if cost.own_gap > _NEAR * cost.amount + 0.005 and cost.amount:
        back = money(min(cost.own_gap, cost.amount), currency, True)
        return f"{text} A better schedule with reserves may win back up to {back} of it."
    return text


def reserves_sheet(schedule: Schedule, cost: ReserveCost | None, data: ChartData) -> Sheet:
    river, currency = schedule.river, schedule.river.case.currency
    power, reserves = display_of(river.case).power, river.reserves
    holders = [unit for unit in river.units if any(unit in reserve.units for reserve in reserves)]
    longest = max(map(len, [u.record.name for u in holders] + [r.record.name for r in reserves]))
    width = min(max(longest + 2, 14), 26)
    page = Page(
        ResultSheet.RESERVES, "Reserves held", [max(time_width(river), width), *[width] * 7]
    )
    page.text(reserves_in_words(schedule, cost), look.VERDICT)
    page.skip()
    mean_mw = schedule.reserve_mw.mean(axis=2)
    page.table(
        [
            PageColumn("Reserve", [reserve.record.name for reserve in reserves]),
            PageColumn(
                "Direction", [_DIRECTIONS[reserve.record.direction] for reserve in reserves]
            ),
            power.column("Mean required", (reserve.required_mw.mean() for reserve in reserves)),
            power.column("Mean held", mean_mw.sum(axis=1)),
            figures(f"Income ({currency})", schedule.reserve_income, look.MONEY),
        ]
    )
    page.heading("Each unit's share")
    with np.errstate(invalid="ignore"):
        shares = mean_mw / mean_mw.sum(axis=1, keepdims=True)
    page.table(
        [
            PageColumn("Unit", [unit.record.name for unit in holders]),
            *(
                figures(
                    reserve.record.name,
                    (
                        shares[reserve.index, u.index] if u in reserve.units else None
                        for u in holders
                    ),
                    look.PER_CENT,
                )
                for reserve in reserves
            ),
        ]
    )
    page.skip()
    drawn = [
        reserve for reserve in reserves if mean_mw[reserve.index].sum() > 1e-6 * reserve.size_mw
    ]
    for position, reserve in enumerate(drawn):
        if position % 2 == 0:
            top = page.reserve(_CHART_HEIGHT_PT)
        frame = Frame(top, 4 * (position % 2), width_pt(page.widths[4:8]) - 6, _CHART_HEIGHT_PT)
        held = schedule.reserve_mw[reserve.index, [unit.index for unit in reserve.units]]
        traces = stacked([unit.record.name for unit in reserve.units], power.of(held))
        if reserve.required_mw.any():
            traces.append(
                Trace("Required", power.of(reserve.required_mw), ChartSeries("line", look.RED))
            )
        name = reserve.record.name
        page.charts.append(data.over_time(name, traces, frame, power.axis(0), legend=True))
    for reserve in reserves:
        page.page_breaks.append(page.row + 1)
        page.heading(f"{reserve.record.name}, step by step")
        page.table([start_column(river.horizon), *_step_columns(schedule, reserve)])
    return page.sheet()


def _step_columns(schedule: Schedule, reserve: ReserveSteps) -> list[PageColumn]:
    case, held = schedule.river.case, schedule.reserve_mw[reserve.index]
    power = display_of(case).power
    columns = [power.column("Held", held.sum(axis=0))]
    columns += [power.column(unit.record.name, held[unit.index]) for unit in reserve.units]
    if reserve.price_per_mw_h.any():
        header = f"Price ({case.currency} per MW and hour)"
        columns.append(figures(header, reserve.price_per_mw_h, look.PRICE))
    return columns
