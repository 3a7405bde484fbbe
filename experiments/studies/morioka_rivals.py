"""The plans that `clayton` is compared with: SUMO's own tools, and `maxband`."""

import shutil
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import pairwise

import numpy as np

from analysis.figures.style import looks
from analysis.reports.tables import Table, number
from analysis.statistics import mean_interval
from experiments.studies.study import FIRST_REPORTED_SEED, OWN_TARGET, Case, Study, crossed, each
from networks.corridor import Corridor
from networks.sumo_files import sumo_tools
from networks.sumo_files.config_files import write_sumocfg


def sumo_tools_plan(
    study: Study, base: Case, seeds: int, corridor: Corridor, cycles_s: Sequence[int]
) -> None:
    """tlsCycleAdaptation.py and then tlsCoordinator.py, given the same measured inputs.

    They are tried at several least cycles, and on each seed they see that seed's own vehicles.
    """
    ours = study.sweep("own_cycle", [base], seeds)["delay_s"].to_numpy()
    cases = []
    for seed in range(FIRST_REPORTED_SEED, FIRST_REPORTED_SEED + seeds):
        folder = study.folder / "sumo_tools" / f"seed_{seed}"
        folder.mkdir(parents=True, exist_ok=True)
        duration_s = base["network.duration_s"]
        scenario = corridor.build(seed, duration_s, folder)
        shutil.copyfile(scenario.net_file, folder / "corridor.net.xml")
        # The first tool reads its input as one hour of traffic.
        (folder / "hour").mkdir(exist_ok=True)
        longer = replace(corridor, duration_s=max(duration_s, 3600))
        (hour,) = longer.build(seed, None, folder / "hour").route_files
        inputs = ["-n", "corridor.net.xml", "-r", hour]
        for cycle_s in cycles_s:
            splits, offsets = f"splits_{cycle_s}.add.xml", f"offsets_{cycle_s}.add.xml"
            options = ["-b", 0, "-y", corridor.amber_s, "-a", 2 * corridor.all_red_s, "-g", 5, "-u"]
            options += ["-l", round(base["controller.lost_s"]), "--min-cycle", cycle_s]
            options += ["-H", 3600 / base["controller.main_saturation_vph"], "-o", splits]
            sumo_tools.run("tlsCycleAdaptation.py", [*inputs, *options], folder)
            options = [
                "-a",
                splits,
                "--speed-factor",
                base["controller.speed_share"],
                "-o",
                offsets,
            ]
            sumo_tools.run("tlsCoordinator.py", [*inputs, *options], folder)
            files = ("corridor.net.xml", [scenario.route_files[0].name], [splits, offsets])
            path = write_sumocfg(folder / f"least_{cycle_s}.sumocfg", *files)
            scene = {"network": "sumocfg", "network.path": path, "sim.warmup": base["sim.warmup"]}
            cases.append({**scene, "controller": "existing", "seed": seed})
    runs = study.without("network.", "controller.").sweep("sumo_tools", cases, None)
    theirs = runs["delay_s"].to_numpy().reshape(seeds, -1).T
    best = theirs[theirs.mean(axis=1).argmin()]
    names = ["clayton", *(f"SUMO's tools, cycle of {c} s or more" for c in cycles_s)]
    rows = [[n, number(*mean_interval(d)[:2])] for n, d in zip(names, [ours, *theirs], strict=True)]
    study.page.heading("Rival plans")
    caption = "Mean delay in SUMO, with 95% intervals."
    study.page.table("sumo_tools", Table(caption, ["Plan", "Delay (s)"], rows))
    study.claim(
        "clayton has at least 10% less delay than SUMO's cycle and coordination tools",
        OWN_TARGET,
        f"{ours.mean():.1f} s against {best.mean():.1f} s ({ours.mean() / best.mean() - 1:+.0%})",
        ours.mean() <= 0.9 * best.mean(),
    )


def maxband(
    study: Study, base: Case, seeds: int, corridor: Corridor, side_factors: Sequence[float]
) -> None:
    """Side streets send less and less into the main road, so more of it drives through."""
    streets = [_with_less_turning(corridor, factor) for factor in side_factors]
    shares = [_through_share(street) for street in streets]
    names = ("clayton", "maxband")
    cases = crossed(
        [{**base, "controller.cycle_s": 60}],
        each("network.junctions", ([asdict(j) for j in street.counts] for street in streets)),
        each("controller", names),
    )
    runs = study.without("network.junctions", "network.table").sweep("maxband", cases, seeds)
    delays_s = runs["delay_s"].to_numpy().reshape(seeds, -1, 2)
    excess = [mean_interval(x) for x in 100 * (delays_s[..., 1] / delays_s[..., 0] - 1).T]
    caption = "maxband's extra delay over clayton at a 60 s cycle, with 95% intervals."
    with study.page.figure("maxband", caption) as figure:
        ax = figure.subplots()
        means, widths, _ = zip(*excess, strict=True)
        ax.errorbar(shares, means, widths, **looks(names)["maxband"])
        ax.axhline(0, color="0.6", lw=0.6)
        ax.set(
            xlabel="Share of the main road that drives on at a junction", ylabel="Extra delay (%)"
        )
    caught_up = [
        s for s, e in zip(shares, excess, strict=True) if e.mean <= np.nan_to_num(e.half_width)
    ]
    study.claim(
        "With little through traffic, least-wait offsets beat the widest bands",
        "argued, not measured",
        ", ".join(f"{e.mean:+.1f}% at {s:.0%} through" for s, e in zip(shares, excess, strict=True))
        + (
            f"; no significant gap at {min(caught_up):.0%}"
            if caught_up
            else "; it never catches up"
        ),
        shares[0] not in caught_up,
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
