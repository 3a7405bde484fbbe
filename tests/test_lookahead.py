import odd_networks
import pytest
from audit import assert_rules_hold, timelines

from controllers.turn_guard import turns_first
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
def test_it_has_less_delay_than_the_baselines(run, mode):
    words = ["network=junction", "network.duration_s=600", f"sensing.mode={mode}", "seed=101"]
    ours, *others = (
        run(*words, f"controller={name}").metrics["delay_s"]
        for name in ("lookahead", "sotl", "max_pressure", "actuated")
    )
    assert ours < min(others)


def test_idle_movements_are_held_red_unless_told_otherwise(run):
    words = ["network=junction", "network.heads=arrows", "network.lanes=3", "network.flow_vph=100"]
    held, filled = (
        run(*words, "sim.end=400", "controller=lookahead", f"controller.deliberate_red={choice}")
        for choice in (True, False)
    )
    assert held.metrics["wasted_green_share"] < filled.metrics["wasted_green_share"]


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
