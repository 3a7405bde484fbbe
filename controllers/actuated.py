"""SUMO's own gap-based actuated control, on the network's phases and under the shared rules."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from controllers.interface.methods import Context, Planner
from controllers.lights.timed_programs import check_max_red, longest_red_s, stage_steps
from networks.params import NonNegative, Positive
from networks.scenario import RouteFlows
from networks.signals.model import Signal
from networks.sumo_files.programs import Program


@dataclass
class Actuated(Planner):
    max_green_s: Positive
    max_gap_s: Positive
    detector_gap_s: Positive
    jam_threshold_s: NonNegative

    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        return [self._program(signal, context) for signal in context.signals.values()]

    def _program(self, signal: Signal, context: Context) -> Program:
        rules = context.rules
        settle_s = 2 * (rules.min_green + max(m.amber_s + m.clearance_s for m in signal.movements))
        stages = stage_steps(signal, [(phase, settle_s) for phase in signal.phases], context)
        parameters = {
            "max-gap": str(self.max_gap_s),
            "detector-gap": str(self.detector_gap_s),
            "jam-threshold": str(self.jam_threshold_s or -1),
            "show-detectors": "false",
        }
        longest_s = max(self.max_green_s, rules.min_green)
        while True:
            steps = []
            for *change, green in stages:
                extensible = replace(
                    green, duration_s=rules.min_green, min_s=rules.min_green, max_s=longest_s
                )
                steps += [*change, extensible]
            program = Program(signal.id, tuple(steps), "actuated", parameters=parameters)
            if longest_red_s(program) <= rules.max_red or longest_s == rules.min_green:
                check_max_red(program, rules.max_red)
                return program
            longest_s = max(longest_s - 1, rules.min_green)
