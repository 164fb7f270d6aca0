"""What the seasonal water values earn, and how long they take.

python -m benchmarks.seasons ../shared runs [NAME...]    the runs of seasons/, by its score.py
python -m benchmarks.seasons ../shared plants [NAME...]  a year with heads, forks and pumps
python -m benchmarks.seasons ../shared making            the time and memory to make the values
"""

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import hydro_xl, print_header, print_row
from hydro_xl.river.case.validation import to_document
from hydro_xl.sheets.inputs.examples.catalogue import example_case

YEAR = "--from", "2024-03-01", "--to", "2025-02-28"
START = {"start": "2024-03-01T00:00:00+01:00", "time_zone": "Europe/Madrid", "currency": "EUR"}


def _backtest(case: Path, folder: Path, work: Path, *flags: object) -> tuple[dict, object]:
    result = work / "backtest.json"
    outputs = "--json", result, "--out", work / "backtest.xlsx", "--force"
    run = hydro_xl(
        "backtest", case, "--prices", folder / "prices.csv", *flags, "--water-values", *outputs
    )
    return json.loads(result.read_text()), run


def runs(folder: Path, work: Path, names: list[str]) -> None:
    print_header(
        "Run", "Water values", "Faults", "Same level", "Fixed value", "Our foresight", "Time"
    )
    for name, run in json.loads((folder / "runs.json").read_text()).items():
        if names and name not in names:
            continue
        flags = [f"--inflows={lake}={folder / file}" for lake, file in run["inflows"].items()]
        days = "--from", run["from"], "--to", run["to"]
        found, took = _backtest(folder / run["case"], folder, work, *flags, *days)
        line = [sys.executable, "-B", folder / "score.py", name, work / "backtest.json"]
        score = subprocess.run(line, capture_output=True, text=True, check=False).stdout
        share, *_, faults, _ = score.splitlines()[-1].split()
        others = [f"{earned / run['foresight']:.2%}" for earned in found["earned"][1:]]
        print_row([name, share, faults, *others, f"{took.seconds:.0f} s, {took.peak_mb:.0f} MB"])


def _with_head(folder: Path) -> dict:
    """The basin, with a head of 90 to 110 m and a unit that has a least flow."""
    case = json.loads((folder / "basin.json").read_text())
    case["reservoirs"][0]["level_points"] = [[1, 90], [10, 101], [23, 110]]
    curve = {"net_head_m": 100, "points": [[9, 0.82], [15, 0.9], [21, 0.92], [27, 0.9]]}
    (plant,) = case["plants"]
    plant["tailrace_m"] = [0]
    plant["units"][0] |= {
        "min_flow_m3s": 9,
        "power": {"kind": "efficiency_table", "curves": [curve]},
    }
    return case


def _on_the_snow_river(document: dict, folder: Path, work: Path) -> list[object]:
    """Writes the case, and for each reservoir the river's record scaled to its own inflow."""
    days, flows = np.transpose(list(csv.reader((folder / "inflow-snow.csv").open()))[1:])
    shares, flags = flows.astype(float) / flows.astype(float).mean(), []
    for number, lake in enumerate(document["reservoirs"]):
        lake["inflow_m3s"] = mean_m3s = float(np.mean(lake.get("inflow_m3s", 0)))
        # One that only passes on what it must has a steady inflow.
        if mean_m3s > lake.get("ecological_flow_m3s", 0):
            rows = (
                f"{day},{mean_m3s * share:.4f}" for day, share in zip(days, shares, strict=True)
            )
            (path := work / f"{number}.csv").write_text("\n".join(["Date,Inflow (m3/s)", *rows]))
            flags.append(f"--inflows={lake['name']}={path}")
    (work / "case.json").write_text(json.dumps(document | START))
    return flags


def plants(folder: Path, work: Path, names: list[str]) -> None:
    print_header(
        "Plant",
        "Above same level",
        "Above fixed value",
        "Of foresight",
        "Days with a broken limit",
        "Time",
    )
    for name in names or ("head", "pumped-storage", "forks"):
        document = _with_head(folder) if name == "head" else to_document(example_case(name))
        flags = _on_the_snow_river(document, folder, work)
        found, took = _backtest(work / "case.json", folder, work, *flags, *YEAR)
        ours, same, fixed, foresight = found["earned"]
        gains = [f"{ours / other - 1:+.1%}" for other in (same, fixed)]
        broken = ", ".join(map(str, found["days_with_a_broken_limit"]))
        print_row([name, *gains, f"{ours / foresight:.1%}", broken, f"{took.seconds:.0f} s"])


def making(folder: Path, work: Path, _: list[str]) -> None:
    print_header("River", "Making the values", "Optimize with them", "Without", "Ratio")
    lake = json.loads((folder / "lake.json").read_text())
    for name, document in (
        ("lake", lake),
        ("seven", to_document(example_case("seven-reservoirs"))),
    ):
        for reservoir in document["reservoirs"]:
            for key in ("final_min_hm3", "final_max_hm3", "water_value_per_hm3"):
                reservoir.pop(key, None)
        flags = _on_the_snow_river(document, folder, work)
        valued, plain, out = (work / f"{name}-{kind}.xlsx" for kind in ("valued", "plain", "out"))
        prices = "--prices", folder / "prices.csv"
        made = hydro_xl("water-values", work / "case.json", *prices, *flags, "--out", valued)
        hydro_xl("convert", valued, work / "same.json")
        hydro_xl("convert", work / "same.json", plain)
        with_them, without = (
            min(
                hydro_xl("optimize", book, "--out", out, "--force", "--gap", 0.01).seconds
                for _ in range(3)
            )
            for book in (valued, plain)
        )
        times = f"{with_them:.1f} s", f"{without:.1f} s", f"{with_them / without:.2f}"
        print_row([name, f"{made.seconds:.0f} s, {made.peak_mb:.0f} MB", *times])


if __name__ == "__main__":
    shared, which, *chosen = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        job = {"runs": runs, "plants": plants, "making": making}[which]
        job(Path(shared).resolve() / "seasons", Path(scratch), chosen)
