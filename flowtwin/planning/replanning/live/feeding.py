"""A made-up floor: the events of one random run of the twin, for trying the live link."""

import math
from itertools import groupby
from typing import NamedTuple

from flowtwin.model.actuals import Actual
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.replay import Replay
from flowtwin.twin.risk import random_replay

_SPREAD_IF_NONE = 0.2
_DELIVERIES_A_SECOND = 2
_MOST_IN_A_DELIVERY = 5000


class Delivery(NamedTuple):
    second: float  # of the feed
    ticks: int  # of its last event
    events: list[Actual]


def deliveries(
    plant: Plant, schedule: Schedule, cv: float | None, seed: int, until_ticks: int | None, seconds: float
) -> list[Delivery]:
    """The events of a random replay from the schedule's now on, squeezed into so many `seconds`."""
    if cv is None and not any(row.cv for row in plant.times):
        cv = _SPREAD_IF_NONE
    replay = random_replay(plant, schedule, cv, seed)
    first, last = schedule.now_ticks or 0, replay.makespan_ticks if until_ticks is None else until_ticks
    events = [
        event for event in events_of(replay) if event[0] <= last and event[1].order in plant.order_named
    ]

    def second_of(event: tuple[int, Actual]) -> float:
        share = max(0, event[0] - first) / max(1, min(last, replay.makespan_ticks) - first)
        return math.ceil(share * seconds * _DELIVERIES_A_SECOND) / _DELIVERIES_A_SECOND

    due = []
    for second, group in groupby(events, second_of):
        together = list(group)
        for at in range(0, len(together), _MOST_IN_A_DELIVERY):
            part = together[at : at + _MOST_IN_A_DELIVERY]
            due.append(Delivery(second, part[-1][0], [actual for _, actual in part]))
    return due


def events_of(replay: Replay) -> list[tuple[int, Actual]]:
    """What a floor would report, and when: each run as it starts, and again as it ends."""
    events = []
    for run in replay.operations:
        started = Actual(run.order, run.batch, run.stage, run.machine, run.start_ticks, step=run.step)
        events += [(run.start_ticks, started), (run.end_ticks, started._replace(end_ticks=run.end_ticks))]
    return sorted(events, key=lambda event: event[0])
