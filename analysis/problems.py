"""What a reader of a complete run's numbers must be told."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from analysis.run_folder import Run, canonical, flattened, json_text

NO_CONTROL = "no signal controlled"
# Those who left in the last minutes are still on their way, even in a run that serves everyone.
_USUAL_TRIP_S = 240.0
_UNSERVED_SHARE = 0.1
_KEPT_OUT_SHARE = 0.05
_FEW_VEHICLES = 10
_CUT_SHARE = 0.05  # of the delay; comparisons are often decided by less


def is_cut_short(run: Run) -> bool:
    """Format 1 does not record it. There, a gridlock with no end time set is taken as such."""
    guess = run.metrics["gridlock"] and run.config["sim"]["end"] is None
    if "cut_short" not in run.metrics and guess and "path" in run.config["network"]:
        # A scenario may have its own end. A run stopped for gridlock has nobody left moving.
        counts = run.breakdown["over_time"]
        guess = counts["halted"][-1:] == counts["running"][-1:]
    return bool(run.metrics.get("cut_short", guess))


def delay_to_come_s(metrics: Mapping[Any, Any]) -> float:
    """Estimate the delay per vehicle that the end of a run cut off.

    In steady traffic, those on their way have about as much delay ahead of them as behind them.
    While queues grow they have more.
    """
    unfinished_s = metrics.get("unfinished_delay_s")
    if unfinished_s is None or math.isnan(unfinished_s):  # formats 1 and 2
        share_left = 1 - metrics["arrived"] / metrics["vehicles"] if metrics["vehicles"] else 0.0
        return float(share_left and share_left * metrics["delay_s"])
    return float(unfinished_s)


def is_cut_noticeably(metrics: Mapping[Any, Any]) -> bool:
    return bool(metrics["vehicles"]) and delay_to_come_s(metrics) > _CUT_SHARE * metrics["delay_s"]


def cut_warning(run: Run) -> str | None:
    """A sentence, if the end of the run cut off enough delay to change a comparison."""
    metrics = run.metrics
    if not is_cut_noticeably(metrics) or is_cut_short(run) or run.config["sim"].get("drain"):
        return None
    return (
        f"{1 - metrics['arrived'] / metrics['vehicles']:.0%} of the vehicles had not arrived by "
        f"the end, which cuts their delay short: whole trips may have "
        f"{delay_to_come_s(metrics):.1f} s more on average, and far more if queues were growing. "
        "Set sim.drain=true before you compare"
    )


def idle_keys(runs: Sequence[Run]) -> list[str]:
    """A sentence for each swept key that left all the results of some controller as they were."""
    configs = [dict(flattened(canonical(run.config))) for run in runs]
    keys = dict.fromkeys(key for config in configs for key in config)
    swept = [key for key in keys if len({config.get(key) for config in configs}) > 1]
    sentences = []
    for key in (key for key in swept if key != "seed" and not key.endswith(".name")):
        others = [other for other in swept if other != key]
        alike: dict[tuple[Any, ...], dict[Any, str]] = defaultdict(dict)
        for run, config in zip(runs, configs, strict=True):
            group = config["controller.name"], *(config.get(other) for other in others)
            alike[group][config.get(key)] = json_text(run.metrics)
        varied = {group: set(found.values()) for group, found in alike.items() if len(found) > 1}
        affected = {group[0] for group, results in varied.items() if len(results) > 1}
        idle = sorted({group[0] for group in varied} - affected)
        if idle:
            sentences.append(f"{key} changed nothing in the runs of {', '.join(idle)}")
    return sentences


def problems(run: Run) -> dict[str, str]:
    """A few words for each, with a sentence that explains it."""
    metrics = run.metrics
    record = run.record
    controller = run.config["controller"]
    found = {}
    is_idle = record.get("taken_over_signals") == []
    if is_idle and controller["_target_"] != "controllers.existing.Existing":
        found[NO_CONTROL] = (
            f"{controller['name']} controlled NO SIGNAL, so these are not its results"
        )
    if metrics.get("rule_breaches"):
        counts = ", ".join(f"{n} × {rule}" for rule, n in metrics["signal_audit"].items() if n)
        found["rule breaches"] = f"the lights broke the rules: {counts}"
    if metrics["gridlock"]:
        stood_s = record["longest_standstill_s"]
        found["gridlock"] = f"gridlock: at the end someone had been standing for {stood_s:g} s"
    if is_cut_short(run):
        found["cut short"] = (
            "the run was cut short, as nothing moved any more, so its delays are only lower "
            "bounds; set sim.end, without sim.drain, to compare controllers over one period"
        )
    vehicles = metrics["vehicles"]
    unserved = metrics["vehicles"] - metrics["arrived"]
    on_the_way = _USUAL_TRIP_S / max(3600 * run.period.hours, 1)
    is_kept_out = metrics["not_inserted"] > max(_KEPT_OUT_SHARE * vehicles, _FEW_VEHICLES)
    if not metrics["gridlock"] and (
        is_kept_out or unserved > (_UNSERVED_SHARE + on_the_way) * vehicles
    ):
        found["unserved demand"] = (
            f"{unserved} of {vehicles} vehicles had not arrived by the end, and "
            f"{metrics['not_inserted']} had not entered; their delay counts only until then"
        )
    if run.config.get("drivers", {}).get("models") and metrics["collisions"]:
        found["collisions"] = f"there were {metrics['collisions']} collisions; try a shorter step"
    if metrics["teleports"]:
        found["teleports"] = f"SUMO teleported {metrics['teleports']} stuck vehicles"
    removed = metrics.get("removed")
    if removed:
        found["removals"] = f"SUMO took out {removed} vehicles, whose delay counts only until then"
    if not metrics["vehicles"] and not metrics["pedestrians"]:
        found["no traffic"] = "nobody was due to depart in the measured period"
    return found
