"""Forward prices, in the tables that traders write."""

from datetime import date, datetime

import openpyxl
import pytest

from hydro_xl.problems import InputError
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.forward_prices import read_forward_prices
from hydro_xl.reading.times.named_periods import named_period

JANUARY, Q2, YEAR = (
    ("2027-01-01", "2027-01-31"),
    ("2027-04-01", "2027-06-30"),
    ("2028-01-01", "2028-12-31"),
)
EXPECTED = [(*JANUARY, 80.5), (*Q2, 45.25), (*YEAR, 61.0)]


def read(tmp_path, text, **options):
    (path := tmp_path / "forward.csv").write_text(text, encoding="utf-8")
    return read_forward_prices(path, **options)


def prices(file):
    return [(str(period.first), str(period.last), period.price) for _, period in file.periods]


@pytest.mark.parametrize(
    ("days", "names"),
    [
        (JANUARY, "Jan-27|JAN27|January 2027|2027-01|01/2027|2027M01|ene-27|FTB M Jan-27|M01-27"),
        (Q2, "Q2 2027|Q2-27|Q227|2027-Q2|2Q27|ENOQ2-27|Base Q2/27|2nd Quarter 2027"),
        (YEAR, "Cal-28|CAL 2028|YR-28|ENOYR-28|2028|Year 2028|Cal28 Base"),
        (("2027-10-01", "2028-03-31"), "Win-27|Winter 2027"),
        (("2027-01-11", "2027-01-17"), "Wk02-27"),
    ],
)
def test_names_of_periods(days, names):
    for name in names.split("|"):
        assert tuple(map(str, named_period(name) or ())) == days, name


@pytest.mark.parametrize("text", ["Q5-27", "2027-13", "Price", "Jan", "27", "2027-01-15", "Foo-27"])
def test_other_text_names_no_period(text):
    assert named_period(text) is None


@pytest.mark.parametrize(
    "text",
    [
        "Period,Price (EUR/MWh)\nJan-27,80.5\nQ2 2027,45.25\nCal-28,61\n",
        "Jan-27,80.5\nQ2 2027,45.25\n2028,61\n",
        "Futures for Cal-27, in ct/kWh\n\nProdukt;Preis\n"
        "Jan-27;8,05\nQ2-27;4,525\nYR-28;6,1\nSource: us\n",
        "Product,Jan-27,Q2-27,Cal-28\nPrice,80.5,45.25,61\n",
        "Jan-27,Q2-27,Cal-28\n80.5,45.25,61\n",
        "From,To,Price\n2027-01-01,2027-01-31,80.5\n2027-04-01,2027-06-30,45.25\n2028-01-01,2028-12-31,61\n",
        "From,To,Price\n01/01/2027,01/02/2027,80.5\n01/04/2027,01/07/2027,45.25\n01/01/2028,01/01/2029,61\n",
        "Traded,Contract,Volume,Base,Peak\n2026-12-01,Jan-27,2027,80.5,90\n2026-12-01,Q2-27,5,45.25,50\n"
        "2026-12-01,Cal-28,7,61,70\n",
    ],
)
def test_layouts(tmp_path, text):
    assert prices(read(tmp_path, text)) == EXPECTED


def test_a_workbook_in_which_excel_made_dates_of_the_months(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Period", "NOK/MWh"), (datetime(2027, 1, 1), 2000), ("Q2-27", 2027), (2028, 1900)]:
        book.active.append(row)
    book.save(path := tmp_path / "forward.xlsx")
    file = read_forward_prices(path)
    assert prices(file) == [(*JANUARY, 2000), (*Q2, 2027), (*YEAR, 1900)]
    assert file.measure.currencies == ("NOK",)
    book.active["A2"] = date(2026, 1, 27)
    book.save(path)
    with pytest.raises(InputError, match=r"A2: the date 2026-01-27 is not a period"):
        read_forward_prices(path)


def test_bare_years(tmp_path):
    assert prices(read(tmp_path, "Year,Price\n2028,2028\n")) == [(*YEAR, 2028)]


def test_peak_load_and_blanks_are_named_and_left_out(tmp_path):
    file = read(tmp_path, "Name,Price\nBase Jan-27,80.5\nPeak Jan-27,95\nFeb-27,\n")
    assert prices(file) == EXPECTED[:1]
    assert [warning.message[:11] for warning in file.warnings] == ["Peak Jan-27", "Feb-27 has "]


def test_every_fault_is_told_with_its_line(tmp_path):
    with pytest.raises(InputError) as error:
        read(tmp_path, "Period,Price\nBOM,70\nJan-27,80\nFeb-27,8o\n2027-01,81\n")
    lines = [problem.where.split(", ")[1] for problem in error.value.problems]
    assert lines == ["line 2", "line 4", "line 5"]


def test_a_fault_in_the_first_row_is_not_taken_for_a_header(tmp_path):
    with pytest.raises(InputError, match="line 2, column 2"):
        read(tmp_path, "Period,Price\nJan-27,about 80\nFeb-27,75\n")


def test_dates_that_could_begin_months_or_quarters_are_refused(tmp_path):
    with pytest.raises(InputError, match="no table of forward prices"):
        read(tmp_path, "Start,Price\n2027-01-01,80\n2027-04-01,45\n")


def test_one_of_two_zones_is_chosen(tmp_path):
    text = "Period,ES,PT\nJan-27,80.5,81\n"
    with pytest.raises(ChoiceNeeded, match="forward:ES, forward:PT"):
        read(tmp_path, text)
    assert prices(read(tmp_path, text, column="PT")) == [(*JANUARY, 81)]
