"""The operator's own plan against the optimum."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydro_xl.engine.solve import Solved
from hydro_xl.engine.studies.own_plan import Miss
from hydro_xl.problems import Problem
from hydro_xl.river.physics.parts import ReservoirSteps
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import points_beside
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures
from hydro_xl.sheets.results.pages.problems_sheet import list_problems
from hydro_xl.sheets.results.pages.step_tables import price_column
from hydro_xl.sheets.results.words import wording
from hydro_xl.sheets.results.words.profit_parts import ProfitPart, profit_parts

_ALREADY_SHOWN = (ProfitPart.SALES, ProfitPart.PURCHASES, ProfitPart.STARTS, ProfitPart.WATER)
_SAME_PROFIT = 2e-6  # of the search's yardstick; so little is the solver's noise


def missed_power_problems(river: River, misses: Sequence[Miss]) -> list[Problem]:
    """One line for each unbroken run of steps."""
    power, label, problems = display_of(river.case).power, river.horizon.label, []
    for miss in misses:
        where = river.case._origin.where(("planned_power_mw", miss.name))
        for run in np.split(miss.steps, np.flatnonzero(np.diff(miss.steps) > 1) + 1):
            worst = int(run[np.abs(miss.made_mw - miss.planned_mw)[run].argmax()])
            planned, made = (
                power.text(power_mw[worst], 5) for power_mw in (miss.planned_mw, miss.made_mw)
            )
            when = f"from {label(int(run[0]))} to {label(int(run[-1]) + 1)}"
            at = f" at {label(worst, short=True)}" * (len(run) > 1)
            if miss.has_planned_flow:
                cause = f"the planned flow of {miss.name} does not give its planned power {when}"
                cure = f"It gives {made}{at}, not {planned}. Clear the flow or the power."
            else:
                cause = f"no flow that {miss.name} may take gives its planned power {when}"
                cure = f"The nearest to {planned}{at} is {made}. Plan that, or give its flow."
            problems.append(Problem(where, f"{cause}. {cure}"))
    return problems


def plan_verdict(plan: Schedule, broken: Sequence[Problem], solved: Solved) -> str:
    currency, verb = plan.river.case.currency, "scores" if plan.river.risk_weight else "earns"
    if broken:
        text = (
            f"Your plan breaks limits in {len(broken)} place(s), so it cannot be run as it "
            f"stands. On paper it {verb} {wording.money(plan.objective, currency)}"
        )
    else:
        text = f"Your plan keeps every limit, and {verb} {wording.money(plan.objective, currency)}"
    if solved.schedule is None:
        return (
            f"{text}. There is no optimum to compare it with: "
            f"{wording.WITHOUT_SCHEDULE[solved.status]}."
        )
    less = solved.schedule.objective - plan.objective
    if abs(less) < _SAME_PROFIT * solved.search.yardstick:
        return f"{text}, as much as the best schedule found."
    return (
        f"{text}: {wording.money(abs(less), currency)} {'less' if less >= 0 else 'more'} than "
        f"the best schedule found, which {verb} "
        f"{wording.money(solved.schedule.objective, currency)}."
    )


def plan_sheet(plan: Schedule, broken: Sequence[Problem], solved: Solved) -> Sheet:
    river, best = plan.river, solved.schedule
    page = Page(ResultSheet.PLAN_CHECK, "My plan against the optimum", [32, *[14] * 8])
    page.text(
        plan_verdict(plan, broken, solved),
        replace(look.VERDICT, colour=look.RED) if broken else look.VERDICT,
    )
    page.skip()
    both = [("My plan", plan), *([("Optimum", best)] if best else [])]
    currency, shown = river.case.currency, display_of(river.case)
    rows = [
        {
            f"Profit ({currency})": schedule.expected_profit,
            f"Revenue ({currency})": schedule.revenue.sum(),
            f"Start costs ({currency})": schedule.start_costs,
            shown.energy.header("Energy"): shown.energy.of(schedule.net_mwh),
            "Starts": schedule.starts.sum(),
        }
        for _, schedule in both
    ]
    for row, (_, schedule) in zip(rows, both, strict=True):
        # Users' formulas point at the rows below, so a plain river gets no more here.
        row |= {
            f"{part.label} ({currency})": amount
            for part, amount in profit_parts(schedule).items()
            if part not in _ALREADY_SHOWN
        }
    totals = [np.array(list(row.values()), dtype=float) for row in rows]
    page.table(
        [
            PageColumn("", list(rows[0])),
            *(
                figures(name, total, look.MONEY)
                for (name, _), total in zip(both, totals, strict=True)
            ),
            *([figures("Difference", totals[0] - totals[1], "+#,##0;-#,##0;0")] if best else []),
        ]
    )
    if broken:
        page.heading("Broken limits")
        list_problems(page, broken, 8)
    page.skip()
    top = page.reserve(220)
    drawn = [shown.power.column(name, s.net_mw) for name, s in both]
    drawn.append(price_column(river))
    table = page.table(
        [
            PageColumn(
                "Start", [river.horizon.label(step, short=True) for step in range(river.steps)]
            ),
            *drawn,
            *(
                shown.flow.column(f"{name}: {machine.record.name}", s.flow_m3s[machine.index])
                for machine in river.machines
                for name, s in both
            ),
            *(_stored_column(plan, reservoir) for reservoir in river.reservoirs),
        ]
    )
    series = [
        *[ChartSeries("column", look.BLUE), ChartSeries("column", look.LIGHT_BLUE)][: len(both)],
        ChartSeries("line", look.ORANGE, True),
    ]
    source, every = points_beside(page, table, river.horizon, 700, drawn)
    page.charts.append(
        Chart(
            "Power against price",
            source,
            series,
            Axis(""),
            shown.power.axis(),
            top,
            0,
            700,
            220,
            Axis(f"{currency}/MWh"),
            every,
        )
    )
    return page.sheet()


def _stored_column(plan: Schedule, reservoir: ReservoirSteps) -> PageColumn:
    shown, label = display_of(plan.river.case), f"My plan: {reservoir.record.name} at the end"
    volume_hm3 = plan.waters.volume_hm3[reservoir.index, 1:]
    if shown.shows_level(reservoir):
        return shown.length.column(label, reservoir.level_m(volume_hm3), "#,##0.00")
    return shown.volume.column(label, volume_hm3, shown.volume.number_format(volume_hm3, 5))
