import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.config.composition import Composer
from experiments.config.spec import make_spec
from networks import ShingoError, survey_signals
from networks.building.demand import Departures
from networks.building.routing import read_trips
from networks.building.saturation import measure_discharge
from networks.corridor_flows import counted_route_flows
from networks.tables.corridor_counts import JunctionCounts

BASELINES = ["existing", "webster", "actuated", "greedy", "max_pressure", "sotl"]


def network(*overrides):
    composer = Composer()
    return make_spec(composer.resolve(composer.compose(overrides))).network


@pytest.mark.parametrize("name", ["corridor", "ring_radial", "grid", "junction"])
@pytest.mark.parametrize("controller", BASELINES)
def test_every_baseline_clears_every_generated_network(run, name, controller):
    metrics = run(f"network={name}", f"controller={controller}", "network.duration_s=120").metrics
    assert metrics["arrived"] == metrics["vehicles"] > 30
    assert not metrics["gridlock"] and metrics["collisions"] == 0


def test_the_corridor_delivers_the_papers_saturation_flows():
    corridor = network("network=corridor")
    car = corridor.vehicle_type()
    for speed_kmh, paper_vph in [(corridor.main_speed_kmh, 1600), (corridor.side_speed_kmh, 1550)]:
        assert measure_discharge(car.to_element(), speed_kmh).saturation_vph == pytest.approx(
            paper_vph, rel=0.05
        )


def test_little_traffic_drives_the_whole_corridor():
    flows = network("network=corridor").route_flows()
    through_vph = sum(f for route, f in flows.items() if route[0] == "W_J1" and route[-1] == "J7_E")
    assert 0 < through_vph < 0.2 * 380


flow = st.integers(0, 900)


@given(st.lists(st.tuples(flow, flow, flow, flow), min_size=1, max_size=5), st.booleans())
def test_corridor_routes_reproduce_any_counts(rows, left_hand):
    junctions = [JunctionCounts(100 * bool(i), *row) for i, row in enumerate(rows)]
    arriving = Counter()
    for route, flow_vph in counted_route_flows(junctions, 0.3, left_hand).items():
        for edge in route[:-1]:
            arriving[edge] += flow_vph
    nodes = ["W", *(f"J{i + 1}" for i in range(len(rows))), "E"]
    for i, row in enumerate(rows, start=1):
        sources = (nodes[i - 1], nodes[i + 1], f"NJ{i}", f"SJ{i}")
        assert [arriving[f"{s}_J{i}"] for s in sources] == pytest.approx(row, abs=1e-3)


@pytest.mark.parametrize("arrivals", ["poisson", "regular"])
def test_demand_follows_its_profile(arrivals):
    departures = Departures(np.random.default_rng(1), 3000, ((1000, 3.0), (2000, 0.0)), arrivals)
    counts, _ = np.histogram(departures.times_s(7200), [0, 1000, 2000, 3000])
    assert counts == pytest.approx([2000, 6000, 0], rel=0.05)


def test_rings_are_curved_tagged_and_as_fast_as_their_field(tmp_path):
    roads = network("network=ring_radial").build(1, 10, tmp_path).roads
    arcs = [edge for edge in roads.edges.values() if "shingo.ring" in edge.tags]
    assert len(arcs) == 4 * 6 * 2
    for edge in arcs:
        r = 300 * int(edge.tags["shingo.ring"])
        assert all(abs(math.hypot(*point) - r) < 2 for point in edge.lanes[0].points())
        assert edge.lanes[0].speed_mps * 3.6 == pytest.approx(60 * r**2 / (r**2 + 600**2), abs=0.05)


def test_ring_trips_are_uniform_by_area(tmp_path):
    scenario = network("network=ring_radial", "network.trips_vph=4000").build(1, None, tmp_path)
    origins = Counter(route[0][1] for _, route in read_trips(scenario.route_files[0]))
    shares = [origins[ring] / origins.total() for ring in "1234"]
    assert shares == pytest.approx(np.diff([0, 1.5**2, 2.5**2, 3.5**2, 16]) / 16, abs=0.025)


def test_straight_grid_traffic_comes_from_two_sides(tmp_path):
    grid = network("network=grid", "network.sides=2", "network.turn_share=0", "network.rows=2")
    routes = {route for _, route in read_trips(grid.build(1, 600, tmp_path).route_files[0])}
    assert {(r[0], r[-1]) for r in routes} == {
        *((f"x0y{y}_x1y{y}", f"x3y{y}_x4y{y}") for y in (1, 2)),
        *((f"x{x}y0_x{x}y1", f"x{x}y2_x{x}y3") for x in (1, 2, 3)),
    }


@pytest.mark.parametrize(("left_hand", "yielding_turn"), [("true", "r"), ("false", "l")])
@pytest.mark.parametrize("name", ["grid", "junction"])
def test_the_turn_across_traffic_gives_way_on_either_side(tmp_path, name, left_hand, yielding_turn):
    roads = (
        network(f"network={name}", f"network.left_hand={left_hand}").build(1, 10, tmp_path).roads
    )
    for signal in survey_signals(roads).controlled.values():
        slow = signal.yielding(signal.phases[0])
        assert [signal.movements[i].connections[0].turn for i in slow] == [yielding_turn] * 2


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("network.ring_speed.kmh=-5", "network.ring_speed.kmh: must be at least 0"),
        ("network.ring_speed.kmh=0", "network.ring_speed: zero on ring 1"),
        (
            "network.radial_speed={shape:table,table:[[0,30],[450,0],[900,30]]}",
            "zero on the spokes, at 450 m",
        ),
        ("network.ring_speed.table=[[0,-1]]", r"table\[0\]\[1\]: must be at least 0"),
    ],
)
def test_impossible_speed_fields_are_refused(override, message):
    with pytest.raises(ShingoError, match=message):
        network("network=ring_radial", override)
