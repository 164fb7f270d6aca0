import numpy as np
import pytest

from hydro_xl.engine.model.reserves import with_best_reserves
from hydro_xl.jobs.optimize import check, optimize, report_on
from hydro_xl.river.case.records import Origin, Settings
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.layout.charts import ChartData
from hydro_xl.sheets.results.pages.orders_sheet import orders_sheet
from hydro_xl.sheets.results.pages.river_sheet import river_sheet
from hydro_xl.sheets.results.pages.step_tables import detail_sheets, schedule_sheet
from hydro_xl.sheets.results.saved.shown_schedule import read_shown
from hydro_xl.sheets.results.words.profit_parts import profit_parts
from hydro_xl.sheets.results.words.wording import broken_limits
from tests.random_rivers import any_river
from tests.rivers import FLAT, case_of, pond
from tests.sheets.results.pages import (
    SMALL_UNITS,
    US_UNITS,
    facts_of,
    grid_of,
    in_units,
    sheets_of,
    solved_as,
    table_of,
    text_of,
)

LEVELS = {"level_points": [[1, 100], [2, 110]]}
TWINS = {"units": [{"name": name, "max_flow_m3s": 5, "power": FLAT} for name in "AB"]}
PUMPING = {
    "pumps": [{"name": "Lift", "max_flow_m3s": 8, "mw_per_m3s": 1.25, "start_cost": 7}],
    "pumping_fee_per_mwh": 2,
    "premium_per_mwh": 3,
    "change_cost_per_m3s": 0.5,
}


def random_schedule(seed):
    """Any flows at all, allowed or not."""
    document = in_units(any_river(seed), [None, SMALL_UNITS, US_UNITS][seed % 3])
    river, rng = River(case_of(document)), np.random.default_rng(seed)

    def shares(parts):
        return rng.uniform(-0.5, 1.1, (len(parts), river.steps)).clip(0)

    flow = shares(river.machines) * [[own.record.max_flow_m3s] for own in river.machines]
    spill = shares(river.outlets) * [[0.2 * own.reservoir.size_m3s] for own in river.outlets]
    return with_best_reserves(replay(river, Decisions(flow, spill)))


@pytest.mark.parametrize("seed", range(30))
def test_on_any_river_money_and_water_add_up_and_the_schedule_reads_back(seed):
    schedule = random_schedule(seed)
    river = schedule.river
    assert sum(profit_parts(schedule).values()) == pytest.approx(schedule.expected_profit)
    sheet = river_sheet(schedule, ChartData(river.horizon))
    rows = grid_of(sheet).rows
    top = next(r for r, row in enumerate(rows) if row[2] == "Travel time (min)")
    for row in rows[top + 1 : top + 1 + len(river.reservoirs)]:
        initial, final, _, _, inflow, *leaving = row[3:]
        assert initial + inflow - sum(filter(None, leaving)) == pytest.approx(final)
    shown = read_shown(grid_of(schedule_sheet(schedule)), river.case)
    assert shown.is_current
    assert shown.schedule.flow_m3s == pytest.approx(schedule.flow_m3s, rel=1e-14)
    assert shown.schedule.spill_m3s == pytest.approx(schedule.spill_m3s, rel=1e-14)
    by_unit = grid_of(detail_sheets(schedule)[2]).rows
    revenue = [c for c, header in enumerate(by_unit[4]) if header.startswith("Revenue")]
    assert sum(row[c] for row in by_unit[5:] for c in revenue) == pytest.approx(
        schedule.revenue.sum()
    )
    assert text_of(orders_sheet(schedule)).count("\nstart ") == schedule.starts.sum()
    for problem in broken_limits(river, violations.find(schedule)):
        assert not any(slip in problem.message for slip in ("_", "nan", " inf", "per h"))


def test_pumps_premiums_and_costs_make_up_the_profit():
    document = pond([10, 100], plant=PUMPING, sold_mw=[-10, 9], departure_cost_per_mwh=4)
    solved = solved_as(document, [[0, 10], [8, 0]])
    findings = report_on(solved)
    facts = facts_of(findings.sheets[0])
    expected = {
        "Power sold": 1000,
        "Premiums, less fees": 30,
        "Power bought to pump": -100,
        "Pumping fees": -20,
        "Cost of starts": -7,
        "Changes of flow": -5,
        "Departure from power sold": -4,
        "In all": 894,
        "Profit (EUR)": 894,
        "Energy (MWh), less pumping": 0,
        "Generated energy (MWh)": 10,
        "Pumped energy (MWh)": 10,
        "Its cost, with fees (EUR)": 120,
        # 8 m³/s come back as 8 MWh, though the pond's own water makes it 10 for 10.
        "Round-trip efficiency": 0.8,
        "More than sold (MWh)": 1,
    }
    assert {label: facts[label] for label in expected} == pytest.approx(expected)
    assert sum(findings.document["profit_parts"].values()) == pytest.approx(894)
    assert findings.document["pumps"] == {"Lift": {"flow_m3s": [8, 0], "power_mw": [-10, 0]}}
    assert findings.document["pumping"]["cost"] == pytest.approx(120)


def test_a_plain_plant_sees_nothing_of_them():
    sheets = sheets_of(pond([10, 100]), [[0, 10]])
    assert list(sheets) == ["Summary", "Orders", "Schedule", "Water values", "Chart data"]
    text = "\n".join(map(text_of, sheets.values())).lower()
    assert not any(word in text for word in ("pump", "reserve", "premium", "sold", "canal"))


def test_reserves_show_their_shares_income_and_cost():
    reserve = {"name": "FRR", "direction": "up", "units": ["A"], "required_mw": 2}
    document = pond(
        [50], {"inflow_m3s": 10}, plant=TWINS, reserves=[reserve | {"price_per_mw_h": 9}]
    )
    findings = optimize(case_of(document), Settings(time_limit_s=600))
    sheets = {sheet.name: sheet for sheet in findings.sheets}
    assert findings.document["units"]["A"]["reserve_mw"]["FRR"] == pytest.approx([2], abs=1e-3)
    assert findings.document["reserve_cost"]["amount"] == pytest.approx(100, abs=0.1)
    assert table_of(sheets["Reserves held"], "Unit") == {"Unit": ["A"], "FRR": [1]}
    for text in (findings.message, text_of(sheets["Summary"]), text_of(sheets["Reserves held"])):
        assert "The reserves earn 18.00 EUR. Holding them costs 100.00 EUR" in text
        assert "Activation is not modelled" in text


def test_a_small_plant_has_few_sheets_unless_formulas_may_point_at_the_others():
    document = pond([10, 100], LEVELS, plant=TWINS)
    sheets = sheets_of(document, [[0, 5], [0, 4]])
    assert "By unit" not in sheets
    table = table_of(sheets["Schedule"], "Start")
    assert table["Power: B (MW)"] == [0, 4]
    assert table["Level at the end (m)"] == pytest.approx([100.36, 100.036])
    case = case_of(document)
    case._origin = Origin(is_workbook=True)
    kept = sheets_of(document, [[0, 5], [0, 4]], case=case)
    assert {"River", "On and off", "By reservoir", "By unit"} <= set(kept)
    assert list(table_of(kept["Schedule"], "Start"))[2:7] == [
        "Power (MW)",
        "Revenue (EUR)",
        "Flow: A (m³/s)",
        "Flow: B (m³/s)",
        "Spill: Pond (m³/s)",
    ]


def test_results_follow_the_owners_units_and_the_json_does_not():
    document = pond([10, 100], LEVELS | {"outlets": [{"name": "Canal"}]})
    ours = table_of(sheets_of(document, [[0, 10]])["Schedule"], "Start")
    assert [header.partition(" (")[0] for header in ours][2:] == [
        *("Inflow", "Volume at the end", "Level at the end", "Spill"),
        *("Flow", "Power", "Efficiency", "Revenue", "Flow: Canal"),
    ]
    findings = report_on(solved_as(in_units(document, SMALL_UNITS), [[0, 10]]))
    summary, orders, schedule, *_ = findings.sheets
    theirs = table_of(schedule, "Start")
    assert list(theirs)[3:5] == ["Level at the end (m)", "Volume at the end (m³)"]
    assert theirs["Volume at the end (m³)"] == pytest.approx([1_036_000, 1_000_000])
    assert theirs["Flow (l/s)"] == theirs["Power (kW)"] == [0, 10_000]
    assert facts_of(summary)["Energy (kWh)"] == 10_000
    assert "start T, 10000 kW" in text_of(orders)
    assert [chart.y_axis.title for chart in summary.charts] == ["kW", "m", "l/s"]
    assert findings.document["units"]["T"] == {"flow_m3s": [0, 10], "power_mw": [0, 10]}


def test_a_weak_proof_is_called_so_on_summary():
    def verdict(bound):
        return grid_of(sheets_of(pond([100]), [[10]], bound=bound)["Summary"]).at(3, 0)

    assert "That proof is weak" in verdict(1021)
    assert "weak" not in verdict(1019)


def test_where_the_water_goes_is_said_in_words():
    route = {"to": "Below", "spread": [[30, 0.5], [90, 0.5]]}
    weir = {"name": "Crest", "overflow_points": [[1.9, 0], [2, 50]]}
    document = pond([10], {"outlets": [weir]}, plant=PUMPING | {"route": route})
    document["reservoirs"].append({**document["reservoirs"][0], "name": "Below", "outlets": []})
    words = (
        "Pond: The flow over Crest and the spill leave the river. The flow through P reaches "
        "Below after 30 min to 1 h 30 min. Water is pumped into it from Below by Lift.\n"
        "Below: The spill leaves the river."
    )
    assert words in text_of(sheets_of(document, [[0], [0]])["River"])
    assert words in text_of(check(case_of(document)).sheets[0])


def test_a_water_value_per_mwh_is_shown_with_its_conversion():
    sheets = sheets_of(pond([10], {"water_value_per_mwh": 36}), [[0]])
    assert (
        "36 EUR/MWh, × 277.8 MWh per hm³ at the best efficiency of the plants below = "
        "10,000 EUR per hm³."
    ) in text_of(sheets["Water values"])
