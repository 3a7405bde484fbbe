"""One offline page that plays runs: vehicles and lights on the map, and their queues."""

import base64
import gzip
import html
import json
from collections.abc import Sequence
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from analysis import outputs, run_folder
from analysis.figures.style import LIGHTS, looks
from analysis.run_folder import Run
from networks.sumo_files import xml_files

_MARK = '<meta name="generator" content="shingo replay">'
_PER_M = 5  # positions are whole fifths of a metre
_Sample = tuple[float, float, float, float]


def is_replay(path: Path) -> bool:
    with path.open("rb") as file:
        return _MARK.encode() in file.read(300)


def has_positions(run: Run) -> bool:
    file = run.folder / run_folder.TRAJECTORIES
    if not file.exists():
        return False
    return next(("x" in item.attrib for step in xml_files.children(file) for item in step), True)


def write_replay(runs: Sequence[Run], path: Path) -> Path:
    """The runs must have positions."""
    names = [str(run.config["controller"]["name"]) for run in runs]
    if len(set(names)) < len(names):
        names = ["a", "b"]
    colours = looks(names)
    data: dict[str, Any] = {
        "perMetre": _PER_M,
        "lights": LIGHTS,
        "runs": [
            _data(run, colours[name]["color"]) for run, name in zip(runs, names, strict=False)
        ],
    }
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), mtime=0)
    parts = {
        "MARK": _MARK,
        "TITLE": html.escape(" and ".join(own["name"] for own in data["runs"])),
        "SCRIPT": Path(__file__).with_name("replay.js").read_text(encoding="utf-8"),
        "DATA": base64.b64encode(packed).decode(),
    }
    template = Path(__file__).with_name("replay.html").read_text(encoding="utf-8")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(Template(template).substitute(parts), encoding="utf-8")
    return path


def _data(run: Run, colour: str) -> dict[str, Any]:
    config = run.config
    roads = run.roads
    counts = run.breakdown["over_time"]
    timelines = outputs.read_timelines(run.folder / run_folder.SIGNALS)
    heads = []
    for c in roads.connections:
        if c.signal_id in timelines and c.source.shape and c.target.shape:
            # A stroke from the stop line towards where it leads, or along a crosswalk.
            ends = (
                (c.target.points()[0], c.target.points()[-1])
                if c.is_walk
                else (c.source.points()[-1], c.target.points()[0])
            )
            heads.append([c.signal_id, c.link, c.is_walk, [*ends[0], *ends[1]]])
    delay_s = run.metrics["delay_s"]
    return {
        "name": f"{config['controller']['name']} on {config['network']['name']}, "
        f"seed {config['seed']}",
        "delay": delay_s,
        "colour": colour,
        "begin": run.record["begin_s"],
        "end": run.record["end_s"],
        "lanes": [
            [
                edge.name or (edge.id if edge.function == "normal" else ""),
                lane.is_footway,
                np.ravel(lane.points()).tolist(),
            ]
            for edge in roads.edges.values()
            for lane in edge.lanes
            if lane.shape and edge.function != "walkingarea"
        ],
        "heads": heads,
        "signals": timelines,
        "queueTimes": counts["time_s"],
        "queues": np.add(counts["halted"], counts["waiting_to_enter"]).tolist(),
        "tracks": _tracks(run),
    }


def _tracks(run: Run) -> list[list[Any]]:
    """[id, class, first second, x, y, angle, speed], each as changes from second to second."""
    classes = run.record.get("vehicle_classes", {})
    last_s = -1
    finished: list[tuple[str, str, int, list[_Sample]]] = []
    moving: dict[tuple[str, str], list[_Sample]] = {}
    for step in xml_files.children(run.folder / run_folder.TRAJECTORIES):
        now_s = int(float(step.attrib["time"]))
        if now_s == last_s:
            continue
        before = moving
        moving = {}
        last_s = now_s
        for item in step:
            values = item.attrib
            key = (item.tag, item.attrib["id"])
            samples = before.get(key)
            if samples is None:
                kind = (
                    classes.get(values.get("type", ""), "passenger")
                    if item.tag == "vehicle"
                    else "pedestrian"
                )
                samples = []
                finished.append((values["id"], kind, now_s, samples))
            samples.append(
                (
                    float(values["x"]),
                    float(values["y"]),
                    float(values["angle"]),
                    float(values["speed"]),
                )
            )
            moving[key] = samples
    scale = np.array([_PER_M, _PER_M, 1, 3.6])
    return [
        [
            name,
            kind,
            first_s,
            *np.diff(np.round(np.array(samples) * scale).astype(int).T, prepend=0).tolist(),
        ]
        for name, kind, first_s, samples in finished
    ]
