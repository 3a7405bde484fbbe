"""Share out the delay that a run reports among its signals, as it arises."""

from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from controllers.interface.methods import Context
from experiments.simulation.backend import Sumo, vehicle_reader
from experiments.simulation.step_loop import Actor


def responsible_signals(context: Context) -> dict[str, str]:
    """Give each edge the nearest signal that it leads to, or else the nearest before it."""
    roads = context.roads
    owners = {
        c.source.edge: signal.id
        for signal in context.signals.values()
        for movement in signal.movements
        for c in movement.driven
    }
    before = defaultdict(list)
    after = defaultdict(list)
    for c in roads.connections:
        if roads.is_street(c.source.edge) and c.turn.lower() != "t":
            before[c.target.edge].append(c.source.edge)
            after[c.source.edge].append(c.target.edge)
    for neighbours in (before, after):
        pending = deque(owners)
        while pending:
            edge = pending.popleft()
            for other in neighbours[edge]:
                if other not in owners:
                    owners[other] = owners[edge]
                    pending.append(other)
    anyone = next(iter(context.signals))
    return {edge: owners.get(edge, anyone) for edge in filter(roads.is_street, roads.edges)}


class DelayMeter:
    """Reads SUMO's own time losses and waits to enter, which no sensor could."""

    def __init__(self, warmup_s: float) -> None:
        self._warmup_s = warmup_s
        self._charged_s: dict[str, float] = {}  # by vehicle, of its time loss
        self._entry_charged_s: dict[str, float] = {}  # by vehicle that waits to enter
        self._owner_of: dict[str, str | None] = {}  # by vehicle; None if it is of the warm-up
        self._losses_s: dict[str, float] = {}  # of those in the network, as of the last step
        self._unread_s: dict[str, float] = defaultdict(float)  # by signal
        self._read_s: dict[str, float] = defaultdict(float)

    def attach(self, sumo: Sumo, context: Context) -> Actor:
        self._sumo = sumo
        self._owners = responsible_signals(context)
        self._counts_from_s = sumo.simulation.getTime() + self._warmup_s
        self._loss_of: Callable[[str], float] = vehicle_reader(sumo, "getTimeLoss")
        self._edge_of: Callable[[str], str] = vehicle_reader(sumo, "getRoadID")
        return self._step

    def _step(self, now_s: float, vehicle_ids: Sequence[str], _: Sequence[float]) -> None:
        before = self._losses_s
        self._losses_s = dict(zip(vehicle_ids, map(self._loss_of, vehicle_ids), strict=True))
        for name in sorted(self._losses_s.keys() ^ before.keys()):
            if name in before:  # it has arrived
                self._charge(name, before[name] - self._charged_s.pop(name))
                del self._owner_of[name]
            else:
                self._charge_entry(name, self._sumo.vehicle.getDeparture(name))
                self._charged_s[name] = 0.0
                del self._entry_charged_s[name]

    def collect(self) -> None:
        """Bring the charges up to the present step. It needs a running simulation."""
        now_s = self._sumo.simulation.getTime()
        for name in self._sumo.simulation.getPendingVehicles():
            self._charge_entry(name, now_s)
        for name, loss_s in self._losses_s.items():
            owner = self._owner_of[name]
            if owner is not None:
                # Inside a junction it stays with the signal that it came from.
                owner = self._owner_of[name] = self._owners.get(self._edge_of(name), owner)
                self._unread_s[owner] += loss_s - self._charged_s[name]
            self._charged_s[name] = loss_s

    def add(self, signal_id: str, lost_s: float) -> None:
        """Charge a loss that is not a vehicle's."""
        if self._sumo.simulation.getTime() > self._counts_from_s:
            self._unread_s[signal_id] += lost_s

    def settle(self, metrics: Mapping[str, Any]) -> None:
        """Add the rest of the run's delay, which arose after the last look at each traveller."""
        total_s = metrics["vehicles"] * (metrics["delay_s"] or 0.0)
        total_s += metrics["pedestrians"] * (metrics["pedestrian_delay_s"] or 0.0)
        signal_ids = dict.fromkeys(self._owners.values())
        charged_s = {name: self._read_s[name] + self._unread_s[name] for name in signal_ids}
        all_charged_s = sum(charged_s.values())
        for name, own_s in charged_s.items():
            share = own_s / all_charged_s if all_charged_s else 1 / len(charged_s)
            self._unread_s[name] += share * (total_s - all_charged_s)

    def take_s(self, signal_id: str) -> float:
        """The seconds that were charged to a signal since it was last asked."""
        lost_s = self._unread_s.pop(signal_id, 0.0)
        self._read_s[signal_id] += lost_s
        return lost_s

    def _charge_entry(self, name: str, until_s: float) -> None:
        waited_s = self._sumo.vehicle.getDepartDelay(name)
        if name not in self._owner_of:
            is_counted = until_s - waited_s >= self._counts_from_s or not self._warmup_s
            first_edge = next(iter(self._sumo.vehicle.getRoute(name)), "")
            self._owner_of[name] = self._owners.get(first_edge) if is_counted else None
        self._charge(name, waited_s - self._entry_charged_s.get(name, 0.0))
        self._entry_charged_s[name] = waited_s

    def _charge(self, name: str, lost_s: float) -> None:
        owner = self._owner_of[name]
        if owner is not None:
            self._unread_s[owner] += lost_s
