"""Routes from SUMO's router, which sees nothing but lengths and speed limits."""

from collections.abc import Iterable
from pathlib import Path

from networks import sumo_tools, xml_files
from networks.generated import Trips
from networks.xml_files import element


def fastest_routes(net_file: Path, trips: Iterable[tuple[float, str, str]], folder: Path) -> Trips:
    """Route (departure in s, from junction, to junction) on the empty network."""
    requests = (
        element("trip", id=i, depart=float(depart_s), fromJunction=origin, toJunction=destination)
        for i, (depart_s, origin, destination) in enumerate(sorted(trips))
    )
    xml_files.write(folder / "trips.xml", "routes", requests)
    arguments = ["-n", net_file, "-r", "trips.xml", "-o", "routed.xml", "--junction-taz"]
    arguments += ["--alternatives-output", "NUL", "--xml-validation", "never"]
    # Equally fast routes are common on regular networks; without noise one would take all.
    arguments += ["--weights.random-factor", "1.001", "--weights.minor-penalty", "0"]
    sumo_tools.run("duarouter", arguments, folder)
    routed = read_trips(folder / "routed.xml")
    for name in ("trips.xml", "routed.xml"):
        (folder / name).unlink()
    return routed


def read_trips(route_file: Path) -> Trips:
    return [
        (float(vehicle.attrib["depart"]), tuple(route.attrib["edges"].split()))
        for vehicle in xml_files.children(route_file)
        for route in vehicle.findall("route")
    ]
