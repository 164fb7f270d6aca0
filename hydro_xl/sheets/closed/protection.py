"""A protected sheet is as closed to us as it is to the user: only unlocked cells may change."""

import re

from hydro_xl.problems import InputError, refusal
from hydro_xl.sheets.closed.book import Tab, WorkbookPart
from hydro_xl.sheets.closed.markup import is_true, tag

_PROTECTION = re.compile(rb"sheetProtection")


def is_protected(book: WorkbookPart, tab: Tab) -> bool:
    if not book.package.may_match(tab.part, _PROTECTION):
        return False
    protection = book.package.xml(tab.part).find(tag("sheetProtection"))
    return protection is not None and is_true(protection.get("sheet"))


def protected(where: str) -> InputError:
    return refusal(
        where,
        "This sheet is protected. In Excel, click Unprotect Sheet on the Review tab, and save.",
    )
