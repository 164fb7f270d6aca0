"""What is special about each publisher's table. A new publisher is one more function here."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hydro_xl.reading.cells.text import fold, split_header
from hydro_xl.reading.series.markets import market_code
from hydro_xl.reading.times.dated_rows import DatedTable


@dataclass(frozen=True)
class Publisher:
    """The defaults describe a plain table, about which nothing is known."""

    time_zone: str | None = None
    # By the words that a series' rows have in common.
    unit: Callable[[Sequence[str]], str | None] = lambda parts: None
    currency: str | None = None
    # "start" or "end", for times that do not say which they are.
    marks: str | None = None
    decimal_mark: str | None = None
    holds_whole_days: bool = False
    is_value_header: Callable[[str], bool] = lambda folded_header: True
    column_name: Callable[[DatedTable, str], str] = lambda table, label: label
    is_key_header: Callable[[str], bool] = lambda folded_header: True
    group_name: Callable[[str], str] = lambda key: key


def recognise(table: DatedTable, quantity: str) -> Publisher:
    headers = [fold(header) for header in table.headers]
    titles = fold(" ".join(text for _, _, text in table.titles))
    european = (_entsoe, _entsoe_library, _smard, _nord_pool, _iberian, _pse)
    publishers = (*european, _by_headers) if quantity == "price" else (_hubeau, _grdc)
    return next(filter(None, (publisher(headers, titles) for publisher in publishers)), Publisher())


def _is_day_ahead(header: str) -> bool:
    return bool(re.search("day.?ahead", header))


def _entsoe(headers: list[str], titles: str) -> Publisher | None:
    """The zone is a column in the current layout, and a header of its own in the older one."""
    if not any(h.startswith("mtu") for h in headers) or not any(map(_is_day_ahead, headers)):
        return None

    def zone_in_header(table: DatedTable, label: str) -> str:
        return next((h[4:] for h in table.headers if fold(h).startswith("bzn|")), label)

    return Publisher(
        marks="start",
        holds_whole_days=True,
        is_value_header=_is_day_ahead,
        column_name=zone_in_header,
        group_name=lambda key: re.sub(r"(?i)bzn\|| ?without sequence|sequence (?=seq)", "", key),
    )


def _entsoe_library(headers: list[str], titles: str) -> Publisher | None:
    """The monthly files of all zones are in UTC, which the older ones do not say."""
    if not {"resolutioncode", "areacode"} <= set(headers):
        return None
    return Publisher(
        time_zone="UTC", marks="start", is_key_header=lambda h: h in ("mapcode", "sequence")
    )


def _smard(headers: list[str], titles: str) -> Publisher | None:
    resolution = re.compile(
        r"(?i) ?(?:original ?|berechnete |calculated )(?:aufl.{1,2}sung|resolution)\w*"
    )
    # Older files and workbooks do not name the resolution, so the home zone's spelling tells.
    has_home_zone = bool({"datum", "date", "datum von", "start date"} & set(headers)) and any(
        re.match(r"(?:deutschland/luxemburg|germany/luxembourg|de/at/lu) ?\[", h) for h in headers
    )
    if not has_home_zone and not any(map(resolution.search, (*headers, titles))):
        return None
    return Publisher(
        time_zone="Europe/Berlin",
        holds_whole_days=True,
        column_name=lambda table, label: resolution.sub("", label),
    )


def _nord_pool(headers: list[str], titles: str) -> Publisher | None:
    """Every area's hours are Central European, Finland's and the Baltic ones too."""
    is_elspot = "elspot" in titles or {"hours", "sys"} <= set(headers)
    is_portal = "deliverystart" in headers and "deliverydatecet" in titles
    is_portal |= any(header.startswith("delivery start (cet") for header in headers)
    if not is_elspot and not is_portal:
        return None
    return Publisher(time_zone="CET", holds_whole_days=True)


def _iberian(headers: list[str], titles: str) -> Publisher | None:
    """The market numbers its hours by Spain's clock, for Portugal too."""
    labels = [split_header(header)[0] for header in headers if header]
    is_numbered = bool({"hour", "hora", "period", "periodo"} & set(labels))
    if not is_numbered or len(labels) != 4 or not {"ES", "PT"} <= set(map(market_code, labels)):
        return None
    return Publisher(time_zone="Europe/Madrid", holds_whole_days=True)


def _pse(headers: list[str], titles: str) -> Publisher | None:
    """Poland's operator stamps the end of each period."""
    if not {"dtime", "dtime utc", "udtczas"} & set(headers):
        return None
    return Publisher(time_zone="Europe/Warsaw", marks="end", currency="PLN")


def _only(*value_headers: str) -> Callable[[str], bool]:
    return lambda header: split_header(header)[0] in value_headers


# Markets whose tables follow the general rules, by the headers that tell them.
_MARKETS = {
    # AEMO keeps Brisbane's time in every region, all year.
    ("settlementdate", "rrp"): Publisher(
        "Australia/Brisbane", currency="AUD", marks="end", is_value_header=_only("rrp")
    ),
    ("date (he)", "price ($)"): Publisher(
        "America/Edmonton", currency="CAD", is_value_header=_only("price", "pool price")
    ),
    ("opr dt", "lmp type"): Publisher(
        "America/Los_Angeles", currency="USD", is_value_header=_only("mw", "value", "prc")
    ),
    ("ptid", "lbmp ($/mwhr)"): Publisher("America/New_York", currency="USD"),
    ("datetime beginning ept", "pnode id"): Publisher(
        "America/New_York", currency="USD", is_value_header=lambda h: h.endswith((" da", " rt"))
    ),
    ("gmtintervalend", "lmp"): Publisher("America/Chicago", currency="USD", marks="end"),
    ("deliverydate", "settlementpointprice"): Publisher("America/Chicago", currency="USD"),
    ("submercado", "pld hora"): Publisher(
        "America/Sao_Paulo", currency="BRL", is_value_header=_only("pld hora")
    ),
}


def _by_headers(headers: list[str], titles: str) -> Publisher | None:
    return next(
        (publisher for signs, publisher in _MARKETS.items() if set(signs) <= set(headers)), None
    )


def _hubeau(headers: list[str], titles: str) -> Publisher | None:
    """Hub'Eau gives flows (Q, QmJ) in litres a second and heights (H) in mm, and says neither."""
    if not any(header.startswith("resultat obs") for header in headers):
        return None
    return Publisher(
        unit=lambda parts: (
            "mm" if any(re.fullmatch("H|HI[NX]\\w+", part) for part in parts) else "l/s"
        ),
        marks="start",
        is_value_header=lambda header: header.startswith("resultat obs"),
    )


def _grdc(headers: list[str], titles: str) -> Publisher | None:
    """Its three decimals between semicolons would pass for thousands."""
    return Publisher(decimal_mark=".") if "grdc" in titles else None
