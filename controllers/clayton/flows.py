"""Flows that repeat every cycle, kept as piecewise-linear cumulative counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from networks.arrays import Floats

_SAME_S = 1e-7
# Robertson's β: the fastest of a platoon take this share of the mean travel time.
LEAD_SHARE = 0.8


@dataclass(frozen=True)
class Flow:
    times_s: Floats  # corners, from 0 to the cycle
    vehicles: Floats  # counted from time 0

    @property
    def cycle_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def total(self) -> float:
        return float(self.vehicles[-1])

    def by(self, times_s: Floats) -> Floats:
        """The count at any times, in this cycle or another."""
        cycles, within_s = np.divmod(times_s, self.cycle_s)
        return np.asarray(cycles * self.total + np.interp(within_s, self.times_s, self.vehicles))

    def scaled(self, factor: float) -> "Flow":
        return Flow(self.times_s, self.vehicles * factor)

    def simplified(self) -> "Flow":
        """Drop the corners at which the rate stays the same."""
        is_apart = np.append(True, self.times_s[1:] - self.times_s[:-1] > _SAME_S)
        times_s = self.times_s[is_apart]
        vehicles = self.vehicles[is_apart]
        times_s[-1] = self.cycle_s
        vehicles[-1] = self.total
        rates = (vehicles[1:] - vehicles[:-1]) / (times_s[1:] - times_s[:-1])
        kept = np.concatenate(([True], np.abs(rates[1:] - rates[:-1]) > 1e-9, [True]))
        return Flow(times_s[kept], vehicles[kept])


def windows(cycle_s: float, spans: Sequence[tuple[float, float]], rate_vps: float) -> Flow:
    """A constant rate during each (start, length), and nothing otherwise."""
    parts = [
        (Flow(np.array([0, length, cycle_s]), np.array([0, length, length]) * rate_vps), start)
        for start, length in spans
    ]
    return merged(cycle_s, parts, 0.0).simplified()


def merged(cycle_s: float, parts: Sequence[tuple[Flow, float]], uniform_vps: float) -> Flow:
    """The sum of flows, each delayed by some seconds, and of a constant rate."""
    corners = [(flow.times_s[:-1] + delay_s) % cycle_s for flow, delay_s in parts]
    times_s = np.sort(np.concatenate([(0.0, cycle_s), *corners]))
    vehicles = uniform_vps * times_s
    for flow, delay_s in parts:
        vehicles = vehicles + flow.by(times_s - delay_s)
    return Flow(times_s, vehicles - vehicles[0])


def dispersed(flow: Flow, travel_s: float, dispersion: float) -> Flow:
    """Robertson's (1969) smoothing with factor α, second by second. The mean time is unchanged."""
    steps = round(flow.cycle_s)
    times_s = np.linspace(0, flow.cycle_s, steps + 1)
    lag_s = dispersion * LEAD_SHARE * travel_s
    counts = np.diff(flow.by(times_s + lag_s))
    kernel = (lag_s / (1 + lag_s)) ** np.arange(steps)
    smooth = np.fft.irfft(np.fft.rfft(counts) * np.fft.rfft(kernel / kernel.sum()), steps)
    return Flow(times_s, np.append(0.0, np.cumsum(smooth)))
