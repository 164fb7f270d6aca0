"""`fit` and `import` on each kind of turbine data."""

import numpy as np
import pytest
from pydantic import TypeAdapter

import hydro_xl
from hydro_xl.jobs.fit import fit_samples
from hydro_xl.problems import InputError
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.hill_charts.charts import samples_from_grid
from hydro_xl.river.case.json_form import compact_json
from hydro_xl.river.case.power_records import PowerCurve
from hydro_xl.river.curves.of_records import power_mw
from hydro_xl.river.fitting.from_samples import UnitData
from hydro_xl.sheets.inputs.books import workbook_of
from tests.books import command, read_json
from tests.rivers import case_of, pond
from tests.support import SHARED, needs_shared, shared_module
from tests.turbines import PELTON_FLOWS, PELTON_PERCENTS, kaplan_kw, kaplan_log


def csv(path, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *rows]))
    return path


def fitted(tmp_path, *arguments):
    assert command("fit", *arguments, "--json", tmp_path / "f.json", "--force") == 0
    document = read_json(tmp_path / "f.json")
    return document, TypeAdapter(PowerCurve).validate_python(document["power"])


@pytest.fixture
def table(tmp_path):
    return csv(tmp_path / "t.csv", "Flow (m3/s),Efficiency (%)", PELTON_FLOWS, PELTON_PERCENTS)


@pytest.fixture
def log(tmp_path):
    times = np.datetime64("2025-03-01T00:00") + np.arange(400) * np.timedelta64(1, "h")
    return csv(tmp_path / "log.csv", "Time,Flow (m3/s),Power (kW)", times, *kaplan_log(1, 400))


def test_a_table_at_one_head_is_used_as_it_stands(tmp_path, table, capsys):
    assert command("fit", table) == 2
    assert "--head" in capsys.readouterr().err
    (curve,) = fitted(tmp_path, table, "--head", 300)[1].curves
    assert curve.net_head_m == 300
    assert np.array(curve.points) == pytest.approx(np.c_[PELTON_FLOWS, PELTON_PERCENTS] / [1, 100])


def test_a_log(tmp_path, log, capsys):
    document, curve = fitted(tmp_path, log, "--out", tmp_path / "f.xlsx")
    flows = np.linspace(8, 40, 30)
    assert 1e3 * power_mw(curve, flows, 0) == pytest.approx(kaplan_kw(flows), rel=0.02)
    assert document["samples"] + sum(document["left_out"].values()) == 400
    assert capsys.readouterr().err.count("Warning") == 1


def test_a_nameplate(tmp_path, capsys):
    plate = "--type", "Francis", "--head", 80, "--rated-flow", 5, "--rated-power", 3.4
    document, curve = fitted(tmp_path, *plate, "--out", tmp_path / "f.xlsx")
    assert power_mw(curve, 5, 80) == pytest.approx(3.4, rel=1e-5)
    assert document["estimate"]
    assert "ESTIMATE" in capsys.readouterr().out
    assert command("fit", *plate[:-2]) == 2


def test_the_worst_error_and_its_place(tmp_path):
    flow, head = (own.ravel() for own in np.meshgrid(PELTON_FLOWS, [290.0, 300, 310]))
    efficiency = np.tile(PELTON_PERCENTS, 3) / 100
    path = csv(tmp_path / "h.csv", "Flow (m3/s),Net head (m),Efficiency", flow, head, efficiency)
    document, curve = fitted(tmp_path, path, "--form", "efficiency", "--min-flow", 0.1)
    errors = np.abs(power_mw(curve, flow, head) / (9.81e-3 * flow * head * efficiency) - 1)
    assert document["worst_error"] == pytest.approx(errors[flow >= 0.1].max())
    assert document["worst_error_at"]["flow_m3s"] == flow[np.argmax(errors * (flow >= 0.1))]


@needs_shared
def test_a_wide_chart_is_right_at_its_best_point_for_the_referee(tmp_path):
    path = SHARED / "data/field/hill-wide-n11.csv"
    document, _ = fitted(tmp_path, path, "--diameter", 1.65, "--speed", 114)
    head = (1.65 * 114 / 125) ** 2
    flow = 0.8 * 1.65**2 * head**0.5
    power = shared_module("referee").running_power_mw(document["power"], flow, 0, head)
    assert power / (9.81e-3 * flow * head) == pytest.approx(0.88, abs=0.001)


def test_imports_replace_one_another_and_give_the_curve_of_fit(tmp_path, table, log):
    flat = {"kind": "table", "points": [[0, 0], [0.5, 1]]}
    unit = {"min_flow_m3s": 0.05, "max_flow_m3s": 0.5, "power": flat}
    case = case_of(pond([30, 60], {"level_m": [400.0]}, unit, {"tailrace_m": [100.0]}))
    (book := tmp_path / "plant.xlsx").write_bytes(workbook_of(case))
    for arguments in ([log], [table, "--head", 300]):
        out = book.with_stem(f"{book.stem}-next")
        assert command("import", book, "--hill-chart", *arguments, "--out", out) == 0
        curve, book = fitted(tmp_path, *arguments)[1], out
        power = hydro_xl.load(book).plants[0].units[0].power
        flows = np.array(PELTON_FLOWS if "--head" in arguments else [10, 20, 30])
        assert power_mw(power, flows, 300) == pytest.approx(power_mw(curve, flows, 300))


def test_any_columns_give_a_curve_or_a_message():
    rng = np.random.default_rng(0)
    headers = ["Flow (m3/s)", "Flow (%)", "Power (kW)", "Load (%)", "Efficiency", "Net head (m)"]
    headers += ["Gross head (m)", "Volume (hm3)", "Generator efficiency", "Time"]
    outcomes = set()
    for _ in range(40):
        count = rng.choice([1, 2, 4, 9, 30])
        flow = rng.choice([np.linspace(0, 2, count), rng.uniform(0, 2, count), np.ones(count)])
        head = (
            rng.choice([40.0, 50.0, 60.0][: rng.integers(1, 4)], count) + rng.choice([0, 1]) * flow
        )
        eta = rng.uniform(0.7, 0.9, count)
        columns = [
            flow,
            50 * flow,
            9.81 * flow * head * eta,
            50 * flow,
            eta,
            head,
            head,
            head,
            eta,
            eta,
        ]
        chosen = np.flatnonzero(rng.random(10) < [0.8, 0.2, 0.6, 0.2, 0.6, 0.5, 0.1, 0.2, 0.1, 0.2])
        rows = [[float(columns[c][row]) for c in chosen] for row in range(count)]
        for row in rows if len(chosen) else ():
            if rng.random() < 0.1:
                row[rng.integers(len(row))] = [None, 0.0, -1.0, 1e8, 1e-8, "x"][rng.integers(6)]
        try:
            samples = samples_from_grid(Grid("Data", [[headers[c] for c in chosen], *rows]))
            unit = UnitData(50.0, 2.0, 1.0, float(rng.choice([0, 2])), 0.97)
            compact_json(fit_samples(samples, unit, 3, (None, None)).document)
            outcomes.add("curve")
        except InputError:
            outcomes.add("message")
    assert outcomes == {"curve", "message"}


def test_an_import_names_the_cells_that_it_writes_over(tmp_path, capsys):
    book, table = tmp_path / "plant.xlsx", tmp_path / "table.csv"
    table.write_text("Flow (l/s),Power (kW)\n100,200\n200,450\n300,690\n400,900\n")
    assert command("new", book, "--example", "pelton") == 0
    assert command("import", book, "--hill-chart", table) == 0
    assert "replaced or cleared, formulas too: 'Hill chart'!A" in capsys.readouterr().out
