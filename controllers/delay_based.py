"""SUMO's delay-based control (Oertel and Wagner 2011), on the network's phases and our rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from controllers.interface.methods import Context, Planner
from controllers.lights.timed_programs import check_max_red, longest_allowed, stage_steps
from networks.params import NonNegative, Positive
from networks.scenario import RouteFlows
from networks.signals.model import Signal
from networks.sumo_files.programs import Program, Step


@dataclass
class DelayBased(Planner):
    """A green goes on while a vehicle that has already lost time is on its way to the stop line."""

    max_green_s: Positive
    max_turn_green_s: Positive
    min_time_loss_s: NonNegative
    reach_m: Positive

    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        return [self._program(signal, context) for signal in context.signals.values()]

    def _program(self, signal: Signal, context: Context) -> Program:
        rules = context.rules
        least_s = context.rules.min_green
        change_s = max(m.amber_s + m.clearance_s for m in signal.movements)
        settle_s = 2 * (least_s + change_s + rules.min_red)
        stages = stage_steps(signal, [(phase, settle_s) for phase in signal.phases], context)
        # SUMO's detectors cannot tell that the queue in a shared lane is not for the turn.
        turn_phases = [any(signal.lane_mates(i) - phase for i in phase) for phase in signal.phases]
        parameters = {
            "detectorRange": str(min(self.reach_m, context.sensing.range)),
            "minTimeloss": str(self.min_time_loss_s),
            "show-detectors": "false",
        }

        def program(most_s: int) -> Program:
            # A shorter stage could cut the minimum red of a movement that it leaves out.
            shortest_s = max(least_s, rules.min_red)
            steps = []
            for (*change, green), is_turn in zip(stages, turn_phases, strict=True):
                longest_s = min(most_s, self.max_turn_green_s) if is_turn else most_s
                steps += [
                    *change,
                    Step(green.state, shortest_s, shortest_s, max(longest_s, shortest_s)),
                ]
            return Program(signal.id, tuple(steps), "delay_based", parameters=parameters)

        most_s = longest_allowed(program, math.floor(least_s), int(self.max_green_s), rules.max_red)
        check_max_red(program(most_s), rules.max_red)
        return program(most_s)
