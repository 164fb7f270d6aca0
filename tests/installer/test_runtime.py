import struct
import tomllib
import zipfile
from importlib import metadata
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from installer.cpp_runtime import supply_cpp_runtime
from installer.runtime import ROOT, BuildError, check_complete, exact_versions, pins, unpack_python


def test_pins_are_the_projects_as_they_apply_on_windows():
    found = pins("3.13")
    assert f"xlwings=={metadata.version('xlwings')}" in found
    assert [pin for pin in found if pin.startswith("numpy")] == ["numpy==2.1.3"]
    assert any(pin.startswith("pywin32==") for pin in found)
    assert all("==" in pin for pin in found)


def test_a_missing_windows_dependency_stops_the_build():
    needs = ["a>=2; sys_platform == 'win32'", "b; sys_platform == 'darwin'", "c; extra == 'x'"]
    top = SimpleNamespace(name="top", version="1", requires=needs)
    check_complete([top, SimpleNamespace(name="A", version="2.0", requires=None)], "3.13")
    for others in ([], [SimpleNamespace(name="a", version="1.0", requires=None)]):
        with pytest.raises(BuildError, match="top needs a>=2"):
            check_complete([top, *others], "3.13")


@pytest.mark.parametrize("machine", [b"\x64\x86", b"\x4c\x01"])
def test_only_a_64_bit_embeddable_python_is_taken(tmp_path, machine):
    with zipfile.ZipFile(path := tmp_path / "python.zip", "w") as archive:
        archive.writestr("python312._pth", "python312.zip\n.\n")
        archive.writestr("python.exe", b"MZ..PE\0\0" + machine)
    if machine == b"\x64\x86":
        assert unpack_python(path, tmp_path / "runtime", tmp_path) == "3.12"
        assert "Lib\\site-packages" in (tmp_path / "runtime/python312._pth").read_text()
    else:
        with pytest.raises(BuildError, match="64-bit"):
            unpack_python(path, tmp_path / "runtime", tmp_path)


def library(minor):
    return b"MZ" + struct.pack("<IIHH", 0xFEEF04BD, 0x10000, minor, 14)


@pytest.mark.parametrize("name", ["msvcp140-a1.dll", "msvcp140.dll"])
def test_a_cpp_runtime_that_would_crash_stops_the_build(tmp_path, name):
    (tmp_path / "solver.pyd").write_bytes(b"\0MSVCP140.dll\0")
    (tmp_path / name).write_bytes(library(39))
    with pytest.raises(BuildError, match=r"msvcp140\.dll 14\.39.* 14\.40 or later"):
        supply_cpp_runtime(tmp_path)
    (tmp_path / "msvcp140.dll").write_bytes(library(40))
    supply_cpp_runtime(tmp_path)


def test_a_module_that_expects_the_cpp_runtime_gets_the_newest_copy(tmp_path):
    (tmp_path / "solver.pyd").write_bytes(b"\0KERNEL32.dll\0\0MSVCP140.dll\0")
    with pytest.raises(BuildError, match=r"solver\.pyd needs msvcp140\.dll"):
        supply_cpp_runtime(tmp_path)
    for minor in (29, 44, 40):
        (tmp_path / f"msvcp140-{minor}.dll").write_bytes(library(minor))
    supply_cpp_runtime(tmp_path)
    assert (tmp_path / "msvcp140.dll").read_bytes() == library(44)


def test_the_constraints_lie_in_the_ranges_and_only_xlwings_is_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    lines = [*project["dependencies"], *extras["test"], *extras["dev"]]
    wanted = [own for own in map(Requirement, lines) if own.name != "hydro-xl"]
    assert [own.name for own in wanted if "==" in str(own.specifier)] == ["xlwings"]
    for own in wanted:
        assert exact_versions()[canonicalize_name(own.name)] in own.specifier
