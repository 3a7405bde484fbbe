"""Every key of metrics.json and breakdown.json, worked out again from every step's positions."""

import gzip
import itertools
import math
import random
from collections import Counter, defaultdict
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pytest
import sumolib
from audit import timelines

from networks.sumo_files import sumo_tools

RIDERS = {"passenger": 1, "bus": 20}
WALKING_MPS = 1.2
STOP_S = 15
TYPES = f"""
<vType id="passenger" speedFactor="0.9" speedDev="0"/>
<vType id="bus" vClass="bus" speedFactor="1" speedDev="0" maxSpeed="10"/>
<vType id="walker" vClass="pedestrian" speedDev="0" desiredMaxSpeed="{WALKING_MPS}"/>
"""
RINGS = {"a": ["A0B0", "B0A0"], "b": ["top0A0", "A0top0"], "empty": ["B0top1"]}
ROUTES = [
    "left0A0 A0B0 B0right0",
    "right0B0 B0A0 A0top0",
    "top0A0 A0B0 B0bottom1",
    "bottom1B0 B0A0 A0left0",
]


class Mix(NamedTuple):
    begin_s: int
    length_s: int
    warmup_s: int
    step_s: float
    scale: int
    buses: bool
    people: bool
    drain: bool


class Position(NamedTuple):
    time_s: float
    lane: str
    along_m: float
    speed_mps: float


def mix_of(seed):
    rng = random.Random(seed)
    return Mix(
        begin_s=rng.choice([0, 140, 7000]),
        length_s=rng.choice([210, 280]),
        warmup_s=[0, 70, 35][seed % 3],
        step_s=[1, 0.7, 0.5, 1][seed % 4],
        scale=1 + (seed % 5 in (1, 2)),
        buses=seed % 3 != 0,
        people=seed % 2 == 1,
        drain=seed % 4 >= 2,
    )


def write_scenario(folder, mix, seed):
    """Returns each vehicle's type, due time and route."""
    words = ["--grid", "--grid.x-number=2", "--grid.y-number=1", "--grid.length=120"]
    words += ["--grid.attach-length=60", "--tls.set=A0,B0", "--tls.cycle.time=50"]
    words += ["--no-turnarounds", "--sidewalks.guess", "--crossings.guess", "-o", "n.net.xml"]
    sumo_tools.run("netgenerate", words, folder)
    rng, lines, demand = random.Random(seed), [], {}
    for k, after_s in enumerate(sorted(rng.sample(range(mix.length_s + 60), 90))):
        due_s, route = mix.begin_s + after_s, rng.choice(ROUTES)
        kind = "bus" if mix.buses and k % 9 == 0 else "passenger"
        stop = ""
        if kind == "bus":
            route, stop = ROUTES[0], f'<stop lane="A0B0_1" endPos="60" duration="{STOP_S}"/>'
        lines.append(f'<vehicle id="v{k}" type="{kind}" depart="{due_s}" departSpeed="0">')
        lines.append(f'<route edges="{route}"/>{stop}</vehicle>')
        for name in [f"v{k}", f"v{k}.1"][: mix.scale]:
            demand[name] = kind, due_s, route.split()
        if mix.people and k % 10 == 0:
            lines.append(f'<person id="p{k}" type="walker" depart="{due_s}" departPos="40">')
            lines.append('<walk from="left0A0" to="A0B0" arrivalPos="5"/></person>')
    (folder / "r.rou.xml").write_text(f"<routes>{TYPES}{''.join(lines)}</routes>")
    (folder / "s.sumocfg").write_text(
        f'<configuration><net-file value="n.net.xml"/><route-files value="r.rou.xml"/>'
        f'<begin value="{mix.begin_s}"/><end value="{mix.begin_s + mix.length_s}"/>'
        '<pedestrian.striping.dawdling value="0"/></configuration>'
    )
    return demand


def read_positions(run):
    times_s, found = [], {"vehicle": defaultdict(list), "person": defaultdict(list)}
    with gzip.open(run.folder / "trajectories.xml.gz") as file:
        for step in ElementTree.parse(file).iter("timestep"):
            times_s.append(float(step.get("time")))
            for item in step:
                along_m, speed_mps = float(item.get("pos")), float(item.get("speed"))
                position = Position(times_s[-1], item.get("lane"), along_m, speed_mps)
                found[item.tag][item.get("id")].append(position)
    return times_s, found["vehicle"], found["person"]


class Trip:
    """One vehicle's figures by edge. A step counts for the road on which it began."""

    def __init__(self, kind, due_s, route, positions, net, step_s, end_s):
        self.kind, self.due_s, self.route = kind, due_s, route
        self.entered_s = positions[0].time_s if positions else math.inf
        self.entry_s = min(self.entered_s, end_s) - due_s
        self.arrived = bool(positions) and positions[-1].time_s < end_s - 1.5 * step_s
        self.left_s = positions[-1].time_s + step_s if positions else end_s
        self.lost_s, self.driven_m, self.time_s, self.stops = (Counter() for _ in range(4))
        self.exits_s = {}
        # Speeds are rounded, so at exactly the threshold it may or may not have stopped.
        self.doubts = sum(position.speed_mps == 0.1 for position in positions)
        edge, was_standing, dwelt_s = route[0], False, 0.0
        ideal_mps = math.inf
        for before, after in itertools.pairwise(positions):
            limit_mps = net.getLane(before.lane).getSpeed()
            wish_mps = min(limit_mps, 10) if kind == "bus" else 0.9 * limit_mps
            at_stop = kind == "bus" and before.lane == "A0B0_1" and 59.5 < before.along_m <= 60
            dwells = at_stop and dwelt_s < STOP_S - 1e-6 and before.speed_mps < 0.1
            dwelt_s += step_s * dwells
            if kind == "bus":
                # Braking for a planned stop and pulling away from it are no delay.
                if dwelt_s:
                    ideal_mps = 0 if dwells and after.speed_mps < 0.1 else ideal_mps + 1.2 * step_s
                elif before.lane == "A0B0_1":
                    ideal_mps = math.sqrt(2 * 4.0 * max(60 - after.along_m, 0))
                wish_mps = min(wish_mps, max(ideal_mps, after.speed_mps, 1e-9))
            self.lost_s[edge] += 0 if dwells else step_s * (1 - after.speed_mps / wish_mps)
            self.driven_m[edge] += step_s * after.speed_mps
            self.time_s[edge] += step_s
            now_on = after.lane.rpartition("_")[0]
            if now_on != edge:
                self.exits_s.setdefault(edge, after.time_s)
                edge = now_on if now_on in route else edge
            is_standing = after.speed_mps < 0.1 and not at_stop
            self.stops[edge] += is_standing and not was_standing
            was_standing = is_standing
        if positions:
            self.time_s[edge] += step_s
        if self.arrived:
            self.exits_s[edge] = self.left_s
            self.driven_m[edge] += net.getEdge(edge).getLength() - positions[-1].along_m
        self.delay_s = self.entry_s + self.lost_s.total()


def green_shares(run, net, trips, from_s, until_s):
    """Brute force over every second and turn: (wasted green, blocking green)."""
    green = wasted = 0
    blocking = []
    for signal_id, timeline in timelines(run).items():
        node = net.getNode(signal_id)
        turns = [c for c in node.getConnections() if c.getTLSID() and c.getFrom().getID()[0] != ":"]
        for second in np.arange(from_s, until_s):
            state = [state for time_s, state in timeline if time_s <= second][-1]
            shown, used, waiting = set(), set(), set()
            for c in turns:
                turn = c.getFrom().getID(), c.getTo().getID()
                shown |= {c} if state[c.getTLLinkIndex()] in "Gg" else set()
                for trip in (t for t in trips if turn in itertools.pairwise(t.route)):
                    crossed_s = trip.exits_s.get(turn[0], math.inf)
                    earlier = trip.route[: trip.route.index(turn[0])]
                    came_s = trip.exits_s.get(earlier[-1], math.inf) if earlier else trip.entered_s
                    due_s = came_s + c.getFrom().getLength() / c.getFrom().getSpeed()
                    used |= {c} if second <= crossed_s < second + 4 else set()
                    waiting |= {c} if due_s < second <= crossed_s else set()
            green, wasted = green + len(shown), wasted + len(shown - used)
            foes = [
                {x for x in shown if node.areFoes(node.getLinkIndex(c), node.getLinkIndex(x))}
                for c in waiting - shown
            ]
            blocking.append(any(own and not own & used for own in foes))
    return wasted / green, np.mean(blocking)


def mean(values):
    values = list(values)
    return sum(values) / len(values) if values else None


@pytest.mark.parametrize("seed", range(6))
def test_every_figure_has_an_independent_answer(run, tmp_path, seed):
    mix = mix_of(seed)
    demand = write_scenario(tmp_path, mix, seed)
    result = run(
        "network=sumocfg",
        f"network.path={tmp_path / 's.sumocfg'}",
        f"controller={['existing', 'actuated'][seed % 2]}",
        {"sim.step": mix.step_s, "sim.warmup": mix.warmup_s, "sim.scale": mix.scale},
        {"sim.drain": mix.drain, "sim.trajectories": True, "rings.edges": RINGS, "seed": seed},
    )
    net = sumolib.net.readNet(
        str(tmp_path / "n.net.xml"), withInternal=True, withPedestrianConnections=True
    )
    times_s, vehicles, people = read_positions(result)
    from_s, until_s = mix.begin_s + mix.warmup_s, mix.begin_s + mix.length_s
    end_s, hours = times_s[-1] + mix.step_s, (until_s - from_s) / 3600
    # A drained run ends as its last vehicle leaves.
    everyone = [
        Trip(*own, vehicles[name], net, mix.step_s, end_s + mix.drain)
        for name, own in demand.items()
        if own[1] < until_s
    ]
    trips = [trip for trip in everyone if trip.due_s >= from_s]
    delays_s = [trip.delay_s for trip in trips]
    walks_s = [
        sum(mix.step_s * (1 - x.speed_mps / WALKING_MPS) for x in own[1:])
        for own in people.values()
        if own[0].time_s >= from_s
    ]

    counts = {"time_s": times_s, "halted": [], "waiting_to_enter": [], "running": []}
    speeds = defaultdict(list)
    for position in itertools.chain.from_iterable(vehicles.values()):
        speeds[position.time_s].append(position.speed_mps)
    for time_s in times_s:
        counts["running"].append(len(speeds[time_s]))
        counts["halted"].append(sum(speed < 0.1 for speed in speeds[time_s]))
        counts["waiting_to_enter"].append(sum(t.due_s <= time_s < t.entered_s for t in everyone))
    queues = np.add(counts["halted"], counts["waiting_to_enter"])

    def total(name, edges=None):
        parts = (getattr(trip, name) for trip in trips)
        return sum(x for own in parts for edge, x in own.items() if not edges or edge in edges)

    def flow_vph(edge):
        return sum(from_s <= t.exits_s.get(edge, -1) < until_s for t in everyone) / hours

    def visits(edge):
        return sum(edge in t.route[: len(t.exits_s) + 1] for t in trips if t.entered_s < end_s)

    streets = [edge.getID() for edge in net.getEdges(withInternal=False)]
    loads = np.array([visits(edge) for edge in streets])
    ring_flows = {name: mean(map(flow_vph, edges)) for name, edges in RINGS.items()}
    shares = {name: flow / sum(ring_flows.values()) for name, flow in ring_flows.items()}
    wasted, blocking = green_shares(result, net, everyone, from_s, until_s)
    arrived = sum(trip.arrived for trip in trips)
    not_inserted = sum(trip.entered_s > end_s for trip in trips)
    person_s = sum(RIDERS[t.kind] * t.delay_s for t in trips) + sum(walks_s)
    last_try_s = end_s - mix.step_s + 1e-6
    exact = {
        "format_version": 3,
        "vehicles": len(trips),
        "arrived": arrived,
        "not_inserted": not_inserted,
        "unfinished": len(trips) - arrived - not_inserted,
        "pedestrians": len(walks_s),
        "busiest_ring": max(shares, key=shares.get),
        **dict.fromkeys(["teleports", "collisions", "emergency_brakes", "removed"], 0),
        **dict.fromkeys(["gridlock", "cut_short", "rule_breaches"], 0),
        "ledger": {
            "arrived": sum(t.arrived for t in everyone),
            "driving": sum(t.entered_s < end_s and not t.arrived for t in everyone),
            "waiting_to_enter": sum(t.due_s <= last_try_s < t.entered_s for t in everyone),
            "people": len(people),
            **dict.fromkeys(["removed", "never_called", "left_out"], 0),
        },
    }
    arrivals = sum(t.arrived and from_s <= t.left_s < until_s - 1e-6 for t in everyone)
    close = {
        "delay_s": mean(delays_s),
        "delay_p95_s": np.percentile(delays_s, 95),
        "entry_delay_s": mean(trip.entry_s for trip in trips),
        "unfinished_delay_s": mean(trip.delay_s * (not trip.arrived) for trip in trips),
        "travel_time_s": mean(trip.left_s - trip.due_s for trip in trips),
        "mean_speed_mps": total("driven_m") / total("time_s"),
        "unserved_percent": 100 - 100 * arrived / len(trips),
        "throughput_vph": arrivals / hours,
        "queue_vehicles": mean(
            q for t, q in zip(times_s, queues, strict=True) if from_s <= t < until_s
        ),
        "person_delay_s": person_s / (sum(RIDERS[t.kind] for t in trips) + len(walks_s)),
        "wasted_green_share": wasted,
        "blocking_green_share": blocking,
        "busiest_ring_share": max(shares.values()),
        "busiest_ring_ratio": max(shares.values()) * len(shares),
        "flow_gini": np.abs(loads - loads[:, None]).mean() / (2 * loads.mean()),
    }
    for kind in {trip.kind for trip in trips}:
        close[f"delay_{kind}_s"] = mean(t.delay_s for t in trips if t.kind == kind)
    metrics = dict(result.metrics)
    assert {key: metrics.pop(key) for key in exact} == exact
    assert {key: metrics.pop(key) for key in close} == pytest.approx(close, rel=0.02, abs=0.005)
    doubts = sum(trip.doubts for trip in trips) + 0.01
    assert metrics.pop("stops") * len(trips) == pytest.approx(total("stops"), abs=doubts)
    assert metrics.pop("pedestrian_delay_s") == pytest.approx(mean(walks_s), abs=1)
    assert not any(metrics.pop("signal_audit").values())
    for name, figures in metrics.pop("rings").items():
        km = total("driven_m", RINGS[name]) / 1000
        answers = {
            "vehicle_km": km,
            "flow_per_lane_vph": ring_flows[name],
            "share": shares[name],
            "delay_share": total("lost_s", RINGS[name]) / total("lost_s"),
            "speed_mps": 1000 * km / total("time_s", RINGS[name]) if km else None,
            "delay_s_per_km": total("lost_s", RINGS[name]) / km if km else None,
            "stops_per_km": total("stops", RINGS[name]) / km if km else None,
        }
        for key, answer in answers.items():
            assert figures[key] == (answer and pytest.approx(answer, rel=0.05)), (name, key)
        assert figures.keys() == answers.keys()
    assert not metrics, "these have no independent answer"

    def place(edges):
        count = sum(map(visits, edges))
        return {
            "vehicles": count,
            "total_delay_s": total("lost_s", edges),
            "total_stops": total("stops", edges),
            "delay_s": total("lost_s", edges) / max(count, 1),
            "stops": total("stops", edges) / max(count, 1),
        }

    def assert_close(figures, answers):
        assert figures.keys() == answers.keys()
        for key, answer in answers.items():
            # The positions miss a vehicle's last step, and round its speed.
            slack = {"total_delay_s": 0.1 * answers["vehicles"], "total_stops": 1 + doubts}.get(
                key, 0.1
            )
            assert figures[key] == pytest.approx(answer, rel=0.02, abs=slack), key

    breakdown = dict(result.breakdown)
    edges, junctions = breakdown.pop("edges"), breakdown.pop("junctions")
    assert edges.keys() == {edge for edge in streets if visits(edge) or flow_vph(edge)}
    for edge, figures in edges.items():
        more = {"flow_vph": flow_vph(edge), "total_time_s": total("time_s", [edge])}
        more["vehicle_km"] = total("driven_m", [edge]) / 1000
        assert_close(figures, place([edge]) | more)
    for node, figures in junctions.items():
        assert_close(figures, place([e.getID() for e in net.getNode(node).getIncoming()]))
    whole = result.metrics
    for parts in (edges, junctions):
        lost_s = sum(figures["total_delay_s"] for figures in parts.values())
        assert lost_s / len(trips) + whole["entry_delay_s"] == pytest.approx(whole["delay_s"], 1e-5)
        assert sum(x["total_stops"] for x in parts.values()) == round(whole["stops"] * len(trips))
    percentiles_s = np.percentile(delays_s, range(101))
    assert breakdown.pop("delay_percentiles_s") == pytest.approx(percentiles_s, rel=0.02, abs=1)
    drawn = breakdown.pop("over_time")
    rows = [times_s.index(time_s) for time_s in drawn["time_s"]]
    assert np.diff(drawn["time_s"]) == pytest.approx(10, abs=mix.step_s)
    for key, values in counts.items():
        assert drawn[key] == pytest.approx([values[row] for row in rows], abs=2 * (key == "halted"))
    assert not breakdown, "these have no independent answer"
