import random
from datetime import datetime, timedelta

import openpyxl
import pytest

from hydro_xl.jobs.common.sources import Book
from hydro_xl.problems import InputError, kind_of
from hydro_xl.river.case.checks.whole_case import FREE_TO_EMPTY
from hydro_xl.river.case.validation import revise, to_document
from hydro_xl.sheets.inputs.books import blank_workbook
from hydro_xl.sheets.inputs.examples.catalogue import EXAMPLES, example_case
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.books import (
    as_book,
    beside,
    example,
    find,
    opened,
    opened_case,
    place,
    problems_of,
    read,
    read_json,
    under,
)
from tests.office import recalculated
from tests.random_rivers import any_river
from tests.rivers import PAPER_SURFACE, case_of, pond, random_river
from tests.support import SHARED, needs_program, needs_shared


def round_trip(case):
    return read_workbook(Book.holding(case).sheets, with_plan=True)


def assert_same(first, second, path=""):
    """Equal, but for the last digits of numbers."""
    if isinstance(first, dict):
        assert first.keys() == second.keys(), path
        for key in first:
            assert_same(first[key], second[key], f"{path}.{key}")
    elif isinstance(first, list):
        assert len(first) == len(second), path
        for index, pair in enumerate(zip(first, second, strict=True)):
            assert_same(*pair, f"{path}[{index}]")
    else:
        assert first == (
            pytest.approx(second, rel=1e-7, abs=1e-12) if isinstance(first, float) else second
        ), path


def assert_reads_as(workbook, name="paper-day"):
    assert_same(to_document(read(workbook)), to_document(example_case(name)))


@pytest.mark.parametrize("seed", range(4))
def test_converting_loses_nothing(seed):
    for document in (random_river(seed, extras=seed % 2), any_river(3 * seed)):
        case = case_of(document)
        assert round_trip(case) == case


@pytest.mark.parametrize(
    "units",
    [{"flow": "cfs", "volume": "acre-feet", "length": "ft"}, {"power": "kW", "levels": True}],
)
def test_converting_in_the_owners_units_loses_only_last_digits(units):
    bids = {"market": "omie", "floor_price": -500, "most_points": 20, "lot_mw": 0.1}
    case = case_of({**any_river(21), "settings": {"own_units": units, "bids": bids}})
    assert_same(to_document(round_trip(case)), to_document(case))


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_convert_whole_and_without_warnings(name):
    case = read_workbook(Book.of(example(name)).sheets)
    assert_same(to_document(case), to_document(example_case(name)))
    # The storage lake is there to have its water valued, and until then it has no rule.
    assert list(map(kind_of, case._origin.warnings)) == [FREE_TO_EMPTY] * (name == "storage")


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("folder", ["cases", "rivers", "faults"])
def test_shared_cases_convert_whole(folder):
    paths = [path for path in (SHARED / folder).glob("*.json") if "witness" not in path.name]
    cases = {path.stem: case_of(read_json(path)) for path in paths}
    assert cases
    assert [name for name, case in cases.items() if round_trip(case) != case] == []


@pytest.mark.parametrize(
    "changes",
    [
        {"start": "2025-10-26T00:00:00+02:00", "time_zone": "Europe/Madrid", "step_minutes": 15},
        {"start": "2025-10-26T02:00:00+01:00", "time_zone": "Europe/Madrid"},
        {"start": "2025-03-30T00:00:00+01:00", "time_zone": "Europe/Madrid", "currency": "NOK"},
        {"start": "2025-03-30T06:00:00-03:00"},
        {
            "step_minutes": 120,
            "settings": {"method": "global", "gap": 0.0005, "time_limit_s": 7, "segments": 5},
        },
        {"planned_flow_m3s": {"=T()": [1.5] * 20}, "planned_spill_m3s": {"Pond": [0.0] * 20}},
    ],
)
def test_times_settings_and_plans_convert_whole(changes):
    limits = [{"from_h": 1, "to_h": 3.5, "object": "=T()", "limit": "out"}]
    case = case_of(
        pond(
            list(range(20)),
            {"inflow_m3s": list(range(20))},
            {"name": "=T()"},
            limits=limits,
            **changes,
        )
    )
    assert to_document(round_trip(case)) == to_document(case)


def test_edited_coefficients_stay_beside_their_samples():
    document = to_document(example_case("paper-day"))
    document["plants"][0]["units"][0]["power"]["coefficients_kw"][4] = -7000.0
    assert_same(to_document(round_trip(case_of(document))), document)


def test_a_blank_template_lists_what_is_missing_and_works_once_filled():
    workbook = opened(blank_workbook())
    assert "Reservoirs" not in workbook.sheetnames
    plant, needed = (
        workbook["Plant"],
        {
            "Minimum volume": 1.5,
            "Maximum volume": 2.8,
            "Initial volume": 2,
            "Minimum flow": 32,
            "Maximum flow": 75,
            "Constant inflow": 45,
        },
    )
    assert set(problems_of(workbook)) == {
        *(place(beside(plant, label)) for label in needed),
        "Prices!B5",
        "'Hill chart'!A5",
    }
    for label, value in needed.items():
        beside(plant, label).value = value
    for hour in range(24):
        under(workbook["Prices"], "Price", hour + 1).value = 40 + hour
    for row, sample in enumerate(opened()["Hill chart"].iter_rows(5, 34, values_only=True), 5):
        for column, value in enumerate(sample, 1):
            workbook["Hill chart"].cell(row, column, value)
    power = read(workbook).plants[0].units[0].power
    assert power.coefficients_kw == pytest.approx(PAPER_SURFACE["coefficients_kw"], rel=1e-4)


def test_a_grid_of_efficiency_is_fitted_with_the_storage_curve():
    workbook = opened()
    del workbook["Hill chart"]
    grid = workbook.create_sheet("Hill chart")
    grid.append(["Efficiency (%)", "Net head (m)"])
    grid.append(["Flow (m³/s)", 44, 46, 48, 50])
    for flow in (30, 45, 60, 76):
        grid.append(
            [
                flow,
                *(92 - (flow - 55) ** 2 / 100 - (head - 47) ** 2 / 50 for head in (44, 46, 48, 50)),
            ]
        )
    assert "needs a tailrace" in str(problems_of(workbook))
    for label, value in {
        "Tailrace level": 55,
        "Head-loss": 0.0002,
        "Generator efficiency": "97%",
    }.items():
        beside(workbook["Plant"], label).value = value
    for row, point in enumerate([(1.5, 100), (2.8, 105)], 5):
        (
            workbook["Storage curve"].cell(row, 1, point[0]),
            workbook["Storage curve"].cell(row, 2, point[1]),
        )
    case = read(workbook)
    assert case.reservoirs[0].level_points == ((1.5, 100), (2.8, 105))
    assert case.plants[0].units[0].power.coefficients[4] == pytest.approx(-0.97e-4)


@pytest.mark.parametrize("name", ["paper-day", "many-units"])
def test_inserted_rows_notes_and_extra_columns_do_no_harm(name):
    workbook = opened(example(name))
    for sheet in workbook.worksheets[1:]:
        sheet.insert_rows(6, 2)
        sheet["A7"] = "Checked by the night shift"
        sheet.insert_cols(2)
        sheet["B4"], sheet["B5"], sheet["B9"] = "Remark", "as measured", 17
        sheet.insert_rows(1, 3)
        sheet.insert_cols(1)
        sheet.title = sheet.title.upper() + " "
    workbook.create_sheet("Mine")["A1"] = "=1/0"
    assert_reads_as(workbook, name)


@pytest.mark.parametrize("name", ["paper-day", "seven-reservoirs", "price-risk"])
@pytest.mark.parametrize("mark", [",", "."])
def test_everything_typed_as_text_reads_the_same(name, mark):
    workbook = opened(example(name))
    for cell in (
        cell for sheet in workbook.worksheets[1:] for row in sheet.iter_rows() for cell in row
    ):
        if isinstance(cell.value, int | float):
            cell.value = f" {cell.value:,} ".replace(",", " ").replace(".", mark)
        elif isinstance(cell.value, datetime):
            cell.value = f"{cell.value:%d.%m.%Y %H:%M}"
        elif isinstance(cell.value, timedelta):
            cell.value = f"{cell.value.seconds // 3600}:00"
        elif isinstance(cell.value, str) and cell.row == 4 and cell.parent.title != "Prices":
            cell.value = f"  {cell.value.upper()}".replace("(M³", "(m3")
    assert_reads_as(workbook, name)


def test_units_in_labels_are_honoured_and_unknown_ones_refused():
    workbook = opened()
    plant, prices = workbook["Plant"], workbook["Prices"]
    beside(plant, "Ecological").value, find(plant, "Ecological").value = (
        5000,
        "Ecological flow (l/s)",
    )
    beside(plant, "Maximum volume").value, find(plant, "Maximum volume").value = (
        2.8e6,
        "Maximum volume [m3]",
    )
    for row in range(1, 25):
        under(prices, "Price", row).value /= 10
    find(prices, "Price").value = "Price (cent/kWh)"
    assert_reads_as(workbook)
    label = find(plant, "Minimum flow")
    label.value = "Minimum flow (buckets)"
    assert list(problems_of(workbook)) == [place(label)]


def test_every_bad_cell_is_named_at_once():
    workbook = opened()
    plant, prices = workbook["Plant"], workbook["Prices"]
    faults = [
        (beside(plant, "Initial volume"), 3.2, "above the maximum of 2.8 hm³ in Plant!B8"),
        (beside(plant, "Minimum flow"), "=30+2", "no saved value"),
        (beside(plant, "Start cost"), -5, "at least 0"),
        (beside(plant, "Running at"), "perhaps", "yes, no"),
        (find(plant, "Ecological"), "Ecologic flow (m³/s)", "Ecological flow"),
        (under(prices, "Price", 3), None, "blank"),
        (under(prices, "Price", 4), "#DIV/0!", "#DIV/0!"),
        (under(prices, "Price", 24), None, "blank"),
        (under(workbook["Inflows"], "Inflow", 7), "lots", "lots"),
        (beside(workbook["Settings"], "Method"), "os.system", "auto, branching"),
    ]
    for cell, value, _ in faults:
        cell.value = value
    found = problems_of(workbook)
    assert set(found) == {place(cell) for cell, _, _ in faults}
    assert all(words in found[place(cell)] for cell, _, words in faults)


def test_faults_of_a_river_are_named_by_cell():
    workbook = opened(example("seven-reservoirs"))
    loop, stranger = (
        under(workbook["Reservoirs"], "Downstream", 7),
        under(workbook["Units"], "Plant", 2),
    )
    turn = under(workbook["Storage curve"], "Level", 3)
    loop.value, stranger.value, turn.value = "elm", "Oak", 120
    found = problems_of(workbook)
    assert "Hazel → Elm → Hazel" in found[place(loop)]
    assert "no plant “Oak”" in found[place(stranger)]
    assert "turns back" in found[place(turn)]


def test_scenario_faults_are_named_by_cell():
    workbook = opened(example("price-risk"))
    workbook["Prices"]["B3"] = 0.5
    assert "add up to 1.45" in problems_of(workbook)["Prices!B3"]
    workbook["Prices"]["D28"] = None
    assert "blank" in problems_of(workbook)["Prices!D28"]


def test_a_further_price_column_is_an_equally_likely_scenario():
    workbook = opened_case(pond([10, 20]))
    for row, value in enumerate(["Price 2 (EUR/MWh)", 30, 40], 4):
        workbook["Prices"].cell(row, 3, value)
        workbook["Prices"].cell(row, 4, "Price last year" if row == 4 else value)
    case = read(workbook)
    assert [(s.probability, s.prices) for s in case.scenarios] == [(0.5, (10, 20)), (0.5, (30, 40))]
    assert any("Price last year" in warning.message for warning in case._origin.warnings)


def test_a_gap_or_a_repeat_in_the_times_is_named():
    workbook = opened()
    workbook["Prices"].delete_rows(10)
    workbook["Inflows"]["A9"] = workbook["Inflows"]["A8"].value
    assert "120 min after" in problems_of(workbook)["Prices!A10"]
    workbook = opened()
    workbook["Inflows"]["A9"] = workbook["Inflows"]["A8"].value
    assert "not later" in problems_of(workbook)["Inflows!A9"]


def test_series_are_aligned_by_time_and_never_stretched():
    workbook = opened_case(pond([10, 20, 30, 40], {"inflow_m3s": [1, 2, 3, 4]}, step_minutes=30))
    beside(workbook["Settings"], "Step length").value = 60
    case = read(workbook)
    assert (case.prices, case.reservoirs[0].inflow_m3s) == ((15, 35), (1.5, 3.5))
    workbook["Inflows"].delete_rows(8)
    assert "end 0.5 h before" in problems_of(workbook)["Inflows!B4"]


def test_a_later_format_is_refused():
    workbook = opened()
    beside(workbook["Settings"], "Format version").value = 4
    assert "newer Hydro XL" in next(iter(problems_of(workbook).values()))


def test_another_workbook_is_refused_plainly():
    assert "not a Hydro XL workbook" in problems_of(openpyxl.Workbook())[""]


@pytest.mark.slow
def test_no_damage_to_cells_gives_anything_but_a_case_or_problems():
    junk = [
        None,
        "x",
        -1.0,
        0.0,
        1e300,
        True,
        datetime(2020, 1, 1),
        "1,234",
        "Start",
        "Value",
        "a; b",
        "1 to 2",
        0.5,
        "Upper",
        "3 m",
        "1 May",
    ]
    outcomes = set()
    for name in EXAMPLES:
        sheets = Book.of(example(name)).sheets
        for seed in range(25):
            rng, grids = random.Random(seed), {own: sheets.grid(own) for own in sheets.names}
            for grid in rng.sample(list(grids.values())[1:], 3):
                rows = [[*row, None] for row in grid.rows]
                for _ in range(rng.randint(1, 3)):
                    row = rows[rng.randrange(2, min(len(rows), rng.choice([6, 99])))]
                    row[rng.randrange(len(row))] = rng.choice(junk)
                grids[grid.name] = type(grid)(grid.name, rows)
            grid_of = staticmethod(grids.get)
            damaged = type("Damaged", (), {"names": list(grids), "grid": grid_of})
            try:
                outcomes.add(revise(read_workbook(damaged, with_plan=True)).format)
            except InputError as error:
                outcomes.add("refused" if error.problems else "silent")
    assert outcomes == {1, "refused"}


@needs_program("soffice")
@pytest.mark.slow
def test_formulas_with_saved_values_are_read(tmp_path):
    workbook = opened()
    beside(workbook["Plant"], "Initial volume").value = "=B7+0.5"
    (tmp_path / "in.xlsx").write_bytes(as_book(workbook).content)
    saved = recalculated(tmp_path / "in.xlsx", tmp_path / "out")
    assert_same(
        to_document(read_workbook(Book.open(saved).sheets)), to_document(example_case("paper-day"))
    )
