"""A network with its names, or coloured by what happened on it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from analysis.figures.style import LIGHTS, SERIES, plain
from analysis.run_folder import Run
from networks.params import build
from networks.rings.ring_roads import Rings
from networks.sumo_files.roads import Edge, Roads

_MOST_NAMES = 25
_LONGEST_NAME = 14


def plot_network(ax: Axes, run: Run, colour_by: Literal["delay", "flow"] = "delay") -> None:
    """Colour each road by its delay per vehicle, or by its flow. Unused roads are grey.

    Each ring road is labelled with its share of all delay, or of the flow on rings.
    """
    used = run.breakdown["edges"]
    streets = [edge for edge in run.roads.edges.values() if edge.function == "normal"]
    shapes = {edge.id: np.array(edge.lanes[0].points()) for edge in streets}
    corner = np.vstack(list(shapes.values())).min(axis=0)
    size_m = float((np.vstack(list(shapes.values())) - corner).max())
    drawn = {}
    for edge in streets:
        # Pull the two directions apart, further on a large map, so that both can be seen.
        ends = (run.roads.junctions[node].position for node in (edge.start, edge.end))
        drawn[edge.id] = _shifted(shapes[edge.id], np.array(list(ends)), size_m / 200) - corner
    values = {
        name: figures["delay_s"]
        if colour_by == "delay"
        else figures.get("flow_vph", figures["vehicles"] / run.period.hours)
        for name, figures in used.items()
    }
    order = sorted(values, key=values.__getitem__)
    ax.add_collection(LineCollection(list(drawn.values()), colors="0.85", linewidths=0.6))
    lines = LineCollection([drawn[name] for name in order], cmap="viridis_r", linewidths=1.4)
    lines.set_array([values[name] for name in order])
    lines.set_clim(0, max(values.values(), default=0) or 1)
    ax.add_collection(lines)
    _label_rings(ax, run, drawn, "delay_share" if colour_by == "delay" else "share")
    ax.autoscale()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel="East (m)", ylabel="North (m)")
    label = "Delay per vehicle (s)" if colour_by == "delay" else "Flow (veh/h)"
    ax.figure.colorbar(lines, ax=ax, label=label, shrink=0.8)


def _label_rings(ax: Axes, run: Run, shapes: Mapping[str, np.ndarray], key: str) -> None:
    """Write each share on that road of its ring which lies furthest to the north-north-east."""
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}
    for name, edges in build(Rings, run.config["rings"], "rings").find(run.roads).items():
        share = run.metrics["rings"][name].get(key)
        if share is not None:
            points = np.vstack([shapes[edge] for edge in edges])
            x, y = points[np.argmax(points @ (0.4, 1.0))]
            ax.text(x, y, f"{share:.0%}", ha="center", va="center", fontsize=6, bbox=box)


def _shifted(shape: np.ndarray, ends: np.ndarray, by_m: float) -> np.ndarray:
    """Move a lane further to the side of the road that it is already on."""
    along = shape[-1] - shape[0]
    normal = np.array([along[1], -along[0]]) / (np.linalg.norm(along) or 1.0)
    side = np.sign(normal @ (shape[0] + shape[-1] - ends[0] - ends[1]))
    return np.asarray(shape + side * by_m * normal)


def plot_labelled_map(ax: Axes, roads: Roads, signal_ids: Sequence[str]) -> None:
    """The roads by their lanes, the larger streets' names, and the signals numbered from 1."""
    streets = [edge for edge in roads.edges.values() if edge.function == "normal"]
    lanes = [lane.points() for lane in roads.lanes.values() if lane.shape and not lane.is_footway]
    ax.add_collection(LineCollection(lanes, colors="0.65", linewidths=0.7))
    longest = {edge.name: edge for edge in sorted(streets, key=_size) if edge.name}
    for edge in sorted(longest.values(), key=_size)[-_MOST_NAMES:]:
        (x0, y0), *_, (x1, y1) = edge.lanes[0].points()
        angle = (math.degrees(math.atan2(y1 - y0, x1 - x0)) + 90) % 180 - 90
        ax.text(
            (x0 + x1) / 2,
            (y0 + y1) / 2,
            plain(edge.name[:_LONGEST_NAME]),
            rotation=angle,
            ha="center",
            va="center",
            fontsize=5.5,
            color=SERIES[0],
        )
    lines = defaultdict(list)
    for c in roads.connections:
        if c.signal_id and c.source.shape:
            lines[c.signal_id].append(c.source.points()[-1])
    circle = {
        "boxstyle": "circle,pad=0.2",
        "facecolor": "white",
        "edgecolor": LIGHTS["r"],
        "lw": 0.8,
    }
    for number, signal_id in enumerate(signal_ids, start=1):
        x, y = np.mean(lines[signal_id], axis=0)
        ax.text(x, y, str(number), ha="center", va="center", fontsize=5.5, bbox=circle)
    ax.autoscale()
    ax.set(xlabel="East (m)", ylabel="North (m)", aspect="equal")


def _size(edge: Edge) -> float:
    return edge.length_m * len(edge.vehicle_lanes)
