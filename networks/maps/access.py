"""What OpenStreetMap's tags mean for a private car."""

from collections.abc import Mapping

Tags = Mapping[str, str]

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_ROADS = {
    *_MAIN_ROADS,
    *(f"{kind}_link" for kind in _MAIN_ROADS),
    *("unclassified", "residential", "living_street"),
}
_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the first that is given counts
_OPEN = {"yes", "designated", "permissive", "destination", "discouraged", "unknown", "official", ""}
_BARRIERS = {"bollard", "block", "bus_trap", "cycle_barrier", "jersey_barrier", "planter", "chain"}


def exclusion(tags: Tags) -> str | None:
    """Why a way is no road for cars."""
    if tags.get("highway") not in _ROADS or tags.get("area") == "yes":
        return "service roads, tracks and paths"
    return None if directions(tags) else "closed to cars"


def directions(tags: Tags) -> list[bool]:
    """For each direction that cars may take, whether it is the way's own."""
    is_implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    oneway = tags.get("oneway", "yes" if is_implied else "no")
    possible = {
        "forward": oneway not in ("-1", "reverse"),
        "backward": oneway not in ("yes", "true", "1"),
    }
    return [
        name == "forward"
        for name, is_possible in possible.items()
        if is_possible and _allows(tags, f":{name}") is not False
    ]


def is_barrier(tags: Tags) -> bool:
    """Whether a node's tags stop a car."""
    allowed = _allows(tags)
    return "barrier" in tags and (tags["barrier"] in _BARRIERS if allowed is None else not allowed)


def closed_lanes(tags: Tags, is_forward: bool, count: int, left_hand: bool) -> list[bool]:
    """From left to right, which of a direction's lanes are closed to cars."""
    for key in _KEYS:
        values = per_lane(tags, key, is_forward)
        if len(values) == count:
            return [value not in _OPEN for value in values]
    for key in ("bus", "psv"):
        values = per_lane(tags, key, is_forward)
        if len(values) == count:
            return [value == "designated" for value in values]
    direction = "forward" if is_forward else "backward"
    is_one_way = len(directions(tags)) == 1
    suffixes = [f":{direction}", *([""] if is_one_way else [])]
    numbers = (tags.get(f"lanes:{key}{x}", "") for key in ("bus", "psv") for x in suffixes)
    kerb = "left" if is_forward == left_hand else "right"
    has_busway = "lane" in (tags.get(key) for key in ("busway", "busway:both", f"busway:{kerb}"))
    at_kerb = next((int(number) for number in numbers if number.isdecimal()), int(has_busway))
    from_kerb = [lane < at_kerb for lane in range(count)]
    return from_kerb if left_hand else from_kerb[::-1]


def per_lane(tags: Tags, key: str, is_forward: bool) -> list[str]:
    """The values of `KEY:lanes` for one direction, from left to right."""
    text = tags.get(f"{key}:lanes:{'forward' if is_forward else 'backward'}")
    if text is None and len(directions(tags)) == 1:
        text = tags.get(f"{key}:lanes")
    return [] if text is None else [value.strip() for value in text.split("|")]


def _allows(tags: Tags, direction: str = "") -> bool | None:
    for key in (name for bare in _KEYS for name in (bare + direction, bare)):
        if key in tags:
            return not _OPEN.isdisjoint(tags[key].split(";"))
    return None
