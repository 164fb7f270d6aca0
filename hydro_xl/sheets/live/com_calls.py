"""Calls to Excel for Windows that go past xlwings and pywin32's generated classes."""

import time
from typing import Any

_EN_US, _PROPERTY_GET, _PROPERTY_PUT = 1033, 2, 4
_BUSY = (-2147418111, -2146777998)  # RPC_E_CALL_REJECTED, VBA_E_IGNORE
_UNKNOWN = (-2147352570, -2147352573)  # DISP_E_UNKNOWNNAME, DISP_E_MEMBERNOTFOUND
_GENERAL_ERROR = -2146827284  # 0x800A03EC


def invoke(owner: Any, name: str, *value: object, index: int | None = None) -> Any:
    """Gets or sets a property in one attempt. xlwings may repeat a refused one without end."""
    dispatch = owner._oleobj_
    kind = _PROPERTY_PUT if value else _PROPERTY_GET
    arguments = value if index is None else (index, *value)
    return dispatch.Invoke(dispatch.GetIDsOfNames(0, name), _EN_US, kind, not value, *arguments)


def in_english(owner: Any, name: str, *value: object) -> Any:
    """Gets or sets a property that Excel reads in the caller's language. It waits for Excel."""
    while True:
        try:
            return invoke(owner, name, *value)
        except Exception as error:
            if _status(error) not in _BUSY:  # as while a cell is being edited
                raise
            time.sleep(0.05)


def can_spill(cell: Any) -> bool:
    """Whether this Excel has Formula2 and HasSpill. Excel 2016 and 2019 may know the names, and
    answer with the general error. A bad formula gives that error too, so only reading can tell.
    """
    try:
        in_english(cell, "Formula2")
    except Exception as error:
        if _status(error) not in (*_UNKNOWN, _GENERAL_ERROR):
            raise
        in_english(cell, "Formula")  # if this fails too, Excel's age is not the cause
        return False
    return True


def _status(error: Exception) -> int | None:
    match error.args:
        case (int(status), _, details, _):
            return int(details[-1]) if details else status
    return None
