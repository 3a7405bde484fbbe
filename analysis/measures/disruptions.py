"""How a run recovered from its incident, and how often `sim.unblock_s` acted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis import run_folder
from analysis.measures.queues import Counts
from analysis.outputs import read_standstills
from analysis.run_folder import Run

_SMOOTHING_S = 120.0  # longer than a cycle
_USUAL_FACTOR = 1.25
_USUAL_MARGIN = 2.0  # vehicles


def recovery(run: Run, counts: Sequence[Counts]) -> dict[str, Any]:
    """From the incident's end until the queue, after its peak, is near its earlier level again.

    If it never is, the time runs to the end of the demand, and `recovered` is false.
    """
    incident = run.record.get("incident")
    if not incident:
        return {}
    begin_s = incident["begin_s"]
    end_s = begin_s + incident["duration_s"]
    measured = [step for step in counts if step.time_s < run.period.until_s]
    times_s = np.array([step.time_s for step in measured])
    queues = np.array([step.halted + step.waiting_to_enter for step in measured])
    # The first third of the time before it is left out, as the network is still filling.
    is_before = (times_s < begin_s) & (times_s >= (2 * times_s[0] + begin_s) / 3)
    if not is_before.any() or end_s >= run.period.until_s:
        return {"recovery_s": None, "recovered": False}
    usual = _USUAL_FACTOR * queues[is_before].mean() + _USUAL_MARGIN
    window = np.ones(min(round(_SMOOTHING_S / run.record["step_s"]), len(queues)))
    smooth = np.convolve(queues, window, "same") / np.convolve(np.ones(len(queues)), window, "same")
    during = (times_s >= begin_s) & (times_s <= end_s + incident["duration_s"])
    peak_s = times_s[during][smooth[during].argmax()]
    if smooth[during].max() <= usual:
        return {"recovery_s": 0.0, "recovered": True}
    back_s = times_s[(times_s >= max(peak_s, end_s)) & (smooth <= usual)]
    until_s = back_s[0] if len(back_s) else run.period.until_s
    return {"recovery_s": round(float(until_s - end_s), 3), "recovered": bool(len(back_s))}


def unblockings(run: Run) -> dict[str, int]:
    """SUMO does not say who is passed inside a junction, so all who could be are counted."""
    after_s = run.config["sim"].get("unblock_s")
    if not after_s:
        return {}
    standstills = read_standstills(run.folder / run_folder.STANDSTILLS).values()
    in_junctions = sum(
        edge.startswith(":") and until_s - from_s >= after_s
        for own in standstills
        for from_s, until_s, _, edge in own
    )
    in_wrong_lanes = run.record["moved_from_wrong_lanes"]
    return {
        "unblocked": in_junctions + in_wrong_lanes,
        "unblocked_in_junctions": in_junctions,
        "unblocked_in_wrong_lanes": in_wrong_lanes,
    }
