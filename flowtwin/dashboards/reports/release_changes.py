"""What a machine or a crew has to notice between one release and the next."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flowtwin.model.keys import OperationKey, key_of
from flowtwin.model.plant import Plant
from flowtwin.model.wording import listed, when
from flowtwin.planning.replanning.moves import staying_in_sequence
from flowtwin.twin.replay import MaterialWait, TimedOperation


class Change(NamedTuple):
    words: str = ""
    matters: bool = False  # more than a shift in time


class Line(NamedTuple):
    position: int  # the lots of one load share it
    operation: TimedOperation
    start_ticks: int
    end_ticks: int
    due_ticks: int | None
    comes_from: str | None
    goes_to: str | None
    change: Change = Change()
    task: str = ""  # on a resource's list
    amount: float | None = None
    staff: str = ""
    materials: str = ""
    awaits: MaterialWait | None = None  # the last of its materials, if that comes after the lot and after now
    transfer: int | None = None  # the units that go ahead to the next step at a time
    goes_out_ticks: int | None = None  # when the lot can set out for an unlimited stage

    @property
    def key(self) -> tuple[OperationKey, str]:
        """What makes it the same line in another release."""
        return key_of(self.operation), self.task

    @property
    def remark(self) -> str:
        """The text of the column "change". A lot whose setup has begun can still change."""
        progress = {"run": "under way", "setup": "setup begun"}.get(self.operation.begun or "")
        return "; ".join(filter(None, [progress, self.change.words]))


class ListChanges:
    """One list against the same list of the release before.

    `earlier` and `later` have every operation of the two releases.
    """

    def __init__(
        self,
        plant: Plant,
        before: Sequence[Line],
        now: Sequence[Line],
        earlier: dict[OperationKey, TimedOperation],
        later: dict[OperationKey, TimedOperation],
    ) -> None:
        self._plant, self._earlier, self._later = plant, earlier, later
        self._before, self._now = ({line.key: line for line in lines} for lines in (before, now))
        staying = [line for line in now if line.key in self._before and not line.operation.begun]
        # As many as possible, so that one lot which jumps the queue does not mark all that it passes.
        staying.sort(key=lambda line: (line.start_ticks, self._before[line.key].start_ticks))
        old_starts = [self._before[line.key].start_ticks for line in staying]
        self._in_sequence = {staying[at].key for at in staying_in_sequence(old_starts)}
        self._old_loads, self._new_loads = _loads(before), _loads(now)

    def of(self, line: Line) -> Change:
        if line.operation.begun == "run":
            return Change()
        was = self._before.get(line.key)
        if was is None:
            old = self._earlier.get(key_of(line.operation))
            if old and line.task and (relieved := _only_in(old, line.operation)):
                return Change(f"was with {relieved}", True)
            return Change("new" if line.task or old is None else f"was on {old.machine}", True)
        if changes := "; ".join(self._differences(was, line)):
            return Change(changes, True)
        return Change(next(self._shifts(was, line), ""))

    def removed(self, now_ticks: int) -> list[str]:
        """What the list no longer has, and where it went."""
        removed = []
        for key, was in self._before.items():
            lot, new = was.operation, self._later.get(key_of(was.operation))
            machine = new.machine if new else None
            is_over = was.end_ticks <= now_ticks and (machine is None or lot.begun)
            if key in self._now or is_over:
                continue
            name = lot.order if lot.batch == 1 else f"{lot.order}, lot {lot.batch},"
            if was.task:
                relief = _only_in(new, lot) if new else ""
                fate = f"is now with {relief}" if relief else "is no longer a task here"
                removed.append(f"the {was.task} of {name} on {lot.machine} {fate}")
            else:
                removed.append(
                    f"{name} is now on {machine}" if machine else f"{name} is no longer in the plan"
                )
        return removed

    def _differences(self, was: Line, line: Line) -> Iterator[str]:
        old, new = was.operation, line.operation
        if old.machine != new.machine:
            yield f"was on {old.machine}"
        if line.key not in self._in_sequence and not new.begun and line.goes_out_ticks is None:
            yield "new place in the sequence"
        elif self._old_loads[was.position] != self._new_loads[line.position]:
            yield "other lots in its load"
        if old.product != new.product:
            yield f"product was {old.product}"
        if old.quantity != new.quantity:
            yield f"quantity was {old.quantity:,}"
        elif old.processed != new.processed:
            yield f"was to process {old.processed:,}"
        elif not line.task and was.materials != line.materials:
            yield f"took {was.materials or 'no material'}"
        if not line.task and old.staff != new.staff:
            yield f"staff was {was.staff or 'not named'}"
        if not line.task and was.transfer != line.transfer:
            yield f"went ahead by {was.transfer:,}" if was.transfer else "went on whole"
        if was.amount != line.amount:
            yield f"took {was.amount:g}"
        if not line.task and was.comes_from != line.comes_from:
            yield f"came from {was.comes_from}" if was.comes_from else "began here"
        if not line.task and was.goes_to != line.goes_to:
            yield f"went to {was.goes_to}" if was.goes_to else "ended here"

    def _shifts(self, was: Line, line: Line) -> Iterator[str]:
        times = {
            "start": (was.start_ticks, line.start_ticks),
            "end": (was.end_ticks, line.end_ticks),
            "due date": (was.due_ticks, line.due_ticks),
        }
        for name, pair in times.items():
            old, new = ("blank" if ticks is None else when(self._plant, ticks) for ticks in pair)
            if old != new:
                yield f"{name} was {old}"


def _only_in(one: TimedOperation, other: TimedOperation) -> str:
    """The staff that an operation has in one release, and not in the other."""
    return listed(name for name in dict.fromkeys(one.staff) if name not in other.staff)


def _loads(lines: Sequence[Line]) -> dict[int, set[tuple[OperationKey, str]]]:
    loads = defaultdict(set)
    for line in lines:
        loads[line.position].add(line.key)
    return loads
