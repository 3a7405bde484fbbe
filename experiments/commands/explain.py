"""`shingo explain`"""

import contextlib
import sys
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

from analysis import run_folder
from analysis.explanation import explain, sentences
from analysis.run_folder import Run, json_text, load_run
from experiments.commands.replay import repeated, replay
from networks.errors import ShingoError
from networks.params import suggestion

_BEFORE_S = 90.0
_AFTER_S = 60.0
_LEAD_S = 20.0  # by which a replay starts before its lock-up


def main(arguments: Namespace) -> None:
    run = load_run(arguments.run)
    found = explain(run)
    print(json_text(found) if arguments.json else "\n".join(sentences(found)) + "\n", end="")
    folder = arguments.out or run.folder
    # With --json, nothing else may reach the standard output.
    with contextlib.redirect_stdout(sys.stderr if arguments.json else sys.stdout):
        if arguments.signal or arguments.at is not None:
            print(f"Wrote {_draw_timeline(run, found, arguments, folder)}")
        if arguments.replay:
            page = replay([run], folder / "replay.html", arguments.config_dir)
            for link in _links(page, found["lockups"]):
                print(f"Open {link}")
        elif found["lockups"]:
            print("Add --replay to watch it happen.")


def _links(page: Path, lockups: list[dict[str, Any]]) -> list[str]:
    """An address for each lock-up, which opens the replay at its place and time."""
    address = page.absolute().as_uri()
    links = [
        "{}#t={:g}&x={:.0f}&y={:.0f}".format(address, x["start_s"] - _LEAD_S, *x["position_m"])
        for x in lockups
        if "position_m" in x
    ]
    return links or [address]


def _draw_timeline(run: Run, found: dict[str, Any], arguments: Namespace, folder: Path) -> Path:
    from analysis.figures.decisions import plot_decisions
    from analysis.figures.signal_charts import busiest_signal
    from analysis.figures.style import new_figure, save

    signal_id = arguments.signal or busiest_signal(run) or ""
    if signal_id not in run.roads.programs:
        hint = suggestion(signal_id, list(run.roads.programs)[:20])
        raise ShingoError(f"--signal: the run has no signal {signal_id}{hint}")
    begin_s = run.record["begin_s"]
    end_s = run.record["end_s"]
    at_s = arguments.at
    if at_s is None:
        starts_s = [lockup["start_s"] for lockup in found["lockups"]]
        at_s = min(starts_s, default=min(found["worst_period"]["from_s"] + _BEFORE_S, end_s))
    if not begin_s <= at_s <= end_s:
        raise ShingoError(f"--at: the run goes from {begin_s:g} to {end_s:g} s, not {at_s:g}")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        if not (run.folder / run_folder.DECISIONS).exists():
            run = repeated(run, "trace", Path(scratch, "run"), arguments.config_dir)
        with new_figure(columns=2, height_inches=5) as figure:
            plot_decisions(
                figure, run, signal_id, (max(at_s - _BEFORE_S, begin_s), at_s + _AFTER_S)
            )
            save(figure, folder / "timeline.png")
    return folder / "timeline.png"
