"""Plants entered as their owners know them: in levels, in their units, under a licence."""

from datetime import datetime

import numpy as np
import pytest

import hydro_xl
from hydro_xl.river.case.own_units import OwnUnits
from hydro_xl.river.case.validation import to_document
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.inputs.books import blank_workbook
from hydro_xl.sheets.inputs.edits.write_back import state_edits
from tests.books import example, opened
from tests.sheets.inputs.cells import Cells, pond, small_plant

INITIAL = "reservoirs", 0, "initial_volume_hm3"


def test_a_pond_is_an_area_and_two_levels():
    case = pond().case()
    lake = case.reservoirs[0]
    assert (lake.min_volume_hm3, lake.initial_volume_hm3, lake.max_volume_hm3) == (0, 0.02, 0.04)
    assert lake.level_points == ((0, 100), (0.04, 102))
    assert case.settings.own_units == OwnUnits(volume="m³", levels=True)
    assert case._origin.warnings == ()


def test_a_plant_with_no_storage_needs_only_its_head():
    cells = small_plant(Gross_head="65.6168 ft")
    result = hydro_xl.optimize(cells.case())
    assert result.power_mw["Turbine"] == pytest.approx([3 * 20 * 0.009] * 24, rel=1e-5)
    assert state_edits(cells, {INITIAL: 0.0}) == []


def test_a_gross_head_counts_from_the_full_reservoir():
    cells = pond(Tailrace_level=None, Gross_head=30)
    assert cells.case().plants[0].tailrace_m == (72,)
    cells.beside("Tailrace level", 72)
    assert "also a tailrace level" in cells.problems()[cells.beside("Gross head", 30)]


def test_a_gross_head_is_never_taken_for_a_level():
    cells = Cells("forks")
    del cells.rows["Storage curve"][12:]
    for header in ("Minimum level", "Maximum level", "Initial level", "Minimum final level"):
        cells.under("Reservoirs", header, None, 3)
    cells.add_row("Plants", {"Gross head": 29, "Tailrace level": None}, 3)
    (where, message), *others = cells.problems().items()
    assert (where, others) == (cells.under("Plants", "Tailrace level", 392, 2), [])
    assert "true level of “Mill pond”" in message
    assert cells.case().reservoirs[2].max_volume_hm3 == 0


def test_a_nameplate_and_a_head_are_enough():
    plate = {"Turbine type": "Kaplan", "Rated net head": 20, "Rated power": "850 kW"}
    cells = small_plant(Gross_head=20, Power_curve=None, Coefficients=None, Constant=5, **plate)
    assert hydro_xl.optimize(cells.case()).power_mw["Turbine"][0] == pytest.approx(0.85, rel=1e-3)


def test_a_full_reservoir_is_full_in_any_unit():
    cells = pond(**{"Maximum volume": "334.6457 ft"})
    full_hm3 = cells.case().reservoirs[0].max_volume_hm3
    cells.beside("Initial volume", f"{full_hm3 * (1 + 1e-12)} hm³")
    assert cells.case().reservoirs[0].initial_volume_hm3 == full_hm3


def test_a_storage_table_is_used_exactly_and_a_program_still_gets_its_polynomial(tmp_path):
    (path := tmp_path / "a.xlsx").write_bytes(example("pelton"))
    case = hydro_xl.load(path)
    pond_, plain = case.reservoirs[0], Cells("pelton").case()
    assert np.polynomial.polynomial.polyval(0.0024, pond_.level_m) == pytest.approx(
        1053.2, abs=0.01
    )
    assert River(plain).reservoirs[0].level_m(0.0014) == pytest.approx(1052.35)
    hydro_xl.save(case, tmp_path / "a.json")
    assert to_document(hydro_xl.load(tmp_path / "a.json")) == to_document(plain)
    assert (
        hydro_xl.optimize(case, gap=0.05).objective == hydro_xl.optimize(plain, gap=0.05).objective
    )
    own = case.model_copy(update={"reservoirs": (pond_.model_copy(update={"level_m": (1053.0,)}),)})
    hydro_xl.save(own, tmp_path / "a.json")
    saved = hydro_xl.load(tmp_path / "a.json")
    assert saved.reservoirs[0].level_m == (1053,)
    assert "up to 2 m from it" in str(saved._origin.warnings)


@pytest.mark.parametrize(
    ("label", "typed", "holder", "key", "value"),
    [
        ("Ecological flow (", "600 l/s", "reservoirs", "ecological_flow_m3s", 0.6),
        ("Ecological flow, or", "yes", "reservoirs", "ecological_or_inflow", True),
        ("Maximum final", "30 000 m³", "reservoirs", "final_max_hm3", 0.03),
        ("Fastest fall of level", "48 cm per day", "reservoirs", "level_fall_m_per_h", 0.02),
        ("Fastest rise of release", "10 l/s/min", "reservoirs", "release_rise_m3s_per_h", 0.6),
        ("Water value", "0.5 cent/m³", "reservoirs", "water_value_per_hm3", 5000),
        ("Water value", "4,5 ct/kWh", "reservoirs", "water_value_per_mwh", 45),
        # Half full, the head is 21 m.
        (
            "Water value",
            "45 EUR/MWh",
            "reservoirs",
            "water_value_per_hm3",
            45 * 0.009 * 21 / 0.0036,
        ),
        ("Tailrace level", "250 ft", "plants", "tailrace_m", (76.2,)),
        ("Premium", "-0.2 cent/kWh", "plants", "premium_per_mwh", -2),
        ("Cost of change", "0.004 EUR per l/s", "plants", "change_cost_per_m3s", 4),
        ("Maximum power", "900 kW", "units", "max_power_mw", 0.9),
        ("Minimum up time", "90 min", "units", "min_up_h", 1.5),
        ("Start cost", "12 EUR", "units", "start_cost", 12),
        ("Shared head loss", 2, "conduits", "head_loss", 2 / 25),
        ("Shared head loss", "2 m at 4000 l/s", "conduits", "head_loss", 2 / 16),
        ("Export limit", "800 kW", "grid_limits", "max_mw", 0.8),
    ],
)
def test_a_cell_may_name_its_unit(label, typed, holder, key, value):
    case = pond(**{label: typed}).case()
    record = (getattr(case, holder, None) or getattr(case.plants[0], holder))[0]
    assert getattr(record, key) == pytest.approx(value)


@pytest.mark.parametrize(
    ("label", "typed", "words"),
    [
        ("Initial volume", "103 m", "103 m is above the maximum of 102 m in Plant!B8"),
        ("Initial volume", "99 m", "below the minimum level of 100 m"),
        ("Maximum flow", "5 kW", "not a known unit of flow"),
        ("Water value", "45 NOK/MWh", "in NOK, but the prices are in EUR"),
        ("Shared head loss", "2 m at 4", "has no unit"),
        ("Surface area", 0, "above 0"),
    ],
)
def test_a_wrong_figure_is_named_by_cell(label, typed, words):
    cells = pond()
    where = cells.beside(label, typed)
    assert words in cells.problems()[where]


def test_a_level_needs_a_storage_table_that_reaches_it():
    cells = Cells("pelton")
    where = cells.beside("Initial level", 1060)
    assert "beyond the storage curve, which runs from 1051 to 1054.6 m" in cells.problems()[where]
    cells = pond(Surface_area=None)
    assert "storage curve, or its surface area" in cells.problems()["Plant!B7"]


def test_bad_rows_of_a_table_are_named_in_their_own_unit():
    cells = Cells("pelton")
    where = cells.under("Storage curve", "Volume", 400, 3)
    assert "the volume 400 m³ is given twice" in cells.problems()[where]


def test_further_units_stand_beside_the_first():
    cells = pond()
    second = {"Minimum flow": 0, "Maximum flow": "2000 l/s", "Power curve": "linear in head"}
    for label, value in {**second, "Coefficients": "0.008; 0"}.items():
        cells.beside(label, value, unit=3)
    assert list(cells.problems()) == [cells.beside("Turbine name", "Small", unit=3)]
    assert [(u.name, u.max_flow_m3s) for u in cells.case().plants[0].units] == [
        ("Turbine", 5),
        ("Small", 2),
    ]


def test_a_weir_is_a_crest_and_a_length():
    cells = pond()
    *_, crest = cells.add_row(
        "Outlets", {"Outlet": "Weir", "Kind": "weir", "Crest length": 10, "Crest level": 101.5}
    )
    volumes, flows = np.transpose(cells.case().reservoirs[0].outlets[0].overflow_points)
    depths = np.linspace(0, 0.5, 200)
    found = np.interp(0.03 + 0.02 * depths, volumes, flows)
    assert found == pytest.approx(17 * depths**1.5, abs=0.003 * 17 * 0.5**1.5)
    cells.under("Outlets", "Crest level", 102)
    assert "highest level that a flood" in cells.problems()[crest]


def test_a_weirs_table_of_levels_is_straight_between_them():
    cells = Cells("pelton")
    cells.add_row("Outlets", {"Outlet": "Weir", "Kind": "weir"})
    for row, (level, flow) in enumerate([(1053, 0), (1054, 500)], 1):
        cells.add_row("Outlet curves", {"Outlet": "weir", "Level": level, "Flow": flow}, row)
    points = cells.case().reservoirs[0].outlets[0].overflow_points
    assert np.interp(0.0024, *np.transpose(points)) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("limit", "typed", "name", "kind", "value"),
    [
        ("max flow (cfs)", 5, "Pelton", "max_flow_m3s", 0.14158423),
        ("max flow (m³/s)", "100 l/s", "Pelton", "max_flow_m3s", 0.1),
        ("Maximum power [kW]", 300, "Plant", "max_power_mw", 0.3),
        ("min level (ft)", 3451.5, "Pond", "min_level_m", 1052.0172),
        ("min volume (m³)", "1052 m", "Pond", "min_level_m", 1052),
    ],
)
def test_a_limit_takes_any_known_unit(limit, typed, name, kind, value):
    cells = Cells("pelton")
    cells.add_row("Limits", {"Object": name, "Limit": limit, "Value": typed})
    (row,) = cells.case().limits
    assert (row.limit, row.value) == (kind, pytest.approx(value))


def test_a_limit_with_no_unit_or_a_wrong_one_is_not_passed_over():
    cells = Cells("pelton")
    _, limit, value = cells.add_row(
        "Limits", {"Object": "Pelton", "Limit": "max flow", "Value": 100}
    )
    assert "read in m³/s. For l/s" in cells.warnings()[value]
    cells.under("Limits", "Limit", "max flow (kW)")
    assert "not a known unit of flow" in cells.problems()[limit]


def test_a_season_is_typed_as_days_or_as_any_years_dates():
    cells = Cells("run-of-river")
    cells.add_row("Limits", {"From": datetime(2019, 5, 1), "To": datetime(2019, 9, 30)})
    cells.add_row("Limits", {"From": "May 1st", "To": "30 Sept", "Every year": None}, 2)
    assert [row.every_year for row in cells.case().limits[:2]] == [("05-01", "09-30")] * 2
    where = cells.under("Limits", "To", "31 September")
    assert "whole days" in cells.problems()[where]


def test_a_filled_column_beside_ours_gets_a_warning_unless_it_is_a_note():
    cells = Cells("forks")
    second = cells.add_column("Reservoirs", "Downstream 2", ["Forebay"])
    cells.add_column("Plants", "Notes", ["overhauled"])
    gas = cells.add_column("Prices", "Gas", [31] * 24)
    assert set(cells.warnings()) == {second, gas}


def test_format_1_may_use_the_later_labels_and_sheets_for_its_own():
    cells = Cells("format-1/many-units.xlsx")
    before = cells.case()
    where = cells.add_column("Reservoirs", "Minimum level (m)", [405])
    cells.rows["Pumps"] = [["Pump", "Maximum flow"], ["Drainage", 0.1]]
    cells.names.append("Pumps")
    assert cells.case() == before
    assert before.settings.own_units is None
    assert "set Format version on Settings to 3" in cells.warnings()[where]


def test_faults_of_routes_and_series_come_at_once():
    cells = Cells("forks")
    faults = {
        cells.under("Outlets", "Goes to", "Lake"): "loop: Forebay → Lake → Forebay",
        cells.under("Plants", "Travel time", 30, 2): "route of its own, and there is none",
        cells.under("Plants", "Spread", "30: 50%; 60: 40%"): "add up to 90%",
        cells.under("Grid", "Plants", "Middle, Mull"): "“Mull” is no plant",
        cells.under("Outlets", "Minimum flow", 0.2): "also a series",
        cells.add_column("Other series", "Price: FCR", [1] * 24): "is not a series of",
    }
    found = cells.problems()
    assert all(words in found[where] for where, words in faults.items())


def test_faults_of_pumps_and_reserves_come_at_once():
    cells = Cells("pumped-storage")
    cells.under("Pumps", "Efficiency", None)
    faults = {
        cells.under("Pumps", "Power per flow", 2): "would make energy",
        cells.under("Pumps", "Grid fee", 3, 2): "all pay one fee",
        cells.under("Reserves", "Units", "Pump 1"): "no unit that generates",
        cells.under("Reserves", "Block length", 90): "no whole number of steps",
    }
    found = cells.problems()
    assert set(found) == set(faults)
    assert all(words in found[where] for where, words in faults.items())


def test_a_plan_may_be_in_power_and_is_told_of_a_name_that_is_gone():
    cells = pond()
    for hour in range(24):
        cells.under("My plan", "Power", "500 kW", hour + 1)
    assert cells.case(with_plan=True).planned_power_mw == {"Turbine": (0.5,) * 24}
    where = cells.add_column("My plan", "Flow: Old name (m³/s)", [1] * 24)
    assert "names nothing" in cells.warnings(with_plan=True)[where]


@pytest.mark.parametrize(
    ("label", "typed", "written"),
    [
        ("Initial level (ft)", 331, 101.625 / 0.3048),
        ("Initial volume (m³)", 20_000, 32_500),
        ("Initial volume (hm³)", "101 m", "101.6250 m"),
    ],
)
def test_a_value_goes_back_in_the_unit_of_its_cell(label, typed, written):
    cells = pond(**{"Initial volume": typed})
    cells.relabel("Initial volume", label)
    cells.apply(edits := state_edits(cells, {INITIAL: 0.0325}))
    assert edits[0].block.rows == [[pytest.approx(written)]]
    assert cells.case().reservoirs[0].initial_volume_hm3 == 0.0325


def test_water_on_its_way_goes_back_for_every_route():
    cells = Cells("forks")
    values = {
        ("reservoirs", 0, "recent_releases"): [[60, 1], [120, 2]],
        ("plants", 0, "route", "recent"): [[60, 3]],
        ("reservoirs", 1, "outlets", 0, "route", "recent"): [[60, 4]],
        ("plants", 0, "units", 1, "initially_on"): True,
    }
    cells.apply(state_edits(cells, values))
    for path, value in values.items():
        found = to_document(cells.case())
        for key in path:
            found = found[key]
        assert found == value


def test_a_small_plant_sees_only_its_own_sheets():
    shown = [sheet.title for sheet in opened(blank_workbook()) if sheet.sheet_state == "visible"]
    assert shown == [
        "Start here",
        "Plant",
        "Hill chart",
        "Storage curve",
        "Prices",
        "Inflows",
        "Limits",
        "My plan",
        "Settings",
    ]
    assert opened(example("pumped-storage"))["Pumps"].sheet_state == "visible"
