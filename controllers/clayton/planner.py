"""Fixed-time plans with a common cycle along an arterial: `clayton` and `maxband`."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Literal

from controllers.clayton.arterial import choose_arterial, find_hops
from controllers.clayton.assumptions import PAPERS_MAIN_VPH, PAPERS_SIDE_VPH, Assumptions
from controllers.clayton.bandwidth import widest_bands
from controllers.clayton.loads import Load, warnings_about
from controllers.clayton.model import ArterialModel
from controllers.clayton.search import best_offsets, link_offsets
from controllers.clayton.street import Outcome, Street
from controllers.interface.methods import Context, Planner
from controllers.lights.timed_programs import check_max_red, longest_red_s
from controllers.webster.lane_flows import turn_flows
from controllers.webster.planner import Webster, check_cycle
from networks.errors import ShingoError
from networks.params import Bounds, Count, NonNegative, Positive, Share
from networks.scenario import RouteFlows
from networks.sumo_files.programs import Program

if TYPE_CHECKING:
    from controllers.clayton.area.planning import Area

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
        return warnings_about(
            Load(
                self.programs[o.stream.signal].signal_id,
                o.stream.name,
                o.degree_of_saturation,
                o.spills_back,
            )
            for o in self.outcomes()
        )


@dataclass
class Coordinated(Planner):
    main_saturation_vph: Positive | None
    side_saturation_vph: Positive | None
    lost_s: NonNegative
    speed_share: Positive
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
        saturation_vph = self.assumptions(context).main_saturation_vph
        alone = Webster(saturation_vph, self.lost_s, self.min_cycle_s, self.max_cycle_s)
        others = [s for s in context.signals.values() if s not in plan.model.signals]
        turns = turn_flows(demand())
        return plan.timed_programs() + [alone.program(s, context, turns) for s in others]

    def notices(self) -> list[str]:
        return getattr(self, "_notices", [])

    def assumptions(self, context: Context) -> Assumptions:
        """Collect its settings. A saturation flow that is not given is the measured one."""
        values = {
            key: getattr(self, key) for key in Assumptions.__annotations__.keys() & vars(self)
        }
        measured = (
            None if self.main_saturation_vph and self.side_saturation_vph else context.saturation()
        )
        main_vph = measured.main.saturation_vph if measured else PAPERS_MAIN_VPH
        side_vph = measured.side.saturation_vph if measured else PAPERS_SIDE_VPH
        values["main_saturation_vph"] = self.main_saturation_vph or main_vph
        values["side_saturation_vph"] = self.side_saturation_vph or side_vph
        return Assumptions(**values)

    def plan(self, context: Context, routes: RouteFlows) -> Plan:
        hops = [hop for hop in find_hops(context, routes) if hop.start != hop.end]
        signal_ids = choose_arterial(context, hops, self.arterial)
        model = ArterialModel(
            context, signal_ids, hops, turn_flows(routes), self.assumptions(context)
        )
        drafts: list[Plan] = []
        shortest_s = max(sum(needs.least_s) for needs in model.needs)
        for cycle_s in self._cycles_s(context, shortest_s):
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
        """Choose one of the cycles, with its offsets."""

    def _cycles_s(self, context: Context, shortest_s: int, may_differ: bool = False) -> list[int]:
        """List the cycles to try, where the slowest signal needs `shortest_s`."""
        common_s = context.rules.cycle_s
        if self.cycle_s and common_s and self.cycle_s != common_s:
            raise ShingoError("controller.cycle_s: it differs from signals.cycle_s; set only one")
        if self.cycle_s:
            check_cycle(self.cycle_s, shortest_s, "controller.cycle_s")
            return [self.cycle_s]
        if common_s:
            check_cycle(common_s, shortest_s)
            return [common_s]
        if self.min_cycle_s > self.max_cycle_s:
            raise ShingoError("controller.min_cycle_s: must not exceed max_cycle_s")
        cycles_s = list(range(self.min_cycle_s, self.max_cycle_s + 1, self.cycle_step_s))
        if may_differ:
            return cycles_s
        return [cycle_s for cycle_s in cycles_s if cycle_s >= shortest_s] or [shortest_s]


@dataclass
class Clayton(Coordinated):
    """Plans the whole network; or one street, if `arterial` or `offsets` says so."""

    offsets: Literal["optimal", "links", "zero"] | tuple[int, ...]
    sub_areas: bool = True
    stop_s: NonNegative = 4.0
    gap_s: Positive = 13.0
    spill_weight: NonNegative = 5.0

    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        if self.arterial or self.offsets != "optimal" or not context.signals:
            return super().programs(context, demand)
        area = self.area(context, demand())
        cycles_s = self._cycles_s(context, area.shortest_cycle_s(), self.sub_areas)
        programs = area.programs(cycles_s, self.sub_areas)
        self._notices = warnings_about(lane.load for lane in area.predict(programs))
        return programs

    def area(self, context: Context, routes: RouteFlows) -> "Area":
        """The network's model, with this planner's assumptions."""
        from controllers.clayton.area.planning import Area

        return Area(context, routes, self.assumptions(context))

    def _choose(self, drafts: list[Plan]) -> Plan:
        def with_offsets(draft: Plan, search: Callable[[Street], list[int]]) -> Plan:
            if self.offsets == "zero":
                return draft
            if isinstance(self.offsets, str):
                return replace(draft, offsets_s=search(draft.street))
            if len(self.offsets) != len(draft.programs):
                raise ShingoError(
                    f"controller.offsets: give one for each of the {len(draft.programs)} signals"
                )
            return replace(draft, offsets_s=list(self.offsets))

        best = drafts[0]
        least = math.inf
        for draft in drafts if len(drafts) > 1 else ():
            if draft.street.least_wait_s_per_h() < least:
                rough = with_offsets(draft, link_offsets)
                wait = rough.street.wait_s_per_h(rough.offsets_s)
                if wait < least:
                    best = rough
                    least = wait
        return with_offsets(best, link_offsets if self.offsets == "links" else best_offsets)


@dataclass
class Maxband(Coordinated):
    def _choose(self, drafts: list[Plan]) -> Plan:
        """Choose one of the cycles, with its offsets."""
        plans = []
        for draft in drafts:
            bands = widest_bands(draft.street.cycle_s, *draft.model.through(draft.programs))
            plans.append(replace(draft, offsets_s=bands.offsets_s))
        return min(plans, key=lambda plan: plan.street.wait_s_per_h(plan.offsets_s))
