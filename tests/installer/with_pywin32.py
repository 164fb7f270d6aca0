"""Runs under Wine. Uses the real pywin32 where the other tests have a stand-in for it.

As in a click, xlwings is loaded first, and objects get generated classes from our own cache.
Wine has no type library of Excel's, so that of Scripting.Dictionary takes its place.
"""

import atexit
import json

from hydro_xl.sheets.live import com_cache, com_calls, windows
from hydro_xl.sheets.live.xlwings_import import load_xlwings

unregistered, unregister, seen = [], atexit.unregister, []
atexit.unregister = lambda function: (
    unregistered.append(function.__module__),
    unregister(function),
)
with com_cache.own_com_cache():
    retrying = load_xlwings()._xlwindows.COMRetryObjectWrapper

    import pythoncom
    from win32com.client import Dispatch, gencache
    from win32com.server.exception import COMException
    from win32com.server.policy import DesignatedWrapPolicy
    from win32com.server.util import wrap

    gencache.EnsureModule("{420B2830-E718-11CF-893D-00A0C9054228}", lcid=0, major=1, minor=0)


class Cells:
    """Of an Excel that has no Formula2."""

    _public_methods_ = ()
    _public_attrs_ = ["NumberFormat", "Formula"]  # noqa: RUF012
    NumberFormat, Formula = "General", ""


class RetailCells(Cells):
    """Of an Excel that knows the name, and answers with the general error."""

    _public_attrs_ = ["Formula", "Formula2"]  # noqa: RUF012

    @property
    def Formula2(self):  # noqa: N802
        raise COMException("refused", 0x800A03EC - 2**32)


class NotingLanguage(DesignatedWrapPolicy):
    def _invokeex_(self, member, language, *rest):
        seen.append(language)
        return super()._invokeex_(member, language, *rest)


pythoncom.CoInitialize()
cells = retrying(Dispatch(wrap(served := Cells(), usePolicy=NotingLanguage)))
spills = [com_calls.can_spill(own) for own in (cells, retrying(Dispatch(wrap(RetailCells()))))]
com_calls.in_english(cells, "Formula", [["=A1", 2.0]])
seen.clear()
com_calls.in_english(cells, "NumberFormat", "0.00")
code, languages = com_calls.in_english(cells, "NumberFormat"), list(seen)

typed = Dispatch(Dispatch("Scripting.Dictionary")._oleobj_)
words = retrying(typed)
generated = [com_calls.in_english(words, "Count")]
com_calls.invoke(words, "CompareMode", 1)
words.Add("cells", cells)
generated += [words.CompareMode, words.Count]

excel = object.__new__(windows.WindowsExcel)
excel.app = type("App", (), {"pid": 1})
answers = {
    "binding": type(getattr(typed, "_dispobj_", typed)).__base__.__name__,
    "generated": generated,
    "spills": spills,
    "formula": served.Formula,
    "format": code,
    "languages": languages,
    "unregistered": unregistered,
    "escape": excel.is_escape_down(),
}
print(json.dumps(answers))
