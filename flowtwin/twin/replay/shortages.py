"""What has to be bought, and by when it is wanted."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from flowtwin.model.calendars import FOREVER
from flowtwin.model.keys import LotKey
from flowtwin.model.network import Mode
from flowtwin.model.plant import Plant
from flowtwin.twin.replay.records import Shortage, StockMove, TimedOperation
from flowtwin.twin.simulation.hours import hours_of


def shortages_of(
    plant: Plant, operations: Sequence[TimedOperation], stock: Mapping[str, Sequence[StockMove]], now: int
) -> Iterator[Shortage]:
    """One for each purchase. It is wanted when the first of the runs that take it has to start."""
    purchases = [(name, move) for name, moves in stock.items() for move in moves if move.cause == "purchase"]
    if not purchases:
        return
    backwards = _BackwardPass(plant, operations)
    for material, (arrives, quantity, *_, pegs) in purchases:
        wanted = min((backwards.wanted(operations[peg.operation]) for peg in pegs), default=now)
        orders = tuple(dict.fromkeys(peg.order for peg in pegs))
        yield Shortage(material, quantity, max(now, wanted), arrives, orders)


class _BackwardPass:
    """The latest starts with which a lot keeps its due date on its machines, if it meets no queue."""

    def __init__(self, plant: Plant, operations: Sequence[TimedOperation]) -> None:
        self._plant, self._hours = plant, hours_of(plant)
        self._lots: defaultdict[LotKey, dict[int, TimedOperation]] = defaultdict(dict)
        for each in operations:
            self._lots[each.order, each.batch][each.position] = each

    def wanted(self, run: TimedOperation) -> int:
        due = self._plant.order_named[run.order].due_ticks
        if due is None or run.begun == "run":
            return run.arrival_ticks
        lot, route = self._lots[run.order, run.batch], self._plant.network.route(run.product)
        starts: dict[int, int] = {}
        ends = dict.fromkeys(lot, due)
        first_batches = dict.fromkeys(lot, FOREVER)
        for position in sorted((each for each in lot if each >= run.position), reverse=True):
            timed, mode = lot[position], self._mode(lot[position])
            start = starts[position] = min(
                self._back(timed, ends[position], mode.run_ticks(run.quantity)),
                self._back(timed, first_batches[position], mode.first_batch_ticks(run.quantity)),
            )
            is_attached = self._plant.setup_mode(timed.stage) == "attached"
            arrival = self._back(timed, start, timed.setup_ticks) if is_attached else start
            sent = min(arrival - mode.arcs.transport, start - mode.arcs.min_wait)
            for source, since in route[position].sources:
                if source in lot and since == "transfer":
                    first_batches[source] = min(first_batches[source], sent)
                    tail = mode.tail_ticks(self._mode(lot[source]), run.quantity)
                    last_sent = self._back(timed, ends[position], tail) - mode.arcs.least_lag
                    ends[source] = min(ends[source], last_sent)
                elif source in lot:
                    ends[source] = min(ends[source], sent)
        return starts[run.position]

    def _mode(self, run: TimedOperation) -> Mode:
        step = self._plant.network.route(run.product)[run.position]
        mode = step.mode_on(self._plant.machine_named[run.machine]) or step.modes[0]
        return mode.with_staff(run.staff) or mode

    def _back(self, run: TimedOperation, end: int, length: int) -> int:
        """The latest start of work on the run's machine that is over by `end`."""
        hours = self._hours.get(run.machine)
        if end == FOREVER:
            return end
        return hours.latest_start(end, length) if hours else end - length
