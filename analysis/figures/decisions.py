"""One signal's lights, its controller's wishes and its queues, on one clock."""

import numpy as np
from matplotlib.figure import Figure

from analysis.figures.signal_charts import Window, plot_signal_timing
from analysis.figures.style import SERIES, legend
from analysis.run_folder import Run


def plot_decisions(figure: Figure, run: Run, signal_id: str, window_s: Window) -> None:
    """The run must have a trace. Under a fixed plan there are only the lights."""
    decisions = run.decisions()
    if not decisions.empty:
        is_shown = decisions["time_s"].between(*window_s) & (decisions["signal"] == signal_id)
        decisions = decisions[is_shown]
    if decisions.empty:
        plot_signal_timing(figure.subplots(), run, signal_id, window_s)
        return
    lights, rules, queues = figure.subplots(3, sharex=True, height_ratios=[6, 1, 2.5])
    plot_signal_timing(lights, run, signal_id, window_s)
    ways = {c.link: c for c in run.roads.connections if c.signal_id == signal_id}
    times_s = decisions["time_s"].to_numpy()
    for row, link in enumerate(sorted(ways)):
        asked_s = times_s[[link in asked for asked in decisions["asked"]]]
        lights.hlines([row] * len(asked_s), asked_s, asked_s + 1, color="black", lw=1, zorder=3)
    lights.set(xlabel="", title="Black: what the controller asked for")
    lights.title.set(x=0, ha="left")

    for rule, own in decisions.groupby("rule"):
        rules.plot(own["time_s"] + 0.5, [rule] * len(own), "s", markersize=2, color="0.3")
    rules.set(ylabel="Rule", ymargin=0.3)

    halted = np.array(decisions["halted"].tolist())
    approaches = sorted({c.source.edge for c in ways.values() if not c.is_walk})
    handles = {}
    for k, approach in enumerate(approaches):
        links = [link for link, c in ways.items() if c.source.edge == approach]
        colour = SERIES[k % len(SERIES)]
        (handles[approach],) = queues.plot(times_s, halted[:, links].sum(axis=1), color=colour)
    queues.set(xlabel="Time (s)", ylabel="Seen halted", ylim=0)
    legend(queues, handles.values(), handles, ncols=4, loc="lower left", bbox_to_anchor=(0, 1))
