import re
import signal
import subprocess
import sys
from typing import get_args

import openpyxl
import pytest
from typer.main import get_group

import hydro_xl
from hydro_xl.cli import options
from hydro_xl.cli.app import app
from hydro_xl.river.case.records import MethodName
from hydro_xl.sheets.inputs.examples.catalogue import EXAMPLES
from tests.books import (
    beside,
    column,
    command,
    example,
    opened,
    opened_case,
    process,
    read_json,
    under,
    write_json,
)
from tests.office import recalculated
from tests.rivers import PAPER_SURFACE, pond, random_river, shared_case
from tests.support import SHARED, needs_program, needs_shared, shared_module


@pytest.fixture
def plant(tmp_path):
    (path := tmp_path / "plant.xlsx").write_bytes(example("paper-day"))
    return path


def test_the_main_job(plant, tmp_path):
    assert command("optimize", plant, "--json", tmp_path / "r.json") == 0
    assert plant.read_bytes() == example("paper-day")
    result, book = (
        read_json(tmp_path / "r.json"),
        openpyxl.load_workbook(tmp_path / "plant-results.xlsx"),
    )
    assert result["status"] == "optimal"
    assert (
        23856.3 <= result["objective"] <= 23858.7 <= result["bound"] <= 1.001 * result["objective"]
    )
    summary, schedule = book["Summary"], book["Schedule"]
    assert summary["B6"].value == result["objective"]
    assert "No schedule can earn more than" in summary["A4"].value
    assert book.active.title == "Summary"
    assert len(summary._charts) == 4
    assert column(schedule, "Flow (") == pytest.approx(result["units"]["Unit 1"]["flow_m3s"])
    assert sum(column(schedule, "Revenue")) == pytest.approx(result["objective"])
    assert column(schedule, "Volume")[-1] == pytest.approx(2.0)
    assert beside(book["Fit"], "c5").value == pytest.approx(-7646, abs=0.1)


@needs_shared
@pytest.mark.parametrize(("method", "least"), [("branching", 23685), ("auto", 23856.3)])
def test_the_papers_case_through_a_workbook_passes_the_referee(tmp_path, method, least):
    assert command("convert", SHARED / "cases" / "single-day.json", tmp_path / "a.xlsx") == 0
    assert (
        command("optimize", tmp_path / "a.xlsx", "--method", method, "--json", tmp_path / "r.json")
        == 0
    )
    assert command("convert", tmp_path / "a.xlsx", tmp_path / "back.json") == 0
    assert read_json(tmp_path / "back.json") == shared_case("single-day")
    objective, faults = shared_module("referee").judge(
        shared_case("single-day"), read_json(tmp_path / "r.json")
    )
    assert (faults, objective >= least) == ([], True)


@pytest.mark.parametrize(
    ("name", "sheets"),
    [
        ("seven-reservoirs", {"River", "On and off", "By reservoir", "By unit"}),
        ("many-units", {"On and off", "Fit"}),
        ("price-risk", {"Risk"}),
    ],
)
@pytest.mark.slow
def test_each_example_gives_its_sheets_and_no_warning(tmp_path, name, sheets, capsys):
    assert command("new", tmp_path / "e.xlsx", "--example", name) == 0
    assert command("optimize", tmp_path / "e.xlsx", "--gap", 0.01) == 0
    assert sheets | {"Summary", "Schedule", "Water values"} <= set(
        openpyxl.load_workbook(tmp_path / "e-results.xlsx").sheetnames
    )
    assert "Warning" not in capsys.readouterr().err


def test_a_rerun_replaces_our_sheets_and_spares_the_users_namesake(plant):
    workbook = opened()
    workbook.create_sheet("Summary")["A1"] = "mine"
    workbook.save(plant)
    assert command("optimize", plant, "--out", plant) == 0
    first = openpyxl.load_workbook(plant).sheetnames
    assert command("optimize", plant, "--out", plant, "--method", "fixed-head") == 0
    book = openpyxl.load_workbook(plant)
    assert book.sheetnames == first
    assert book["Summary"]["A1"].value == "mine"
    assert beside(book["Summary (Hydro XL)"], "Method").value == "fixed-head"
    assert len(book["Summary (Hydro XL)"]._charts) == 4


@needs_program("soffice")
@pytest.mark.slow
def test_a_users_formula_follows_the_results(plant, tmp_path):
    assert command("optimize", plant, "--out", plant, "--method", "fixed-head") == 0
    workbook = openpyxl.load_workbook(plant)
    workbook.create_sheet("Mine")["A1"] = "=Summary!B6/1000"
    workbook.save(plant)
    assert command("optimize", plant, "--out", plant) == 0
    mine = openpyxl.load_workbook(recalculated(plant, tmp_path / "out"), data_only=True)["Mine"]
    assert mine["A1"].value == pytest.approx(23.858, abs=0.002)


def test_names_that_look_like_formulas_stay_text(tmp_path):
    document = pond([1, 2], unit={"name": "=1+1"}, name="=2+2")
    document["plants"][0]["units"].append({**document["plants"][0]["units"][0], "name": "+cmd|x"})
    assert command("optimize", write_json(tmp_path / "c.json", document)) == 0
    book = openpyxl.load_workbook(tmp_path / "c-results.xlsx")
    assert {
        cell.data_type
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if cell.value == "=1+1"
    } == {"s"}


@pytest.mark.slow
def test_a_schedule_outside_the_samples_is_warned_of(plant, capsys):
    workbook = opened()
    (
        beside(workbook["Plant"], "Maximum flow").value,
        beside(workbook["Plant"], "Minimum flow").value,
    ) = 90, 80
    workbook.save(plant)
    assert command("optimize", plant, "--method", "nonlinear") == 0
    assert "outside its hill chart's samples" in capsys.readouterr().err


def test_wrong_input_exits_2_and_writes_nothing(plant, capsys):
    workbook = opened()
    beside(workbook["Plant"], "Initial volume").value = under(workbook["Prices"], "Price").value = (
        None
    )
    workbook.save(plant)
    assert command("optimize", plant) == command("check", plant) == 2
    errors = capsys.readouterr().err
    assert "Plant!B9" in errors and "Prices!B5" in errors and "Traceback" not in errors
    assert [path.name for path in plant.parent.iterdir()] == ["plant.xlsx"]


def test_an_impossible_case_exits_3_and_names_the_cell(tmp_path, capsys):
    opened_case(pond([1] * 24, {"final_min_hm3": 1.45})).save(tmp_path / "a.xlsx")
    assert command("optimize", tmp_path / "a.xlsx", "--json", tmp_path / "r.json") == 3
    assert (
        "Pond can reach only 1.036 hm³ by 24:00, 0.414 short of the minimum final volume in "
        "Plant!B10." in capsys.readouterr().err
    )
    assert [read_json(tmp_path / "r.json")[key] for key in ("status", "objective")] == [
        "infeasible",
        None,
    ]


def test_no_time_exits_4(tmp_path):
    case = write_json(tmp_path / "c.json", random_river(3))
    assert command("optimize", case, "--time-limit", 1e-6, "--json", tmp_path / "r.json") == 4
    assert read_json(tmp_path / "r.json")["status"] == "no-schedule"


def test_a_fault_of_ours_exits_1_with_a_log_and_no_traceback(plant, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr("hydro_xl.jobs.optimize.solve", lambda *_: 1 / 0)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert command("optimize", plant) == 1
    assert "Traceback" not in capsys.readouterr().err
    assert "ZeroDivisionError" in next(tmp_path.glob("*.log")).read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ["optimize", "missing.xlsx"],
        ["optimize", "plant.xlsx", "--out", "no/such/folder.xlsx"],
        ["optimize", "plant.xlsx", "--out", "r.xlsm"],
        ["optimize", "plant.xlsx", "--json", "plant.xlsx"],
        ["optimize", "plant.xlsx", "--time-limit", "nan"],
        ["optimize", "plant.xlsx", "--gap", "5"],
        ["optimize", "plant.xlsx", "--zone", "ES"],
        ["optimize", "plant.xlsx", "--method", "magic"],
        ["new", "plant.xlsx"],
        ["convert", "plant.xlsx", "plant.xlsx"],
        ["convert", "plant.xlsx", "x.txt"],
        ["frontier", "plant.xlsx"],
        ["frontier", "plant.xlsx", "--weights", "a"],
        ["import", "plant.xlsx"],
    ],
)
def test_a_bad_request_exits_2_and_harms_nothing(plant, monkeypatch, arguments):
    monkeypatch.chdir(plant.parent)
    assert command(*arguments) == 2
    assert {path.name: path.read_bytes() for path in plant.parent.iterdir()} == {
        "plant.xlsx": example("paper-day")
    }


def test_an_output_that_holds_the_users_own_sheet_is_not_overwritten(plant, tmp_path, capsys):
    workbook = opened()
    workbook.create_sheet("My analysis")
    workbook.save(tmp_path / "plant-results.xlsx")
    assert command("optimize", plant) == 2
    assert "My analysis" in capsys.readouterr().err
    assert command("optimize", plant, "--force", "--method", "fixed-head") == 0


def test_fit_reads_a_csv(tmp_path):
    rows = opened()["Hill chart"].iter_rows(5, 34, values_only=True)
    (tmp_path / "s.csv").write_text(
        "Volume (hm3),Flow (m3/s),Power (kW)\n" + "\n".join(",".join(map(str, row)) for row in rows)
    )
    assert (
        command(
            "fit", tmp_path / "s.csv", "--json", tmp_path / "f.json", "--out", tmp_path / "f.xlsx"
        )
        == 0
    )
    fit = read_json(tmp_path / "f.json")
    assert fit["coefficients_kw"] == pytest.approx(PAPER_SURFACE["coefficients_kw"], rel=1e-4)
    assert (fit["concave"], len(fit["segments"])) == (True, 3)
    assert len(openpyxl.load_workbook(tmp_path / "f.xlsx")["Fit"]._charts) == 1


@needs_shared
@pytest.mark.parametrize(
    ("arguments", "most"),
    [(["bf-bulb"], 0.2), (["D_Liszka_et_al_turbine.csv", "--diameter", 1.5, "--speed", 250], 0.1)],
)
def test_real_hill_charts_fit_with_their_error(tmp_path, arguments, most):
    assert (
        command(
            "fit",
            SHARED / "data" / "hillcharts" / arguments[0],
            *arguments[1:],
            "--json",
            tmp_path / "f.json",
        )
        == 0
    )
    assert read_json(tmp_path / "f.json")["relative_standard_deviation"] < most


def test_compare_sets_the_methods_side_by_side(plant, tmp_path):
    assert command("compare", plant) == 0
    sheet = openpyxl.load_workbook(tmp_path / "plant-compare.xlsx")["Compare"]
    profits = dict(zip(column(sheet, "Method"), column(sheet, "True profit"), strict=False))
    assert (
        profits["branching"]
        < profits["fixed-head"]
        < profits["auto"]
        == pytest.approx(profits["global"])
    )


def test_the_frontier_as_json_and_sheets(tmp_path):
    (path := tmp_path / "r.xlsx").write_bytes(example("price-risk"))
    assert (
        command("frontier", path, "--weights", "0,2", "--gap", 0.01, "--json", tmp_path / "f.json")
        == 0
    )
    bold, careful = read_json(tmp_path / "f.json")
    assert careful["objective"] == pytest.approx(
        careful["expected_profit"] + careful["weight"] * careful["cvar"]
    )
    assert bold["expected_profit"] > careful["expected_profit"] and bold["cvar"] < careful["cvar"]
    book = openpyxl.load_workbook(tmp_path / "r-frontier.xlsx")
    assert column(book["Frontier schedules"], "Flow:") == pytest.approx(
        bold["units"]["Unit 1"]["flow_m3s"]
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_ctrl_c_writes_the_best_schedule_so_far(tmp_path):
    (path := tmp_path / "e.xlsx").write_bytes(example("seven-reservoirs"))
    running = process(
        "optimize",
        path,
        "--gap",
        0,
        "--time-limit",
        300,
        "--json",
        tmp_path / "r.json",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert any("best so far" in line for line in iter(running.stderr.readline, ""))
    running.send_signal(signal.SIGINT)
    assert "stopped by hand" in running.communicate()[0]
    assert running.returncode == 0
    assert read_json(tmp_path / "r.json")["objective"] > 1e6


def test_help_loads_no_heavy_library():
    probe = (
        "import sys, hydro_xl.cli.app; print({'numpy', 'pyomo', 'openpyxl', 'pandas', "
        "'xlwings'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"


def test_the_main_job_loads_only_what_it_needs(tmp_path):
    book = tmp_path / "day.xlsx"
    assert command("new", book, "--example", "paper-day") == 0
    line = [sys.executable, "-X", "importtime", "-m", "hydro_xl", "optimize", book]
    report = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    loaded = set(re.findall(r"\| +(\S+)$", report, re.MULTILINE))
    assert {"openpyxl", "highspy", "hydro_xl.river.fitting.hull"} <= loaded
    # Every part of SciPy that computes begins by loading its array interface.
    heavy = {"pandas", "scipy._lib._array_api", "scipy.linalg", "scipy.spatial", "rich", "xlwings"}
    assert not loaded & {*heavy, "pyomo.environ", "hydro_xl.jobs.feeding.feeds"}


def test_the_flags_offer_every_method_and_example():
    assert set(options.MethodChoice) == set(get_args(MethodName))
    assert set(options.Example) == set(EXAMPLES)


def test_the_python_interface(plant, tmp_path):
    assert set(hydro_xl.__all__) == {
        "Case",
        "InputError",
        "Problem",
        "Result",
        "__version__",
        "load",
        "optimize",
        "save",
    }
    hydro_xl.save(case := hydro_xl.load(str(plant)), tmp_path / "c.json")
    assert hydro_xl.load(tmp_path / "c.json") == case
    result = hydro_xl.optimize(case, method="auto", time_limit_s=20, gap=0.001)
    assert (result.status, len(result.flow_m3s["Unit 1"])) == ("optimal", 24)
    assert result.to_dict()["objective"] == result.objective >= 23856.3
    assert result.volume_hm3["Reservoir"][-1] == pytest.approx(2)
    with pytest.raises(hydro_xl.InputError, match="method"):
        hydro_xl.optimize(case, method="magic")


def test_help_lists_every_command_by_task_in_whole_sentences(capsys):
    assert command("--help") == 0
    shown = capsys.readouterr().out.split("Set up:")[1]
    assert "..." not in shown and "The working day:" in shown
    assert set(re.findall(r"^  ([\w-]+)  ", shown, re.MULTILINE)) == set(get_group(app).commands)
