"""Workbooks for tests, edited as a user would, and the command line."""

import functools
import io
import json
import subprocess
import sys
from unittest import mock

import openpyxl
import pytest

from hydro_xl.cli.main import main
from hydro_xl.jobs.common.sources import Book
from hydro_xl.problems import InputError
from hydro_xl.sheets.inputs.books import example_workbook, workbook_of
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.rivers import case_of

example = functools.cache(example_workbook)


def opened(content=None):
    return openpyxl.load_workbook(io.BytesIO(content or example("paper-day")))


def opened_case(document):
    return opened(workbook_of(case_of(document)))


def as_book(workbook):
    workbook.save(saved := io.BytesIO())
    return Book.of(saved.getvalue())


def read(workbook, with_plan=False):
    return read_workbook(as_book(workbook).sheets, with_plan)


def problems_of(workbook):
    with pytest.raises(InputError) as caught:
        read(workbook)
    return {problem.where: problem.message for problem in caught.value.problems}


def find(sheet, text):
    return next(
        c for row in sheet.iter_rows(min_row=3) for c in row if str(c.value).startswith(text)
    )


def beside(sheet, label):
    return find(sheet, label).offset(0, 1)


def under(sheet, header, row=1):
    return find(sheet, header).offset(row, 0)


def column(sheet, header):
    top = find(sheet, header)
    values = [cell.value for (cell,) in sheet.iter_rows(top.row + 1, None, top.column, top.column)]
    while values and values[-1] is None:
        values.pop()
    return values


def place(cell):
    title = cell.parent.title
    return f"{title if title.isalpha() else repr(title)}!{cell.coordinate}"


def command(*arguments):
    """Runs `hydro-xl` in this process, and returns its exit status."""
    with (
        mock.patch.object(sys, "argv", ["hydro-xl", *map(str, arguments)]),
        pytest.raises(SystemExit) as end,
    ):
        main()
    return end.value.code


def process(*arguments, **options):
    line = [sys.executable, "-m", "hydro_xl", *map(str, arguments)]
    return subprocess.Popen(
        line, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options
    )


def write_json(path, document):
    path.write_text(json.dumps(document, indent=1), encoding="utf-8")
    return path


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))
