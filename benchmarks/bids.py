"""What bid curves earn beside one fixed schedule: over their own scenarios, and on real days.

python -m benchmarks.bids ../shared [cascade backtest]
"""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import hydro_xl, print_header, print_row
from hydro_xl.engine import auto
from hydro_xl.engine.solve import solve
from hydro_xl.engine.solvers.budget import keep_to_one_core
from hydro_xl.engine.studies.bids.bidding import make_bids
from hydro_xl.engine.studies.bids.earnings import Bids
from hydro_xl.engine.studies.bids.markets import MARKETS
from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.feeding.feeds import open_request
from hydro_xl.jobs.schedule_sold import usual_departure_cost
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.records import Case, Origin, Settings
from hydro_xl.river.case.validation import build_case
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.time.retiming import laid_on_day

_PRICE_FILE, _ZONE = "Day-ahead Market Prices_20230101_20260311.csv", "Spain"
_DAYS = [date(2025 - (month > 8), month, day) for month in range(1, 13) for day in (1, 16)]
_SCENARIOS, _CHARGES_PER_MWH = 10, (10, 50)
# So that the back-test's figures do not depend on the machine.
_UNHURRIED = Settings(time_limit_s=600)
_FINAL_VOLUMES = ("final_min_hm3", "final_max_hm3")


def _written(path: Path, document: Document) -> Path:
    path.write_text(json.dumps(document))
    return path


def _refereed(shared: Path, folder: Path, case: Document, results: list[Document]) -> str:
    """How many of the scenarios' schedules the referee accepts."""
    river, accepted = {k: v for k, v in case.items() if k not in ("scenarios", "risk")}, 0
    for scenario, result in zip(case["scenarios"], results, strict=True):
        own = _written(folder / "one.json", {**river, "prices": scenario["prices"]})
        line = [
            sys.executable,
            "-B",
            shared / "referee.py",
            own,
            _written(folder / "r.json", result),
        ]
        accepted += not subprocess.run(line, capture_output=True).returncode
    return f"{accepted} of {len(results)}"


def _with_water_values(case: Document, folder: Path) -> Document:
    """In place of its final volumes, what the best fixed schedule says that they cost."""
    hydro_xl(
        "optimize",
        _written(folder / "a.json", case),
        "--json",
        out := folder / "b.json",
        "--method",
        "nonlinear",
    )
    found = json.loads(out.read_text())["reservoirs"]
    lakes = [
        {k: v for k, v in lake.items() if k not in _FINAL_VOLUMES}
        | {"water_value_per_hm3": found[lake["name"]]["water_value_per_hm3"][-1]}
        for lake in case["reservoirs"]
    ]
    return {**case, "reservoirs": lakes}


def cascade(shared: Path, folder: Path) -> None:
    given = json.loads((shared / "cases" / "cascade-risk.json").read_text())
    given["risk"]["weight"] = 0
    print_header("Case", "Fixed", "Bids", "Foresight", "Share", "Largest miss", "Refereed", "Time")
    for name, case in (
        ("cascade-risk", given),
        ("with water values", _with_water_values(given, folder)),
    ):
        path, out = _written(folder / "case.json", case), folder / "bids.json"
        run = hydro_xl("bids", path, "--market", "nordpool", "--json", out)
        found = json.loads(out.read_text())
        keys = "fixed_schedule_profit", "expected_profit", "perfect_foresight_profit"
        print_row(
            [
                name,
                *(f"{found[key] or np.nan:,.0f}" for key in keys),
                f"{found['share_of_foresight'] or 0:z.0%}",
                f"{found['largest_miss_mw']:.2f} MW",
                _refereed(shared, folder, case, found["scenarios"]),
                f"{run.seconds:.0f} s",
            ]
        )


def _case(document: Document) -> Case:
    return build_case(json.loads(json.dumps(document)), Origin())


def _best(case: Case) -> Schedule:
    schedule = solve(case, _UNHURRIED, method=auto.run_without_bound).schedule
    assert schedule is not None
    return schedule


def _delivering(case: Case, sold_mw: list[float]) -> list[float]:
    """The profit before any charge, and the MWh short and over, when it delivers all it can."""
    changes = {"sold_mw": tuple(sold_mw), "departure_cost_per_mwh": usual_departure_cost(case)}
    schedule = _best(case.model_copy(update=changes))
    assert schedule.departure_mw is not None
    missed_mwh = schedule.river.step_hours * schedule.departure_mw
    profit = schedule.expected_profit + schedule.departure_costs
    return [profit, -missed_mwh.clip(None, 0).sum(), missed_mwh.clip(0).sum()]


def _on_day(
    plant: Document, is_valued: bool, day: tuple[dict[str, list[float]], list[float]]
) -> list[list[float]]:
    """For the fixed schedule, the bids and perfect foresight. Every day starts alike."""
    (past, prices), (lake,) = day, plant["reservoirs"]
    if is_valued:
        lake = {k: v for k, v in lake.items() if k not in _FINAL_VOLUMES}
        lake["water_value_per_mwh"] = float(np.mean(list(past.values())))
    river = {**plant, "reservoirs": [lake]}
    scenarios = [{"name": k, "probability": 1 / len(past), "prices": v} for k, v in past.items()]
    case, known = _case({**river, "scenarios": scenarios}), _case({**river, "prices": prices})
    bids = make_bids(case, MARKETS["omie"], _UNHURRIED, with_foresight=False)
    assert isinstance(bids, Bids)
    ways = bids.fixed.power_mw.sum(axis=0).round(1), bids.curves.sold_mw(np.array(prices))
    return [*(_delivering(known, own.tolist()) for own in ways), [_best(known).objective, 0, 0]]


def backtest(shared: Path, _: Path) -> None:
    """A day's scenarios, and any water value, come from the days before it."""
    history = open_request(FileRequest(shared / "data" / "prices" / _PRICE_FILE, columns=(_ZONE,)))
    plant, days = json.loads((shared / "cases" / "single-day.json").read_text()), []
    del plant["prices"]
    for day in _DAYS:
        before = [history.series(day - timedelta(days=n)) for n in range(_SCENARIOS, 0, -1)]
        days.append((laid_on_day(before, day)[1], list(history.series(day).values)))
    with ProcessPoolExecutor(initializer=keep_to_one_core) as pool:
        for name, is_valued in (("a final volume", False), ("a water value", True)):
            _report(name, list(pool.map(partial(_on_day, plant, is_valued), days)))


def _report(name: str, days: list[list[list[float]]]) -> None:
    charges = [f"Profit at {charge} a MWh missed" for charge in _CHARGES_PER_MWH]
    print_header(
        f"{len(days)} days with {name}", "Short (MWh)", "Over (MWh)", *charges, "Days above fixed"
    )
    profit, short, over = np.transpose(days)
    charged = [profit - charge * (short + over) for charge in _CHARGES_PER_MWH]
    for way, label in enumerate(("One fixed schedule", "Bids", "Perfect foresight")):
        totals = [f"{own[way].sum():,.0f}" for own in (short, over, *charged)]
        print_row([label, *totals, " and ".join(str((own[way] > own[0]).sum()) for own in charged)])


if __name__ == "__main__":
    jobs = {"cascade": cascade, "backtest": backtest}
    with tempfile.TemporaryDirectory() as scratch:
        for job in sys.argv[2:] or jobs:
            jobs[job](Path(sys.argv[1]), Path(scratch))
