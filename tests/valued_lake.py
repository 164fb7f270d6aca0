"""A lake that is small enough to be valued in a moment, with some weeks of values."""

import functools
from unittest import mock

from hydro_xl.engine.seasons.learning import learn
from hydro_xl.jobs import water_values
from hydro_xl.sheets.inputs.examples.storage_lake import past_years, storage_lake

TABLE_DAYS = 35
_LINES_KEPT = {"prices": 24 * 400, "inflows": 6 * 366}
_learnt = {}


def small_lake():
    document = storage_lake() | {"step_minutes": 60}
    document["reservoirs"][0] |= {"min_volume_hm3": 41, "max_volume_hm3": 46}
    document["limits"] = [{**document["limits"][0], "limit": "min_volume_hm3", "value": 42}]
    return document


@functools.cache
def _past_texts():
    lines = {kind: content.decode().splitlines() for kind, content in past_years().items()}
    return {kind: "\n".join([x[0], *x[-_LINES_KEPT[kind] :], ""]) for kind, x in lines.items()}


def past_files(folder):
    """The prices and the inflows."""
    for kind, text in _past_texts().items():
        (folder / f"{kind}.csv").write_text(text, "utf-8")
    return [folder / f"{kind}.csv" for kind in _past_texts()]


def learning_briefly():
    """Learns a few weeks, and only once for the same reservoirs and day."""

    def briefly(case, past, first, progress):
        key = first, *((lake.name, lake.max_volume_hm3) for lake in case.reservoirs)
        if key not in _learnt:
            _learnt[key] = learn(case, past, first, TABLE_DAYS, progress=progress)
        return _learnt[key]

    return mock.patch.object(water_values, "learn", briefly)
