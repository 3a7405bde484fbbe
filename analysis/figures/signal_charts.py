"""Signal timing charts and time-space diagrams of one run."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from analysis import outputs, run_folder
from analysis.figures.style import LIGHTS, legend, light_colour, plain
from analysis.outputs import Timeline
from analysis.run_folder import Run
from networks.errors import ShingoError
from networks.params import suggestion
from networks.sumo_files import xml_files

Window = tuple[float, float]
_Line = list[tuple[float, float]]

_WINDOW_S = 240.0


def plot_signal_timing(
    ax: Axes, run: Run, signal_id: str | None = None, window_s: Window | None = None
) -> None:
    """The light of each movement over time. The default is the signal with the most traffic."""
    timelines = outputs.read_timelines(run.folder / run_folder.SIGNALS)
    signal_id = signal_id or busiest_signal(run)
    if signal_id not in timelines:
        hint = suggestion(str(signal_id), list(timelines)[:20])
        raise ShingoError(f"{run.folder}: no signal {signal_id}{hint}")
    window_s = _within_run(run, window_s)
    links = {c.link: c for c in run.roads.connections if c.signal_id == signal_id}
    labels = []
    for row, (link, c) in enumerate(sorted(links.items())):
        _draw_lights(ax, timelines[signal_id], [link], row, window_s, min(9.0, 110 / len(links)))
        name = f"{c.source.edge[-14:]} {c.turn}" if run.roads.is_street(c.source.edge) else "walk"
        labels.append(plain(f"{name} {link}"))
    ax.set_yticks(range(len(labels)), labels, fontsize=min(6.5, 110 / len(links)))
    ax.set(xlabel="Time (s)", xlim=window_s, ylim=(len(labels) - 0.4, -0.6))
    ax.set_ylabel("Approach, turn, link")
    patches = [Patch(color=colour) for colour in LIGHTS.values()]
    names = ["priority", "yielding", "amber", "red"]
    legend(ax, patches, names, loc="lower right", bbox_to_anchor=(1, 1), ncols=4, handlelength=1)


def plot_time_space(
    ax: Axes, run: Run, route: Sequence[str] | None = None, window_s: Window | None = None
) -> None:
    """Signal bands and trajectories along a list of edges, by default a busy one with signals.

    Trajectories are exact if the run had `sim.trajectories=true`. Otherwise they are straight
    lines between the places where each vehicle stood, and the ends of edges.
    """
    roads = run.roads
    route = route or main_route(run)
    window_s = _within_run(run, window_s)
    timelines = outputs.read_timelines(run.folder / run_folder.SIGNALS)
    unknown = [edge for edge in route if edge not in roads.edges]
    if unknown:
        raise ShingoError(f"{run.folder}: the network has no edge {unknown[0]}")
    starts_m = {route[0]: 0.0}
    for edge, following in pairwise(route):
        ways = roads.between(edge, following)
        if not ways:
            raise ShingoError(f"{run.folder}: edge {edge} does not lead to {following}")
        line_m = starts_m[edge] + roads.edges[edge].length_m
        starts_m[following] = line_m + roads.length_inside_m(ways[0])
        signal_id = ways[0].signal_id
        if signal_id in timelines:
            links = [c.link for c in ways if c.signal_id == signal_id]
            _draw_lights(ax, timelines[str(signal_id)], links, line_m, window_s, 3.0)
    exact = (run.folder / run_folder.TRAJECTORIES).exists()
    lines = (_recorded if exact else _from_exit_times)(run, starts_m, window_s)
    ax.add_collection(LineCollection(list(lines), colors="0.2", linewidths=0.45))
    length_m = starts_m[route[-1]] + roads.edges[route[-1]].length_m
    ax.set(xlabel="Time (s)", ylabel="Distance along route (m)", xlim=window_s, ylim=(0, length_m))


def busiest_signal(run: Run) -> str | None:
    approaches = {(c.signal_id, c.source.edge) for c in run.roads.connections if c.signal_id}
    vehicles: Counter[str] = Counter()
    for signal_id, edge in sorted(approaches):
        vehicles[signal_id] += run.breakdown["edges"].get(edge, {}).get("vehicles", 0)
    return max(vehicles, key=vehicles.__getitem__, default=None)


def main_route(run: Run) -> Sequence[str]:
    """The driven route whose signals carry the most traffic along it."""
    signalled = {(c.source.edge, c.target.edge) for c in run.roads.connections if c.signal_id}
    routes = [tuple(j.edges) for j in outputs.read_journeys(run.folder / run_folder.ROUTES)]
    if not routes:
        raise ShingoError(f"{run.folder}: no vehicle drove in this run")
    flows = Counter(turn for route in routes for turn in pairwise(route) if turn in signalled)
    return max(dict.fromkeys(routes), key=lambda route: sum(flows[t] for t in set(pairwise(route))))


def _within_run(run: Run, window_s: Window | None) -> Window:
    """By default a few cycles, once the network has filled. No light is known after the end."""
    begin_s = run.record["begin_s"]
    end_s = run.record["end_s"]
    if window_s and window_s[0] >= end_s:
        raise ShingoError(f"{run.folder}: the run ended at {end_s:g} s, before the window starts")
    if window_s:
        return window_s[0], min(window_s[1], end_s)
    start_s = begin_s + min(600.0, max(end_s - begin_s - _WINDOW_S, 0) / 2) // 10 * 10
    return start_s, min(start_s + _WINDOW_S, end_s)


def _draw_lights(
    ax: Axes, timeline: Timeline, links: Sequence[int], y: float, window_s: Window, width: float
) -> None:
    """A band in the colour of the best light among `links`."""
    best_first = list(LIGHTS.values())
    shown = [
        x for x in outputs.spans(timeline, window_s[1]) if x[0] < window_s[1] and x[1] > window_s[0]
    ]
    colours = [min((light_colour(s[i]) for i in links), key=best_first.index) for _, _, s in shown]
    segments = [[(start_s, y), (end_s, y)] for start_s, end_s, _ in shown]
    ax.add_collection(LineCollection(segments, colors=colours, linewidths=width, capstyle="butt"))


def _recorded(run: Run, starts_m: dict[str, float], window_s: Window) -> Iterator[_Line]:
    lines: dict[str, _Line] = defaultdict(list)
    for step in xml_files.children(run.folder / run_folder.TRAJECTORIES):
        time_s = float(step.attrib["time"])
        if time_s > window_s[1]:
            break
        for vehicle in step.iter("vehicle") if time_s >= window_s[0] else ():
            name = vehicle.attrib["id"]
            edge = vehicle.get("lane", "").rpartition("_")[0]
            if edge in starts_m:
                lines[name].append((time_s, starts_m[edge] + float(vehicle.attrib["pos"])))
            elif name in lines and not edge.startswith(":"):
                yield lines.pop(name)
    yield from lines.values()


def _from_exit_times(run: Run, starts_m: dict[str, float], window_s: Window) -> Iterator[_Line]:
    file = run.folder / run_folder.STANDSTILLS
    standstills = outputs.read_standstills(file) if file.exists() else {}
    for journey in outputs.read_journeys(run.folder / run_folder.ROUTES):
        line: _Line = []
        times_s = pairwise([journey.depart_s, *journey.exits_s])
        for edge, (entered_s, left_s) in zip(journey.edges, times_s, strict=False):
            if edge in starts_m and left_s >= window_s[0] and entered_s <= window_s[1]:
                line = line or [(entered_s, starts_m[edge])]
                for from_s, to_s, position_m, own in standstills.get(journey.id, ()):
                    if own == edge and entered_s <= from_s <= left_s:
                        line += [
                            (from_s, starts_m[edge] + position_m),
                            (to_s, starts_m[edge] + position_m),
                        ]
                line.append((left_s, starts_m[edge] + run.roads.edges[edge].length_m))
            elif line:
                yield line
                line = []
        if line:
            yield line
