from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from analysis.outputs import read_journeys
from networks.assignment.frank_wolfe import Graph, equilibrium


@pytest.mark.parametrize("demand_vph", [200, 1500, 4000])
def test_two_routes_end_up_equally_fast(demand_vph):
    # From node 0 to node 2, directly or by node 1.
    graph = Graph(
        3,
        np.array([0, 0, 1]),
        np.array([2, 1, 2]),
        np.array([100.0, 60, 60]),
        np.array([50.0, 20, 20]),
        np.array([1000.0, 1500, 1500]),
    )
    trips_vph = np.zeros((3, 3))
    trips_vph[0, 2] = demand_vph

    def lead_s(direct_vph):
        return 20 + 40 * ((demand_vph - direct_vph) / 1500) ** 4 - 50 * (direct_vph / 1000) ** 4

    direct_vph = demand_vph if lead_s(demand_vph) > 0 else brentq(lead_s, 0, demand_vph)
    found = equilibrium(graph, trips_vph, gap=1e-6)
    others_vph = demand_vph - direct_vph
    assert found.flows_vph == pytest.approx([direct_vph, others_vph, others_vph], abs=1)
    assert found.shares.sum() == pytest.approx(1)

    def total_s(direct_vph):
        flows_vph = np.array([direct_vph, demand_vph - direct_vph, demand_vph - direct_vph])
        return flows_vph @ graph.times_s(flows_vph)

    optimum = equilibrium(graph.marginal(), trips_vph, gap=1e-6)
    assert optimum.flows_vph[0] == pytest.approx(min(range(demand_vph + 1), key=total_s), abs=1)
    tolled = replace(graph, free_s=graph.free_s + graph.tolls_s(optimum.flows_vph))
    assert equilibrium(tolled, trips_vph, 1e-6).flows_vph == pytest.approx(optimum.flows_vph, abs=1)


def trip_ends(run):
    edges, journeys = run.roads.edges, read_journeys(run.folder / "routes.xml.gz")
    return {j.id: (edges[j.edges[0]].start, edges[j.edges[-1]].end) for j in journeys}


def test_drivers_who_reroute_keep_their_trips_and_save_time(run):
    words = "network=ring_radial network.rings=2 network.radius_m=400 network.spokes=4"
    words = [
        *words.split(),
        "network.trips_vph=5000",
        "network.duration_s=150",
        "controller=existing",
    ]
    once, settled = run(*words), run(*words, "sim.reroute_days=3")
    assert trip_ends(once) == trip_ends(settled)
    assert settled.metrics["travel_time_s"] < once.metrics["travel_time_s"]
    assert len(settled.record["route_gaps"]) == 4 and "route_gap" not in once.metrics
    tolled = run(*words, "sim.reroute_days=3", "sim.tolls=true")
    assert trip_ends(tolled) == trip_ends(once)
    assert tolled.metrics["flow_gini"] < settled.metrics["flow_gini"]
