"""What `clayton` is compared with: random offsets, SUMO's own tools, and `maxband`."""

from dataclasses import asdict, replace
from itertools import pairwise

import numpy as np
from scipy.stats import spearmanr

from analysis.figures.style import looks, ratio_bars
from analysis.reports.tables import Table, mean_text
from analysis.statistics import ratio_interval
from experiments.studies.morioka.inputs import Settings, street_plan
from experiments.studies.study import Case, Study, crossed, each, table_of
from experiments.studies.verdicts import above, ratio_above, ratio_below
from networks.corridor import Corridor

_TUNING_SEEDS = 2


def random_plans(study: Study, settings: Settings, case: Case) -> None:
    rng = np.random.default_rng(0)
    street = street_plan(study, case).plan.street
    offsets_s = rng.integers(street.cycle_s, size=(settings.random_plans, street.signals)).tolist()
    runs = study.sweep(
        "random_offsets",
        crossed([case], each("controller.offsets", offsets_s)),
        settings.random_plan_seeds,
    )
    model = [street.wait_s_per_h(plan) / 3600 for plan in offsets_s]
    sumo = table_of(runs, "delay_s", len(offsets_s))
    with study.page.figure("random_offsets", "Random offsets at a 60 s cycle.") as figure:
        ax = figure.subplots()
        ax.plot(model, sumo.mean(axis=0), "o")
        ax.set(xlabel="Model's wait (vehicle-hours per hour)", ylabel="Delay in SUMO (s)")
    study.finding(
        "Our model's ranking of random offset plans is correlated with SUMO's",
        f"Rank correlation on one seed, over {len(offsets_s)} plans:",
        above([spearmanr(model, own).statistic for own in sumo], 0),
    )


def sumo_tools(study: Study, settings: Settings, base: Case) -> None:
    """They get the same measured inputs, and their best least cycle."""
    scene = {key: value for key, value in base.items() if not key.startswith("controller")}
    tools = {
        **scene,
        "controller": "sumo_tools",
        "controller.saturation_vph": base["controller.main_saturation_vph"],
    }
    tools |= {key: base[key] for key in ("controller.lost_s", "controller.speed_share")}
    (least,) = study.best(
        "sumo_tools",
        [tools],
        each("controller.min_cycle_s", settings.tools_cycles_s),
        _TUNING_SEEDS,
    )
    delays_s = table_of(
        study.sweep("sumo_tools", [base, {**tools, **least}], settings.seeds), "delay_s", 2
    ).T
    rows = [
        [name, mean_text(own)]
        for name, own in zip(("clayton", "SUMO's tools"), delays_s, strict=True)
    ]
    study.page.heading("Rival plans")
    study.page.table(
        "sumo_tools", Table("Mean delay in SUMO, with 95% intervals.", ["Plan", "Delay (s)"], rows)
    )
    study.finding(
        "clayton has less delay than SUMO's cycle and coordination tools",
        "Ratio",
        ratio_below(delays_s[0], delays_s[1]),
    )


def maxband(study: Study, settings: Settings, base: Case, corridor: Corridor) -> None:
    """Side streets send less and less into the main road, so more of it drives through."""
    streets = [_with_less_turning(corridor, factor) for factor in settings.side_factors]
    shares = [_through_share(street) for street in streets]
    names = ("clayton", "maxband")
    cases = crossed(
        [{**base, "controller.cycle_s": 60}],
        each("network.junctions", ([asdict(j) for j in street.counts] for street in streets)),
        each("controller", names),
    )
    runs = study.without("network.junctions", "network.table").sweep(
        "maxband", cases, settings.seeds
    )
    delays_s = table_of(runs, "delay_s", len(streets), 2)
    ours_s, theirs_s = delays_s.T
    ratios = list(map(ratio_interval, theirs_s, ours_s))
    least = int(np.argmin(shares))
    caption = "maxband's extra delay over clayton at a 60 s cycle, with 95% intervals."
    with study.page.figure("maxband", caption) as figure:
        ax = figure.subplots()
        extra = [100 * (ratio.value - 1) for ratio in ratios]
        ax.errorbar(shares, extra, 100 * ratio_bars(ratios), **looks(names)["maxband"])
        ax.axhline(0, color="0.6", lw=0.6)
        ax.set(
            xlabel="Share of the main road that drives on at a junction", ylabel="Extra delay (%)"
        )
    study.claim(
        "With little through traffic, least-wait offsets beat the widest bands",
        "argued, not measured",
        f"maxband's delay over clayton's, where {min(shares):.0%} drive on:",
        ratio_above(theirs_s[least], ours_s[least]),
    )


def _with_less_turning(corridor: Corridor, factor: float) -> Corridor:
    keys = ("north_to_east", "north_to_west", "south_to_east", "south_to_west")
    turning = tuple(
        replace(j, **{key: round(getattr(j, key) * factor, 4) for key in keys})
        for j in corridor.counts
    )
    return replace(corridor, table=None, junctions=turning)


def _through_share(corridor: Corridor) -> float:
    arriving_vph = through_vph = 0.0
    for route, flow_vph in corridor.route_flows().items():
        for edge, following in pairwise(route):
            if edge[0] not in "NS":
                arriving_vph += flow_vph
                through_vph += flow_vph * (following.split("_")[1][0] not in "NS")
    return through_vph / arriving_vph
