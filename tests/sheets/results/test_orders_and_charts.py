from datetime import UTC, datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from hydro_xl.river.time.horizon import Horizon
from hydro_xl.river.time.today import Today
from hydro_xl.sheets.closed.writer import new_workbook
from hydro_xl.sheets.results.layout.charts import time_labels
from hydro_xl.sheets.results.layout.model import Changes
from hydro_xl.sheets.results.pages.orders_sheet import orders, orders_sheet
from hydro_xl.sheets.results.pages.plan_sheet import plan_sheet
from hydro_xl.sheets.results.pages.replan_sheet import Change, replan_sheet
from tests.office import render_pages
from tests.rivers import FLAT, pond, replayed
from tests.sheets.results.pages import (
    SMALL_UNITS,
    grid_of,
    in_units,
    sheets_of,
    solved_as,
    text_of,
    traces_of,
)
from tests.support import needs_program


def listed(schedule):
    return [(order.step, order.text) for order in orders(schedule, 0.01)]


def test_orders_list_only_the_changes():
    units = [
        {"name": "A", "max_flow_m3s": 5, "power": FLAT, "initially_on": True},
        {"name": "B", "max_flow_m3s": 5, "power": FLAT},
    ]
    flows = [[5, 5, 5, 0, 0, 0], [0, 0, 0, 1.396, 1.404, 3]]
    schedule = replayed(pond([10] * 6, plant={"units": units}), flows, [[0, 2, 2, 0, 0, 0]])
    assert listed(schedule) == [
        (0, "run A, 5 MW"),
        (1, "set the spill, 2 m³/s"),
        (3, "stop A"),
        (3, "start B, 1.4 MW"),
        (3, "close the spill"),
        (5, "set B, 3 MW"),
    ]
    assert ["03:00", "start B, 1.4 MW", "1.4 m³/s"] in grid_of(orders_sheet(schedule)).rows


def test_a_small_change_that_a_limit_demands_is_not_averaged_away():
    limit = {"from_h": 1, "object": "Pond", "limit": "ecological_flow_m3s", "value": 2.01}
    document = pond([10, 10], {"ecological_flow_m3s": 2}, limits=[limit])
    assert listed(replayed(document, [[0, 0]])) == [
        (0, "set the spill, 2 m³/s"),
        (1, "set the spill, 2.01 m³/s"),
    ]


def test_a_day_of_rest_says_so():
    assert "nothing to do" in text_of(orders_sheet(replayed(pond([10]), [[0]])))


def restless(steps):
    document = pond([10] * steps, {"inflow_m3s": 5}, step_minutes=15)
    return replayed(document, [[2 + 6 * (step % 2) for step in range(steps)]])


def test_a_week_too_long_for_the_page_gives_whole_days_and_says_so():
    text = text_of(orders_sheet(restless(672)))
    assert "From Day 1 00:00 to Day 2 00:00." in text
    assert "and the later days" in text
    assert text.count(" MW") == 96


@needs_program("soffice")
@pytest.mark.slow
def test_orders_print_on_one_page(tmp_path):
    sheet = orders_sheet(restless(96))
    (path := tmp_path / "a.xlsx").write_bytes(new_workbook(Changes([sheet])))
    assert len(render_pages(path, tmp_path, dpi=10)) == 1


@pytest.mark.parametrize("width_pt", [290, 360, 700])
@pytest.mark.parametrize(("steps", "minutes"), [(1, 60), (24, 60), (100, 15), (48, 60), (672, 15)])
@pytest.mark.parametrize("start", [None, datetime(2025, 10, 25, 22, tzinfo=UTC)])
def test_time_labels_stand_apart(width_pt, steps, minutes, start):
    labels, every = time_labels(Horizon(steps, minutes, start, ZoneInfo("Europe/Oslo")), width_pt)
    shown = [(at, label) for at, label in enumerate(labels) if label]
    assert [at for at, _ in shown] == list(range(0, steps, every))
    assert len(shown) >= min(steps, 2)
    for (at, label), (next_at, next_label) in pairwise(shown):
        room_pt = (width_pt - 100) * (next_at - at) / steps
        assert room_pt > 5 * (len(label) + len(next_label)) / 2


def test_a_chart_with_nothing_to_show_is_left_out():
    fixed = {"min_volume_hm3": 1, "max_volume_hm3": 1, "initial_volume_hm3": 1, "inflow_m3s": 5}
    charts = sheets_of(pond([10, 20], fixed), [[5, 5]])["Summary"].charts
    assert [chart.title for chart in charts] == ["Power against price", "Flow"]
    assert charts[0].top == charts[1].top


def test_a_level_is_drawn_with_its_limits():
    document = in_units(pond([10, 20], {"level_points": [[1, 100], [2, 110]]}), SMALL_UNITS)
    sheets = sheets_of(document, [[0, 10]])
    chart = sheets["Summary"].charts[1]
    traces = traces_of(chart, sheets["Chart data"])
    assert traces["Level"] == pytest.approx([100.36, 100.36, 100])
    assert traces["Minimum"] == [100] * 3
    assert traces["Maximum (110 m, far off)"] == [110] * 3
    assert chart.y_axis.minimum <= 100 < 100.36 < chart.y_axis.maximum < 101


def test_the_charts_of_a_plan_and_a_replan_label_only_round_hours():
    solved = solved_as(pond([10] * 96, {"inflow_m3s": 5}, step_minutes=15), [[5] * 96])
    schedule = solved.schedule
    change = Change(schedule, schedule, schedule.power_mw[0], Today(), "Before")
    for sheet in (plan_sheet(schedule, [], solved), replan_sheet(change)):
        labels, *drawn = traces_of(sheet.charts[0], sheet).values()
        assert labels[:9] == ["00:00", *[None] * 7, "02:00"]
        assert drawn[0] == pytest.approx([5] * 96)
