"""The installer's whole life under Wine. It is one test, as each step needs the one before."""

import pytest

from hydro_xl.excel.installation import ADDIN
from installer.build import build
from tests.installer.wine import FOLDER, running_wine
from tests.support import needs_program

pytestmark = [pytest.mark.slow, *map(needs_program, ("wine", "makensis", "Xvfb"))]


@pytest.fixture
def wine(tmp_path):
    with running_wine(tmp_path) as running:
        yield running


def test_install_use_upgrade_and_uninstall(wine, tmp_path):
    setup, home = build(tmp_path), wine.drive / "Централа Açude" / "Hydro XL"
    wine.install(setup)
    compiled = set(home.rglob("*.pyc"))
    (addin,) = wine.find("hydro-xl.xlam")
    assert addin.parent.name == "XLSTART"
    assert addin.read_bytes() == ADDIN.read_bytes()
    assert len(wine.find("*Hydro XL*.lnk")) == 4
    licences = (home / "Licences.txt").read_text("utf-8")
    assert all(name in licences for name in ("\nPython\n", "\nswiglpk ", "Zoomer Analytics"))
    assert (home / "runtime/msvcp140.dll").exists()
    assert not (home / "runtime/Lib/site-packages/xlwings/pro").exists()
    # What pip put in place for another Python of the user's must not run.
    roaming = addin.parents[3]
    (theirs := roaming / "Python/Python313/site-packages").mkdir(parents=True)
    (theirs / "theirs.pth").write_text("import os; os._exit(9)")
    report = wine.python("-m", "hydro_xl", "doctor", "--excel", status=1)
    assert report.count("FAULT") == report.count("FAULT Excel: it is not installed") == 1
    (saved,) = wine.find("Hydro XL self-test 1.txt")
    assert "Açude" not in saved.read_text("utf-8")
    saved.unlink()
    saved.parent.rmdir()
    assert "ok    PIQP" in report
    assert "ok    Add-in" in report
    assert "ok    Link to Excel" in report

    said = wine.python("-m", "hydro_xl.excel.drop", f"{FOLDER}\\Examples\\paper-day.xlsx")
    assert "This schedule earns 23,8" in said
    results = home / "Examples" / "paper-day-results.xlsx"
    assert results.exists()
    assert set(home.rglob("*.pyc")) == compiled, "a module had to be compiled"
    assert any(path.match("pyomo/environ/__pycache__/*") for path in compiled)

    assert wine.answers("through_the_dll.py") == {
        "power": pytest.approx(12800),
        "column": [[pytest.approx(12800)], [0]],
        "points": [[0, 40, 60, 80]],
        "error": "#Hydro XL: flow_m3s is the error #N/A. Mend that cell.",
        "heavy": "set()",
    }
    wine.answers("with_pywin32.py")
    (cache,) = wine.find("COM cache")
    (generated,) = cache.rglob("420B2830*.py")
    generated.write_bytes(b"half a fi")  # the next start must not rely on it
    assert wine.answers("with_pywin32.py") == {
        "binding": "DispatchBaseClass",
        "generated": [0, 1, 1],
        "spills": [False, False],
        "formula": [["=A1", 2.0]],
        "format": "0.00",
        "languages": [1033, 1033],
        "unregistered": ["xlwings._xlwindows"],
        "escape": False,
    }
    assert wine.answers("with_file_dialogs.py") == {
        "one": ["Preços.csv"],
        "one of several": ["Preços.csv"],
        "two": ["Preços.csv", "b c.csv"],
        "none": [],
        "to save": ["new.csv"],
        "not to save": None,
    }
    # With no Excel behind the window, a click ends with a log and the status that the VBA reports.
    wine.run(
        f"{FOLDER}\\runtime\\pythonw.exe", "-m", "hydro_xl.excel", "optimize", 1, "x", status=1
    )
    assert "get_xl_app_from_hwnd" in wine.find("hydro-xl-fault-*.log")[0].read_text("utf-8")

    wine.python("-m", "hydro_xl", "addin", "remove")
    assert "hydro-xl addin install" in wine.python("-m", "hydro_xl", "doctor", status=1)

    (stale := home / "runtime/Lib/site-packages/hydro_xl/older.py").touch()
    (edited := home / "Examples" / "many-units.xlsx").unlink()
    edited.write_bytes(b"the operator's work")
    wine.run(setup, "/S")
    assert addin.exists()
    assert not stale.exists()

    wine.run(home / "Uninstall.exe", "/S", *f"_?={FOLDER}".split())
    left = {path for path in home.rglob("*") if path.is_file()}
    # Run in place so that it can be waited for, the uninstaller cannot delete itself.
    assert left - {home / "Uninstall.exe"} == {results, edited}
    assert edited.read_bytes() == b"the operator's work"
    assert not addin.exists()
    assert not wine.find("*Hydro XL*")
    assert "Hydro XL" not in wine.run("reg", "query", "HKCU\\Software", "/s")
