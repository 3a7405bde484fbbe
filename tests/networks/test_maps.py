"""Maps as people download them. Each is a small town that the test draws."""

import bz2

import osmium
import pytest

from networks import read_roads
from networks.maps.importing import imported

PLACES = {1: (0, 0), 2: (-200, 0), 3: (200, 0), 4: (0, -200), 5: (0, 200)}
ARMS = {102: (2, 1), 103: (1, 3), 104: (4, 1), 105: (1, 5)}
SIGNAL = {"highway": "traffic_signals"}
COLOGNE = (50.9, 6.96)


def tags(values):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in values.items())


def town(places=PLACES, ways=ARMS, tagged=None, bans=(), centre=COLOGNE, is_sorted=True):
    tagged = {1: SIGNAL} if tagged is None else tagged
    parts = [
        f'<node id="{k}" lat="{centre[0] + y / 111320}" lon="{centre[1] + x / 70200}">'
        f"{tags(tagged.get(k, {}))}</node>"
        for k, (x, y) in places.items()
    ]
    for k, nodes in ways.items():
        points = "".join(f'<nd ref="{node}"/>' for node in nodes)
        parts.append(
            f'<way id="{k}">{points}{tags({"highway": "primary", **tagged.get(k, {})})}</way>'
        )
    for k, (kind, origin, via, target) in enumerate(bans, 900):
        members = [("way", origin, "from"), ("way" if via > 99 else "node", via, "via")]
        members.append(("way", target, "to"))
        listed = "".join(f'<member type="{t}" ref="{r}" role="{role}"/>' for t, r, role in members)
        own = tags({"type": "restriction", "restriction": kind})
        parts.append(f'<relation id="{k}">{listed}{own}</relation>')
    return f'<osm version="0.6">{"".join(parts if is_sorted else parts[::-1])}</osm>'.encode()


@pytest.fixture
def build(tmp_path):
    def call(content, name="town.osm", with_walking=False):
        (tmp_path / name).write_bytes(content)
        file, notices = imported(tmp_path / name, None, with_walking)
        return read_roads(file), " ".join(notices)

    return call


def streets(roads):
    return set(filter(roads.is_street, roads.edges))


def exits(roads, edge):
    return {c.target.edge for c in roads.onward(edge)}


def test_any_order_name_and_packing_gives_the_same_network(build, tmp_path):
    usual, notices = build(town())
    assert len(streets(usual)) == 8 and len(usual.programs) == 1
    assert "of the map's 4 ways, 4 are in the network" in notices and "only 1 node" not in notices
    with osmium.SimpleWriter(str(tmp_path / "t.osm.pbf")) as writer:
        for item in osmium.FileProcessor(str(tmp_path / "town.osm")):
            writer.add(item)
    for name, content in {
        "map": town(is_sorted=False),
        "town.osm.bz2": bz2.compress(town()),
        "export": (tmp_path / "t.osm.pbf").read_bytes(),
    }.items():
        roads, _ = build(content, name)
        assert streets(roads) == streets(usual) and len(roads.programs) == 1


@pytest.mark.parametrize(
    ("own", "is_open"),
    [
        ({"access": "private"}, False),
        ({"motor_vehicle": "no", "psv": "yes"}, False),
        ({"access": "no", "motorcar": "yes"}, True),
        ({"highway": "living_street"}, True),
    ],
)
def test_access(build, own, is_open):
    roads, notices = build(town(tagged={1: SIGNAL, 105: own}))
    assert ("105" in roads.edges) == is_open
    assert ("1 closed to cars" in notices) != is_open


def test_bus_lanes_and_arrows(build):
    approach = {"oneway": "yes", "lanes": 3, "turn:lanes": "left|through;right|right"}
    roads, _ = build(town(tagged={1: SIGNAL, 102: approach | {"bus:lanes": "||designated"}}))
    turns = {k: {c.turn for c in roads.leaving[f"102_{k}"]} for k in range(3)}
    assert turns == {0: {"r"}, 1: {"s", "r"}, 2: {"l"}}
    (lane,) = (x for x in roads.path.read_text().splitlines() if 'lane id="102_0"' in x)
    assert "bus" in lane.partition(' allow="')[2] and "passenger" not in lane


def test_a_ban_holds_across_a_joined_dual_carriageway(build):
    places = {1: (0, -8), 6: (0, 8), 2: (-200, -8), 3: (200, -8), 7: (200, 8), 8: (-200, 8)}
    places |= {4: (0, -200), 5: (0, 200)}
    ways = {
        102: (2, 1),
        103: (1, 3),
        107: (7, 6),
        108: (6, 8),
        104: (4, 1),
        106: (1, 6),
        105: (6, 5),
    }
    tagged = {k: {"oneway": "yes"} for k in (102, 103, 107, 108)} | {1: SIGNAL, 6: SIGNAL}
    bans = [("no_left_turn", 102, 1, 106), ("no_left_turn", 104, 106, 108)]
    free, _ = build(town(places, ways, tagged))
    roads, notices = build(town(places, ways, tagged, bans))
    assert "105" in exits(free, "102") and exits(roads, "102") == {"103", "-104"}
    assert exits(free, "104") - exits(roads, "104") == {"108"}
    assert "of the map's 2 turn restrictions, 2 are obeyed" in notices


def test_a_signal_at_one_stop_line_controls_the_junction_and_one_between_junctions_is_named(build):
    places = PLACES | {6: (-12, 0), 7: (110, 0)}
    ways = ARMS | {102: (2, 6, 1), 103: (1, 7, 3)}
    content = town(
        places, ways, {6: SIGNAL, 7: {"highway": "crossing", "crossing": "traffic_signals"}}
    )
    roads, notices = build(content)
    assert len(roads.programs) == 1 and "The rest: 1 between junctions" in notices
    assert len(build(content, with_walking=True)[0].programs) == 2


def test_cyprus_keeps_left(build):
    assert "keeps left" in build(town(centre=(35.17, 33.36)))[1]
