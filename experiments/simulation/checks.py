"""What a scenario, or SUMO's log of it, shows about whether a run's numbers can be trusted."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from networks.errors import ShingoError
from networks.scenario import Scenario
from networks.sumo_files.config_files import is_true
from networks.sumo_files.contents import contents, with_referenced

_MOST_WARNINGS = 12
_SORT = "sort the file by departure time, for example with SUMO's tools/route/sort_routes.py"
# Remarks on the style of a program or on the installation, and SUMO's own tallies of warnings.
_NO_BEARING = re.compile(
    r"Missing (yellow|green) phase|Unused states|Unsafe green phase|Program '.*' at tlLogic"
    r"|SUMO_HOME|total messages of type|is deprecated|[Pp]roj"
)

_MORE_OF_A_KIND = " There are more of this kind in sumo.log."


def check_scenario(scenario: Scenario, end_s: float | None, warmup_s: float) -> None:
    if end_s is not None and end_s <= scenario.begin_s:
        raise ShingoError(
            f"sim.end: {end_s:g} s is not after the scenario's start, {scenario.begin_s:g} s; "
            "it is a time on the simulation clock, not a duration"
        )
    if end_s is not None and scenario.begin_s + warmup_s >= end_s:
        raise ShingoError(f"sim.warmup: {warmup_s:g} s leaves nothing of the run")
    if is_true(scenario.options.get("mesosim")):
        raise ShingoError(f"{scenario.config_file}: <mesosim> has no lanes to sense; remove it")


def thins_demand(scenario: Scenario) -> bool:
    """SUMO is meant to leave out some of the vehicles that it loads."""
    files = (*scenario.route_files, *scenario.additional_files) if scenario.config_file else ()
    return (
        scenario.scale < 1
        or is_true(scenario.options.get("ignore-route-errors"))
        or scenario.state_file is not None  # its totals include those of the run that saved it
        or any(contents(own).scales_demand for file in files for own in with_referenced(file))
    )


def scenario_notices(scenario: Scenario, takes_over: bool) -> list[str]:
    options = scenario.options
    notices = []
    for key in ("max-depart-delay", "max-num-teleports"):
        if not options.get(key, "-1").startswith("-"):
            notices.append(f"{key} is ignored, as it would drop demand")
    if is_true(options.get("tls.all-off")):
        effect = (
            "is ignored, so that the controller can run" if takes_over else "keeps all lights off"
        )
        notices.append(f"tls.all-off {effect}")
    return notices


def read_log(log: Path, scenario: Scenario, explained: Callable[[str], str]) -> list[str]:
    """A notice for each kind of warning. Refuses a run in which SUMO gave up on some demand."""
    text = explained(log.read_text(encoding="utf-8", errors="replace"))
    found = re.search(r"should be sorted by departure time, ignoring '(.*)'", text)
    if found:
        raise ShingoError(f"{scenario.config_file}: SUMO ignored {found[1]}; {_SORT}")
    is_tolerated = is_true(scenario.options.get("ignore-route-errors"))
    errors = re.findall(r"^Error: (.*)", text, re.MULTILINE)
    if errors and not is_tolerated:
        more = f" There are {len(errors) - 1} more." if len(errors) > 1 else ""
        raise ShingoError(
            f"SUMO left out part of the scenario: {errors[0]}{more} Correct it, or set "
            "<ignore-route-errors> to let SUMO go on as best it can"
        )
    counts: Counter[str] = Counter()
    examples: dict[str, str] = {}
    for message in re.findall(r"^(?:Warning|Error): (.*)", text, re.MULTILINE):
        if not _NO_BEARING.search(message):
            kind = re.sub(r"'[^']*'|[-\d.]+", "", message)
            counts[kind] += 1
            examples.setdefault(kind, message)
    return [
        f"SUMO warns: {message}" + (_MORE_OF_A_KIND if counts[kind] > 1 else "")
        for kind, message in list(examples.items())[:_MOST_WARNINGS]
    ]
