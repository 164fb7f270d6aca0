"""The hidden sheet that keeps seasonal values, as packed text. It holds data and nothing else.

Under a checksum, its first row is JSON: the tracks, the limits, and the axes of the tables. Each
further row is some weeks of one reservoir's table, so that a day's run unpacks only its own.
"""

import base64
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from hydro_xl.arrays import Floats
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.river.seasons.plant_data import PlantData
from hydro_xl.river.seasons.tracks import Track
from hydro_xl.river.seasons.values import ReservoirValues, SeasonalValues, volume_grid

TABLES_SHEET = "Hydro XL tables"
# A sheet of that name is this one only if this begins its second row. Never change it.
TABLES_MARK = "The seasonal water values, packed."
CHECKSUM_ROW = 3
_CHARACTERS_A_CELL = 250  # every Excel passes text of this length in a block
# The rest is part of the format. A value is kept as the whole number nearest to
# _STEPS × asinh(value / scale), so that it errs by about 0.05%, be it usual or that of a shortage.
_STEPS, _DAYS_A_ROW = 1024, 28
_MOST_UNPACKED_BYTES = 50_000_000  # a hundred times what fifty reservoirs need


@dataclass(frozen=True)
class _KeptTrack:
    """`states` are those that the tables are for."""

    centre: list[float]
    spread: list[float]
    persistence: list[float]
    weight: float
    size: float
    offset: float | None
    by_weekday: list[float]
    states: list[float]

    @classmethod
    def of(cls, track: Track) -> "_KeptTrack":
        by_day = (_short(series) for series in (track.centre, track.spread, track.persistence))
        centre, spread, persistence = by_day
        rest = track.weight, track.size, track.offset, list(track.by_weekday)
        return cls(centre, spread, persistence, *rest, track.states.tolist())

    @property
    def track(self) -> Track:
        centre, spread, persistence = map(np.array, (self.centre, self.spread, self.persistence))
        rest = self.weight, self.size, self.offset, tuple(self.by_weekday)
        return Track(centre, spread, persistence, *rest)


@dataclass(frozen=True)
class _KeptReservoir:
    """`shares` of the way from a day's lowest volume to its highest are those of the table."""

    name: str
    wetness: _KeptTrack
    lowest_hm3: list[float]
    highest_hm3: list[float]
    shares: list[float]
    scale: float


@dataclass(frozen=True)
class _Contents:
    first: date
    plant: PlantData
    prices: _KeptTrack
    reservoirs: list[_KeptReservoir]


_CONTENTS = TypeAdapter(_Contents)


@dataclass(frozen=True)
class PackedValues:
    """Its `checksum` also tells one set of values from another."""

    rows: Sequence[str]

    @classmethod
    def of(cls, values: SeasonalValues, plant: PlantData) -> "PackedValues":
        reservoirs, rows = [], []
        for name, lake in values.reservoirs.items():
            sizes = np.abs(lake.per_hm3)
            scale = float(max(np.median(sizes) / 2, 1e-4 * sizes.max())) or 1.0
            steps = np.rint(_STEPS * np.arcsinh(lake.per_hm3 / scale)).astype("<i2")
            rows += [
                _packed(_differenced(steps[day : day + _DAYS_A_ROW]))
                for day in range(0, len(steps), _DAYS_A_ROW)
            ]
            lowest, highest = map(_short, lake.limits_hm3.T)
            shares = volume_grid(0, 1, steps.shape[-1]).tolist()
            wetness = _KeptTrack.of(lake.wetness)
            reservoirs.append(_KeptReservoir(name, wetness, lowest, highest, shares, scale))
        contents = _Contents(values.first, plant, _KeptTrack.of(values.prices), reservoirs)
        return cls([_packed(_CONTENTS.dump_json(contents)), *rows])

    @property
    def checksum(self) -> str:
        return f"Checksum {zlib.crc32(' '.join(self.rows).encode()):08x}"

    @property
    def cells(self) -> list[list[str]]:
        """From the checksum's row on."""
        cut = _CHARACTERS_A_CELL
        rows = ([row[at : at + cut] for at in range(0, len(row), cut)] for row in self.rows)
        return [[self.checksum], *rows]


class KeptValues:
    """Raises `ValueError` if the sheet is not as it was written."""

    def __init__(self, grid: Grid) -> None:
        below = grid.rows[CHECKSUM_ROW + 1 :]
        texts = ("".join(str(cell) for cell in row if cell is not None) for row in below)
        packed = PackedValues([text for text in texts if text])
        if packed.checksum != grid.at(CHECKSUM_ROW, 0) or not packed.rows:
            raise ValueError("the checksum differs")
        self._contents = contents = _CONTENTS.validate_json(_unpacked(packed.rows[0]))
        self._rows, self.first, self.plant = packed.rows[1:], contents.first, contents.plant
        self.names = [lake.name for lake in contents.reservoirs]
        self._rows_each = math.ceil(len(contents.prices.centre) / _DAYS_A_ROW)
        if len(self._rows) != self._rows_each * len(self.names):
            raise ValueError("rows are missing")

    def for_day(self, day: date) -> SeasonalValues:
        """Of its tables, only that day's are filled in. The others are NaN."""
        contents, reservoirs = self._contents, {}
        prices = contents.prices.track
        row, within = divmod(at := prices.index((day - self.first).days), _DAYS_A_ROW)
        for n, lake in enumerate(contents.reservoirs):
            wetness = lake.wetness.track
            kept = contents.prices.states, lake.wetness.states, lake.shares
            content = _unpacked(self._rows[n * self._rows_each + row])
            steps = _summed(content, tuple(map(len, kept)))[within]
            table = lake.scale * np.sinh(steps / _STEPS)
            # A later release may tabulate at other states or volumes.
            wanted = prices.states, wetness.states, volume_grid(0, 1, len(lake.shares))
            for axis, (old, new) in enumerate(zip(kept, wanted, strict=True)):
                weights = np.array([np.interp(new, old, unit) for unit in np.eye(len(old))])
                table = np.moveaxis(np.moveaxis(table, axis, -1) @ weights, -1, axis)
            per_hm3 = np.full((len(prices.centre), *table.shape), np.nan)
            per_hm3[at] = table
            limits_hm3 = np.c_[lake.lowest_hm3, lake.highest_hm3]
            reservoirs[lake.name] = ReservoirValues(wetness, limits_hm3, per_hm3)
        return SeasonalValues(self.first, prices, reservoirs)


def _short(values: Floats) -> list[float]:
    return [float(f"{value:.7g}") for value in values.tolist()]


def _differenced(steps: NDArray[Any]) -> bytes:
    """Along every axis, and with the high bytes apart, which leaves mostly zeros to pack."""
    for axis in range(steps.ndim):
        steps = np.diff(steps, axis=axis, prepend=np.int16(0))
    folded = ((steps << 1) ^ (steps >> 15)).astype("<i2")  # 0, −1, 1, −2 become 0, 1, 2, 3
    return folded.reshape(-1).view(np.uint8).reshape(-1, 2).T.tobytes()


def _summed(content: bytes, shape_of_day: tuple[int, ...]) -> NDArray[Any]:
    low, high = np.frombuffer(content, np.uint8).reshape(2, -1, *shape_of_day).astype(np.int32)
    folded = low + (high << 8)
    steps: NDArray[Any] = (folded >> 1) ^ -(folded & 1)
    for axis in range(steps.ndim):
        steps = steps.cumsum(axis=axis, dtype=np.int16)  # it overflows as the differences did
    return steps


def _packed(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode()


def _unpacked(text: str) -> bytes:
    try:
        return zlib.decompressobj().decompress(base64.b64decode(text), _MOST_UNPACKED_BYTES)
    except zlib.error as error:
        raise ValueError("it is not packed data") from error
