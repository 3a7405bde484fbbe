"""Check SUMO's own record of the lights against the rules that were in force."""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from analysis import run_folder
from analysis.outputs import Timeline, Wait, read_waits, spans
from analysis.run_folder import Run
from networks.signals.model import Signal

BREACHES = (
    "conflicting_green",
    "short_green",
    "short_amber",
    "short_clearance",
    "short_red",
    "priority_lost",
    "split_group",
    "yellow_trap",
)
_SETS = ("conflicts", "foes", "implies", "ends_with")
_TOLERANCE_S = 0.011  # SUMO records hundredths
_COLOURS = str.maketrans("gOoYsu", "GGGyrr")


def rules_in_force(
    signals: Iterable[Signal], min_green_s: float, min_red_s: float, max_red_s: float
) -> dict[str, Any]:
    """The contents of rules.json, so that a run can be audited again from its folder alone."""
    links = {
        signal.id: {
            m.index: {
                "amber_s": m.amber_s,
                "clearance_s": m.clearance_s,
                **{name: sorted(getattr(m, name)) for name in _SETS},
            }
            for m in signal.movements
            if m.connections
        }
        for signal in signals
    }
    return {
        "min_green_s": min_green_s,
        "min_red_s": min_red_s,
        "max_red_s": max_red_s,
        "signals": links,
    }


def audit_run(run: Run, timelines: Mapping[str, Timeline]) -> dict[str, int]:
    """Count the breaches of each rule. Format 2 has no record of who waited."""
    rules = run_folder.read_json(run.folder / run_folder.RULES)
    counts = audit(timelines, rules)
    if "max_red_s" in rules:
        waits = read_waits(run.folder / run_folder.WAITS)
        audited = (wait for wait in waits if wait.signal_id in rules["signals"])
        counts["long_red"] = long_reds(timelines, audited, rules["max_red_s"])
    return counts


def long_reds(timelines: Mapping[str, Timeline], waits: Iterable[Wait], max_red_s: float) -> int:
    """Count the reds in which someone stood at the line for longer than the maximum."""
    breaches = set()
    for wait in waits:
        if wait.until_s - wait.from_s <= max_red_s:
            continue
        red_from_s = -math.inf
        for start_s, end_s, state in spans(timelines[wait.signal_id], math.inf):
            if state.translate(_COLOURS)[wait.link] == "G":
                red_from_s = end_s
            elif min(end_s, wait.until_s) - max(red_from_s, wait.from_s) > max_red_s + _TOLERANCE_S:
                breaches.add((wait.signal_id, wait.link, red_from_s))
            if start_s > wait.until_s:
                break
    return len(breaches)


def audit(timelines: Mapping[str, Timeline], rules: Mapping[str, Any]) -> dict[str, int]:
    """How often each rule was broken. What a light shows as the run begins has no known start."""
    counts = Counter(dict.fromkeys(BREACHES, 0))
    for signal_id, own in rules["signals"].items():
        links = {int(index): link for index, link in own.items()}
        counts.update(
            _breaches(timelines[signal_id], links, rules["min_green_s"], rules["min_red_s"])
        )
    return dict(counts)


def _breaches(
    timeline: Timeline, links: Mapping[int, Any], min_green_s: float, min_red_s: float
) -> list[str]:
    change = functools.cache(functools.partial(_change, links))
    since_s = dict.fromkeys(links, -math.inf)
    clear_s = dict.fromkeys(links, -math.inf)
    found = list(change(timeline[0][1], timeline[0][1])[0])
    for (_, before), (now_s, after) in pairwise(timeline):
        untimed, changes = change(before, after)
        found += untimed
        for i, old, new in changes:
            shown_s = now_s - since_s[i] + _TOLERANCE_S
            amber_s = links[i]["amber_s"]
            if old == "G" and shown_s < min_green_s:
                found.append("short_green")
            if new == "r" and (shown_s if old == "y" else 0.0) < amber_s:
                found.append("short_amber")
            if new == "G" and (shown_s if old == "r" else 0.0) < min_red_s:
                found.append("short_red")
            if new == "G" and any(clear_s[foe] > now_s + _TOLERANCE_S for foe in links[i]["foes"]):
                found.append("short_clearance")
            since_s[i] = now_s
            clear_s[i] = {"y": math.inf, "r": now_s + links[i]["clearance_s"], "G": -math.inf}[new]
    return found


def _change(
    links: Mapping[int, Any], before: str, after: str
) -> tuple[list[str], list[tuple[int, str, str]]]:
    """The breaches that need no clock, and (link, old colour, new colour) with the greens last."""
    old = before.translate(_COLOURS)
    new = after.translate(_COLOURS)
    found = []
    for i, link in links.items():
        if new[i] == "G":
            rivals = (b for b in link["foes"] if b > i and new[b] == "G")
            found += [
                "conflicting_green"
                for b in rivals
                if b in link["conflicts"] or after[i] == after[b] == "G"
            ]
            if any(new[b] != "G" for b in link["implies"]):
                found.append("split_group")
            if before[i] + after[i] == "Gg":
                found.append("priority_lost")
        elif old[i] == "G" and any(old[b] == new[b] == "G" for b in link["ends_with"]):
            found.append("yellow_trap")
    changes = [(i, old[i], new[i]) for i in links if old[i] != new[i]]
    return found, sorted(changes, key=lambda item: item[2] == "G")
