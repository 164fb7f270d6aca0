"""Cell formats. A format that the workbook already has is reused, so none piles up."""

import re
from collections.abc import Hashable
from copy import deepcopy

from lxml import etree

from hydro_xl.problems import refusal
from hydro_xl.sheets.closed.blank import BLANK_STYLES
from hydro_xl.sheets.closed.markup import (
    FONT,
    Element,
    add,
    child_in_order,
    legal_text,
    local_name,
    rgb,
    tag,
)
from hydro_xl.sheets.closed.package import Package
from hydro_xl.sheets.results.layout.model import Style

_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs")
_DATE_FORMAT = "yyyy-mm-dd hh:mm"
_FIRST_CUSTOM_FORMAT = 164
_MOST_CELL_FORMATS = 65_000
# Only the built-in formats that mean the same in every locale.
_BUILT_IN = {"General": 0, "0": 1, "0.00": 2, "#,##0": 3, "#,##0.00": 4, "0%": 9, "0.00%": 10}
_BUILT_IN |= {"0.00E+00": 11, "@": 49}
# Spreadsheet programs differ in which defaults they spell out when they save.
_DEFAULTS = {("horizontal", "general"), ("vertical", "bottom"), ("locked", "1"), ("val", "1")}
_ZERO_MATTERS = ("locked", "val", "theme", "indexed")


def _meaning(element: Element) -> Hashable:
    """What a style record says, whichever way it is spelt."""
    attributes = set()
    for name, spelt in element.attrib.items():
        value = {"true": "1", "false": "0"}.get(spelt, spelt)
        is_default = (name, value) in _DEFAULTS or (value == "0" and name not in _ZERO_MATTERS)
        if not is_default and not name.startswith("apply"):
            attributes.add((name, value))
    children = {(local_name(child), _meaning(child)) for child in element.iterchildren("{*}*")}
    said = {
        (name, meaning)
        for name, meaning in children
        if name not in ("family", "charset")
        and (name not in ("alignment", "protection") or meaning != (frozenset(), frozenset()))
    }
    return frozenset(attributes), frozenset(said)


def _format_meaning(code: str) -> str:
    return re.sub(r"\\([- ()])", r"\1", code)


class _Records:
    """One of the style sheet's lists, to which records are only ever appended."""

    def __init__(self, section: Element) -> None:
        self.section = section
        # Hancom Office wraps some records in mc:AlternateContent, and each counts as one.
        self.records = list(section.iterchildren("{*}*"))
        self._places: dict[Hashable, int] = {}
        for place, record in enumerate(self.records):
            self._places.setdefault(_meaning(record), place)

    def place_of(self, record: Element) -> int:
        """The place of a record just appended to the section, or of its elder twin."""
        place = self._places.setdefault(_meaning(record), len(self.records))
        if place < len(self.records):
            self.section.remove(record)
        else:
            self.records.append(record)
            self.section.set("count", str(len(self.records)))
        return place


class Styles:
    def __init__(self, package: Package, part: str) -> None:
        self._package, self._part = package, part
        self._root = package.xml(part)
        self._fonts, self._fills, self._borders, self._formats = (
            _Records(self._required(name)) for name in ("fonts", "fills", "borders", "cellXfs")
        )
        self._codes = {
            int(entry.get("numFmtId")): entry.get("formatCode", "")
            for entry in self._root.iterfind(f"{tag('numFmts')}/{tag('numFmt')}")
        }
        self._derived: dict[tuple[int, Style | None, str | None], int] = {}

    def derive(self, base: int, style: Style | None, number_format: str | None) -> int:
        """The cell format that is `base` with a new look, a new number format, or both."""
        if style is None and number_format is None:
            return base
        key = (base, style, number_format)
        if key not in self._derived:
            self._derived[key] = self._find_or_add(base, style, number_format)
        return self._derived[key]

    def for_date(self, base: int) -> int:
        """As in Excel, a date put into a General cell is shown as a date."""
        number = int(self._record(base).get("numFmtId", "0"))
        is_general = self._codes.get(number, "" if number else "General").lower() == "general"
        return self.derive(base, None, _DATE_FORMAT) if is_general else base

    def is_locked(self, place: int) -> bool:
        protection = self._record(place).find(tag("protection"))
        return protection is None or protection.get("locked", "1") not in ("0", "false")

    def _record(self, place: int) -> Element:
        records = self._formats.records
        *_, plainest = records[place if place < len(records) else 0].iter(tag("xf"))
        return plainest

    def _find_or_add(self, base: int, style: Style | None, number_format: str | None) -> int:
        known = len(self._formats.records)
        record = deepcopy(self._record(base))
        self._formats.section.append(record)
        if number_format is not None:
            record.set("numFmtId", str(self._number_format_id(legal_text(number_format))))
            record.set("applyNumberFormat", "1")
        if style is not None:
            self._dress(record, style)
        place = self._formats.place_of(record)
        if place >= known:
            self._package.mark_changed(self._part)
            if place >= _MOST_CELL_FORMATS:
                raise refusal(
                    "",
                    "The workbook has as many cell formats as Excel allows. "
                    "Clear unused formats and cell styles in Excel, and save it.",
                )
        return place

    def _dress(self, record: Element, style: Style) -> None:
        record.set("fontId", str(self._font(style)))
        record.set("fillId", str(self._fill(style.fill)))
        record.set("borderId", str(self._border(style.rule)))
        for aspect in ("Font", "Fill", "Border", "Alignment"):
            record.set(f"apply{aspect}", "1")
        for old in record.findall(tag("alignment")):
            record.remove(old)
        wanted = {"horizontal": style.align, "vertical": style.vertical}
        alignment: dict[str, str] = {name: value for name, value in wanted.items() if value}
        if style.wrap:
            alignment["wrapText"] = "1"
        if alignment:
            record.insert(0, add(record, "alignment", **alignment))

    def _font(self, style: Style) -> int:
        font = add(self._fonts.section, "font")
        if style.bold:
            add(font, "b")
        if style.italic:
            add(font, "i")
        add(font, "sz", val=str(style.size_pt))
        add(font, "color", rgb=f"FF{rgb(style.colour)}")
        add(font, "name", val=FONT)
        add(font, "family", val="2")
        return self._fonts.place_of(font)

    def _fill(self, colour: str | None) -> int:
        if colour is None:
            return 0
        fill = add(self._fills.section, "fill")
        pattern = add(fill, "patternFill", patternType="solid")
        add(pattern, "fgColor", rgb=f"FF{rgb(colour)}")
        add(pattern, "bgColor", indexed="64")
        return self._fills.place_of(fill)

    def _border(self, colour: str | None) -> int:
        border = add(self._borders.section, "border")
        for side in ("left", "right", "top", "bottom", "diagonal"):
            edge = add(border, side)
            if side == "bottom" and colour is not None:
                edge.set("style", "thin")
                add(edge, "color", rgb=f"FF{rgb(colour)}")
        return self._borders.place_of(border)

    def _number_format_id(self, code: str) -> int:
        code = code or "General"
        if code in _BUILT_IN and _BUILT_IN[code] not in self._codes:
            return _BUILT_IN[code]
        for number, known in self._codes.items():
            if _format_meaning(known) == _format_meaning(code):
                return number
        # Conditional formats number theirs from the same range.
        taken = [int(entry.get("numFmtId")) for entry in self._root.iter(tag("numFmt"))]
        number = max([_FIRST_CUSTOM_FORMAT - 1, *taken]) + 1
        section = child_in_order(self._root, "numFmts", ())
        add(section, "numFmt", numFmtId=str(number), formatCode=code)
        section.set("count", str(len(section.findall(tag("numFmt")))))
        self._codes[number] = code
        return number

    def _required(self, name: str) -> Element:
        """A list, padded with the defaults that Excel expects in its first places."""
        section = child_in_order(self._root, name, _ORDER[: _ORDER.index(name)])
        defaults = etree.fromstring(BLANK_STYLES).find(tag(name))
        for default in defaults[len(section) :]:
            default.attrib.pop("xfId", None)
            section.append(default)
            section.set("count", str(len(section)))
        return section
