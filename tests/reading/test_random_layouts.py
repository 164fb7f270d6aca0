"""A seeded property: a known series in any layout is read right, or refused until described."""

import json
import random
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from hydro_xl.jobs.feeding.inflow_owners import match_inflows
from hydro_xl.problems import InputError
from hydro_xl.reading.series.answers import Answers
from hydro_xl.reading.series.inflows import InflowFile
from hydro_xl.reading.series.prices import open_prices
from tests.support import seeds

# Each zone with its day of 23 hours, an ordinary day in each season, and its day of 25.
DAYS = {
    "Europe/Oslo": ("03-30", "01-15", "06-17", "10-26"),
    "Europe/London": ("03-30", "01-15", "06-17", "10-26"),
    "Europe/Helsinki": ("03-30", "01-15", "06-17", "10-26"),
    "America/Chicago": ("03-09", "01-15", "06-17", "11-02"),
    "Australia/Sydney": ("10-05", "01-15", "06-17", "04-06"),
}
# An encoding, and words in its script for the time, the price, the flow and a site.
SCRIPTS = [
    ("utf-8", "Time", "Price", "Flow", "Site"),
    ("utf-8-sig", "Tidspunkt", "Pris", "Vannføring", "Område"),
    ("utf-16", "Zeit", "Preis", "Abfluss", "Gewässer"),
    ("cp1252", "Horodatage", "Prix", "Débit", "Région"),
    ("cp1250", "Czas", "Cena", "Przepływ", "Węzeł"),
    ("cp1251", "Время", "Цена", "Расход", "Станция"),
    ("cp932", "日時", "価格", "流量", "地点"),
    ("gb18030", "时间", "电价", "流量", "站点"),
]
UNITS = {
    "price": {"EUR/MWh": 1, "ct/kWh": 10, "NOK/kWh": 1000},
    "flow": {"m3/s": 1, "l/s": 0.001, "cfs": 0.3048**3},
}
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y/%m/%d"]


@dataclass
class File:
    """A random file, the series that it holds, and the flags that describe it."""

    quantity: str
    zone: str
    first_day: date
    day_count: int
    minutes: int
    starts: list = field(default_factory=list)
    values: list = field(default_factory=list)
    column: str | None = None
    answers: Answers = field(default_factory=Answers)
    content: bytes = b""


def time_cells(chance, word, is_end):
    """The time columns' headers, and a function of a period's start, end and number."""
    day, kind = chance.choice(DATES), chance.randrange(9)
    says_so = " ending" * (is_end and chance.random() < 0.3)

    def stamp(start, end):
        return end if is_end else start

    def to_24(start, end):
        is_midnight = is_end and end.time() == time()
        return f"{start:{day}} 24:00" if is_midnight else f"{stamp(start, end):{day} %H:%M}"

    return [
        ([word + says_so], lambda s, e, n: [f"{stamp(s, e):{day} %H:%M}"]),
        ([word + says_so], lambda s, e, n: [stamp(s, e).isoformat()]),
        ([word + says_so], lambda s, e, n: [f"{stamp(s, e).astimezone(UTC):%Y-%m-%dT%H:%MZ}"]),
        ([word + says_so], lambda s, e, n: [to_24(s, e)]),
        (["Date", word + says_so], lambda s, e, n: f"{stamp(s, e):{day}|%H:%M}".split("|")),
        (["From", "To"], lambda s, e, n: [f"{s:{day} %H:%M}", f"{e:{day} %H:%M}"]),
        (["Date", "Period"], lambda s, e, n: [f"{s:{day}}", str(n)]),
        (["Year", "Month", "Day", "Period"], lambda s, e, n: [*f"{s:%Y %m %d}".split(), str(n)]),
        ([word], lambda s, e, n: [f"{s:{day} %H:%M} - {e:{day} %H:%M}"]),
    ][kind]


def periods_of(file):
    zone, step = ZoneInfo(file.zone), timedelta(minutes=file.minutes)
    for offset in range(file.day_count):
        start, end = (
            datetime.combine(file.first_day + timedelta(offset + n), time(), zone).astimezone(UTC)
            for n in (0, 1)
        )
        for n in range((end - start) // step):
            yield (
                (start + n * step).astimezone(zone),
                (start + (n + 1) * step).astimezone(zone),
                n + 1,
            )


def random_file(chance):
    zone = chance.choice(list(DAYS))
    first_day = date.fromisoformat(f"2025-{chance.choice(DAYS[zone])}")
    day_count = chance.choice([1, 1, 2])
    first_day -= timedelta(chance.randrange(day_count))
    quantity = chance.choice(["price", "flow"])
    file = File(quantity, zone, first_day, day_count, chance.choice([60, 60, 30, 15]))
    encoding, time_word, price_word, flow_word, site_word = chance.choice(SCRIPTS)
    is_end = chance.random() < 0.5
    time_headers, times = time_cells(chance, time_word, is_end)
    unit = chance.choice(list(UNITS[quantity]))
    unit_place = chance.choice(["header", "column", "title", "note"])
    label = price_word if quantity == "price" else flow_word
    sites = chance.choice([[], ["North"], ["North", "South"]])
    header = [*time_headers, f"{label} ({unit})" if unit_place == "header" else label]
    header += ["Unit"] * (unit_place == "column") + [site_word] * bool(sites)
    is_json, separator = chance.random() < 0.15, chance.choice(",;\t")
    mark = "," if separator == ";" and not is_json else "."
    rows = []
    for start, end, number in periods_of(file):
        file.starts.append(start.astimezone(UTC))
        file.values.append((value := round(chance.uniform(5, 90), 2)) * UNITS[quantity][unit])
        for index, site in enumerate(sites or [None]):
            cells = [*times(start, end, number), f"{value + 100 * index:.2f}".replace(".", mark)]
            rows.append(cells + [unit] * (unit_place == "column") + [site] * bool(sites))
    # Bare clock times in no order cannot tell the autumn's two hours apart.
    can_shuffle = "Period" in header or "T" in rows[0][0] or len(file.starts) % 24 == 0
    order = chance.choice(["oldest", "oldest", "newest", "none" if can_shuffle else "oldest"])
    rows = rows[::-1] if order == "newest" else rows
    if order == "none":
        chance.shuffle(rows)
    if is_json and "Year" not in header and "b" not in rows[0][0] and rows[0][0][:4] == "2025":
        around = {"unit": unit} if unit_place in ("title", "note") else {}
        records = [dict(zip(header, row, strict=True)) for row in rows]
        text = json.dumps({**around, "data": records}, ensure_ascii=False)
    else:
        above = chance.choice([[], [["Export 4711"], []], [["Made:", "2025-12-01 08:00"]]])
        above += [[f"Values in {unit}"]] * (unit_place == "title")
        below = chance.choice([[], [[], ["Mean", "47"]]]) + [[f"Unit: {unit}"]] * (
            unit_place == "note"
        )
        text = "".join(separator.join(row) + "\r\n" for row in [*above, header, *rows, *below])
    file.content = text.encode(encoding)
    file.column = label if sites else None
    file.answers = Answers(
        where=(f"{site_word}=North",) * bool(sites),
        stamps="end" if is_end else "start",
        unit=unit,
        encoding=encoding,
        day=first_day,
    )
    return file


def values_read(file, path, column, answers):
    if file.quantity == "price":
        series = open_prices(path, column, file.zone, file.first_day, answers).series(None, None)
    else:
        inflows = InflowFile(path, file.zone, file.first_day, answers)
        series = inflows.series(
            match_inflows(inflows, ["Lake"], None, [column] * bool(column))["Lake"]
        )
        if series.holes:
            raise InputError([hole.problem for hole in series.holes])
    return list(series.starts), list(series.values)


def check(seed, path):
    """Whether the file was read without flags."""
    file = random_file(random.Random(seed))
    path.write_bytes(file.content)
    right = (file.starts, pytest.approx(file.values))
    assert values_read(file, path, file.column, file.answers) == right
    try:
        found = values_read(file, path, "North" if file.column else None, Answers())
    except InputError:
        return False
    assert found == right
    return True


@pytest.mark.parametrize("first_seed", seeds(range(0, 120, 20), quick=1))
def test_a_random_file_is_read_right_or_refused_and_read_right_with_flags(tmp_path, first_seed):
    unaided = [check(seed, tmp_path / "f.csv") for seed in range(first_seed, first_seed + 20)]
    assert sum(unaided) >= 10
