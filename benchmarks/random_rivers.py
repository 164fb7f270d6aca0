"""Counts false verdicts on seeded random rivers, beside SCIP's refereed schedules.

    python -m benchmarks.random_rivers ../shared --count 2000

Each river is solved on one core, as in a batch. Those with a wide gap are then solved alone, with
every core, as a click would. SCIP gets a river at a usual size, where its tolerances and the
referee's mean little, and its objective is scaled. It takes no timed limits, end values or
reserves, so its schedule counts only where the referee accepts it with those put back.
"""

import argparse
import json
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.measure import print_header, print_row
from hydro_xl.engine.solvers.budget import keep_to_one_core
from hydro_xl.problems import InputError
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.saved.documents import result_document
from tests.random_rivers import any_river
from tests.rivers import case_of, solved

# SCIP's schedules break limits by its own tolerance, and earn a little from that.
_PEERS_ALLOWANCE = 2e-5
_FAULTS = ["sound case refused", "fault found by the referee", "false bound", "false “infeasible”"]
_FAULTS += ["no schedule, where SCIP has one", "a bound failed its check", "crash"]
_OTHERS = [
    "gap above 2%",
    "and so with every core",
    "no schedule and no verdict",
    "over 0.1% below SCIP",
    "over 0.1% above SCIP",
]


def _peers_objective(seed: int, seconds: float) -> float | None:
    import peer_scip
    import referee

    river = any_river(seed, is_resized=False)
    plain = {key: value for key, value in river.items() if key not in ("limits", "reserves")}
    plain["reservoirs"] = [{**lake, "end_values": []} for lake in river["reservoirs"]]
    try:
        result = peer_scip.solve(plain, seconds)
    except Exception:  # it cannot model a limit on the change of a level that never changes
        return None
    if result["objective"] is None:
        return None
    for unit in result["units"].values():
        none = [0.0] * len(unit["flow_m3s"])
        unit["reserve_mw"] = {reserve["name"]: none for reserve in river.get("reserves", [])}
    replay = referee.Replay(river, result)
    return None if replay.faults else replay.objective


def _findings(seed: int, peers: float | None, seconds: float) -> list[str]:
    import referee

    river = any_river(seed)
    try:
        result = solved(river, seconds=seconds, gap=1e-3)
    except InputError:
        return ["sound case refused"]
    except Exception:
        return ["crash"]
    found, ours, yardstick = [result.status], result.search.objective, result.search.yardstick
    if result.schedule:
        found += ["fault found by the referee"] * bool(
            referee.judge(river, result_document(result))[1]
        )
        found += ["gap above 2%"] * (result.gap is None or result.gap > 0.02)
        found += ["a bound failed its check"] * any("failed a check" in n for n in result.notes)
    found += ["no schedule and no verdict"] * (result.status == "no-schedule")
    if peers is not None:
        peers *= result.river.turnover / River(case_of(any_river(seed, is_resized=False))).turnover
        bound = float("inf") if result.bound is None else result.bound
        checks = {
            "SCIP has a schedule": True,
            "false “infeasible”": result.status == "infeasible",
            "no schedule, where SCIP has one": result.status == "no-schedule",
            "false bound": bound < peers - _PEERS_ALLOWANCE * yardstick,
            "over 0.1% below SCIP": result.schedule and ours < peers - 1e-3 * yardstick,
            "over 0.1% above SCIP": ours > peers + 1e-3 * yardstick,
        }
        found += [name for name, holds in checks.items() if holds]
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--first", type=int, default=1000, help="the tests use lower seeds")
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--seconds", type=float, default=2.0)
    parser.add_argument("--peer-seconds", type=float, default=1.0)
    parser.add_argument("--peer-file", type=Path, help="keeps SCIP's objectives for the next run")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    seeds, kept = range(arguments.first, arguments.first + arguments.count), arguments.peer_file
    peers = json.loads(kept.read_text()) if kept and kept.exists() else {}
    counts: Counter[str] = Counter()
    wide: list[int] = []
    sys.dont_write_bytecode = True
    sys.path.append(str(arguments.shared))
    with ProcessPoolExecutor(arguments.jobs, initializer=keep_to_one_core) as pool:
        missing = [seed for seed in seeds if str(seed) not in peers]
        solving = pool.map(partial(_peers_objective, seconds=arguments.peer_seconds), missing)
        for seed, objective in zip(missing, solving, strict=True):
            peers[str(seed)] = objective
            if kept:
                kept.write_text(json.dumps(peers))
        theirs = [peers[str(seed)] for seed in seeds]
        judging = pool.map(partial(_findings, seconds=arguments.seconds), seeds, theirs)
        for seed, found in zip(seeds, judging, strict=True):
            counts.update(found)
            wide += [seed] * ("gap above 2%" in found)
            if notable := [name for name in found if name in _FAULTS + _OTHERS[:4]]:
                print(f"seed {seed}:", "; ".join(notable), file=sys.stderr, flush=True)
    for seed in wide:
        found = _findings(seed, peers[str(seed)], arguments.seconds)
        counts.update(name for name in found if name in _FAULTS)
        counts["and so with every core"] += "gap above 2%" in found
    print_header("of the rivers", "count")
    for name in ["optimal", "feasible", "infeasible", "SCIP has a schedule", *_FAULTS, *_OTHERS]:
        print_row([name, counts[name]])


if __name__ == "__main__":
    main()
