"""The two kinds of SimPy event that the twin adds."""

from collections.abc import Generator
from typing import Any

from simpy import Environment, Event
from simpy.events import NORMAL, EventPriority

Process = Generator[Event, Any, None]


class Moment(Event):
    """An event, such as a lot's leaving, that can be awaited before its time is known. That is its value."""

    def happen_at(self, ticks: int) -> None:
        # Only history that contradicts itself asks for a moment that has passed.
        now = self.env.now
        self._ok, self._value = True, ticks if ticks > now else now
        self.env.schedule(self, NORMAL, self._value - now)


# Stands in until lot or machine, whichever comes first, makes the real one. That keeps few of them alive.
NOT_YET = Moment(Environment())


# What is shared out at the end of an instant, in this order.
MATERIALS, PLACES, RESOURCES = 1, 2, 3


class AfterAllElse(Event):
    """An event at this same instant, once nothing else happens. Among such, a lower `turn` goes first."""

    def __init__(self, env: Environment, turn: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + turn))


def until(env: Environment, ticks: int) -> Event:
    return env.timeout(max(0, ticks - env.now))
