"""Fixed-time plans with a common cycle along an arterial: `clayton` and `maxband`."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from controllers.clayton.arterial import choose_arterial, find_hops
from controllers.clayton.bandwidth import widest_bands
from controllers.clayton.model import ArterialModel, Driving
from controllers.clayton.search import best_offsets, link_offsets
from controllers.clayton.street import Outcome, Street
from controllers.interface.methods import Context, Planner
from controllers.lights.timed_programs import check_max_red, longest_red_s
from controllers.webster.lane_flows import turn_flows
from controllers.webster.planner import Webster
from networks.errors import ShingoError
from networks.params import Bounds, Count, Share
from networks.scenario import RouteFlows
from networks.sumo_files.programs import Program

Cycle = Annotated[int, Bounds(10, 600)]


@dataclass(frozen=True)
class Plan:
    model: ArterialModel
    street: Street
    programs: list[Program]  # in order along the arterial, without their offsets
    offsets_s: list[int]

    def timed_programs(self) -> list[Program]:
        return [replace(p, offset_s=o) for p, o in zip(self.programs, self.offsets_s, strict=True)]

    def outcomes(self) -> list[Outcome]:
        return self.street.evaluate(self.offsets_s)

    def warnings(self) -> list[str]:
        found = []
        for outcome in self.outcomes():
            stream = outcome.stream
            place = f"lane {stream.name} at signal {self.programs[stream.signal].signal_id}"
            if outcome.is_oversaturated:
                ratio = outcome.degree_of_saturation
                found.append(f"{place} is oversaturated: demand is {ratio:.2f} times its capacity")
            if outcome.spills_back:
                found.append(f"the queue of {place} spills back to the signal before it")
        return found


@dataclass
class Coordinated(Driving, Planner):
    arterial: tuple[str, ...]
    cycle_s: Cycle | None
    min_cycle_s: Cycle
    max_cycle_s: Cycle
    cycle_step_s: Count
    dispersion: Share
    random_arrivals: bool

    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        if not context.signals:
            return []
        plan = self.plan(context, demand())
        self._notices = plan.warnings()
        alone = Webster(self.main_saturation_vph, self.lost_s, self.min_cycle_s, self.max_cycle_s)
        others = [s for s in context.signals.values() if s not in plan.model.signals]
        turns = turn_flows(demand())
        return plan.timed_programs() + [alone.program(s, context, turns) for s in others]

    def notices(self) -> list[str]:
        return getattr(self, "_notices", [])

    def plan(self, context: Context, routes: RouteFlows) -> Plan:
        hops = find_hops(context, routes)
        signal_ids = choose_arterial(context, hops, self.arterial)
        model = ArterialModel(context, signal_ids, hops, turn_flows(routes), self)
        drafts: list[Plan] = []
        for cycle_s in self._cycles_s(model):
            programs = model.programs(cycle_s)
            if drafts and max(map(longest_red_s, programs)) > context.rules.max_red:
                break
            street = Street(
                cycle_s,
                len(programs),
                model.streams(programs),
                self.dispersion,
                self.random_arrivals,
            )
            drafts.append(Plan(model, street, programs, [0] * len(programs)))
        plan = self._choose(drafts)
        for program in plan.programs:
            check_max_red(program, context.rules.max_red)
        return plan

    @abstractmethod
    def _choose(self, drafts: list[Plan]) -> Plan:
        """One of the cycles, with its offsets."""

    def _cycles_s(self, model: ArterialModel) -> list[int]:
        shortest_s = max(sum(needs.least_s) for needs in model.needs)
        if self.cycle_s is not None and self.cycle_s < shortest_s:
            raise ShingoError(
                f"controller.cycle_s: minimum greens, amber and all-red need {shortest_s} s, "
                f"not {self.cycle_s}"
            )
        if self.min_cycle_s > self.max_cycle_s:
            raise ShingoError("controller.min_cycle_s: must not exceed max_cycle_s")
        cycles_s = range(self.min_cycle_s, self.max_cycle_s + 1, self.cycle_step_s)
        usable_s = [cycle_s for cycle_s in cycles_s if cycle_s >= shortest_s] or [shortest_s]
        return [self.cycle_s] if self.cycle_s else usable_s


@dataclass
class Clayton(Coordinated):
    offsets: Literal["optimal", "zero"] | tuple[int, ...]

    def _choose(self, drafts: list[Plan]) -> Plan:
        def with_offsets(draft: Plan, search: Callable[[Street], list[int]]) -> Plan:
            if self.offsets == "zero":
                return draft
            if self.offsets == "optimal":
                return replace(draft, offsets_s=search(draft.street))
            if len(self.offsets) != len(draft.programs):
                raise ShingoError(
                    f"controller.offsets: give one for each of the {len(draft.programs)} signals"
                )
            return replace(draft, offsets_s=list(self.offsets))

        best, least = drafts[0], math.inf
        for draft in drafts if len(drafts) > 1 else ():
            if draft.street.least_wait_s_per_h() < least:
                rough = with_offsets(draft, link_offsets)
                if (wait := rough.street.wait_s_per_h(rough.offsets_s)) < least:
                    best, least = rough, wait
        return with_offsets(best, best_offsets)


@dataclass
class Maxband(Coordinated):
    def _choose(self, drafts: list[Plan]) -> Plan:
        """The widest bands as a share of the cycle, among the cycles that serve the demand."""
        serving = [d for d in drafts if not any(o.is_oversaturated for o in d.outcomes())]
        scored = []
        for draft in serving or drafts[-1:]:
            bands = widest_bands(draft.street.cycle_s, *draft.model.through(draft.programs))
            share = (bands.outbound_s + bands.inbound_s) / draft.street.cycle_s
            scored.append((share, replace(draft, offsets_s=bands.offsets_s)))
        return max(scored, key=lambda item: item[0])[1]
