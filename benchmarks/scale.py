"""Shows how time and memory grow with a case, as ratios to the case at its own size.

python -m benchmarks.scale ../shared/cases/cascade-risk.json
"""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks import variations
from benchmarks.measure import print_header, print_row, run_python

_TIME_LIMIT_S = 60


def main() -> None:
    case = json.loads(Path(sys.argv[1]).read_text())
    sizes = {
        "As it is": case,
        "10 × the scenarios": variations.with_more_scenarios(case, 10),
        "10 × the steps": variations.lengthened(case, 10),
        "10 × the reservoirs": variations.widened(case, 10),
    }
    print_header("case", "to a proven 1%", "whole process", "peak memory", "proven gap")
    base = None
    with tempfile.TemporaryDirectory() as folder:
        path, out, book = (Path(folder, name) for name in ("c.json", "r.json", "r.xlsx"))
        for name, document in sizes.items():
            path.write_text(json.dumps(document))
            flags = "--time-limit", _TIME_LIMIT_S, "--json", out, "--out", book, "--force"
            run = run_python("-m", "hydro_xl", "optimize", path, *flags, is_watched=True)
            useful_s = next((at for at, gap in run.course if gap <= 0.01), float("nan"))
            own = useful_s, run.seconds, run.peak_mb
            base, gap = base or own, json.loads(out.read_text()).get("gap")
            figures = (
                f"{value:{form}} {unit} (×{value / first:.1f})"
                for value, first, form, unit in zip(
                    own, base, (".1f", ".1f", ".0f"), ("s", "s", "MB"), strict=True
                )
            )
            print_row([name, *figures, "none" if gap is None else f"{gap:.3%}"])


if __name__ == "__main__":
    main()
