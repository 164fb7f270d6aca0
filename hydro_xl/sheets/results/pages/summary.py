"""The Summary sheet: the verdict, the key figures and up to four charts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from hydro_xl.engine.solve import Solved
from hydro_xl.engine.studies.reserve_cost import ReserveCost
from hydro_xl.problems import Problem
from hydro_xl.river.physics.parts import MachineSteps
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import ChartData, Frame
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import Chart, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Fact, Page, width_pt
from hydro_xl.sheets.results.pages.schedule_charts import Plotter
from hydro_xl.sheets.results.pages.step_tables import has_detail_sheets
from hydro_xl.sheets.results.words import wording
from hydro_xl.sheets.results.words.courses import COURSES, courses
from hydro_xl.sheets.results.words.profit_parts import (
    gated_m3s,
    is_gate,
    profit_parts,
    pumped_mwh,
    pumping_cost,
    round_trip_efficiency,
    spilled_m3s,
    total,
)
from hydro_xl.sheets.results.words.warning_groups import grouped

_CHART_COLUMNS = [14.0] * 5
_CHART_HEIGHT_PT = 195.0
# Sales, starts and water kept are among the key figures.
_USUAL_PARTS = 3


@dataclass(frozen=True)
class Remarks:
    """All that is said of a schedule beside its own figures."""

    verdict: str
    fit_error: float | None
    reserve_cost: ReserveCost | None
    warnings: Sequence[Problem]
    notes: Sequence[str]


def _money_format(schedule: Schedule) -> str:
    return look.MONEY if abs(schedule.expected_profit) >= 1000 else look.PRICE


def key_figures(solved: Solved, fit_error: float | None) -> list[Fact]:
    """Always these rows in this order, since users' formulas point at them."""
    assert solved.schedule is not None
    schedule, river, currency = solved.schedule, solved.river, solved.river.case.currency
    shown, money = display_of(river.case), _money_format(schedule)
    spill_hm3 = float(spilled_m3s(schedule, river.outlets).sum()) * river.hm3_per_m3s
    mean = "Expected profit" if len(river.prices) > 1 else "Profit"
    net = ", less pumping" if river.pumps else ""
    return [
        (f"{mean} ({currency})", schedule.expected_profit, money),
        (f"Revenue ({currency}){net}", float(schedule.revenue.sum()), money),
        (f"Start costs ({currency})", schedule.start_costs, money),
        (f"Value of water kept ({currency})", schedule.stored_value, money),
        shown.energy.fact("Energy", schedule.net_mwh, net),
        ("Starts", float(schedule.starts.sum()), look.WHOLE),
        shown.volume.fact("Spill, with ecological flow", spill_hm3),
        (
            f"Score with risk ({currency})",
            schedule.objective if river.risk_weight else "no risk weight",
            money,
        ),
        (
            f"Best possible, proven ({currency})",
            "not proven" if solved.bound is None else wording.round_up(solved.bound),
            money,
        ),
        ("Proven gap", "not proven" if solved.gap is None else solved.gap, "0.000%"),
        ("Error of the fit", "nothing fitted" if fit_error is None else fit_error, "0.00%"),
        ("Method", solved.settings.method, "General"),
        ("Time (s)", round(solved.seconds, 1), "0.0"),
        ("Checks on the exact physics", "all passed", "General"),
        ("From", river.horizon.label(0), "General"),
        ("To", river.horizon.label(river.steps), "General"),
        ("Time zone", str(river.horizon.zone) if river.horizon.start else "no dates", "General"),
        ("Steps", f"{river.steps} of {river.case.step_minutes:g} min", "General"),
        ("Price scenarios", float(len(river.prices)), look.WHOLE),
    ]


def _further_figures(schedule: Schedule, cost: ReserveCost | None) -> dict[str, list[Fact]]:
    """By heading, the figures that only some rivers have."""
    river, currency = schedule.river, schedule.river.case.currency
    shown, money, found = display_of(river.case), _money_format(schedule), dict[str, list[Fact]]()
    if len(parts := profit_parts(schedule)) > _USUAL_PARTS:
        found[f"The parts of the profit ({currency})"] = [
            *((part.label, amount, money) for part, amount in parts.items()),
            ("In all", schedule.expected_profit, money),
        ]
    if river.pumps:
        efficiency = round_trip_efficiency(schedule, river.plants)
        made_mwh = float(total(schedule.energy_mwh, river.units).sum())
        found["Pumping"] = [
            shown.energy.fact("Generated energy", made_mwh),
            shown.energy.fact("Pumped energy", pumped_mwh(schedule, river.pumps)),
            (f"Its cost, with fees ({currency})", pumping_cost(schedule, river.pumps), money),
            ("Round-trip efficiency", efficiency or "no round trip", look.PER_CENT),
        ]
    if river.reserves:
        most = cost.at_most if cost else None
        found["Reserves"] = [
            (f"Reserve income ({currency})", float(schedule.reserve_income.sum()), money),
            (
                f"Cost of holding, at least ({currency})",
                cost.amount if cost else "not known",
                money,
            ),
            (
                f"Cost of holding, at most ({currency})",
                "not proven" if most is None else wording.round_up(most),
                money,
            ),
        ]
    if (departure_mw := schedule.departure_mw) is not None:
        found["Against the power sold"] = [
            shown.energy.fact(label, river.step_hours * float(excess_mw.clip(0).sum()))
            for label, excess_mw in (
                ("More than sold", departure_mw),
                ("Less than sold", -departure_mw),
            )
        ]
    if gates := list(filter(is_gate, river.outlets)):
        passed_hm3 = river.hm3_per_m3s * float(gated_m3s(schedule, gates).sum())
        found["Gates and canals"] = [shown.volume.fact("Passed, beside the spill", passed_hm3)]
    return found


def summary_sheet(solved: Solved, remarks: Remarks, data: ChartData) -> Sheet:
    assert solved.schedule is not None
    schedule, river, name = solved.schedule, solved.river, solved.river.case.name
    title = f"Summary: {name}" if name else "Summary"
    page = Page(ResultSheet.SUMMARY, title, [34, 17, 2, *_CHART_COLUMNS * 2])
    page.text(remarks.verdict, look.VERDICT)
    page.skip()
    top = page.row
    _add_charts(page, _drawings(Plotter(schedule, data)))
    bottom, page.row = page.row, top
    page.facts(key_figures(solved, remarks.fit_error), emphasized=1)
    if remarks.warnings:
        page.skip()
        page.text(f"{len(remarks.warnings)} warning(s): see below.", look.BANNER, across=2)
    for heading, facts in _further_figures(schedule, remarks.reserve_cost).items():
        page.heading(heading)
        page.facts(facts)
    page.row = max(bottom - 1, page.row)
    warnings = list(map(str, grouped(remarks.warnings)))
    if len(warnings) < len(set(remarks.warnings)):
        warnings.append("Check lists each of them.")
    page.section("Warnings", warnings, look.WARNING)
    page.section("Notes", remarks.notes)
    page.section(COURSES, [] if has_detail_sheets(river) else courses(river))
    return page.sheet()


_Drawing = Callable[[Frame], Chart | None]


def _add_charts(page: Page, drawings: Sequence[_Drawing]) -> None:
    """Two abreast, with no hole where a chart has nothing to show."""
    width_of_one = width_pt(_CHART_COLUMNS) - 6
    for draw in drawings:
        is_left = len(page.charts) % 2 == 0
        top = page.row if is_left else page.charts[-1].top
        if chart := draw(Frame(top, 3 if is_left else 8, width_of_one, _CHART_HEIGHT_PT)):
            page.charts.append(chart)
            if is_left:
                page.reserve(_CHART_HEIGHT_PT)


def _power_groups(river: River) -> list[tuple[str, Sequence[MachineSteps]]]:
    groups: list[tuple[str, Sequence[MachineSteps]]]
    if len(river.plants) > 1:
        groups = [(plant.record.name, plant.units) for plant in river.plants]
        return groups + [("Pumping", river.pumps)] * bool(river.pumps)
    if len(river.machines) > 1:
        return [(machine.record.name, [machine]) for machine in river.machines]
    return [("Power", river.units)]


def _drawings(plot: Plotter) -> list[_Drawing]:
    schedule, river = plot.schedule, plot.schedule.river
    power = partial(plot.power, title="Power against price", groups=_power_groups(river))
    spill = partial(plot.stacked_flows, title="Spill, with ecological flow")
    if len(river.reservoirs) == 1:
        pond = river.reservoirs[0]
        spills = {
            "Spill" if outlet.is_spill else outlet.name: schedule.spill_m3s[outlet.index]
            for outlet in pond.outlets
            if not is_gate(outlet)
        }
        return [
            power,
            partial(plot.storage, reservoir=pond),
            partial(plot.flows, reservoir=pond, title="Flow", with_spill=False),
            partial(spill, rows=spills, colours=(look.LIGHT_BLUE, *look.PALETTE)),
        ]
    lakes = {lake.record.name: lake for lake in river.reservoirs}
    turbined = {name: total(schedule.flow_m3s, lake.units) for name, lake in lakes.items()}
    return [
        power,
        plot.storage_changes,
        partial(plot.stacked_flows, title="Flow through the turbines", rows=turbined),
        partial(spill, rows={n: spilled_m3s(schedule, lake.outlets) for n, lake in lakes.items()}),
    ]
