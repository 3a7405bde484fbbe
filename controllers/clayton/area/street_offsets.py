"""Search a street's offsets with the compiled model."""

from collections.abc import Iterator

from controllers.clayton.area.layout import lay_out
from controllers.clayton.area.network import Network, Timing
from controllers.clayton.area.orders import Green, Order
from controllers.clayton.area.search import restarted
from controllers.clayton.area.survey import Lane, Way
from controllers.clayton.street import Street

_SEARCHES = 8


def restarted_offsets(street: Street, offsets_s: list[int]) -> Iterator[list[int]]:
    """Several local optima, whose first offset is 0. Each stream gets a link of its own."""
    ranked = sorted((s.signal, i) for i, s in enumerate(street.streams) if s.flow_vph > 0)
    places = {i: place for place, (_, i) in enumerate(ranked)}
    greens: list[list[Green]] = [[] for _ in range(street.signals)]
    lanes, links = [], [0] * street.signals
    for n, i in ranked:
        stream, link = street.streams[i], links[n]
        links[n] += 1
        greens[n] += [Green(link, 0, at_s, 0, at_s + length_s) for at_s, length_s in stream.greens]
        feeds = {
            places[f.stream]: (f.share * street.streams[f.stream].flow_vph, f.travel_s)
            for f in stream.feeds
            if f.stream in places and f.share
        }
        ways = [Way(link, stream.flow_vph)]
        lanes.append(Lane(stream.name, n, ways, 3600 / stream.saturation_vph, feeds=feeds))
    settings = {
        "random_arrivals": street.random_arrivals,
        "max_red_s": street.cycle_s,
        "is_coordinated": True,
    }
    plain = [[{"on_red": 0.0}] * count for count in links]
    network = Network(lay_out(plain, lanes, settings, street.dispersion, street.cycle_s))
    cycle_s = (street.cycle_s,)
    timings = [
        Timing(Order((), cycle_s, tuple(own)), cycle_s, s)
        for own, s in zip(greens, offsets_s, strict=True)
    ]
    for _ in range(_SEARCHES):
        found = restarted(network, timings)
        yield [(timing.offset_s - found[0].offset_s) % street.cycle_s for timing in found]
        timings = [t._replace(offset_s=int(network.rng.integers(street.cycle_s))) for t in timings]
