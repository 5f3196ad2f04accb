"""What a planner could do for a late order. Each is made into a schedule, which the twin replays."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, Literal

from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.lots import even_sizes
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order, Shift
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import counted
from flowtwin.planning.delays import Delay, delays_in, latest_harmless_ends, time_and_date
from flowtwin.planning.explaining.empty_line import with_its_parts
from flowtwin.planning.plans import retimed
from flowtwin.twin.replay import Replay
from flowtwin.twin.validation import validate

Kind = Literal["go_first", "overtime", "split"]
Trial = tuple[str, Plant, Schedule, Replay]  # what is done, and what comes of it

_DAY = 86_400
_OVERTIME_HOURS = 2, 4


@dataclass(frozen=True)
class Remedy:
    kind: Kind
    description: str
    end_ticks: int
    gain_ticks: int  # negative if the order would end later
    on_time: bool
    delays: tuple[Delay, ...]
    plant: Plant = field(repr=False)  # with the overtime, or the order's new lot sizes
    schedule: Schedule = field(repr=False)
    more_late: int = 0  # by how many the late orders grow, this one included

    @property
    def warning(self) -> str | None:
        """The harm that has to be named before the gain, if there is any."""
        return f"makes {counted(self.more_late, 'more order')} late" if self.more_late > 0 else None

    def to_json(self) -> dict[str, Any]:
        return {
            "warning": self.warning,
            "kind": self.kind,
            "description": self.description,
            **time_and_date(self.plant, "end", self.end_ticks),
            "gain": to_units(self.gain_ticks),
            "on_time": self.on_time,
            "delayed": [delay.order for delay in self.delays],
            "delays": [delay.to_json(self.plant) for delay in self.delays],
        }


class Remedies:
    def __init__(self, plant: Plant, schedule: CompleteSchedule, replay: Replay) -> None:
        self._plant, self._schedule, self._replay = plant, schedule, replay
        self._limits = latest_harmless_ends(plant, schedule)
        self._rows = sorted(
            schedule.operations, key=lambda row: (not row.begun, row.start_ticks, row.end_ticks)
        )

    def of(self, name: str) -> tuple[Remedy, ...]:
        """The best remedy of each kind: the cheapest that keeps the order's date, or else the quickest."""
        order = self._plant.order_named[name]
        if all(row.begun == "run" for row in self._rows if row.order == name):
            return ()
        kinds: dict[Kind, Iterable[Trial]] = {
            "go_first": self._going_first(order),
            "overtime": self._overtime,
            "split": self._splits(order),
        }
        best = []
        for kind, trials in kinds.items():
            found = [self._remedy(kind, order, trial) for trial in trials]
            enough = [each for each in found if each.on_time]
            if kind == "overtime" and enough:
                best.append(enough[0])
            elif found:
                best.append(
                    min(enough or found, key=lambda each: (each.on_time and len(each.delays), each.end_ticks))
                )
        return tuple(sorted(best, key=lambda remedy: remedy.end_ticks))

    def _remedy(self, kind: Kind, order: Order, trial: Trial) -> Remedy:
        description, plant, schedule, replay = trial
        before, end = (_end_of(each, order.name) for each in (self._replay, replay))
        delays = tuple(delay for delay in delays_in(replay, self._limits) if delay.order != order.name)
        on_time, more_late = (
            end <= (order.due_ticks or 0),
            len(replay.late_orders) - len(self._replay.late_orders),
        )
        return Remedy(kind, description, end, before - end, on_time, delays, plant, schedule, more_late)

    def _tried(self, description: str, plant: Plant, rows: Iterable[Operation]) -> Iterator[Trial]:
        """The trial of these decisions, or nothing if the rules forbid them, as when a pin is in the way."""
        rows = (row if row.begun else row._replace(setup_start_ticks=None, end_ticks=None) for row in rows)
        try:
            timed = retimed(plant, Schedule(tuple(rows), now_ticks=self._schedule.now_ticks))
        except NoScheduleError:
            return
        if (validation := validate(plant, timed)).valid:
            yield description, plant, replace(timed, objective=self._schedule.objective), validation.replay

    def _going_first(self, order: Order) -> Iterator[Trial]:
        names = {each.name for each in with_its_parts(self._plant, order)}
        waiting = [row for row in self._rows if not row.begun]
        loads, unused = dict[object, int](), count(1 + max(row.load or 0 for row in self._rows))
        first = [
            row._replace(
                start_ticks=0, load=row.load and loads.setdefault((row.machine, row.load), next(unused))
            )
            for row in waiting
            if row.order in names
        ]
        rows = [
            *(row for row in self._rows if row.begun),
            *first,
            *(row for row in waiting if row.order not in names),
        ]
        return self._tried("Put it first on each of its machines", self._plant, rows)

    @cached_property
    def _overtime(self) -> list[Trial]:
        """The trials with longer shifts, which are the same for every order."""
        shifts = self._plant.shifts
        changes = {
            f"Work {hours} h longer after the shifts": _longer(shifts, hours) for hours in _OVERTIME_HOURS
        }
        changes["Work the shifts on all seven days"] = tuple(
            row._replace(days=tuple(range(7))) for row in shifts
        )
        return [
            trial
            for description, longer in changes.items()
            if longer != shifts
            for trial in self._tried(description, replace(self._plant, shifts=longer), self._rows)
        ]

    def _splits(self, order: Order) -> Iterator[Trial]:
        """The trials in which the pieces of the order's lots follow each other, or run side by side."""
        own = [row for row in self._rows if row.order == order.name]
        sizes = {row.batch: row.quantity for row in own}
        begun = {row.batch for row in own if row.begun}
        widest = max(len(step.machines) for step in self._plant.network.route(order.product))
        batches = count(1 + max(sizes))
        pieces: dict[int, list[tuple[int, int]]] = {}
        for batch, size in sizes.items():
            cut = even_sizes(size, 1 if batch in begun else min(size, max(2, widest)))
            pieces[batch] = [(next(batches) if piece else batch, each) for piece, each in enumerate(cut)]
        quantities = [size for lots in pieces.values() for _, size in lots]
        if len(quantities) == len(sizes):
            return
        split = order._replace(min_batch=min(quantities), max_batch=max(quantities))
        plant = replace(
            self._plant, orders=tuple(split if each is order else each for each in self._plant.orders)
        )
        for side_by_side in (False, True) if widest > 1 else (False,):
            rows = []
            for row in self._rows:
                lots = pieces[row.batch] if row.order == order.name else [(row.batch, row.quantity)]
                for piece, (batch, size) in enumerate(lots):
                    lot = row._replace(batch=batch, quantity=size)
                    rows.append(self._beside(lot, piece) if piece and side_by_side else lot)
            way = "side by side" if side_by_side else "one after the other"
            yield from self._tried(f"Split it into {len(quantities)} lots, {way}", plant, rows)

    def _beside(self, row: CompleteOperation, piece: int) -> CompleteOperation:
        if row.load is not None or (step := self._plant.network.step_of(row)) is None:
            return row
        machines = [each.name for each in step.machines if each.stage == row.stage and each.max_load is None]
        return row._replace(machine=machines[(machines.index(row.machine) + piece) % len(machines)])


def _longer(shifts: Iterable[Shift], hours: int) -> tuple[Shift, ...]:
    def longer(shift: Shift) -> Shift:
        length = (shift.end_second - shift.start_second) % _DAY or _DAY
        return shift._replace(end_second=(shift.start_second + min(_DAY, length + hours * 3600)) % _DAY)

    return tuple(map(longer, shifts))


def _end_of(replay: Replay, name: str) -> int:
    return next(order.end_ticks or 0 for order in replay.orders if order.order == name)
