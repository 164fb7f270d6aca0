"""The inputs that say where a unit's power comes from."""

from hydro_xl.reading.hill_charts.table_or_log import LOG_WORD
from hydro_xl.river.case.power_records import HillChart
from hydro_xl.sheets.inputs.fields.field import SheetField, added, declared, field_of, rare

HILL_CHART_SHEET = "Hill chart"
VOLUME, FLOW, POWER = "Volume (hm³)", "Flow (m³/s)", "Power (kW)"
NET_HEAD, EFFICIENCY, FLOW_SHARE = "Net head (m)", "Efficiency (%)", "Share of rated flow (%)"
HILL_CHART_HEADERS = (VOLUME, FLOW, POWER, NET_HEAD, EFFICIENCY, FLOW_SHARE)
EFFICIENCY_FRACTION, POWER_MW = "Efficiency (fraction)", "Power (MW)"
HILL_CHART_INTRODUCTION = (
    "A maker's table, a hill chart or the plant's log. Fill in only the columns that you have: "
    "any two of flow, power and efficiency, and perhaps net head or volume."
)


def power_header(is_shaft: bool, is_log: bool) -> str:
    return f"{f'{LOG_WORD} ' * is_log}{'shaft ' * is_shaft}power".capitalize() + " (kW)"


POWER_FIELDS = (
    SheetField(
        "kind",
        "Power curve",
        "What you have. A hill chart, a maker's table or the plant's log goes on the Hill chart "
        "sheet. With only a nameplate, fill in the type and the three ratings. The other "
        "choices take coefficients.",
        "told from what is filled in",
        kind="choice",
        choices={
            "hill chart": None,
            "table": "table",
            "log": "log",
            "nameplate": "nameplate",
            "surface": "surface",
            "linear in head": "linear_head",
            "efficiency": "efficiency",
            "edited estimate": "edited_estimate",
        },
    ),
    SheetField(
        "turbine_type",
        "Turbine type",
        "For an estimate from the nameplate alone.",
        "there is a table, chart or log",
        kind="choice",
        choices={
            name: name.lower() for name in ("Pelton", "Francis", "Kaplan", "propeller", "crossflow")
        },
        since=2,
    ),
    SheetField(
        "rated_head_m",
        "Rated net head",
        "From the nameplate, or the net head of a table that names none.",
        "the turbine's data need none",
        "m",
        since=2,
    ),
    SheetField(
        "rated_flow_m3s",
        "Rated flow",
        "From the nameplate, or what a table's shares of flow refer to.",
        "the maximum flow",
        "m³/s",
        since=2,
    ),
    SheetField(
        "rated_power_mw",
        "Rated power",
        "From the nameplate: the generator's output at the rated head and flow. It is also the "
        "limit, unless Maximum power is filled in.",
        "there is a table, chart or log",
        "MW",
        since=2,
    ),
    SheetField(
        "coefficients",
        "Coefficients",
        "With semicolons. Surface: c1 to c5, in kW. Linear in head: slope; intercept. "
        "Efficiency: a0 to a5.",
        "fitted",
        kind="numbers",
        rare=True,
    ),
    SheetField(
        "hill_sheet",
        "Hill chart sheet",
        "The sheet with its table, chart or log. Copy the Hill chart sheet for each further kind "
        "of turbine.",
        "Hill chart",
        kind="text",
    ),
    *rare(*declared(HillChart, "form", "head_loss")),
    field_of(HillChart, "generator_efficiency"),
    *rare(*added(field_of(HillChart, "generator_points"))),
)
