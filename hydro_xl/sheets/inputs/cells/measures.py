"""The unit in a label or in a cell, and what it does. A wrong one raises `ValueError`."""

import re
from dataclasses import dataclass

from hydro_xl.problems import Gravity, Problem
from hydro_xl.reading.cells.grid import CellValue
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, tidy
from hydro_xl.reading.cells.units import currency_of, is_unit, unit_factor
from hydro_xl.sheets.inputs.cells.typed_forms import share_in
from hydro_xl.sheets.inputs.fields.field import MEASURES, SheetField

_SECONDS = {
    **dict.fromkeys(("s", "sec", "seconds"), 1.0),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86_400.0),
}
_AREAS_M2 = {"m2": 1.0, "ha": 1e4, "km2": 1e6, "ft2": 0.3048**2, "acres": 43_560 * 0.3048**2}
_RATE = re.compile(r"(.+?)\s*(?:\bper\b|/)\s*([a-z]+)")
_MONEY_PER = re.compile(r"(.*?)\s*(?:\bper\b|/)\s*(.+)", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*?\d(?:[eE][-+]?\d+)?)\s*((?:[^\W\d]|[€£$/]).*)")


@dataclass(frozen=True)
class Scale:
    """A figure in `unit` times `factor` is in the case's unit.

    With `is_other` it is the quantity that may stand for the field's own: a level in metres for a
    volume, or a worth per MWh for one per hm³.
    """

    factor: float = 1.0
    unit: str = ""
    is_other: bool = False
    currency: str | None = None


def split_unit(cell: CellValue) -> tuple[CellValue, str | None]:
    """The two parts of a cell such as "600 l/s" or 30%."""
    if (fraction := share_in(cell)) is not None:
        return 100 * fraction, "%"
    if isinstance(cell, str) and not looks_like_number(cell):
        found = _WITH_UNIT.fullmatch(tidy(cell))
        if found and looks_like_number(found[1]):
            return found[1], found[2]
    return cell, None


def scale_of(field: SheetField, unit: str | None, is_level: bool = False) -> Scale:
    if is_level:
        return Scale(unit_factor("length", unit or "m"), unit or "m", True)
    if unit is None or fold(unit) == fold(field.unit):
        return Scale(1.0, field.unit)
    if unit == "%" and field.kind != "share":
        cure = f"Give it in {field.unit}" if field.unit else "Give it without a unit"
        raise ValueError(f"{field.label.lower()} cannot be read in per cent here. {cure}.")
    if field.quantity not in (None, "flow") and _is_daily(unit):
        raise ValueError(
            f"a total or a range for a day cannot be entered. Give {field.label.lower()} in "
            f"{field.unit}, as it holds in every step."
        )
    if field.quantity:
        return Scale(unit_factor(field.quantity, unit), unit)
    if field.unit.startswith("per ") and (scale := _of_money(field.unit[4:], unit)):
        return scale
    if factor := _factor(field, fold(unit)):
        return Scale(factor, unit)
    cure = f"Give it in {field.unit}" if field.unit else "Give it without a unit"
    cure += {"m²": ", ha, km² or acres", "per hm³": " or per MWh"}.get(field.unit, "")
    raise ValueError(f"{field.label.lower()} cannot be read in “{unit}”. {cure}.")


def scale_in_cell(field: SheetField, unit: str) -> Scale:
    """A length in the cell of a volume is a level."""
    return scale_of(field, unit, field.quantity == "volume" and is_unit("length", unit))


def _is_daily(unit: str) -> bool:
    return bool((rate := _RATE.fullmatch(fold(unit))) and _SECONDS.get(rate[2]) == _SECONDS["day"])


def daily_limit_warning(where: str, field: SheetField, unit: str) -> Problem | None:
    """A licence's "2 ft a day" leaves the hours free, which no limit here does."""
    if not (field.is_limit or field.rate_of) or not _is_daily(unit):
        return None
    if field.rate_of:
        other = (
            "a min level and a max level"
            if field.rate_of == "length"
            else "a min release and a max release"
        )
        return Gravity.DOUBT.of(f"daily change of {field.rate_of}").at(
            where,
            f"a limit in {unit} is read as a 24th of it in every hour, which is much "
            "stricter. A limit on the change over a whole day cannot be entered. To keep within a "
            f"range, clear this and enter {other} on Limits. If every hour is meant, give it "
            "per h.",
        )
    return Gravity.DOUBT.of("daily total").at(
        where,
        f"a limit in {unit} is read as a steady flow that holds in every step, which is "
        "stricter than a total for the day. Such a total cannot be entered, but a reservoir's "
        "final volume can set how much water leaves it. If a steady flow is meant, give it "
        "in m³/s.",
    )


def _factor(field: SheetField, unit: str) -> float | None:
    if field.unit in _SECONDS and unit in _SECONDS:
        return _SECONDS[unit] / _SECONDS[field.unit]
    if field.unit == "m²":
        return _AREAS_M2.get(unit.replace("^", "").replace("acre", "acres").replace("ss", "s"))
    if field.rate_of and (rate := _RATE.fullmatch(unit)) and rate[2] in _SECONDS:
        is_known = is_unit(field.rate_of, rate[1])
        return unit_factor(field.rate_of, rate[1]) * 3600 / _SECONDS[rate[2]] if is_known else None
    return 1.0 if field.kind == "share" and unit == "%" else None


def _of_money(per: str, unit: str) -> Scale | None:
    """Money for each `per`, as in "øre/kWh", "EUR per m³", or for a start just "EUR"."""
    found = _MONEY_PER.fullmatch(unit)
    money, each = found.groups() if found else (unit, "start")
    if not is_unit("price", f"{money}/MWh"):
        return None
    factor, currency = unit_factor("price", f"{money}/MWh"), currency_of(money)
    is_energy = per in ("MWh", "MW per h", "hm³")
    if is_energy and is_unit("price", f"/{(energy := re.sub(r' ?(per|/) ?h$', 'h', each))}"):
        return Scale(factor * unit_factor("price", f"/{energy}"), unit, per == "hm³", currency)
    if (measure := MEASURES.get(per)) and is_unit(measure, each):
        return Scale(factor / unit_factor(measure, each), unit, False, currency)
    return Scale(factor, unit, False, currency) if fold(each) == fold(per) else None


def scaled(number: float, factor: float) -> float:
    """Without the last digit's error, so that 35 l/s is the 0.035 that one would type."""
    return number if factor == 1 else float(f"{number * factor:.15g}")


def with_unit(number: float, unit: str) -> str:
    """As text that reads back under either decimal mark, which 607.125 would not."""
    digits = f"{number:.15g}"
    return f"{digits}{'0' * bool(re.fullmatch(r'-?[0-9]{1,3}[.][0-9]{3}', digits))} {unit}"
