import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval2d

from hydro_xl.engine.model.core import Core
from hydro_xl.engine.model.ranges import Ranges, propagate
from hydro_xl.engine.proof.coarse import coarse_relaxation
from hydro_xl.engine.proof.envelopes import power_planes
from hydro_xl.engine.proof.refinement import branch_on_count
from hydro_xl.engine.proof.relaxation import Relaxation
from hydro_xl.engine.proof.relaxed_river import Domain
from hydro_xl.engine.proof.spatial import SpatialSearch
from hydro_xl.engine.proof.tightening import priced_core, tighten
from hydro_xl.engine.proof.visit import ProofParts
from hydro_xl.engine.search import nonlinear
from hydro_xl.engine.solve import solve
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import Effort, LinearSolver, Prober, solve_integer
from hydro_xl.engine.solvers.program import InSolverUnits, Program
from hydro_xl.river.case.records import Settings
from hydro_xl.river.curves.power import PolynomialPower
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import unavoidable_spill_m3s
from hydro_xl.sheets.inputs.examples.catalogue import example_case
from tests.random_rivers import any_river
from tests.rivers import case_of, draws, random_river, searched, shared_case, solved, with_schedule
from tests.support import needs_shared, seeds, shared_module

FOREVER = Budget(np.inf)
QUANTITIES = (
    "flow",
    "storage",
    "mean storage",
    "passing",
    "gain",
    "usual gain",
    "spilled",
    "beside",
)


def random_valid_schedules(document, rng, count):
    """Optima for other prices, and random walks away from them, with extra spill too."""
    river = River(case_of(document))
    for _ in range(count):
        other = {
            **document,
            "prices": [rng.uniform(-40, 100) for _ in range(river.steps)],
            "scenarios": [],
        }
        if (found := solved(other, "fixed-head").schedule) is None:
            continue
        schedule = replay(river, found.decisions)
        for _ in range(40):
            flow, unit, step = (
                schedule.flow_m3s.copy(),
                rng.choice(river.units),
                rng.randrange(river.steps),
            )
            flow[unit.index, step] = (
                rng.choice([0, rng.random(), rng.random()]) * unit.record.max_flow_m3s
            )
            spill = unavoidable_spill_m3s(river, flow)
            spill[rng.randrange(len(spill)), step] += rng.choice([0, 0, 40 * rng.random()])
            if not violations.find(trial := replay(river, Decisions(flow, spill)), strict=True):
                schedule = trial
        yield schedule


def river_with_schedules(make, seed):
    for drawn in draws(seed):
        rng, document = random.Random(drawn), make(drawn)
        if schedules := list(random_valid_schedules(document, rng, 2)):
            return rng, Core(River(case_of(document))), schedules
        assert solved(document).status == "infeasible"


def random_domain(core, values, rng):
    """Narrowed around the schedule, parted anywhere, and with tangents elsewhere."""
    narrowed = []
    for name in ("storage", "release", "spill"):
        limits, at = getattr(core.ranges, name), values[getattr(core, name)]
        assert (limits[0] - 1e-4 <= at).all() and (at <= limits[1] + 1e-4).all()
        share = np.array([rng.choice([1, 1, 0.3, 0.01]) for _ in range(limits.size)]).reshape(
            limits.shape
        )
        narrowed.append(
            np.sort(at + share * (limits - at), axis=0) + np.array([[[-1e-4]], [[1e-4]]])
        )
    cuts = {
        (name, index): {rng.randrange(core.river.steps): [rng.uniform(-30, 50) for _ in range(3)]}
        for name in QUANTITIES
        for index in range(6)
    }
    touch = [values * rng.uniform(0.5, 1.5)]
    return Domain(propagate(core.river, Ranges(*narrowed)), cuts, touch, tells_twins_apart=True)


def assert_admits(program, core, schedule):
    """With the schedule's own flows and true power held, values exist that satisfy every row."""
    values = core.values_of(schedule)
    for columns in (core.flow, core.spill, core.power):
        held = values[columns]
        program.lower[columns] = np.maximum(program.lower[columns], held - 1e-4)
        program.upper[columns] = np.minimum(program.upper[columns], held + 1e-4)
    solution = solve_integer(program, FOREVER, Effort())
    assert solution.values is not None
    rows, columns, coefficients = program.entries()
    activity = np.bincount(rows, coefficients * solution.values[columns], program.row_count)
    lower, upper = program.row_limits()
    slack = 1e-5 * InSolverUnits(program).row_unit
    assert (activity >= lower - slack).all() and (activity <= upper + slack).all()
    assert solution.objective >= schedule.objective - 1e-4


@pytest.mark.parametrize("seed", seeds(range(36), quick=2))
def test_random_schedules_satisfy_every_row_of_every_relaxation(seed):
    rng, core, schedules = river_with_schedules(partial(random_river, extras=seed % 3 == 0), seed)
    for schedule in schedules:
        assert_admits(coarse_relaxation(core), core, schedule)
        assert_admits(Relaxation(core, Domain(core.ranges)).program, core, schedule)
        assert_admits(
            Relaxation(core, random_domain(core, core.values_of(schedule), rng)).program,
            core,
            schedule,
        )


@pytest.mark.parametrize("seed", seeds(range(100, 124), quick=2))
def test_so_do_schedules_on_rivers_with_every_key(seed):
    rng = random.Random(seed)

    def at_other_prices(document):
        prices = [rng.uniform(-40, 100) for _ in range(3)]
        return searched({**document, "prices": prices, "scenarios": []})

    make = partial(any_river, steps=3, most_reservoirs=2, is_resized=False)
    document, found = with_schedule(make, seed, at_other_prices)
    core = Core(River(case_of(document)))
    schedule = replay(core.river, found.schedule.decisions)
    domain = random_domain(core, core.values_of(schedule), rng)
    for program in (coarse_relaxation(core), Relaxation(core, domain).program):
        assert_admits(program, core, schedule)


def ramped_river(seed):
    """A cascade whose flows ride on their ramps: a plant's, or a whole release's."""
    rng, document = random.Random(seed), random_river(seed, 2, 2, steps=5)
    for plant in document["plants"]:
        plant.pop("initial_flow_m3s", None)
        least = max(unit.get("min_flow_m3s", 0) for unit in plant["units"])
        plant["ramp_m3s_per_h"] = (least + 4) * 60 / document["step_minutes"]
        plant["ramp_above_min_flow"] = seed % 3 == 1
    for lake in document["reservoirs"] if seed % 3 == 2 else []:
        for key in ("release_rise_m3s_per_h", "release_fall_m3s_per_h"):
            lake[key] = rng.uniform(8, 20) * 60 / document["step_minutes"]
    return document


@pytest.mark.parametrize("seed", seeds(range(30), quick=2))
def test_schedules_that_ride_on_ramps_satisfy_the_ramp_products(seed):
    rng, core, schedules = river_with_schedules(ramped_river, seed)
    for schedule in schedules:
        domain = random_domain(core, core.values_of(schedule), rng)
        # Points this wild use up every ramp, both ways, so that each gets its rows.
        wild = [np.array([rng.choice([0.0, 1e3]) for _ in domain.touch[0]]) for _ in range(3)]
        domain = replace(domain, touch=[*domain.touch, *wild])
        program = Relaxation(core, domain).program
        without = Relaxation(core, replace(domain, follows_ramps=False)).program
        assert program.row_count > without.row_count
        assert_admits(program, core, schedule)


@pytest.mark.parametrize("seed", seeds(range(24), quick=2))
def test_tightening_and_splitting_keep_every_schedule_that_is_worth_the_cutoff(seed):
    def searched_locally(document):  # it may find nothing where it cannot prove that there is none
        result = solved(document, "nonlinear")
        if result.schedule is None:
            result = solved(document)
            assert result.status == "infeasible"
        return result

    make = ramped_river if seed % 2 else partial(random_river, extras=seed % 4 == 0)
    result = with_schedule(make, seed, searched_locally)[1]
    core, schedule = result.search.core, result.schedule
    cutoff, values = schedule.objective - 1e-6 * core.river.turnover, core.values_of(schedule)
    relaxation = Relaxation(core, Domain(core.ranges, touch=[values]))
    linear = LinearSolver().solve(relaxation.program, FOREVER)
    for program in (priced_core(relaxation, linear), relaxation.program):
        domain = tighten(relaxation, program, cutoff, FOREVER)
        assert_admits(Relaxation(core, domain).program, core, schedule)
    before, after = (np.ptp(ranged.ranges.storage, axis=0).sum() for ranged in (core, domain))
    assert after < before or before == 0
    if halves := branch_on_count(relaxation, relaxation.program, cutoff, FOREVER):
        running = values[core.count]
        bounds = [b for half, b in halves if (np.clip(running, *half.counts) == running).all()]
        assert len(bounds) == 1 and bounds[0] >= cutoff


def test_a_probe_proves_its_answer_from_the_duals():
    program = Program()  # max 3x + 2y + 5, with x + y ≤ 4 and x ≤ 3, is 16
    x, y = program.add_columns(np.zeros(2), [3.0, 10.0], size=4.0)
    program.constrain([(1.0, np.array([x])), (1.0, np.array([y]))], upper=4.0)
    program.gain[[x, y]], program.offset = [3.0, 2.0], 5.0
    prober = Prober()
    assert prober.solve(program, FOREVER).bound == pytest.approx(16)
    assert prober.bound_within(x, np.array([0.0, 1.0]), 0.0, FOREVER) == pytest.approx(14)
    assert prober.bound_within(y, np.array([5.0, 6.0]), 0.0, FOREVER) < 0
    prober.keep_above(15.0)
    assert prober.probe(x, -1.0, FOREVER)[1] == pytest.approx(2.0)
    assert prober.probe(y, 1.0, FOREVER)[1] == pytest.approx(2.0)


def test_that_check_can_fail():
    document = random_river(1)
    core, schedule = Core(River(case_of(document))), solved(document, "fixed-head").schedule
    with pytest.raises(AssertionError):
        assert_admits(
            Relaxation(core, Domain(core.ranges)).program,
            core,
            replace(schedule, power_mw=1.2 * schedule.power_mw),
        )


@pytest.mark.parametrize("seed", range(10))
def test_planes_clear_any_polynomial_between_the_grid_points_too(seed):
    rng = np.random.default_rng(seed)
    table, boxes = rng.normal(size=(8, 4)), np.sort(rng.uniform(-1.5, 1.5, (2, 2, 20)), axis=1)
    planes = power_planes(PolynomialPower(table), *boxes, rng.uniform(-1, 1, (3, 20)), rate=0.0)
    x, y = (low + rng.random((20000, 1, 20)) * (high - low) for low, high in boxes)
    apart = polyval2d(x, y, table) - planes.slope_x * x - planes.slope_y * y
    assert (planes.sign * (apart - planes.offset) <= 1e-12).all()


@pytest.mark.slow
def test_the_energy_balance_tightens_a_cascade_severalfold():
    case = example_case("seven-reservoirs")
    result = solve(case, method=nonlinear.run)
    core, best = result.search.core, result.schedule.objective
    loose, tight = (
        LinearSolver()
        .solve(Relaxation(core, Domain(core.ranges, conserves_energy=flag)).program, FOREVER)
        .bound
        for flag in (False, True)
    )
    assert best < tight < best + (loose - best) / 2


@needs_shared
@pytest.mark.slow
def test_ramp_products_halve_the_gap_of_a_commitment():
    result = solved(shared_case("hydroenergy3"), "nonlinear")
    core, best = result.search.core, result.schedule.objective
    values, gaps = core.values_of(result.schedule), []
    for follows_ramps in (False, True):
        domain = Domain(core.ranges, touch=[values], follows_ramps=follows_ramps)
        program = Relaxation(core, domain).program
        program.fix(core.count, values[core.count])
        gaps.append(LinearSolver().solve(program, FOREVER).bound - best)
    assert 0 < gaps[1] < 0.6 * gaps[0]


@needs_shared
@pytest.mark.slow
def test_a_cascade_is_closed_to_a_few_millionths():
    result = solved(shared_case("hydroenergy2"), gap=0.0)
    assert result.status == "optimal" and result.gap <= 3e-6
    assert result.bound >= 371_811.82  # MINLPLib's best known


@pytest.mark.parametrize(
    "parts",
    [
        ProofParts(),
        ProofParts(partitions=False),
        ProofParts(branching=False),
        ProofParts(tightening=False),
    ],
)
def test_the_search_closes_a_small_gap_from_no_schedule_at_all(parts):
    document, settings = random_river(5, 1, 2, steps=3), Settings(gap=2e-4)
    result = solve(
        case_of(document), settings, method=lambda search: SpatialSearch(search, parts).run()
    )
    assert result.status == "optimal"
    assert result.bound >= solved(document, "nonlinear").schedule.objective


@needs_shared
@pytest.mark.parametrize("seed", seeds(range(50, 60), quick=0))
def test_no_bound_lies_below_what_scip_finds(seed):
    document = random_river(seed, 2, 2, steps=3)
    referee = shared_module("referee")
    theirs = shared_module("peer_scip").solve(document, 3.0)
    assert referee.judge(document, {**theirs, "bound": None})[1] == []
    ours = solved(document, "global", gap=2e-3)
    assert ours.bound >= theirs["objective"] - 1e-5 * abs(theirs["objective"]) - 1e-3
    assert ours.schedule.objective >= theirs["objective"] - 2e-3 * abs(theirs["objective"]) - 1e-3
