"""Models of where traffic goes: Yanai's fastest routes, and the static equilibrium."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from analysis.validation import EVERYWHERE
from experiments.validation.case import Case, NotApplicable, Prediction
from networks.assignment.frank_wolfe import Graph
from networks.assignment.road_graphs import RoadGraph
from networks.building.generated import Generated
from networks.ring_radial import RingRadial


def yanai(case: Case) -> Iterator[Prediction]:
    """Everyone takes the route that is fastest on empty roads without signals."""
    city = case.network
    if not isinstance(city, RingRadial):
        raise NotApplicable("it needs a generated city of rings and spokes")
    shares = city.theory().ring_loads(city.radii_m, city.spokes)
    return _ring_predictions({str(ring): share for ring, share in enumerate(shares, start=1)})


def equilibrium(case: Case) -> Iterator[Prediction]:
    """Nobody can save time on another route, where a road's time grows with its flow."""
    if not isinstance(case.network, Generated):
        raise NotApplicable("it needs a generated network, whose trips run between junctions")
    if not isinstance(case.network, RingRadial) and not case.settings.sim.reroute_days:
        raise NotApplicable("these drivers do not choose their routes; set sim.reroute_days")
    roads = RoadGraph(case.scenario.roads)
    graph = roads.graph
    with contextlib.suppress(NotApplicable):  # adaptive signals keep the assumed timings
        graph = _with_timings(case, roads)
    found = roads.assign(case.routes, graph.marginal() if case.settings.sim.tolls else graph)
    total_s_per_h = float(found.flows_vph @ graph.times_s(found.flows_vph))
    yield Prediction("travel_time_s", EVERYWHERE, total_s_per_h / sum(case.routes.values()))
    flows_vph = {edge.id: flow for edge, flow in zip(roads.edges, found.flows_vph, strict=True)}
    for edge, flow_vph in flows_vph.items():
        yield Prediction("flow_vph", edge, flow_vph)
    ring_flows_vph = {}
    for ring, edges in case.settings.rings.find(case.scenario.roads).items():
        lengths_m = [case.scenario.roads.edges[edge].length_m for edge in edges]
        ring_flows_vph[ring] = float(np.average([flows_vph[x] for x in edges], weights=lengths_m))
    yield from _ring_predictions(ring_flows_vph)


def _with_timings(case: Case, roads: RoadGraph) -> Graph:
    """Give each signalled road the capacity, and the wait in light traffic, of its own green."""
    free_s = roads.graph.free_s.copy()
    capacity_vph = roads.graph.capacity_vph.copy()
    discharge = case.saturation.main
    for k, edge in enumerate(roads.edges):
        greens_s = {}
        for c in case.scenario.roads.onward(edge.id):
            if c.signal_id and c.signal_id in case.programs:
                program = case.programs[c.signal_id]
                amber_s = case.context.signals[c.signal_id].movements[c.link].amber_s
                spans = program.greens(c.link)
                greens_s[c] = sum(length_s + amber_s - discharge.lost_s for _, length_s in spans)
        if greens_s:
            share = min(max(*greens_s.values(), 1.0) / program.cycle_s, 1.0)
            free_s[k] = roads.driving_s[k] + program.cycle_s * (1 - share) ** 2 / 2
            capacity_vph[k] = len(edge.vehicle_lanes) * discharge.saturation_vph * share
    return replace(roads.graph, free_s=free_s, capacity_vph=capacity_vph)


def _ring_predictions(flows: Mapping[str, float]) -> Iterator[Prediction]:
    total = sum(flows.values())
    if not total:
        return
    for ring, flow in flows.items():
        yield Prediction("ring_share", ring, flow / total)
    yield Prediction("busiest_ring", EVERYWHERE, int(np.argmax(list(flows.values()))) + 1)
