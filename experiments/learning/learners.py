"""The controller of an episode. Its agents wait for their actions, beside an ordinary method."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from controllers.interface.methods import Context, Controller, Planner
from controllers.interface.observation import Observation
from controllers.policy.agents import Agents
from experiments.learning.delay_meter import DelayMeter
from experiments.learning.task import Snapshot, State, Task
from experiments.simulation.backend import Sumo
from experiments.simulation.step_loop import Actor
from networks.errors import ShingoError
from networks.params import suggestion
from networks.scenario import RouteFlows
from networks.sumo_files.programs import Program
from networks.sumo_files.roads import Roads


class Learners(Controller, Planner):
    """`ask` gives the agents' actions. If they only watch, `others` runs every signal."""

    def __init__(
        self,
        task: Task,
        others: Controller | Planner,
        meter: DelayMeter,
        ask: Callable[[State], Mapping[str, int]],
    ) -> None:
        self._task = task
        self._others = others
        self._meter = meter
        self._ask = ask
        self._acting: frozenset[str] = frozenset()

    def signals_to_control(self, context: Context) -> Collection[str]:
        self._acting = frozenset(() if self._task.only_watches else self._agent_ids(context))
        if isinstance(self._others, Controller):
            return {*self._acting, *self._others.signals_to_control(context)}
        return self._acting

    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        if isinstance(self._others, Planner) and len(self._acting) < len(context.signals):
            programs = self._others.programs(context, demand)
            return [program for program in programs if program.signal_id not in self._acting]
        return []

    def notices(self) -> list[str]:
        return self._others.notices() if callable(self._others.notices) else []

    def keeps_order_at(self, signal_id: str) -> bool:
        if isinstance(self._others, Controller) and signal_id not in self._acting:
            return self._others.keeps_order_at(signal_id)
        return False

    def start(self, context: Context) -> None:
        task = self._task
        agent_ids = self._agent_ids(context)
        self._agents = Agents(
            context, agent_ids, task.observe, task.period_s, task.pad_to, self._choose
        )
        self._collected_s = math.inf
        self._unsent_roads: Roads | None = context.roads
        if isinstance(self._others, Controller) and len(self._acting) < len(context.signals):
            self._others.start(context)

    def sense(self, observations: Mapping[str, Observation]) -> None:
        self._observations = observations
        self._agents.sense(observations)
        if isinstance(self._others, Controller) and len(self._acting) < len(observations):
            self._others.sense(observations)

    def decide(self, observation: Observation) -> Iterable[int]:
        if isinstance(self._others, Controller) and observation.signal.id not in self._acting:
            return self._others.decide(observation)
        return self._agents.phase(observation)

    def attach(self, sumo: Sumo, context: Context) -> Actor:
        self._sumo = sumo
        return self._meter.attach(sumo, context)

    def finish(self) -> None:
        """Read what the next state needs from the simulation."""
        self._collect()
        self._picture = self._snapshot()

    def _snapshot(self) -> Snapshot | None:
        if not self._task.renders:
            return None
        vehicle = self._sumo.vehicle
        names = vehicle.getIDList()
        lights = self._sumo.trafficlight
        states = {name: lights.getRedYellowGreenState(name) for name in lights.getIDList()}
        # The map is sent once.
        roads = self._unsent_roads
        self._unsent_roads = None
        return Snapshot(list(map(vehicle.getPosition, names)), states, roads)

    def _collect(self) -> None:
        """Charge the delay since the last call. Pedestrians count as they are seen waiting."""
        self._meter.collect()
        now_s = next(iter(self._observations.values())).time_s
        elapsed_s = max(now_s - self._collected_s, 0.0)
        self._collected_s = now_s
        for name, observation in self._observations.items():
            waiting = observation.pedestrians.sum()
            if waiting:
                self._meter.add(name, waiting * elapsed_s)

    def state(self, metrics: dict[str, Any] | None = None) -> State:
        agents = self._agents
        if not agents.seen:
            raise ShingoError("the scenario ended before the first decision, as it has no traffic")
        rewards = {}
        for name, seen in agents.seen.items():
            reward = float(self._task.reward(replace(seen, lost_s=self._meter.take_s(name))))
            if not math.isfinite(reward):
                raise ShingoError(f"the reward of signal {name} must be finite, not {reward}")
            rewards[name] = reward
        return State(
            vectors={name: agents.vector(name) for name in agents.seen},
            masks={name: agents.mask(name) for name in agents.seen},
            rewards=rewards,
            time_s=next(iter(agents.seen.values())).observation.time_s,
            picture=self._picture,
            metrics=metrics,
        )

    def _choose(self) -> Mapping[str, int]:
        self.finish()
        return self._ask(self.state())

    def _agent_ids(self, context: Context) -> list[str]:
        names = list(context.signals)
        if not names:
            raise ShingoError("the network has no signal to control")
        for name in self._task.signals or ():
            if name not in names:
                hint = suggestion(name, names[:30])
                raise ShingoError(f"signal: no signal {name} can be controlled{hint}")
        return list(self._task.signals or (names[:1] if self._task.is_single else names))
