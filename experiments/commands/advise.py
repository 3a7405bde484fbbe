"""`shingo advise`"""

import json
import math
from argparse import Namespace
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from controllers.advice import Ride, best_ride, cadence_rpm, longest_prefix_ride
from experiments.commands.table_input import prepare, print_notices
from networks.errors import ShingoError
from networks.params import Bounds
from networks.tables.ride_route import RouteSignal, read_route

_BOUNDS = {
    "min_kmh": Bounds(0.5, 300),
    "max_kmh": Bounds(0.5, 300),
    "margin_s": Bounds(0, 3600),
    "gear": Bounds(0.1, 20),
    "wheel_m": Bounds(0.1, 10),
    "depart_s": Bounds(-1e6, 1e6),
    "within_s": Bounds(0, 86400),
    "extra_time": Bounds(0, 100),
}


def main(arguments: Namespace) -> None:
    _check(arguments)
    folder = prepare(arguments, "route.csv")
    route, _, notices = read_route(arguments.table)
    print_notices(notices, arguments)
    limits = (arguments.min_kmh, arguments.max_kmh, arguments.margin_s, arguments.depart_s)
    try:
        if arguments.method == "exact":
            ride = best_ride(route, *limits, arguments.within_s, arguments.extra_time)
        else:
            ride = longest_prefix_ride(route, *limits)
    except ShingoError as error:
        raise ShingoError(f"{arguments.table}: {error}") from None
    cadences_rpm = [cadence_rpm(v, arguments.gear, arguments.wheel_m) for v in ride.speeds_kmh]
    if folder:
        _draw(route, ride, folder)
    if not arguments.json:
        print(_text(route, ride, cadences_rpm))
        print(f"Wrote {Path(str(folder), 'ride.png')} and ride.pdf")
        return
    result = {
        "speeds_kmh": ride.speeds_kmh,
        "stops": len(ride.stops),
        "stop_signals": [i + 1 for i in ride.stops],
        "speed_changes": ride.speed_changes,
        "depart_s": ride.departures_s[0],
        "arrivals_s": ride.arrivals_s[1:],
        "cadence_rpm": cadences_rpm,
        "notices": notices,
    }
    print(json.dumps(result))


def _check(arguments: Namespace) -> None:
    for name, bounds in _BOUNDS.items():
        flag = "--" + name.replace("_", "-")
        value = getattr(arguments, name)
        if value is not None and math.isnan(value):
            raise ShingoError(f"{flag}: must be a number")
        if value is not None:
            bounds.check(value, flag)
    if arguments.min_kmh > arguments.max_kmh:
        raise ShingoError("--min-kmh: must not exceed --max-kmh")
    if arguments.within_s and arguments.method != "exact":
        raise ShingoError("--within-s: only the exact method chooses the departure")
    if arguments.extra_time is not None and arguments.method != "exact":
        raise ShingoError("--extra-time: only the exact method keeps a budget")


def _text(route: Sequence[RouteSignal], ride: Ride, cadences_rpm: Sequence[float]) -> str:
    names = [f"signal {i} ({s.name})" if s.name else f"signal {i}" for i, s in enumerate(route, 1)]
    lines = [
        f"Leave {names[0]} at {ride.departures_s[0]:.1f} s.",
        "       m    km/h  crank rpm  tempo  arrive s  at",
    ]
    for i, (speed_kmh, rpm) in enumerate(zip(ride.speeds_kmh, cadences_rpm, strict=True), start=1):
        lines.append(
            f"{route[i].distance_m:8.0f}{speed_kmh:8.2f}{rpm:11.0f}{2 * rpm:7.0f}"
            f"{ride.arrivals_s[i]:10.1f}  {names[i]}"
            + f": stop until {ride.departures_s[i]:.1f} s"
            * (i in ride.stops)
        )
    stops = ", ".join(names[i] for i in ride.stops)
    lines.append("Tempo is in beats per minute, with one pedal stroke to a beat.")
    lines.append(f"The ride takes {ride.departures_s[-1] - ride.departures_s[0]:.0f} s.")
    lines.append(f"Speed changes: {ride.speed_changes}. Stops: {stops or 'none'}.")
    return "\n".join(lines)


def _draw(route: Sequence[RouteSignal], ride: Ride, folder: Path) -> None:
    from analysis.figures.plans import plot_greens
    from analysis.figures.style import new_figure, save

    folder.mkdir(parents=True, exist_ok=True)
    positions_m = list(accumulate(signal.distance_m for signal in route))
    greens = [(signal.cycle_s, signal.offset_s, signal.green_s) for signal in route]
    times_s = [t for pair in zip(ride.arrivals_s, ride.departures_s, strict=True) for t in pair]
    with new_figure(columns=2, height_inches=3.5) as figure:
        ax = figure.subplots()
        plot_greens(ax, positions_m, greens, (times_s[0] - 30, times_s[-1] + 30))
        ax.plot(times_s, [x for x in positions_m for _ in range(2)], color="black")
        for suffix in ("png", "pdf"):
            save(figure, folder / f"ride.{suffix}")
