"""Where and when a run's delay arose, as data and in sentences."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from analysis import outputs, run_folder
from analysis.run_folder import Run
from networks.signals.approaches import upstream_edges

_LISTED = 3
_REACH_M = 200.0
_WORST_SPAN_S = 300.0
_START_UP_S = 4.0  # in which the head of a queue gets going
_KINDS = {
    "junction": "inside a junction",
    "block": "around a block",
    "wrong_lane": "in a wrong lane",
    "unknown": "in which no ring was found, such as a road that never gets a gap,",
}
_RULES = {
    "max_red": "the maximum red",
    "short_road": "the guard of short roads",
    "conflict": "conflicts in its request",
    "max_hold": "a vehicle stuck in the junction",
}


def explain(run: Run) -> dict[str, Any]:
    """Work out what `shingo explain --json` prints. docs/explain.md describes the fields."""
    trips = run.read_trips()[0]
    total_s = sum(trip.delay_s for trip in trips)
    return {
        "delay_s": run.metrics["delay_s"],
        "vehicles": len(trips),
        "approaches": _worst_approaches(run, total_s),
        "worst_period": _worst_period(run),
        "outside": {
            "share": sum(trip.entry_delay_s for trip in trips) / (total_s or 1),
            "longest_queue": max(run.breakdown["over_time"]["waiting_to_enter"], default=0),
            "never_entered": run.metrics["not_inserted"],
        },
        "blocked_green": _blocked_green(run),
        "overruled": run.record.get("overruled", {}),
        "lockups": _lockups(run),
    }


def _worst_approaches(run: Run, total_s: float) -> list[dict[str, Any]]:
    """A road counts towards the approach of a signal that is less than 200 m ahead."""
    roads = run.roads
    signals = {c.source.edge: c.signal_id for c in roads.connections if c.signal_id}
    streets = filter(roads.is_street, signals)
    owners = upstream_edges(roads, streets, _REACH_M, set(signals.values()))
    edges = run.breakdown["edges"]
    delays_s: Counter[str] = Counter()
    for edge, figures in edges.items():
        delays_s[owners[edge][1] if edge in owners else edge] += figures["total_delay_s"]
    return [
        {
            "road": road,
            "signal": signals.get(road),
            "share": delay_s / total_s,
            "delay_s": delay_s / max(edges.get(road, {}).get("vehicles", 0), 1),
        }
        for road, delay_s in delays_s.most_common(_LISTED)
        if total_s
    ]


def _worst_period(run: Run) -> dict[str, float] | None:
    counts = run.breakdown["over_time"]
    times_s = np.array(counts["time_s"])
    if not len(times_s):
        return None
    queues = np.add(counts["halted"], counts["waiting_to_enter"])
    samples = int((times_s < times_s[0] + _WORST_SPAN_S).sum())
    means = np.convolve(queues, np.ones(samples) / samples, "valid")
    from_s = float(times_s[means.argmax()])
    return {
        "from_s": from_s,
        "until_s": min(from_s + _WORST_SPAN_S, run.record["end_s"]),
        "queue": float(means.max()),
        "mean_queue": float(queues.mean()),
    }


def _blocked_green(run: Run) -> list[dict[str, Any]]:
    """Seconds of priority green in which the first vehicle of a lane stood at the line."""
    if not (run.folder / run_folder.WAITS).exists():
        return []
    timelines = outputs.read_timelines(run.folder / run_folder.SIGNALS)
    ways = {(c.signal_id, c.link): c for c in run.roads.connections if not c.is_walk}
    greens_s: dict[tuple[str, int], np.ndarray] = {}
    blocked_s: Counter[tuple[str, str]] = Counter()
    for wait in outputs.read_waits(run.folder / run_folder.WAITS):
        key = wait.signal_id, wait.link
        if key not in ways or wait.signal_id not in timelines:
            continue
        if key not in greens_s:
            greens_s[key] = _greens_s(timelines[wait.signal_id], wait.link, run.record["end_s"])
        starts_s, ends_s = greens_s[key]
        overlaps_s = np.minimum(ends_s, wait.until_s) - np.maximum(starts_s, wait.from_s)
        blocked_s[wait.signal_id, ways[key].source.id] += overlaps_s.clip(0).sum()
    return [
        {"signal": signal_id, "lane": lane, "green_s": float(green_s)}
        for (signal_id, lane), green_s in (+blocked_s).most_common()
    ]


def _greens_s(timeline: outputs.Timeline, link: int, end_s: float) -> np.ndarray:
    """The starts and the ends of a link's priority greens, less the time to get going."""
    spans: list[list[float]] = []
    for start_s, until_s, state in outputs.spans(timeline, end_s):
        if state[link] != "G":
            continue
        if spans and spans[-1][1] == start_s:
            spans[-1][1] = until_s
        else:
            spans.append([start_s + _START_UP_S, until_s])
    return np.reshape(spans, (-1, 2)).T


def _lockups(run: Run) -> list[dict[str, Any]]:
    """A gridlock in which no ring was found is placed where someone has stood longest."""
    found: list[dict[str, Any]] = run.record.get("lockups", [])
    if not run.metrics["gridlock"] or any(lockup["end_s"] is None for lockup in found):
        return found
    start_s = run.record["end_s"] - run.record["longest_standstill_s"]
    unknown = {"kind": "unknown", "start_s": start_s, "end_s": None, "signals": [], "vehicles": []}
    file = run.folder / run_folder.STANDSTILLS
    standstills = outputs.read_standstills(file).values() if file.exists() else ()
    lasting = [x for own in standstills for x in own if x[1] >= run.record["end_s"]]
    if lasting:
        edge = run.roads.edges[min(lasting)[3]]
        unknown |= {"junction": edge.end, "position_m": run.roads.junctions[edge.end].position}
        unknown["signals"] = sorted({c.signal_id for c in run.roads.onward(edge.id) if c.signal_id})
    return [*found, unknown]


def sentences(found: Mapping[str, Any]) -> Iterator[str]:
    """The result of `explain` in words."""
    if not found["vehicles"]:
        yield "No vehicle was due in the measured period."
        return
    yield f"The mean delay is {found['delay_s']:.1f} s, over {found['vehicles']:,} vehicles."
    if found["approaches"]:
        yield f"Most of it arose on {'; '.join(map(_approach_text, found['approaches']))}."
    worst = found["worst_period"]
    if worst:
        yield (
            f"The queue was longest from {worst['from_s']:g} to {worst['until_s']:g} s: "
            f"{worst['queue']:.0f} vehicles, against {worst['mean_queue']:.0f} on average."
        )
    outside = found["outside"]
    yield (
        f"Waiting to enter the network is {outside['share']:.0%} of the delay. Up to "
        f"{outside['longest_queue']} vehicles waited, and {outside['never_entered']} never got in."
    )
    blocked = found["blocked_green"]
    if blocked:
        yield (
            f"For {sum(x['green_s'] for x in blocked):,.0f} s, lanes had priority green and could "
            f"not move; most of all {blocked[0]['lane']} at signal {blocked[0]['signal']}, for "
            f"{blocked[0]['green_s']:,.0f} s."
        )
    for rule, counts in found["overruled"].items():
        yield (
            f"In {sum(counts.values()):,} decisions the controller was overruled by "
            f"{_RULES[rule]}, most often at signal {max(counts, key=counts.get)}."
        )
    yield from map(_lockup_text, found["lockups"][:_LISTED])
    if len(found["lockups"]) > _LISTED:
        yield f"In all there were {len(found['lockups'])} lock-ups."
    if not found["lockups"]:
        yield "Nothing locked up."


def _approach_text(approach: Mapping[str, Any]) -> str:
    end = f"to signal {approach['signal']}" if approach["signal"] else "without a signal"
    return f"{approach['road']} {end} ({approach['share']:.0%}, {approach['delay_s']:.0f} s each)"


def _lockup_text(lockup: Mapping[str, Any]) -> str:
    text = f"A lock-up {_KINDS[lockup['kind']]} began at {lockup['start_s']:g} s"
    if "junction" in lockup:
        text += f", at junction {lockup['junction']}"
    if lockup["end_s"] is not None:
        text += f", and was over by {lockup['end_s']:g} s"
    names = [member["id"] for member in lockup["vehicles"]]
    if len(names) > 2 * _LISTED:
        text += f". {len(names)} vehicles wait for each other, from {names[0]} on {lockup['lane']}"
    elif len(names) > 1:
        text += f". Each waits for the next: {' → '.join([*names, names[0]])}"
    elif names:
        text += f". Vehicle {names[0]} is stuck on {lockup['lane']}"
    signals = ", ".join(lockup["signals"])
    return f"{text}. Signals involved: {signals or 'none'}."
