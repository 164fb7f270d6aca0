"""Users' workbooks, a report to write into them, and ways to look inside the outcome."""

import base64
import io
import math
import posixpath
import zipfile
from datetime import datetime, timedelta

import openpyxl
import xlsxwriter
from lxml import etree
from openxml_audit import OpenXmlValidator

from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.results.layout.model import (
    Area,
    Axis,
    CellBlock,
    Changes,
    Chart,
    ChartSeries,
    Edit,
    Link,
    Sheet,
    Style,
)

HEADER = Style(bold=True, colour="FFFFFF", fill="1F4E79", align="center", wrap=True)
BODY = Style(rule="E7E7E7")
MACROS = b"a stand-in for a VBA project"
PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg=="
)


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        return {name: package.read(name) for name in package.namelist()}


def zipped(named_parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as package:
        for name, part in named_parts.items():
            package.writestr(name, part)
    return saved.getvalue()


def patched(content, part, old, new):
    """For what Excel writes and XlsxWriter cannot."""
    every = parts(content)
    assert old.encode() in every[part]
    return zipped(every | {part: every[part].replace(old.encode(), new.encode())})


def elements(content, part, name):
    return list(etree.fromstring(parts(content)[part]).iter(f"{{*}}{name}"))


def loaded(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)


def edited(content, sheet, top, left, rows):
    return apply_changes(content, Changes(edits=[Edit(sheet, CellBlock(top, left, rows))]))


def schema_errors(content, folder):
    (folder / "audit.xlsx").write_bytes(content)
    found = OpenXmlValidator().validate(folder / "audit.xlsx").errors
    return [str(error) for error in found if "inline-string" not in str(error)]  # valid, if unusual


def loose_ends(content):
    """Parts that are linked or typed but missing, and parts that nothing links to."""
    names = set(parts(content))
    listings = {name for name in names if name.endswith(".rels")}
    linked = {
        posixpath.normpath(posixpath.join(f"/{listing}/../..", link.get("Target")))[1:]
        for listing in listings
        for link in elements(content, listing, "Relationship")
        if link.get("TargetMode") != "External"
    }
    typed = {o.get("PartName")[1:] for o in elements(content, "[Content_Types].xml", "Override")}
    return (linked ^ (names - listings - {"[Content_Types].xml"})) | (typed - names)


def built(fill, **options):
    """The workbook that `fill` makes with XlsxWriter, as if Excel had calculated and saved it."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, **options}) as book:
        book.set_properties({"created": datetime(2024, 1, 1)})
        fill(book)
    return patched(buffer.getvalue(), "xl/workbook.xml", '"124519" fullCalcOnLoad="1"', '"191029"')


def user_workbook(macros=False):
    def fill(book):
        prices = book.add_worksheet("Prices")
        marked = book.add_format({"bg_color": "#FFF2CC", "num_format": "0.000", "locked": False})
        columns = [{"header": "Hour"}, {"header": "Price"}]
        prices.add_table("A1:B4", {"name": "Market", "columns": columns})
        prices.write_column("A2", [1, 2, 3])
        prices.write_column("B2", [30, 40, 50], marked)
        prices.data_validation("B2:B4", {"validate": "decimal", "criteria": ">", "value": -500})
        prices.conditional_format("B2:B4", {"type": "data_bar", "data_bar_2010": True})

        notes = book.add_worksheet("My notes")
        notes.write_formula("A1", "=SUM(Prices!B2:B4)", None, 120)
        notes.write_formula("A2", "=A1*2", None, 240)
        notes.write_formula("A3", "=Prices!A2-1", None, 0)
        notes.write_comment("A1", "Checked on Monday")
        notes.insert_textbox("D2", "Call the dispatcher first")
        notes.insert_image("D10", "logo.png", {"image_data": io.BytesIO(PIXEL)})
        notes.add_sparkline("B1", {"range": "Prices!B2:B4"})
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Prices!$B$2:$B$4"})
        notes.insert_chart("H2", chart)
        notes.repeat_rows(0)

        links = book.add_worksheet("Links")
        links.write_formula("A1", "=Summary!B3", None, 1)
        links.write_formula("A2", "=Profit+1", None, 2)
        links.write_formula("A3", '=A1&" EUR"', None, "1 EUR")
        links.write_formula("A4", "='My notes'!A1", None, 120)
        book.define_name("Profit", "=Summary!$B$3")
        book.define_name("Links!Local", "=Links!$A$1")
        if macros:
            book.add_vba_project(io.BytesIO(MACROS), is_stream=True)

    return built(fill)


def report(profit=23858.69, show="Summary"):
    rows, steps = [], 24
    for step in range(steps):
        start = datetime(2024, 3, 1) + timedelta(hours=step)
        price = 30 + 40 * math.sin(step / 3.5)
        power = None if step == 5 else max(price, -5) / 3
        rows.append([start, f"{start:%H:%M}", power, price])
    schedule = Sheet(
        "Schedule",
        [
            CellBlock(0, 0, [["Start", "Time", "Power (MW)", "Price (€/MWh)"]], HEADER),
            CellBlock(1, 0, rows, BODY, ["yyyy-mm-dd hh:mm", None, "0.0", "#,##0.00"]),
            CellBlock(0, 5, [["Flow", "Samples", "Fit"]], HEADER),
            CellBlock(1, 5, [[q, q**0.8 + q % 3 - 1, q**0.8] for q in range(10, 30)], BODY),
        ],
        column_widths=[17, 8, 12, 14],
        frozen_rows=1,
        frozen_columns=1,
    )
    hours, samples = Area("Schedule", 0, 1, steps + 1, 3), Area("Schedule", 0, 5, 21, 3)
    power, time = Axis("MW", "0"), Axis("Time")
    mixed = [ChartSeries("column", "2E75B6"), ChartSeries("line", "ED7D31", secondary_axis=True)]
    stacked = [ChartSeries("stacked column", "2E75B6"), ChartSeries("stacked column", "9DC3E6")]
    fit = [ChartSeries("points", "2E75B6"), ChartSeries("curve", "ED7D31")]
    line = [ChartSeries("line", "2E75B6")]
    charts = [
        Chart("Power and price", hours, mixed, time, power, 5, 0, 380, 220, Axis("€/MWh"), 4),
        Chart("Stacked", hours, stacked, time, power, 5, 6, 380, 220, label_every=3),
        Chart("Fit", samples, fit, Axis("m³/s", "0", 5, 35), power, 21, 0, 380, 220),
        Chart("Power", hours, line, time, power, 21, 6, 380, 220, label_every=6, legend=False),
    ]
    summary = Sheet(
        "Summary",
        [
            CellBlock(0, 0, [["Best schedule"]], Style(16, bold=True), merge_across=4),
            CellBlock(2, 0, [["Profit", profit], ["Table", "Schedule"]], BODY, [None, '#,##0 "€"']),
        ],
        column_widths=[20, 14],
        row_heights_pt={0: 26},
        charts=charts,
        links=[Link(3, 1, "'Schedule'!A1")],
        page_breaks_before_rows=[21],
        tab_colour="1F4E79",
    )
    return Changes([summary, schedule], show=show)
