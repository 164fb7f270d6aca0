"""The solvers share a process with the user's own code, on a computer that may lack a library."""

import struct
import sys
import time

import highspy
import pytest

import hydro_xl
from hydro_xl.engine.solvers import interior
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import LinearSolver, release_threads
from hydro_xl.engine.solvers.program import Program
from hydro_xl.excel import doctor
from tests.rivers import case_of, pond


def users_solve(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs.run()


def small_program():
    program = Program()
    x = program.add_columns([0.0], [10.0])
    program.gain[x] = 3.0
    program.constrain([(2.0, x)], upper=5.0)
    return program


def test_optimize_works_between_the_users_own_solves_on_two_threads():
    release_threads()
    assert users_solve(2) == highspy.HighsStatus.kOk
    result = hydro_xl.optimize(case_of(pond([20, 70, 30])))
    assert (result.status, result.objective) == ("optimal", pytest.approx(700))
    assert users_solve(2) == highspy.HighsStatus.kOk
    release_threads()


def test_a_run_that_fails_gives_no_verdict(monkeypatch):
    budget, run = Budget(time.monotonic() + 300), highspy.Highs.run
    assert LinearSolver().solve(small_program(), budget).objective == pytest.approx(7.5)
    monkeypatch.setattr(
        highspy.Highs, "run", lambda self: (run(self), highspy.HighsStatus.kError)[1]
    )
    assert LinearSolver().solve(small_program(), budget).status == "stopped"


@pytest.fixture(params=["will not load", "would crash"])
def cause(request, monkeypatch, tmp_path):
    is_old = request.param == "would crash"
    if is_old:
        (old := tmp_path / "msvcp140.dll").write_bytes(
            struct.pack("<IIHH", 0xFEEF04BD, 0x10000, 32, 14)
        )
        monkeypatch.setattr(interior, "cpp_runtime_in_use", lambda: old)
    monkeypatch.setitem(sys.modules, "piqp", None)
    interior.load_interior_point.cache_clear()
    yield "C++ runtime is older than 14.40" if is_old else "ModuleNotFoundError"
    interior.load_interior_point.cache_clear()


def test_without_piqp_the_schedule_is_found_and_the_doctor_names_the_cause(cause):
    result = hydro_xl.optimize(case_of(pond([20, 70, *[30] * 70])), time_limit_s=300)
    assert (result.status, result.objective) == ("optimal", pytest.approx(700))
    assert any("PIQP could not be loaded" in note for note in result.to_dict()["notes"])
    stopped = interior.solve_interior(small_program(), Budget(time.monotonic() + 300))
    assert (stopped.status, stopped.bound) == ("stopped", float("inf"))
    finding = next(each for each in doctor.examine() if each.subject == "PIQP")
    assert cause in finding.state and finding.cure
