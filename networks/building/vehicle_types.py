"""The vehicle types of a scenario."""

from collections import Counter
from xml.etree.ElementTree import Element

from networks.scenario import Scenario
from networks.sumo_files.contents import expanded
from networks.sumo_files.xml_files import element


def usual_type(scenario: Scenario) -> Element:
    """The `<vType>` that most of the scenario's vehicles and flows name, or SUMO's default."""
    files = (*scenario.additional_files, *scenario.route_files)
    items = [inner for file in files for item in expanded(file) for inner in item.iter()]
    types = {item.get("id"): item for item in items if item.tag == "vType"}
    for mix in (item for item in items if item.tag == "vTypeDistribution"):
        members = mix.findall("vType") or [types[x] for x in mix.attrib["vTypes"].split()]
        types[mix.get("id")] = max(members, key=lambda x: float(x.get("probability", 1)))
    travellers = (item for item in items if item.tag in ("vehicle", "trip", "flow"))
    uses = Counter(item.get("type", "DEFAULT_VEHTYPE") for item in travellers)
    return types.get(max(uses, key=uses.__getitem__, default=""), element("vType", id="car"))
