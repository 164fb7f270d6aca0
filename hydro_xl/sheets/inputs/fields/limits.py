"""The cell Value on Limits, which is another input for each kind of limit."""

from hydro_xl.river.case.limit_kinds import ROW_KINDS, Taken, What
from hydro_xl.sheets.inputs.fields.field import SheetField

# What a percentage is of.
_WHOLES = {What.VOLUME: "max_volume_hm3", What.FLOW: "max_flow_m3s", What.POWER: "max_power_mw"}


def limit_field(key: str) -> SheetField:
    """The value of one kind of limit."""
    kind = ROW_KINDS[key]
    whole = _WHOLES.get(kind.what) if kind.taken is Taken.EACH_STEP else None
    share_of = (whole,) if whole else ()
    return SheetField("value", kind.label, "", unit=kind.unit, share_of=share_of, is_limit=True)
