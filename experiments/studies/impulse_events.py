"""How fast each controller recovers from something unforeseen."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.figures.style import looks
from analysis.figures.sweeps import queue_series
from analysis.reports.tables import Table, number
from analysis.run_folder import Run
from experiments.studies.study import Case, Study, crossed, each

_FIXED_CYCLE_S = 30  # the best one for the demand before the events
_SMOOTHING_POINTS = 6


def run(study: Study, grid: Case, controllers: Sequence[str], seeds: int) -> None:
    third_s = grid["sim.end"] // 3 // 10 * 10 * 2
    begin_s, end_s = third_s, third_s * 4 // 3
    surge = [[begin_s, 3], [end_s, 1]]
    rising, falling = [[0, 0.5], [begin_s, 2]], [[0, 2], [begin_s, 0.5]]
    turned = {"west": falling, "east": falling, "south": rising, "north": rising}
    blockage = {"edge": "x1y2_x2y2", "begin_s": begin_s, "duration_s": end_s - begin_s}
    events: dict[str, tuple[Case, float]] = {
        "surge": ({"+network.side_profiles": {"west": surge}}, end_s),
        "reversal": ({"+network.side_profiles": turned}, begin_s),
        "blocked lane": ({"network.blockage": blockage}, end_s),
    }
    scenes = [{**grid, **change, "network.name": name} for name, (change, _) in events.items()]
    fixed = {"controller": "existing", "network.cycle_s": _FIXED_CYCLE_S}
    shared = {"network.flow_vph": 360, "sim.end": 3 * third_s}
    runs = study.sweep(
        "events", crossed(scenes, [*each("controller", controllers), fixed], [shared]), seeds
    )
    style, handles, rows, excess = looks(runs["method"]), {}, [], {}
    study.page.heading("Unforeseen events")
    caption = f"Queues, averaged over seeds. existing is a fixed {_FIXED_CYCLE_S} s cycle."
    with study.page.figure("events", caption, columns=2, height_inches=2.4) as figure:
        for ax, (event, (_, over_s)) in zip(figure.subplots(1, 3), events.items(), strict=True):
            for name, own in runs[runs["network"] == event].groupby("method", sort=False):
                queue = queue_series([Run(Path(f)).breakdown for f in own["folder"]]).mean(axis=1)
                queue = queue.rolling(_SMOOTHING_POINTS, center=True, min_periods=1).mean()
                (handles[str(name)],) = ax.plot(queue, color=style[str(name)]["color"])
                excess[event, name] = float(queue[queue.index >= begin_s].mean())
                recovery_s = recovery_time_s(queue, begin_s, over_s)
                shown = "never" if math.isinf(recovery_s) else f"{recovery_s:.0f}"
                rows.append(
                    [event, str(name), number(queue.max()), number(excess[event, name]), shown]
                )
            ax.axvspan(begin_s, over_s, color="0.9")
            ax.set(title=event, xlabel="Time (s)", ylabel="Queued vehicles", ylim=0)
        figure.legend(handles.values(), handles, loc="outside upper center", ncols=6, frameon=False)
    caption = (
        "Recovery runs from the event's end until the queue is back within a quarter, plus two "
        "vehicles, of the controller's own level before it."
    )
    header = ["Event", "Controller", "Peak queue", "Mean queue from its start", "Recovery (s)"]
    study.page.table("events", Table(caption, header, rows))
    study.claim(
        "impulse copes with unforeseen changes better than a fixed cycle",
        "its motive, not tested",
        "; ".join(
            f"{e}: mean queue {excess[e, 'impulse']:.0f} against {excess[e, 'existing']:.0f}"
            for e in events
        ),
        all(excess[event, "impulse"] < excess[event, "existing"] for event in events),
    )


def recovery_time_s(queue: pd.Series, begin_s: float, over_s: float) -> float:
    """From `over_s` until the queue, after its peak, is near its level before `begin_s` again."""
    usual = 1.25 * queue[(queue.index >= begin_s / 3) & (queue.index < begin_s)].mean() + 2
    during = queue[queue.index >= begin_s]
    if during.max() <= usual:
        return 0.0
    back = during[
        (during.index >= max(during.index[int(during.argmax())], over_s)) & (during <= usual)
    ]
    return float(back.index[0] - over_s) if len(back) else math.inf
