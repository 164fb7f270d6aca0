"""A closed file as a job's input, and the workbook that the job's findings go into.

The code for workbooks is loaded only when there is one, so that a JSON case starts sooner.
"""

from dataclasses import dataclass
from pathlib import Path

from hydro_xl.jobs.common.findings import Findings, deliver
from hydro_xl.problems import refusal
from hydro_xl.reading.cells.files import is_workbook, open_sheets, read_text
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.river.case.json_form import case_to_json, parse_json
from hydro_xl.river.case.records import Case
from hydro_xl.river.case.validation import build_case
from hydro_xl.saving import save_atomically, watch


@dataclass(frozen=True)
class Book:
    """A workbook in memory. Changing it gives another, and touches no file of the user's."""

    content: bytes
    sheets: Sheets
    suffix: str = ".xlsx"

    @classmethod
    def open(cls, path: Path) -> "Book":
        watch(path)
        sheets = open_sheets(path)
        return cls(
            path.read_bytes(), sheets, ".xlsm" if path.suffix.lower() == ".xlsm" else ".xlsx"
        )

    @classmethod
    def of(cls, content: bytes, suffix: str = ".xlsx") -> "Book":
        from hydro_xl.reading.cells.xlsx_sheets import WorkbookFile

        return cls(content, WorkbookFile(Path(f"workbook{suffix}"), content), suffix)

    @classmethod
    def holding(cls, case: Case) -> "Book":
        from hydro_xl.sheets.inputs.books import workbook_of

        return cls.of(workbook_of(case))

    def with_findings(self, findings: Findings) -> bytes:
        from hydro_xl.sheets.closed.writer import apply_changes

        return apply_changes(self.content, deliver(self.sheets, findings).changes)

    def changed(self, findings: Findings) -> "Book":
        return Book.of(self.with_findings(findings), self.suffix)


@dataclass(frozen=True)
class Source:
    """A case, and the workbook that it was read from, unless that was a JSON file."""

    case: Case
    book: Book | None

    def with_findings(self, findings: Findings) -> bytes:
        return (self.book or Book.holding(self.case)).with_findings(findings)


def read_json_case(path: Path) -> Case:
    watch(path)
    return build_case(*parse_json(read_text(path), path.name))


def load_source(path: Path, with_plan: bool = False) -> Source:
    if not is_workbook(path):
        return Source(read_json_case(path), None)
    from hydro_xl.sheets.inputs.read.reader import read_workbook

    book = Book.open(path)
    return Source(read_workbook(book.sheets, with_plan), book)


def save_case(case: Case, path: Path) -> None:
    if path.suffix.lower() == ".json":
        save_atomically(path, case_to_json(case).encode())
    elif path.suffix.lower() == ".xlsx":
        save_atomically(path, Book.holding(case).content)
    else:
        raise refusal(
            str(path), "a case is saved as .xlsx or .json. End the name with one of them."
        )


def results_path(path: Path, tag: str = "results", folder: Path | None = None) -> Path:
    suffix = ".xlsm" if path.suffix.lower() == ".xlsm" else ".xlsx"
    return (folder or path.parent) / f"{path.stem}-{tag}{suffix}"
