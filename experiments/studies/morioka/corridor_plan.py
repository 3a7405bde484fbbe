"""A plan for the generated corridor in the single street's exact model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from controllers.clayton.planner import Coordinated, Plan
from controllers.interface.methods import Context
from experiments.config.composition import Composer
from experiments.config.spec import make_spec
from experiments.simulation.setting_up import make_context
from networks.corridor import Corridor
from networks.errors import ShingoError
from networks.scenario import Scenario


@dataclass(frozen=True)
class CorridorPlan:
    corridor: Corridor
    plan: Plan
    planner: Coordinated
    context: Context

    @classmethod
    def make(cls, composer: Composer, overrides: Sequence[str]) -> "CorridorPlan":
        spec = make_spec(composer.resolve(composer.compose(overrides)), composer.code_dirs)
        corridor = spec.network
        planner = spec.controller
        if not (isinstance(corridor, Corridor) and isinstance(planner, Coordinated)):
            raise ShingoError("a plan needs network=corridor, and controller=clayton or maxband")
        scenario = Scenario(corridor.net_file(), (), fleet=corridor.vehicle_type().to_element())
        context, _ = make_context(corridor, spec.settings, scenario)
        planner.arterial = tuple(corridor.signal_ids)
        return cls(corridor, planner.plan(context, corridor.route_flows()), planner, context)

    def at_cycle(self, cycle_s: int) -> Plan:
        return replace(self.planner, cycle_s=cycle_s).plan(
            self.context, self.corridor.route_flows()
        )

    def wait_s_per_h(self, main_only: bool = False) -> float:
        outcomes = self.plan.outcomes()
        return sum(o.wait_s_per_h for o in outcomes if o.stream.is_main or not main_only)
