"""Lanes for an unlimited stage, so that lots which are there at the same time lie side by side."""

from collections import defaultdict
from collections.abc import Mapping
from heapq import heappop, heappush
from typing import TypeVar

from flowtwin.model.calendars import Window
from flowtwin.twin.replay import Replay

Key = TypeVar("Key")


def packed(spans: Mapping[Key, Window]) -> dict[Key, int]:
    """The lowest lane that is free for each span as it begins, which makes the fewest lanes."""
    lanes: dict[Key, int] = {}
    taken: list[tuple[int, int]] = []  # until when, and which
    free: list[int] = []
    for key, (start, end) in sorted(spans.items(), key=lambda item: item[1]):
        while taken and taken[0][0] <= start:
            heappush(free, heappop(taken)[1])
        lanes[key] = heappop(free) if free else len(taken)
        heappush(taken, (end, lanes[key]))
    return lanes


def outside_lanes(replay: Replay) -> dict[str, dict[int, int]]:
    """For each unlimited stage, the lane of each of its operations, by their index in the replay."""
    spans = defaultdict[str, dict[int, Window]](dict)
    for index in replay.outside_intervals:
        run = replay.operations[index]
        spans[run.machine][index] = run.start_ticks, run.end_ticks
    return {each.name: packed(spans[each.name]) for each in replay.plant.machines if each.unlimited}


def lane_count(lanes: Mapping[Key, int]) -> int:
    return 1 + max(lanes.values(), default=0)
