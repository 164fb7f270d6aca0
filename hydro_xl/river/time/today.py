"""What holds for one horizon only: trips, and what is already sold. It is laid over a case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.limit_kinds import ROW_KINDS, Side, What, as_kept, row_kind
from hydro_xl.river.case.records import KeyPath
from hydro_xl.river.case.timed_limits import spans_in_season, steps_covered
from hydro_xl.river.time.horizon import Horizon

# A shorter time, a few milliseconds, is what rounding leaves of none.
_ROUNDING_H = 1e-6


@dataclass(frozen=True)
class Today:
    """Times are hours after the start.

    A tripped machine rests, whatever its own limits say. For an eased plant, must run does not
    hold, and a fixed flow or power is only a maximum. `held_mw` is what each reserve must keep to
    the end of the block that has begun. Without a cost, the power sold is only for comparison. It
    may end before the horizon does. `lost_m3s` is, by reservoir, the part of its release at the
    start that a trip has just stopped: its gates may make up any share of that at once.
    """

    tripped_until_h: Mapping[str, float] = field(default_factory=dict)
    eased_until_h: Mapping[str, float] = field(default_factory=dict)
    held_mw: Mapping[str, float] = field(default_factory=dict)
    sold_mw: Sequence[float] | None = None
    departure_cost_per_mwh: float | None = None
    lost_m3s: Mapping[str, float] = field(default_factory=dict)

    def after(self, steps: int, step_hours: float) -> "Today":
        def left(until_h: Mapping[str, float]) -> dict[str, float]:
            hours = {name: h - steps * step_hours for name, h in until_h.items()}
            return {name: h for name, h in hours.items() if h > _ROUNDING_H}

        return replace(
            self,
            tripped_until_h=left(self.tripped_until_h),
            eased_until_h=left(self.eased_until_h),
            held_mw={} if steps else self.held_mw,
            sold_mw=(self.sold_mw or ())[steps:] or None,
            lost_m3s={} if steps else self.lost_m3s,
        )


@dataclass
class Overlay:
    """The limits that gave way, and by each new limit, the limit or the trip that it comes from.

    `rates` has, by each new limit on a first release, the rate of change that it stands for.
    """

    given_way: list[int] = field(default_factory=list)
    sources: dict[int, int | str] = field(default_factory=dict)
    rates: dict[int, KeyPath] = field(default_factory=dict)


def lay_over(document: Document, today: Today, horizon: Horizon) -> Overlay:
    """Changes the document, in the keys of any case. Its limits keep their places and times."""
    limits, overlay = document.setdefault("limits", []), Overlay()
    added: list[tuple[int | str, Document]] = []
    for index, row in enumerate(limits):
        until_h = {**today.eased_until_h, **today.tripped_until_h}.get(row["object"])
        if (
            until_h is not None
            and (later := _give_way(row, until_h, document, horizon)) is not None
        ):
            overlay.given_way.append(index)
            added += [(index, rest) for rest in later]
    added += [
        (name, {"to_h": until_h, "object": name, "limit": "out"})
        for name, until_h in today.tripped_until_h.items()
    ]
    added += _allowing_the_start(document, horizon)
    for source, row in added:
        overlay.sources[len(limits)] = source
        limits.append(row)
    for index, lake in enumerate(document["reservoirs"]):
        for key, row in _first_release(lake, today.lost_m3s.get(lake["name"]), horizon).items():
            overlay.rates[len(limits)] = ("reservoirs", index, key)
            limits.append(row)
    for reserve in document.get("reserves", []):
        if reserve["name"] in today.held_mw:
            _hold(reserve, today.held_mw[reserve["name"]], horizon)
    if today.sold_mw is not None and today.departure_cost_per_mwh is not None:
        document["sold_mw"] = [*today.sold_mw, *[None] * (horizon.steps - len(today.sold_mw))]
        document["departure_cost_per_mwh"] = today.departure_cost_per_mwh
    if horizon.clock_minutes:
        document.setdefault("settings", {})["start_clock_minutes"] = horizon.clock_minutes
    return overlay


def _give_way(
    row: Document, until_h: float, document: Document, horizon: Horizon
) -> list[Document] | None:
    """Turns a limit that would force running into a maximum. Returns what is left of it."""
    step_hours, start = horizon.step_minutes / 60, horizon.moment(0)
    spans = [steps_covered(row.get("from_h"), row.get("to_h"), step_hours, horizon.steps)]
    if (season := row.get("every_year")) and start:
        zone = document.get("time_zone")
        spans = spans_in_season(season, start, zone, horizon.step_minutes, horizon.steps)
    back = len(steps_covered(None, until_h, step_hours, horizon.steps))
    kind = ROW_KINDS[row["limit"]]
    if not kind.forces_running(row.get("value")) or not any(
        span and span.start < back for span in spans
    ):
        return None
    terms: Document = {key: row[key] for key in ("object", "limit", "value") if key in row}
    if kind.what is What.STATE:
        machines = (
            machine
            for plant in document["plants"]
            for machine in (*plant["units"], *plant.get("pumps", ()))
            if row["object"] in (plant["name"], machine["name"])
        )
        row |= {
            "limit": row_kind(What.FLOW, Side.MAX).key,
            "value": sum(machine["max_flow_m3s"] for machine in machines),
        }
    elif kind.side is Side.BOTH:
        row["limit"] = row_kind(kind.what, Side.MAX).key
    else:
        row["value"] = 0.0
    return [
        {"from_h": max(span.start, back) * step_hours, "to_h": span.stop * step_hours, **terms}
        for span in spans
        if span.stop > back
    ]


def _allowing_the_start(document: Document, horizon: Horizon) -> Iterator[tuple[int, Document]]:
    """A limit that has just ended may have let a volume stand outside its standing range."""
    step_hours, lakes = horizon.step_minutes / 60, {r["name"]: r for r in document["reservoirs"]}
    rows = [
        (index, row, kind)
        for index, row in enumerate(document["limits"])
        if (kind := as_kept(ROW_KINDS[row["limit"]])).what is What.VOLUME and row["object"] in lakes
    ]
    going_on = [
        (row["object"], kind.key)
        for _, row, kind in rows
        if 0 in steps_covered(row.get("from_h"), row.get("to_h"), step_hours, 1)
    ]
    for index, row, kind in rows:
        lake, key, sign = lakes[row["object"]], kind.key, 1 if kind.is_ceiling else -1
        is_outside = sign * (lake["initial_volume_hm3"] - lake[key]) > 0
        has_just_ended = -step_hours < row.get("to_h", step_hours) <= _ROUNDING_H
        if is_outside and has_just_ended and (row["object"], key) not in going_on:
            terms = {"object": lake["name"], "limit": key, "value": lake[key]}
            yield index, {"to_h": step_hours, **terms}


def _first_release(lake: Document, lost_m3s: float | None, horizon: Horizon) -> dict[str, Document]:
    """After a trip the release rises from what it was, and falls from that less the lost flow.

    A case has one release at the start, so limits on the first step take its place.
    """
    if not lost_m3s or (before_m3s := lake.pop("initial_release_m3s", None)) is None:
        return {}
    step_hours, rows = horizon.step_minutes / 60, {}
    for key, kind, start_m3s, sign in (
        ("release_rise_m3s_per_h", "max_release_m3s", before_m3s, 1),
        ("release_fall_m3s_per_h", "min_release_m3s", before_m3s - lost_m3s, -1),
    ):
        if (rate := lake.get(key)) is None:
            continue
        if (value := start_m3s + sign * rate * step_hours) > 0 or sign > 0:
            rows[key] = {"to_h": step_hours, "object": lake["name"], "limit": kind, "value": value}
    return rows


def _hold(reserve: Document, held_mw: float, horizon: Horizon) -> None:
    """It is owed, and as it is sold already, more of it earns nothing."""
    left_minutes = -reserve.get("block_elapsed_minutes", 0) % (reserve.get("block_minutes") or 1)
    steps = min(round(left_minutes / horizon.step_minutes), horizon.steps)
    for key, value in (("required_mw", held_mw), ("price_per_mw_h", 0.0)):
        given = reserve.get(key, 0.0)
        series = list(given) if isinstance(given, list | tuple) else [given] * horizon.steps
        reserve[key] = [value] * steps + series[steps:]
