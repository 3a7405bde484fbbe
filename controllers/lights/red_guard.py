"""Maximum red: overrule the controller in time for everyone who is waiting."""

import math

from controllers.interface.settings import Rules
from networks.errors import ShingoError
from networks.signals.model import Phase, Signal

_LONGEST_USUAL_AMBER_S = 10.0


def check_amber(signal_id: str, amber_s: float, max_red_s: float) -> None:
    """Where the maximum red cannot be kept, a placeholder for an amber may be the real cause."""
    if amber_s > _LONGEST_USUAL_AMBER_S:
        raise ShingoError(
            f"signals.yellow: signal {signal_id} has an amber of {amber_s:g} s, too long to serve "
            f"everyone within {max_red_s:g} s; set signals.yellow, for example to 3"
        )


class RedGuard:
    """Serves waiting movements, earliest deadline first, at the last moment that is safe.

    A wait starts when a vehicle halts or a pedestrian arrives at a movement that is not green.
    """

    def __init__(self, signal: Signal, rules: Rules, period_s: float) -> None:
        self._signal = signal
        self._max_red_s = rules.max_red
        self._since_s: dict[int, float] = {}
        self._waiting = 0
        self._forced: Phase = frozenset()
        self._due: Phase = frozenset()
        self._next_check_s = math.inf
        self._green: Phase = frozenset()
        self._green_bits = 0
        change_s = max(m.amber_s + m.clearance_s for m in signal.movements)
        # Each turn may also lose a period to rounding, and one to a turn that has to restart.
        amber_s = max(m.amber_s for m in signal.movements)
        self._turn_s = rules.min_green + max(change_s, amber_s + rules.min_red) + 2 * period_s
        turns = len(self._batches([m.index for m in signal.movements if m.connections]))
        shortest_s = (turns - 1) * rules.min_green + turns * change_s
        if turns > 1 and rules.max_red < shortest_s:
            check_amber(signal.id, amber_s, rules.max_red)
            raise ShingoError(
                f"signals.max_red: signal {signal.id} needs at least {shortest_s:g} s to serve "
                f"its other movements with minimum green, amber and all-red, not {rules.max_red:g}"
            )

    def forced(self, now_s: float, green: Phase, halted: int, present: int) -> Phase:
        """The movements that must come first now. `halted` and `present` are bit sets."""
        if green is not self._green:
            self._green = green
            self._green_bits = sum(1 << i for i in green)
        waiting = (halted | (self._waiting & present)) & ~self._green_bits
        if waiting != self._waiting:
            self._waiting = waiting
            self._since_s = {
                i: self._since_s.get(i, now_s)
                for i in range(waiting.bit_length())
                if waiting >> i & 1
            }
            first_deadline_s = min(self._since_s.values(), default=math.inf) + self._max_red_s
            self._next_check_s = first_deadline_s - len(self._since_s) * self._turn_s
        if self._due and self._due.isdisjoint(self._since_s):
            self._due = self._forced = frozenset()
        if not self._due and now_s >= self._next_check_s:
            self._check(now_s)
        return self._forced

    def _check(self, now_s: float) -> None:
        queue = sorted(self._since_s, key=self._since_s.__getitem__)
        batches = self._batches(queue)
        self._next_check_s = min(
            min(self._since_s[i] for i in batch if i in self._since_s)
            + self._max_red_s
            - turn * self._turn_s
            for turn, batch in enumerate(batches, start=1)
        )
        if now_s >= self._next_check_s:
            # Fill up to a whole phase, or a vehicle ahead in a shared lane could block the lane.
            phase = max(self._signal.phases, key=lambda p: (queue[0] in p, len(p & batches[0])))
            self._due = batches[0].intersection(queue)
            self._forced = self._signal.compatible([*batches[0], *sorted(phase)])

    def _batches(self, queue: list[int]) -> list[Phase]:
        batches = []
        while queue:
            batches.append(self._signal.compatible(queue))
            queue = [i for i in queue if i not in batches[-1]]
        return batches
