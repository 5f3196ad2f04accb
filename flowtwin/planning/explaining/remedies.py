"""What a planner could do for a late order. Each is made into a schedule, which the twin replays."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Literal

from flowtwin.files.writing.plants import row_record
from flowtwin.model.calendars import FOREVER, Window, merged
from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.lots import even_sizes
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order, Shift
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import counted
from flowtwin.planning.delays import Delay, delays_in, latest_harmless_ends, time_and_date
from flowtwin.planning.explaining.causes import Causes
from flowtwin.planning.explaining.empty_line import with_its_parts
from flowtwin.planning.explaining.expediting import earlier_deliveries
from flowtwin.planning.explaining.overtime import Overtime, overtime_within
from flowtwin.planning.plans import retimed
from flowtwin.planning.supplies import awaited_by, suppliers_in
from flowtwin.twin.replay import Replay
from flowtwin.twin.validation import validate

Kind = Literal["go_first", "overtime", "split", "delivery"]
Trial = tuple[str, Plant, Schedule, Replay]  # what is done, and what comes of it

_OVERTIME_HOURS = 2, 4, None  # the cheapest first; None is for the free days


@dataclass(frozen=True)
class Remedy:
    kind: Kind
    description: str
    end_ticks: int
    gain_ticks: int  # negative if the order would end later
    on_time: bool
    delays: tuple[Delay, ...]
    plant: Plant = field(repr=False)  # with the overtime, the earlier deliveries or the new lot sizes
    schedule: Schedule = field(repr=False)
    more_late: int = 0  # by how many the late orders grow, this one included
    shifts: tuple[Shift, ...] = ()  # the dated rows that the overtime adds

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The overtime as records for the shifts table, without the columns that are blank throughout."""
        records = [row_record("shifts", row, self.plant.settings) for row in self.shifts]
        used = {name for record in records for name, cell in record.items() if cell is not None}
        return [{name: cell for name, cell in record.items() if name in used} for record in records]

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
            "shifts": self.rows,
        }


class Remedies:
    def __init__(self, plant: Plant, schedule: CompleteSchedule, replay: Replay, causes: Causes) -> None:
        self._causes, self._suppliers = causes, suppliers_in(replay)
        self._overtimes: dict[tuple[Shift, ...], list[Trial]] = {}  # several orders may try the same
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
        best = [
            _least_harmful([self._remedy("go_first", order, trial) for trial in self._going_first(order)]),
            self._overtime(order),
            _least_harmful([self._remedy("split", order, trial) for trial in self._splits(order)]),
            _first_enough(self._remedy("delivery", order, trial) for trial in self._deliveries(order)),
        ]
        return tuple(sorted(filter(None, best), key=lambda remedy: remedy.end_ticks))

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
        if (validation := validate(plant, timed, with_earliest=False)).valid:
            yield description, plant, replace(timed, objective=self._schedule.objective), validation.replay

    def _needed_by(self, order: Order) -> list[str]:
        return [each.name for each in with_its_parts(self._plant, order, self._suppliers)]

    def _going_first(self, order: Order) -> Iterator[Trial]:
        return self._tried(
            "Put it first on each of its machines", self._plant, self._moved_up(order, FOREVER)
        )

    def _moved_up(self, order: Order, ticks: int) -> list[CompleteOperation]:
        """The rows with the order and its parts so much earlier, in loads of their own and with new staff."""
        names = set(self._needed_by(order))
        loads, unused = dict[object, int](), count(1 + max(row.load or 0 for row in self._rows))
        moved = [
            row._replace(
                start_ticks=max(0, row.start_ticks - ticks),
                load=row.load and loads.setdefault((row.machine, row.load), next(unused)),
                staff=(),
            )
            for row in self._rows
            if row.order in names and not row.begun
        ]
        others = (row for row in self._rows if row.begun or row.order not in names)
        return sorted([*moved, *others], key=lambda row: (not row.begun, row.start_ticks))

    def _deliveries(self, order: Order) -> Iterator[Trial]:
        """The trials with earlier deliveries. The order may also have to move up, to make use of them."""
        awaited = [each for name in self._needed_by(order) for each in awaited_by(self._replay, name)]
        tardiness = _end_of(self._replay, order.name) - (order.due_ticks or 0)
        for description, plant, ticks in earlier_deliveries(self._plant, self._replay, awaited, tardiness):
            yield from self._tried(description, plant, self._rows)
            yield from self._tried(f"{description}, and move it up", plant, self._moved_up(order, ticks))

    def _overtime(self, order: Order) -> Remedy | None:
        """The least overtime that keeps the due date, or else the most helpful up to the order's end."""
        names, now = self._needed_by(order), self._schedule.now_ticks or 0
        weekly, spans = self._weekly_shifts(names), self._time_in_house(names)

        def choices(until: int) -> list[Overtime]:
            before = [(start, min(end, until)) for start, end in spans if start < until]
            found = (overtime_within(self._plant, weekly, before, now, hours) for hours in _OVERTIME_HOURS)
            return [each for each in found if each.days]

        def tried(overtimes: Iterable[Overtime]) -> Iterator[Remedy]:
            for description, shifts in ((each.description, each.shifts) for each in overtimes):
                if shifts not in self._overtimes:
                    plant = replace(self._plant, shifts=tuple(dict.fromkeys([*self._plant.shifts, *shifts])))
                    self._overtimes[shifts] = list(self._tried(description, plant, self._rows))
                for trial in self._overtimes[shifts]:
                    yield replace(self._remedy("overtime", order, trial), shifts=shifts)

        for overtime in choices(order.due_ticks or 0):
            if any(each.on_time for each in tried([overtime])):
                return _first_enough(tried([*overtime.on_fewer_days(), overtime]))
        return _first_enough(tried(choices(FOREVER)))

    def _weekly_shifts(self, orders: list[str]) -> list[Shift]:
        """The shifts of the machines that the orders have yet to use, and of the resources there."""
        plant, runs = self._plant, self._replay.operations
        names = {row.machine for row in self._rows if row.order in orders and row.begun != "run"}
        machines = [each for each in plant.real_machines if each.name in names]
        theirs = {row for machine in machines for row in plant.calendar(machine).shifts}
        people = {use.resource for use in self._replay.resource_uses if runs[use.operation].machine in names}
        return [row for row in plant.shifts if not row.is_dated and (row in theirs or row.resource in people)]

    def _time_in_house(self, orders: list[str]) -> tuple[Window, ...]:
        """When the orders do not wait for a supplier or a subcontractor, whom overtime cannot hurry."""
        made = {each.material for name in orders for each in awaited_by(self._replay, name) if each.maker}
        return merged(
            (each.start_ticks, each.end_ticks)
            for name in orders
            for each in self._causes.of(name)
            if each.cause != "outside" and (each.cause != "material" or each.subject in made)
        )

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
        return row._replace(machine=machines[(machines.index(row.machine) + piece) % len(machines)], staff=())


def _least_harmful(found: list[Remedy]) -> Remedy | None:
    enough = [each for each in found if each.on_time]
    return min(
        enough or found, key=lambda each: (each.on_time and len(each.delays), each.end_ticks), default=None
    )


def _first_enough(remedies: Iterable[Remedy]) -> Remedy | None:
    """The first that keeps the date and makes no more orders late, without trying further, or the best."""
    found = []
    for remedy in remedies:
        if remedy.on_time and not remedy.warning:
            return remedy
        found.append(remedy)
    return _least_harmful(found)


def _end_of(replay: Replay, name: str) -> int:
    return next(order.end_ticks or 0 for order in replay.orders if order.order == name)
