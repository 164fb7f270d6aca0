"""The functions of the Python interface."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydro_xl.engine.solvers.highs import release_threads
from hydro_xl.jobs.common.sources import load_source, save_case
from hydro_xl.jobs.optimize import optimize as run_optimize
from hydro_xl.river.case.fitted_curves import with_fitted_curves, without_fitted_curves
from hydro_xl.river.case.records import Case
from hydro_xl.river.case.validation import revise

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """What `optimize` found. Series have one value a step, by unit or reservoir name.

    `status` is "optimal", "feasible", "infeasible" or "no-schedule". With the last two there is no
    objective and no series, and `message` says why.
    """

    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    message: str
    flow_m3s: Mapping[str, tuple[float, ...]] = field(repr=False)
    power_mw: Mapping[str, tuple[float, ...]] = field(repr=False)
    spill_m3s: Mapping[str, tuple[float, ...]] = field(repr=False)
    volume_hm3: Mapping[str, tuple[float, ...]] = field(repr=False)
    _document: Mapping[str, Any] = field(repr=False, compare=False)
    _time_zone: str | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """All of the result, as `hydro-xl optimize --json` writes it."""
        return dict(self._document)

    def to_frame(self) -> "pd.DataFrame":
        """A row a step, indexed by its start: a moment, or without dates the time since the first.

        A column is named by its place in `to_dict()`, such as `units.Unit 1.power_mw`.
        """
        import pandas as pd

        document = self._document
        steps = max(map(len, self.volume_hm3.values()), default=0)
        index = pd.to_timedelta([n * document["step_minutes"] for n in range(steps)], unit="min")
        if document["start"]:
            start = pd.Timestamp(document["start"])
            index = (start + index).tz_convert(self._time_zone or start.tz)
        groups = {key: group for key, group in document.items() if isinstance(group, Mapping)}
        columns = {name: values for name, values in _lists_in(groups) if len(values) == steps}
        return pd.DataFrame(columns, index.rename("start"), dtype=float)


def _lists_in(group: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, value in group.items():
        if isinstance(value, Mapping):
            yield from _lists_in(value, f"{prefix}{key}.")
        elif isinstance(value, list) and all(
            isinstance(number, int | float | None) for number in value
        ):
            yield f"{prefix}{key}", value


def load(path: str | PathLike[str]) -> Case:
    """Reads a workbook or a JSON case. Raises `InputError` with every problem in it.

    Where a workbook has a storage or tailrace table, `level_m` or `tailrace_m` holds a polynomial
    fitted to it, to be read. `optimize` and `save` use the table, unless you set one yourself.
    """
    source = load_source(Path(path))
    return with_fitted_curves(source.case) if source.book else source.case


def save(case: Case, path: str | PathLike[str]) -> None:
    """Writes a new workbook (.xlsx) or a JSON case (.json), in place of any file of that name."""
    save_case(revise(without_fitted_curves(case)), Path(path))


def optimize(
    case: Case,
    *,
    method: str | None = None,
    time_limit_s: float | None = None,
    gap: float | None = None,
) -> Result:
    """Finds the best schedule. An argument that is left out is taken from the case's settings."""
    given = {"method": method, "time_limit_s": time_limit_s, "gap": gap}
    settings = {
        **case.settings.model_dump(),
        **{key: value for key, value in given.items() if value is not None},
    }
    checked = revise(without_fitted_curves(case), settings=settings)
    try:
        findings = run_optimize(checked, checked.settings, with_sheets=False)
    finally:
        release_threads()
    document = findings.document

    def series(group: str, key: str) -> dict[str, tuple[float, ...]]:
        return {name: tuple(part[key]) for name, part in document.get(group, {}).items()}

    return Result(
        document["status"],
        document["objective"],
        document["bound"],
        document["gap"],
        findings.text,
        series("units", "flow_m3s"),
        series("units", "power_mw"),
        series("reservoirs", "spill_m3s"),
        series("reservoirs", "volume_hm3"),
        document,
        checked.time_zone,
    )
