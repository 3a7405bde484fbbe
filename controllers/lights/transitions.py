"""The one place where wishes for green become lights."""

import math

from networks.signals.model import Phase, Signal

_EPSILON_S = 1e-6


class Transitions:
    """Moves one signal's lights towards a target, movement by movement.

    A green lasts at least the minimum, and ends through amber and clearance. A movement starts
    only when its conflicts are red and clear, so one whose conflicts have long been red starts at
    once. Of two foes that are green together one gives way. A priority green never becomes a
    yielding one directly, as drivers would brake hard: it ends and starts again.
    """

    def __init__(self, signal: Signal, min_green_s: float, step_s: float) -> None:
        self.signal = signal
        self.target: Phase = frozenset()
        self.green: Phase = frozenset()
        self.protected: Phase = frozenset()
        size = len(signal.movements)
        self.may_end_s = [-math.inf] * size
        self.clear_s = [-math.inf] * size
        self.switchable_s = -math.inf  # when the whole target has had its minimum green
        self._step_s = step_s
        self._min_green_s = self._whole_steps_s(min_green_s)
        self._amber_end_s = [-math.inf] * size
        self._ending: Phase = frozenset()  # in amber or clearance, or red only just now
        self._obstructed: Phase = frozenset()
        self._max_hold_s = 0.0
        self._settled = False
        self._state = ""
        self._all_red = [movement.red_letter for movement in signal.movements]

    def hold_for(self, obstructed: Phase, max_hold_s: float) -> None:
        """Lengthen the clearance of movements whose vehicles are stuck inside the junction.

        Letting their conflicts in can close a circle of vehicles that all wait for each other.
        """
        self._obstructed, self._max_hold_s = obstructed, max_hold_s

    def aim(self, target: Phase) -> None:
        """Set the movements to show green. They must be compatible."""
        if target != self.target:
            self.target, self._settled, self.switchable_s = target, False, math.inf

    def advance(self, now_s: float) -> str | None:
        """Call once per step. Returns SUMO's state string whenever it changes."""
        if self._settled:
            return None
        now_s += _EPSILON_S
        self._end_greens(now_s)
        clearing = frozenset(i for i in self._ending if self.clear_s[i] > now_s)
        self._start_greens(now_s, clearing)
        # A movement leaves this set only after this step, so that it shows red at least once.
        self._ending = clearing
        open_or_wanted = self.target | self.green | clearing
        self.protected |= (self.green & self.target) - self.signal.yielding(open_or_wanted)
        if self.green == self.target and not self._demoted():
            self._settled = not clearing
            self.switchable_s = max((self.may_end_s[i] for i in self.green), default=-math.inf)
        state = self._letters(now_s)
        if state == self._state:
            return None
        self._state = state
        return state

    def _demoted(self) -> Phase:
        """Priority greens that will have to give way in the target."""
        movements = self.signal.movements
        return frozenset(i for i in self.protected if movements[i].yields_to & self.target)

    def _end_greens(self, now_s: float) -> None:
        movements = self.signal.movements
        demoted = self._demoted()
        if self.green <= self.target and not demoted:
            return
        ripe = {i for i in self.green if self.may_end_s[i] <= now_s}
        staying = self.green - (ripe - self.target)
        same_head = frozenset().union(*(movements[i].implies for i in staying))
        ended = (self.green - staying - same_head) | (demoted & ripe)
        for i in ended:
            self._amber_end_s[i] = now_s - _EPSILON_S + self._whole_steps_s(movements[i].amber_s)
            self.clear_s[i] = self._amber_end_s[i] + self._whole_steps_s(movements[i].clearance_s)
        self.green -= ended
        self.protected -= ended
        self._ending |= ended

    def _start_greens(self, now_s: float, clearing: Phase) -> None:
        if self.target <= self.green:
            return
        movements = self.signal.movements
        in_the_way = clearing | (self.green - self.target) | self._demoted()
        stuck = {i for i in self._obstructed if now_s < self.clear_s[i] + self._max_hold_s}
        ready = {
            i
            for i in self.target - self.green
            if not movements[i].foes & in_the_way
            and not movements[i].conflicts & stuck
            and (i not in self._ending or self._amber_end_s[i] + self._step_s <= now_s)
            and i not in clearing
        }
        started = frozenset(i for i in ready if movements[i].implies <= ready | self.green)
        for i in started:
            self.may_end_s[i] = now_s - _EPSILON_S + self._min_green_s
        self.green |= started

    def _letters(self, now_s: float) -> str:
        letters = self._all_red.copy()
        for i in self._ending:
            if self._amber_end_s[i] > now_s:
                letters[i] = "y"
        for i in self.green:
            letters[i] = "G" if i in self.protected else "g"
        return "".join(letters)

    def _whole_steps_s(self, duration_s: float) -> float:
        return math.ceil(duration_s / self._step_s - _EPSILON_S) * self._step_s


def change_time_s(signal: Signal, before: Phase, after: Phase) -> float:
    """From the request to the moment when the new movements of `after` are all green."""
    movements = signal.movements
    demoted = (before & signal.yielding(after)) - signal.yielding(before)
    ending = (before - after) | demoted
    return max(
        (
            movements[i].amber_s + movements[i].clearance_s
            for i in ending
            if movements[i].foes & (after - before)
        ),
        default=0.0,
    )
