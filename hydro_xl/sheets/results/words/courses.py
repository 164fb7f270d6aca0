"""Where each reservoir's water goes, in words, so that a slip in the routes shows."""

from hydro_xl.river.physics.parts import OutletSteps, ReservoirSteps, RouteSteps, travel_times
from hydro_xl.river.physics.river import River

COURSES = "Where the water goes"


def courses(river: River) -> list[str]:
    """A paragraph for each reservoir, unless all the water leaves a single one in one way."""
    return list(map(_course_of, river.upstream_first)) if len(river.routes) > 1 else []


def _course_of(reservoir: ReservoirSteps) -> str:
    sentences = [_course(reservoir, route) for route in reservoir.leaving if not route.is_pumped]
    for route in reservoir.arriving:
        if route.is_pumped:
            pumps = _joined([pump.record.name for pump in route.machines])
            source = route.source.record.name if route.source else "outside the river"
            sentences.append(f"Water is pumped into it from {source} by {pumps}.")
    return f"{reservoir.record.name}: {' '.join(sentences)}"


def _course(reservoir: ReservoirSteps, route: RouteSteps) -> str:
    ways = [
        f"the flow through {plant.record.name}"
        for plant in reservoir.plants
        if plant.route is route
    ]
    ways += [_way(outlet) for outlet in reversed(route.outlets)]
    if route.target:
        end = f"{'reach' if ways[1:] else 'reaches'} {route.target.record.name} {_time(route)}"
    else:
        end = f"{'leave' if ways[1:] else 'leaves'} the river"
    return f"T{_joined(ways)[1:]} {end}."


def _way(outlet: OutletSteps) -> str:
    if outlet.is_spill:
        return "the spill"
    return f"the flow {'over' if outlet.weir else 'through'} {outlet.name}"


def _time(route: RouteSteps) -> str:
    minutes = [hours for hours, share in travel_times(route.record) if share]
    if not max(minutes):
        return "at once"
    ends = dict.fromkeys((min(minutes), max(minutes)))
    return f"after {' to '.join(map(_duration, ends))}"


def _duration(minutes: float) -> str:
    hours, rest = divmod(minutes, 60)
    parts = [f"{hours:g} h"] * bool(hours) + [f"{rest:g} min"] * bool(rest or not hours)
    return " ".join(parts)


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
