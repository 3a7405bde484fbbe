"""Which junction each signal of a map belongs to. Many are tagged at a stop line before it."""

from networks.maps.extract import Extract

_REACH_M = 30.0


def signal_anchors(extract: Extract) -> dict[str, str]:
    """Give each signal node its junction, or itself if it stands at none.

    A crossing with lights belongs to a junction only if that has a signal of its own.
    """
    signals = [
        x for x, node in extract.nodes.items() if node.tags.get("highway") == "traffic_signals"
    ]
    anchors = {name: _nearest_junction(extract, name) or name for name in signals}
    signalled = set(anchors.values())
    for name, node in extract.nodes.items():
        if node.tags.get("crossing") == "traffic_signals" and name not in anchors:
            junction = _nearest_junction(extract, name)
            anchors[name] = junction if junction and junction in signalled else name
    return anchors


def _nearest_junction(extract: Extract, name: str) -> str | None:
    """Search along the road, in the direction that the signal faces if it says so."""
    if extract.is_junction(name):
        return name
    tags = extract.nodes[name].tags
    facing = tags.get("traffic_signals:direction", tags.get("direction"))
    ahead = {x.end for x in extract.leaving[name] if x.is_forward == (facing == "forward")}
    found = []
    for node in ahead if facing in ("forward", "backward") and ahead else extract.neighbours(name):
        before = name
        distance_m = extract.distance_m(name, node)
        while distance_m <= _REACH_M and len(onward := extract.neighbours(node) - {before}) == 1:
            before = node
            (node,) = onward
            distance_m += max(extract.distance_m(before, node), 0.1)
        if distance_m <= _REACH_M and extract.is_junction(node):
            found.append((distance_m, node))
    return min(found)[1] if found else None
