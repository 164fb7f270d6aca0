"""An invented storage plant, and the invented past years that its water is valued from."""

import math
import random
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from hydro_xl.river.case.draft import Document
from hydro_xl.sheets.inputs.examples.owners import francis_unit, invented_prices

_ZONE, _TODAY = ZoneInfo("Europe/Madrid"), date(2026, 10, 6)
_HOURS = [hour + 0.5 for hour in range(24)]
# The files go on for some days, so that the example has a tomorrow to import.
_PRICE_YEARS, _INFLOW_YEARS, _DAYS_AHEAD = 3, 20, 14
_SEED = 10


def storage_lake() -> Document:
    lake = {
        "name": "Lake",
        "min_volume_hm3": 5,
        "max_volume_hm3": 65,
        "initial_volume_hm3": 44,
        "level_points": [[0, 584], [5, 590], [20, 599], [44, 607], [65, 612]],
        "inflow_m3s": [_flows_m3s()[_TODAY]] * len(_HOURS),
        "ecological_flow_m3s": 0.4,
    }
    units = [francis_unit(f"Francis {n}", 7, 100, start_cost=40) for n in (1, 2)]
    summer = {"every_year": ["07-01", "08-31"], "object": "Lake"}
    return {
        "name": "A storage lake",
        "source": "Invented.",
        "start": datetime.combine(_TODAY, time(), _ZONE).isoformat(),
        "time_zone": _ZONE.key,
        "prices": _prices_on(_TODAY, _price_levels()[_TODAY]),
        "reservoirs": [lake],
        "plants": [{"name": "Plant", "reservoir": "Lake", "tailrace_m": [502.0], "units": units}],
        "limits": [{**summer, "limit": "min_level_m", "value": 604}],
        "settings": {"own_units": {"levels": True}},
    }


def past_years() -> dict[str, bytes]:
    """CSV files, by what follows the workbook's name in theirs."""
    prices = ["Start,Price (EUR/MWh)"]
    for day, level in _price_levels().items():
        by_hour = _prices_on(day, level)
        moment = datetime.combine(day, time(), _ZONE).astimezone(UTC)
        while (local := moment.astimezone(_ZONE)).date() == day:
            prices.append(f"{local.isoformat('T', 'minutes')},{by_hour[local.hour]}")
            moment += timedelta(hours=1)
    inflows = ["Date,Inflow (m3/s)", *(f"{day},{m3s}" for day, m3s in _flows_m3s().items())]
    files = {"prices": prices, "inflows": inflows}
    return {kind: "\n".join([*lines, ""]).encode() for kind, lines in files.items()}


def _price_levels() -> dict[date, float]:
    """Dear in winter and cheap at weekends, with spells of weeks and of days."""
    spells = zip(_wandering(_SEED, 0.985), _wandering(_SEED + 1, 0.6), strict=True)
    return {
        day: 74 + 16 * _season(day, 15) - 12 * (day.weekday() > 4) + 11 * weeks + 8 * days
        for day, (weeks, days) in zip(_days(_PRICE_YEARS), spells, strict=False)
    }


def _prices_on(day: date, level: float) -> list[float]:
    return invented_prices(_HOURS, level, sun=35 + 20 * _season(day, 172), evening=45)


def _flows_m3s() -> dict[date, float]:
    """Snow melts in May, and autumn brings some rain."""
    spells = zip(_wandering(_SEED + 2, 0.99), _wandering(_SEED + 3, 0.8), strict=True)
    flows = {}
    for day, (months, days) in zip(_days(_INFLOW_YEARS), spells, strict=False):
        usual_m3s = 2 + 11 * math.exp(5 * (_season(day, 135) - 1))
        usual_m3s += 3 * math.exp(7 * (_season(day, 315) - 1))
        flows[day] = round(usual_m3s * math.exp(0.3 * months + 0.3 * days), 2)
    return flows


def _days(years: int) -> list[date]:
    first = _TODAY.replace(year=_TODAY.year - years)
    return [first + timedelta(days=n) for n in range((_TODAY - first).days + _DAYS_AHEAD)]


def _season(day: date, peak_day: int) -> float:
    return math.cos(math.tau * (day.timetuple().tm_yday - peak_day) / 365.25)


def _wandering(seed: int, persistence: float) -> Iterator[float]:
    """Its standard deviation is 1. Only `random` draws alike in every version of Python."""
    draws, state = random.Random(seed), 0.0
    while True:
        shock = 2 * (sum(draws.random() for _ in range(3)) - 1.5)
        yield (state := persistence * state + math.sqrt(1 - persistence**2) * shock)
