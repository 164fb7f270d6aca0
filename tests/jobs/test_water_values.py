"""Seasonal water values as the owner meets them: learnt once, and then used by every job."""

import shutil
import signal
from datetime import date, datetime, timedelta
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

import hydro_xl
from hydro_xl.excel.buttons import press
from hydro_xl.jobs import water_values
from hydro_xl.jobs.common.findings import STALE
from hydro_xl.jobs.common.outcome import ExitStatus
from hydro_xl.jobs.common.sources import Book, load_source
from hydro_xl.problems import kind_of
from hydro_xl.river.case.checks.whole_case import FREE_TO_EMPTY
from hydro_xl.river.physics.river import River
from hydro_xl.river.seasons.in_use import STALE_VALUES, run_above
from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.inputs.books import workbook_of
from hydro_xl.sheets.inputs.cells.lately import read_seasonal_sheets
from hydro_xl.sheets.inputs.examples.storage_lake import past_years
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.books import (
    as_book,
    beside,
    command,
    find,
    opened,
    opened_case,
    place,
    problems_of,
    read,
    read_json,
    under,
    write_json,
)
from tests.rivers import case_of
from tests.support import ROOT
from tests.valued_lake import learning_briefly, past_files, small_lake

TABLES = "Hydro XL tables"


@pytest.fixture(scope="module", autouse=True)
def _brief():
    with learning_briefly():
        yield


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return past_files(tmp_path_factory.mktemp("past"))


@pytest.fixture(scope="module")
def valued(files):
    return click(Book.of(workbook_of(case_of(small_lake()))), "water_values", files)[0]


def click(book, button, files=(), answers=()):
    """Gives each file in turn, and takes the defaults once the answers are used up."""
    files, answers = list(files), list(answers)
    operator = SimpleNamespace(
        show_progress=lambda _: None,
        pick_files=lambda *_, **__: [files.pop(0)] if files else [],
        ask=lambda _, default="": answers.pop(0) if answers else default,
    )
    outcome = press(button, book.sheets, operator)
    return Book.of(apply_changes(book.content, outcome.changes)), outcome


def done(book, button, files=(), answers=()):
    book, outcome = click(book, button, files, answers)
    assert outcome.status == ExitStatus.DONE, outcome.message
    return book


def worth_at(case, volume_hm3=44.0):
    """Of one more hm³."""
    volumes, worth = np.transpose(case.reservoirs[0].end_values)
    return float(np.ptp(np.interp([volume_hm3 - 0.05, volume_hm3 + 0.05], volumes, worth))) / 0.1


def kinds(case):
    return list(map(kind_of, case._origin.warnings))


def text_of(book, name):
    return " ".join(str(cell) for row in book.sheets.grid(name).rows for cell in row if cell)


def lately(book):
    return read_seasonal_sheets(book.sheets, ".").lately


def change_prices(workbook, change, rows=range(1, 25), header="Price"):
    for row in rows:
        cell = under(workbook["Prices"], header, row)
        cell.value = change(cell.value)


def test_by_command_in_the_operators_order(tmp_path, files, capsys):
    lake, result = tmp_path / "lake.xlsx", tmp_path / "result.json"
    feeds = "--prices", files[0], "--inflows", files[1]
    source = write_json(tmp_path / "lake.json", small_lake())
    assert command("water-values", source, *feeds, "--out", lake, "--json", result) == 0
    outlook = read_json(result)
    today = outlook["reservoirs"]["Lake"]
    assert (
        f"run when the price is above {today['run_above_per_mwh']:.0f}" in capsys.readouterr().out
    )
    assert sum(m["income"] for m in outlook["months"]) == pytest.approx(outlook["year"]["income"])
    assert today["likely_volume_hm3"]["usual"][0] == 44

    assert command("optimize", lake, "--out", lake, "--json", result) == 0
    said = capsys.readouterr()
    assert "takes the seasonal water values as given" in said.out
    assert "Warning" not in said.err
    # The figure on the sheet is true of the schedule, but for what today's own prices add.
    prices, above = np.array(small_lake()["prices"]), today["run_above_per_mwh"]
    runs = np.sum([unit["power_mw"] for unit in read_json(result)["units"].values()], axis=0) > 0
    assert runs[prices > 1.15 * above].all()
    assert not runs[prices < 0.85 * above].any()
    assert 0 < runs.sum() < 24

    assert command("replan", lake, "--at", "14:00", "--trip", "Francis 2", "--out", lake) == 0
    assert "Warning" not in capsys.readouterr().err
    assert command("tomorrow", lake, *feeds, "--out", lake) == 0
    assert lately(Book.open(lake)).day == date(2026, 10, 7)
    assert command("optimize", lake, "--out", lake, "--json", result) == 0
    assert command("convert", lake, source) == 0
    converted = hydro_xl.optimize(hydro_xl.load(source))
    assert converted.objective == pytest.approx(read_json(result)["objective"], rel=1e-6)
    assert load_source(source).case == load_source(lake).case
    assert Book.open(lake).sheets.grid("Seasons").at(2, 0) is None


@pytest.mark.slow
def test_by_button_in_the_operators_order(valued, files):
    book = done(done(done(valued, "optimize"), "replan", answers=["14:00"]), "tomorrow")
    book = done(
        done(book, "import_scenarios", files[:1], ["2026-10-07", "5"]), "import_inflows", files[1:]
    )
    book = done(book, "bids", answers=["omie"])
    assert "seasonal values of 6 Oct 2026 were used" in text_of(book, "Bids")
    book = done(done(book, "schedule_sold", files[:1]), "check_plan")
    assert "seasonal values of 6 Oct 2026 were used" in text_of(book, "Summary")
    assert lately(done(book, "tomorrow")).day == date(2026, 10, 8)
    assert "OUT OF DATE" not in text_of(book, "Seasons")


def test_the_values_end_the_warning_and_can_be_left_out(valued):
    case, plain = read_workbook(valued.sheets), read_workbook(valued.sheets, with_seasons=False)
    assert (kinds(case), kinds(plain)) == ([], [FREE_TO_EMPTY])
    assert plain == case_of(small_lake())
    assert worth_at(case, 43.5) > worth_at(case, 44.5) > 0
    assert TABLES not in valued.sheets.visible_names


def test_dear_days_raise_the_value_and_scenarios_count_by_their_mean(valued):
    dear, spread = opened(valued.content), opened(valued.content)
    change_prices(dear, lambda price: price + 30)
    assert worth_at(read(dear)) > 1.02 * worth_at(read_workbook(valued.sheets))
    top = find(spread["Prices"], "Price")
    top.offset(0, 1).value = "Scenario dear"
    for row in range(1, 25):
        top.offset(row, 1).value = top.offset(row, 0).value + 60
    assert worth_at(read(spread)) == pytest.approx(worth_at(read(dear)))


@pytest.mark.slow
def test_a_replan_keeps_the_mornings_values_and_tomorrow_counts_the_whole_day(valued):
    optimized = done(valued, "optimize")
    replanned = done(optimized, "replan", answers=["18:00"])
    morning, evening = (read_workbook(book.sheets) for book in (optimized, replanned))
    assert len(evening.prices) == 6
    assert worth_at(evening) == pytest.approx(worth_at(morning), rel=2e-3)
    assert lately(done(replanned, "tomorrow")) == lately(done(optimized, "tomorrow"))
    change_prices(dearer := opened(replanned.content), lambda price: price + 60, range(1, 13))
    assert worth_at(read(dearer)) > 1.02 * worth_at(evening)


@pytest.mark.slow
def test_it_works_right_after_tomorrow(valued, files):
    waiting = done(done(valued, "optimize"), "tomorrow")
    again, outcome = click(waiting, "water_values", files)
    assert outcome.message.startswith("On 7 Oct 2026")
    assert "Inflows!" not in outcome.message
    assert again.sheets.names == waiting.sheets.names
    assert again.sheets.grid("Prices") == waiting.sheets.grid("Prices")
    assert "no record of it was given" in click(waiting, "water_values", files[:1])[1].message


def test_what_the_owner_types_rules(valued, files):
    workbook = opened(valued.content)
    (cell := beside(workbook["Plant"], "Minimum final")).value = 607
    assert read(workbook).reservoirs[0].end_values == ()
    summary = text_of(done(as_book(workbook), "optimize"), "Summary")
    assert f"Lake follows your final volume in {place(cell)}" in summary
    assert "as given" not in summary
    message = click(as_book(workbook), "water_values", files)[1].message
    assert f"{place(cell)}: this final volume still rules" in message


def test_a_typed_water_value_of_zero_rules_too(valued):
    workbook = opened(valued.content)
    (cell := beside(workbook["Plant"], "Water value")).value = 0
    assert read(workbook).reservoirs[0].end_values == ()
    summary = text_of(done(as_book(workbook), "optimize"), "Summary")
    assert f"Lake follows your water value in {place(cell)}" in summary


def test_the_values_do_not_make_a_table_sound_fitted(valued):
    assert "curves as entered" in click(valued, "optimize")[1].message


def later_by(workbook, days):
    for name in ("Prices", "Inflows"):
        for row in range(1, 25):
            under(workbook[name], "Start", row).value += timedelta(days=days)


def add_outage(workbook, days):
    cells = datetime(2026, 11, 2), datetime(2026, 11, 2 + days), "Francis 1", "out of service"
    for header, value in zip(("From", "To", "Object", "Limit"), cells, strict=True):
        under(workbook["Limits"], header, 2).value = value
    under(workbook["Limits"], "Every year", 2).value = "no"


def set_beside(label, value):
    return lambda workbook: setattr(beside(workbook["Plant"], label), "value", value)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda workbook: later_by(workbook, 2), None),
        (lambda workbook: later_by(workbook, 10), "have not seen the prices and inflows of the 10"),
        (lambda workbook: later_by(workbook, 92), "stale: they are 92 days old"),
        (lambda workbook: later_by(workbook, 800), "stale: they are 800 days old"),
        (lambda workbook: later_by(workbook, -3), "already know the days up to 2026-10-06"),
        (lambda workbook: add_outage(workbook, 1), None),
        (lambda workbook: add_outage(workbook, 20), "stale: the limits have changed"),
        (set_beside("Initial level", 606.9), None),
        (set_beside("Ecological flow (", 0.9), "stale: the plant's data have changed"),
    ],
)
def test_the_values_go_on_being_used_and_say_when_they_are_in_doubt(valued, change, said):
    change(workbook := opened(valued.content))
    case = read(workbook)
    assert case.reservoirs[0].end_values
    warnings = " ".join(w.message for w in case._origin.warnings if "seasonal" in w.message)
    assert said in warnings if said else not warnings


@pytest.mark.slow
def test_the_seasons_sheet_says_that_it_is_stale_only_while_it_is(valued):
    set_beside("Ecological flow (", 0.9)(workbook := opened(valued.content))
    stale = done(as_book(workbook), "optimize")
    assert stale.sheets.grid("Seasons").at(2, 0) == STALE
    assert "are stale" in text_of(stale, "Summary")
    set_beside("Ecological flow (", 0.4)(workbook := opened(stale.content))
    assert done(as_book(workbook), "optimize").sheets.grid("Seasons").at(2, 0) is None


def test_a_renamed_reservoir_keeps_its_values(valued):
    workbook = opened(valued.content)
    beside(workbook["Plant"], "Reservoir name").value = "=Tarn"
    beside(workbook["Plant"], "Reservoir name").data_type = "s"
    under(workbook["Limits"], "Object").value = "=Tarn"
    under(workbook["Limits"], "Object").data_type = "s"
    case = read(workbook)
    assert (worth_at(case), kinds(case)) == (worth_at(read_workbook(valued.sheets)), [])
    assert lately(done(done(as_book(workbook), "optimize"), "tomorrow")).day == date(2026, 10, 7)


@pytest.mark.slow
def test_an_added_reservoir_has_none_and_is_still_free_to_empty(valued):
    document = small_lake()
    pond = {"name": "Pond", "min_volume_hm3": 0, "max_volume_hm3": 1, "initial_volume_hm3": 0.5}
    document["reservoirs"].insert(0, {**pond, "downstream": "Lake"})
    workbook, old = opened_case(document), opened(valued.content)
    for name in ("Lately", TABLES):
        sheet = workbook.create_sheet(name)
        for row in old[name].values:
            sheet.append(row)
    case = read(workbook)
    assert [bool(lake.end_values) for lake in case.reservoirs] == [False, True]
    assert {FREE_TO_EMPTY, STALE_VALUES} <= set(kinds(case))
    assert "Pond has no seasonal values" in click(as_book(workbook), "check")[1].message


@pytest.mark.slow
def test_prices_without_dates_are_of_the_day_on_the_lately_sheet(valued, files):
    workbook = opened(valued.content)
    for name in ("Prices", "Inflows"):
        for row in range(1, 25):
            under(workbook[name], "Start", row).value = f"{row - 1:02}:00"
    workbook["Limits"].delete_rows(under(workbook["Limits"], "Object").row)
    case = read(workbook)
    assert worth_at(case) == worth_at(read_workbook(valued.sheets))
    assert "take them to be of 2026-10-06" in str(case._origin.warnings[-1])
    replanned = done(done(as_book(workbook), "optimize"), "replan", answers=["18:00"])
    assert worth_at(read_workbook(replanned.sheets)) == pytest.approx(worth_at(case), rel=2e-3)
    assert lately(done(replanned, "tomorrow")).day == date(2026, 10, 7)
    assert (
        "these prices have no dates" in click(as_book(workbook), "water_values", files)[1].message
    )


@pytest.mark.parametrize(
    ("harm", "where", "cure"),
    [
        (lambda workbook: workbook[TABLES].cell(7, 2, "oops"), TABLES, "Value the water"),
        (lambda workbook: workbook[TABLES].delete_rows(6), TABLES, "Value the water"),
        (lambda workbook: workbook.remove(workbook[TABLES]), TABLES, "Value the water"),
        (lambda workbook: workbook.remove(workbook["Lately"]), "Lately", "Value the water"),
        (lambda workbook: workbook["Lately"].cell(5, 3, "soon"), "Lately!C5", "no date"),
        (lambda workbook: setattr(workbook["Lately"]["C6"], "value", None), "Lately!C6", "blank"),
        (lambda workbook: workbook["Lately"].delete_rows(7), "Lately!A4", "of Lake is missing"),
    ],
)
def test_damage_is_named_with_its_cure(valued, harm, where, cure):
    harm(workbook := opened(valued.content))
    assert cure in problems_of(workbook)[where]


@pytest.mark.slow
def test_damaged_values_can_be_made_again_or_done_without(valued, files):
    workbook = opened(valued.content)
    workbook[TABLES].cell(40, 90, "oops")
    mended = done(as_book(workbook), "water_values", files)
    assert read_workbook(mended.sheets) == read_workbook(valued.sheets)
    del workbook[TABLES], workbook["Lately"]
    assert kinds(read(workbook)) == [FREE_TO_EMPTY]


@pytest.mark.slow
def test_values_are_not_lost_under_another_workbook_and_a_batch_uses_them(
    valued, tmp_path, files, capsys
):
    (lake := tmp_path / "lake.xlsx").write_bytes(valued.content)
    hydro_xl.save(case_of(small_lake()), plain := tmp_path / "plain.xlsx")
    for arguments in (["optimize", plain, "--out", lake], ["convert", plain, lake]):
        assert command(*arguments) == ExitStatus.BAD_INPUT
        assert "would lose its sheet “Lately”" in capsys.readouterr().err
    feeds = "--prices", files[0], "--inflows", files[1]
    assert command("water-values", plain, *feeds, "--out", lake) == 0
    assert command("batch", lake, "--out-dir", tmp_path / "out", "--jobs", 1) == 0
    (result,) = (tmp_path / "out").glob("lake*.json")
    wanted = hydro_xl.optimize(hydro_xl.load(lake)).objective
    assert read_json(result)["objective"] == pytest.approx(wanted, rel=1e-6)


@pytest.mark.slow
def test_an_interruption_changes_nothing(valued, files):
    with mock.patch.object(
        water_values, "learn", lambda *_, **__: signal.raise_signal(signal.SIGINT)
    ):
        outcome = click(valued, "water_values", files)[1]
    assert (outcome.status, outcome.changes.sheets) == (ExitStatus.INTERRUPTED, [])


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.slow
def test_an_older_workbook_is_raised_to_format_3_and_keeps_its_own_labels(version, files):
    document = small_lake() | {"limits": [], "settings": {}}
    for unit in document["plants"][0]["units"]:
        unit["power"] = {"kind": "linear_head", "slope": 0.0088, "intercept": 0.0}
    workbook = opened_case(document)
    beside(workbook["Settings"], "Format version").value = version
    beside(workbook["Plant"], "Premium").value = 7
    before = read(workbook)
    assert before.plants[0].premium_per_mwh == (7 if version == 2 else 0)
    book = done(as_book(workbook), "water_values", files)
    assert beside(opened(book.content)["Settings"], "Format version").value == 3
    assert read_workbook(book.sheets, with_seasons=False) == before
    assert read_workbook(book.sheets).reservoirs[0].end_values


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format-1/many-units", "format-2/pumped-storage"])
def test_released_workbooks_can_be_valued(name, tmp_path):
    shutil.copy(ROOT / "tests" / "released" / f"{name}.xlsx", path := tmp_path / "old.xlsx")
    before = hydro_xl.load(path)
    prices = past_years()["prices"]
    (tmp_path / "prices.csv").write_bytes(prices)
    assert command("water-values", path, "--prices", tmp_path / "prices.csv", "--out", path) == 0
    assert hydro_xl.load(path) == before  # their final volumes still rule


def test_the_price_is_what_water_loses_by_passing_over_its_energy_less_the_premium():
    power = {"kind": "table", "points": [[0, 0], [10, 3.6]]}  # 100 MWh from each hm³
    unit = {"min_flow_m3s": 0, "max_flow_m3s": 10, "power": power}
    volumes = {"min_volume_hm3": 0, "max_volume_hm3": 2, "initial_volume_hm3": 1}
    plant = {"name": "Plant", "reservoir": "Lake", "premium_per_mwh": 4}
    document = {
        "step_minutes": 60,
        "prices": [50],
        "reservoirs": [
            {"name": "Tarn", **volumes, "downstream": "Lake"},
            {"name": "Lake", **volumes, "downstream": "Pond"},
            {"name": "Pond", **volumes},
        ],
        "plants": [{**plant, "units": [{"name": "Unit", **unit}]}],
    }
    river, worth = River(case_of(document)), {"Tarn": 9500, "Lake": 9000, "Pond": 2500}
    curves = {name: ([0, 2], [per_hm3 + 500, per_hm3 - 500]) for name, per_hm3 in worth.items()}
    prices = [run_above(river, name, dict.fromkeys(worth, 1.0), curves) for name in worth]
    assert prices == [pytest.approx(66), pytest.approx(61), None]


@pytest.mark.slow
def test_what_was_said_of_a_file_is_remembered(tmp_path, files, capsys):
    gauge, lake = tmp_path / "gauge.csv", tmp_path / "lake.xlsx"
    rows = (line.split(",") for line in files[1].read_text().splitlines()[1:])
    gauge.write_text("Date,Inflow\n" + "".join(f"{day},{1000 * float(q):.0f}\n" for day, q in rows))
    feeds = "--prices", files[0], "--inflows", gauge, "--out", lake
    source = write_json(tmp_path / "lake.json", small_lake())
    assert command("water-values", source, *feeds) == 2
    assert command("water-values", source, *feeds, "--unit", "l/s") == 0
    capsys.readouterr()
    assert command("water-values", lake, *feeds) == 0
    assert "Import answers" in capsys.readouterr().out


@pytest.mark.slow
def test_the_back_test_button_offers_to_test_the_values(valued, files):
    answers = ["yes", "2026-10-04", "2026-10-05", "yes", "no"]
    assert "Run by its water values" in text_of(
        done(valued, "backtest", files, answers), "Back-test"
    )
