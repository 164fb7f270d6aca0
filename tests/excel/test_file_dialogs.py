import pytest

from hydro_xl.sheets.live.windows import WindowsExcel
from tests.excel.com import attach
from tests.excel.com_dialogs import DialogError, Win32Gui
from tests.excel.com_memory import MemoryExcel


@pytest.mark.parametrize("names", [[], ["Preços 1.csv"], ["a b.csv", "c.csv"]])
def test_files_come_as_paths_and_excel_is_not_asked_for_them(tmp_path, names):
    line = attach(excel := MemoryExcel())
    excel.files = [tmp_path / "Acme - Documents" / name for name in names]
    assert WindowsExcel(1).pick_files("Choose", several=True) == excel.files
    assert not line.seen


def test_a_dialog_that_fails_is_not_taken_for_cancel(monkeypatch):
    def fail(*_, **__):
        raise DialogError(0x3003)

    attach(MemoryExcel())
    monkeypatch.setattr(Win32Gui, "GetOpenFileNameW", fail)
    with pytest.raises(DialogError):
        WindowsExcel(1).pick_files("Choose", several=False)
