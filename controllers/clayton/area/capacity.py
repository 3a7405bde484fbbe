"""From a signal's timing to what each of its lanes can discharge in each second."""

import math

from controllers.clayton.area.records import Lane, Model, Way
from controllers.compiled import compiled_inner
from networks.arrays import Floats

_BLOCKED_S = 10.0  # that a vehicle at a red arrow holds up a shared lane (assumed)
_CLEARING_CHANCE = 0.5  # per second, of a waiting turner once its green has ended


@compiled_inner
def paint(model: Model, n: int) -> float:
    """Fill in the effective greens of a signal. Returns the seconds of red beyond the maximum."""
    node = model.nodes[n]
    starts_s = model.scratch[0]
    shown_s = model.scratch[1]
    cycle_s = node.period_s // node.repeats
    starts_s[0] = 0.0
    for k in range(node.stages):
        starts_s[k + 1] = starts_s[k] + model.stages[n, k].length_s
    for i in range(node.first_link, node.end_link):
        shown_s[i - node.first_link] = 0.0
        for t in range(node.period_s):
            model.green[i, t] = model.links[i].on_red
    for k in range(node.windows):
        window = model.windows[n, k]
        link = model.links[window.link]
        row = model.green[window.link]
        from_s = starts_s[window.from_stage] + window.from_s
        length_s = (starts_s[window.until_stage] + window.until_s - from_s) % cycle_s
        shown_s[window.link - node.first_link] += length_s or cycle_s
        used_s = max(length_s + link.end_gain_s - link.start_up_s, 1.0) if length_s else cycle_s
        for repeat in range(node.repeats):
            _open(row, from_s + link.start_up_s + repeat * cycle_s, used_s, node.period_s)
    excess_s = 0.0
    for i in range(node.end_link - node.first_link):
        excess_s += (shown_s[i] > 0) * max(0.0, cycle_s - shown_s[i] - model.settings[0].max_red_s)
    return excess_s


@compiled_inner
def _open(row: Floats, from_s: float, length_s: float, period_s: int) -> None:
    t = math.floor(from_s) % period_s
    for second in range(math.floor(from_s), math.ceil(from_s + length_s)):
        row[t] = min(1.0, row[t] + min(second + 1, from_s + length_s) - max(second, from_s))
        t = t + 1 if t + 1 < period_s else 0


@compiled_inner
def set_capacity(model: Model, index: int, minds_foes: bool) -> None:
    lane = model.lanes[index]
    period_s = model.nodes[lane.node].period_s
    capacity = model.capacity[index]
    green = capacity
    most = model.scratch[0]
    held_s = model.scratch[1]
    for t in range(period_s):
        green[t] = most[t] = held_s[t] = model.gap_wait_s[index, t] = 0.0
    for w in range(lane.first_way, lane.end_way):
        way = model.ways[w]
        share = way.share
        row = model.green[way.link]
        for t in range(period_s):
            green[t] += share * row[t]
            most[t] = max(most[t], row[t])
        if minds_foes and way.first_foe < way.end_foe:
            _give_way(model, lane, way, held_s, period_s)
    headway_s = lane.headway_s
    for t in range(period_s):
        free = green[t] / max(most[t], 1e-9)
        capacity[t] = green[t] / (free * headway_s + (1 - free) * _BLOCKED_S + held_s[t])


@compiled_inner
def _give_way(model: Model, lane: Lane, way: Way, held_s: Floats, period_s: int) -> None:
    """Turners wait for gaps inside the junction. The fuller it is, the more they hold up a lane."""
    chance = model.scratch[2]
    green = model.green[way.link]
    gap_s = model.settings[0].gap_s
    for t in range(period_s):
        chance[t] = 0.0
    for f in range(way.first_foe, way.end_foe):
        foe = model.ways[model.foes[f]]
        # Gaps matter most when both streams are at their busiest.
        share = foe.share * model.lanes[foe.lane].peak_factor
        leaving = model.leaving[foe.lane]
        for t in range(period_s):
            chance[t] += share * leaving[t]
    start = 0
    for t in range(period_s):
        # A quick exp(−gap × flow).
        chance[t] = max((1 + chance[t] * gap_s / 8) ** -8, 0.0 if green[t] else _CLEARING_CHANCE)
        start = t if green[t] > green[t - 1 if t else period_s - 1] == 0 else start
    inside = 0.0
    t = start
    for _ in range(period_s):
        if green[t]:
            hold_s = way.share * min(1.0, inside / way.room) ** 2 * (1 / chance[t] - 1)
            held_s[t] += hold_s
            inside += green[t] * way.share / (lane.headway_s + hold_s)
        inside -= min(inside, 1.0) / (lane.headway_s + 1 / chance[t] - 1)
        t = t + 1 if t + 1 < period_s else 0
    wait_s = 0.0
    for _ in range(period_s):
        t = t - 1 if t else period_s - 1
        wait_s = (1 - chance[t]) * (1 + wait_s)
        model.gap_wait_s[way.lane, t] += way.share * wait_s
