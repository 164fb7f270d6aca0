"""What a message calls each key of a case, and its unit."""

from hydro_xl.river.case.records import KeyPath

_UNITS = {
    "_m3s_per_hm3": "m³/s per hm³",
    "_m3s_per_h": "m³/s per hour",
    "_m_per_h": "m per hour",
    "_hm3": "hm³",
    "_m3s": "m³/s",
    "_minutes": "min",
    "_mw": "MW",
    "_kw": "kW",
    "_m": "m",
    "_h": "h",
    "_s": "s",
}
_LABELS = {
    "final_min_hm3": "minimum final volume",
    "final_max_hm3": "maximum final volume",
    "water_value_per_hm3": "water value",
    "min_up_h": "minimum up time",
    "min_down_h": "minimum down time",
    "forbidden_m3s": "forbidden zone",
    "level_m": "level curve",
    "mw_per_m3s": "power per flow",
    "block_minutes": "block length",
    "block_elapsed_minutes": "time gone of the block",
    "delay_minutes": "travel time",
    "max_mw": "export limit",
    "every_year": "season",
    "step_minutes": "step length",
    "prices": "price",
}


def unit_of(key: str) -> str:
    return next((unit for suffix, unit in _UNITS.items() if key.endswith(suffix)), "")


def label_of(path: KeyPath) -> str:
    """An operator's words for the value at `path`."""
    key = next((key for key in reversed(path) if isinstance(key, str)), "case")
    if key in _LABELS:
        return _LABELS[key]
    stem = next((key.removesuffix(suffix) for suffix in _UNITS if key.endswith(suffix)), key)
    spelled = {"min": "minimum", "max": "maximum"}
    return " ".join(spelled.get(word, word) for word in stem.split("_"))
