"""The page behind the Help button, made from the installed package and needing no network."""

import tempfile
import webbrowser
from collections.abc import Iterable
from html import escape
from pathlib import Path

from hydro_xl._version import __version__
from hydro_xl.excel.functions import ARGUMENT_HELP, FUNCTIONS
from hydro_xl.excel.ribbon import ribbon
from hydro_xl.sheets.inputs.fields.start_here import start_here

_STYLE = (
    "body{font:16px/1.45 Calibri,sans-serif;max-width:56em;margin:2em auto;padding:0 1em}"
    "h1,h2{color:#1F3864}table{border-collapse:collapse;width:100%}"
    "th,td{text-align:left;vertical-align:top;padding:.4em .8em .4em 0;border-top:1px solid #ddd}"
)
_TROUBLES = (
    ("A list of problems", "Each line on the Problems sheet links to its cell. Mend, click again."),
    (
        "OUT OF DATE in red",
        "That sheet is not from the present inputs. Do not run the plant on it.",
    ),
    ("It takes too long", "On Windows, hold Esc to keep the best so far. Or lower the time limit."),
    (
        "A button changed the inputs",
        "Click Undo last change. Excel's own Undo cannot take back a button.",
    ),
    (
        "Something in Excel looks wrong",
        "Choose Test Hydro XL in Excel in the Start menu, or run hydro-xl doctor --excel, and "
        "send us its report.",
    ),
    (
        "A button will not start",
        "Choose Check Hydro XL in the Start menu, or run hydro-xl doctor. If company policy "
        "blocks it, save the workbook and drop its file on the desktop shortcut.",
    ),
)


def help_html() -> str:
    buttons = [
        (c.attrib["label"], c.attrib["supertip"]) for c in ribbon().iterfind(".//*[@supertip]")
    ]
    functions = [
        (f"{n}({', '.join(function.arguments)})", function.help)
        for n, function in FUNCTIONS.items()
    ]
    return "".join(
        [
            '<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>Hydro XL help</title>',
            f"<style>{_STYLE}</style><h1>Hydro XL {__version__}</h1>",
            "<p>To try it, click <b>Open example</b>, then <b>Optimize</b>. For your own plant, "
            "click <b>New workbook</b>.</p>",
            _section("Filling in a workbook", ((f"{n} {h}", t) for n, h, t in start_here(False))),
            _section("The buttons", buttons),
            _section("If something goes wrong", _TROUBLES),
            _section("Worksheet functions (Windows only)", functions),
            _section("Their arguments", ARGUMENT_HELP.items()),
            "</html>",
        ]
    )


def _section(title: str, rows: Iterable[tuple[str, str]]) -> str:
    lines = (f"<tr><th>{escape(head)}</th><td>{escape(text)}</td></tr>" for head, text in rows)
    return f"<h2>{title}</h2><table>{''.join(lines)}</table>"


def show_help() -> None:
    page = Path(tempfile.gettempdir(), "hydro-xl-help.html")
    page.write_text(help_html(), encoding="utf-8")
    if not webbrowser.open(page.as_uri()):
        raise OSError(f"no browser would open {page}")
