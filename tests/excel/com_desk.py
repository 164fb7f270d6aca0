"""The part of Excel's Application that needs no workbook: its settings, and the operator."""

from tests.excel.com import ComError, Dispatch
from tests.excel.object_model import GENERAL_ERROR, NO_SUCH_NAME

# Retail Excel 2016 and 2019 know the newer names, and refuse them. Other builds lack them.
OLD_EXCELS = {"retail 2019": GENERAL_ERROR, "2016 without the names": NO_SUCH_NAME}


class Desk(Dispatch):
    """`answers`, `files` and `agrees` are what the operator gives; `messages` what they are told.

    `without_spilling` is the error with which an old Excel answers Formula2 and HasSpill.
    """

    settings = {  # noqa: RUF012
        "Hwnd": 1,
        "Visible": False,
        "ScreenUpdating": True,
        "EnableEvents": True,
        "DisplayAlerts": True,
        "Version": "16.0",
        "Build": 1,
        "OperatingSystem": "a stand-in",
        "International": ";",
        "agrees": True,
        "without_spilling": None,
        "has_quit": False,
    }

    def __init__(self, **own):
        lists = {name: [] for name in ("answers", "files", "messages", "questions", "statuses")}
        super().__init__(**lists, **own)

    StatusBar = property(
        lambda self: self.statuses[-1], lambda self, text: self.statuses.append(text)
    )

    def Quit(self):
        self.has_quit = True

    def InputBox(self, prompt, title, default):
        return self.answers.pop(0) if self.answers else False

    def require_spilling(self):
        if self.without_spilling:
            raise ComError("This Excel cannot spill.", self.without_spilling)
