"""The compiled steps of the search: one signal's splits, and the cost of each relative offset."""

import numpy as np

from controllers.clayton.area.profiles import add_delayed, arrive, discharge, evaluate, keeps_shape
from controllers.clayton.area.records import Model
from controllers.compiled import compiled, compiled_inner
from networks.arrays import Floats

_LEAST_GAIN = 1e-6


@compiled
def climb(model: Model, n: int, offsets: int, step_s: int) -> float:
    """Try so many evenly spread offsets, and then move time between stages in ever smaller steps.

    Returns the cost of the signal and of the lanes that it feeds.
    """
    node = model.nodes[n]
    moves_offset = model.settings[0].is_coordinated
    best = np.inf
    start_s = node.offset_s
    best_s = node.offset_s
    for k in range(max(offsets, 1)):
        node.offset_s = start_s + k * node.period_s // node.repeats // max(offsets, 1)
        cost = _cost_around(model, n)
        if cost < best:
            best = cost
            best_s = node.offset_s
    node.offset_s = best_s
    while step_s:
        before = best
        if moves_offset:
            for shift_s in (-step_s, step_s):
                best = _repeat_move(model, n, 0, 0, 0, shift_s, best)
        for longer in range(node.stages):
            for shorter in range(node.stages):
                if longer != shorter:
                    best = _repeat_move(model, n, longer, shorter, step_s, 0, best)
                # The time can also be passed the other way round the cycle.
                if longer != shorter and moves_offset:
                    shift_s = -step_s if longer < shorter else step_s
                    best = _repeat_move(model, n, longer, shorter, step_s, shift_s, best)
        if best == before or step_s > 1:
            step_s //= 2
    node.offset_s %= node.period_s
    return _cost_around(model, n)


@compiled_inner
def _repeat_move(
    model: Model, n: int, longer: int, shorter: int, step_s: int, shift_s: int, best: float
) -> float:
    """Repeat a move for as long as it lowers the cost, and return that cost."""
    while model.stages[n, shorter].length_s - step_s >= model.stages[n, shorter].least_s:
        _move(model, n, longer, shorter, step_s, shift_s)
        cost = _cost_around(model, n)
        if cost > best - _LEAST_GAIN:
            _move(model, n, shorter, longer, step_s, -shift_s)
            break
        best = cost
    return best


@compiled_inner
def _move(model: Model, n: int, longer: int, shorter: int, step_s: int, shift_s: int) -> None:
    model.stages[n, longer].length_s += step_s
    model.stages[n, shorter].length_s -= step_s
    model.nodes[n].offset_s += shift_s


@compiled_inner
def _cost_around(model: Model, n: int) -> float:
    cost = evaluate(model, n)
    for p in range(model.nodes[n].first_platoon, model.nodes[n].end_platoon):
        index = model.platoons[p].lane
        if model.lanes[index].node != n and keeps_shape(model, p):
            arrive(model, index, -1, model.scratch[3])
            cost += discharge(model, index, model.scratch[3], model.scratch[2])
    return cost


@compiled
def offset_costs(model: Model, costs: Floats) -> None:
    """`costs[platoon, lead]`: its lane's cost, were its source's offset that much later than its
    own and all else the same. The last column is the cost if it arrived evenly."""
    others = model.scratch[0]
    arriving = model.scratch[1]
    for p in range(len(model.platoons)):
        platoon = model.platoons[p]
        period_s = model.nodes[platoon.source].period_s
        if keeps_shape(model, p):
            arrive(model, platoon.lane, p, others)
            for lead_s in range(-1, period_s):
                for t in range(period_s):
                    arriving[t] = others[t] + (platoon.flow_vps if lead_s < 0 else 0.0)
                if lead_s >= 0:
                    add_delayed(arriving, model.coming[p], lead_s, 1.0, period_s)
                costs[p, lead_s] = discharge(model, platoon.lane, arriving, model.scratch[2])
