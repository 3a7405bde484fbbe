"""Time-space diagrams and queues of a plan, along the routes that carry the most traffic."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from analysis.figures.plans import plot_greens
from analysis.figures.style import plain
from analysis.reports.document import Document
from controllers.clayton.area.planning import LaneOutcome
from controllers.interface.methods import Context
from experiments.planning.plans import Period
from networks.scenario import Route, RouteFlows
from networks.sumo_files.programs import Program
from networks.sumo_files.roads import Connection

_MOST_ROUTES = 4
_LEAST_SHARE = 0.25  # of the busiest route's traffic
_MOST_PANELS = 8
_CARS = 4


class _Line(NamedTuple):
    """A stop line on a route."""

    connection: Connection
    program: Program
    position_m: float
    free_s: float


def draw(page: Document, period: Period, context: Context, speed_share: float, suffix: str) -> None:
    programs = {program.signal_id: program for program in period.programs}
    ways = {(c.source.edge, c.target.edge): c for c in context.roads.connections}
    for k, route in enumerate(_main_routes(period.routes, ways, programs), start=1):
        lines = list(_stop_lines(route, ways, programs, context))
        ends = f"from {lines[0].program.signal_id} to {lines[-1].program.signal_id}"
        name = f"{suffix}_{k}" if k > 1 else suffix
        caption = f"Greens on the route {ends}, and lone cars that pass the first."
        with page.figure(f"time_space{name}", caption, height_inches=3) as figure:
            _time_space(figure.subplots(), lines, speed_share)
        if k == 1:
            shown = lines[:_MOST_PANELS]
            lanes = period.predict(period.programs).lanes
            caption = f"Queues in a mean cycle on the route {ends}, per lane. The green is shaded."
            with page.figure(
                f"queues{name}", caption, height_inches=0.8 + 0.5 * len(shown)
            ) as figure:
                axes = figure.subplots(len(shown), sharex=True, sharey=True, squeeze=False)[:, 0]
                span_s = max(line.program.cycle_s for line in shown)
                for ax, line in zip(axes, shown, strict=True):
                    _queues(ax, line, lanes, span_s)
                axes[-1].set(xlabel="Time (s)", xlim=(0, span_s))
                figure.supylabel("Queue (vehicles)", fontsize="medium")


def _main_routes(
    routes: RouteFlows, ways: Mapping[tuple[str, str], Connection], programs: Mapping[str, Program]
) -> Iterator[Route]:
    """Each has the most traffic at its stop lines, not counting those of the earlier ones."""
    crossed = {
        route: {t for t in pairwise(route) if t in ways and ways[t].signal_id in programs}
        for route in routes
    }
    flows_vph: Counter[tuple[str, str]] = Counter()
    for route, turns in crossed.items():
        flows_vph.update(dict.fromkeys(turns, routes[route]))
    most_vph = 0.0
    for _ in range(_MOST_ROUTES if routes else 0):
        total_vph, route = max(
            (sum(flows_vph[t] for t in sorted(own)), r) for r, own in crossed.items()
        )
        most_vph = max(most_vph, total_vph)
        if total_vph <= _LEAST_SHARE * most_vph:
            return
        yield route
        for turn in crossed[route]:
            del flows_vph[turn]


def _stop_lines(
    route: Route,
    ways: Mapping[tuple[str, str], Connection],
    programs: Mapping[str, Program],
    context: Context,
) -> Iterator[_Line]:
    position_m = free_s = 0.0
    for c in (ways[turn] for turn in pairwise(route) if turn in ways):
        if c.signal_id and c.signal_id in programs:
            yield _Line(c, programs[c.signal_id], position_m, free_s)
        for lane in (*context.roads.lanes_inside(c), c.target):
            position_m += lane.length_m
            free_s += lane.length_m / lane.speed_mps


def _greens(line: _Line) -> list[tuple[float, float]]:
    return line.program.greens(line.connection.link) or [(0.0, 0.0)]


def _time_space(ax: Axes, lines: Sequence[_Line], speed_share: float) -> None:
    first = lines[0]
    end_s = 0.0
    positions_m = [line.position_m - first.position_m for line in lines]
    start_s, length_s = max(_greens(first), key=lambda green: green[1])
    for time_s in start_s % first.program.cycle_s + np.linspace(0.1, 0.9, _CARS) * length_s:
        points = [(time_s, 0.0)]
        for (before, line), position_m in zip(pairwise(lines), positions_m[1:], strict=True):
            time_s += (line.free_s - before.free_s) / speed_share
            cycle_s = line.program.cycle_s
            wait_s = min(
                0.0 if (time_s - at_s) % cycle_s < s else (at_s - time_s) % cycle_s
                for at_s, s in _greens(line)
            )
            points += [(time_s, position_m), (time_s + wait_s, position_m)]
            time_s += wait_s
        ax.plot(*zip(*points, strict=True), color="black", lw=0.6, zorder=4)
        end_s = max(end_s, time_s)
    bands = [
        (m, (x.program.cycle_s, *g))
        for m, x in zip(positions_m, lines, strict=True)
        for g in _greens(x)
    ]
    plot_greens(
        ax, [m for m, _ in bands], [g for _, g in bands], (0, end_s + first.program.cycle_s)
    )
    names = ax.secondary_yaxis("right")
    names.set_yticks(positions_m, [_short(line) for line in lines], fontsize=5.5)


def _queues(ax: Axes, line: _Line, lanes: Sequence[LaneOutcome], span_s: float) -> None:
    cycle_s = line.program.cycle_s
    for start_s, length_s in _greens(line):
        for at_s in np.arange(start_s % cycle_s - cycle_s, span_s, cycle_s):
            ax.axvspan(at_s, at_s + length_s, color="0.9", lw=0)
    for lane in lanes:
        if lane.load.lane.rpartition("_")[0] == line.connection.source.edge:
            ax.plot(np.resize(lane.queue, round(span_s) + 1))
    ax.set_ylabel(_short(line), rotation=0, ha="right", va="center", fontsize=5.5)


def _short(line: _Line) -> str:
    name = line.program.signal_id
    return plain(name if len(name) <= 12 else f"…{name[-11:]}")
