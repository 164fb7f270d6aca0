"""Several solves of one case: each method in turn, and each weight on risk."""

from collections.abc import Sequence
from dataclasses import dataclass

from hydro_xl.engine.search.state import Progress, Search
from hydro_xl.engine.solve import METHODS, Solved, conclude, solve
from hydro_xl.problems import InputError, refusal
from hydro_xl.river.case.records import Case, MethodName, Risk, Settings
from hydro_xl.river.physics.replay import DEFAULT_CONFIDENCE

DEFAULT_WEIGHTS = (0.0, 0.2, 0.5, 1.0)
# Once time is up, the weights that are left still get a moment to take the others' schedules.
_LEAST_SECONDS = 0.1


@dataclass(frozen=True)
class Entrant:
    """A method's result, or else why it has none."""

    method: MethodName
    solved: Solved | None
    excuse: str = ""


def _labelled(progress: Progress | None, label: str) -> Progress | None:
    return None if progress is None else lambda text: progress(f"{label}: {text}")


def compare(case: Case, settings: Settings, progress: Progress | None = None) -> list[Entrant]:
    """Each method gets the whole time limit."""
    entrants = []
    for method in METHODS:
        try:
            solved = solve(
                case, settings.model_copy(update={"method": method}), _labelled(progress, method)
            )
        except InputError as error:
            entrants.append(Entrant(method, None, error.problems[0].message.split(". ")[0]))
            continue
        entrants.append(Entrant(method, solved))
        if solved.was_interrupted or solved.status == "infeasible":
            break
    return entrants


def frontier(
    case: Case, weights: Sequence[float], settings: Settings, progress: Progress | None = None
) -> list[Solved]:
    """The weights share the time limit. Every point is offered every other point's schedule."""
    if len(case.scenarios) < 2:
        where = case._origin.where(("scenarios", 0) if case.scenarios else ("prices",))
        raise refusal(
            where,
            "a risk frontier needs two price scenarios or more. Add scenario columns, or make "
            "them from a price history.",
        )
    confidence = case.risk.confidence if case.risk else DEFAULT_CONFIDENCE
    points: list[Solved] = []

    def share_schedules(search: Search) -> None:
        for point in points:
            if point.schedule:
                search.offer(point.schedule.decisions)

    def run(search: Search) -> None:
        if settings.method in ("auto", "global"):
            share_schedules(search)
        METHODS[settings.method](search)

    for done, weight in enumerate(weights):
        left_s = max(settings.time_limit_s - sum(point.seconds for point in points), _LEAST_SECONDS)
        allotted = settings.model_copy(update={"time_limit_s": left_s / (len(weights) - done)})
        weighted = case.model_copy(update={"risk": Risk(weight=weight, confidence=confidence)})
        points.append(solve(weighted, allotted, _labelled(progress, f"weight {weight:g}"), run))
        if points[-1].was_interrupted or points[-1].status == "infeasible":
            break
    for point in points:
        share_schedules(point.search)
    return [conclude(point.search, settings, point.seconds) for point in points]
