"""The side of the road on which a map's traffic keeps."""

from collections import Counter

from networks.maps.extract import Extract

# (south, north, west, east) in degrees. They are rough, and wrong near some borders.
_KEEPS_LEFT: dict[str, list[tuple[float, float, float, float]]] = {
    "Japan": [
        (30, 34.8, 129.4, 142),
        (34.8, 42, 131.5, 146),
        (42, 45.6, 139.3, 146),
        (24, 30, 123, 132),
    ],
    "the British Isles": [(50.6, 61, -11, 1.5), (49.9, 50.6, -6.5, 0), (52, 53, 1.5, 1.8)],
    "Australia, New Zealand or Indonesia": [(-48, 4.5, 95, 179)],
    "Thailand or Malaysia": [(4.5, 17.5, 98.5, 102.3), (4.5, 7.4, 102.3, 119.3)],
    "South Asia": [(5, 30, 66, 92.4), (30, 34.5, 70.5, 79)],
    "Hong Kong or Macao": [(22.1, 22.5, 113.5, 114.5)],
    "southern or eastern Africa": [(-35, -17.3, 11, 41), (-17.3, -8, 25, 41), (-8, 4, 31, 41)],
    "Cyprus or Malta": [(34.5, 35.75, 32.2, 34.7), (35.7, 36.15, 14.1, 14.7)],
    "the Channel Islands": [(49.1, 49.75, -2.75, -1.98)],
    "the Caribbean or the Guianas": [
        (17.6, 19.8, -81.5, -76.1),
        (23.3, 27.3, -79.4, -73),
        (10, 14.2, -62, -59.4),
        (15.15, 15.7, -61.5, -61.2),
        (16.6, 17.45, -62.9, -61.6),
        (17.6, 18.8, -65.1, -64.2),
        (32.2, 32.5, -65, -64.6),
        (4, 8.4, -59.8, -54.05),
    ],
    "the Indian Ocean": [(-20.6, -19.6, 57.2, 63.6), (-5, -3.6, 55, 56), (-1, 5, 72.5, 74)],
    "the South Pacific": [(-22, -13.3, -180, -171.3)],
}


def driving_side(extract: Extract) -> tuple[bool, str]:
    """Whether it keeps left, and a sentence that says how that was guessed."""
    sides = Counter(way.tags.get("driving_side") for way in extract.car_ways.values())
    side, count = sides.most_common(1)[0]
    if side in ("left", "right") and 2 * count > sides.total():
        return side == "left", f"traffic keeps {side}, as most roads are tagged"
    place = extract.nodes[next(iter(extract.car_ways.values())).nodes[0]]
    for name, boxes in _KEEPS_LEFT.items():
        if any(s <= place.lat <= n and w <= place.lon <= e for s, n, w, e in boxes):
            return True, f"traffic keeps left, as the map seems to lie in {name}"
    return False, "traffic keeps right, by where the map lies"
