"""Finds the unit in a header or a title, in brackets or not."""

import re

from hydro_xl.reading.cells.text import fold, split_header, tidy
from hydro_xl.reading.cells.units import CURRENCY_CODES, UnitQuantity, is_unit

# Something per something: if it is no known unit, it must be refused and not overlooked.
_RATE = re.compile(
    r"[^\s(\[]*(?:/| per )(?:[kmgt]?wh?r?|[mg]j|therm|mmbtu|s|sec|min|h|hr|d|day|week|month)\b"
)
# Units that must be refused where they are the wrong kind, even without brackets.
_BARE_RATES = re.compile(r"\b(?:gpm|mgd|mld|[gt]?wh)$")
_BARE_MEASURES = re.compile(
    r"(?:%|\b(?:[hkm]?m3|mm|af|acre.f(?:ee)?t|[km]wh|psi|bar|kpa|hp|[km]va))$"
)
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_REMARK = re.compile(r"net|gross|turbine|overall|total|mean|average|forecast|day.?ahead")
_CODES = "|".join(sorted(CURRENCY_CODES)).lower()
_CURRENCY = re.compile(rf"[€£$¥円]|r\$|kr|zl|lei|euros?|{_CODES}")
# As in SpotPriceDKK, rce_pln and "Price €". Codes that are words too count only in capitals.
_CURRENCY_IN_NAME = re.compile(
    rf"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z])|(?<=(?i:price|preis))|(?<=(?i:pris|spot)))"
    rf"((?!(?:[Tt]ry|[Pp]en|[Gg]el|[Rr]on|[Cc]op|[Rr]ub)\b)(?i:euro|{_CODES}))(?![a-z])|(R?\$|[€£])"
)
_RUN_TOGETHER = re.compile(rf"({_CODES}|euro|ore|cents?|ct)(?:per)?([km]wh)")
_BETWEEN_JOINED_WORDS = re.compile("(?<=[A-Za-z][a-z])(?=[A-Z])")
_MULTIPLE = re.compile(r"(?:[x×] ?)?(?:10+|10\^?[36])|thousands?|millions?|mio\.?")
_LONGEST_UNIT_WORDS = 4  # as in "cubic feet per second"
_LONGEST_TITLE = 400  # letters; a longer text is prose, and slow to search


def label_and_unit(header: str, quantity: UnitQuantity) -> tuple[str, str | None]:
    """A header's label and unit; without brackets, as in `flow_cfs`, the label is all of it."""
    header = tidy(header)
    label, last = split_header(header)
    if last is None:
        return label, _bare_unit(header, quantity)
    notes = [
        (brackets[0], re.sub("^(?:in|en|em) ", "", note.strip()))
        for brackets in _BRACKETED.finditer(header)
        for note in brackets[0][1:-1].split(", ")
    ]
    known = [(brackets, note) for brackets, note in notes if is_unit(quantity, note)]
    outside = _bare_unit(_BRACKETED.sub(" ", header), quantity)
    if multiples := [note for _, note in notes if _MULTIPLE.fullmatch(fold(note))]:
        return label, " ".join([*multiples, known[0][1] if known else outside or ""]).strip()
    if known:
        # Two units make one unknown unit, which is refused.
        units = {fold(note): note for _, note in known}
        return tidy(header.replace(known[-1][0], " ")), " or ".join(units.values())
    if outside and is_unit(quantity, outside) and not _may_be_unit(last, quantity):
        return header, outside
    return (header, outside) if _REMARK.fullmatch(fold(last)) else (label, last)


def currencies_in(text: str) -> tuple[str, ...]:
    """The currencies that are part of a name or a title, as they are spelled there."""
    found = {
        match[0].upper(): match[0] for match in _CURRENCY_IN_NAME.finditer(text[:_LONGEST_TITLE])
    }
    return tuple(found.values())


def _may_be_unit(note: str, quantity: UnitQuantity) -> bool:
    return bool(unit_in_text(note, quantity) or _wrong_unit(note, quantity))


def _bare_unit(header: str, quantity: UnitQuantity) -> str | None:
    words = fold(_BETWEEN_JOINED_WORDS.sub(" ", header)).replace(",", " ").split()
    for count in range(min(_LONGEST_UNIT_WORDS, len(words)), 0, -1):
        if unit := _spelled_unit(words[-count:], quantity):
            before = words[-count - 1] if count < len(words) else ""
            return f"{before} {unit}" if _MULTIPLE.fullmatch(before) else unit
    inner = (word for word in words[1:] if len(word) > 1 and is_unit(quantity, word))
    if quantity == "price" and (joined := _RUN_TOGETHER.search("".join(words))):
        return f"{joined[1]}/{joined[2]}"
    return unit_in_text(header, quantity) or _wrong_unit(header, quantity) or next(inner, None)


def unit_in_text(text: str, quantity: UnitQuantity) -> str | None:
    """The unit in running text, such as "Elspot Prices in EUR/MWh"."""
    if quantity not in ("price", "flow"):
        return None
    folded = re.sub(" ?/ ?", "/", fold(text[:_LONGEST_TITLE].replace("GBp", "GBX")))
    if rate := _RATE.search(folded):
        return rate[0].strip(",:")
    if quantity == "flow":
        if re.search(r"\b00060\b(?!.* cd$)", folded):  # USGS's code for discharge.
            return "ft3/s"
        named = re.search(r"\b(?:k?cfs|cumecs?)\b|cubic (?:feet|met..s) per second", folded)
    else:
        named = re.search(r"\b(?:cents?|ct|ore|pence)\b", folded)
    return named[0] if named else None


def meant_per_mwh(unit_text: str) -> str | None:
    """The price unit that markets mean when they write "€/MW", or the currency alone."""
    spelled = fold(unit_text).replace(" ", "").removesuffix("/mw")
    return f"{spelled}/MWh" if _CURRENCY.fullmatch(spelled) else None


def _spelled_unit(words: list[str], quantity: UnitQuantity) -> str | None:
    spellings = [" ".join(words)]
    if len(words) > 1:  # Names made for programs write m3_s and eur_mwh.
        spellings.append(f"{' '.join(words[:-1])}/{words[-1]}")
    elif words[0] in ("mwh", "kwh"):
        spellings.append(f"/{words[0]}")
    return next((text for text in spellings if is_unit(quantity, text)), None)


def _wrong_unit(header: str, quantity: UnitQuantity) -> str | None:
    bare = _BARE_RATES.search(fold(header))
    if quantity != "price":  # "Price incl. 25%" names no unit.
        bare = bare or _BARE_MEASURES.search(fold(header))
    return bare[0] if bare else None
