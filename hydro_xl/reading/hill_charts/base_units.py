"""A hill chart's cells as numbers in base units, less the rows that cannot be right."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.problems import Gravity, InputError, Problem, first_few, refusal
from hydro_xl.reading.cells.grid import CellValue
from hydro_xl.reading.cells.number_columns import read_numbers
from hydro_xl.reading.cells.numbers import parse_number, reads_either_way
from hydro_xl.reading.cells.text import fold, is_blank, shown
from hydro_xl.reading.cells.units import is_unit, unit_factor
from hydro_xl.reading.hill_charts.headers import QUANTITIES, Heading, Role
from hydro_xl.reading.hill_charts.layouts import GROSS_HEAD, Cells
from hydro_xl.river.fitting.samples import LeftOutSample, SampleKind, left_out_at

_KW_PER_M3S_AND_M = 9.81
# Measured heads stray a few per cent from the nominal head that a row is filed under.
_POWER_TOLERANCE = 0.06
_LOWEST_GENERATOR_EFFICIENCY = 0.88  # a larger steady shortfall is a slip, not a loss
_LARGEST_VALUE = 1e9  # beyond any turbine in any of our units
_NAMES: dict[Role, str] = {
    "q11": "Q11",
    "blade": "blade angle",
    "head": "net head",
    "generator": "generator efficiency",
    "flow_share": "share of flow",
    "power_share": "share of output",
}
_SHARES, _EFFICIENCIES = ("flow_share", "power_share"), ("efficiency", "generator")
_LOGGED: set[Role] = {"flow", "power", "head"}
_BASE_UNITS: dict[Role, str] = {"flow": "m³/s", "head": "m", "volume": "hm³"}
_HEAD_IN_NAME = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?) ?(m|ft)(?![a-z0-9/])")
_DIAMETER_IN_NAME = re.compile(
    r"\b(?:d1?|o|dia|diam|diameter|runner) ?[-=:]? ?\d[\d.,]* ?(?:m|ft)\b"
)
_NAMED_HEAD = re.compile(r"(?:^|\b(?:head|hn?) ?[-=:]? ?)(\d+(?:[.,]\d+)?)$")
# Wide enough for a poor or misread efficiency, yet far from one in per cent or in another unit.
_LEAST_EFFICIENCY, _MOST_OF_A_FRACTION = 0.2, 1.5
_LARGEST_Q11_M3S = 20  # no runner passes this at 1 m and 1 m, so more is in l/s
_SAME_N11, _SAME_Q11 = 0.01, 0.005  # a test rig holds its set points only to about these shares
_LEAST_GENERATOR_LOSS = 0.01  # a smaller shortfall is rounding


class _Reason(NamedTuple):
    """Why a sample is left out."""

    kind: str
    text: str


class RunnerNeeded(InputError):  # noqa: N818 - a question for the user more than a fault
    """The chart is in unit terms, and the runner's diameter or speed was not given."""


@dataclass
class SampleTable:
    """One table's samples: where each stands, and a column of numbers for each role."""

    name: str
    places: list[str]
    columns: dict[str, Floats] = field(default_factory=dict)
    includes_generator: bool = False
    power_is_shaft: bool = False
    left_out: list[LeftOutSample] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    contradictions: int = 0

    def leave_out(self, reasons: dict[int, _Reason], cells: dict[int, str] | None = None) -> None:
        """Both go by a sample's position among those that are still in."""
        places = dict(enumerate(self.places)) | (cells or {})
        self.left_out += [
            left_out_at(places[row], why.kind, why.text) for row, why in reasons.items()
        ]
        kept = [row for row in places if row not in reasons]
        self.places = [self.places[row] for row in kept]
        self.columns = {role: column[kept] for role, column in self.columns.items()}

    def has(self, *roles: str) -> bool:
        return all(role in self.columns for role in roles)

    def drop(self, *roles: str) -> None:
        self.columns = {role: column for role, column in self.columns.items() if role not in roles}


@dataclass(frozen=True)
class Runner:
    """What a chart may leave unsaid: the runner's size and speed, and the net head."""

    diameter_m: float | None = None
    speed_rpm: float | None = None
    head_m: float | None = None


@np.errstate(all="ignore")  # An idle row gives 0 / 0, and a wild cell may overflow.
def read_chart(found: Cells, names: list[str], runner: Runner, nature: SampleKind) -> SampleTable:
    """`names` are the sheet's and the file's, which may hold the head; the last is for messages."""
    if nature == "log":
        kept = {role: heading for role, heading in found.headings.items() if role in _LOGGED}
        found = replace(found, headings=kept)
    elif (head := found.headings.get("head")) and head.is_gross_head:
        raise refusal(head.place, GROSS_HEAD)
    chart = _numbers(found, names[-1], nature)
    if chart.has("n11", "q11") and not chart.has("flow", "head"):
        _from_unit_terms(chart, runner.diameter_m, runner.speed_rpm)
    if found.argument == "q11" and "flow" not in chart.columns:
        raise refusal(chart.name, "there is a column Q11 but none for n11. Add it.")
    chart.drop("n11", "q11", "blade")
    if not chart.has("flow", "power"):
        chart.drop("volume")
    if not {"head", "volume"} & set(chart.columns) and nature != "log":
        _add_head(chart, found, names, runner.head_m, nature)
    elif runner.head_m:
        cause = "a log holds its own losses" if nature == "log" else "the samples give their own"
        chart.warnings.append(
            Gravity.DOUBT.of("given head not used").at(
                chart.name, f"the head that was given is not used: {cause}."
            )
        )
    _settle_sides(chart, found, nature)
    if nature == "log" and "head" in chart.columns and found.headings["head"].is_gross_head:
        chart.columns["gross_head"] = chart.columns.pop("head")
    return chart


def _settle_sides(chart: SampleTable, found: Cells, nature: SampleKind) -> None:
    """Which side of the generator the power and the efficiency were measured on."""
    efficiency = found.headings.get("efficiency")
    power = found.headings.get("power" if "power" in chart.columns else "power_share")
    if power and power.role == "power" and power.unit is None:
        _infer_power_unit(chart, power)
    chart.power_is_shaft = power is not None and power.side == "shaft"
    if power and {"flow", "flow_share"} & set(chart.columns):
        chart.includes_generator = not chart.power_is_shaft
        if chart.has("head", "flow", "power") and nature != "log":
            _check_power(chart, power, efficiency)
        else:
            chart.drop("efficiency")
        chart.power_is_shaft = not chart.includes_generator
    elif efficiency:
        chart.includes_generator = efficiency.side == "generator"
    if "generator" in chart.columns:
        generator = chart.columns.pop("generator")
        for role in ("power", "power_mw", "power_share"):
            if role in chart.columns and chart.power_is_shaft:
                chart.columns[role] *= generator
        if "efficiency" in chart.columns and not chart.includes_generator:
            chart.columns["efficiency"] *= generator
        chart.includes_generator, chart.power_is_shaft = True, False


def _numbers(found: Cells, name: str, nature: SampleKind) -> SampleTable:
    """A table's messages name the very cell."""
    places = found.places
    if nature == "table":
        places = [found.grid.place(*at) for at in found.positions[found.argument]]
    chart = SampleTable(name, list(places), warnings=list(found.warnings))
    reasons: dict[int, _Reason] = {}
    at_fault: dict[int, str] = {}
    problems = []
    for role, heading in found.headings.items():
        cells = found.cells[role]
        numbers, faults, warnings = read_numbers(found.grid, cells, None)
        chart.warnings += warnings
        column = np.array(numbers, dtype=float)
        try:
            chart.columns[role] = column * _factor(heading, column, chart)
        except ValueError as error:
            problems.append(Problem(heading.place, str(error)))
            continue
        if role == "power" and heading.unit and unit_factor("power", heading.unit) == 1:
            chart.columns["power_mw"] = column
        if role in (*_EFFICIENCIES, *_SHARES):  # "92%" has been divided already.
            is_divided = [isinstance(c, str) and "%" in c for c in cells]
            chart.columns[role] = np.where(is_divided, column, chart.columns[role])
        for row, value in enumerate(chart.columns[role].tolist()):
            if row in faults and reads_either_way(cells[row]):
                problems.append(Problem(found.places[row], faults[row]))
            elif row in faults and not is_blank(cells[row]):
                reasons.setdefault(row, _Reason("unreadable sample", faults[row]))
            elif reason := _impossible(role, value, cells[row], nature):
                reasons.setdefault(row, reason)
            if row in reasons and nature == "table":
                at_fault.setdefault(row, found.grid.place(*found.positions[role][row]))
    if problems:
        raise InputError(first_few(list(dict.fromkeys(problems))))
    chart.leave_out(dict(sorted(reasons.items())), at_fault)
    return chart


def _factor(heading: Heading, column: Floats, chart: SampleTable) -> float:
    role, unit = heading.role, heading.unit
    if role in _SHARES:
        return 0.01 if (column > 2).any() else 1
    if role in _EFFICIENCIES:
        stated = unit_factor("fraction", unit) if unit else None
        # Under a header in per cent, a cell formatted as 92% holds 0.92.
        fractions = ((column >= 0.01) & (column <= _MOST_OF_A_FRACTION)).sum()
        return 0.01 if stated != 1 and (column > _MOST_OF_A_FRACTION).sum() > fractions else 1
    if role == "q11" and not (unit and is_unit("flow", unit)):
        return 0.001 if _median(column) > _LARGEST_Q11_M3S else 1.0
    if unit is None or role not in QUANTITIES:
        if role in _BASE_UNITS:
            message = f'"{heading.text}" states no unit and is read as {_BASE_UNITS[role]}.'
            chart.warnings.append(Gravity.NOTE.of(f"unit of {role} assumed").at("", message))
        return 1.0
    return unit_factor(QUANTITIES[role], unit) * (1000 if role == "power" else 1)


def _median(values: Floats) -> float:
    """Of those that are known; NaN if none is."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else math.nan


def _impossible(role: Role, value: float, cell: CellValue, nature: SampleKind) -> _Reason | None:
    name = _NAMES.get(role, role)
    if math.isnan(value):
        return _Reason(f"blank {role}", f"the {name} is blank.")
    if role == "blade" or (role == "volume" and value == 0):
        return None
    # A table may begin at nothing, and a meter at rest may show less than that.
    is_idle = value == 0 or (nature == "log" and -_LARGEST_VALUE < value < 0)
    if is_idle and nature != "chart" and role not in ("head", "generator"):
        return None
    if value == 0:
        return _Reason(f"zero {role}", f"the {name} is zero.")
    if role in _EFFICIENCIES and value > 1:
        return _Reason(
            f"{role} above 100%", f"the {name} cannot be {shown(cell)}, which is above 100%."
        )
    if not 1 / _LARGEST_VALUE < value <= _LARGEST_VALUE:
        return _Reason(f"impossible {role}", f"the {name} cannot be {shown(cell)}.")
    return None


def _add_head(
    chart: SampleTable, found: Cells, names: list[str], given_m: float | None, nature: SampleKind
) -> None:
    """A lone table may go without: its power may need none, or its unit may have a rated head."""
    # Power needs no head, so a name such as 2024.csv is not taken for one.
    takes_number = nature != "table" or "efficiency" in chart.columns
    texts = [found.caption or "", *(names if nature == "table" or not found.caption else ())]
    head_m = _head_from_names(texts, found.titles, chart, takes_number)
    if head_m := (given_m or head_m) if nature == "table" else (head_m or given_m):
        chart.columns["head"] = np.full(len(chart.places), float(head_m))
    elif nature != "table":
        raise refusal(
            chart.name if found.caption is None else found.headings[found.argument].place,
            'the samples have no head. Add a column "Net head (m)" or, with power, "Volume (hm3)"; '
            "or name each file or block after its head, like 12.5m.csv.",
        )


def _head_from_names(
    names: Sequence[str], titles: Sequence[str], chart: SampleTable, takes_number: bool
) -> float | None:
    texts = [*names, *titles]
    for index, text in enumerate(texts):
        name = _DIAMETER_IN_NAME.sub("", fold(re.sub(r"\.[A-Za-z]+$", "", text)))
        is_title = index >= len(names)
        heads = _HEAD_IN_NAME.findall(name) or [(n, "m") for n in _NAMED_HEAD.findall(name)]
        # "12_5m" may be 12.5 m, or 5 m in a twelfth test.
        is_doubtful = re.search(r"(?<![a-z\d])\d+[ -]\d ?(?:m|ft)\b", name)
        if len(heads) != 1 or is_doubtful or (is_title and not re.search(r"head|\bhn?\b", name)):
            continue
        number, unit = heads[0]
        head_m = parse_number(number, "," if "," in number else ".") if len(number) < 12 else 0
        if head_m > 0 and (takes_number or name != number):
            if name == number:  # It may as well count the tests.
                message = f"the name is read as a net head of {head_m:g} m."
                chart.warnings.append(Gravity.NOTE.of("head from a name").at(chart.name, message))
            return head_m * unit_factor("length", unit)
    return None


def _from_unit_terms(chart: SampleTable, diameter_m: float | None, speed_rpm: float | None) -> None:
    """n11 = n·D / √H and Q11 = Q / (D²·√H)."""
    if diameter_m is None or speed_rpm is None:
        message = "the chart is in unit terms (n11, Q11). Give the runner's diameter and speed."
        raise RunnerNeeded([Problem(chart.name, message)])
    if not (0.01 <= diameter_m <= 20 and 1 <= speed_rpm <= 20_000):
        raise refusal(
            chart.name,
            f"no runner is {diameter_m:g} m across and turns at {speed_rpm:g} rpm. "
            "Give the diameter in metres and the speed in revolutions a minute.",
        )
    if "efficiency" not in chart.columns:
        raise refusal(chart.name, "a chart in unit terms needs a column of efficiency. Add it.")
    if "blade" in chart.columns:
        chart.leave_out(_outdone_by_another_blade_angle(chart))
    # Any other columns describe the model on the test rig, not this runner.
    root_head = speed_rpm * diameter_m / chart.columns["n11"]
    chart.columns = {
        "efficiency": chart.columns["efficiency"],
        "head": root_head**2,
        "flow": chart.columns["q11"] * diameter_m**2 * root_head,
    }


def _outdone_by_another_blade_angle(chart: SampleTable) -> dict[int, _Reason]:
    """The samples that another angle beats at the same unit speed and unit flow."""
    samples = np.column_stack(
        [chart.columns[role] for role in ("blade", "n11", "q11", "efficiency")]
    )
    by_flow = samples[np.argsort(samples[:, 2], kind="stable")]
    curves = {angle: by_flow[by_flow[:, 0] == angle, 1:] for angle in np.unique(samples[:, 0])}
    reasons = {}
    for row, (blade, n11, q11, efficiency) in enumerate(samples):
        for angle, curve in curves.items():
            _, flows, efficiencies = curve[np.abs(curve[:, 0] / n11 - 1) < _SAME_N11].T
            if angle == blade or not len(flows):
                continue
            is_measured = (1 - _SAME_Q11) * flows[0] <= q11 <= (1 + _SAME_Q11) * flows[-1]
            if is_measured and np.interp(q11, flows, efficiencies) > efficiency:
                reasons[row] = _Reason(
                    "outdone blade angle", f"blade angle {angle:g} does better at this n11 and Q11."
                )
    return reasons


def _water_power_kw(chart: SampleTable) -> Floats:
    return _KW_PER_M3S_AND_M * chart.columns["head"] * chart.columns["flow"]


def _infer_power_unit(chart: SampleTable, power: Heading) -> None:
    """Head and flow leave only one of W, kW and MW with a possible efficiency."""
    if not chart.places:
        return
    if chart.has("head", "flow"):
        efficiency = _median(chart.columns["power"] / _water_power_kw(chart))
        for unit, kilowatts in (("W", 1e-3), ("kW", 1.0), ("MW", 1e3)):
            if _LEAST_EFFICIENCY <= efficiency * kilowatts <= _MOST_OF_A_FRACTION:
                chart.columns["power"] *= kilowatts
                message = f'"{power.text}" states no unit; head and flow show it to be {unit}.'
                chart.warnings.append(Gravity.NOTE.of("unit of power inferred").at("", message))
                return
    raise refusal(
        power.place, f'"{power.text}" states no unit. Add it, as in "Power (kW)" or "Power (MW)".'
    )


def _check_power(chart: SampleTable, power: Heading, efficiency: Heading | None) -> None:
    water_kw = _water_power_kw(chart)
    expected_kw = water_kw * chart.columns["efficiency"] if efficiency else water_kw
    ratio = chart.columns["power"] / expected_kw
    lowest, highest = (1 - _POWER_TOLERANCE, 1 + _POWER_TOLERANCE) if efficiency else (0.0, 1.0)
    sides_may_differ = efficiency is not None and (
        power.side is None or power.side != efficiency.side
    )
    # A steady shortfall is the generator's loss, between a turbine's efficiency and its output.
    usual = _median(ratio)
    if (
        sides_may_differ
        and _LOWEST_GENERATOR_EFFICIENCY <= usual <= 1 / _LOWEST_GENERATOR_EFFICIENCY
    ):
        lowest, highest = lowest * usual, highest * usual
    given = "head × flow × efficiency gives" if efficiency else "the water carries only"
    reasons = {
        row: _Reason(
            "power contradicts the water",
            f"the power is {chart.columns['power'][row]:,.1f} kW, "
            f"but {given} {expected_kw[row]:,.1f} kW.",
        )
        for row in np.flatnonzero((ratio < lowest) | (ratio > highest)).tolist()
    }
    chart.contradictions = len(reasons)
    chart.leave_out(reasons)
    if efficiency and sides_may_differ:
        if abs(usual - 1) > _LEAST_GENERATOR_LOSS:
            # Two measures on different sides of the generator would mislead a fit.
            chart.drop("efficiency")
        elif power.side is None and efficiency.side == "shaft":
            chart.includes_generator = False
