"""What the shared sensing works out for itself, against what SUMO knows."""

import libsumo
import numpy as np
import odd_networks
import pytest

import shingo
from analysis.outputs import read_journeys
from controllers import Controller


class Watcher(Controller):
    """Gives each phase 30 s in turn, and records what it is told beside SUMO's own state."""

    def __init__(self):
        self.rows = []

    def decide(self, observation):
        waiting = len(libsumo.simulation.getPendingVehicles())
        self.rows.append((observation.count().sum(), observation.unseen.sum(), waiting))
        self.headway_s = observation.headway_s
        self.flow_vph = 3600 * observation.flows_vps.sum()
        phases = observation.signal.phases
        return phases[int(observation.time_s // 30) % len(phases)]


def watch(folder, demand, end_s):
    watcher = Watcher()
    config = odd_networks.scenario(folder, demand.replace('end="200"', f'end="{end_s}"'))
    words = {"network": "sumocfg", "network.path": str(config), "sim.end": end_s}
    shingo.run(words, out=folder / "out", controller=watcher)
    return watcher, *np.transpose(watcher.rows)


@pytest.mark.parametrize(("period_s", "is_hidden"), [(4, True), (30, False)])
def test_the_unseen_queue_follows_sumos_own(tmp_path, period_s, is_hidden):
    nodes = odd_networks.CROSS_NODES.replace('x="0" y="150"', 'x="0" y="50"')
    odd_networks.convert(tmp_path, nodes, odd_networks.two_way(*((x, "c") for x in "wens")))
    _, _, unseen, waiting = watch(tmp_path, odd_networks.flows([("nc", "cs")], "", period_s), 400)
    if is_hidden:
        assert 0.3 * waiting.mean() < unseen.mean() < 3 * waiting.mean()
    else:
        assert not waiting.any() and unseen.mean() < 0.1


def test_a_bus_at_its_stop_is_no_demand(tmp_path):
    odd_networks.cross(tmp_path)
    stop = '<stop lane="wc_0" endPos="120" duration="500"/>'
    bus = f'<vehicle id="bus" depart="0"><route edges="wc ce"/>{stop}</vehicle>'
    _, seen, _, _ = watch(tmp_path, bus, 300)
    assert seen[5:15].all() and seen[100:].mean() < 0.15


def test_headways_and_flows_are_measured(tmp_path):
    odd_networks.cross(tmp_path)
    headways_s = []
    for tau_s in (1, 1.8):
        cars = odd_networks.flows([("wc", "ce")], 'type="t"', period=7)
        watcher, *_ = watch(tmp_path, f'<vType id="t" tau="{tau_s}"/>{cars}', 600)
        headways_s.append(watcher.headway_s)
        assert watcher.flow_vph == pytest.approx(3600 / 7, rel=0.15)
        journeys = read_journeys(tmp_path / "out" / "routes.xml.gz")
        gaps_s = np.diff(sorted(journey.exits_s[0] for journey in journeys if journey.exits_s))
        assert watcher.headway_s == pytest.approx(gaps_s[gaps_s < 4].mean(), rel=0.12)
    assert headways_s[1] > headways_s[0]


def test_gating_holds_vehicles_outside_its_area(run):
    words = ["network=grid", "network.flow_vph=700", "sim.end=300", "sim.trace=true"]
    idle, strict = (run(*words, "controller=gating", f"controller.fill={x}") for x in (1, 0.02))
    assert idle.metrics == run(*words, "controller=actuated").metrics
    assert strict.decisions()["gates_open"].min() == pytest.approx(0.2)
    inside = [edge for edge in idle.edges().index if not set(edge) & set("04")]
    delays_s = [own.edges()["total_delay_s"].reindex(inside).sum() for own in (strict, idle)]
    assert delays_s[0] < 0.7 * delays_s[1]
