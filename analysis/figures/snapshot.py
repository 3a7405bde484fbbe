"""One moment of a simulation as pixels."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from analysis.figures.style import SERIES, light_colour
from networks.sumo_files.roads import Roads


def picture(
    roads: Roads, positions_m: Sequence[tuple[float, float]], lights: Mapping[str, str]
) -> np.ndarray:
    """The lanes, each signalled turn in its light's colour, and the vehicles, as rows of RGB."""
    figure = Figure(figsize=(6.4, 6.4), dpi=100)
    ax = figure.add_axes((0, 0, 1, 1), aspect="equal")
    lanes = [lane.points() for lane in roads.lanes.values() if lane.shape]
    ax.add_collection(LineCollection(lanes, colors="0.8", linewidths=1))
    signalled = [c for c in roads.connections if c.signal_id and c.source.shape and c.target.shape]
    turns = [(c.source.points()[-1], c.target.points()[0]) for c in signalled]
    colours = [light_colour(lights[c.signal_id or ""][c.link]) for c in signalled]
    ax.add_collection(LineCollection(turns, colors=colours, linewidths=1))
    ax.autoscale()
    ax.plot(*np.reshape(positions_m, (-1, 2)).T, ".", markersize=4, color=SERIES[0])
    ax.set_axis_off()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.array(canvas.buffer_rgba())[..., :3]  # type: ignore[no-untyped-call]
