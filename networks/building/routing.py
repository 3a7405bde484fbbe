"""Routes from SUMO's router, which sees nothing but lengths and speed limits."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from networks.building.generated import Trips
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.xml_files import element


def fastest_routes(net_file: Path, trips: Iterable[tuple[float, str, str]], folder: Path) -> Trips:
    """Route (departure in s, from junction, to junction) on the empty network."""
    write_journeys(folder / "trips.xml", trips)
    routed = run_router(net_file, ["-r", "trips.xml", "--alternatives-output", "NUL"], folder)
    (folder / "trips.xml").unlink()
    return routed


def write_journeys(path: Path, trips: Iterable[tuple[float, str, str]]) -> None:
    requests = (
        element("trip", id=i, depart=float(depart_s), fromJunction=origin, toJunction=destination)
        for i, (depart_s, origin, destination) in enumerate(sorted(trips))
    )
    xml_files.write(path, "routes", requests)


def run_router(net_file: Path, options: Sequence[object], folder: Path) -> Trips:
    arguments = ["-n", net_file, "-o", "routed.xml", "--junction-taz", "--xml-validation", "never"]
    # Equally fast routes are common on regular networks; without noise one would take all.
    arguments += ["--weights.random-factor", "1.001", "--weights.minor-penalty", "0"]
    sumo_tools.run("duarouter", [*arguments, *options], folder)
    routed = read_trips(folder / "routed.xml")
    (folder / "routed.xml").unlink()
    return routed


def read_trips(route_file: Path) -> Trips:
    return [
        (float(vehicle.attrib["depart"]), tuple(route.attrib["edges"].split()))
        for vehicle in xml_files.children(route_file)
        for route in vehicle.findall("route")
    ]
