"""Controllers that a user might write, and should not."""

import os
import random
import signal
from dataclasses import replace

from controllers import Controller, Planner


class Chaos(Controller):
    """Asks for any set of movements, conflicting or not."""

    def __init__(self, change: float):
        self.change = change

    def start(self, context):
        self.rng, self.wishes = random.Random(context.seed), {}

    def decide(self, observation):
        here = observation.signal
        if here.id not in self.wishes or self.rng.random() < self.change:
            density = self.rng.random()
            self.wishes[here.id] = [m.index for m in here.movements if self.rng.random() < density]
        return self.wishes[here.id]


class Stubborn(Controller):
    def decide(self, observation):
        return observation.signal.phases[0]


class Faulty(Controller):
    def __init__(self, fault: str):
        self.fault = fault

    def decide(self, observation):
        if self.fault == "crash":
            os.kill(os.getpid(), signal.SIGSEGV)
        if self.fault == "raise":
            return 1 / 0
        if self.fault in ("mask", "flags"):
            flags = [m.index in observation.signal.phases[0] for m in observation.signal.movements]
            return flags if self.fault == "flags" else list(map(int, flags))
        if self.fault == "traci":
            import traci

            traci.vehicle.getIDList()
        return "GGrr" if self.fault == "string" else observation.signal.phases[0]


def only_link_1(observation):
    return [1 if movement.index == 1 else -1 for movement in observation.signal.movements]


class Reckless(Planner):
    """Writes its own lights, with no amber."""

    def programs(self, context, demand):
        return [
            replace(
                s.program,
                name="reckless",
                steps=tuple(x for x in s.program.steps if "y" not in x.state),
            )
            for s in context.signals.values()
        ]
