"""Short ways to write a timed schedule, and to read a replay."""

from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import to_ticks, to_units
from flowtwin.twin.validation import validate


def rows(*given, now=None, makespan=None):
    """Each is order, machine, then start and end with or without a setup_start, then what has begun."""
    operations = []
    for order, machine, *rest in given:
        begun = rest.pop() if rest and isinstance(rest[-1], str) else None
        stated = [None] * (3 - len(rest)) + [_ticks(time) for time in rest]
        operations.append(Operation(order, machine, None, None, None, *stated, begun))
    return Schedule(tuple(operations), _ticks(makespan), now_ticks=_ticks(now))


def _ticks(time):
    return None if time is None else to_ticks(time)


def times(replay):
    """{"A2": (setup_start, start, end)} for order A at stage s2."""
    return {
        _key(timed): tuple(map(to_units, (timed.setup_start_ticks, timed.start_ticks, timed.end_ticks)))
        for timed in replay.operations
    }


def leaving(replay):
    return {_key(timed): to_units(timed.leave_ticks) for timed in replay.operations}


def states(replay, machine):
    return [(state, to_units(start), to_units(end)) for state, start, end, *_ in replay.intervals[machine]]


def kinds(plant, schedule):
    return [problem.kind for problem in validate(plant, schedule).problems]


def messages(plant, schedule):
    return [problem.message for problem in validate(plant, schedule).problems]


def parts(replay, order):
    return [(cause, to_units(start), to_units(end)) for cause, start, end, *_ in replay.parts_of(order)]


def _key(timed):
    return timed.order + timed.stage[1:]
