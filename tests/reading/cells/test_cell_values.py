"""Numbers, units and headers as people type them."""

from datetime import datetime

import pytest

from hydro_xl.reading.cells.grid import Unreadable
from hydro_xl.reading.cells.numbers import decimal_mark, parse_number
from hydro_xl.reading.cells.text import fold, is_blank, split_header
from hydro_xl.reading.cells.units import currency_of, unit_factor
from hydro_xl.reading.series.price_slips import likely_price_slips


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *[("12.5", 12.5), ("12,5", 12.5), (" −3,5\u00a0", -3.5), ("0,123", 0.123), (".5", 0.5)],
        *[("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1\u202f234,5", 1234.5), ("1'234", 1234)],
        *[("1,234,567", 1234567), ("1234.567", 1234.567), ("1,234E+03", 1234), ("95 %", 0.95)],
        *[("(4.50)", -4.5), ("4,50-", -4.5), ("45,30 €", 45.3), ("'7", 7), ("４５．５", 45.5)],
    ],
)
def test_numbers_that_read_one_way_ignore_the_mark(text, number):
    assert [parse_number(text, mark) for mark in (None, ".", ",")] == pytest.approx([number] * 3)


@pytest.mark.parametrize(
    "value",
    [
        *[None, " ", True, float("nan"), float("inf"), "nan", "inf", "1e999", "1_000", "-", "."],
        *["1,23,4", "12 5", "1.2.3", "10³", "5 kW", datetime(2025, 5, 1), Unreadable("Mend it.")],
    ],
)
def test_what_is_no_number_is_refused(value):
    with pytest.raises(ValueError, match=r"\.$"):
        parse_number(value, ".")


@pytest.mark.parametrize(("text", "mark", "other"), [("2.086", ".", ","), ("2,086", ",", ".")])
def test_three_digits_after_a_mark_need_settling(text, mark, other):
    assert (parse_number(text, mark), parse_number(text, other)) == (2.086, 2086)
    with pytest.raises(ValueError, match=r"could mean 2086 or 2\.086"):
        parse_number(text)


@pytest.mark.parametrize(
    ("cells", "mark"),
    [
        (["1,234", "2,5"], ","),
        (["1,234", "2.5"], "."),
        (["1.234.567"], ","),
        (["1,234", 2.5, "14.03.2025", "Flow, total"], None),
        (["2,5", "2.5"], None),
    ],
)
def test_decimal_mark_is_what_the_cells_prove(cells, mark):
    assert decimal_mark(cells) == mark


@pytest.mark.parametrize(
    ("quantity", "unit", "factor"),
    [
        *[("price", "€/MWh", 1), ("price", "Cent/kWh", 10), ("price", "øre / kWh", 10)],
        *[("price", "p/kWh", 10), ("price", "GBp/kWh", 10), ("price", "c€/kWh", 10)],
        *[("price", "NOK per kWh", 1000), ("price", "per MWh", 1), ("power", "kW", 1e-3)],
        *[("flow", "M³/S", 1), ("flow", "l/s", 1e-3), ("flow", "ft^3/s", 0.028316846592)],
        *[("volume", "Mm³", 1), ("volume", "m3", 1e-6), ("volume", "acre-feet", 1.2334818e-3)],
        *[("length", "ft", 0.3048), ("fraction", "per cent", 0.01), ("fraction", "-", 1)],
    ],
)
def test_unit_factors(quantity, unit, factor):
    assert unit_factor(quantity, unit) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("quantity", "unit"),
    [("price", "€/MW"), ("price", "k€/MWh"), ("price", "mills/kWh"), ("flow", "m3"), ("power", "")],
)
def test_an_unknown_unit_lists_the_known_ones(quantity, unit):
    with pytest.raises(ValueError, match=rf"not a known unit of {quantity}\. Use "):
        unit_factor(quantity, unit)


def test_currency_is_named_only_where_the_unit_tells():
    units = ["€/MWh", "nok/MWh", "p/kWh", "R$/MWh", "$/MWh", "cent/kWh"]
    assert list(map(currency_of, units)) == ["EUR", "NOK", "GBP", "BRL", None, None]


def test_text():
    assert fold(" Tromsø_Año\u00a0 M³/s") == "tromso ano m3/s"
    assert split_header("Italien (Nord) [€/MWh] x") == ("Italien (Nord) x", "€/MWh")
    assert split_header(" Flow ") == ("Flow", None)
    assert list(map(is_blank, [None, "\u00a0\u200b", 0.0, False])) == [True, True, False, False]


@pytest.mark.parametrize(
    ("scale", "currency", "phrase"),
    [
        (10, "EUR", "ten times too large"),
        (1000, "€", "a thousand times too large"),
        (0.1, None, "ten times too small"),
        (0.001, "EUR", "a thousand times too small"),
        (1, "EUR", None),
        (10, "NOK", None),
        (1000, "KRW", None),
    ],
)
def test_slips_of_scale(scale, currency, phrase):
    slips = likely_price_slips([scale * price for price in range(50, 98, 2)], currency)
    assert [phrase in slip.message for slip in slips] == ([True] if phrase else [])


def test_one_stray_price():
    (slip,) = likely_price_slips([50, 52, 5400, 56, 58, 60], "EUR")
    assert "price number 3, 5,400 EUR/MWh" in slip.message
