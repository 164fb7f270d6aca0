"""`doctor` and `addin`. Their Windows side runs under Wine, in tests/installer."""

import os
import shlex
import subprocess
import sys
from importlib import metadata

import pytest
from typer.testing import CliRunner

from hydro_xl.cli.app import app
from hydro_xl.excel import doctor, installation
from hydro_xl.problems import InputError
from tests.support import needs_program

pytestmark = pytest.mark.skipif(installation.has_excel(), reason="it would change the real Excel")


@pytest.fixture
def mac(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(installation, "has_excel", lambda: True)


def test_doctor_passes_here_and_names_a_wrong_version(monkeypatch):
    run = CliRunner().invoke(app, ["doctor"])
    assert run.exit_code == 0
    assert "ok    GLPK" in run.output
    assert "ok    HiGHS" in run.output
    version = metadata.version
    monkeypatch.setattr(metadata, "version", lambda n: "0.1" if n == "xlwings" else version(n))
    monkeypatch.setitem(sys.modules, "hydro_xl.engine.solvers.glpk", None)
    run = CliRunner().invoke(app, ["doctor"])
    assert run.exit_code == 1
    assert "FAULT Packages: xlwings is 0.1, not " in run.output
    assert "FAULT GLPK: ModuleNotFoundError" in run.output
    assert "ok    HiGHS" in run.output


def test_without_excel_there_is_nothing_to_install():
    with pytest.raises(InputError, match="Windows or macOS"):
        installation.install()


def test_install_doctor_and_remove_on_macos(mac, tmp_path, monkeypatch):
    assert "is missing" in doctor._addin("").state
    assert "Restart Excel" in CliRunner().invoke(app, ["addin", "install"]).output
    assert doctor._addin("").cure == ""
    monkeypatch.setattr(sys, "executable", "/another/python")
    assert "another Python" in doctor._addin("").state
    installation.installed_addin().write_bytes(b"older")
    assert "another version" in doctor._addin("").state
    assert "Removed" in CliRunner().invoke(app, ["addin", "remove"]).output
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    assert "was not installed" in CliRunner().invoke(app, ["addin", "remove"]).output


@needs_program("sh")
def test_the_macos_script_survives_an_awkward_path(monkeypatch, tmp_path):
    python = tmp_path / 'Zoë\'s "own" $HOME'
    python.write_text('#!/bin/sh\necho "$@" > "$0.said"\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    # AppleScript's strings have a shell's escapes.
    *_, before, _, _, _, after = shlex.split(installation.mac_script().splitlines()[1])
    subprocess.run(["sh", "-c", f"{before}check 0 x0041{after} wait"], check=True)
    said = python.with_name(f"{python.name}.said").read_text()
    assert said == "-E -P -m hydro_xl.excel check 0 x0041\n"


def test_neither_the_current_folder_nor_pythonpath_supplies_code(tmp_path):
    (tmp_path / "hydro_xl.py").write_text("print('from the workbook folder')")
    _, *flags = shlex.split(installation.wanted_registry()["Buttons"])
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "TMPDIR": str(tmp_path)}

    def output(*arguments):
        command = [sys.executable, *arguments]
        run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        return run.stdout + run.stderr

    assert "from the workbook folder" in output("-m", "hydro_xl.excel")
    assert output(*flags).startswith("Hydro XL met a fault of its own (ValueError: not enough")
