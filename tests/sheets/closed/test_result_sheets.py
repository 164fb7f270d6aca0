"""Result sheets added to, or replaced in, workbooks of many kinds."""

import io
import re

import pytest
from lxml import etree

from hydro_xl.problems import InputError
from hydro_xl.sheets.closed.markup import MAIN
from hydro_xl.sheets.closed.writer import apply_changes, new_workbook
from hydro_xl.sheets.results.layout.model import (
    Area,
    Axis,
    CellBlock,
    Changes,
    Chart,
    ChartSeries,
    Sheet,
)
from tests.sheets.closed.samples import (
    PIXEL,
    built,
    edited,
    elements,
    loaded,
    loose_ends,
    parts,
    patched,
    report,
    schema_errors,
    user_workbook,
    zipped,
)

WORKBOOK, SHEET = "xl/workbook.xml", "xl/worksheets/sheet1.xml"

pytestmark = pytest.mark.filterwarnings("ignore:.*extension is not supported")


def add_chart_sheet(book, name):
    chart = book.add_chart({"type": "line"})
    chart.add_series({"values": "=Mine!$A$1:$A$3"})
    (sheet := book.add_chartsheet(name)).set_chart(chart)
    return sheet


def selected_parts(content):
    return [name for name, part in parts(content).items() if b'tabSelected="1"' in part]


def test_every_kind_of_chart_and_sheet_element_is_in_the_schemas_order(tmp_path):
    written = new_workbook(report())
    assert (schema_errors(written, tmp_path), loose_ends(written)) == ([], set())


def test_names_stay_with_their_sheets_and_only_the_shown_sheet_is_selected():
    def fill(book):
        book.add_worksheet("Mine").print_area("A1:B2")
        add_chart_sheet(book, "Graph").activate()
        (summary := book.add_worksheet("Summary")).print_area("A1:C3")
        summary.autofilter("A1:C3")
        summary.hide()
        book.add_worksheet("Secret").very_hidden()
        book.define_name("Summary!Own", "=Summary!$B$3")
        book.define_name("Secret!Own", "=Secret!$A$1")

    written = apply_changes(built(fill), report())
    names = elements(written, WORKBOOK, "definedName")
    assert {(n.get("name"), n.get("localSheetId"), n.text) for n in names} == {
        ("_xlnm.Print_Area", "0", "Mine!$A$1:$B$2"),
        ("Own", "2", "Summary!$B$3"),
        ("Own", "3", "Secret!$A$1"),
        ("_xlnm.Print_Titles", "4", "'Schedule'!$1:$1"),
    }
    assert [(s.get("name"), s.get("state")) for s in elements(written, WORKBOOK, "sheet")] == [
        ("Mine", None),
        ("Graph", None),
        ("Summary", None),
        ("Secret", "veryHidden"),
        ("Schedule", None),
    ]
    assert elements(written, WORKBOOK, "workbookView")[0].get("activeTab") == "2"
    assert selected_parts(written) == ["xl/worksheets/sheet2.xml"]


def test_a_result_sheet_that_the_user_hid_stays_hidden():
    def fill(book):
        book.add_worksheet("Mine")
        book.add_worksheet("Schedule").hide()

    assert loaded(apply_changes(built(fill), report()))["Schedule"].sheet_state == "hidden"


def test_time_labels_have_no_angle_of_ours_which_libreoffice_would_draw_a_step_late():
    written = new_workbook(report())
    charts = [part for part in parts(written) if re.search(r"charts/chart\d+\.xml$", part)]
    axes = [axis for part in charts for axis in elements(written, part, "catAx")]
    assert {axis.find("{*}txPr/{*}bodyPr").get("rot") for axis in axes} == {"-60000000"}


def test_a_chart_sheet_is_never_replaced():
    def fill(book):
        book.add_worksheet("Mine")
        add_chart_sheet(book, "summary")

    with pytest.raises(InputError, match="A chart sheet has the name"):
        apply_changes(built(fill), report())


def test_what_the_user_put_on_a_result_sheet_is_kept_but_for_its_cells(tmp_path):
    def fill(book):
        mine, summary = book.add_worksheet("Mine"), book.add_worksheet("Summary")
        for sheet in (mine, summary):
            sheet.insert_image("D10", "logo.png", {"image_data": io.BytesIO(PIXEL)})
        summary.write_comment("A1", "Checked")
        summary.insert_textbox("D2", "Call first")
        chart = book.add_chart({"type": "pie"})
        chart.add_series({"values": "=Mine!$A$1:$A$3"})
        summary.insert_chart("H2", chart)
        summary.add_table("A2:B4", {"name": "Figures"})
        mine.write_formula("A1", "=SUM(Figures[Column2])", None, 3)

    written = apply_changes(built(fill), report())
    for _ in range(2):
        whole = b"".join(parts(written).values())
        assert all(own in whole for own in (b"Call first", b"pieChart"))
        assert b"Figures" not in whole
        summary = loaded(written)["Summary"]
        assert summary["A1"].comment.text == "Checked"
        assert len(summary._charts) == 1 + len(report().sheets[0].charts) > 1
        written = apply_changes(written, report())
    assert parts(written)["xl/media/image1.png"] == PIXEL
    assert loaded(written)["Mine"]["A1"].value == "=SUM('Summary'!$B$3:$B$4)"
    assert (schema_errors(written, tmp_path), loose_ends(written)) == ([], set())


def test_the_first_releases_charts_are_replaced_and_a_users_copy_of_ours_is_not():
    drawing, written = "xl/drawings/drawing1.xml", new_workbook(report())
    count = len(loaded(written)["Summary"]._charts)
    older = patched(written, drawing, 'name="Hydro XL ', 'name="Chart ')
    assert len(loaded(apply_changes(older, report(1.0)))["Summary"]._charts) == count
    anchor = re.search("<xdr:twoCell.*?</xdr:twoCellAnchor>", parts(written)[drawing].decode())[0]
    copied = patched(written, drawing, "</xdr:wsDr>", f"{anchor}</xdr:wsDr>")
    for _ in range(2):
        copied = apply_changes(copied, report())
        assert len(loaded(copied)["Summary"]._charts) == count + 1


def test_a_protected_sheet_changes_only_in_its_unlocked_cells():
    def fill(book):
        for name in ("Summary", "Prices"):
            (sheet := book.add_worksheet(name)).protect()
        sheet.write("A1", 1, book.add_format({"locked": False}))

    with pytest.raises(InputError, match="Summary: This sheet is protected"):
        apply_changes(built(fill), report())
    with pytest.raises(InputError, match="Prices!A2: This sheet is protected"):
        edited(built(fill), "Prices", 0, 0, [[5.0], [6.0]])
    prices = loaded(edited(built(fill), "Prices", 0, 0, [[5.0]]))["Prices"]
    assert (prices["A1"].value, prices.protection.sheet) == (5, True)


def test_a_protected_workbook_gets_no_new_tab_but_its_sheets_are_refilled():
    def with_protection(content, flag="lockStructure"):
        element = f'<workbookProtection {flag}="1"/>'
        return patched(content, WORKBOOK, "<bookViews>", f"{element}<bookViews>")

    def summary(profit):
        return Changes([Sheet("Summary", [CellBlock(0, 0, [[profit]])])], show="Summary")

    plain = built(lambda book: book.add_worksheet("Prices"))
    written = apply_changes(with_protection(plain, "lockWindows"), summary(1.0))
    locked = patched(written, WORKBOOK, "lockWindows", "lockStructure")
    hidden = patched(locked, WORKBOOK, 'name="Summary"', 'name="Summary" state="hidden"')
    for content in (with_protection(plain), hidden):
        with pytest.raises(InputError, match=r"Summary: .* turn off Protect Workbook"):
            apply_changes(content, summary(2.0))
    refilled = loaded(apply_changes(locked, summary(2.0)))
    assert (refilled["Summary"]["A1"].value, refilled.security.lockStructure) == (2, True)


def test_formulas_that_reach_the_results_in_any_way_are_recalculated():
    written = apply_changes(user_workbook(), report())
    assert [c.value for c in loaded(written, data_only=True)["Links"]["A"]] == [None] * 3 + [120]
    assert elements(written, WORKBOOK, "calcPr")[0].get("fullCalcOnLoad") == "1"


def test_macros_keep_their_type_and_their_name_for_a_result_sheet():
    def fill(book):
        book.add_worksheet("Summary").set_vba_name("Results")
        book.add_vba_project(io.BytesIO(b"macros"), is_stream=True)

    written = apply_changes(built(fill), report())
    assert elements(written, SHEET, "sheetPr")[0].get("codeName") == "Results"
    assert b"sheet.macroEnabled.main+xml" in parts(written)["[Content_Types].xml"]


def test_prefixed_parts_keep_the_declarations_that_ignorable_names():
    def prefixed(part):
        text = re.sub(r"<(/?)(\w+[\s/>])", r"<\1x:\2", part.decode())
        text = re.sub(r' (xmlns:mc|mc:Ignorable)="[^"]*"', "", text)
        extras = (
            'xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" '
            'xmlns:xr2="http://schemas.microsoft.com/office/spreadsheetml/2015/revision2" '
            'mc:Ignorable="xr2"'
        )
        return text.replace(f'xmlns="{MAIN}"', f'xmlns:x="{MAIN}" {extras}').encode()

    before = parts(user_workbook())
    names = [WORKBOOK, SHEET, "xl/styles.xml", "xl/worksheets/sheet2.xml"]
    content = zipped(before | {name: prefixed(before[name]) for name in names})
    written = edited(apply_changes(content, report()), "Prices", 3, 1, [[60.0], [70.0]])
    for name in names:
        root = etree.fromstring(parts(written)[name])
        assert ("xr2" in root.nsmap, root.prefix) == (True, "x")
        assert all(element.tag.startswith("{") for element in root.iter())
    book = loaded(written, data_only=True)
    assert (book["Prices"]["B5"].value, book["My notes"]["A1"].value) == (70, None)
    assert book["Summary"]["A1"].font.sz == 16


def test_strict_open_xml_is_refused():
    strict = "http://purl.oclc.org/ooxml/spreadsheetml/main"
    with pytest.raises(InputError, match="Strict Open XML"):
        apply_changes(patched(user_workbook(), WORKBOOK, MAIN, strict), report())


def test_results_and_their_charts_follow_the_1904_epoch():
    written = apply_changes(built(lambda book: book.add_worksheet(), date_1904=True), report())
    assert elements(written, "xl/worksheets/sheet3.xml", "v")[0].text == "43890"
    assert elements(written, "xl/charts/chart1.xml", "date1904")[0].get("val") == "1"


def test_nothing_piles_up_when_openpyxl_saves_between_runs():
    content, sizes = user_workbook(), []
    for _ in range(3):
        content = apply_changes(content, report())
        records = [len(elements(content, "xl/styles.xml", n)) for n in ("xf", "font", "numFmt")]
        sizes.append(
            (records, len(parts(content)), len(elements(content, WORKBOOK, "definedName")))
        )
        assert loose_ends(content) == set()
        loaded(content).save(saved := io.BytesIO())
        content = saved.getvalue()
    assert sizes[1] == sizes[2]


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("=SUM(A1)", "=SUM(A1)"),
        (" <\"Å\" & 'B'> ", " <\"Å\" & 'B'> "),
        ("a_x000D_b", "a_x005F_x000D_b"),
        ("a\x07b\r\nc", "a\ufffdb\nc"),
    ],
)
def test_any_name_is_stored_as_text(name, stored):
    source, line = Area("It's", 0, 0, 2, 2), [ChartSeries("line", "000000")]
    chart = Chart(name, source, line, Axis(name), Axis(name), 3, 0, 99, 99)
    changes = Changes(
        [Sheet("It's", [CellBlock(0, 0, [[name, name], [name, 1.0]])], charts=[chart])]
    )
    blank = built(lambda book: book.add_worksheet("Mine"))
    for content, part in (
        (new_workbook(changes), "xl/sharedStrings.xml"),
        (apply_changes(blank, changes), "xl/worksheets/sheet2.xml"),
        (edited(blank, "Mine", 0, 0, [[name]]), SHEET),
    ):
        text = elements(content, part, "t")[0]
        assert (text.text, elements(content, part, "f")) == (stored, [])
        assert name == name.strip() or text.values() == ["preserve"]
    drawn = new_workbook(changes)
    assert elements(drawn, "xl/charts/chart1.xml", "f")[0].text == "'It''s'!$B$1"
    assert elements(drawn, "xl/charts/chart1.xml", "v")[0].text == stored
