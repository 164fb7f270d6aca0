"""The factor and the currency of the column that was chosen."""

from dataclasses import dataclass

from hydro_xl.problems import Gravity, Problem, refusal
from hydro_xl.reading.cells.header_units import meant_per_mwh
from hydro_xl.reading.cells.text import shown
from hydro_xl.reading.cells.units import currency_of, is_unit, possible_currencies, unit_factor
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.columns import SeriesColumn, StatedUnit, TimedQuantity

USUAL_UNITS = {
    "price": ("EUR/MWh", "USD/MWh", "ct/kWh", "NOK/kWh"),
    "flow": ("m3/s", "l/s", "cfs", "m3/h", "hm3/day"),
    "production": ("MW", "kW", "MWh", "kWh"),
}


@dataclass(frozen=True)
class ColumnMeasure:
    """`unit` is None where it was assumed. `currencies` are those that a price may be in."""

    factor: float
    unit: str | None
    currencies: tuple[str, ...] = ()
    warnings: tuple[Problem, ...] = ()


def measure_of(
    column: SeriesColumn, source: str, quantity: TimedQuantity, stated: str | None
) -> ColumnMeasure:
    """A unit that the user states wins over the file's."""
    for in_file in (column.unit, column.currency):
        if in_file and in_file.choices_of_rows:
            cause = f"the rows are in {in_file.text}"
            raise ChoiceNeeded(in_file.place, cause, "where", in_file.choices_of_rows)
    unit = StatedUnit(stated, "--unit") if stated else column.unit
    if unit is None and quantity == "flow":
        assumed = f"{column.name} states no unit and is read as m³/s. If it is not, state the unit."
        return ColumnMeasure(
            1.0, None, warnings=(Gravity.NOTE.of("flow unit assumed").at(source, assumed),)
        )
    if unit is None and quantity == "production":
        cure = "Put MW, kW, MWh or kWh in its header."
        raise refusal(source, f"{column.name} states no unit. {cure}")
    text, warnings = unit.text if unit else "/MWh", []
    if quantity == "price" and (meant := meant_per_mwh(text)):
        text = meant
    if unit and not is_unit(quantity, text):
        cause = f"{shown(text)} is not a known unit of {quantity}"
        raise ChoiceNeeded(unit.place, cause, "unit", USUAL_UNITS[quantity])
    factor = unit_factor(quantity, text)
    currencies = _currencies(column, text, bool(stated)) if quantity == "price" else ()
    money = currencies[0] if len(currencies) == 1 else text.partition("/")[0]
    if (unit and text != unit.text) or (unit is None and money):
        text = f"{money}/MWh"
        place = unit.place if unit else source
        warnings.append(
            Gravity.NOTE.of("price unit assumed").at(
                place, f"the prices are read as {money} per MWh."
            )
        )
    if stated and (in_file := column.unit) and _contradicts(in_file.text, text, quantity):
        warnings.append(
            Gravity.NOTE.of("unit overruled").at(
                in_file.place, f"the file says {in_file.text}, and is read as {text}."
            )
        )
    if quantity == "price" and (not (written := text.partition("/")[0]) or written in ("$", "kr")):
        text = f"{money or 'money'}/{text.partition('/')[2]}"
    return ColumnMeasure(factor, text if unit or money else None, currencies, tuple(warnings))


def _contradicts(in_file: str, stated: str, quantity: TimedQuantity) -> bool:
    if not is_unit(quantity, in_file):
        return False
    codes = {currency_of(in_file), currency_of(stated)} - {None} if quantity == "price" else set()
    return unit_factor(quantity, in_file) != unit_factor(quantity, stated) or len(codes) > 1


def _currencies(column: SeriesColumn, unit_text: str, is_stated: bool) -> tuple[str, ...]:
    """What the unit allows, narrowed by the column's name, then by the title or the publisher."""
    possible = possible_currencies(unit_text)
    if column.currency and not (is_stated and possible):
        text = column.currency.text
        named = possible_currencies(text)
        both = tuple(code for code in named if code in possible or not possible)
        if (named and not both) or (column.currency.is_in_doubt and len(possible) != 1):
            cause = f"the prices could be in {text}" + f" or in {unit_text}" * bool(possible)
            raise ChoiceNeeded(column.currency.place, cause, "unit", USUAL_UNITS["price"])
        possible = both or possible
    usual = possible_currencies(column.usual_currency or "")
    return tuple(code for code in usual if code in possible or not possible) or possible
