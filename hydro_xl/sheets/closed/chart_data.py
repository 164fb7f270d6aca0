"""A chart's references to its cells, with the cached values that previews draw from."""

from dataclasses import dataclass
from datetime import datetime

from hydro_xl.sheets.addresses import Box
from hydro_xl.sheets.closed.cells import Rows, serial_or_text
from hydro_xl.sheets.closed.markup import escaped, number_text, stored_text
from hydro_xl.sheets.results.layout.model import Area, Value


@dataclass(frozen=True)
class ChartSource:
    """`rows` holds the source sheet's cells. Columns count from the area's left edge."""

    area: Area
    rows: Rows
    counts_from_1904: bool

    def heading(self, column: int) -> str:
        return self._texts(column, self.area.top, 1)

    def labels(self, column: int) -> str:
        return self._texts(column, self.area.top + 1, self._length)

    def numbers(self, column: int) -> str:
        top, points = self.area.top + 1, []
        for index, value in enumerate(self._values(column, top, self._length)):
            if isinstance(value, datetime):
                value = serial_or_text(value, self.counts_from_1904)
            if value is not None and not isinstance(value, str):
                points.append(f'<c:pt idx="{index}"><c:v>{number_text(value)}</c:v></c:pt>')
        return (
            f"<c:numRef>{self._reference(column, top, self._length)}<c:numCache>"
            f'<c:formatCode>General</c:formatCode><c:ptCount val="{self._length}"/>'
            f"{''.join(points)}</c:numCache></c:numRef>"
        )

    @property
    def _length(self) -> int:
        return max(self.area.height - 1, 1)

    def _texts(self, column: int, top: int, length: int) -> str:
        points = "".join(
            f'<c:pt idx="{index}"><c:v>{escaped(stored_text(_label(value)))}</c:v></c:pt>'
            for index, value in enumerate(self._values(column, top, length))
            if value is not None
        )
        return (
            f"<c:strRef>{self._reference(column, top, length)}"
            f'<c:strCache><c:ptCount val="{length}"/>{points}</c:strCache></c:strRef>'
        )

    def _reference(self, column: int, top: int, length: int) -> str:
        column += self.area.left
        box = Box(top, column, top + length - 1, column)
        return f"<c:f>{escaped(box.absolute(self.area.sheet))}</c:f>"

    def _values(self, column: int, top: int, length: int) -> list[Value]:
        column += self.area.left
        rows = (self.rows.get(row, {}) for row in range(top, top + length))
        return [cells[column][0] if column in cells else None for cells in rows]


def _label(value: float | str | datetime) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "minutes")
    return value if isinstance(value, str) else number_text(value)
