"""The part of a machine's idle time in which its next lot is there, but a material for it is not."""

from collections.abc import Iterator

from flowtwin.twin.replay import Interval, Replay


def states_with_lacks(replay: Replay, machine: str) -> Iterator[tuple[Interval, str | None]]:
    """A machine's states, each with the material that it is `waiting` for, if it is.

    An unlimited stage has the states of its calendar alone.
    """
    runs = replay.operations
    if machine not in replay.intervals:
        yield from ((interval, None) for interval in replay.calendar_intervals(machine))
        return
    waits = []
    for index, (material, start, end, _) in replay.material_waits.items():
        if runs[index].machine == machine:
            first = replay.load_of(index)[0]
            free = runs[first - 1].leave_ticks if first and runs[first - 1].machine == machine else start
            waits.append((max(start, free), end, index, material))
    waits.sort(reverse=True)
    for interval in replay.intervals[machine]:
        reached, end = interval.start_ticks, interval.end_ticks
        while waits and interval.state == "idle" and reached < end and waits[-1][0] < end:
            opens, closes, index, material = waits[-1]
            if max(opens, reached) < closes:
                if opens > reached:
                    yield interval._replace(start_ticks=reached, end_ticks=opens), None
                yield Interval("waiting", max(opens, reached), min(closes, end), index), material
                reached = min(closes, end)
            if closes <= end:
                waits.pop()
        if reached < end:
            yield interval._replace(start_ticks=reached), None
