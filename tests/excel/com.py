"""Loads xlwings' own Windows engine here, with a stand-in for pywin32 beneath it."""

import ctypes
import datetime
import importlib
import sys
from unittest import mock

from hydro_xl.sheets.live import file_dialogs
from hydro_xl.sheets.live.xlwings_import import load_xlwings
from tests.excel.com_dialogs import Win32Gui
from tests.excel.object_model import NO_SUCH_NAME, ComError, Line, Typed, unwrapped

__all__ = ["Collection", "ComError", "Dispatch", "attach", "unwrapped"]


class Dispatch:
    """Like a COM object, it refuses names that it lacks. `settings` are merely remembered."""

    settings = {}  # noqa: RUF012

    def __init__(self, **own):
        vars(self).update(self.settings, **own)

    def __setattr__(self, name, value):
        if name not in vars(self) and not hasattr(type(self), name):
            raise ComError(f"{type(self).__name__} has no {name}")
        super().__setattr__(name, value)

    def __getattr__(self, name):
        raise ComError(f"{type(self).__name__} has no {name}", NO_SUCH_NAME)


class Collection(Dispatch):
    def __init__(self, items, **own):
        super().__init__(items=items, **own)

    def __iter__(self):
        return iter(self.items())

    @property
    def Count(self):
        return len(self.items())

    def Item(self, key):
        items = self.items()
        if isinstance(key, int):
            return items[key - 1]
        for item in items:
            if item.Name.casefold() == key.casefold():
                return item
        raise ComError(f"no item {key}")

    def __call__(self, key):
        return self.Item(key)


def attach(application):
    """From now on, xlwings finds `application` behind every window. Returns the line to it."""
    engine, line = _windows_engine(), Line()
    typed = Typed(application, "Application", line)
    engine.get_xl_app_from_hwnd = lambda _: engine.COMRetryObjectWrapper(typed)
    engine.DispatchEx = lambda _: typed
    engine.win32con.configure_mock(MB_OK=0, MB_YESNO=4, MB_ICONINFORMATION=64, MB_ICONWARNING=48)

    def message_box(window, text, title, style):
        if style != 4:
            return application.messages.append(text) or 1
        application.questions.append(text)
        return 6 if application.agrees else 7

    engine.win32api.MessageBox = message_box
    file_dialogs.import_module = {"win32gui": Win32Gui(application)}.get
    return line


def _windows_engine():
    xlwings = load_xlwings()
    if "_xlwindows" not in vars(xlwings):
        names = "pywintypes pythoncom win32api win32con win32gui win32process win32timezone"
        names += " win32com win32com.client xlwings._win32patch"
        fakes = {name: mock.MagicMock() for name in names.split()}
        fakes["pywintypes"].configure_mock(com_error=ComError, TimeType=datetime.datetime)
        fakes["pythoncom"].configure_mock(
            __file__="", DISPATCH_PROPERTYGET=2, DISPATCH_PROPERTYPUT=4
        )
        fakes["pythoncom"].CoInitialize = lambda: None
        fakes["win32process"].GetWindowThreadProcessId = lambda _: (1, 1)
        client = fakes["win32com"].client = fakes["win32com.client"]
        client.configure_mock(CDispatch=Typed, DispatchBaseClass=Typed)
        fakes["xlwings._win32patch"].CoClassBaseClass = Typed
        libraries = {name: mock.MagicMock() for name in ("windll", "oledll", "PyDLL")}
        sys.modules.update(fakes)
        try:
            with mock.patch.multiple(ctypes, create=True, **libraries):
                importlib.import_module("xlwings._xlwindows")
        finally:
            for name in fakes:
                del sys.modules[name]
    return xlwings._xlwindows
