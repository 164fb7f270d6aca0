"""Inflows worked back from a plant's own log of level, power and spill."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from hydro_xl.arrays import Flags, Floats
from hydro_xl.engine.studies.logged_inflows import (
    LoggedSteps,
    Team,
    net_outflow_m3s,
    releases_m3s,
    river_over,
)
from hydro_xl.jobs.feeding.log_parts import LogParts, match_log
from hydro_xl.problems import Gravity, InputError, Problem, ProblemKind, refusal
from hydro_xl.reading.cells.text import fold, shown
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.inflows import InflowFile
from hydro_xl.reading.series.plant_logs import LogColumn, Logged
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics.parts import ReservoirSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.seasons.history import ended_by, means_between
from hydro_xl.river.seasons.water_balance import (
    Balance,
    balance,
    believable_hm3,
    range_hm3,
    volumes_at,
)
from hydro_xl.river.time.horizon import Horizon, local_text
from hydro_xl.river.time.series import HowRead, Series, align

_HOUR_S, _DAY_S = 3600, 86_400
# A log with more steps is worked through by the hour, which saves time and memory.
_MOST_STEPS = 50_000
# Over a longer step, a mean power hides how the machines ran.
_LONGEST_EXACT_STEP_S = 3 * _HOUR_S
# A few false readings are left out. With more, the unit or the plant's data are wrong.
_MOST_FALSE_SHARE = 0.2
# Noise leaves a little negative inflow. With this share of the total, an outflow is missing.
_VANISHED_SHARE = 0.1
_DECIMALS = 6  # of m³/s: beyond them is only the rounding of the sums
# A reservoir within this share of its range from the top may be spilling.
_FULL = 0.01
# For a schedule: the log is read this far around it, and the mean of its last hours carried on.
_AROUND, _LAST_HOURS = timedelta(days=14), timedelta(hours=6)
_DOUBTFUL_AGE, _GREATEST_AGE = timedelta(days=2), timedelta(days=7)


def waterway_names(case: Case) -> list[str]:
    river = River(case)
    gates = [outlet for outlet in river.outlets if not outlet.is_spill]
    return [part.name for part in (*river.plants, *river.machines, *gates)]


def inflows_for_schedule(case: Case, file: InflowFile, reservoir: str | None) -> dict[str, Series]:
    """Over the case's horizon. After the log's end, the inflow of its last hours holds."""
    horizon = Horizon.of(case)
    assert horizon.start is not None
    start, end = horizon.start, horizon.start + timedelta(hours=horizon.hours)
    found = inflows_in_log(case, file, reservoir, start - _AROUND, end + _AROUND)
    return {name: _carried_on(series, start, end) for name, series in found.items()}


def _carried_on(series: Series, start: datetime, end: datetime) -> Series:
    periods = list(zip(series.starts, series.ends, series.values, strict=True))
    last, warnings = series.ends[-1], list(series.warnings)
    ended = local_text(last, series.time_zone)
    if start - last > _GREATEST_AGE:
        cure = "Export the log again, up to now."
        raise refusal(series.source, f"the log ends at {ended}, too long before the start. {cure}")
    if last < end:
        since = max(series.starts[0], last - _LAST_HOURS)
        since = max(
            [since, *(a for a, b in zip(series.starts[1:], series.ends, strict=False) if a > b)]
        )
        (flow_m3s,) = align(series, since, (last - since) / timedelta(minutes=1), 1)
        periods.append((last, end, flow_m3s))
        gravity = Gravity.DOUBT if start - last > _DOUBTFUL_AGE else Gravity.NOTE
        message = (
            f"the log ends at {ended}. From then on, {series.name} is taken to stay at "
            f"{flow_m3s:,.4g} m³/s, its mean since {local_text(since, series.time_zone)}. Change "
            "it if you expect rain or a thaw."
        )
        warnings.append(gravity.of(f"log carried on, {gravity.name}").at(series.source, message))
    if not (
        kept := [(max(a, start), min(b, end), x) for a, b, x in periods if a < end and b > start]
    ):
        cure = "Use a log of that time, or of the hours before it."
        raise refusal(series.source, f"the log has nothing for the time of the prices. {cure}")
    starts, ends, values = zip(*kept, strict=True)
    return replace(series, starts=starts, ends=ends, values=values, warnings=tuple(warnings))


def inflows_in_log(
    case: Case, file: InflowFile, reservoir: str | None, since: datetime | None, until: datetime
) -> dict[str, Series]:
    """Each reservoir's own inflow, from what was logged between those times and nothing else."""
    river = River(case)
    homes = [r for r in river.reservoirs if reservoir is None or fold(r.name) == fold(reservoir)]
    has_names = any(
        c.names(part.name) for part in (*homes, *river.plants) for c in file.log_columns
    )
    if not homes or (len(homes) > 1 and not has_names):
        cause = "the file does not say whose log this is"
        cause = f"there is no reservoir {shown(reservoir)}" if reservoir else cause
        raise ChoiceNeeded(file.name, cause, "reservoir", [r.name for r in river.reservoirs])
    parts = match_log(river, file.log_columns, homes[0] if len(homes) == 1 else None, file.name)
    window_s = since.timestamp() if since else -np.inf, until.timestamp()
    return _Workings(case, file, parts, window_s).inflows()


class _Workings:
    def __init__(
        self, case: Case, file: InflowFile, parts: LogParts, window_s: tuple[float, float]
    ) -> None:
        self._file, self._parts, self._window_s = file, parts, window_s
        self._read = {id(column): file.logged(column) for column, _ in parts.meanings}
        self._warnings = [w for series, _ in self._read.values() for w in series.warnings]
        self._zone = next(iter(self._read.values()))[0].time_zone
        self._edges_s = self._steps()
        start, step_s = datetime.fromtimestamp(self._edges_s[0], UTC), np.diff(self._edges_s)[0]
        self._river = river_over(case, start, step_s / 60, len(self._edges_s) - 1)
        if file.stated_unit not in (None, *(column.unit for column, _ in parts.meanings)):
            unused = f"the log has its own units, so {file.stated_unit} is not used for it."
            self._warn(Gravity.NOTE.of("unit not needed for a log"), unused)
        if step_s > _LONGEST_EXACT_STEP_S and self._powers(parts.teams):
            self._warn(
                Gravity.NOTE.of("coarse log"),
                f"each power is a mean over {step_s / _HOUR_S:g} hours, and is taken as steady. "
                "If the machines ran hard for a part of that time, an hourly log is more exact.",
            )

    def _warn(self, kind: ProblemKind, message: str) -> None:
        self._warnings.append(kind.at(self._file.name, message))

    @staticmethod
    def _powers(teams: Mapping[Team, LogColumn]) -> list[Team]:
        return [team for team, column in teams.items() if column.holds is Logged.POWER]

    def _nothing(self, cause: str) -> InputError:
        first, last = (
            local_text(datetime.fromtimestamp(at_s, UTC), self._zone) if np.isfinite(at_s) else ""
            for at_s in self._window_s
        )
        when = f"from {first} to {last}" if first else f"before {last}"
        return refusal(self._file.name, f"{cause} {when}. Check the log's dates and its gaps.")

    def _steps(self) -> Floats:
        """The edges of even steps, as long as most of the log's own."""
        parts, spans = self._parts, list[tuple[float, float]]()
        for column in [*parts.teams.values()] or [column for column, _ in parts.meanings]:
            series = self._read[id(column)][0]
            spans += zip(_seconds(series.starts), _seconds(series.ends), strict=True)
        spans = [(a, b) for a, b in spans if a >= self._window_s[0] and b <= self._window_s[1]]
        if not spans:
            raise self._nothing("the log has no power")
        starts_s, ends_s = np.array(spans).T
        first_s, length_s = starts_s.min(), ends_s.max() - starts_s.min()
        step_s = min(float(np.median(ends_s - starts_s)), _DAY_S)
        step_s = max(step_s, _HOUR_S) if length_s > _MOST_STEPS * step_s else step_s
        edges_s = first_s + step_s * np.arange(max(round(length_s / step_s), 1) + 1)
        return np.asarray(edges_s, dtype=float)

    def _by_step(self, column: LogColumn, sign: int = 1) -> Floats:
        """Of its values of one sign: a unit at rest draws a little, and a pump's may be either."""
        series = ended_by(self._read[id(column)][0], datetime.fromtimestamp(self._window_s[1], UTC))
        if not series.values:
            return np.full(len(self._edges_s) - 1, np.nan)
        values = np.array(series.values)
        values = (sign * values).clip(0) if sign else np.abs(values)
        return means_between(replace(series, values=tuple(values.tolist())), self._edges_s)

    def _spills(self, columns: Mapping[int, LogColumn], is_known: Flags) -> dict[int, Floats]:
        """Logs often leave a spill blank while there is none."""
        spills = {}
        for index, column in columns.items():
            flows_m3s = self._by_step(column)
            if count := int(np.sum(np.isnan(flows_m3s) & is_known)):
                self._warn(
                    Gravity.NOTE.of("blank spill in a log"),
                    f"“{column.column.name}” has no value in {count:,} steps, which are taken to "
                    "have had none. Fill in any that did.",
                )
            spills[index] = np.nan_to_num(flows_m3s)
        return spills

    def _readings(self, lake: ReservoirSteps) -> tuple[Floats, Floats]:
        """When its volume is known, and what it was."""
        if not range_hm3(lake):
            return self._edges_s, np.full(len(self._edges_s), lake.record.initial_volume_hm3)
        column = self._parts.storage[lake.index]
        series, is_at_end = self._read[id(column)]
        read_s, values = (
            _seconds(series.ends if is_at_end else series.starts),
            np.array(series.values),
        )
        is_wanted = (read_s >= self._window_s[0]) & (read_s <= self._window_s[1])
        read_s, values = read_s[is_wanted], values[is_wanted]
        if len(read_s) < 2:
            raise self._nothing(f"“{column.column.name}” has fewer than two readings")
        limits, unit = np.array([lake.record.min_volume_hm3, lake.record.max_volume_hm3]), "hm³"
        if column.holds is Logged.LEVEL:
            volume_hm3, limits, unit = volumes_at(lake, values), lake.level_m(limits), "m"
        else:
            low_hm3, high_hm3 = believable_hm3(lake)
            volume_hm3 = np.where((values >= low_hm3) & (values <= high_hm3), values, np.nan)
        if (is_false := np.isnan(volume_hm3)).any():
            self._false_readings(
                column,
                int(is_false.sum()),
                len(values),
                f"far outside the {limits[0]:,.6g} to {limits[1]:,.6g} {unit} of {lake.name}, such "
                f"as {values[is_false][0]:,.6g}",
                "Check the unit, and that the gauge has the same zero as the storage curve.",
            )
        return read_s[~is_false], volume_hm3[~is_false]

    def _false_readings(self, column: LogColumn, count: int, of: int, why: str, cure: str) -> None:
        cause = f"“{column.column.name}” has {count:,} of {of:,} values {why}."
        if count > _MOST_FALSE_SHARE * of:
            raise refusal(self._file.name, f"{cause} {cure}")
        self._warn(Gravity.NOTE.of("false readings in a log"), f"{cause} They are left out.")

    def inflows(self) -> dict[str, Series]:
        river, parts = self._river, self._parts
        readings = {
            n: self._readings(river.reservoirs[n]) for n in {*parts.storage, *parts.reservoirs}
        }
        teams = {
            team: self._by_step(
                column, -1 if team in parts.pumping else int(not river.machines[team[0]].is_pump)
            )
            for team, column in parts.teams.items()
        }
        is_known = ~np.isnan(sum(teams.values(), np.zeros(river.steps)))
        powers = self._powers(parts.teams)
        log = LoggedSteps(
            {index: np.interp(self._edges_s, *read) for index, read in readings.items()},
            {team: teams[team] for team in powers},
            {team: flows for team, flows in teams.items() if team not in powers},
            self._spills(parts.spills, is_known),
            self._spills(parts.ecological, is_known),
        )
        release_m3s, too_high = releases_m3s(river, log)
        for team, count in too_high.items():
            if count:
                self._false_readings(
                    parts.teams[team],
                    count,
                    int(np.sum(teams[team] > 0)),
                    f"well above what the machines can do, up to {np.nanmax(teams[team]):,.6g} MW",
                    "Check its unit, and the plant's data.",
                )
        found = {}
        for lake in (river.reservoirs[index] for index in parts.reservoirs):
            out_m3s = net_outflow_m3s(lake, release_m3s)
            inflow = balance(lake, *readings[lake.index], self._edges_s, out_m3s)
            if not len(inflow.inflow_m3s):
                raise self._nothing(f"the log never has all that the inflow of {lake.name} needs")
            found[lake.name] = self._series(lake, inflow, log)
        return found

    def _series(self, lake: ReservoirSteps, inflow: Balance, log: LoggedSteps) -> Series:
        taken = [f"“{column.column.name}” as {meaning}" for column, meaning in self._parts.meanings]
        if self._parts.pumping:
            taken.append("negative values as pumping")
        if not any(outlet.index in log.spill_m3s for outlet in lake.outlets):
            taken.append("no spill but the ecological flow and what the level sends over weirs")
        if inflow.window_s:
            taken.append(
                f"a mean over {inflow.window_s / _HOUR_S:,.3g} hours against the gauge's noise"
            )
        how = f"{', '.join(taken[:-1])} and {taken[-1]}" if len(taken) > 1 else taken[0]
        understood = Problem(self._file.name, f"it is read as a plant's log, taking {how}.")
        starts, ends = (
            tuple(datetime.fromtimestamp(at_s, UTC) for at_s in edges_s.tolist())
            for edges_s in (inflow.starts_s, inflow.ends_s)
        )
        return Series(
            f"the inflow of {lake.name}",
            self._file.name,
            starts,
            ends,
            tuple(inflow.inflow_m3s.round(_DECIMALS).tolist()),
            self._zone,
            None,
            (*self._warnings, *self._doubts(lake, inflow, log)),
            reading=HowRead("m³/s", (), how, understood),
        )

    def _doubts(self, lake: ReservoirSteps, inflow: Balance, log: LoggedSteps) -> Iterator[Problem]:
        above = [route.source for route in lake.arriving if route.source and route.outlets]
        for source in dict.fromkeys([lake, *above]):
            if any(outlet.weir or outlet.index in log.spill_m3s for outlet in source.outlets):
                continue
            wrong = "low" if source is lake else "high"
            top_hm3 = source.record.max_volume_hm3 - _FULL * range_hm3(source)
            if (
                source.index not in log.volume_hm3
                or (log.volume_hm3[source.index] >= top_hm3).any()
            ):
                yield Gravity.DOUBT.of("spill not logged").at(
                    self._file.name,
                    f"{source.name} may have been full, and the log has no spill. Any that there "
                    f"was makes the inflow of {lake.name} too {wrong}. Add a "
                    f"column headed “{source.name} spill (m3/s)”.",
                )
        if inflow.vanished_share > _VANISHED_SHARE:
            yield Gravity.DOUBT.of("water vanishes in a log").at(
                self._file.name,
                f"{lake.name} often falls faster than its logged outflows can explain. Check the "
                "storage curve, the times of the levels, and that every outflow is in the log.",
            )


def _seconds(moments: Sequence[datetime]) -> Floats:
    return np.array([moment.timestamp() for moment in moments])
