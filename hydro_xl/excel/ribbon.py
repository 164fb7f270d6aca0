"""The ribbon as the add-in has it, and what its ids stand for."""

import zipfile
from functools import cache
from xml.etree import ElementTree

from hydro_xl.excel.installation import ADDIN, RIBBON_PART

NEW_WORKBOOKS = {"new_one_turbine": ("One turbine", False), "new_cascade": ("Cascade", True)}
EXAMPLE_PREFIX = "example_"
UNDO = "undo"
# When one of these fails, the results on show are in doubt. Any other leaves them as they were.
JUDGING_THE_INPUTS = ("optimize", "check", "fit", "compare", "check_plan")
# Not a button: the self-test has the add-in start Python, which says this in the status bar.
GREET, GREETING = "greet", "Hydro XL: Python has reached Excel"


@cache
def ribbon() -> ElementTree.Element:
    with zipfile.ZipFile(ADDIN) as addin:
        return ElementTree.fromstring(addin.read(RIBBON_PART))


def label_of(button: str) -> str:
    labels = (element.attrib["label"] for element in ribbon().iter() if element.get("id") == button)
    return next(labels, button)
