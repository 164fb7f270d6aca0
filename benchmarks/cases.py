"""Runs cases beside SCIP, and prints objective, gap, time and peak memory.

    python -m benchmarks.cases ../shared/cases --runs auto:1 auto:20 auto:60:0.0001

The peer, the referee and the best known values are looked for beside the folder.
"""

import argparse
import json
import math
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import Run, print_header, print_row, run_python
from benchmarks.variations import with_other_prices


@dataclass(frozen=True)
class Outcome:
    run: Run
    path: Path

    @property
    def objective(self) -> float | None:
        return json.loads(self.path.read_text())["objective"]

    @property
    def gap(self) -> float | None:
        bound = json.loads(self.path.read_text()).get("bound")
        return bound / self.objective - 1 if bound is not None and self.objective else None

    @property
    def course(self) -> list[tuple[float, float]]:
        return [*self.run.course, *([] if self.gap is None else [(self.run.seconds, self.gap)])]

    def gap_after(self, seconds: float) -> float | None:
        return min((gap for at, gap in self.course if at <= seconds), default=None)


def _percent(gap: float | None) -> str:
    return "none" if gap is None else f"{gap:.4%}"


def _row(case: Path, label: str, own: Outcome, peer: Outcome | None, shared: Path) -> list[str]:
    known_path, worth = shared / "best-known.json", own.objective or math.nan
    known = json.loads(known_path.read_text()).get(case.stem, {}) if known_path.exists() else {}
    others = known.get("best"), known.get("published"), peer and peer.objective
    is_faulted = run_python(shared / "referee.py", case, own.path).status
    return [
        case.stem,
        label,
        f"{worth:,.2f}",
        *(f"{worth / other - 1:+.4%}" if other else "" for other in others),
        _percent(own.gap_after(10)),
        _percent(own.gap),
        f"{own.run.seconds:.1f}",
        f"{own.run.seconds / peer.run.seconds:.2f}" if peer else "",
        f"{own.run.peak_mb:.0f}",
        "no schedule" if own.objective is None else "FAULT" if is_faulted else "passed",
    ]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("cases", type=Path, nargs="+", help="case files, or folders of them")
    add("--runs", nargs="+", default=["auto:10"], metavar="METHOD:SECONDS[:GAP]")
    add("--peer-seconds", type=float, default=60, help="0 leaves SCIP out")
    add("--varied", nargs="+", default=[], metavar="NAME", help="run with other prices too")
    add("--plot", type=Path, help="a picture of the last run of each varied case, as it is given")
    return parser.parse_args()


def _run_peer(case: Path, shared: Path, folder: Path, seconds: float) -> Outcome | None:
    out = folder / f"SCIP {case.name}"
    line = shared / "peer_scip.py", case, out, seconds
    run = run_python(*line, most_seconds=3 * seconds + 30) if seconds else None  # SCIP can hang
    return Outcome(run, out) if run and not run.status else None


def _run_ours(case: Path, label: str, folder: Path) -> Outcome:
    flags = zip(("--method", "--time-limit", "--gap"), label.split(":"), strict=False)
    out = folder / f"{label.replace(':', ' ')} {case.name}"
    line = ("optimize", case, *(word for pair in flags for word in pair), "--json", out)
    return Outcome(run_python("-m", "hydro_xl", *line, is_watched=True), out)


def main() -> None:
    arguments = _arguments()
    cases = [own for path in arguments.cases for own in sorted(path.glob("*.json")) or [path]]
    shared, courses, peer_ends = cases[0].resolve().parents[1], {}, {}
    print_header(
        *("case", "run", "objective", "vs best known", "vs published", "vs SCIP"),
        *("gap after 10 s", "proven gap", "s", "time / SCIP's", "MB", "referee"),
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for case in [own for own in cases if own.stem in arguments.varied]:
            cases.append(folder / f"{case.stem}, other prices.json")
            cases[-1].write_text(json.dumps(with_other_prices(json.loads(case.read_text()))))
        # SCIP takes one core, so its runs go side by side. Ours have the machine to themselves.
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            seconds = arguments.peer_seconds
            peers = list(pool.map(lambda case: _run_peer(case, shared, folder, seconds), cases))
        for case, peer in zip(cases, peers, strict=True):
            if peer:
                print_row(_row(case, f"SCIP:{seconds:g}", peer, peer, shared))
            for label in arguments.runs:
                ours = _run_ours(case, label, folder)
                print_row(_row(case, label, ours, peer, shared))
            if case.stem in arguments.varied and ours.course:
                courses[case.stem] = ours.course
                peer_ends |= {case.stem: peer.course[-1]} if peer and peer.course else {}
    if arguments.plot:
        from benchmarks.gap_plot import draw

        draw(arguments.plot, courses, peer_ends)


if __name__ == "__main__":
    main()
