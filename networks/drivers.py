"""The `drivers` config group: other car-following models, headways and trucks, on any network."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Literal
from xml.etree.ElementTree import Element

from networks.building.vehicle_types import defined_types, usual_type
from networks.errors import ShingoError
from networks.params import Bounds, NonNegative, Share
from networks.scenario import Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.contents import DEFAULT_TYPE, contents, expanded, with_referenced
from networks.sumo_files.xml_files import element

Model = Literal["krauss", "idm", "eidm", "wiedemann", "acc"]

_SUMO_NAMES = {
    "krauss": "Krauss",
    "idm": "IDM",
    "eidm": "EIDM",
    "wiedemann": "Wiedemann",
    "acc": "ACC",
}
# Longer steps give emergency braking or collisions (eclipse-sumo/sumo 8909, 5715 and 6728).
_LONGEST_STEPS_S = {"eidm": 0.5, "wiedemann": 0.5, "acc": 0.1}
_OFF_ROAD = ("pedestrian", "rail", "ship", "subway", "aircraft", "drone")


@dataclass(frozen=True)
class Drivers:
    name: str = "own"
    models: dict[Model, NonNegative] = field(default_factory=dict)
    headway_s: Annotated[float, Bounds(0.1, 10)] | None = None
    reaction_s: Annotated[float, Bounds(0.01, 5)] | None = None
    heavy_share: Share = 0.0

    def __post_init__(self) -> None:
        if self.models and not any(self.models.values()):
            raise ShingoError("drivers.models: at least one share must be above 0")

    def applied(self, scenario: Scenario, step_s: float, folder: Path) -> Scenario:
        """The scenario with changed copies, in `folder`, of the files that define its types."""
        if not (self.models or self.headway_s or self.reaction_s or self.heavy_share):
            return scenario
        self._check(scenario, step_s)
        folder.mkdir(exist_ok=True)

        def changed(group: str, files: tuple[Path, ...]) -> tuple[Path, ...]:
            return tuple(self._copy(x, folder / f"{group}{k}") for k, x in enumerate(files))

        additional_files = changed("additional", scenario.additional_files)
        if DEFAULT_TYPE not in defined_types(scenario):
            default = self._changed(element("vType", id=DEFAULT_TYPE))
            first = xml_files.write(folder / "default_type.add.xml", "additional", [default])
            additional_files = (first, *additional_files)
        return replace(
            scenario,
            route_files=changed("routes", scenario.route_files),
            additional_files=additional_files,
            fleet=self._changed(usual_type(scenario)),
            notices=(*scenario.notices, *self._notices(step_s)),
        )

    def _check(self, scenario: Scenario, step_s: float) -> None:
        if scenario.state_file:
            raise ShingoError("drivers: the vehicles of a saved state cannot be changed")
        steps = (self.reaction_s or step_s) / step_s
        if not math.isclose(steps, round(steps)):
            raise ShingoError(f"drivers.reaction_s: must be a multiple of the step, {step_s:g} s")

    def _notices(self, step_s: float) -> Iterator[str]:
        for model, share in self.models.items():
            longest_s = _LONGEST_STEPS_S.get(model, math.inf)
            if share and step_s > longest_s:
                yield f"{model} drivers need sim.step={longest_s:g} or less, or they may collide"
        if self.headway_s and self.headway_s < max(step_s, self.reaction_s or 0.0):
            yield "drivers.headway_s is below the step or the reaction time, so they may collide"

    def _copy(self, file: Path, folder: Path) -> Path:
        if not any("vType" in contents(own).tags for own in with_referenced(file)):
            return file
        folder.mkdir(exist_ok=True)
        root = xml_files.root_of(file)
        items = map(self._changed, expanded(file))
        return xml_files.write(folder / file.name, "routes" if "id" in root.attrib else root, items)

    def _changed(self, item: Element) -> Element:
        """A type that is split becomes a distribution under its own id."""
        if item.tag == "vTypeDistribution":
            members = [x for own in item.findall("vType") for x in self._variants(own)]
            return element(item.tag, *members, **item.attrib)
        if item.tag != "vType":
            return item
        variants = self._variants(item)
        if len(variants) == 1:
            return variants[0]
        return element("vTypeDistribution", *variants, id=item.attrib["id"])

    def _variants(self, original: Element) -> list[Element]:
        kind = original.get("vClass", "passenger")
        if kind.startswith(_OFF_ROAD):
            return [original]
        bodies = [(original, 1.0)]
        if kind == "passenger" and self.heavy_share:
            truck = element("vType", id=original.attrib["id"], vClass="truck")
            bodies = [(original, 1 - self.heavy_share), (truck, self.heavy_share)]
        models: dict[str, float] = dict(self.models.items()) or {"": 1.0}
        variants = [
            (self._driven(body, model), body_share * share / sum(models.values()))
            for body, body_share in bodies
            for model, share in models.items()
            if body_share and share
        ]
        if len(variants) > 1:
            for number, (variant, share) in enumerate(variants):
                variant.set("id", f"{original.attrib['id']}.{number}")
                variant.set("probability", f"{share * float(original.get('probability', 1)):.6g}")
        return [variant for variant, _ in variants]

    def _driven(self, body: Element, model: str) -> Element:
        variant = copy.deepcopy(body)
        for nested in [child for child in variant if child.tag.startswith("carFollowing-")]:
            # The old way to name a model, which would overrule the attributes.
            variant.attrib |= {"carFollowModel": nested.tag.partition("-")[2], **nested.attrib}
            variant.remove(nested)
        values = {
            "carFollowModel": _SUMO_NAMES.get(model),
            "tau": self.headway_s,
            "actionStepLength": self.reaction_s,
        }
        variant.attrib |= {key: str(value) for key, value in values.items() if value}
        return variant
