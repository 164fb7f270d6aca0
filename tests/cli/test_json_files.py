"""JSON as other programs and editors write it."""

import json

import pytest

import hydro_xl
from tests.books import command, write_json
from tests.rivers import pond
from tests.slow_cases import mostly_slow

NAME = "Żarnowiec Wyżny"
TEXT = json.dumps(pond([20, 70], unit={"name": NAME}), indent=1, ensure_ascii=False)
RECORDS = [{"time": f"2025-03-10T{hour:02}:00", "price": 40 + hour} for hour in range(24)]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_names_are_right_in_every_encoding_that_can_be_told(tmp_path, encoding):
    (path := tmp_path / "c.json").write_bytes(TEXT.encode(encoding))
    assert hydro_xl.load(path).plants[0].units[0].name == NAME


@pytest.mark.parametrize(
    ("name", "encoding"),
    [(NAME, "cp1250"), ("Açude", "cp1252"), ("Ока", "cp1251"), ("黒部", "cp932")],
)
def test_any_other_encoding_is_refused_at_its_line(tmp_path, name, encoding):
    (path := tmp_path / "c.json").write_bytes(TEXT.replace(NAME, name).encode(encoding))
    line = 1 + TEXT[: TEXT.index(NAME)].count("\n")
    with pytest.raises(hydro_xl.InputError, match=rf"c\.json, line {line}: .*UTF-8"):
        hydro_xl.load(path)


def test_a_price_file_is_read_once_its_encoding_is_stated(tmp_path, capsys):
    text = json.dumps([{**record, "area": NAME} for record in RECORDS], ensure_ascii=False)
    (path := tmp_path / "p.json").write_bytes(text.encode("cp1250"))
    assert command("prices", path) == 2
    assert "UTF-8" in capsys.readouterr().err
    assert command("prices", path, "--encoding", "cp1250", "--where", f"area={NAME}") == 0
    assert "2025-03-10T23:00:00,63" in capsys.readouterr().out


def test_half_a_character_is_refused_and_a_whole_pair_is_read(tmp_path):
    assert hydro_xl.load(write_json(tmp_path / "c.json", pond([1], name="𠮷田"))).name == "𠮷田"
    with pytest.raises(hydro_xl.InputError, match="half of a character"):
        hydro_xl.load(write_json(tmp_path / "c.json", pond([1], name="\ud842")))


@pytest.mark.parametrize("depth", mostly_slow([500, 900, 100_000], quick=[1]))
@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ('{"a":', "}")])
def test_deep_nesting_is_bad_input_wherever_json_is_read(tmp_path, depth, opening, closing):
    deep, path = opening * depth + "[]" + closing * depth, tmp_path / "deep.json"
    case = write_json(tmp_path / "c.json", pond([20, 70], start="2025-03-10T00:00:00Z"))
    path.write_text(f'{TEXT[:-1]}, "sold_mw": {deep}}}', "utf-8")
    assert command("check", path) == 2
    path.write_text(f'{{"shape": "step", "periods": {deep}}}')
    assert command("schedule-sold", case, "--bids", path) == 2
    assert command("prices", path) == command("import", case, "--inflows", path) == 2
    assert command("fit", path) == 2
    path.write_text(f'{{"Publication_MarketDocument": {{"TimeSeries": {deep}}}}}')
    assert command("prices", path) == 2
