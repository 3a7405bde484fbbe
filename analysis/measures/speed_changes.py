"""How often each vehicle changed its speed, from a run with `sim.trajectories=true`."""

from collections import Counter

from analysis import run_folder
from analysis.run_folder import Run
from networks.sumo_files import xml_files


def speed_changes(run: Run, least_kmh: float = 0.5) -> dict[str, int]:
    """A change is a rise or fall of more than `least_kmh`. It ends as the speed holds or turns."""
    counts: Counter[str] = Counter()
    # Per vehicle: the speed where its trend began, its last speed, and that trend's sign.
    states: dict[str, tuple[float, float, int]] = {}
    for step in xml_files.children(run.folder / run_folder.TRAJECTORIES):
        for vehicle in step.iter("vehicle"):
            name = vehicle.attrib["id"]
            kmh = 3.6 * float(vehicle.attrib["speed"])
            began_kmh, last_kmh, trend = states.get(name, (kmh, kmh, 0))
            sign = (kmh > last_kmh) - (kmh < last_kmh)
            began_kmh = began_kmh if sign == trend else last_kmh
            counts[name] += abs(last_kmh - began_kmh) <= least_kmh < abs(kmh - began_kmh)
            states[name] = (began_kmh, kmh, sign)
    return dict(counts)
