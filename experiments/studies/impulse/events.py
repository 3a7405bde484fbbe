"""How fast each controller recovers from something unforeseen."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.figures.style import looks
from analysis.figures.sweeps import queue_series
from analysis.reports.tables import Table, mean_text, number
from analysis.run_folder import PROGRAMS, Run
from analysis.statistics import FIRST_TUNING_SEED
from experiments.studies.impulse.settings import Settings, grid
from experiments.studies.study import Case, Study, crossed, each
from experiments.studies.verdicts import ratio_below

_FIXED = "best coordinated plan"
_SMOOTHING_POINTS = 6


def run(study: Study, settings: Settings, plans: Sequence[Case]) -> None:
    """The fixed plan is the best for the demand before each event, since nobody foresaw it."""
    begin_s = settings.duration_s // 30 * 20
    end_s = begin_s * 4 // 3
    rising = [[0, 0.5], [begin_s, 2]]
    falling = [[0, 2], [begin_s, 0.5]]
    turned = {"west": falling, "east": falling, "south": rising, "north": rising}
    blockage = {"edge": "x1y2_x2y2", "begin_s": begin_s, "duration_s": end_s - begin_s}
    events: dict[str, tuple[Case, float]] = {
        "surge": ({"+network.side_profiles": {"west": [[begin_s, 3], [end_s, 1]]}}, end_s),
        "reversal": ({"+network.side_profiles": turned}, begin_s),
        "blocked lane": ({"network.blockage": blockage}, end_s),
    }
    usual = {**grid(settings), "network.flow_vph": 360}
    scenes = [{**usual, **change, "network.name": name} for name, (change, _) in events.items()]
    before = crossed(scenes, [{"sim.end": begin_s}])
    cases = []
    for scene, early, plan in zip(
        scenes, before, study.best("events", before, plans, settings.tuning_seeds), strict=True
    ):
        fixed = {**_frozen(study, early, plan), "controller.name": _FIXED}
        cases += crossed(
            [scene],
            [*each("controller", ["impulse", *settings.rivals]), fixed],
            [{"sim.end": 3 * begin_s}],
        )
    runs = study.sweep("events", cases, settings.seeds)
    style = looks(runs["method"])
    handles = {}
    rows = []
    queued = {}
    study.page.heading("Unforeseen events")
    with study.page.figure(
        "events", "Queues, averaged over seeds.", columns=2, height_inches=2.4
    ) as figure:
        for ax, (event, (_, over_s)) in zip(figure.subplots(1, 3), events.items(), strict=True):
            for name, own in runs[runs["network"] == event].groupby("method", sort=False):
                queues = queue_series([Run(Path(f)).breakdown for f in own["folder"]])
                queued[event, name] = queues[queues.index >= begin_s].mean().to_numpy()
                queue = (
                    queues.mean(axis=1)
                    .rolling(_SMOOTHING_POINTS, center=True, min_periods=1)
                    .mean()
                )
                (handles[str(name)],) = ax.plot(queue, color=style[str(name)]["color"])
                recovery_s = recovery_time_s(queue, begin_s, over_s)
                shown = "never" if math.isinf(recovery_s) else f"{recovery_s:.0f}"
                mean = mean_text(queued[event, name])
                rows.append([event, str(name), number(queue.max()), mean, shown])
            ax.axvspan(begin_s, over_s, color="0.9")
            ax.set(title=event, xlabel="Time (s)", ylabel="Queued vehicles", ylim=0)
        figure.legend(handles.values(), handles, loc="outside upper center", ncols=6, frameon=False)
    caption = (
        "Recovery runs from the event's end until the queue is back within a quarter, plus two "
        "vehicles, of the controller's own level before it."
    )
    header = ["Event", "Controller", "Peak queue", "Mean queue from its start", "Recovery (s)"]
    study.page.table("events", Table(caption, header, rows))
    ours, theirs = (
        np.transpose([queued[event, name] for event in events]) for name in ("impulse", _FIXED)
    )
    study.claim(
        f"In SUMO, impulse copes with unforeseen changes better than the {_FIXED}",
        "its motive, not tested",
        "Ratio of mean queues after a",
        ratio_below(ours, theirs, 1, list(events)),
    )


def _frozen(study: Study, early: Case, plan: Case) -> Case:
    """A planner must not see the event in the demand, so its programs come from the time before."""
    if plan["controller"] == "existing":
        return plan
    (folder,) = study.sweep("tuning/events", [{**early, **plan}], 1, first_seed=FIRST_TUNING_SEED)[
        "folder"
    ]
    return {"controller": "existing", "signals.programs": Path(folder, PROGRAMS)}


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
