"""The one place where wishes for green become lights."""

import math

from controllers.interface.clock import EPSILON_S
from controllers.interface.settings import Rules
from networks.signals.model import Phase, Signal


class Transitions:
    """Moves one signal's lights towards a target, movement by movement.

    A green lasts at least the minimum, ends through amber and clearance, and is followed by at
    least the minimum red. A movement starts only when its conflicts are red and clear, so one whose
    conflicts have long been red starts at once. Movements that share a light start and end
    together. Of two foes that are green together one gives way. A priority green never becomes a
    yielding one directly, as drivers would brake hard: it ends and starts again.

    A yielding turn never gets amber while the stream that it gives way to stays green (the yellow
    trap). The turn stays green too if it can; otherwise that stream ends with it and starts again.
    """

    def __init__(self, signal: Signal, rules: Rules, step_s: float) -> None:
        self.signal = signal
        self.target: Phase = frozenset()
        self.green: Phase = frozenset()
        self.protected: Phase = frozenset()
        movements = signal.movements
        size = len(signal.movements)
        self.may_end_s = [-math.inf] * size
        self.clear_s = [-math.inf] * size
        self.switchable_s = -math.inf  # when the whole target has had its minimum green
        self.is_settled = False  # nothing changes until the target does
        self.is_held = False  # a green waits only because a foe is stuck in the junction
        self._step_s = step_s
        self._min_green_s = self._whole_steps_s(rules.min_green)
        self._min_red_s = max(self._whole_steps_s(rules.min_red), step_s)
        self._amber_end_s = [-math.inf] * size
        self._goal: Phase = frozenset()  # the target, and the turns that stay green with it
        self._unprotected: Phase = frozenset()
        self._leaving: Phase = frozenset()  # green now, and to end before the goal is reached
        self._clearing: Phase = frozenset()  # in amber or clearance
        self._obstructed: Phase = frozenset()
        self._max_hold_s = 0.0
        self._state = ""
        self._all_red = [movement.red_letter for movement in movements]
        # Per movement, those that cannot stay green once it ends.
        self._takes_along = [
            m.ends_with | {other.index for other in movements if m.index in other.implies}
            for m in movements
        ]

    @property
    def is_leaving(self) -> bool:
        """Some green still has to end before the target is reached."""
        return bool(self._leaving)

    def hold_for(self, obstructed: Phase, max_hold_s: float) -> None:
        """Lengthen the clearance of movements whose vehicles are stuck inside the junction.

        Letting their conflicts in can close a circle of vehicles that all wait for each other.
        """
        self._obstructed = obstructed
        self._max_hold_s = max_hold_s

    def aim(self, target: Phase, unprotected: Phase = frozenset()) -> None:
        """Set the movements to show green. They must be compatible.

        Those that will have to give way in a later target can be kept `unprotected`, which saves
        them a stop.
        """
        if target != self.target or unprotected != self._unprotected:
            self.target = target
            self._unprotected = unprotected
            self.is_settled = False
            self.switchable_s = math.inf
            self._goal = self._with_trapped_turns(target)
            self._leaving = self._must_end()

    def advance(self, now_s: float) -> str | None:
        """Call once per step. Returns SUMO's state string whenever it changes."""
        if self.is_settled:
            return None
        now_s += EPSILON_S
        self.is_held = False
        if self._leaving:
            self._end_greens(now_s)
        self._clearing = frozenset(i for i in self._clearing if self.clear_s[i] > now_s)
        if not self._goal <= self.green:
            self._start_greens(now_s)
        waiting = self.green - self._leaving - self.protected - self._unprotected
        if waiting:
            self.protected |= waiting - self.signal.yielding(
                self._goal | self.green | self._clearing
            )
        if self.green == self._goal and not self._leaving:
            self.is_settled = not self._clearing
            self.switchable_s = max((self.may_end_s[i] for i in self.green), default=-math.inf)
        state = self._letters(now_s)
        if state == self._state:
            return None
        self._state = state
        return state

    def _with_trapped_turns(self, target: Phase) -> Phase:
        movements = self.signal.movements
        goal = target
        while True:
            trapped = [i for i in self.green - goal if movements[i].ends_with & self.green & goal]
            wider = self.signal.compatible([*goal, *sorted(trapped)]) if trapped else goal
            if wider == goal:
                return goal
            goal = wider

    def _must_end(self) -> Phase:
        movements = self.signal.movements
        demoted = {i for i in self.protected if movements[i].yields_to & self._goal}
        ending = (self.green - self._goal) | demoted
        while more := self.green.intersection(self._taken_along(ending)) - ending:
            ending |= more
        return ending

    def _taken_along(self, ending: Phase) -> Phase:
        return frozenset().union(*(self._takes_along[i] for i in ending))

    def _end_greens(self, now_s: float) -> None:
        ended = frozenset(i for i in self._leaving if self.may_end_s[i] <= now_s)
        while held := {i for i in ended if (self._takes_along[i] & self.green) - ended}:
            ended -= held
        for i in ended:
            movement = self.signal.movements[i]
            self._amber_end_s[i] = now_s - EPSILON_S + self._whole_steps_s(movement.amber_s)
            self.clear_s[i] = self._amber_end_s[i] + self._whole_steps_s(movement.clearance_s)
        self.green -= ended
        self.protected -= ended
        self._leaving -= ended
        self._clearing |= ended

    def _start_greens(self, now_s: float) -> None:
        movements = self.signal.movements
        in_the_way = self._clearing | self._leaving
        stuck = {i for i in self._obstructed if now_s < self.clear_s[i] + self._max_hold_s}
        ready = {
            i
            for i in self._goal - self.green - self._clearing
            if not movements[i].foes & in_the_way
            and self._amber_end_s[i] + self._min_red_s <= now_s
        }
        held = {i for i in ready if movements[i].conflicts & stuck}
        self.is_held = bool(held)
        ready -= held
        lasting = ready | (self.green - self._leaving)
        started = frozenset(i for i in ready if movements[i].implies <= lasting)
        for i in started:
            self.may_end_s[i] = now_s - EPSILON_S + self._min_green_s
        self.green |= started

    def _letters(self, now_s: float) -> str:
        letters = self._all_red.copy()
        for i in self._clearing:
            if self._amber_end_s[i] > now_s:
                letters[i] = "y"
        for i in self.green:
            letters[i] = "G" if i in self.protected else "g"
        return "".join(letters)

    def _whole_steps_s(self, duration_s: float) -> float:
        return math.ceil(duration_s / self._step_s - EPSILON_S) * self._step_s


def change_time_s(signal: Signal, before: Phase, after: Phase) -> float:
    """From the request until the new movements of `after` are all green, if none has to restart."""
    ending = (signal.movements[i] for i in before - after)
    return max(
        (m.amber_s + m.clearance_s for m in ending if m.foes & (after - before)), default=0.0
    )
