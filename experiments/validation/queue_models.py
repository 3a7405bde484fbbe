"""Models of the wait at fixed-time signals: Webster's, Clayton's as in the paper, and ours."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from analysis.validation import EVERYWHERE
from controllers.clayton.area.elsewhere import edge_flows_vph
from controllers.clayton.arterial import choose_arterial, find_hops
from controllers.clayton.assumptions import Assumptions
from controllers.clayton.model import ArterialModel
from controllers.clayton.street import Stream, Street
from controllers.webster.formulas import random_delay_s, uniform_delay_s
from controllers.webster.lane_flows import turn_flows
from experiments.config.composition import usual_settings
from experiments.validation.case import Case, NotApplicable, Prediction
from networks.sumo_files.programs import Program


class _LaneResult(NamedTuple):
    lane: str
    flow_vph: float
    wait_s: float
    degree_of_saturation: float


def webster(case: Case) -> Iterator[Prediction]:
    """Treat each lane on its own. With regular arrivals only the first term is used."""
    programs = list(_programs(case).values())
    saturation = case.saturation
    turns = turn_flows(case.routes)
    lanes = case.context.roads.lanes
    model = ArterialModel(case.context, list(case.programs), [], turns, _assumptions(case))
    streams = model.streams(programs)
    slowest_mps = min((lanes[stream.name].speed_mps for stream in streams), default=0.0)
    is_random = case.config["network"].get("arrivals") != "regular"
    results = []
    for stream in streams:
        # Without hops, the model takes every lane for a side street's.
        if lanes[stream.name].speed_mps > slowest_mps:
            factor = saturation.main.saturation_vph / saturation.side.saturation_vph
            stream = replace(stream, saturation_vph=stream.saturation_vph * factor)
        results.append(_by_webster(stream, programs[stream.signal].cycle_s, is_random))
    return _predictions(case, results)


def _by_webster(stream: Stream, cycle_s: float, is_random: bool) -> _LaneResult:
    flow_ratio = stream.flow_vph / stream.saturation_vph
    green_share = sum(length_s for _, length_s in stream.greens) / cycle_s
    degree = flow_ratio / green_share
    if degree >= 1:
        return _LaneResult(stream.name, stream.flow_vph, math.inf, degree)
    greens = sorted((start_s % cycle_s, length_s) for start_s, length_s in stream.greens)
    next_starts_s = [*(start_s for start_s, _ in greens[1:]), greens[0][0] + cycle_s]
    reds_s = [
        max(next_s - start_s - length_s, 0.0)
        for (start_s, length_s), next_s in zip(greens, next_starts_s, strict=True)
    ]
    wait_s = uniform_delay_s(cycle_s, reds_s, flow_ratio)
    if is_random:
        wait_s += random_delay_s(cycle_s, green_share, stream.flow_vph, degree)
    return _LaneResult(stream.name, stream.flow_vph, wait_s, degree)


def clayton_paper(case: Case) -> Iterator[Prediction]:
    """Hosokawa et al.'s street, with rigid platoons and even arrivals."""
    programs = _programs(case)
    turns = turn_flows(case.routes)
    hops = [hop for hop in find_hops(case.context, case.routes) if hop.start != hop.end]
    signal_ids = choose_arterial(case.context, hops, ())
    if len(signal_ids) < len(programs):
        raise NotApplicable("it treats one street, and these signals do not lie along one")
    cycles_s = {round(program.cycle_s) for program in programs.values()}
    if len(cycles_s) > 1:
        raise NotApplicable("it needs one cycle for all signals; set signals.cycle_s")
    model = ArterialModel(case.context, signal_ids, hops, turns, _assumptions(case))
    streams = model.streams([programs[name] for name in signal_ids])
    # The programs' offsets are already in the streams' greens.
    outcomes = Street(cycles_s.pop(), len(signal_ids), streams).evaluate([0] * len(signal_ids))
    results = [
        _LaneResult(
            x.stream.name,
            x.stream.flow_vph,
            x.wait_s_per_h / x.stream.flow_vph,
            x.degree_of_saturation,
        )
        for x in outcomes
    ]
    return _predictions(case, results)


def clayton(case: Case) -> Iterator[Prediction]:
    """The network model that `controller=clayton` plans with."""
    from controllers.clayton.area.planning import Area

    programs = _programs(case)
    outcomes = Area(case.context, case.routes, _assumptions(case)).predict(programs.values())
    results = [
        _LaneResult(
            x.load.lane, x.flow_vph, x.delay_s_per_h / x.flow_vph, x.load.degree_of_saturation
        )
        for x in outcomes
    ]
    return _predictions(case, results)


def _programs(case: Case) -> Mapping[str, Program]:
    if case.settings.sim.reroute_days:
        raise NotApplicable("it needs the routes beforehand, and these drivers choose their own")
    return case.programs


def _assumptions(case: Case) -> Assumptions:
    """`clayton`'s defaults, with the measured discharge."""
    usual = usual_settings("controller", "clayton")
    main, side = case.saturation
    values = {key: usual[key] for key in Assumptions.__annotations__}
    return replace(
        Assumptions(**values),
        main_saturation_vph=main.saturation_vph,
        side_saturation_vph=side.saturation_vph,
        lost_s=main.lost_s,
        random_arrivals=case.config["network"].get("arrivals") != "regular",
    )


def _predictions(case: Case, results: Sequence[_LaneResult]) -> Iterator[Prediction]:
    """Give the wait at each place and per trip, and the flow that each approach serves."""
    by_place = defaultdict(list)
    flows_vph = edge_flows_vph(case.routes)
    served_vph: dict[str, float] = {}
    is_cut = case.end_s is not None and not case.settings.sim.drain
    for result in results:
        line = case.places.by_lane[result.lane]
        served_vph.setdefault(line.approach, flows_vph[line.approach])
        if is_cut and result.degree_of_saturation > 1:
            served_vph[line.approach] -= result.flow_vph * (1 - 1 / result.degree_of_saturation)
        for place in line:
            by_place[place].append(result)
    yield Prediction("wait_s", EVERYWHERE, _wait_s_per_h(results) / sum(case.routes.values()))
    for place, lanes in by_place.items():
        yield Prediction("wait_s", place, _wait_s_per_h(lanes) / sum(x.flow_vph for x in lanes))
    for approach, flow_vph in served_vph.items():
        yield Prediction("flow_vph", approach, flow_vph)


def _wait_s_per_h(results: Sequence[_LaneResult]) -> float:
    return sum(result.flow_vph * result.wait_s for result in results)
