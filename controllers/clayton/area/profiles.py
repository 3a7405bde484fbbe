"""Carry the flow profiles through the queues and along the roads."""

import math

from controllers.clayton.area.capacity import paint, set_capacity
from controllers.clayton.area.records import Model
from controllers.compiled import compiled, compiled_inner
from networks.arrays import Floats

_HOUR_S = 3600.0
_FORBIDDEN = 1e4  # the cost of a second of red beyond the maximum
_MOST_SWEEPS = 8
_SETTLED = 1e-4


@compiled
def settle(model: Model) -> float:
    """Evaluate every signal, to and fro, until the profiles round loops agree. Returns the cost."""
    count = len(model.nodes)
    last = 0.0
    before = 0.0
    for p in range(len(model.platoons)):
        for t in range(model.coming.shape[1]):
            model.coming[p, t] = model.platoons[p].flow_vps
    for sweep in range(_MOST_SWEEPS):
        cost = 0.0
        for k in range(count):
            cost += evaluate(model, count - 1 - k if sweep % 2 else k)
        if sweep > 1 and abs(cost - before) <= _SETTLED * cost:
            break
        before = last
        last = cost
    return cost


@compiled_inner
def evaluate(model: Model, n: int) -> float:
    """Work out one signal's queues and the platoons that it sends, and return its cost."""
    node = model.nodes[n]
    arriving = model.scratch[3]
    cost = _FORBIDDEN * paint(model, n)
    for _ in range(node.rounds):
        # The second time, turns wait for gaps in what the first has found.
        for minds_foes in (False, True):
            for index in range(node.first_lane, node.end_lane):
                if model.lanes[index].gives_way or not minds_foes:
                    set_capacity(model, index, minds_foes)
                    arrive(model, index, -1, arriving)
                    discharge(model, index, arriving, model.leaving[index])
        for p in range(
            node.first_platoon, node.end_platoon if model.settings[0].is_coordinated else 0
        ):
            _send(model, p)
    for index in range(node.first_lane, node.end_lane):
        cost += model.lanes[index].cost
    return cost


@compiled_inner
def arrive(model: Model, index: int, without: int, arriving: Floats) -> None:
    """A lane's arrivals, apart from one platoon."""
    lane = model.lanes[index]
    node = model.nodes[lane.node]
    even_vps = lane.even_vps
    for t in range(node.period_s):
        arriving[t] = 0.0
    for k in range(lane.first_inflow, lane.end_inflow):
        p = model.inflows[k]
        source = model.nodes[model.platoons[p].source]
        if p == without:
            continue
        if keeps_shape(model, p):
            add_delayed(
                arriving, model.coming[p], source.offset_s - node.offset_s, 1.0, node.period_s
            )
        else:
            even_vps += model.platoons[p].flow_vps
    for t in range(node.period_s):
        arriving[t] += even_vps


@compiled_inner
def keeps_shape(model: Model, p: int) -> bool:
    platoon = model.platoons[p]
    source = model.nodes[platoon.source]
    target = model.nodes[model.lanes[platoon.lane].node]
    return model.settings[0].is_coordinated and source.period_s == target.period_s


@compiled_inner
def add_delayed(total: Floats, profile: Floats, delay_s: int, share: float, period_s: int) -> None:
    delay_s %= period_s
    head = total[delay_s:]
    tail = total[:delay_s]
    wrapped = profile[period_s - delay_s :]
    for t in range(period_s - delay_s):
        head[t] += share * profile[t]
    for t in range(delay_s):
        tail[t] += share * wrapped[t]


@compiled_inner
def discharge(model: Model, index: int, arriving: Floats, leaving: Floats) -> float:
    """A lane's periodic queue and its results. Returns its cost."""
    lane = model.lanes[index]
    settings = model.settings[0]
    node = model.nodes[lane.node]
    capacity = model.capacity[index]
    period_s = node.period_s
    queues = model.queue[index]
    gap_wait_s = model.gap_wait_s[index]
    served = 1e-9
    open_s = 0.0
    for t in range(period_s):
        served += capacity[t]
        open_s += capacity[t] > 0
    degree = lane.flow_vps * period_s / served
    # An excess over capacity has no steady state, and is counted with the overflow.
    servable = min(1.0, 1 / degree)
    queue = 0.0
    for t in range(period_s):
        queue = max(0.0, queue + (servable * arriving[t] - capacity[t]))
    overflow = _overflow(
        degree, served / period_s, served / node.repeats, lane.burstiness * settings.random_arrivals
    )
    wait = stopped = spilt = longest = 0.0
    for t in range(period_s):
        before = queue
        queue = max(0.0, queue + (servable * arriving[t] - capacity[t]))
        leaving[t] = arriving[t] + (before - queue) / servable
        queues[t] = queue
        longest = max(longest, queue)
        waiting = queue + leaving[t] * gap_wait_s[t]
        wait += waiting
        stopped += arriving[t] * queue / (queue + capacity[t] + 1e-9)
        # The mean excess over the storage, if the queue varies as an exponential does.
        mean = waiting + overflow + 1e-9
        spilt += mean * (mean / (mean + lane.storage / 4)) ** 4
    green_share = open_s / period_s
    # A leftover queue waits through the red, and then delays those who join it.
    lane.wait = wait / period_s + overflow * (1.001 - green_share) / (
        1.001 - green_share * min(degree, 1.0)
    )
    lane.delay = lane.wait + settings.stop_s * stopped / period_s
    lane.cost = lane.delay + settings.spill_weight * spilt / period_s
    lane.degree_of_saturation = degree
    lane.longest_queue = longest + overflow
    return lane.cost


@compiled_inner
def _overflow(degree: float, capacity_vps: float, per_cycle: float, burstiness: float) -> float:
    """The mean queue left at the end of green, over an hour.

    It is Miller's (1968) well below capacity, and bends over into the excess of demand above it.
    """
    chance = burstiness * math.exp(
        -1.33 * math.sqrt(per_cycle / max(burstiness, 1.0)) * max(0.0, 1 / degree - 1)
    )
    served = capacity_vps * _HOUR_S
    return served / 4 * (degree - 1 + math.sqrt((degree - 1) ** 2 + 4 * chance / served))


@compiled_inner
def _send(model: Model, p: int) -> None:
    """Shift by the travel time, and smooth as Robertson (1969) does."""
    platoon = model.platoons[p]
    coming = model.coming[p]
    period_s = model.nodes[platoon.source].period_s
    for t in range(period_s):
        coming[t] = 0.0
    for f in range(platoon.first_feed, platoon.end_feed):
        feed = model.feeds[f]
        whole_s = math.floor(feed.travel_s)
        leaving = model.leaving[feed.lane]
        late = feed.travel_s - whole_s
        add_delayed(coming, leaving, whole_s, feed.share * (1 - late), period_s)
        add_delayed(coming, leaving, whole_s + 1, feed.share * late, period_s)
    kept = platoon.lag_s / (1 + platoon.lag_s)
    level = 0.0
    for t in range(period_s):
        level = kept * level + (1 - kept) * coming[t]
    level /= 1 - kept**period_s
    for t in range(period_s):
        level = coming[t] = kept * level + (1 - kept) * coming[t]
