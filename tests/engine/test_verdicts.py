"""No false bound and no false "infeasible", whatever the plant's size or currency."""

import copy
import json
from functools import partial

import numpy as np
import pytest

from hydro_xl.engine.model.core import Core
from hydro_xl.engine.proof.relaxation import Relaxation
from hydro_xl.engine.proof.relaxed_river import Domain
from hydro_xl.engine.proof.spatial import SpatialSearch
from hydro_xl.engine.proof.visit import ProofParts
from hydro_xl.engine.proof.windows import split
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.solve import conclude
from hydro_xl.engine.solvers import highs
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import Effort, LinearSolver, solve_confirmed
from hydro_xl.engine.solvers.interior import solve_interior
from hydro_xl.engine.solvers.program import InSolverUnits, Program, Solution
from hydro_xl.engine.studies.water_values import water_values
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.words.wording import verdict
from tests.random_rivers import any_river, resized
from tests.rivers import (
    PAPER_SURFACE,
    case_of,
    pond,
    referee_faults,
    searched,
    shared_case,
    solved,
    with_schedule,
)
from tests.support import SHARED, needs_shared, seeds

FOREVER = Budget(np.inf)


def small_river(seed, **options):
    return any_river(seed, steps=3, most_reservoirs=2, **options)


def proof_alone(document, visits=1):
    """The proof never has a schedule in hand, so nothing can hide a wrong verdict."""
    search = Search(River(case_of(document)), 300, 1e-3)
    proof = SpatialSearch(search, ProofParts())
    for _ in range(visits):
        if not search.core.ranges.is_empty and not proof.is_over:
            proof.visit_next(search.budget, search.best)
    return search.bound if np.isfinite(search.bound) else -np.inf


@pytest.mark.parametrize("seed", seeds(range(20), quick=2))
def test_the_proof_alone_never_falls_below_a_schedule(seed):
    document, result = with_schedule(small_river, seed, searched)
    assert proof_alone(document, visits=2) >= result.schedule.objective


@needs_shared
@pytest.mark.parametrize("batch", seeds([range(30, 34), range(34, 50)], quick=1))
def test_the_referee_passes_rivers_with_every_key(batch):
    for seed in batch:
        assert referee_faults(*with_schedule(small_river, seed, searched)) == [], seed


@pytest.mark.parametrize("seed", seeds(range(50, 55), quick=1))
def test_results_do_not_change_with_the_units_of_measure(seed):
    make = partial(small_river, is_resized=False)
    document, usual = with_schedule(make, seed, partial(solved, gap=0.005))
    for flow, money in ((0.0015, 1), (350, 25_000)):
        other = solved(resized(document, flow, money), gap=0.005)
        assert other.status == usual.status
        worth = other.schedule.objective / flow / money
        assert worth == pytest.approx(usual.schedule.objective, abs=0.001 * usual.search.yardstick)


@pytest.mark.parametrize("seed", range(4))
def test_the_solver_gets_numbers_of_one_size(seed):
    def largest(flow, money):
        core = Core(River(case_of(resized(small_river(seed, is_resized=False), flow, money))))
        form = InSolverUnits(Relaxation(core, Domain(core.ranges)).program)
        arrays = form.values, form.gain, form.limits, form.row_limits
        return np.array([np.abs(array[np.isfinite(array)]).max() for array in arrays])

    assert np.abs(np.log2(largest(0.0015, 1) / largest(350, 25_000))).max() <= 2


@pytest.mark.filterwarnings("error")
def test_ranges_that_cross_above_a_level_ramp_stay_numbers():
    ranges = Core(River(case_of(any_river(1295)))).ranges
    assert ranges.is_empty and np.isfinite(ranges.storage).all()


def eased(document):
    easy = copy.deepcopy(document)
    easy.pop("grid_limits", None)
    for lake in easy["reservoirs"]:
        for key in ("final_min_hm3", "level_fall_m_per_h", "release_rise_m3s_per_h"):
            lake.pop(key, None)
    for unit in (unit for plant in easy["plants"] for unit in plant["units"]):
        for key in ("forbidden_m3s", "min_power_mw", "min_up_h"):
            unit.pop(key, None)
    return easy


@pytest.mark.parametrize("seed", seeds(range(61, 71), quick=1))
def test_easing_limits_never_lowers_the_optimum(seed):
    document, tight = with_schedule(small_river, seed, searched)
    easy = solved(eased(document), gap=0.01)
    assert easy.status == "optimal"
    assert easy.bound >= tight.schedule.objective


@pytest.mark.parametrize("seed", seeds([80, 81, 82, 83, 86, 90], quick=2))
def test_windows_and_the_interior_point_bound_the_same_relaxation(seed):
    core = Core(River(case_of(any_river(seed, steps=4, most_reservoirs=2))))
    program = Relaxation(core, Domain(core.ranges)).program
    linear = LinearSolver().solve(program, FOREVER)
    slack = 1e-5 * core.river.turnover
    assert (
        linear.objective - 0.01 * slack
        <= solve_interior(program, FOREVER).bound
        <= linear.bound + 10 * slack
    )
    whole = solve_confirmed(program, FOREVER, Effort(gap=1e-3))
    windows = split(program, core.column_steps(), core.steps // 2, linear.row_duals)
    assert sum(window.linear_bound for window in windows) == pytest.approx(linear.bound, abs=slack)
    total = sum(
        solve_confirmed(window.program, FOREVER, Effort(gap=1e-4)).bound for window in windows
    )
    assert whole.objective - slack <= total <= linear.bound + 1e-3 * abs(linear.bound) + slack


def knapsack():
    program = Program()
    taken = program.add_columns(np.zeros(3), 1, integer=True)
    program.gain[taken] = [5, 4, 3]
    program.add_terms(program.add_rows(-np.inf, 5), [([4, 3, 2], taken)])
    return program


@pytest.mark.parametrize("liar", ["choose", "off"])
@pytest.mark.parametrize(
    "lie", [Solution("infeasible", bound=-np.inf), Solution("optimal", np.zeros(3), 5, 5)]
)
def test_where_two_paths_disagree_the_weaker_claim_is_kept(monkeypatch, liar, lie):
    run = highs._run_integer

    def wrong(form, integer, budget, effort, presolve):
        return lie if presolve == liar else run(form, integer, budget, effort, presolve)

    monkeypatch.setattr(highs, "_run_integer", wrong)
    found = solve_confirmed(knapsack(), FOREVER, Effort())
    assert (found.objective, found.bound) == pytest.approx((7, 7))


@pytest.mark.parametrize("dual", [0, 0.01, 1.3, -4, 50])
def test_any_duals_give_a_true_bound(dual):
    assert InSolverUnits(knapsack()).bound_from(np.array([dual * 4096.0])) >= 7


def test_a_bound_that_a_schedule_passes_is_dropped():
    result = solved(pond([10, 50, 20]))
    result.search.offer_bound(400)
    again = conclude(result.search, result.settings, 0)
    assert again.bound == result.bound
    assert "failed a check" in again.notes[-1]


def test_an_objective_of_zero_has_an_absolute_gap_and_closes():
    result = solved(pond([-1e6, 0], unit={"power": PAPER_SURFACE, "max_flow_m3s": 60}))
    assert (result.status, result.schedule.objective) == ("optimal", 0)
    assert "%" not in verdict(result, ())


def test_free_spill_gives_no_absurd_bound():
    power = {"kind": "linear_head", "slope": 0.01, "intercept": 0}
    lake = {"max_volume_hm3": 9000, "initial_volume_hm3": 9000, "level_m": [100]}
    document = pond([50, 50], lake, {"power": power}, {"tailrace_m": [0, 0.01, -1e-5, 1e-8]})
    result = solved(document)
    assert result.status == "optimal"
    assert result.schedule.spill_m3s.max() == 0


def test_a_flood_that_drowns_the_plant_may_pass_while_it_rests():
    power = {"kind": "linear_head", "slope": 0.01, "intercept": 0}
    lake = {"max_volume_hm3": 30, "initial_volume_hm3": 30, "final_max_hm3": 2, "level_m": [10]}
    result = solved(pond([10, 50], lake, {"power": power}, {"tailrace_m": [0, 0.01]}), gap=1e-3)
    assert result.schedule.objective == pytest.approx(50 * 0.01 * 10 * 9.9, rel=1e-3)
    assert result.status == "optimal"


def test_a_ramp_that_forbids_a_start_is_named_with_the_step_length():
    document = pond([1], unit={"min_flow_m3s": 4}, plant={"ramp_m3s_per_h": 8}, step_minutes=15)
    (warning,) = [w for w in case_of(document)._origin.warnings if "ramp" in w.where]
    assert warning.where == "plants[0].ramp_m3s_per_h"
    assert "15 min" in warning.message
    hourly = case_of({**document, "step_minutes": 60})
    assert not [w for w in hourly._origin.warnings if "ramp" in w.where]


def test_water_values_are_in_money_whatever_the_weight_on_risk():
    scenarios = [{"name": name, "probability": 0.5, "prices": [10, 50]} for name in "ab"]
    lake, risk = (
        {"initial_volume_hm3": 1.5, "water_value_per_hm3": 7000},
        {"weight": 3, "confidence": 0.9},
    )
    result = solved(pond(None, lake, scenarios=scenarios, risk=risk))
    values = water_values(result.schedule, result.search.core, 300, is_polished=True)
    assert values.per_hm3[0] == pytest.approx([7000, 7000], rel=1e-4)


@needs_shared
@pytest.mark.slow
def test_water_values_agree_with_solving_again_where_twins_run_unequally():
    document = shared_case("water-value-twins", "faults")
    result, wetter = solved(document, gap=1e-3), copy.deepcopy(document)
    wetter["reservoirs"][0]["inflow_m3s"][0] += 0.05
    gain = (solved(wetter, gap=1e-3).schedule.objective - result.schedule.objective) / (
        0.05 * 0.0018
    )
    values = water_values(result.schedule, result.search.core, 300, is_polished=True)
    assert values.per_hm3[0, 0] == pytest.approx(gain, rel=0.02)


SLOW_FAULTS = ["false-bound", "false-infeasible", "loose-bound"]
FAULTS = ["false-root", "slack-level", "water-on-its-way"]
FAULTS += ["no-schedule", "useless-bound", "water-value-twins", "idling", "worth-nothing"]


@needs_shared
@pytest.mark.parametrize("name", seeds([*FAULTS, *SLOW_FAULTS], quick=3))
def test_cases_on_which_a_release_was_wrong(name):
    document, witness = shared_case(name, "faults"), SHARED / "faults" / f"{name}.witness.json"
    result = solved(document, gap=0.02 if name in SLOW_FAULTS else 0.001)
    assert result.status == "optimal"
    assert referee_faults(document, result) == []
    if witness.exists():
        worth = json.loads(witness.read_text())["objective"]
        assert result.schedule.objective >= worth - 1e-3 * abs(worth)
        assert min(result.bound, proof_alone(document)) >= worth - 1e-6 * abs(worth)


def test_twins_in_different_conduits_are_not_counted_as_one():
    by_head = {"max_flow_m3s": 10, "power": {"kind": "linear_head", "slope": 0.01, "intercept": 0}}
    conduits = [{"units": names, "head_loss": 0.01} for names in (["T", "C"], ["B", "D"])]
    lake, plant = (
        {"initial_volume_hm3": 2, "level_m": [100]},
        {"tailrace_m": [0], "conduits": conduits},
    )
    document = pond([10], lake, plant=plant)
    units = document["plants"][0]["units"]
    units += [{**units[0], "name": "B"}, {**by_head, "name": "C"}, {**by_head, "name": "D"}]
    assert proof_alone(document) == pytest.approx(10 * (20 + 2 * 9.6), rel=1e-3)


def test_ranges_that_cross_in_every_step_give_a_verdict_and_no_fault():
    assert solved(any_river(2844)).status == "infeasible"
