"""What a release promises, and that the package works away from its checkout."""

import json
import os
import subprocess
import sys
import sysconfig

import numpy as np
import pytest

import hydro_xl
from hydro_xl.jobs.common.sources import load_source
from hydro_xl.river.case.fitted_curves import without_fitted_curves
from hydro_xl.river.case.validation import to_document
from hydro_xl.sheets.inputs.fields.description import WORKBOOK_FORMAT
from tests.books import read_json
from tests.sheets.inputs.test_workbook import assert_same
from tests.support import ROOT, needs_program

# Files as each format version's release saved them. They are never rebuilt.
RELEASED = sorted((ROOT / "tests" / "released").glob("*/*.xlsx"))


def worth_of_last_hm3(lake):
    """Takes the table out."""
    volumes, worth = np.transpose(lake.pop("end_values"))
    return np.ptp(np.interp(lake["initial_volume_hm3"] - np.array([0, 1]), volumes, worth))


@pytest.mark.parametrize("workbook", RELEASED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_files_of_every_released_format_open_whole(workbook):
    case = workbook.with_suffix(".json")
    for path in (workbook, case):
        loaded = hydro_xl.load(path)
        # Only format 1 saved a polynomial beside each table.
        kept = loaded if workbook.parent.name == "format-1" else without_fitted_curves(loaded)
        found, saved = to_document(kept), read_json(case)
        # A later release may put a table's corners elsewhere, but what water is worth must stay.
        for lakes in zip(found["reservoirs"], saved["reservoirs"], strict=True):
            if loaded._origin.seasonal:
                now, then = map(worth_of_last_hm3, lakes)
                assert now == pytest.approx(then, rel=0.01)
        assert_same(found, saved)


@pytest.mark.parametrize("workbook", RELEASED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_they_also_open_for_the_jobs_that_read_the_plan(workbook):
    plain, with_plan = (load_source(workbook, reads_plan).case for reads_plan in (False, True))
    assert (with_plan.reservoirs, with_plan.plants) == (plain.reservoirs, plain.plants)


def test_there_are_released_files():
    formats = {f"format-{n}" for n in range(1, WORKBOOK_FORMAT + 1)}
    assert {path.parent.name for path in RELEASED} == formats


@pytest.mark.slow
@needs_program("git")
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_main_job_runs_when_installed_elsewhere(tmp_path, source):
    def run(*line, **options):
        subprocess.run([*map(str, line)], check=True, cwd=tmp_path, **options)

    pip, target = (sys.executable, "-m", "pip", "-q"), tmp_path / "installed"
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", ROOT)
    wanted = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    run(*pip, "install", "--no-deps", "--target", target, wanted)
    # Without site, the checkout's own editable install is out of reach.
    alone = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join([str(target), sysconfig.get_path("purelib")]),
    }
    for arguments in (
        ["new", "a.xlsx", "--example", "paper-day"],
        ["optimize", "a.xlsx", "--json", "r.json"],
    ):
        run(sys.executable, "-S", "-m", "hydro_xl", *arguments, env=alone)
    assert json.loads((tmp_path / "r.json").read_text(encoding="utf-8"))["objective"] > 23856
    assert list(target.rglob("*.xlam"))
