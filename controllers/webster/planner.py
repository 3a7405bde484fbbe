"""A fixed-time plan for each signal on its own, from the scenario's mean demand."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from controllers.interface.methods import Context, Planner
from controllers.lights.timed_programs import Stage, draft_program, longest_allowed, timed_program
from controllers.lights.transitions import change_time_s
from controllers.webster.formulas import critical_flow_ratios, optimal_cycle_s, split_greens_s
from controllers.webster.lane_flows import TurnFlows, lane_service, turn_flows
from networks.errors import ShingoError
from networks.params import NonNegative, Positive
from networks.scenario import RouteFlows
from networks.signals.model import Phase, Signal
from networks.sumo_files.programs import Program

_ASSUMED_SATURATION_VPH = 1700.0


@dataclass(frozen=True)
class StageNeeds:
    """What one signal's phases need of a cycle."""

    phases: Sequence[Phase]
    flow_ratios: Sequence[float]
    lost_s: Sequence[float]
    least_s: Sequence[int]  # the change into the phase, and its minimum green

    @property
    def webster_cycle_s(self) -> float:
        return optimal_cycle_s(sum(self.lost_s), sum(self.flow_ratios))

    def stages(self, cycle_s: int) -> list[Stage]:
        """Webster's splits, in whole seconds that add up to the cycle."""
        floors_s = [least - lost for least, lost in zip(self.least_s, self.lost_s, strict=True)]
        greens_s = split_greens_s(cycle_s - sum(self.lost_s), self.flow_ratios, floors_s)
        ends_s = accumulate((g + lost for g, lost in zip(greens_s, self.lost_s, strict=True)))
        whole_s = [0, *(math.floor(end_s + 0.5 + 1e-6) for end_s in ends_s)]
        return [(p, b - a) for p, (a, b) in zip(self.phases, pairwise(whole_s), strict=True)]


def stage_needs(
    signal: Signal, flow_ratios: Sequence[float], min_green_s: float, lost_s: float
) -> StageNeeds:
    """Leave out protected turns that no demand needs. `lost_s` is per phase, without all-red."""
    kept = [
        (phase, ratio)
        for phase, ratio in zip(signal.phases, flow_ratios, strict=True)
        if ratio > 1e-9 or not any(phase < other for other in signal.phases)
    ]
    phases = [phase for phase, _ in kept]
    losses_s = []
    least_s = []
    for before, phase in zip([phases[-1], *phases], phases, strict=False):
        change_s = change_time_s(signal, before, phase)
        amber_s = max((signal.movements[i].amber_s for i in before - phase), default=0.0)
        losses_s.append(lost_s + max(change_s - amber_s, 0.0))
        least_s.append(math.ceil(max(change_s, amber_s) + min_green_s))
    return StageNeeds(phases, [ratio for _, ratio in kept], losses_s, least_s)


def lane_saturation_vph(given_vph: float | None, context: Context) -> float:
    """Take the given saturation flow, or else the measured one, or else an assumed one."""
    if given_vph is not None:
        return given_vph
    measured = context.saturation()
    return measured.main.saturation_vph if measured else _ASSUMED_SATURATION_VPH


def check_cycle(cycle_s: int, shortest_s: int, key: str = "signals.cycle_s") -> None:
    if cycle_s < shortest_s:
        raise ShingoError(
            f"{key}: minimum greens, amber and all-red need {shortest_s} s, not {cycle_s}"
        )


@dataclass
class Webster(Planner):
    saturation_vph: Positive | None
    lost_s: NonNegative
    min_cycle_s: Positive
    max_cycle_s: Positive

    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        turns = turn_flows(demand())
        return [self.program(signal, context, turns) for signal in context.signals.values()]

    def program(self, signal: Signal, context: Context, turns: TurnFlows) -> Program:
        saturation_vph = lane_saturation_vph(self.saturation_vph, context)
        ratios = critical_flow_ratios(*lane_service(signal, turns, saturation_vph))
        needs = stage_needs(signal, ratios.tolist(), context.rules.min_green, self.lost_s)
        shortest_s = sum(needs.least_s)
        if context.rules.cycle_s:
            check_cycle(context.rules.cycle_s, shortest_s)
            return timed_program(signal, needs.stages(context.rules.cycle_s), context)
        cycle_s = round(
            max(min(needs.webster_cycle_s, self.max_cycle_s), self.min_cycle_s, shortest_s)
        )
        cycle_s = longest_allowed(
            lambda length_s: draft_program(signal, needs.stages(length_s), context),
            shortest_s,
            cycle_s,
            context.rules.max_red,
        )
        return timed_program(signal, needs.stages(cycle_s), context)
