"""A plan for the generated corridor without a run, and its tables and figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from controllers.clayton.planner import Coordinated, Plan
from experiments.config.composition import Composer
from experiments.config.spec import make_spec
from experiments.simulation.simulate import make_context
from networks.corridor import Corridor
from networks.errors import ShingoError
from networks.scenario import Scenario

if TYPE_CHECKING:
    from analysis.reports.document import Document

_MOST_PANELS = 8


@dataclass(frozen=True)
class CorridorPlan:
    corridor: Corridor
    plan: Plan

    @classmethod
    def make(cls, composer: Composer, overrides: Sequence[str]) -> "CorridorPlan":
        spec = make_spec(composer.resolve(composer.compose(overrides)), composer.code_dirs)
        corridor, planner = spec.network, spec.controller
        if not (isinstance(corridor, Corridor) and isinstance(planner, Coordinated)):
            raise ShingoError("a plan needs network=corridor, and controller=clayton or maxband")
        context, _ = make_context(spec, Scenario(corridor.net_file(), ()))
        planner.arterial = tuple(corridor.signal_ids)
        return cls(corridor, planner.plan(context, corridor.route_flows()))

    def wait_s_per_h(self, main_only: bool = False) -> float:
        outcomes = self.plan.outcomes()
        return sum(o.wait_s_per_h for o in outcomes if o.stream.is_main or not main_only)

    def signals(self) -> list[dict[str, Any]]:
        """Each junction's timing in s. The offset is when its main-road green starts."""
        rows, outcomes = [], self.plan.outcomes()
        for rank, program in enumerate(self.plan.timed_programs()):
            links = {
                m.connections[0].source.edge: m.index
                for m in self.plan.model.signals[rank].movements
            }
            main_edge = next(edge for edge in links if not edge.startswith(("N", "S")))
            (start_s, main_s), (_, side_s) = (
                program.greens(links[edge])[0]
                for edge in (main_edge, f"N{program.signal_id}_{program.signal_id}")
            )
            own = [outcome for outcome in outcomes if outcome.stream.signal == rank]
            flow_vph = sum(outcome.stream.flow_vph for outcome in own)
            rows.append(
                {
                    "signal": program.signal_id,
                    "name": self.corridor.counts[rank].name,
                    "offset_s": start_s % program.cycle_s,
                    "main_green_s": main_s,
                    "side_green_s": side_s,
                    "delay_s": sum(outcome.wait_s_per_h for outcome in own) / (flow_vph or 1),
                    "saturation": max((o.degree_of_saturation for o in own), default=0.0),
                }
            )
        return rows

    def draw(self, page: "Document") -> None:
        from analysis.figures.plans import plot_greens

        cycle_s, rows = self.plan.street.cycle_s, self.signals()
        positions_m = list(accumulate(junction.distance_m for junction in self.corridor.counts))
        greens = [(float(cycle_s), row["offset_s"], row["main_green_s"]) for row in rows]
        _, passing_s, _ = self.plan.model.through(self.plan.programs)
        span_s = 2 * cycle_s + float(passing_s.max())
        caption = "Main-road greens, and a free car in each direction from the start of a green."
        with page.figure("time_space", caption, height_inches=3) as figure:
            ax = figure.subplots()
            plot_greens(ax, positions_m, greens, (0, span_s))
            for times_s, row, dash in zip(passing_s, (rows[0], rows[-1]), ("-", "--"), strict=True):
                ax.plot(times_s + row["offset_s"], positions_m, color="black", ls=dash, lw=0.7)
        shown = rows[:_MOST_PANELS]
        caption = "Main-road queues over one cycle, per lane. The green is shaded."
        with page.figure("queues", caption, height_inches=0.8 + 0.5 * len(shown)) as figure:
            axes = figure.subplots(len(shown), sharex=True, sharey=True, squeeze=False)[:, 0]
            for rank, (ax, row) in enumerate(zip(axes, shown, strict=True)):
                self._draw_queues(ax, rank, row)
            axes[-1].set(xlabel="Time in the common cycle (s)", xlim=(0, cycle_s))
            figure.supylabel("Queue (vehicles)", fontsize="medium")
            handles = {line.get_label(): line for line in axes[0].lines}
            figure.legend(
                handles.values(), handles, loc="outside upper right", ncols=2, frameon=False
            )

    def _draw_queues(self, ax: Any, rank: int, row: dict[str, Any]) -> None:
        cycle_s, ids = self.plan.street.cycle_s, ["W", *self.corridor.signal_ids]
        for start_s in (row["offset_s"] - cycle_s, row["offset_s"]):
            ax.axvspan(start_s, start_s + row["main_green_s"], color="0.92", lw=0)
        for stream, queue, *_ in self.plan.outcomes():
            if stream.signal == rank and not stream.name.startswith(("N", "S")):
                is_eastbound = stream.name.startswith(ids[rank] + "_")
                times_s = (
                    np.append(queue.times_s - cycle_s, queue.times_s) + self.plan.offsets_s[rank]
                )
                style = ("eastbound", "C0", "-") if is_eastbound else ("westbound", "C1", "--")
                ax.plot(
                    times_s, np.tile(queue.vehicles, 2), label=style[0], c=style[1], ls=style[2]
                )
        ax.set_ylabel(row["signal"])
