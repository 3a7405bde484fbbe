"""Everything that `shingo plan` makes of one scenario: numbers, sentences and files."""

import math
import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.reports.tables import Table, number
from controllers.clayton import Clayton
from controllers.clayton.assumptions import Assumptions
from controllers.clayton.planner import Coordinated
from controllers.interface.methods import Planner
from experiments.config.composition import Composer
from experiments.config.spec import instantiate, make_spec
from experiments.planning.plans import period_bounds_s, plan_periods
from experiments.planning.summary import summarise
from experiments.planning.timetable import write_plan
from experiments.simulation.checks import check_scenario
from experiments.simulation.setting_up import build_scenario, make_context
from networks.corridor import Corridor
from networks.errors import ShingoError

PLAN = "plan.add.xml"
_NO_OFFSETS = "the same plan with all its offsets at zero"
_COLUMNS = {
    "signal": ("Signal", "{}"),
    "cycle_s": ("Cycle (s)", "{:.0f}"),
    "offset_s": ("Offset (s)", "{:.0f}"),
    "main_green_s": ("Main green (s)", "{:.0f}"),
    "side_green_s": ("Side green (s)", "{:.0f}"),
    "delay_before_s": ("Wait before (s)", "{:.1f}"),
    "delay_s": ("Wait (s)", "{:.1f}"),
    "saturation": ("Saturation", "{:.2f}"),
    "name": ("Name", "{}"),
}


class Handover:
    def __init__(
        self, composer: Composer, words: Sequence[str], periods: str | None, scratch: Path
    ) -> None:
        spec = make_spec(composer.resolve(composer.compose(words)), composer.code_dirs)
        planner = spec.controller
        sim = spec.settings.sim
        if not isinstance(planner, Planner):
            raise ShingoError("a plan needs a fixed-time controller, such as clayton or maxband")
        self._judge = planner if isinstance(planner, Clayton) else _usual_judge(composer, planner)
        self._scenario = build_scenario(spec.network, spec.settings, scratch)
        end_s = sim.end or self._scenario.end_s
        check_scenario(self._scenario, end_s, sim.warmup)
        self._context, self.notices = make_context(spec.network, spec.settings, self._scenario)
        if not self._context.signals:
            raise ShingoError("the network has no signal to plan")
        self._corridor = spec.network if isinstance(spec.network, Corridor) else None
        self._names: dict[str, str] = {}
        corridor = self._corridor
        if corridor:
            self._names = {
                i: j.name for i, j in zip(corridor.signal_ids, corridor.counts, strict=True)
            }
            if isinstance(planner, Coordinated) and (
                planner is not self._judge or self._judge.offsets != "optimal"
            ):
                planner.arterial = planner.arterial or tuple(corridor.signal_ids)
        bounds_s = period_bounds_s(periods, self._scenario.begin_s, end_s)
        self._periods = plan_periods(
            self._scenario, self._context, planner, self._judge, bounds_s, sim.depart_speed == 0
        )
        if not any(period.vehicles for period in self._periods) and not corridor:
            raise ShingoError("the scenario has no vehicles to plan for")
        if (
            any(p.kind != "static" for period in self._periods for p in period.programs)
            or not self._periods[0].programs
        ):
            raise ShingoError("a plan needs a fixed-time controller, such as clayton or maxband")
        changing = [
            i
            for i, s in self._context.signals.items()
            if s.program.kind != "static" or i in self._scenario.roads.timetabled
        ]
        if changing:
            self.notices.append(
                f"{len(changing)} of the signals in use adapt or follow a timetable. The "
                "prediction takes their first program at its nominal durations"
            )
        self._has_before = (
            not corridor or corridor.has_plan_in_use or bool(spec.settings.signals.programs)
        )
        self._parts = [
            summarise(p, self._context, self._names, bool(corridor)) for p in self._periods
        ]
        if corridor:
            for part in self._parts:
                part["signals"].sort(key=lambda row: corridor.signal_ids.index(row["signal"]))
        self.checked: dict[str, Any] | None = None

    def numbers(self) -> dict[str, Any]:
        found = (
            self._parts[0]
            if len(self._parts) == 1
            else {"periods": self._parts, "warnings": self.warnings()}
        )
        means = {key: self._mean(key) for key in ("delay_s", "delay_before_s")}
        return {**found, **means, "notices": self.notices, "check": self.checked}

    def warnings(self) -> list[str]:
        return [
            f"{period.name}: {warning}" if len(self._parts) > 1 else warning
            for period, part in zip(self._periods, self._parts, strict=True)
            for warning in part["warnings"]
        ]

    def sentences(self) -> list[str]:
        after_s = self._mean("delay_s")
        before_s = self._mean("delay_before_s")
        found = [f"Predicted delay per trip: {after_s:.1f} s"]
        found[0] += (
            f", against {before_s:.1f} s before ({after_s / before_s - 1:+.0%})."
            if self._has_before and before_s
            else "."
        )
        checked = self.checked
        if checked:
            after, before, change = (
                number(
                    *(
                        math.nan if (x := checked[name + key]) is None else x
                        for key in ("_s", "_ci95_s")
                    )
                )
                for name in ("after", "before", "change")
            )
            when = "before" if self._has_before else f"under {_NO_OFFSETS}"
            found.append(
                f"In SUMO, over {checked['seeds']} seeds with 95% intervals: {after} s, against "
                f"{before} s {when}; the change is {change} s. "
                f"Gridlocks: {checked['gridlocks_after']}, against {checked['gridlocks_before']}."
            )
        return found

    def tables(self) -> list[Table]:
        columns = {k: v for k, v in _COLUMNS.items() if self._has_before or k != "delay_before_s"}
        tables = []
        for period, part in zip(self._periods, self._parts, strict=True):
            cycles = " and ".join(map(str, sorted({row["cycle_s"] for row in part["signals"]})))
            when = f"From {period.name}. " if len(self._parts) > 1 else ""
            caption = when + (
                f"Cycle {cycles} s. Predicted wait {part['wait_s_per_h']:,.0f} s per hour, "
                f"against {part['wait_without_offsets_s_per_h']:,.0f} under {_NO_OFFSETS}."
            )
            rows = [
                [form.format(row[key]) for key, (_, form) in columns.items()]
                for row in part["signals"]
            ]
            tables.append(Table(caption, [title for title, _ in columns.values()], rows))
        return tables

    def write_programs(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        return write_plan(folder / PLAN, self._periods, self._scenario, self._context)

    def write_rival(self, folder: Path) -> Path | None:
        """Write what the plan is checked against, unless that is the plan in use."""
        if self._has_before:
            return None
        periods = [replace(period, programs=period.without_offsets) for period in self._periods]
        return write_plan(folder / "no_offsets.add.xml", periods, self._scenario, self._context)

    def write_documents(self, folder: Path) -> Path:
        from analysis.reports.document import Document
        from experiments.planning.diagrams import draw
        from experiments.planning.timing_sheets import write_timing_sheets

        page = Document(folder, "Signal plan")
        tables = self.tables()
        notes = [f"Warning: {x}." for x in self.warnings()] + [f"Note: {x}." for x in self.notices]
        for text in (*self.sentences(), *notes):
            page.paragraph(text)
        for k, (period, table) in enumerate(zip(self._periods, tables, strict=True), start=1):
            suffix = f"_period{k}" if len(tables) > 1 else ""
            page.table(f"plan{suffix}", table)
            draw(page, period, self._context, self._judge.speed_share, suffix)
        write_timing_sheets(
            folder / "timing.xlsx", tables, self._periods, self._context, self._names
        )
        if self._corridor:
            shutil.copyfile(self._scenario.net_file, folder / "corridor.net.xml")
        return page.write_page()

    def _mean(self, key: str) -> float:
        weights = [period.vehicles or 1e-9 for period in self._periods]
        return float(
            sum(w * part[key] for w, part in zip(weights, self._parts, strict=True)) / sum(weights)
        )


def _usual_judge(composer: Composer, planner: Planner) -> Clayton:
    """`clayton`'s defaults, with the values that another planner has under the same names."""
    node = composer.resolve(composer.compose(["controller=clayton"]))["controller"]
    shared = {
        key: value for key, value in vars(planner).items() if key in Assumptions.__annotations__
    }
    judge: Clayton = instantiate({**node, **shared}, "controller", (Clayton,))
    return judge
