"""Runs under Wine. Shows the real file dialogs, and answers them from another thread."""

import json
import tempfile
import threading
import time
from pathlib import Path

import win32con
import win32gui

from hydro_xl.sheets.live import file_dialogs

TITLE = "Choose it"


def answered(show, typed, *arguments):
    """Without anything `typed`, the answer is Cancel."""

    def answer():
        while not is_over.is_set():
            time.sleep(0.2)
            dialog = win32gui.FindWindow(None, TITLE)
            if dialog and win32gui.IsWindowVisible(dialog):
                children = []
                win32gui.EnumChildWindows(dialog, lambda child, into: into.append(child), children)
                for child in children:
                    if typed and win32gui.GetClassName(child) == "Edit":
                        win32gui.SendMessage(child, win32con.WM_SETTEXT, 0, typed)
                button = win32con.IDOK if typed else win32con.IDCANCEL
                win32gui.PostMessage(dialog, win32con.WM_COMMAND, button, 0)
                return

    is_over = threading.Event()
    threading.Thread(target=answer).start()
    try:
        return show(0, TITLE, *arguments)
    finally:
        is_over.set()


folder = Path(tempfile.mkdtemp())
file_dialogs.documents.documents_folder = lambda: folder
for name in ("Preços.csv", "b c.csv"):
    (folder / name).touch()
chosen = {
    "one": answered(file_dialogs.files_to_open, "Preços.csv", False),
    "one of several": answered(file_dialogs.files_to_open, "Preços.csv", True),
    "two": answered(file_dialogs.files_to_open, '"Preços.csv" "b c.csv"', True),
    "none": answered(file_dialogs.files_to_open, "", True),
    "to save": [answered(file_dialogs.file_to_save, "new", "schedule.csv")],
}
answers = {key: [str(path.relative_to(folder)) for path in paths] for key, paths in chosen.items()}
print(json.dumps({**answers, "not to save": answered(file_dialogs.file_to_save, "", "a.csv")}))
