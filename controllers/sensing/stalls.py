"""Learn which vehicles do not move on green, so that they and their queues are not demand."""

from collections.abc import Sequence
from dataclasses import dataclass

from controllers.interface.methods import DECISION_PERIOD_S
from controllers.interface.observation import HALTED_MPS
from controllers.sensing.tracking import DISTANCE_M, LANE, SERIAL, SPEED_MPS, Reading
from networks.signals.approaches import ApproachLane
from networks.signals.model import Phase, Signal

_PROOF_S = 4.0  # of standing on green with a free road ahead
_FREE_AHEAD_M = 18.0  # more than a bus and its gap
_AT_THE_LINE_M = 10.0
_FIRST_RETRY_S = 15.0


@dataclass(slots=True)
class _Stall:
    since_s: float
    green_s: float = 0.0  # that it has stood through
    hidden_until_s: float = 0.0


class Stalls:
    """A bus at its stop, a blocked exit and a wrong lane all look alike to a camera.

    At red, nothing shows that the cause has gone. So a stalled vehicle counts again after as long
    as it had been stalled, until another green proves that it still is.
    """

    def __init__(self, signal: Signal, lanes: Sequence[ApproachLane]) -> None:
        self._movements = [lane.direct for lane in lanes]
        self._bits = [sum(1 << i for i in lane.direct) for lane in lanes]
        self._opposing_bits = [
            sum(1 << k for k in {k for i in lane.direct for k in signal.movements[i].yields_to})
            for lane in lanes
        ]
        self._stalls: dict[int, _Stall] = {}  # by serial number

    def demand(
        self, readings: list[Reading], green: Phase, present: int, now_s: float
    ) -> list[Reading]:
        """Leave out the stalled. `present` has a bit for each movement that someone is before."""
        movements = self._movements
        known = self._stalls
        halted = [
            r
            for r in readings
            if r[SPEED_MPS] < HALTED_MPS and (r[SERIAL] in known or movements[r[LANE]] <= green)
        ]
        if not halted and not known:
            return readings
        self._stalls = {}
        hidden = []
        for reading in halted:
            distance_m, _, row, _, _, _, serial = reading
            stall = known.get(serial)
            is_giving_way = distance_m < _AT_THE_LINE_M and self._opposing_bits[row] & present
            may_go = movements[row] <= green and not is_giving_way and serial >= 0
            if may_go and self._is_free(reading, readings):
                stall = stall or _Stall(now_s)
                stall.green_s += DECISION_PERIOD_S
                if stall.green_s >= _PROOF_S:
                    stall.hidden_until_s = now_s + max(now_s - stall.since_s, _FIRST_RETRY_S)
            if stall:
                self._stalls[serial] = stall
                if now_s < stall.hidden_until_s:
                    hidden.append(reading)
        return [r for r in readings if not self._is_behind(r, hidden)] if hidden else readings

    def _is_free(self, reading: Reading, readings: Sequence[Reading]) -> bool:
        distance_m = reading[DISTANCE_M]
        bits = self._bits[reading[LANE]]
        nearest_m = distance_m - _FREE_AHEAD_M
        return not any(
            nearest_m < r[DISTANCE_M] < distance_m and self._bits[r[LANE]] & bits for r in readings
        )

    def _is_behind(self, reading: Reading, stalled: Sequence[Reading]) -> bool:
        """Whoever has no other lane than a stalled vehicle's is held up by it."""
        bits = self._bits[reading[LANE]]
        return any(
            reading[DISTANCE_M] >= x[DISTANCE_M] and not bits & ~self._bits[x[LANE]]
            for x in stalled
        )
