import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from analysis.measures.rings import gini
from networks import RingTheory, ShingoError, SpeedField

U = SpeedField(kmh=40)
FIELDS = {
    "one valley": SpeedField("saturating", 60, knee_m=10_000),
    "valley and centre": SpeedField("saturating", 60, 5, 10_000),
    "none": SpeedField(kmh=50),
    "two valleys": SpeedField("table", table=((0, 0), (5e3, 8), (1e4, 45), (2e4, 30), (3e4, 110))),
}


def test_the_closed_forms():
    theory = RingTheory(U, FIELDS["one valley"], 60_000)
    assert theory.r1_m == pytest.approx(10_000, abs=1)
    assert theory.r2_m([1, np.pi]) == pytest.approx([5000, 7152], abs=1)
    assert theory.r3_m([np.pi, 2.9]) == pytest.approx([47_100, np.inf], abs=10)
    assert RingTheory(U, FIELDS["valley and centre"], 50_000).valleys_m == pytest.approx(
        [7838], abs=1
    )
    assert RingTheory(U, FIELDS["two valleys"], 50_000).valleys_m == pytest.approx(
        [1e4, 3e4], abs=5
    )
    assert RingTheory(U, FIELDS["one valley"], 8_000).r1_m == np.inf


def test_the_five_cases():
    ends_km = np.array([(5, 20), (2, 3), (50, 55), (3, 8), (20, 55)])
    routes = RingTheory(U, FIELDS["one valley"], 60_000).routes(*ends_km.T * 1000, np.pi)
    assert "".join(routes.case) == "abcde"
    assert routes.ring_m == pytest.approx([10_000, 7152, 47_100, 8000, 20_000], abs=10)


def test_at_one_speed_routes_cross_the_centre_beyond_two_radians():
    theory = RingTheory(U, U, 50_000)
    assert theory.r1_m == 0
    assert theory.routes(30_000, 20_000, [1.99, 2.01]).ring_m.tolist() == [20_000, 0]


@pytest.mark.parametrize(
    ("knee_m", "shares"),
    [
        (20_000, [0, 0.001, 0.014, 0.349, 0.149, 0.153, 0.142, 0.115, 0.068, 0.010]),
        (10_000, [0, 0.120, 0.109, 0.135, 0.150, 0.152, 0.143, 0.114, 0.067, 0.010]),
    ],
)
def test_the_checked_ring_loads(knee_m, shares):
    theory = RingTheory(U, SpeedField("saturating", 60, knee_m=knee_m), 50_000)
    assert theory.ring_loads(np.arange(1, 11) * 5000) == pytest.approx(shares, abs=0.0015)


def test_many_rings_approach_dense_rings():
    theory = RingTheory(U, FIELDS["one valley"], 50_000)
    many = theory.ring_loads((np.arange(50) + 0.5) * 1000, spokes=40).reshape(10, 5).sum(axis=1)
    dense = theory.dense_ring_loads([0, *np.arange(1, 11) * 5000])
    # The peak at r1 lies on the border between the second and third bands.
    assert np.delete(many.cumsum(), 1) == pytest.approx(np.delete(dense.cumsum(), 1), abs=0.01)


@pytest.mark.parametrize("name", FIELDS)
def test_routes_are_the_shortest_paths_of_a_polar_graph(name):
    """The angle does not wrap round, as in a city cut by a bay."""
    u, v = SpeedField("linear", 50, 20, 30_000), FIELDS[name]
    radii_m, angles = np.linspace(0, 50_000, 251), np.linspace(0, 2 * np.pi, 25)
    node = np.arange(251 * 25).reshape(251, 25)
    spokes_s = np.repeat(200 * 3.6 / u(radii_m[1:] - 100), 25)
    with np.errstate(invalid="ignore"):
        arcs_s = np.nan_to_num(radii_m * angles[1] * 3.6 / v(radii_m), nan=1e12) + 1e-9
    starts = np.append(node[:-1], node[:, :-1])
    ends = np.append(node[1:], node[:, 1:])
    graph = coo_array(
        (np.append(spokes_s, np.repeat(arcs_s, 24)), (starts, ends)), (node.size,) * 2
    )
    origins = [5, 40, 120, 250]
    shortest_s = dijkstra(graph, directed=False, indices=node[origins, 0]).reshape(4, 251, 25)
    routes = RingTheory(u, v, 50_000).routes(radii_m[origins, None, None], radii_m[:, None], angles)
    assert routes.time_s == pytest.approx(shortest_s, rel=2e-3, abs=0.01)


def test_impossible_fields_are_refused():
    with pytest.raises(ShingoError, match=r"v\(r\) is -"):
        RingTheory(U, lambda r: 30 - r / 1000, 50_000)
    with pytest.raises(ShingoError, match=r"u\(r\) is zero"):
        RingTheory(SpeedField(kmh=0), U, 50_000)


def test_gini_is_half_the_relative_mean_difference():
    x = np.random.default_rng(1).random(30)
    assert gini(x) == pytest.approx(np.abs(x[:, None] - x).mean() / 2 / x.mean())


def test_ring_metrics_add_up_and_can_be_named_three_ways(run):
    city = ["network=ring_radial", "controller=existing", "network.duration_s=200"]
    result = run(*city)
    rings, edges = result.metrics["rings"], result.edges()
    own = {n: [e for e in result.roads.edges if e.count(f"r{n}s") == 2] for n in "1234"}
    for name, ring in rings.items():
        assert ring["vehicle_km"] == pytest.approx(
            edges["vehicle_km"].filter(own[name]).sum(), abs=0.01
        )
    assert sum(ring["share"] for ring in rings.values()) == pytest.approx(1, abs=1e-5)
    assert result.metrics["busiest_ring"] == max(rings, key=lambda name: rings[name]["share"])
    bands = run(*city, "rings.centre=[0,0]", "rings.bands_m=[150,450,750,1050,1350]")
    assert list(bands.metrics["rings"].values()) == list(rings.values())
    listed = run(*city, f"rings.edges={{mine:[{','.join(own['2'])}]}}").metrics["rings"]
    assert listed["mine"]["speed_mps"] == rings["2"]["speed_mps"]
    with pytest.raises(ShingoError, match=r"rings.edges.a: .* has no road x"):
        run(*city, "rings.edges={a:[x]}")
