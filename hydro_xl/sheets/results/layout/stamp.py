"""The stamp by which the Schedule sheet tells whether the inputs were edited after it."""

import hashlib
import json

from hydro_xl.river.case.records import Case

STAMP = "Stamp of the inputs:"
_WITHOUT_EFFECT = {"name", "source", "settings", "planned_flow_m3s", "planned_spill_m3s"}


def stamp_of(case: Case) -> str:
    """Numbers are rounded, since a save in Excel or a new fit may change their last digits."""
    text = case.model_dump_json(exclude={"start", *_WITHOUT_EFFECT}, exclude_defaults=True)
    rounded = json.loads(text, parse_float=lambda number: f"{round(float(number), 12):z.8g}")
    content = json.dumps([case.start and case.start.timestamp(), rounded], sort_keys=True)
    return f"{STAMP} {hashlib.sha256(content.encode()).hexdigest()[:10]}."
