"""The vehicle types of a scenario."""

from collections import Counter
from xml.etree.ElementTree import Element

from networks.scenario import Scenario
from networks.sumo_files.contents import DEFAULT_TYPE, Contents, contents, with_referenced
from networks.sumo_files.xml_files import element


def defined_types(scenario: Scenario) -> dict[str, Element]:
    """Collect each `<vType>` and `<vTypeDistribution>` by its id."""
    return {name: item for found in _contents(scenario) for name, item in found.types.items()}


def usual_type(scenario: Scenario) -> Element:
    """The `<vType>` that most of the scenario's vehicles and flows have, or SUMO's default."""
    types = defined_types(scenario)
    uses = sum((found.type_uses for found in _contents(scenario)), Counter[str]())
    default = element("vType", id=DEFAULT_TYPE)
    item = types.get(max(uses, key=uses.__getitem__, default=DEFAULT_TYPE), default)
    while item.tag == "vTypeDistribution":
        named = [types[name] for name in item.get("vTypes", "").split() if name in types]
        members = [*item.findall("vType"), *named]
        item = max(members, key=lambda x: float(x.get("probability", 1)), default=default)
    return item


def _contents(scenario: Scenario) -> list[Contents]:
    files = (*scenario.additional_files, *scenario.route_files)
    return [contents(own) for file in files for own in with_referenced(file)]
