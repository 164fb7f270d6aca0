"""Rebuilds every generated file from its source: `python -m templates.build`."""

import io
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from hydro_xl.sheets.inputs.books import blank_workbook, example_workbook
from hydro_xl.sheets.inputs.examples.catalogue import EXAMPLES
from hydro_xl.sheets.inputs.fields.reference import reference_page
from templates.addin import build_addin
from templates.ribbon_picture import draw_ribbon

ROOT = Path(__file__).resolve().parents[1]
BUILDERS: dict[str, Callable[[], bytes]] = {
    "hydro_xl/excel/hydro-xl.xlam": build_addin,
    "docs/images/excel-ribbon.svg": draw_ribbon,
    "docs/workbook.md": lambda: reference_page().encode(),
    "templates/one-turbine.xlsx": partial(blank_workbook, is_cascade=False),
    "templates/cascade.xlsx": partial(blank_workbook, is_cascade=True),
    **{f"workbooks/{name}.xlsx": partial(example_workbook, name) for name in EXAMPLES},
}


def parts_of(content: bytes) -> dict[str, bytes]:
    """What a package holds. Its compressed bytes differ from one zlib to the next."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return {"content": content}
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        return {name: package.read(name) for name in package.namelist()}


def main() -> None:
    for name, build in BUILDERS.items():
        path, content = ROOT / name, build()
        is_current = path.exists() and parts_of(path.read_bytes()) == parts_of(content)
        if not is_current:
            path.write_bytes(content)
        print("current" if is_current else "rebuilt", name)


if __name__ == "__main__":
    main()
