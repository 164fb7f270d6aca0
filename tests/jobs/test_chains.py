"""Random chains of the day's jobs: each typed cell is still there, or was named as cleared."""

import random
import re
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest

from hydro_xl.excel.buttons import press
from hydro_xl.jobs.common.sources import Book
from hydro_xl.jobs.feeding.imports import awaited_day
from hydro_xl.sheets.addresses import Box
from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.inputs.fields.description import INTRODUCTIONS
from hydro_xl.sheets.inputs.read.reader import read_workbook
from hydro_xl.sheets.results.layout.model import CellBlock, Changes, Edit
from tests.books import as_book, command, opened, opened_case
from tests.jobs.test_daily_work import MADRID, Operator, series_file
from tests.rivers import pond
from tests.support import seeds

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
# The clocks change on the second day of two of these.
FIRST_DAYS = datetime(2025, 3, 10), datetime(2025, 10, 25), datetime(2026, 3, 28)
WITH_NOTES = "Prices", "Inflows", "Other series", "My plan", "Limits"
NAMED = re.compile(r"(?:'([^']+)'|(\w+))!([A-Z]+\d+(?::[A-Z]+\d+)?)")


def instants(first, days):
    start, end = (day.replace(tzinfo=MADRID).astimezone(UTC) for day in (first, first + days * DAY))
    return [start + n * HOUR for n in range((end - start) // HOUR)]


def typed_cells(book):
    return {
        (name, line, across): cell
        for name in {*INTRODUCTIONS, "Today"} & {*book.sheets.names}
        for line, cells in enumerate(book.sheets.grid(name).rows)
        for across, cell in enumerate(cells)
        if cell is not None
    }


def values_in(book, sheet, letter):
    """Of one column, below its header."""
    cells, top = typed_cells(book), Box.parse(f"{letter}5")
    below = (at for at in sorted(cells) if at[0] == sheet and at[1] >= top.top)
    return [cells[at] for at in below if at[2] == top.left]


class Desk:
    """A workbook of two ponds, and what its owner takes to be in it."""

    def __init__(self, seed, folder, capsys):
        self.rng, self.folder, self.capsys = random.Random(seed), folder, capsys
        self.day, self.days = self.rng.choice(FIRST_DAYS), self.rng.choice([1, 1, 2])
        self.done, self.hour = [], 0
        self.book, self.notes = as_book(self._workbook()), {}

    def _workbook(self):
        steps = instants(self.day, self.days)
        lake = {"initial_volume_hm3": 1.5, "water_value_per_hm3": 15000}
        season = {"every_year": ["03-01", "10-25"], "object": "Pond", "limit": "min_release_m3s"}
        outage = {"object": "T", "limit": "out"}
        document = pond(
            [self.rng.uniform(20, 90) for _ in steps],
            {**lake, "inflow_m3s": [4] * len(steps), "downstream": "Low", "delay_minutes": 60},
            start=steps[0].isoformat(),
            time_zone="Europe/Madrid",
            grid_limits=[{"name": "Line", "plants": ["P"], "max_mw": [9] * len(steps)}],
            limits=[
                {**season, "value": 0.5},
                *({**outage, "from_h": hour, "to_h": hour + 2} for hour in (3, 30, 80)),
            ],
            settings={"time_limit_s": 600, "gap": 0.05},
        )
        low = {"name": "Low", "min_volume_hm3": 0, "max_volume_hm3": 1, "initial_volume_hm3": 1}
        document["reservoirs"].append({**low, "inflow_m3s": 1})
        workbook, week = opened_case(document), instants(self.day, 7)
        self.inflows = {"Pond": {}, "Low": dict.fromkeys(week, 1)}
        is_daily = self.rng.random() < 0.3
        for line, start in enumerate([self.day + n * DAY for n in range(7)] if is_daily else week):
            flow = round(self.rng.uniform(3, 6), 2)
            self.inflows["Pond"] |= dict.fromkeys(instants(start, 1) if is_daily else [start], flow)
            cell = start if is_daily else start.astimezone(MADRID).isoformat(" ", "minutes")
            workbook["Inflows"].cell(5 + line, 1).value = cell
            workbook["Inflows"].cell(5 + line, 2).value = flow
        workbook["Inflows"].delete_rows(5 + line + 1, 60)
        for name in WITH_NOTES:
            workbook[name]["N6"] = "=B6*2"
        return workbook

    def run(self, flags, button, *answers, files=()):
        """By command or by button. Checks every cell, and returns the message."""
        before = typed_cells(self.book)
        if self.rng.random() < 0.5:
            (path := self.folder / "day.xlsx").write_bytes(self.book.content)
            status = command(flags[0], path, *flags[1:], "--out", path)
            said, self.book = "".join(self.capsys.readouterr()), Book.open(path)
        else:
            outcome = press(button, self.book.sheets, Operator(*answers, files=files))
            status, said = outcome.status, outcome.message
            self.book = Book.of(apply_changes(self.book.content, outcome.changes))
        self.done.append(button)
        assert status == 0, (self.done, said)
        after = typed_cells(self.book)
        lists = "".join(line for line in said.splitlines() if "replaced or cleared" in line)
        named = [(quoted or bare, Box.parse(box)) for quoted, bare, box in NAMED.findall(lists)]
        assert [
            (sheet, line, across)
            for (sheet, line, across), value in before.items()
            if after.get((sheet, line, across)) != value
            and not any(name == sheet and box.holds(line, across) for name, box in named)
        ] == [], self.done
        assert self.notes.items() <= after.items(), self.done
        return said

    def price_file(self, first, days):
        path, draw = self.folder / "p.csv", lambda _: self.rng.uniform(20, 90)
        return series_file(path, "Price (EUR/MWh)", first.date(), days, value=draw)

    def import_prices(self):
        file, day = self.price_file(self.day - 2 * DAY, 7), f"{self.day:%Y-%m-%d}"
        flags = "import", "--prices", file, "--day", day, "--days", self.days
        self.run(flags, "import_prices", day, str(self.days), files=[file])

    def import_inflows(self, name=None):
        name, days = name or self.rng.choice(["Pond", "Low"]), self.days + self.rng.choice([0, 1])
        flow, minutes = self.rng.choice([3.5, 4.25, 5.0]), self.rng.choice([15, 60])
        path = self.folder / "q.csv"
        file = series_file(path, f"{name} (m3/s)", self.day.date(), days, minutes, lambda _: flow)
        self.run(("import", "--inflows", file), "import_inflows", files=[file])
        self.inflows[name] |= dict.fromkeys(instants(self.day, self.days), flow)
        # Beyond the prices, only the rows that the sheet has are filled.
        for moment in instants(self.day + self.days * DAY, days - self.days):
            if moment in self.inflows["Pond"]:
                self.inflows[name][moment] = flow

    def optimize(self):
        self.run(("optimize",), "optimize")

    def bid_and_sell(self):
        if self.days > 1 or self.hour:
            return
        file, day = self.price_file(self.day - 3 * DAY, 4), f"{self.day:%Y-%m-%d}"
        flags = "import", "--prices", file, "--day", day, "--scenarios", 2
        self.run(flags, "import_scenarios", day, "2", files=[file])
        self.run(("bids", "--market", "omie"), "bids", "OMIE")
        self.run(("schedule-sold", "--prices", file), "schedule_sold", files=[file])

    def replan(self):
        self.optimize()
        self.hour = self.rng.randint(max(self.hour, 4), 21)
        at, cost = f"{self.hour}:00", self.rng.choice(["0", "15"])
        trips = ["T"] * (self.rng.random() < 0.3)
        flags = "replan", "--at", at, "--departure-cost", cost, *["--trip"] * len(trips), *trips
        self.run(flags, "replan", "schedule", at, "none", *(trips or ["none"]), cost)

    def tomorrow(self):
        self.optimize()
        old, sold = read_workbook(self.book.sheets), values_in(self.book, "Today", "F")
        limits = Counter(values_in(self.book, "Limits", "D"))
        said = self.run(("tomorrow",), "tomorrow")
        self.day, self.hour = self.day + DAY, 0
        assert awaited_day(self.book.sheets) == self.day.date()
        steps = (instants(self.day, 1)[0] - old.start) // HOUR
        assert values_in(self.book, "Today", "F") == sold[steps:]
        kinds = limits - Counter(values_in(self.book, "Limits", "D"))
        assert set(kinds) <= {"out of service"}
        assert said.count("this limit is over") == kinds["out of service"]
        self.import_prices()
        for name, flows in self.inflows.items():
            if not flows.keys() >= set(instants(self.day, self.days)):
                self.import_inflows(name)

    def type_something(self):
        at = self.rng.choice(WITH_NOTES), self.rng.randint(4, 60), 11
        self.notes[at] = self.rng.choice(["Ring Ana", 7.0])
        note = Edit(at[0], CellBlock(*at[1:], [[self.notes[at]]]))
        plan = Edit("My plan", CellBlock(self.rng.randint(4, 20), 1, [[2.5]]))
        self.book = Book.of(apply_changes(self.book.content, Changes([], [note, plan])))

    def check_meaning(self):
        """The workbook can be read, and each inflow is the last that was given for its time."""
        case = read_workbook(self.book.sheets)
        steps = [case.start.astimezone(UTC) + n * HOUR for n in range(len(case.prices))]
        for reservoir in case.reservoirs:
            flows = reservoir.inflow_m3s
            flows = flows if isinstance(flows, tuple) else [flows] * len(steps)
            wanted = [self.inflows[reservoir.name][moment] for moment in steps]
            assert flows == pytest.approx(wanted), self.done


@pytest.mark.parametrize("seed", seeds(range(12), quick=1))
def test_nothing_typed_is_lost_without_a_word(seed, tmp_path, capsys):
    desk = Desk(seed, tmp_path, capsys)
    jobs = [desk.import_prices, desk.import_inflows, desk.bid_and_sell, desk.replan, desk.tomorrow]
    for job in desk.rng.choices(jobs, [1, 3, 1, 2, 3], k=3 if seed < 2 else 7):
        desk.type_something()
        job()
        desk.check_meaning()
    workbook = opened(desk.book.content)
    assert {workbook[name]["N6"].value for name in WITH_NOTES} == {"=B6*2"}
