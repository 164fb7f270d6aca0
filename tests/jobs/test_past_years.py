"""From an owner's files to the past years that water values are learnt from."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from hydro_xl.cli.past_years import past_request
from hydro_xl.engine.seasons.learning import learn
from hydro_xl.excel.buttons.past_questions import ask_past_years
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.sources import Book
from hydro_xl.jobs.feeding.past_years import read_past_years, with_past_memory
from hydro_xl.problems import InputError
from hydro_xl.river.seasons.checks import check_past
from hydro_xl.river.seasons.history import DailyRecord, ForwardPrice, MonthlyMeans, PastYears
from hydro_xl.sheets.inputs.books import workbook_of
from tests.rivers import case_of, pond

FIRST, BEGINS = date(2025, 3, 4), date(2024, 1, 1)
CASE = case_of({**pond([50.0] * 24), "start": "2025-03-04T00:00:00+00:00", "time_zone": "UTC"})
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
MEANS = [1.5 + month for month in range(12)]


def written(path, lines):
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")
    return path


def price_file(path, first=BEGINS, days=450, header="Price (EUR/MWh)", later=0):
    """Two prices a day keep the file small."""
    starts = (datetime(*first.timetuple()[:3]) + timedelta(hours=12 * n) for n in range(2 * days))
    rows = (
        f"{at},{at + timedelta(hours=12)},{40 + at.hour + later * (at.date() >= FIRST)}"
        for at in starts
    )
    return written(path, [f"Start,End,{header}", *rows])


def flow_file(path, flow=lambda day: 4, header="Flow (m3/s)", days=450):
    every = (BEGINS + timedelta(days=n) for n in range(days))
    return written(path, [f"Date,{header}", *(f"{day},{flow(day)}" for day in every)])


@pytest.fixture(scope="module")
def prices(tmp_path_factory):
    return price_file(tmp_path_factory.mktemp("past") / "prices.csv")


def read(prices, *inflows, **flags):
    request = past_request([prices], [str(file) for file in inflows], **flags)
    return read_past_years(CASE, None, request, FIRST)


def test_a_daily_record_and_its_gaps_are_told(tmp_path, prices):
    flows = flow_file(tmp_path / "q.csv", lambda day: "Ice" if day.month == 2 else 4000, "Q (l/s)")
    past, warnings, sentences = read(prices, flows)
    assert past.prices.values.shape == (428, 24)
    assert past.prices.values[0].tolist() == [40] * 12 + [52] * 12
    assert np.nanmax(np.abs(past.inflows["Pond"].values - 4)) < 1e-9
    assert "428 days, 2024-01-01 to 2025-03-03. Their mean is 46.00 EUR/MWh" in sentences[0]
    assert "57 days are missing: 2024-02-01 to 2024-02-29, 2025-02-01 to 2025-02-28" in sentences[1]
    assert any("has only 371 days" in warning.message for warning in warnings)


@pytest.mark.parametrize(
    ("flags", "mean_m3s"),
    [
        ({"catchment": ["120/480"]}, 1),
        ({"mean_flow": ["pond=2500 l/s"]}, 2.5),
        ({"unit": ["cfs"]}, 0.11327),
    ],
)
def test_a_gauge_is_scaled(tmp_path, prices, flags, mean_m3s):
    past, _, _ = read(prices, flow_file(tmp_path / "q.csv"), **flags)
    assert past.inflows["Pond"].values == pytest.approx(mean_m3s, rel=1e-4)


def test_a_season_that_is_in_the_record_twice_counts_once_in_the_mean(tmp_path, prices):
    flows = flow_file(tmp_path / "q.csv", lambda day: 1 * (day.month == 1))
    past, _, _ = read(prices, flows, mean_flow=["3.1"])
    assert past.inflows["Pond"].values[0] == pytest.approx(36.525)


def test_nothing_moves_with_the_days_from_the_first_on(tmp_path):
    def told(later):
        flows = flow_file(tmp_path / "q.csv", lambda day: day.month - later * (day >= FIRST))
        past, *words = read(price_file(tmp_path / "p.csv", later=later), flows, mean_flow=["3"])
        return past.prices.values.tolist(), past.inflows["Pond"].values.tolist(), words

    assert told(0) == told(900)


@pytest.mark.parametrize(
    "lines",
    [
        ["Month,Flow (m3/s)", *(f"{m},{q}" for m, q in zip(MONTHS, MEANS, strict=True)), "Year,7"],
        [
            "Gauge 12",
            "Monat;Abfluss (l/s)",
            *(f"{m % 12 + 1};{1000 * MEANS[m % 12]}" for m in range(9, 21)),
        ],
        [",".join(["Month", *MONTHS, "Mean"]), ",".join(["Flow (m3/s)", *map(str, MEANS), "7"])],
        [",".join(MONTHS), ",".join(map(str, MEANS))],
        ["Date,Flow", *(f"2019-{month:02}-01,{q}" for month, q in enumerate(MEANS, 1))],
    ],
)
def test_twelve_monthly_means(tmp_path, prices, lines):
    past, _, _ = read(prices, written(tmp_path / "q.csv", lines))
    assert past.inflows["Pond"].m3s == pytest.approx(MEANS)


def test_a_month_without_a_mean_is_named_by_its_cell(tmp_path, prices):
    flows = written(tmp_path / "q.csv", [",".join(MONTHS), "1,2,,4,5,6,7,8,9,10,11,-3"])
    with pytest.raises(
        InputError, match=r"(?s)line 2, column 3: .* March is missing.*December is neg"
    ):
        read(prices, flows)


YEARS = range(2021, 2026)
BY_MONTH = [(year, month, year - 2020 + month / 4) for year in YEARS for month in range(1, 13)]


@pytest.mark.parametrize(
    "lines",
    [
        ["Month,Flow", *(f"{year}-{month:02},{q}" for year, month, q in BY_MONTH)],
        ["Year,Month,Flow", *(f"{year},{month},{q}" for year, month, q in BY_MONTH)],
        ["Month,Flow", *(f"{MONTHS[month - 1]} {year},{q}" for year, month, q in BY_MONTH)],
        [
            ",".join(["Year", *MONTHS]),
            *(",".join([str(y), *(str(q) for year, _, q in BY_MONTH if year == y)]) for y in YEARS),
        ],
    ],
)
def test_monthly_values_over_years_end_with_the_last_whole_month(tmp_path, prices, lines):
    record = read(prices, written(tmp_path / "q.csv", lines))[0].inflows["Pond"]
    assert (record.days[0], record.days[-1]) == (date(2021, 1, 1), date(2025, 2, 28))
    assert record.values == pytest.approx([day.year - 2020 + day.month / 4 for day in record.days])


def test_a_file_for_each_year_and_forward_prices(tmp_path):
    files = [
        price_file(tmp_path / "b.csv", date(2025, 1, 1), 90),
        price_file(tmp_path / "a.csv", days=366),
    ]
    forward = written(tmp_path / "f.csv", ["Period,Price", "Feb-25,70", "Q1-25,60", "Cal-26,55"])
    past, warnings, sentences = read_past_years(CASE, None, past_request(files, (), forward), FIRST)
    assert past.prices.means == pytest.approx(np.full(428, 46))
    assert [period.price for period in past.forward] == [60, 55]
    assert "Q1-25 at 60, Cal-26 at 55 EUR/MWh" in sentences[1]
    assert "are left out: Feb-25." in warnings[0].message
    assert "Past inflows of Pond: there is no record" in str(warnings[-1])


def test_files_that_are_not_of_one_market_are_doubted(tmp_path):
    spain = price_file(tmp_path / "a.csv", header="ES (EUR/MWh)")
    france = price_file(tmp_path / "b.csv", date(2025, 3, 1), 3, "FR (ct/kWh)")
    _, warnings, _ = read_past_years(CASE, None, past_request([spain, france]), FIRST)
    told = " ".join(map(str, warnings))
    assert "other prices for 3 days, from 2025-03-01 on" in told
    assert "different zones: ES, FR" in told


def test_the_faults_of_every_file_come_at_once(tmp_path):
    dollars = price_file(tmp_path / "p.csv", days=2, header="Price (USD/MWh)")
    with pytest.raises(InputError, match=r"(?s)are in USD.*no such file.*no table of forward"):
        read(dollars, tmp_path / "none.csv", forward=written(tmp_path / "f.csv", ["a,b"]))


def test_a_reading_flag_goes_to_the_files_that_it_names(tmp_path):
    files = [tmp_path / "p.csv"], ["Lake=a.csv", "Pond=b.csv"]
    request = past_request(
        *files,
        unit=["ct/kWh", "l/s"],
        column=["Pond:Q2"],
        stamps=["prices:end"],
        decimal=["a.csv:comma"],
    )
    assert [file.answers.flags for file in (*request.prices, *request.inflows)] == [
        ["--stamps", "--unit"],
        ["--unit", "--decimal"],
        ["--unit"],
    ]
    assert [file.columns for file in request.inflows] == [(), ("Q2",)]
    with pytest.raises(InputError, match="--stamps prices:end"):
        past_request(*files, stamps=["end"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"catchment": ["120"]}, "is not two areas"),
        ({"catchment": ["120/0"]}, "not above zero"),
        ({"mean_flow": ["3 m"]}, "not a known unit of flow"),
        ({"mean_flow": ["Lake=3"]}, "has no record"),
        ({"mean_flow": ["3"], "catchment": ["1/2"]}, "scaled twice"),
    ],
)
def test_faulty_scaling_is_refused(tmp_path, prices, flags, words):
    with pytest.raises(InputError, match=words):
        read(prices, flow_file(tmp_path / "q.csv"), **flags)


class Owner:
    def __init__(self, picks, answers):
        self.picks, self.answers = list(picks), list(answers)

    def pick_files(self, prompt, several=False):
        return self.picks.pop(0)

    def ask(self, question, default=""):
        assert len(question) <= 255
        return self.answers.pop(0)


def test_the_button_asks_about_a_file_once_and_the_workbook_remembers(tmp_path, prices):
    book = Book.of(workbook_of(CASE))
    picks = [prices], [flow_file(tmp_path / "q.csv", lambda day: "9,4", "North,South")], []
    request = ask_past_years(CASE, book.sheets, Owner(picks, ["South", "1/2"]), FIRST)
    book = book.changed(with_past_memory(Findings(""), book.sheets, request))
    again = ask_past_years(CASE, book.sheets, Owner(picks, ["1/2"]), FIRST)
    past, _, sentences = read_past_years(CASE, book.sheets, again, FIRST)
    assert past.inflows["Pond"].values == pytest.approx(2)
    assert sentences[-1].endswith("Import answers: South.")


DAY = np.arange(800)
HOURLY = 50 + 10 * np.sin(np.arange(24) / 4) + 5 * np.sin(DAY / 9)[:, None]
FLOWS = 4 + 2 * np.sin(DAY / 7)


def past_of(prices=HOURLY, flows=FLOWS, ended_days_ago=0, forward=()):
    def record(values):
        return DailyRecord(FIRST - timedelta(days=len(values) + ended_days_ago), values)

    inflows = flows if isinstance(flows, MonthlyMeans) else record(flows)
    return PastYears(record(prices), {"Pond": inflows}, forward)


def without(values, days):
    values = values.copy()
    values[days] = np.nan
    return values


@pytest.mark.parametrize(
    ("past", "words"),
    [
        (
            past_of(HOURLY[:300], FLOWS[:200]),
            r"(?s)Past prices: .*none from 4 March to .*Pond: .*too short",
        ),
        (past_of(ended_days_ago=-800), "no day is known before 2025-03-04"),
        (past_of(without(HOURLY, DAY % 7 == 3)), "some days of the week"),
        (past_of(without(HOURLY, DAY % 10 > 0)), "too short"),
        (past_of(HOURLY / 1000), "Check the unit and the currency"),
        (past_of(0 * HOURLY), "worth nothing"),
        (past_of(flows=1000 * FLOWS), "times the turbines' 10 m³/s"),
        (past_of(flows=-FLOWS), "below zero"),
        (past_of(forward=[ForwardPrice(FIRST, date(2025, 3, 31), 0.06)]), "Forward prices"),
    ],
)
def test_bad_history_is_refused(past, words):
    with pytest.raises(InputError, match=words):
        check_past(CASE, past, FIRST)


AWKWARD = [
    (past_of(flows=0 * FLOWS), "only 0 hours a year"),
    (past_of(flows=0 * FLOWS + 4), "has only 2.2 years"),
    (past_of(flows=FLOWS - 3.5), "the flow is negative on"),
    (past_of(flows=10 * FLOWS), "4 times the turbines'"),
    (past_of(flows=1.0 * (DAY == 400)), "hours a year"),
    (past_of(flows=MonthlyMeans((0.0,) * 11 + (1.0,))), "hours a year"),
    (
        past_of(without(HOURLY, slice(350, 700)), without(FLOWS, slice(300, 680))),
        "380 days are missing",
    ),
    (past_of(HOURLY[:321], FLOWS[:321]), "only 321 days"),
    (past_of(ended_days_ago=3000), "8.2 years before"),
    (past_of(0 * HOURLY + 50), "a single price"),
    (past_of(HOURLY[:, :1] + np.zeros(24)), "a single price"),
    (past_of(HOURLY / 10), "Check the unit"),
    (past_of(HOURLY - 49), "Check the unit"),
]


@pytest.mark.parametrize(("past", "words"), AWKWARD)
def test_awkward_history_is_named(past, words):
    assert words in " ".join(map(str, check_past(CASE, past, FIRST)))


@pytest.mark.slow
@pytest.mark.parametrize("past", [past for past, _ in AWKWARD])
def test_awkward_history_can_be_learnt_from(past):
    with np.errstate(all="raise", under="ignore"):
        learnt = learn(CASE, past, FIRST, days=7, with_paths=False)
    (values,) = learnt.values.reservoirs.values()
    assert np.isfinite(values.per_hm3).all()
    assert np.isfinite([learnt.lately.price, *learnt.lately.inflow_m3s.values()]).all()
