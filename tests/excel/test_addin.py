"""The built add-in: its package, its VBA, and that both ends of every call exist."""

import re
import subprocess
import sys
import warnings
import zipfile
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

import olefile
import pytest

from hydro_xl.excel import help_page
from hydro_xl.excel.__main__ import main
from hydro_xl.excel.buttons import BUTTONS
from hydro_xl.excel.functions import FUNCTIONS
from hydro_xl.excel.installation import ADDIN, REGISTRY_KEY, RIBBON_PART, wanted_registry
from hydro_xl.excel.ribbon import EXAMPLE_PREFIX, NEW_WORKBOOKS, UNDO
from hydro_xl.sheets.inputs.examples.catalogue import EXAMPLES


@pytest.fixture(scope="module")
def vba():
    """As a reader other than the builder finds it."""
    with warnings.catch_warnings(action="ignore"):  # of its own use of pyparsing
        from oletools.olevba import VBA_Parser
    parser = VBA_Parser(str(ADDIN))
    source = "\n".join(code for *_, code in parser.extract_macros()).replace("\r\n", "\n")
    parser.close()
    return source


@pytest.fixture(scope="module")
def ribbon():
    with zipfile.ZipFile(ADDIN) as package:
        assert f'Target="{RIBBON_PART}"'.encode() in package.read("_rels/.rels")
        return ElementTree.fromstring(package.read(RIBBON_PART))


@pytest.mark.slow
@pytest.mark.parametrize("auditor", ["openxml-audit", "pyvbaanalysis"])
def test_the_auditors_find_nothing(auditor):
    run = subprocess.run([Path(sys.executable).with_name(auditor), ADDIN], capture_output=True)
    assert run.returncode == 0, run.stdout


def test_every_button_has_its_vba_and_its_python(ribbon, vba):
    examples = [EXAMPLE_PREFIX + name.replace("-", "_") for name in EXAMPLES]
    buttons = list(ribbon.iterfind(".//{*}button"))
    assert sorted(b.get("id") for b in buttons) == sorted(
        [*BUTTONS, *NEW_WORKBOOKS, *examples, UNDO, "help"]
    )
    assert [button.get("id") for button in buttons if button.get("size") == "large"] == ["optimize"]
    for callback in {ribbon.get("onLoad"), *(button.get("onAction") for button in buttons)}:
        assert re.search(rf"^Public Sub {callback}\(\w+ As Object\)$", vba, re.M)


def test_the_ribbon_stays_simple(ribbon):
    groups = ribbon.findall(".//{*}group")
    assert [group.get("label") for group in groups[1:]] == ["Set up", "Each day", "Studies", "Help"]
    assert [control.get("id") for control in groups[0]] == ["optimize"]
    assert max(map(len, groups)) <= 7
    ids = [control.get("id") for control in ribbon.iterfind(".//*[@id]")]
    assert len(set(ids)) == len(ids)


def test_every_excel_compiles_the_vba_from_its_source():
    with zipfile.ZipFile(ADDIN) as package:
        project = olefile.OleFileIO(package.read("xl/vbaProject.bin"))
    assert project.openstream("VBA/_VBA_PROJECT").read() == b"\xcc\x61\xff\xff\0\0\0"


def test_the_public_functions_and_their_arguments_never_change(vba):
    declared = dict(re.findall(r"^Public Function (Hydro\w+)\((.+)\)", vba, re.M))
    assert {name: own.replace(" As Variant", "") for name, own in declared.items()} == {
        "HydroFit": "volumes_hm3, flows_m3s, powers_kw",
        "HydroPower": "coefficients, flow_m3s, volume_hm3",
        "HydroBestFlow": "coefficients, min_flow_m3s, max_flow_m3s",
        "HydroBreakPoints": "coefficients, min_flow_m3s, max_flow_m3s, Optional segments",
        "HydroLevel": "curve_volumes_hm3, curve_levels_m, volume_hm3",
        "HydroRevenue": "coefficients, flows_m3s, volumes_hm3, prices, step_minutes",
    }
    assert re.findall(r'AskPython\(Array\("(\w+)"', vba) == list(FUNCTIONS)
    assert all(len(function.help) <= 255 for function in FUNCTIONS.values())


def test_the_vba_starts_only_what_the_installation_recorded(vba):
    assert set(re.findall(r'Recorded\("(\w+)"\)', vba)) == set(wanted_registry())
    assert f'"HKCU\\{REGISTRY_KEY}\\"' in vba
    assert set(re.findall(r"xlwings\d\d-(.*?)\.dll", vba)) == {metadata.version("xlwings")}
    assert not re.search(r"\.(Path|FullName|Sheets|Worksheets|Names)\b|CurDir|Environ", vba)


@pytest.mark.parametrize("block", ["If", "#If", "Sub", "Function"])
def test_every_block_is_closed(vba, block):
    """The analyser misses an open If, and LibreOffice never compiles the Platform module."""
    opening = rf"^\s*{block} .* Then$" if "If" in block else rf"^(?:Public|Private) {block} "
    closing = r"^\s*#End If$" if block == "#If" else rf"^\s*End {block}$"
    assert len(re.findall(opening, vba, re.M)) == len(re.findall(closing, vba, re.M)) > 0


def test_help_opens_a_local_page_with_every_button_and_function(monkeypatch, tmp_path, ribbon):
    opened = []
    monkeypatch.setattr(help_page.webbrowser, "open", lambda url: opened.append(url) or True)
    assert main(["help", "0", "x"]) == 0
    page = tmp_path / "hydro-xl-help.html"
    assert opened == [page.as_uri()]
    text = page.read_text("utf-8")
    labels = [control.get("label") for control in ribbon.iterfind(".//{*}group/*")]
    assert all(f"<th>{name}" in text for name in [*labels, *FUNCTIONS])
    assert "http" not in text
