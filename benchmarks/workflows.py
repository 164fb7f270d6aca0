"""Times whole commands, each beside a reference in the same run.

python -m benchmarks.workflows ../shared [main-job risk batch backtest]
"""

import compileall
import json
import random
import sys
import tempfile
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from benchmarks.measure import Run, hydro_xl, print_header, print_row, run_python


def _report(job: str, run: Run, reference: str, other: Run) -> None:
    figures = [f"{own.seconds:.1f} s, {own.peak_mb:.0f} MB" for own in (run, other)]
    print_row([job, figures[0], reference, figures[1], f"{run.seconds / other.seconds:.2f}"])


def _middle(runs: Iterable[Run]) -> Run:
    ordered = sorted(runs, key=lambda run: run.seconds)
    return ordered[len(ordered) // 2]


def _median(*arguments: object) -> Run:
    return _middle(hydro_xl(*arguments) for _ in range(5))


def main_job(shared: Path, folder: Path) -> None:
    """pip compiles what it installs, but not a checkout, and the runs write no bytecode. So the
    project is compiled first, and each side has one run that does not count, to warm the disk.
    """
    for package in find_spec("hydro_xl").submodule_search_locations:
        if not compileall.compile_dir(package, quiet=1):
            sys.exit(f"{package} could not be compiled")
    hydro_xl("new", book := folder / "day.xlsx", "--example", "paper-day")
    line = "import numpy, pyomo.core, openpyxl, highspy"
    pairs = [(hydro_xl("optimize", book), run_python("-c", line)) for _ in range(6)]
    jobs, imports = zip(*pairs[1:], strict=True)
    if any(run.status for run in imports):
        sys.exit(f"{line} failed")
    job = "The paper's day, workbook in and out (median of 5)"
    _report(job, _middle(jobs), f"`{line}`", _middle(imports))


def risk(shared: Path, folder: Path) -> None:
    path, flags = shared / "cases" / "cascade-risk.json", ("--json", folder / "r.json")
    frontier, one = (hydro_xl(command, path, *flags) for command in ("frontier", "optimize"))
    _report("`cascade-risk`'s four-point frontier", frontier, "One point", one)


def _twenty_days(case_path: Path, folder: Path) -> Path:
    """A folder of workbooks whose prices differ."""
    (inputs := folder / case_path.stem).mkdir()
    case, rng = json.loads(case_path.read_text()), random.Random(1)
    for n in range(20):
        prices = [round(price * rng.gauss(1, 0.1), 2) for price in case["prices"]]
        (folder / "c.json").write_text(json.dumps({**case, "prices": prices}))
        hydro_xl("convert", folder / "c.json", inputs / f"{n}.xlsx")
    return inputs


def batch(shared: Path, folder: Path) -> None:
    for name in ("single-day", "iguacu"):
        inputs = _twenty_days(shared / "cases" / f"{name}.json", folder)
        both, one = (
            _median("batch", inputs, "--out-dir", folder / f"{name}-{jobs}", "--jobs", jobs)
            for jobs in (2, 1)
        )
        job = f"20 `{name}` workbooks in batch (median of 5)"
        _report(job, both, "With `--jobs 1`", one)
        runs = [hydro_xl("optimize", inputs / f"{n}.xlsx") for n in range(20)]
        in_turn = Run(sum(run.seconds for run in runs), max(run.peak_mb for run in runs), 0)
        _report("The same", both, "20 `optimize` commands in turn", in_turn)


def backtest(shared: Path, folder: Path) -> None:
    prices = shared / "data" / "prices" / "Day-ahead Market Prices_20230101_20260311.csv"
    flags = (
        shared / "cases" / "single-day.json",
        "--prices",
        prices,
        "--zone",
        "Spain",
        "--from",
        "2024-01-01",
    )
    year, month = (
        hydro_xl("backtest", *flags, "--to", last, "--out", folder / "b.xlsx")
        for last in ("2024-12-31", "2024-01-31")
    )
    _report("Back-test of the paper's plant through 2024", year, "January alone", month)


def main() -> None:
    jobs = {"main-job": main_job, "risk": risk, "batch": batch, "backtest": backtest}
    print_header("job", "measured", "reference", "measured", "ratio")
    for name in sys.argv[2:] or jobs:
        with tempfile.TemporaryDirectory() as folder:
            jobs[name](Path(sys.argv[1]), Path(folder))


if __name__ == "__main__":
    main()
