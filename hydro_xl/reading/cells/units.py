"""Units as headers spell them, and their factors to per MWh, MW, m³/s, hm³, m and fractions."""

import re
import unicodedata
from typing import Literal

from hydro_xl.reading.cells.text import fold, shown

UnitQuantity = Literal["price", "power", "production", "flow", "volume", "length", "fraction"]

_FOOT_M = 0.3048
_CUBIC_FOOT_M3 = _FOOT_M**3
_ACRE_FOOT_M3 = 43_560 * _CUBIC_FOOT_M3


def _table(*entries: tuple[float, str]) -> dict[str, float]:
    return {name: factor for factor, names in entries for name in names.split()}


_FACTORS: dict[UnitQuantity, dict[str, float]] = {
    "power": _table(
        (1e-6, "w watt watts"),
        (1e-3, "kw kilowatt kilowatts"),
        (1.0, "mw megawatt megawatts"),
        (1e3, "gw gigawatt gigawatts"),
    ),
    # To MW, or to MWh a period.
    "production": _table((1e-6, "w wh"), (1e-3, "kw kwh"), (1.0, "mw mwh"), (1e3, "gw gwh")),
    "flow": _table(
        (
            1.0,
            "m3/s m3/sec m3/seg m3s m3s-1 m3/sek м3/с cms cumec cumecs "
            "cubicmetres/second cubicmeters/second",
        ),
        (
            1e-3,
            "l/s l/sec l/sek л/с ls ls-1 lps dm3/s litres/second liters/second litres/s liters/s",
        ),
        (_CUBIC_FOOT_M3, "ft3/s ft3/sec ft3s ft3s-1 cfs cusec cusecs cuft/s cubicfeet/second"),
        (1e3 * _CUBIC_FOOT_M3, "kcfs 1000cfs"),
        (1 / 3600, "m3/h m3/hr m3/hour m3h"),
        (1 / 86_400, "m3/d m3/day"),
        (1e6 / 86_400, "hm3/d hm3/day mm3/d mm3/day"),
    ),
    "volume": _table(
        # Mm³ is the trade's "million cubic metres"; no reservoir is measured in millimetres.
        (1.0, "hm3 mm3 mcm millionm3 millm3 miom3 106m3 1e6m3 gl"),
        (1e-6, "m3 cubicmetres cubicmeters"),
        (1e-3, "dam3 1000m3 103m3 thousandm3"),
        (1e3, "km3"),
        (_ACRE_FOOT_M3 / 1e6, "acre-feet acre-foot acre-ft acrefeet acrefoot acreft ac-ft acft af"),
        (_ACRE_FOOT_M3 / 1e3, "kaf taf"),
        (_CUBIC_FOOT_M3 / 1e6, "ft3 cubicfeet"),
    ),
    "length": _table(
        (1.0, "m metre metres meter meters masl mamsl moh msnm mwc mca"),
        (1e-2, "cm"),
        (1e-3, "mm"),
        (_FOOT_M, "ft foot feet ftasl"),
    ),
    "fraction": _table((0.01, "% percent pct percentage"), (1.0, "fraction - 0-1 0to1 pu /unit")),
}
_KNOWN_UNITS: dict[UnitQuantity, str] = {
    "price": "a currency or its cents per MWh or kWh, such as €/MWh, USD/MWh or cent/kWh",
    "power": "MW, kW, W or GW",
    "production": "MW, kW, MWh or kWh",
    "flow": "m³/s, l/s, ft³/s (cfs), kcfs, m³/h, m³/day or hm³/day",
    "volume": "hm³, Mm³, m³, 1000 m³, km³, ft³ or acre-feet",
    "length": "m, cm, mm or ft",
    "fraction": "% or fraction",
}
_ENERGY_UNITS_PER_MWH = {
    "mwh": 1.0,
    "mwhe": 1.0,
    "mwhr": 1.0,
    "мвтч": 1.0,
    "kwh": 1e3,
    "kwhr": 1e3,
    "квтч": 1e3,
}
_CURRENCY_NAMES = {
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("£", "pound", "pounds"), "GBP"),
    **{"us$": "USD", "r$": "BRL", "c$": "CAD", "ca$": "CAD", "a$": "AUD", "au$": "AUD"},
    **{"nz$": "NZD", "zl": "PLN", "kc": "CZK", "lei": "RON", "₹": "INR", "₺": "TRY"},
    **{"円": "JPY", "yen": "JPY", "元": "CNY", "yuan": "CNY", "ft": "HUF", "tl": "TRY"},
    **{"₩": "KRW", fold("원"): "KRW", "won": "KRW", "руб": "RUB", "грн": "UAH", "лв": "BGN"},
    # Several countries share each of these.
    **dict.fromkeys(("", "$", "kr", "fr", "rs", "dollar", "dollars", "kroner", "kronor"), None),
    **dict.fromkeys(("peso", "pesos", "currency", "money", "price"), None),
}
_HUNDREDTHS = {
    **dict.fromkeys(("cent", "cents", "centimos", "centimes", "ct", "cts", "c", "¢", "ore"), None),
    **dict.fromkeys(("p", "pence", "gbx"), "GBP"),
    **dict.fromkeys(("rp", "rappen"), "CHF"),
    **{"snt": "EUR", "gr": "PLN", "paise": "INR"},
}
CURRENCY_CODES = frozenset(
    re.findall(
        r"\w+",
        "ARS AUD BAM BGN BRL CAD CHF CLP CNY COP CZK DKK EUR GBP GEL HRK HUF IDR INR ISK JPY KRW "
        "MKD MXN MYR NOK NZD PEN PHP PLN RON RSD RUB SEK SGD THB TRY TWD UAH USD UYU VND ZAR",
    )
)
_SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "TWD", "BRL", "MXN", "ARS", "CLP", "COP", "UYU"),
    "kr": ("NOK", "SEK", "DKK", "ISK"),
    "ore": ("NOK", "SEK", "DKK"),
    "¥": ("JPY", "CNY"),
}
# Three letters, but a multiple or a fraction of a currency.
_NOT_CURRENCIES = frozenset(("mil", "mio", "kkr", "mkr", "tkr", "mwh", "kwh"))


def unit_factor(quantity: UnitQuantity, unit_text: str) -> float:
    """What a value in this unit is multiplied by to give the base unit."""
    if quantity == "price":
        price_unit = _price_unit(unit_text)
        factor = price_unit[0] if price_unit else None
    else:
        factor = _FACTORS[quantity].get(_compact(unit_text))
    if factor is None:
        raise ValueError(
            f"{shown(unit_text)} is not a known unit of {quantity}. Use {_KNOWN_UNITS[quantity]}."
        )
    return factor


def is_unit(quantity: UnitQuantity, unit_text: str) -> bool:
    """Whether `unit_factor` knows the unit."""
    if quantity == "price":
        return _price_unit(unit_text) is not None
    return _compact(unit_text) in _FACTORS[quantity]


def currency_of(unit_text: str) -> str | None:
    """The ISO code of the currency in a price unit or on its own; None for `$`, `kr` and such."""
    money = _money(_compact(unit_text).partition("/")[0])
    return money[1] if money else None


def possible_currencies(unit_text: str) -> tuple[str, ...]:
    """The codes that a price unit may stand for; none if it may stand for any."""
    code = currency_of(unit_text)
    return (code,) if code else _SHARED_SIGNS.get(_compact(unit_text).partition("/")[0], ())


def _compact(unit_text: str) -> str:
    spelled = fold(unit_text.replace("GBp", "GBX").replace("\u2215", "/"))
    return re.sub(r"[ .^·*]", "", re.sub(r"\bper\b(?! cent)", "/", spelled))


def _price_unit(unit_text: str) -> tuple[float, str | None] | None:
    money_text, _, energy = _compact(unit_text).partition("/")
    money = _money(money_text)
    if money is None or energy not in _ENERGY_UNITS_PER_MWH:
        return None
    return _ENERGY_UNITS_PER_MWH[energy] / money[0], money[1]


def _money(text: str) -> tuple[int, str | None] | None:
    """How many of this money make one of its currency, and the currency's code."""
    if text in _HUNDREDTHS:
        return 100, _HUNDREDTHS[text]
    if text in _CURRENCY_NAMES:
        return 1, _CURRENCY_NAMES[text]
    if len(text) == 1 and unicodedata.category(text) == "Sc":
        return 1, None
    if re.fullmatch("[a-z]{3}", text) and text not in _NOT_CURRENCIES:
        return 1, text.upper()
    for hundredth in ("cents", "cent", "cts", "ct", "ore", "¢", "c"):  # As in c€ and Eurocent.
        rest = text.removeprefix(hundredth).removesuffix(hundredth).strip("-")
        if rest != text and (rest in _CURRENCY_NAMES or rest in ("eur", "usd", "us")):
            return 100, _CURRENCY_NAMES.get(rest, "EUR" if rest == "eur" else "USD")
    return None
