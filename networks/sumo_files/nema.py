"""A NEMA ring-and-barrier program as a plain sequence of steps."""

from itertools import zip_longest
from xml.etree.ElementTree import Element

_RANK = "rsygG"


def nema_steps(logic: Element) -> list[tuple[str, float]]:
    """(state, duration in s) as both rings run side by side, with each phase's amber and red."""
    phases = {phase.get("name", ""): phase.attrib for phase in logic.iter("phase")}
    settings = {item.get("key"): item.get("value", "") for item in logic.iter("param")}

    def listed(key: str) -> list[str]:
        return [name.strip() for name in settings.get(key, "").split(",") if name.strip() in phases]

    barriers = {*listed("barrierPhases"), *(listed("barrier2Phases") or listed("coordinatePhases"))}
    sides = zip_longest(
        *(_split(listed(ring), barriers) for ring in ("ring1", "ring2")), fillvalue=[]
    )
    stages = [
        [phases[ring[min(i, len(ring) - 1)]] for ring in rings if ring]
        for rings in sides
        for i in range(max(map(len, rings)))
    ]
    states = [_best([phase["state"] for phase in stage]) for stage in stages]
    steps = []
    for stage, state, following in zip(stages, states, [*states[1:], *states[:1]], strict=True):
        green_s, amber_s, red_s = (
            max(float(phase.get(key, 0)) for phase in stage) for key in ("maxDur", "yellow", "red")
        )
        amber = "".join(
            "y" if a in "Gg" and b not in "Gg" else a for a, b in zip(state, following, strict=True)
        )
        steps += [(state, green_s or 1.0), (amber, amber_s), (amber.replace("y", "r"), red_s)]
    return [(state, duration_s) for state, duration_s in steps if duration_s]


def _split(ring: list[str], barriers: set[str]) -> list[list[str]]:
    sides: list[list[str]] = [[]]
    for name in ring:
        sides[-1].append(name)
        if name in barriers:
            sides.append([])
    return [side for side in sides if side]


def _best(states: list[str]) -> str:
    return "".join(max(letters, key=_RANK.find) for letters in zip(*states, strict=True))
