"""Plan a scenario, period by period, and predict its delay before and after."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from controllers.clayton import Clayton
from controllers.clayton.area.elsewhere import edge_flows_vph, other_delay_s
from controllers.clayton.area.planning import Area, LaneOutcome
from controllers.interface.methods import Context, Planner
from networks.building.route_flows import mean_route_flows
from networks.building.vehicle_types import usual_type
from networks.errors import ShingoError
from networks.scenario import RouteFlows, Scenario
from networks.sumo_files.programs import Program

HOURLY = "hourly"
_SHORTEST_PERIOD_S = 600


@dataclass(frozen=True)
class Prediction:
    lanes: list[LaneOutcome]
    delay_s: float  # per trip, as SUMO counts it

    @property
    def wait_s_per_h(self) -> float:
        return sum(lane.wait_s_per_h for lane in self.lanes)


@dataclass(frozen=True)
class Period:
    begin_s: float
    end_s: float | None
    routes: RouteFlows
    programs: list[Program]
    area: Area
    other_s_per_h: float  # the delay that no plan changes

    def predict(self, programs: Iterable[Program]) -> Prediction:
        lanes = self.area.predict(programs)
        total_s = self.other_s_per_h + sum(lane.delay_s_per_h for lane in lanes)
        return Prediction(lanes, total_s / (sum(self.routes.values()) or 1.0))

    @property
    def without_offsets(self) -> list[Program]:
        return [replace(program, offset_s=0.0) for program in self.programs]

    @property
    def vehicles(self) -> float:
        return (
            sum(self.routes.values()) * ((self.end_s or self.begin_s + 3600) - self.begin_s) / 3600
        )

    @property
    def name(self) -> str:
        return f"{clock(self.begin_s)} to {clock(self.end_s) if self.end_s else 'the end'}"


def plan_periods(
    scenario: Scenario,
    context: Context,
    planner: Planner,
    judge: Clayton,
    bounds_s: Sequence[float | None],
    starts_at_rest: bool,
) -> list[Period]:
    """`judge` holds the assumptions of the prediction."""
    periods = []
    for begin_s, end_s in pairwise(bounds_s):
        part = replace(scenario, begin_s=begin_s or 0.0, route_flows=None)
        routes = mean_route_flows(part if len(bounds_s) > 2 else scenario, end_s)
        planned = {p.signal_id: p for p in planner.programs(context, lambda own=routes: own)}  # type: ignore[misc]
        other_s = other_delay_s(scenario.roads, routes, starts_at_rest, usual_type(scenario))
        other_s_per_h = sum(other_s[edge] * vph for edge, vph in edge_flows_vph(routes).items())
        area = judge.area(context, routes)
        periods.append(
            Period(part.begin_s, end_s, routes, [*planned.values()], area, other_s_per_h)
        )
    return periods


def period_bounds_s(text: str | None, begin_s: float, end_s: float | None) -> list[float | None]:
    """Read `--periods`: hourly, a number of equal periods, or the times at which they start."""
    if text is None:
        return [begin_s, end_s]
    if ":" in text:
        starts_s = [_seconds(part) for part in text.split(",")]
    elif end_s is None:
        raise ShingoError(
            "--periods: the scenario has no end; give times such as 7:00,9:30, or set sim.end"
        )
    elif text == HOURLY:
        hours = range(
            math.ceil((begin_s + _SHORTEST_PERIOD_S) / 3600),
            math.floor((end_s - _SHORTEST_PERIOD_S) / 3600) + 1,
        )
        starts_s = [3600.0 * hour for hour in hours]
    elif re.fullmatch("[1-9][0-9]{0,3}", text):
        starts_s = [begin_s + (end_s - begin_s) * k // int(text) for k in range(1, int(text))]
    else:
        raise ShingoError(f"--periods: give a number, or times such as 7:00,9:30, not {text!r}")
    bounds_s = [begin_s, *starts_s[starts_s[:1] == [begin_s] :]]
    bounds_s = bounds_s[:-1] if bounds_s[-1] == end_s else bounds_s
    for earlier_s, later_s in pairwise([*bounds_s, end_s or math.inf]):
        if later_s - earlier_s < _SHORTEST_PERIOD_S:
            raise ShingoError(
                f"--periods: from {clock(earlier_s)} to {clock(later_s)} is not a period; "
                f"each needs {_SHORTEST_PERIOD_S // 60} minutes within the scenario's time"
            )
    return [*bounds_s, end_s]


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    clock = f"{minutes // 60}:{minutes % 60:02}"
    return f"{clock}:{seconds:02}" if seconds else clock


def _seconds(text: str) -> float:
    found = re.fullmatch("([0-9]{1,4}):([0-5][0-9])", text.strip())
    if not found:
        raise ShingoError(f"--periods: {text!r} is not a time such as 7:30")
    return 3600.0 * int(found[1]) + 60 * int(found[2])
