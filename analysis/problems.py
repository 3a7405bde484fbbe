"""What a reader of a complete run's numbers must be told."""

from analysis.run_folder import Run

NO_CONTROL = "no signal controlled"
# Those who left in the last minutes are still on their way, even in a run that serves everyone.
_USUAL_TRIP_S = 240.0
_UNSERVED_SHARE, _KEPT_OUT_SHARE, _FEW_VEHICLES = 0.1, 0.05, 10


def is_cut_short(run: Run) -> bool:
    """Format 1 does not record it. There, a gridlock with no end time set is taken as such."""
    guess = run.metrics["gridlock"] and run.config["sim"]["end"] is None
    if "cut_short" not in run.metrics and guess and "path" in run.config["network"]:
        # A scenario may have its own end. A run stopped for gridlock has nobody left moving.
        counts = run.breakdown["over_time"]
        guess = counts["halted"][-1:] == counts["running"][-1:]
    return bool(run.metrics.get("cut_short", guess))


def problems(run: Run) -> dict[str, str]:
    """A few words for each, with a sentence that explains it."""
    metrics, record, controller = run.metrics, run.record, run.config["controller"]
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
            "bounds; set sim.end to compare controllers over one period"
        )
    vehicles, unserved = metrics["vehicles"], metrics["vehicles"] - metrics["arrived"]
    on_the_way = _USUAL_TRIP_S / max(
        record["end_s"] - record["begin_s"] - run.config["sim"]["warmup"], 1
    )
    is_kept_out = metrics["not_inserted"] > max(_KEPT_OUT_SHARE * vehicles, _FEW_VEHICLES)
    if not metrics["gridlock"] and (
        is_kept_out or unserved > (_UNSERVED_SHARE + on_the_way) * vehicles
    ):
        found["unserved demand"] = (
            f"{unserved} of {vehicles} vehicles had not arrived by the end, and "
            f"{metrics['not_inserted']} had not entered; their delay counts only until then"
        )
    if metrics["teleports"]:
        found["teleports"] = f"SUMO teleported {metrics['teleports']} stuck vehicles"
    if removed := metrics.get("removed"):
        found["removals"] = f"SUMO took out {removed} vehicles, whose delay counts only until then"
    if not metrics["vehicles"] and not metrics["pedestrians"]:
        found["no traffic"] = "nobody was due to depart in the measured period"
    return found
