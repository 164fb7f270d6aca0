"""What the headers of a hill chart stand for."""

import re
from dataclasses import dataclass
from typing import Literal

from hydro_xl.reading.cells.header_units import label_and_unit
from hydro_xl.reading.cells.text import fold, split_header
from hydro_xl.reading.cells.units import UnitQuantity, is_unit

Role = Literal[
    "n11", "q11", "blade", "generator", "efficiency", "power", "volume", "head", "flow",
    "flow_share", "power_share",
]  # fmt: skip
# Where power or efficiency is measured: behind the generator, or at the turbine's shaft.
PowerSide = Literal["generator", "shaft"]

QUANTITIES: dict[Role, UnitQuantity] = {
    "q11": "flow",
    "efficiency": "fraction",
    "generator": "fraction",
    "power": "power",
    "volume": "volume",
    "head": "length",
    "flow": "flow",
}
# In order of precedence, so that "volume flow" is a flow and "unit flow Q11" is not.
_WORDS: dict[Role, str] = {
    "n11": r"\bn ?11\b|unit speed",
    "q11": r"\bq ?11\b",
    "blade": r"blade|runner angle|laufrad",
    "generator": r"^(?:generator|gen\.?|alternator) eff|^generatorwirkungsgrad",
    "efficiency": r"\beff(?!e)|\beta\b|η|rendim|rendement|wirkungsgrad|virkningsgrad",
    "power": r"power|output|potencia|potenza|puissance|leistung|^p$|^p ?/ ?p",
    "flow": r"flow|discharge|caudal|vazao|debit|durchfluss|portata|^q$|^q ?/ ?q|vannforing",
    "volume": r"volume|storage|^v$",
    "head": r"\bhead\b|nethead|fallhohe|fallhoyde|salto|queda|chute|^hn?$|^h net$",
}
_NOT_A_SAMPLE = re.compile(
    r"loss|\bp ?11\b|reactive|factor|hydraulic power|water power|head ?water"
)
_SHARE = re.compile(
    r"%|per ?cent|share|relative|fraction|\bp\.?u\b|\b[qp] ?/ ?[qp]|of (?:rated|max)"
)
_SHARES: dict[Role | None, Role] = {"flow": "flow_share", "power": "power_share"}
_GROSS = re.compile(r"gross|\bbrut|\blord[oa]")
_SIDES: dict[PowerSide, str] = {
    "generator": r"generator|electric|overall|total|terminal",
    "shaft": r"mech|shaft|turbine|hydraulic",
}


@dataclass(frozen=True)
class Heading:
    role: Role
    text: str
    unit: str | None
    side: PowerSide | None
    place: str

    @property
    def is_gross_head(self) -> bool:
        return self.role == "head" and bool(_GROSS.search(fold(self.text)))


def read_heading(text: str, place: str) -> Heading | None:
    """The heading's meaning by its words, else by its unit; None if it is of no use to a fit."""
    label, bracketed = split_header(text)
    words = fold(text if bracketed and re.fullmatch("[nq] ?11", fold(bracketed)) else label)
    role = next((role for role, pattern in _WORDS.items() if re.search(pattern, words)), None)
    if role is None and bracketed:
        by_unit: tuple[Role, ...] = ("flow", "power", "volume")
        role = next((role for role in by_unit if is_unit(QUANTITIES[role], bracketed)), None)
    if role is None and re.search(r"\bload\b", words):
        role = "power" if _SHARE.search(fold(text)) else None
    if role is None or _NOT_A_SAMPLE.search(words):
        return None
    unit = label_and_unit(text, QUANTITIES[role])[1] if role in QUANTITIES else None
    is_measure = unit is not None and is_unit(QUANTITIES[role], unit)
    if role in _SHARES and not is_measure and _SHARE.search(fold(text)):
        role, unit = _SHARES[role], None
    side = next((side for side, pattern in _SIDES.items() if re.search(pattern, fold(text))), None)
    return Heading(role, text, unit, side, place)
