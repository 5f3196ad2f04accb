"""What the floor has to notice between one release and the next."""

from collections import defaultdict
from collections.abc import Container
from typing import NamedTuple

from flowtwin.dashboards.components.time_text import when
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.planning.replanning.moves import staying_in_sequence
from flowtwin.planning.replanning.old_plan import OperationKey, key_of_row
from flowtwin.twin.replay import Replay, TimedOperation


class Change(NamedTuple):
    words: str = ""
    matters: bool = False  # more than a shift in time


class ReleaseChanges:
    def __init__(self, replay: Replay, previous: Schedule | None) -> None:
        self._replay, self._is_first = replay, previous is None
        earlier = sorted(previous.operations if previous else (), key=lambda each: each.start_ticks or 0)
        self._before = {key_of_row(each): each for each in earlier}
        self._now = {key_of_row(each): each for each in replay.operations}
        self._was_on = defaultdict[str, list[Operation]](list)
        for operation in earlier:
            self._was_on[operation.machine].append(operation)
        self._in_sequence = self._keeping_their_sequence()

    def of(self, operation: TimedOperation) -> Change:
        key, plant = key_of_row(operation), self._replay.plant
        was = self._before.get(key)
        if self._is_first or operation.begun:
            return Change()
        if was is None:
            return Change("new", True)
        changes = []
        if was.machine != operation.machine:
            changes.append(f"was on {was.machine}")
        elif key not in self._in_sequence:
            changes.append("new place in the sequence")
        if was.quantity not in (None, operation.quantity):
            changes.append(f"quantity was {was.quantity:,}")
        if changes:
            return Change("; ".join(changes), True)
        if was.start_ticks is None:
            return Change()
        old, new = (when(plant, at) for at in (was.start_ticks, operation.start_ticks))
        return Change("" if old == new else f"start was {old}")

    def removed_from(self, machine: str, finished: Container[OperationKey]) -> list[str]:
        removed = []
        for was in self._was_on[machine]:
            now = self._now.get(key_of_row(was))
            name = was.order if was.batch in (None, 1) else f"{was.order}, lot {was.batch},"
            if key_of_row(was) in finished:
                continue
            if now is not None and now.machine != machine:
                removed.append(f"{name} is now on {now.machine}")
            elif now is None and (was.end_ticks or 0) > (self._replay.now_ticks or 0):
                removed.append(f"{name} is no longer in the plan")
        return removed

    def _keeping_their_sequence(self) -> set[OperationKey]:
        """As many as possible, so that one lot which jumps the queue does not mark all that it passes."""
        stayed = defaultdict[str, list[tuple[tuple[int, int], OperationKey]]](list)
        for key, operation in self._now.items():
            was = self._before.get(key)
            if was and was.machine == operation.machine and not operation.begun:
                stayed[was.machine].append(((operation.start_ticks, was.start_ticks or 0), key))
        kept = set()
        for entries in stayed.values():
            entries.sort(key=lambda entry: entry[0])
            kept |= {entries[at][1] for at in staying_in_sequence([old for (_, old), _ in entries])}
        return kept
