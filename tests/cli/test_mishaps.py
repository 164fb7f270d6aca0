"""A full disk, Ctrl-C and a kill, each in a process of its own."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from hydro_xl import temporary_files
from hydro_xl.saving import save_atomically
from hydro_xl.sheets.inputs.books import workbook_of
from tests.books import command, write_json
from tests.rivers import case_of, pond
from tests.slow_cases import mostly_slow
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

ON_IMPORT = """
class Finder:
    def find_spec(self, name, *_):
        if name == {!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:  # as a compiled module does
                pass
            else:
                return None
            raise ImportError("initialization failed")
sys.meta_path.insert(0, Finder())
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = pond([20, 70] * 12, start="2025-03-10T00:00:00Z", time_zone="UTC")
    (tmp_path / "w.xlsx").write_bytes(workbook_of(case_of(case)))
    write_json(tmp_path / "c.json", case)
    return tmp_path


def run(prelude, *arguments, stdout=subprocess.PIPE):
    script = [
        "import os, resource, signal, sys",
        "signal.signal(signal.SIGINT, signal.default_int_handler)",
        prelude,
        "import atexit, gc; gc.freeze = lambda: None; atexit.register(gc.collect)",
        "from hydro_xl.cli.main import main; main()",
    ]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "TMPDIR": str(Path.cwd())}
    line = [sys.executable, "-B", "-c", "\n".join(script), *arguments]
    return subprocess.run(
        line, env=environment, text=True, stdout=stdout, stderr=subprocess.PIPE, timeout=200
    )


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("room_bytes", "arguments"),
    [
        (2000, ["tomorrow", "w.xlsx", "--out", "w.xlsx"]),
        pytest.param(2000, ["convert", "c.json", "x.xlsx"], marks=pytest.mark.slow),
        pytest.param(500, ["new", "x.xlsx"], marks=pytest.mark.slow),
        pytest.param(0, ["new", "x.xlsx"], marks=pytest.mark.slow),
        pytest.param(0, ["batch", "c.json", "--out-dir", "."], marks=pytest.mark.slow),
    ],
)
def test_a_full_disk_is_named_and_harms_nothing(folder, room_bytes, arguments):
    before = files(folder)
    ended = run(f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room_bytes},) * 2)", *arguments)
    assert (ended.returncode, "disk is full" in ended.stderr) == (2, True), ended.stderr
    assert "Traceback" not in ended.stderr and "fault of" not in ended.stderr
    assert files(folder) == before


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_log_on_a_full_disk_does_not_cost_the_result(folder):
    with Path("/dev/full").open("w") as full:
        ended = run("", "optimize", "c.json", "--json", "r.json", stdout=full)
    assert ended.returncode == 2
    assert ended.stderr.splitlines()[-1].startswith("A disk is full")
    assert (folder / "r.json").exists()


@pytest.mark.parametrize(
    ("module", "name"),
    mostly_slow([("typer", "optimize"), ("numpy", "optimize"), ("pyomo", "export")], quick=[1]),
)
def test_ctrl_c_while_a_library_loads_ends_quietly(folder, module, name):
    before = files(folder)
    ended = run(ON_IMPORT.format(module), name, "w.xlsx")
    assert (ended.returncode, ended.stderr.strip() in ("", "Stopped by hand.")) == (130, True)
    assert files(folder) == before


def killed_while_saving(name):
    prelude = f"""
sync = os.fsync
os.fsync = lambda file: (os.fstat(file).st_size and os.kill(os.getpid(), signal.{name}), sync(file))
"""
    return run(prelude, "convert", "c.json", "d.json").returncode


@pytest.mark.parametrize(("name", "status"), [("SIGTERM", -signal.SIGTERM), ("SIGINT", 130)])
def test_a_request_to_end_waits_until_the_file_is_whole(folder, name, status):
    assert killed_while_saving(name) == status
    assert set(files(folder)) == {"w.xlsx", "c.json", "d.json"}
    assert command("check", "d.json") == 0


def test_the_next_command_removes_what_a_killed_one_left(folder):
    (folder / ".hydro-xl-notes.tmp").touch()
    assert killed_while_saving("SIGKILL") == -signal.SIGKILL
    assert len(list(folder.glob(".*.tmp"))) == 2
    assert command("convert", "c.json", "e.json") == 0
    assert set(files(folder)) == {"w.xlsx", "c.json", "e.json", ".hydro-xl-notes.tmp"}


def test_while_another_command_writes_only_an_old_copy_is_removed(folder):
    with temporary_files.written_beside(folder / "a", b"theirs") as theirs:
        (old := folder / ".hydro-xl-0123456789ab.tmp").touch()
        os.utime(old, (0, 0))
        save_atomically(folder / "b", b"ours")
        assert (theirs.read_bytes(), old.exists()) == (b"theirs", False)
