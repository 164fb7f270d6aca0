from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from hydro_xl.jobs.common.findings import deliver
from hydro_xl.jobs.optimize import optimize, report_on
from hydro_xl.problems import Gravity, kind_of
from hydro_xl.river.case.records import Settings
from hydro_xl.river.physics import violations
from hydro_xl.sheets.results.pages.problems_sheet import problems_sheet
from hydro_xl.sheets.results.words.warning_groups import grouped, rests_on_an_estimate
from hydro_xl.sheets.results.words.wording import broken_limits
from tests.rivers import case_of, pond, replayed
from tests.sheets.results.pages import SMALL_UNITS, grid_of, in_units, solved_as, text_of

LEVELS = {"level_points": [[1, 100], [2, 110]]}
PUMP = {"pumps": [{"name": "Lift", "max_flow_m3s": 8, "mw_per_m3s": 1.25}]}
RESERVE = {"name": "FRR", "direction": "up", "units": ["T"], "required_mw": 3}
LINE = {"name": "Line", "plants": ["P"], "max_mw": 4}
HOUR = "from 00:00 to 01:00"


def said(schedule):
    return [own.message for own in broken_limits(schedule.river, violations.find(schedule))]


def row(name, kind, value):
    return [{"object": name, "limit": kind, "value": value}]


BREACHES = [
    (
        pond([1], {"release_rise_m3s_per_h": 8, "initial_release_m3s": 0}, step_minutes=30),
        [[5]],
        "Pond's release rises by 10 m³/s an hour from 00:00 to 00:30, 2 above the fastest "
        "allowed rise of 8.",
    ),
    (
        pond([1], LEVELS | {"level_fall_m_per_h": 0.1}),
        [[5]],
        f"Pond's level falls by 0.18 m an hour {HOUR}, 0.08 above the fastest allowed fall of 0.1.",
    ),
    (
        pond([1], grid_limits=[LINE]),
        [[5]],
        f"The export over Line is 5 MW {HOUR}, 1 above the export limit of 4.",
    ),
    (
        pond([1], reserves=[RESERVE]),
        [[5]],
        f"The FRR held is 0 MW {HOUR}, 3 below the obligation of 3.",
    ),
    (
        pond([1], plant=PUMP),
        [[5], [8]],
        f"P pumps and generates at once {HOUR}. Stop its pumps or its units.",
    ),
    (
        pond([1], plant=PUMP, limits=row("Lift", "max_power_mw", 9)),
        [[0], [8]],
        f"Lift's power drawn is 10 MW {HOUR}, 1 above the maximum power of 9.",
    ),
    (
        pond([1], unit={"power": {"kind": "surface", "coefficients_kw": [0, 0, 1000, 0, -2000]}}),
        [[1]],
        f"T's power is -1 MW {HOUR}: at that flow and head it makes none.",
    ),
    (
        pond([1], LEVELS, plant={"tailrace_points": [[0, 90], [10, 120]]}),
        [[5]],
        f"P runs {HOUR} with no head: the tailrace is as high as the reservoir.",
    ),
    (
        pond([1], LEVELS, limits=row("Pond", "min_level_m", 100.3)),
        [[5]],
        f"Pond's level is 100.18 m {HOUR}, 0.12 below the minimum level of 100.3.",
    ),
    (
        in_units(pond([1], LEVELS | {"final_min_hm3": 1.03}), SMALL_UNITS),
        [[5]],
        "Pond's final level is 100.18 m at 01:00, 0.12 below the minimum final level of 100.3.",
    ),
    (
        in_units(pond([1], unit={"min_flow_m3s": 4}), SMALL_UNITS),
        [[2]],
        f"T's flow is 2,000 l/s {HOUR}, 2,000 below the minimum flow of 4,000.",
    ),
]


@pytest.mark.parametrize(("document", "flows", "sentence"), BREACHES)
def test_a_broken_limit_is_said_in_the_terms_that_it_was_given_in(document, flows, sentence):
    assert said(replayed(document, flows)) == [sentence]


def test_a_reserve_beyond_a_units_room():
    schedule = replayed(pond([1], reserves=[RESERVE]), [[9]])
    assert said(replace(schedule, reserve_mw=np.full((1, 1, 1), 3.0))) == [
        f"T holds 3 MW of reserve upwards {HOUR}, 2 more than the 1 by which it can move."
    ]


@pytest.mark.parametrize(
    ("document", "phrase"),
    [
        (
            pond([1], unit={"min_flow_m3s": 2}, reserves=[RESERVE | {"required_mw": 9}]),
            "the units can hold only 8 MW of FRR at 00:00, 1 short of the obligation in",
        ),
        (
            pond([1], grid_limits=[LINE], limits=row("T", "fixed_flow_m3s", 6)),
            "The export over Line would have to be 6",
        ),
        (
            pond([1], {"release_fall_m3s_per_h": 5, "initial_release_m3s": 20}),
            "Pond's release would have to fall by 10",
        ),
    ],
)
def test_a_conflict_says_how_far_each_limit_is_missed(document, phrase):
    assert phrase in optimize(case_of(document), Settings(time_limit_s=600)).text


OUTLIERS = [
    Gravity.TIDIED.of("outlier").at(
        f"Chart!B{n}", f"this sample is {n}.5% off the fit, so it is left out."
    )
    for n in range(5, 242)
]
UNREAD = Gravity.DOUBT.of("unread").at(
    "Inflows!C4", '"Brook" names nothing in the river, so it is not read.'
)
ESTIMATE = Gravity.ESTIMATE.of("nameplate").at(
    "Plant!B9", "the curve of T is an estimate, from its nameplate."
)


def test_warnings_come_by_kind_with_a_count_and_the_gravest_first():
    estimate, unread, outliers = grouped([*OUTLIERS, UNREAD, ESTIMATE])
    assert (estimate, unread) == (ESTIMATE, UNREAD)
    assert str(outliers) == (
        f"{OUTLIERS[0]} (237 of this kind: Chart!B5, Chart!B6, Chart!B7, Chart!B8 …)"
    )
    assert "Chart!B241" in text_of(problems_sheet("", (), OUTLIERS))


def test_the_words_of_a_warning_decide_nothing():
    tidied, doubt = Gravity.TIDIED.of("one"), Gravity.DOUBT.of("another")
    named = tidied.at("A1", '"This is an estimate" cannot be right.')
    worded = [doubt.at(f"B{n}", words) for n, words in enumerate(("Left out.", "So.", "Thus."), 1)]
    first, last = grouped([named, *(replace(one, where=f"C!{one.where}") for one in worded)])
    assert (str(first), last) == ("C!B1: Left out. (3 of this kind: C!B1, C!B2, C!B3)", named)
    assert kind_of(first) == doubt and not rests_on_an_estimate([named])


def test_every_result_says_when_a_curve_is_an_estimate():
    nameplate = {"type": "pelton", "head_m": 120, "flow_m3s": 10, "power_mw": 10}
    power = {"kind": "table", "points": [[0, 0], [10, 10]]}
    no_sheets = SimpleNamespace(names=[])
    for curve, is_marked in ((power | {"nameplate": nameplate}, True), (power, False)):
        findings = report_on(solved_as(pond([1], unit={"power": curve}), [[5]]))
        titles = [grid_of(own).at(0, 0) for own in deliver(no_sheets, findings).changes.sheets]
        texts = [*titles, findings.message, " ".join(findings.document["warnings"])]
        assert {"is an estimate" in text for text in texts} == {is_marked}
