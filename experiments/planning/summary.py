"""A period's plan in numbers: what `shingo plan` prints, and writes as JSON."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from controllers.clayton.area.planning import LaneOutcome
from controllers.clayton.loads import warnings_about
from controllers.interface.methods import Context
from controllers.webster.lane_flows import TurnFlows, connection_flows, turn_flows
from experiments.planning.plans import Period, Prediction
from networks.signals.model import Signal
from networks.sumo_files.programs import Program


def summarise(
    period: Period, context: Context, names: Mapping[str, str], is_corridor: bool
) -> dict[str, Any]:
    before = period.predict([])
    after = period.predict(period.programs)
    together = period.predict(period.without_offsets)
    lanes_before = _by_signal(before)
    lanes = _by_signal(after)
    turns = turn_flows(period.routes)
    rows: list[dict[str, Any]] = [
        {
            "signal": (name := program.signal_id),
            "name": names.get(name, ""),
            **_timing(context.signals[name], program, turns, is_corridor),
            "delay_s": _mean_wait_s(lanes[name]),
            "delay_before_s": _mean_wait_s(lanes_before[name]),
            "saturation": max(
                (lane.load.degree_of_saturation for lane in lanes[name]), default=0.0
            ),
        }
        for program in period.programs
    ]
    return {
        "begin_s": period.begin_s,
        "end_s": period.end_s,
        "cycle_s": max((row["cycle_s"] for row in rows), default=0),
        "delay_s": after.delay_s,
        "delay_before_s": before.delay_s,
        "wait_s_per_h": after.wait_s_per_h,
        "wait_before_s_per_h": before.wait_s_per_h,
        "wait_without_offsets_s_per_h": together.wait_s_per_h,
        "signals": rows,
        "warnings": warnings_about(lane.load for lane in after.lanes),
    }


def _by_signal(prediction: Prediction) -> dict[str, list[LaneOutcome]]:
    found = defaultdict(list)
    for lane in prediction.lanes:
        found[lane.load.signal_id].append(lane)
    return found


def _mean_wait_s(lanes: list[LaneOutcome]) -> float:
    return sum(lane.wait_s_per_h for lane in lanes) / (sum(lane.flow_vph for lane in lanes) or 1.0)


def _timing(
    signal: Signal, program: Program, turns: TurnFlows, is_corridor: bool
) -> dict[str, float]:
    """Main is the corridor's road, or else the busiest straight on. Side conflicts with it."""
    flows_vph = connection_flows(signal, turns)
    served = [c for m in signal.movements for c in m.connections if program.greens(c.link)]
    served.sort(
        key=lambda c: (
            is_corridor and c.source.edge[0] in "NS",
            not signal.movements[c.link].conflicts,
            c.turn != "s",
            -flows_vph.get(c, 0.0),
        )
    )
    main = program.greens(served[0].link)
    conflicts = signal.movements[served[0].link].conflicts
    side = next((program.greens(c.link) for c in served if c.link in conflicts), [])
    return {
        "cycle_s": round(program.cycle_s),
        "offset_s": max(main, key=lambda green: green[1])[0] % program.cycle_s,
        "main_green_s": sum(length_s for _, length_s in main),
        "side_green_s": sum(length_s for _, length_s in side),
    }
