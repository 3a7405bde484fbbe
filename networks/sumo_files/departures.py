"""When the travellers of a route file depart: put them in order, or stop them at some time."""

import math
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from networks.sumo_files.xml_files import seconds

FLOWS = ("flow", "personFlow", "containerFlow")
TRAVELLERS = ("vehicle", "trip", "person", "container", *FLOWS)
_HOURLY_RATES = ("vehsPerHour", "personsPerHour", "containersPerHour", "perHour")


def depart_s(item: Element) -> float | None:
    """A traveller's first departure; None if it is triggered, or leaves as the run starts."""
    if item.tag not in TRAVELLERS:
        return None
    try:
        return seconds(item.get("depart") or item.get("begin", ""))
    except ValueError:
        return None


def without_intervals(items: Iterable[Element]) -> Iterator[Element]:
    """Write the times of each `<interval>` into its flows."""
    for item in items:
        if item.tag != "interval":
            yield item
            continue
        for member in item:
            if member.tag in FLOWS:
                times = {key: item.attrib[key] for key in ("begin", "end") if key in item.attrib}
                member.attrib = times | member.attrib
            yield member


def first_out_of_order(items: Iterable[Element]) -> str | None:
    """The first traveller that stands after a later one. SUMO would ignore it."""
    latest_s = -math.inf
    for item in without_intervals(items):
        time_s = depart_s(item)
        if time_s is None:
            continue
        if time_s < latest_s:
            return f"{item.tag} {item.get('id')}"
        if not item.get("line"):  # SUMO reads on past public transport
            latest_s = time_s
    return None


def in_order(items: Iterable[Element]) -> list[Element]:
    """Definitions come first, and then the travellers by their departure."""
    times_s: dict[Element, float] = {}
    previous_s = -math.inf
    for item in without_intervals(items):
        time_s = depart_s(item)
        if time_s is not None:
            times_s[item] = previous_s = time_s
        elif item.tag in ("person", "container") and item.get("depart") == "triggered":
            times_s[item] = previous_s  # it starts inside a vehicle that stands above it
        else:
            times_s[item] = -math.inf
    return sorted(times_s, key=times_s.__getitem__)


def ending_at(items: Iterable[Element], end_s: float) -> Iterator[Element]:
    """Stop all departures from `end_s` on, and leave the earlier ones as they are."""
    for item in without_intervals(items):
        time_s = depart_s(item)
        if time_s is not None and time_s >= end_s:
            continue
        if item.tag in FLOWS:
            _end_flow(item, time_s or 0.0, end_s)
        yield item


def _end_flow(flow: Element, begin_s: float, end_s: float) -> None:
    """SUMO accepts only two of a flow's rate, `number` and `end`.

    A flow with a number and no even rate therefore stays as it is, and the step loop stops it.
    """
    own_end_s = seconds(flow.attrib["end"]) if "end" in flow.attrib else math.inf
    if own_end_s <= end_s:
        return
    period_s = _period_s(flow, begin_s, own_end_s)
    if "number" in flow.attrib and period_s is not None:
        due = math.ceil(round((end_s - begin_s) / period_s, 6))
        flow.set("number", str(min(int(flow.attrib["number"]), due)))
        if flow.attrib.pop("end", None):
            flow.set("period", f"{period_s:.3f}")
    elif "number" not in flow.attrib or "end" in flow.attrib:
        flow.set("end", f"{end_s:.3f}")


def _period_s(flow: Element, begin_s: float, end_s: float) -> float | None:
    """The time between a flow's departures, if they are even. SUMO counts in milliseconds."""
    if "probability" in flow.attrib or flow.get("period", "").startswith("exp"):
        return None
    if "period" in flow.attrib:
        return seconds(flow.attrib["period"])
    for key in _HOURLY_RATES:
        if float(flow.get(key, 0)):
            return round(3600 / float(flow.attrib[key]), 3)
    if int(flow.get("number", 0)) and end_s < math.inf:
        return math.floor(1000 * (end_s - begin_s) / int(flow.attrib["number"])) / 1000 or None
    return None
