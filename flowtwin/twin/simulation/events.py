"""The two kinds of SimPy event that the twin adds."""

from simpy import Environment, Event
from simpy.events import NORMAL, EventPriority


class Departure(Event):
    """A lot leaves its machine. Both wait for this, even before its time is known, and are told the time."""

    def happen_at(self, ticks: int) -> None:
        # Only history that contradicts itself asks for a moment that has passed.
        now = self.env.now
        self._ok, self._value = True, ticks if ticks > now else now
        self.env.schedule(self, NORMAL, self._value - now)


class AfterAllElse(Event):
    """Happens at this same instant, once nothing else does."""

    def __init__(self, env: Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1))
