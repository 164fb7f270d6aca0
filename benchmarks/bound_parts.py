"""Shows what each part of the global method gains, by leaving it out.

    python -m benchmarks.bound_parts SECONDS CASE.json...

Each variant starts from the same schedule, aims at a gap of 0.001%, and gets the same time.
"""

import sys
from pathlib import Path

import hydro_xl
from benchmarks.measure import print_header, print_row
from hydro_xl.engine import auto
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.proof.spatial import SpatialSearch
from hydro_xl.engine.proof.visit import ProofParts
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.solve import solve

VARIANTS = {
    "LP without energy balances": ProofParts(energy_balance=False, integers=False),
    "LP": ProofParts(integers=False),
    "all parts": ProofParts(),
    "no energy balances": ProofParts(energy_balance=False),
    "no ramp products": ProofParts(ramp_products=False),
    "no windows": ProofParts(windows=False),
    "no tightening": ProofParts(tightening=False),
    "no partitions": ProofParts(partitions=False),
    "no branching": ProofParts(branching=False),
    "no counting of twins": ProofParts(),
}


def main() -> None:
    print_header("case", *VARIANTS)
    for path in map(Path, sys.argv[2:]):
        start, gaps = solve(hydro_xl.load(path), method=auto.run_without_bound), []
        for name, parts in VARIANTS.items():
            search = Search(start.river, float(sys.argv[1]), gap=1e-5)
            search.core = Core(start.river, count_twins="twins" not in name)
            search.best = start.schedule
            SpatialSearch(search, parts).run()
            gaps.append(f"{search.bound / search.objective - 1:.3%}")
        print_row([path.stem, *gaps])


if __name__ == "__main__":
    main()
