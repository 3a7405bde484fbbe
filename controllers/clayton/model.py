"""Build the queue model of an arterial from its network and demand, for any cycle."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from controllers.clayton.arterial import Hop, Turn
from controllers.clayton.assumptions import Assumptions
from controllers.clayton.street import Feed, Stream
from controllers.interface.methods import Context
from controllers.interface.observation import SPACING_M
from controllers.lights.timed_programs import draft_program
from controllers.webster.formulas import critical_flow_ratios
from controllers.webster.lane_flows import TurnFlows, lane_flows, lane_service
from controllers.webster.planner import StageNeeds, stage_needs
from networks.arrays import Floats
from networks.sumo_files.programs import Program
from networks.sumo_files.roads import Connection

_SNEAKING_S = 4.0  # a waiting turner always gets through as the green ends


@dataclass(frozen=True)
class _Lane:
    stream: Stream  # without greens or feeds
    flows_vph: dict[Connection, float]
    direction: int  # along the arterial 1, against it −1, or 0 if no neighbour feeds it

    @property
    def busiest(self) -> Connection:
        return max(self.flows_vph, key=self.flows_vph.__getitem__)


class ArterialModel:
    def __init__(
        self,
        context: Context,
        signal_ids: Sequence[str],
        hops: Sequence[Hop],
        turns: TurnFlows,
        driving: Assumptions,
    ) -> None:
        self.signals = [context.signals[name] for name in signal_ids]
        self._context = context
        self._driving = driving
        self._turns = turns
        self._rank = {name: rank for rank, name in enumerate(signal_ids)}
        self._hops = [hop for hop in hops if self._step(hop)]
        self.needs: list[StageNeeds] = []
        lanes = [lane for rank in range(len(signal_ids)) for lane in self._survey(rank)]
        # Upstream first.
        self._lanes = sorted(lanes, key=lambda x: (x.direction != 0, x.direction * x.stream.signal))
        self._feeds = self._find_feeds()

    def programs(self, cycle_s: int) -> list[Program]:
        """Webster's splits at every signal, without offsets."""
        return [
            draft_program(signal, needs.stages(cycle_s), self._context)
            for signal, needs in zip(self.signals, self.needs, strict=True)
        ]

    def streams(self, programs: Sequence[Program]) -> tuple[Stream, ...]:
        return tuple(
            replace(lane.stream, feeds=feeds, greens=self._greens(programs, lane))
            for lane, feeds in zip(self._lanes, self._feeds, strict=True)
        )

    def through(self, programs: Sequence[Program]) -> tuple[Floats, Floats, float]:
        """The arguments of `widest_bands`: greens, passing times, and the ratio of flows."""
        count = len(programs)
        greens = np.zeros((2, count, 2))
        passing_s = np.zeros((2, count))
        flows_vph = [1e-3, 1e-3]
        greens[..., 1] = programs[0].cycle_s
        for direction, step in enumerate((1, -1)):
            links: dict[int, int] = {}
            for rank in range(count)[::step][:-1]:
                own = [
                    h for h in self._hops if (self._rank[h.start], self._step(h)) == (rank, step)
                ]
                passing_s[direction, rank + step] = passing_s[direction, rank]
                if own:
                    hop = max(own, key=lambda h: (self._straightness(h), h.flow_vph))
                    passing_s[direction, rank + step] += hop.free_s / self._driving.speed_share
                    links[rank] = self._connection(hop.leaving).link
                    links[rank + step] = self._connection(hop.arriving).link
                    flows_vph[direction] += sum(h.flow_vph for h in own)
            for rank, link in links.items():
                spans = self._effective(programs, rank, link)
                greens[direction, rank] = max(spans, key=lambda span: span[1])
        return greens, passing_s, flows_vph[1] / flows_vph[0]

    def _step(self, hop: Hop) -> int:
        """1 or −1 between neighbours on the arterial, else 0."""
        if hop.start not in self._rank or hop.end not in self._rank:
            return 0
        step = self._rank[hop.end] - self._rank[hop.start]
        return step * (abs(step) == 1)

    def _connection(self, turn: Turn) -> Connection:
        return self._context.roads.between(*turn)[-1]

    def _straightness(self, hop: Hop) -> int:
        return sum(self._connection(turn).turn == "s" for turn in (hop.leaving, hop.arriving))

    def _survey(self, rank: int) -> list[_Lane]:
        signal = self.signals[rank]
        driving = self._driving
        fed = {h.arriving[0]: h for h in self._hops if h.end == signal.id}
        entering = {
            h.leaving[0]
            for h in self._hops
            if h.start == signal.id and self._connection(h.leaving).turn == "s"
        }
        service, ratios = lane_service(signal, self._turns, driving.main_saturation_vph)
        lanes = []
        for row, (name, flows_vph) in enumerate(lane_flows(signal, self._turns).items()):
            edge = self._context.roads.lanes[name].edge
            hop = fed.get(edge)
            is_main = edge in fed or edge in entering
            full_vph = driving.main_saturation_vph if is_main else driving.side_saturation_vph
            ratios[row] *= driving.main_saturation_vph / full_vph
            stream = Stream(
                rank,
                sum(flows_vph.values()),
                full_vph * (service[row].max() or 1.0),
                greens=(),
                is_main=is_main,
                storage=hop.length_m / SPACING_M if hop else np.inf,
                name=name,
            )
            lanes.append(_Lane(stream, flows_vph, self._step(hop) if hop else 0))
        shares = critical_flow_ratios(service, ratios).tolist()
        self.needs.append(
            stage_needs(signal, shares, self._context.rules.min_green, driving.lost_s)
        )
        return lanes

    def _find_feeds(self) -> list[tuple[Feed, ...]]:
        takers = defaultdict(list)
        for index, lane in enumerate(self._lanes):
            for c, flow_vph in lane.flows_vph.items():
                turn = (c.source.edge, c.target.edge)
                takers[turn].append((index, flow_vph / self._turns[turn]))
        feeds: list[dict[int, Feed]] = [{} for _ in self._lanes]
        for hop in self._hops:
            for source, leaving_share in takers[hop.leaving]:
                for target, arriving_share in takers[hop.arriving]:
                    # U-turns would make a loop, so they are left to arrive evenly.
                    directions = self._lanes[source].direction, self._lanes[target].direction
                    if directions[1] == self._step(hop) != -directions[0]:
                        flow_vph = hop.flow_vph * leaving_share * arriving_share
                        share = flow_vph / self._lanes[source].stream.flow_vph
                        share += feeds[target][source].share if source in feeds[target] else 0.0
                        travel_s = hop.free_s / self._driving.speed_share
                        feeds[target][source] = Feed(source, share, travel_s)
        return [tuple(own.values()) for own in feeds]

    def _greens(self, programs: Sequence[Program], lane: _Lane) -> tuple[tuple[float, float], ...]:
        """A lane that only gives way cannot start before the opposing queue has gone."""
        rank = lane.stream.signal
        signal = self.signals[lane.stream.signal]
        spans = self._effective(programs, rank, lane.busiest.link)
        steps = [step for step in programs[rank].steps if step.state[lane.busiest.link] in "Gg"]
        if any(step.state[c.link] == "G" for step in steps for c in lane.flows_vph):
            return spans
        foes = signal.movements[lane.busiest.link].yields_to
        ratio = max(
            (
                other.stream.flow_vph / other.stream.saturation_vph
                for other in self._lanes
                if other.stream.signal == rank and any(c.link in foes for c in other.flows_vph)
            ),
            default=0.0,
        )
        red_s = programs[rank].cycle_s - sum(length_s for _, length_s in spans)
        clearing_s = red_s * ratio / max(1 - ratio, 0.01) / len(spans)
        waits_s = [min(clearing_s, max(length_s - _SNEAKING_S, 0.0)) for _, length_s in spans]
        return tuple((a + w, b - w) for (a, b), w in zip(spans, waits_s, strict=True))

    def _effective(
        self, programs: Sequence[Program], rank: int, link: int
    ) -> tuple[tuple[float, float], ...]:
        """Green and amber, less half the lost time at each end."""
        program = programs[rank]
        lost_s = self._driving.lost_s
        gain_s = self.signals[rank].movements[link].amber_s - lost_s
        return tuple(
            (start_s + lost_s / 2, min(max(length_s + gain_s, 1.0), program.cycle_s))
            for start_s, length_s in program.greens(link) or [(0.0, 0.0)]
        )
