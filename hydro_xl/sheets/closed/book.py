"""The workbook part: its sheets, defined names, active tab and calculation settings."""

import posixpath
import re
from dataclasses import dataclass

from hydro_xl.problems import refusal
from hydro_xl.sheets.addresses import quoted
from hydro_xl.sheets.closed.blank import BLANK_STYLES
from hydro_xl.sheets.closed.markup import (
    OFFICE_TYPE,
    RELATIONS,
    Element,
    add,
    child_in_order,
    is_true,
    legal_text,
    shown_text,
    stored_text,
    tag,
)
from hydro_xl.sheets.closed.package import ROOT, Package, damaged

_ORDER = (
    "fileVersion",
    "fileSharing",
    "workbookPr",
    "AlternateContent",
    "revisionPtr",
    "workbookProtection",
    "bookViews",
    "sheets",
    "functionGroups",
    "externalReferences",
    "definedNames",
    "calcPr",
)
_PRINT_TITLES = "_xlnm.Print_Titles"
_LAYOUT_NAMES = {_PRINT_TITLES.lower(), "_xlnm.print_area", "_xlnm._filterdatabase"}
_LIBRARY_CALCULATION_IDS = ("124519", "0")
_SELECTED = re.compile(rb"""tabSelected\s*=\s*["'](?:1|true)""")
_FORMULA = re.compile(rb"[<:]f[\s/>]")


@dataclass(frozen=True)
class Tab:
    """A sheet of any kind. `index` is its place, which is what `localSheetId` counts."""

    name: str
    index: int
    kind: str
    part: str


class WorkbookPart:
    def __init__(self, package: Package) -> None:
        self.package = package
        self.part = _workbook_part(package)
        self._root = package.xml(self.part)
        self.folder = posixpath.dirname(self.part)
        links = {link.id: link for link in package.relations(self.part)}
        self.tabs: list[Tab] = []
        for index, entry in enumerate(self._entries()):
            name = shown_text(entry.get("name", ""))
            link = links.get(entry.get(f"{{{RELATIONS}}}id"))
            if link is not None and link.part in package:
                self.tabs.append(Tab(name, index, link.kind, link.part))
            elif entry.get("state") == "veryHidden":
                # Excel lists the macro modules of a converted .xls as sheets with no part.
                self.tabs.append(Tab(name, index, "module", ""))
            else:
                raise damaged(f"the sheet {name} is missing")
        self.is_new = not self.tabs and not package.related(self.part, "sharedStrings")

    @property
    def counts_from_1904(self) -> bool:
        settings = self._root.find(tag("workbookPr"))
        return settings is not None and is_true(settings.get("date1904"))

    @property
    def worksheets(self) -> list[Tab]:
        return [tab for tab in self.tabs if tab.kind == "worksheet"]

    def find(self, name: str) -> Tab | None:
        return next((tab for tab in self.tabs if tab.name.lower() == name.lower()), None)

    def has_formulas(self, tab: Tab) -> bool:
        return self.package.may_match(tab.part, _FORMULA)

    def defined_names(self) -> list[Element]:
        return list(self._root.iterfind(f"{tag('definedNames')}/{tag('definedName')}"))

    def styles_part(self) -> str:
        if found := self.package.related(self.part, "styles"):
            return found[0]
        pattern = posixpath.join(self.folder, "styles{}.xml")
        part = self.package.add(pattern, f"{OFFICE_TYPE}spreadsheetml.styles+xml", BLANK_STYLES)
        self.package.relate(self.part, "styles", part)
        return part

    def append(self, name: str, is_hidden: bool = False) -> Tab:
        """Adds a worksheet, whose part is still to be written, after the last sheet."""
        _check_sheet_name(name)
        self._require_open_structure(name)
        pattern = posixpath.join(self.folder, "worksheets/sheet{}.xml")
        part = self.package.add(pattern, f"{OFFICE_TYPE}spreadsheetml.worksheet+xml", b"")
        sheet_id = 1 + max((int(entry.get("sheetId")) for entry in self._entries()), default=0)
        entry = add(self._section("sheets"), "sheet", name=stored_text(name), sheetId=str(sheet_id))
        entry.set(f"{{{RELATIONS}}}id", self.package.relate(self.part, "worksheet", part))
        if is_hidden:
            entry.set("state", "hidden")
        self._forget_table_of_contents()
        self.tabs.append(Tab(name, len(self.tabs), "worksheet", part))
        return self.tabs[-1]

    def reset_print_names(self, tab: Tab, title_rows: int) -> None:
        """Drops the print area and filter of a sheet's former layout, and sets its print titles."""
        titles = None
        for name in self.defined_names():
            label = name.get("name", "")
            if name.get("localSheetId") == str(tab.index) and label.lower() in _LAYOUT_NAMES:
                if title_rows and titles is None and label == _PRINT_TITLES:
                    titles = name
                else:
                    name.getparent().remove(name)
        names = self._section("definedNames")
        if title_rows:
            if titles is None:
                titles = add(names, "definedName", name=_PRINT_TITLES, localSheetId=str(tab.index))
            titles.text = f"{quoted(tab.name)}!$1:${title_rows}"
        if len(names) == 0:
            self._root.remove(names)

    def activate(self, tab: Tab | None) -> int:
        """Makes `tab`, or else the active sheet, the only one selected, and returns its place.

        With two sheets selected, whatever the user typed next would go into both.
        """
        view = self._root.find(f"{tag('bookViews')}/{tag('workbookView')}")
        if view is None:
            view = add(self._section("bookViews"), "workbookView")
        if tab is not None:
            view.set("activeTab", str(tab.index))
            if int(view.get("firstSheet", "0")) > tab.index:
                view.set("firstSheet", str(tab.index))
            entry = self._entries()[tab.index]
            if entry.get("state", "visible") != "visible":
                self._require_open_structure(tab.name)
                del entry.attrib["state"]
            self.package.mark_changed(self.part)
        active = int(view.get("activeTab", "0"))
        for other in self.tabs:
            if other.part and self.package.read(other.part):
                selected = self.package.may_match(other.part, _SELECTED)
                if selected and other.index != active:
                    self._select(other, False)
                elif other == tab and not selected:
                    self._select(other, True)
        return active

    def drop_calculation_chain(self) -> None:
        """Excel rebuilds a missing chain, but repairs one that lists a cell with no formula."""
        self.package.unrelate(self.part, "calcChain")

    def recalculate_on_load(self) -> None:
        settings = self._section("calcPr")
        # This request beside a library's calculation id marks saved zeros as placeholders. That
        # mark must neither be lost nor be put on a workbook that did not have it.
        saves_values = is_true(settings.get("calcOnSave", "1"))
        was_calculated = saves_values and not is_true(settings.get("fullCalcOnLoad"))
        if was_calculated and settings.get("calcId") in _LIBRARY_CALCULATION_IDS:
            del settings.attrib["calcId"]
        settings.set("fullCalcOnLoad", "1")

    def _require_open_structure(self, name: str) -> None:
        protection = self._root.find(tag("workbookProtection"))
        if protection is not None and is_true(protection.get("lockStructure")):
            raise refusal(
                name,
                "This sheet cannot be added or shown, as the workbook is protected. "
                "In Excel, turn off Protect Workbook on the Review tab, and save.",
            )

    def _select(self, tab: Tab, selected: bool) -> None:
        views = self.package.xml(tab.part).iterfind(f"{tag('sheetViews')}/{tag('sheetView')}")
        for view in views:
            if view.get("workbookViewId", "0") == "0":
                if selected:
                    view.set("tabSelected", "1")
                else:
                    view.attrib.pop("tabSelected", None)
                self.package.mark_changed(tab.part)

    def _entries(self) -> list[Element]:
        return list(self._root.iterfind(f"{tag('sheets')}/{tag('sheet')}"))

    def _section(self, name: str) -> Element:
        self.package.mark_changed(self.part)
        return child_in_order(self._root, name, _ORDER[: _ORDER.index(name)])

    def _forget_table_of_contents(self) -> None:
        """The properties' optional list of sheets is in the user's language; Excel remakes it."""
        for part in self.package.related(ROOT, "extended-properties"):
            root = self.package.xml(part)
            for listing in list(root.iterchildren("{*}HeadingPairs", "{*}TitlesOfParts")):
                root.remove(listing)
                self.package.mark_changed(part)


def _check_sheet_name(name: str) -> None:
    if (
        name != legal_text(name).strip("'")
        or not 0 < len(name.encode("utf-16-le")) <= 62
        or re.search(r"[\[\]:*?/\\\n\t]", name)
        or name.lower() == "history"
    ):
        raise ValueError(f"Excel does not allow the sheet name {name!r}.")


def _workbook_part(package: Package) -> str:
    """Finds the main part, and refuses the kinds of package that a change would harm."""
    parts = package.related(ROOT, "officeDocument")
    if not parts:
        raise damaged("it has no main part")
    part = parts[0]
    if part.lower().endswith(".bin"):
        raise refusal("", "The workbook is binary (.xlsb). Save it from Excel as .xlsx or .xlsm.")
    root_tag = package.xml(part).tag
    if root_tag == "{http://purl.oclc.org/ooxml/spreadsheetml/main}workbook":
        raise refusal(
            "",
            "The workbook is saved as Strict Open XML, which Hydro XL cannot write into. "
            'In Excel, use Save As with the type "Excel Workbook (*.xlsx)".',
        )
    if root_tag != tag("workbook"):
        raise damaged("it is another kind of document")
    if any(package.related(origin, "signature") for origin in package.related(ROOT, "origin")):
        raise refusal(
            "",
            "The workbook is digitally signed, and any change would break the signature. "
            "Use a copy without the signature.",
        )
    if package.related(part, "revisionHeaders"):
        raise refusal(
            "",
            "The workbook is shared with tracked changes, whose history would no longer match. "
            "In Excel, choose Review > Unshare Workbook and save it.",
        )
    return part
