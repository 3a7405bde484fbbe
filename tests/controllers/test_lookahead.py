import odd_networks
import pytest
from audit import assert_rules_hold, timelines

import shingo
from controllers import Controller
from controllers.lights.turn_guard import turns_first
from controllers.lookahead.room_ahead import RoomAhead
from networks import read_roads, survey_signals

MODES = pytest.mark.parametrize("mode", ["camera", "connected"])


def scene(config):
    return "network=sumocfg", f"network.path={config}"


@MODES
def test_lone_vehicles_meet_green(run, tmp_path, mode):
    odd_networks.cross(tmp_path)
    trips = "".join(
        f'<trip id="{i}" from="{a}" to="{b}" depart="{30 * i}" departSpeed="max"/>'
        for i, (a, b) in enumerate(odd_networks.CROSS_CARS * 2)
    )
    words = scene(odd_networks.scenario(tmp_path, trips))
    assert run(*words, "controller=lookahead", f"sensing.mode={mode}").metrics["stops"] == 0
    assert run(*words, "controller=existing").metrics["stops"] > 0


@MODES
def test_it_is_level_with_the_best_baseline_or_better(run, mode):
    words = ["network=junction", "network.duration_s=600", f"sensing.mode={mode}", "seed=101"]
    ours, *others = (
        run(*words, f"controller={name}").metrics["delay_s"]
        for name in ("lookahead", "sotl", "max_pressure", "actuated")
    )
    # One short run of a plain junction cannot rank it against the best of them to a few percent.
    assert ours < min(sum(others) / len(others), 1.05 * min(others))


def test_a_retired_key_gives_a_notice_and_changes_nothing(run):
    words = ["network=junction", "sim.end=100", "controller=lookahead"]
    plain, old = run(*words), run(*words, "controller.stall_s=5", "controller.side_turns=true")
    assert plain.metrics == old.metrics and not plain.record["notices"]
    assert old.record["notices"][0] == "controller.stall_s is retired, and has no effect"


def test_a_steady_stream_is_stopped_for_a_queue_of_turners(run, tmp_path):
    lanes = odd_networks.two_way(("w", "c"), ("e", "c"), extra='numLanes="2"')
    sides = odd_networks.two_way(("n", "c"), ("s", "c"))
    odd_networks.convert(tmp_path, odd_networks.CROSS_NODES, lanes + sides)
    cars = odd_networks.flows([("ec", "cw")], 'departSpeed="max"', period=3)
    cars += odd_networks.flows([("wc", "cn")], 'departLane="best"', period=6, name="turner")
    words = [*scene(odd_networks.scenario(tmp_path, cars)), "controller=lookahead"]
    protected, yielding = (run(*words, f"controller.protect_turners={n}") for n in (2, 0))
    stream = next(c.link for c in protected.roads.between("ec", "cw"))
    assert [any(s[stream] == "y" for _, s in timelines(r)["c"]) for r in (protected, yielding)] == [
        True,
        False,
    ]
    assert protected.metrics["delay_s"] < yielding.metrics["delay_s"]
    assert_rules_hold(protected, 3, 0, 5)


def test_a_queue_that_is_out_of_sight_gets_its_share_of_green(run, tmp_path):
    nodes = odd_networks.CROSS_NODES.replace('x="0" y="150"', 'x="0" y="30"')
    odd_networks.convert(tmp_path, nodes, odd_networks.two_way(*((x, "c") for x in "wens")))
    cars = odd_networks.flows([("wc", "ce"), ("ec", "cw"), ("nc", "cs")], period=5)
    words = scene(odd_networks.scenario(tmp_path, cars.replace('end="200"', 'end="600"')))
    ours, blind, actuated = (
        run(*words, "experiment=street_rules", *own.split()).metrics["delay_s"]
        for own in (
            "controller=lookahead",
            "controller=lookahead controller.unseen_weight=0",
            "controller=actuated",
        )
    )
    assert ours < 0.8 * blind and ours < 1.15 * actuated


def test_riders_give_a_bus_priority(run, tmp_path):
    odd_networks.cross(tmp_path)
    buses = odd_networks.flows([("nc", "cs")], 'type="bus"', 37, "bus")
    demand = (
        '<vType id="bus" vClass="bus"/>'
        + buses
        + odd_networks.flows([("wc", "ce"), ("ec", "cw")], period=3)
    )
    words = [
        *scene(odd_networks.scenario(tmp_path, demand)),
        "controller=lookahead",
        "experiment=street_rules",
    ]
    trips = (run(*words, f"controller.weigh_riders={on}").trips() for on in (True, False))
    weighed, plain = (own.query("vehicle_type == 'bus'")["delay_s"].mean() for own in trips)
    assert weighed < 0.6 * plain


def test_crosswalks_cost_less_than_under_a_fixed_plan(run):
    words = ["network=junction", "network.pedestrians_ph=60", "network.duration_s=500", "seed=101"]
    ours, fixed = (run(*words, f"controller={name}").metrics for name in ("lookahead", "existing"))
    assert ours["delay_s"] < fixed["delay_s"]
    assert ours["pedestrian_delay_s"] < fixed["pedestrian_delay_s"]


def close_signals(folder):
    """Two junctions with a road of two cars' length between them, and left turns off it."""
    places = {"w": (-150, 0), "e": (180, 0), "s": (0, -150), "n": (30, 150)}
    nodes = "".join(f'<node id="{i}" x="{x}" y="{y}"/>' for i, (x, y) in places.items())
    nodes += '<node id="a" x="0" y="0" type="traffic_light"/>'
    nodes += '<node id="b" x="30" y="0" type="traffic_light"/>'
    edges = odd_networks.two_way(("w", "a"), ("a", "b"), ("b", "e"), extra='numLanes="2"')
    odd_networks.convert(folder, nodes, edges + odd_networks.two_way(("a", "s"), ("b", "n")))
    pairs = [("wa", "be"), ("eb", "aw"), ("wa", "bn"), ("eb", "as"), ("sa", "aw"), ("nb", "be")]
    return odd_networks.scenario(folder, odd_networks.flows(pairs, period=11))


def test_turns_between_close_signals_get_protected_green(run, tmp_path):
    words = [*scene(close_signals(tmp_path)), "controller=stubborn", "sim.end=100"]
    signal = survey_signals(read_roads(tmp_path / "net.net.xml")).controlled["b"]
    (turn,) = (m for m in signal.movements if m.yields_to and m.connections[0].source.edge == "ab")
    assert not turn.yields_to & turns_first(signal, frozenset({turn.index}), signal.phases[0])

    def is_protected(result):
        return any(state[turn.index] == "G" for _, state in timelines(result)["b"])

    guarded = run(*words)
    assert is_protected(guarded) and not is_protected(run(*words, "signals.short_road=0"))
    assert_rules_hold(guarded, 3, 0, 5)


def test_a_movement_is_discounted_as_its_next_road_fills(tmp_path):
    class Dam(Controller):
        """Lets cars from the west through signal a, and holds them at b."""

        def start(self, context):
            signals = context.signals
            self.room = RoomAhead(signals["a"], context)
            self.onto = context.roads.between("wa", "ab")[0].link
            self.away = context.roads.between("ba", "aw")[0].link
            side = context.roads.between("nb", "be")[0].link
            self.wishes = {"a": frozenset({self.onto}), "b": frozenset({side})}
            self.discounts = []

        def decide(self, observation):
            if observation.signal.id == "a":
                self.discounts.append([self.room.discounts(observation, k) for k in (0.5, 5)])
            return self.wishes[observation.signal.id]

    places = {"w": (-150, 0), "e": (300, 0), "s": (0, -150), "n": (150, 150)}
    nodes = "".join(f'<node id="{i}" x="{x}" y="{y}"/>' for i, (x, y) in places.items())
    nodes += '<node id="a" x="0" y="0" type="traffic_light"/>'
    nodes += '<node id="b" x="150" y="0" type="traffic_light"/>'
    edges = odd_networks.two_way(("w", "a"), ("a", "b"), ("b", "e"), ("a", "s"), ("b", "n"))
    odd_networks.convert(tmp_path, nodes, edges)
    config = odd_networks.scenario(tmp_path, odd_networks.flows([("wa", "be")], period=2))
    dam = Dam()
    shingo.run(*scene(config), "sim.end=110", controller=dam, out=tmp_path / "run")
    mild, strong = dam.discounts[-1]
    assert not dam.discounts[10][1].any()  # nobody has reached b
    assert mild[dam.onto] == pytest.approx(0.5, abs=0.04)  # the road is full
    assert strong[dam.onto] == pytest.approx(0.9) and strong[dam.away] == 0
