"""Describe a network as nodes and edges, and let netconvert build it, once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.cache import cached_folder
from networks.sumo_files.xml_files import element


def edge_id(start: str, end: str) -> str:
    return f"{start}_{end}"


def edges_along(nodes: Sequence[str]) -> tuple[str, ...]:
    return tuple(map(edge_id, nodes, nodes[1:]))


@dataclass
class Blueprint:
    options: dict[str, object]  # of netconvert
    nodes: list[Element] = field(default_factory=list)
    edges: list[Element] = field(default_factory=list)
    connections: list[Element] = field(default_factory=list)
    programs: list[Element] = field(default_factory=list)

    def node(self, name: str, x_m: float, y_m: float, kind: str = "priority") -> None:
        self.nodes.append(element("node", id=name, x=float(x_m), y=float(y_m), type=kind))

    def edge(
        self,
        start: str,
        end: str,
        speed_kmh: float,
        lanes: int = 1,
        tags: Mapping[str, object] | None = None,
        **attributes: object,
    ) -> None:
        self.edges.append(
            element(
                "edge",
                *(element("param", key=key, value=value) for key, value in (tags or {}).items()),
                id=edge_id(start, end),
                from_=start,
                to=end,
                speed=speed_kmh / 3.6,
                numLanes=lanes,
                **attributes,
            )
        )

    def street(self, a: str, b: str, speed_kmh: float, lanes: int = 1, priority: int = 1) -> None:
        """An edge each way."""
        self.edge(a, b, speed_kmh, lanes, priority=priority)
        self.edge(b, a, speed_kmh, lanes, priority=priority)

    def build(self) -> Path:
        """The network file, from the cache if this blueprint was built before."""
        parts = {
            "node": ("nodes", self.nodes),
            "edge": ("edges", self.edges),
            "connection": ("connections", self.connections),
            "tllogic": ("tlLogics", self.programs),
        }
        texts = {kind: "".join(xml_files.lines(*part)) for kind, part in parts.items()}
        options = {"no-turnarounds": True, "offset.disable-normalization": True, **self.options}
        arguments = [f"--{key}={str(value).lower()}" for key, value in options.items()]

        def convert(folder: Path) -> None:
            for kind, text in texts.items():
                (folder / f"{kind}.xml").write_text(text, encoding="utf-8")
            files = [f"--{kind}-files={kind}.xml" for kind in texts]
            sumo_tools.run("netconvert", [*files, *arguments, "-o", "network.net.xml"], folder)

        return cached_folder("network", repr((texts, arguments)), convert) / "network.net.xml"
