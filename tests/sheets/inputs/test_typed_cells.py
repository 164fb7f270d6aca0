"""Percentages, times, dates and units per day, as a spreadsheet stores them."""

import io
from datetime import datetime, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from hydro_xl.jobs.common.sources import Book
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.cells.number_formats import (
    DateInTimeCell,
    DateWithoutYear,
    Percentage,
    TimeInDays,
)
from hydro_xl.sheets.inputs.books import blank_workbook, workbook_of
from hydro_xl.sheets.inputs.cells.clock import DATE_OR_TIME_FORMAT, TIME_OR_DATE_FORMAT
from hydro_xl.sheets.inputs.cells.entries import Entry, Slot
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.typed_forms import Share
from hydro_xl.sheets.inputs.edits.write_back import state_edits
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.limits import limit_field
from hydro_xl.sheets.inputs.read.reader import WorkbookReader, read_workbook
from tests.sheets.inputs.cells import HEADER_ROW, Cells, pond, small_plant

MAY_DAY = datetime(2026, 5, 1)
# Each is typed into a cell of that format, and what is read from it.
STORED = [
    (0.67, "0%", Percentage(0.67)),
    (0.67, '0.00" %"', 0.67),
    (0.67, "[Red]0.0#\\%", 0.67),
    (0.25, "h:mm", TimeInDays(0.25)),
    (1.25, "[h]:mm:ss", TimeInDays(1.25)),
    (3.0, "h:mm", 3.0),
    (0.25, '0.0 "h"', 0.25),
    (0.25, TIME_OR_DATE_FORMAT, TimeInDays(0.25)),
    (46143.0, "d-mmm", DateWithoutYear(2026, 5, 1)),
    (46143.0, "d-mmm-yy", MAY_DAY),
    (46143.0, "[hh]:mm", DateInTimeCell(2026, 5, 1)),
    (0.25, DATE_OR_TIME_FORMAT, TimeInDays(0.25)),
    (46143.0, DATE_OR_TIME_FORMAT, DateInTimeCell(2026, 5, 1)),
    (46143.5, TIME_OR_DATE_FORMAT, DateInTimeCell(2026, 5, 1, 12)),
]
BOTH_WAYS = pytest.mark.parametrize(
    "per_cent", [lambda n: Percentage(n / 100), "{} %".format], ids=["formatted", "text"]
)


def stored_workbook(epoch=None):
    book = openpyxl.Workbook()
    book.active.title, book.epoch = "Mine", epoch or book.epoch
    for row, (value, code, _) in enumerate(STORED):
        book.active.cell(1 + row // 2, 1 + row % 2, value).number_format = code
    book.save(content := io.BytesIO())
    return content.getvalue()


def assert_read_as_typed(grid):
    read = [cell for row in grid.rows for cell in row]
    assert [(type(cell), cell) for cell in read] == [(type(cell), cell) for *_, cell in STORED]


def test_a_closed_file_tells_how_each_number_was_typed():
    assert_read_as_typed(Book.of(stored_workbook()).sheets.grid("Mine"))
    on_a_mac = Book.of(stored_workbook(CALENDAR_MAC_1904)).sheets.grid("Mine")
    assert on_a_mac.rows[5][0] == MAY_DAY + timedelta(days=1462)


def every_cell():
    """Each declared field, with its sheet in a cascade workbook."""
    for name, fields in {**sheet.TABLES, sheet.SETTINGS_SHEET: sheet.SETTING_FIELDS}.items():
        yield from ((name, field) for field in fields if field.key != "format")


class OneCell:
    names = ("Mine",)

    def __init__(self, typed):
        self.typed = typed

    def grid(self, name, max_rows=None):
        return Grid(name, [[self.typed]])


def read_alone(field, typed):
    """What is said of the cell, and its value."""
    field = limit_field("min_release_m3s") if field.kind == "measure" else field
    reading, entry = InputReading(OneCell(typed)), Entry()
    reading.read(field, Slot("Mine", 0, 0, unit=field.unit), entry)
    return [said.message for said in reading.problems + reading.warnings], entry.values[field.key]


FRACTIONS = {"gap", "confidence", "weight", "efficiency", "generator_efficiency"}


@pytest.mark.parametrize(
    "typed", [Percentage(0.25), "25%", TimeInDays(0.25), "6:00", DateWithoutYear(2026, 5, 1)]
)
def test_no_cell_takes_a_percentage_a_time_or_a_date_for_a_plain_number_in_silence(typed):
    is_per_cent, is_time = isinstance(typed, Percentage) or typed == "25%", typed in (0.25, "6:00")
    for _, field in every_cell():
        if field.kind == "time" or (field.kind == "text" and (field.blank or type(typed) is str)):
            continue
        said, value = read_alone(field, typed)
        if is_per_cent and field.key in FRACTIONS:
            assert (said, value) == ([], 0.25), field.label
        elif is_per_cent and field.share_of and field.kind != "pairs":
            assert not said and value in (Share(0.25), (Share(0.25), None)), field.label
        elif is_time and not is_per_cent and field.unit in ("h", "min"):
            assert (said, value) == ([], 6 if field.unit == "h" else 360), field.label
        elif (field.kind, typed) != ("spread", "6:00"):  # which is its own way to write 6 min
            assert said, field.label


def test_every_share_becomes_a_figure_or_is_asked_for():
    for name, field in every_cell():
        if field.share_of:
            cells = Cells("pumped-storage" if name == sheet.PUMPS_SHEET else "forks")
            if name == sheet.CONDUITS_SHEET:
                cells.under(name, "Plant", cells.rows["Plants"][HEADER_ROW + 1][0])
            labels = [str(label).split(" (")[0] for label in cells.rows[name][HEADER_ROW]]
            column = labels.index(field.label if field.label in labels else field.level_label)
            cells.put(name, HEADER_ROW + 1, column, "20 to 25%" if field.kind == "pairs" else "25%")
            assert "Share(" not in repr(WorkbookReader(cells).document(with_market=False))


def test_every_limit_per_day_says_how_it_is_read_and_what_can_be_entered():
    daily = {"flow": "9000 m³/day", "length": "2 ft per day"}
    limits = {"ecological_flow_m3s", "max_spill_m3s", "value"}
    seen = 0
    for name, field in every_cell():
        is_gate = name == sheet.OUTLETS_SHEET and field.key.endswith("flow_m3s")
        if field.rate_of:
            typed = "5 m³/s per day" if field.rate_of == "flow" else daily["length"]
        elif is_gate or field.key in limits:
            typed = daily["flow"]
        else:
            continue
        (message,), seen = read_alone(field, typed)[0], seen + 1
        assert "is read as" in message and "cannot be entered" in message, field.label
    assert seen == 10


def test_a_unit_per_day_counts_in_a_label_too_but_an_inflow_is_no_limit():
    cells = pond(**{"Constant": "86400 m³/day", "Fastest fall of level": 0.48})
    assert not cells.warnings()
    assert cells.case().reservoirs[0].inflow_m3s == pytest.approx(1)
    cells.relabel("Fastest fall of level", "Fastest fall of level (m per day)")
    row = {"Object": "Reservoir", "Limit": "min release (m³/day)", "Value": 8640}
    where = cells.add_row("Limits", row)[-1]
    assert set(cells.warnings()) == {where, cells.beside("Fastest fall of level", 0.48)}
    cells.add_row("Limits", {"Object": "Turbine", "Limit": "max power", "Value": "9 MWh per day"})
    assert "a total or a range for a day cannot be entered" in cells.problems()[where]


def lake(**typed):
    volumes = {"Minimum volume": 0, "Maximum volume": 8, "Initial volume": 4, "Water value": 900}
    return small_plant(**{**volumes, "Gross head": 50, **typed})


def francis(**typed):
    plate = {"Power curve": None, "Coefficients": None, "Turbine type": "Francis"}
    return lake(**{**plate, "Rated net head": 48, "Rated power": 2, "Head loss at": 2, **typed})


@BOTH_WAYS
def test_a_percentage_is_a_share_of_its_plain_whole(per_cent):
    shares = {"Initial volume": 65, "Minimum final": 50, "Minimum flow": 30, "Head loss at": 3}
    shares |= {"Shared head loss": 1, "Maximum power": 110, "Minimum power": 20}
    cells = francis(**{label: per_cent(n) for label, n in shares.items()}, Forbidden="40 to 50%")
    limits = [
        ("Reservoir", "max volume", 90),
        ("Turbine", "max flow", 60),
        ("Plant", "max power", 50),
    ]
    for row, (name, limit, n) in enumerate(limits, 1):
        cells.add_row("Limits", {"Object": name, "Limit": limit, "Value": per_cent(n)}, row)
    case = cells.case()
    (reservoir,), (unit,) = case.reservoirs, case.plants[0].units
    assert (reservoir.initial_volume_hm3, reservoir.final_min_hm3) == (5.2, 4)
    assert (unit.min_flow_m3s, unit.min_power_mw, unit.max_power_mw) == (1.5, 0.4, 2.2)
    assert unit.forbidden_m3s == ((2, 2.5),)
    assert unit.power.head_loss * 5**2 == pytest.approx(1.5)
    assert case.plants[0].conduits[0].head_loss * 5**2 == pytest.approx(0.5)
    assert [limit.value for limit in case.limits] == [7.2, 3, 1.1]
    assert case.settings.own_units == francis().case().settings.own_units


@BOTH_WAYS
def test_a_share_of_a_pond_that_is_given_by_levels(per_cent):
    cells = pond(**{"Initial volume": per_cent(75), "Shared head loss": per_cent(10)})
    assert cells.case().reservoirs[0].initial_volume_hm3 == 0.03
    assert cells.case().plants[0].conduits[0].head_loss * 5**2 == pytest.approx(2.2)


def test_a_share_of_a_volume_says_how_it_is_read_where_there_is_dead_storage():
    cells = lake(Minimum_volume=2)
    where = cells.beside("Initial volume", "50%")
    assert "maximum volume, which is 4 hm³" in cells.warnings()[where]


@BOTH_WAYS
def test_where_the_whole_is_not_plain_it_is_asked_for(per_cent):
    cells = lake()
    asked = {cells.beside(label, per_cent(10)) for label in ("Ecological flow (", "Maximum power")}
    row = {"Object": "Reservoir", "Limit": "min release", "Value": per_cent(10)}
    asked.add(cells.add_row("Limits", row)[-1])
    asked.add(cells.under("Prices", "Price", per_cent(10)))
    assert set(cells.problems()) == asked
    cells = francis()
    for row in (1, 2):
        where = cells.under("Hill chart", "Flow", per_cent(50 * row), 3 - row)
        cells.under("Hill chart", "Efficiency", 90, row)
    assert "Share of rated flow" in cells.problems()[where]


@BOTH_WAYS
def test_an_efficiency_of_101_per_cent_is_not_one_per_cent(per_cent):
    cells = francis(**{"Power curve": "table"})
    for row, flow in enumerate((1, 5), 1):
        cells.add_row("Hill chart", {"Share": Percentage(flow / 5), "Effic": Percentage(0.9)}, row)
    assert cells.case().plants[0].units[0].power.curves[0].points == ((1, 0.9), (5, 0.9))
    where = cells.beside("Generator efficiency", per_cent(101))
    assert "out of range" in cells.problems()[where]


def test_a_number_that_only_has_the_wrong_format_is_read_as_before_and_told():
    cells = lake(Constant=None)
    told = {cells.beside("Maximum flow", Percentage(5)), cells.beside("Gross", TimeInDays(50))}
    inflows = [cells.under("Inflows", "Inflow", Percentage(3), n + 1) for n in range(24)]
    told.add(inflows[0])
    assert set(cells.warnings()) == told
    assert cells.case().plants == lake().case().plants


@pytest.mark.parametrize(
    ("typed", "written"),
    [(Percentage(0.5), 0.15), ("50%", "15 %"), (Percentage(4), "1.2 hm³")],
)
def test_tomorrows_volume_goes_back_as_its_cell_will_be_read(typed, written):
    cells = lake(Initial_volume=typed)
    (edit,) = state_edits(cells, {("reservoirs", 0, "initial_volume_hm3"): 1.2})
    assert edit.block.rows == [[written]]
    cells.beside("Initial volume", Percentage(written) if isinstance(written, float) else written)
    assert cells.case().reservoirs[0].initial_volume_hm3 == 1.2


@pytest.mark.parametrize("typed", [TimeInDays(1.5 / 24), "1:30"])
def test_a_duration_may_be_typed_as_a_time(typed):
    cells = lake(Minimum_up=typed, Time_in_that=typed)
    assert cells.case().plants[0].units[0].min_up_h == 1.5
    assert not cells.warnings()
    cells.apply(state_edits(cells, {("plants", 0, "units", 0, "hours_in_state"): 0.5}))
    assert cells.grid("Plant").at(cells.row_of("Time in that"), 1) == "0.5 h"
    river = Cells("forks")
    river.under("Reservoirs", "Travel time", typed)
    assert river.case().reservoirs[0].delay_minutes == 90
    where = cells.beside("Time limit", typed, sheet="Settings")
    assert "Enter the seconds" in cells.problems()[where]


def test_a_name_that_became_a_date_is_told():
    cells = lake()
    where = cells.beside("Turbine name", DateWithoutYear(2026, 1, 2))
    assert "apostrophe" in cells.warnings()[where]


def dated(first, step=timedelta(hours=1), rows=24):
    cells = lake()
    cells.beside("Time zone", "Europe/Oslo", sheet="Settings")
    del cells.rows["Prices"][HEADER_ROW + 1 :]
    for n in range(rows):
        cells.add_row("Prices", {"Start": first + n * step, "Price": 40 + n}, n + 1)
    return cells


def limited(kind, first, last, **row):
    cells = dated(datetime(2026, 9, 30))
    row = {"Object": "Reservoir", "Limit": "ecological flow", "Value": "600 l/s", **row}
    cells.add_row("Limits", {"From": kind(2026, *first), "To": kind(2026, *last), **row})
    return cells


@pytest.mark.parametrize(
    ("kind", "row", "is_season", "told"),
    [
        (DateWithoutYear, {}, True, None),
        (DateWithoutYear, {"Every year": "no"}, False, None),
        (DateInTimeCell, {}, True, "read as a season"),
        (DateInTimeCell, {"Every year": "yes"}, True, None),
        (DateInTimeCell, {"Every year": "no"}, False, None),
        (DateInTimeCell, {"Object": "Turbine", "Limit": "max flow", "Value": 3}, False, "once"),
        (datetime, {}, False, "once"),
    ],
)
def test_a_season_to_which_the_spreadsheet_added_a_year(kind, row, is_season, told):
    cells = limited(kind, (4, 15), (10, 20), **row)
    assert cells.case().limits[0].every_year == (("04-15", "10-20") if is_season else None)
    assert told in cells.warnings()["Limits!A5"] if told else not cells.warnings()


def test_a_winter_is_a_season_and_a_few_days_of_works_are_none():
    assert limited(DateInTimeCell, (11, 1), (3, 31)).case().limits[0].every_year == (
        "11-01",
        "03-31",
    )
    works = limited(DateInTimeCell, (9, 29), (10, 3))
    assert (works.case().limits[0].to_h, works.warnings()) == (72, {})


def test_a_long_limit_that_holds_once_is_saved_as_such():
    case = limited(datetime, (4, 15), (10, 20)).case()
    again = read_workbook(Book.of(workbook_of(case)).sheets)
    assert again.limits == case.limits and not again._origin.warnings


def test_the_cells_for_times_also_show_a_date():
    book = openpyxl.load_workbook(io.BytesIO(blank_workbook()))
    for name in ("Limits", "Inflows", "Prices", "My plan"):
        assert book[name]["A5"].number_format == "[<1000][hh]:mm;yyyy-mm-dd hh:mm"


@pytest.mark.parametrize(
    ("first", "hours", "third_day"),
    [(datetime(2026, 10, 24), 25, 42 - 1 / 24), (datetime(2026, 3, 28), 23, 42 + 1 / 24)],
)
def test_daily_prices_run_through_a_change_of_the_clocks(first, hours, third_day):
    cells = dated(first, timedelta(days=1), 4)
    cells.beside("Step length", 60, sheet="Settings")
    assert cells.case().prices == (40,) * 24 + (41,) * hours + (42,) * 24 + (43,) * 24
    assert not cells.warnings()
    cells.beside("Step length", 1440, sheet="Settings")
    assert len(prices := cells.case().prices) == 4
    assert prices[2] == pytest.approx(third_day)
    assert "the clocks change" in cells.warnings()["Prices!A5"]


@pytest.mark.parametrize(("typed", "most_mw"), [(None, 2), (2.3, 2.3), ("No limit", None)])
def test_a_rated_power_is_a_limit_unless_a_maximum_says_otherwise(typed, most_mw):
    case = francis(Maximum_power=typed).case()
    assert case.plants[0].units[0].max_power_mw == most_mw
    assert read_workbook(Book.of(workbook_of(case)).sheets).plants == case.plants


KAPLAN = {"Turbine type": "Kaplan", "Rated net head": 48, "Rated power": 0.8, "Maximum flow": 2}
FRANCIS = {"Turbine type": "Francis", "Rated net head": 48, "Rated power": 2, "Maximum flow": 5}
UNTYPED = {"Rated net head": 48, "Maximum flow": 5}


@pytest.mark.parametrize(
    ("units", "estimates"),
    [
        ([UNTYPED, KAPLAN], [False, True]),
        ([KAPLAN, UNTYPED], [True, False]),
        ([KAPLAN, FRANCIS], [True, False]),
        ([FRANCIS, {**FRANCIS, "Turbine type": "Kaplan"}], [False, True]),
        ([FRANCIS, FRANCIS], [False, False]),
        ([FRANCIS, UNTYPED], [False, False]),
        ([UNTYPED, {**KAPLAN, "Hill chart sheet": "Hill chart"}], [False, False]),
    ],
)
def test_a_unit_with_a_nameplate_does_not_take_the_table_of_an_unlike_one(units, estimates):
    cells = lake(Power_curve=None, Coefficients=None)
    for row, (flow, efficiency) in enumerate([(1, 70), (3, 91), (5, 88)], 1):
        cells.add_row("Hill chart", {"Flow": flow, "Efficiency": efficiency}, row)
    for column, typed in enumerate(units, 1):
        for label, value in {"Turbine name": f"U{column}", "Minimum flow": 1, **typed}.items():
            cells.beside(label, value, column)
    assert [bool(unit.power.nameplate) for unit in cells.case().plants[0].units] == estimates
