"""The four kinds of turbine data, typed into a workbook."""

import functools

import numpy as np
import pytest

import hydro_xl
from hydro_xl.jobs.common.sources import Book
from hydro_xl.river.case.validation import build_case, to_document
from hydro_xl.river.curves.of_records import power_mw
from hydro_xl.sheets.inputs.books import workbook_of
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.books import opened, place, problems_of, read
from tests.rivers import case_of, pond
from tests.turbines import PELTON_FLOWS, PELTON_PERCENTS, kaplan_kw, kaplan_log

FLOWS, SHARES = np.array(PELTON_FLOWS), np.array(PELTON_PERCENTS) / 100
SHAFT_KW = 9.81 * 300 * FLOWS * SHARES
TABLE = {"Flow (m³/s)": FLOWS, "Efficiency (%)": 100 * SHARES}
PLATE = {"Turbine type": "Pelton", "Rated net head": 300, "Rated power": 1.25}


def plant(power, least=0.05, most=0.5, has_head=True):
    unit = {"min_flow_m3s": least, "max_flow_m3s": most, "power": power}
    lake = {"level_m": [400.0, 5.0], "final_min_hm3": 1.03} if has_head else {"final_min_hm3": 1.03}
    return pond([30, 60], lake, unit, {"tailrace_m": [100.0]} if has_head else {})


@functools.cache
def empty(*site):
    return workbook_of(case_of(plant({"kind": "table", "points": [[0, 0], [99, 1]]}, *site)))


def cell_for(workbook, label):
    """A unit's cell, on whichever form it stands."""
    return next(
        row[0].offset(0, 1)
        for sheet in workbook
        for row in sheet.iter_rows(min_row=3, max_col=1)
        if str(row[0].value).split(" (")[0] == label and sheet.title != "Start here"
    )


def typed(columns, cells, *site):
    workbook = opened(empty(*site))
    sheet = workbook["Hill chart"]
    sheet.delete_rows(5, 9)
    for column, (header, values) in enumerate(columns.items(), 1):
        for row, value in enumerate([header, *np.asarray(values).tolist()], 4):
            sheet.cell(row, column, value)
    for label, value in {"Power curve": None, **cells}.items():
        cell_for(workbook, label).value = value
    return workbook


def power_of(case):
    return case.plants[0].units[0].power


def warnings_of(case):
    return " ".join(map(str, case._origin.warnings))


def round_trip(case):
    """Through JSON's form and a workbook."""
    return read_workbook(Book.holding(build_case(to_document(case), case._origin)).sheets)


@pytest.mark.parametrize(
    "columns",
    [
        TABLE,
        {"Flow (l/s)": 1e3 * FLOWS[::-1], "Efficiency": SHARES[::-1]},
        {"Share of rated flow (%)": 200 * FLOWS, "Efficiency (%)": 100 * SHARES},
        {"Shaft power (kW)": SHAFT_KW, "Efficiency (%)": 100 * SHARES},
        {"Output (kW)": 0.96 * SHAFT_KW, "Efficiency (%)": 100 * SHARES},
        {"Load (%)": 0.96 * SHAFT_KW / 12.5, "Overall efficiency (%)": 96 * SHARES},
        {"Flow (m³/s)": FLOWS, "Shaft power (kW)": SHAFT_KW},
        {"Flow (m³/s)": FLOWS, "Power (MW)": 0.96e-3 * SHAFT_KW},
    ],
    ids=lambda columns: ", ".join(columns),
)
def test_every_way_to_give_a_table_gives_the_same_power(columns):
    cells = {**PLATE, "Generator efficiency": 0.96, "Head-loss coefficient": 20}
    power = power_of(read(typed(columns, cells)))
    assert power.nameplate is None
    assert 1e3 * power_mw(power, FLOWS, 300 + 20 * FLOWS**2) == pytest.approx(0.96 * SHAFT_KW)


def test_power_against_flow_needs_no_head_and_takes_no_further_loss():
    cells = {"Generator efficiency": 0.9, "Head-loss coefficient": 20}
    case = read(typed({"Flow (m³/s)": FLOWS, "Power (kW)": SHAFT_KW}, cells, 0.05, 0.5, False))
    assert 1e3 * power_mw(power_of(case), FLOWS, 0) == pytest.approx(SHAFT_KW)
    assert warnings_of(case).count("so this is not used") == 2


def test_a_generators_table():
    cells = {"Rated net head": 300, "Generator efficiency by output": "0.1 to 90%; 1 to 96,5"}
    generator = power_of(read(typed(TABLE, cells))).generator_efficiency
    assert np.ravel(generator) == pytest.approx([0.1, 0.9, 1, 0.965])


@pytest.mark.parametrize(
    ("cell", "value", "cure"),
    [
        ("A8", 0.1, "repeats that of 'Hill chart'!A7"),
        ("A8", 0.06, "out of order"),
        ("B8", 875, "above 100%"),
        ("B8", None, "blank"),
    ],
)
def test_a_bad_table_names_the_cell_and_the_cure(cell, value, cure):
    workbook = typed(TABLE, {"Rated net head": 300})
    workbook["Hill chart"][cell] = value
    ((where, message),) = problems_of(workbook).items()
    assert where == f"'Hill chart'!{cell}"
    assert cure in message


@pytest.mark.parametrize(
    ("columns", "cells", "label", "cause"),
    [
        (TABLE, {}, "Rated net head", "have no head"),
        (TABLE, {**PLATE, "Maximum flow": 0.6}, "Maximum flow", "'Hill chart'!A5 end at 0.5"),
        (TABLE, {"Generator efficiency by output": "1 to 96%; 0.1 to 90%"}, None, "must rise"),
        ({}, {**PLATE, "Rated power": 1250}, "Rated power", "which no turbine has"),
        ({}, {**PLATE, "Rated flow": 0.4, "Rated power": 1}, "Maximum flow", "this far above"),
        ({}, {"Power curve": "nameplate"}, "Turbine type", "is needed"),
    ],
)
def test_what_is_missing_or_impossible_is_named(columns, cells, label, cause):
    workbook = typed(columns, cells)
    assert cause in problems_of(workbook)[place(cell_for(workbook, label or next(iter(cells))))]


def test_a_log_says_once_what_was_left_out_and_survives_saving():
    flow, power = kaplan_log(0, 300)
    case = read(typed({"Flow (m³/s)": flow, "Power (kW)": power}, {}, 8, 40, False))
    flows = np.linspace(8, 40, 30)
    assert 1e3 * power_mw(power_of(case), flows, 0) == pytest.approx(kaplan_kw(flows), rel=0.02)
    (warning,) = (own for own in case._origin.warnings if "Hill chart" in own.where)
    assert all(word in warning.message for word in ("at rest", "stuck", "far from"))
    assert power_of(round_trip(case)) == power_of(case)


def test_a_log_with_gross_heads_loses_the_penstock_once():
    flow = np.random.default_rng(0).uniform(0.05, 0.5, 80)
    gross = np.linspace(300, 310, 80)
    power_kw = 9.81 * 0.85 * flow * (gross - 60 * flow**2)
    columns = {"Flow (m³/s)": flow, "Power (kW)": power_kw, "Gross head (m)": gross}
    case = read(typed(columns, {"Head-loss coefficient": 60}))
    assert 1e3 * power_mw(power_of(case), flow, gross) == pytest.approx(power_kw, rel=1e-3)
    assert power_of(round_trip(case)) == power_of(case)


@pytest.mark.parametrize("has_head", [True, False])
def test_a_nameplate_stays_an_estimate(has_head):
    case = round_trip(read(typed({}, PLATE, 0.05, 0.5, has_head)))
    assert power_mw(power_of(case), 0.5, 300) == pytest.approx(1.25, rel=1e-5)
    result = hydro_xl.optimize(case, method="fixed-head")
    assert "is an estimate" in result.message
    assert "is an estimate" in str(result.to_dict()["warnings"])


def test_an_estimate_that_was_edited_keeps_its_points_and_its_mark():
    plate = {"type": "pelton", "head_m": 300.0, "flow_m3s": 0.5, "power_mw": 1.25}
    case = case_of(plant({"kind": "table", "points": [[0, 0], [0.5, 1.2]], "nameplate": plate}))
    assert power_of(round_trip(case)) == power_of(case)


@pytest.mark.parametrize("generator", [[], [[0, 0.97]], [[0, 1]], [[0.1, 0.9], [1, 1 / 1.03]]])
def test_tables_go_to_a_workbook_and_back_to_the_last_digit(generator):
    rng = np.random.default_rng(0)

    def points(count):
        return np.c_[np.linspace(0, 0.5, count), np.r_[0, rng.uniform(0.5, 1, count - 1)]].tolist()

    curves = [{"net_head_m": 290 + n / 3, "points": points(n)} for n in (31, 2, 7)]
    by_head = {
        "kind": "efficiency_table",
        "curves": sorted(curves, key=lambda curve: curve["net_head_m"]),
        "generator_efficiency": generator,
        "head_loss": 1 / 3,
    }
    document = plant(by_head)
    units = document["plants"][0]["units"]
    units.append({**units[0], "name": "U", "power": {"kind": "table", "points": points(131)}})
    case = case_of(document)
    assert round_trip(case).plants[0].units == case.plants[0].units


def test_a_chart_that_became_a_table_still_has_its_coefficients():
    flow, head = (own.ravel() for own in np.meshgrid(FLOWS, [290.0, 300, 310]))
    columns = {"Flow (m³/s)": flow, "Efficiency": np.tile(SHARES, 3), "Net head (m)": head}
    case = read(typed(columns, {}))
    smooth = power_of(read(typed(columns, {"Form of the fit": "efficiency"})))
    assert power_of(case).kind == "efficiency_table"
    assert power_of(case).coefficients == smooth.coefficients
    assert power_of(round_trip(case)) == power_of(case)


def test_a_chart_by_volume_without_heads_warns_of_a_bad_surface():
    flow, volume = (own.ravel() for own in np.meshgrid(FLOWS, [1.0, 1.5, 2]))
    power_kw = np.tile(SHAFT_KW, 3) * np.where(flow < 0.06, 0.6, 1) * (1 + volume / 60)
    columns = {"Flow (m³/s)": flow, "Power (kW)": power_kw, "Volume (hm³)": volume}
    case = read(typed(columns, {}, 0.05, 0.5, False))
    assert power_of(case).kind == "surface"
    assert "off this sample, at 0.05 m³/s" in warnings_of(case)
