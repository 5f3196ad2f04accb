"""From a schedule's rows to visits: each names an order and a machine that the plant must know."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.model.wording import counted, did_you_mean
from flowtwin.twin.problems import Kind, Problem
from flowtwin.twin.simulation.entities import SimMachine, SimOperation

# Looking for a similar name is slow, and after so many the schedule is plainly for another plant.
_MOST_SUGGESTIONS = 20


class Assignment:
    def __init__(
        self, plant: Plant, stations: Mapping[str, SimMachine], operations: Collection[Operation]
    ) -> None:
        self.plant = plant
        self.visits: defaultdict[str, list[SimOperation]] = defaultdict(list)  # by order
        self.unplaced: Counter[tuple[str, str | None]] = (
            Counter()
        )  # by order and stage; these are not missing
        self.problems: list[Problem] = []
        self._unknown: defaultdict[tuple[str, str], list[tuple[int, Operation]]] = defaultdict(list)
        routes = {order.name: plant.route(order.product) for order in plant.orders}
        for row, operation in enumerate(operations):
            route, station = routes.get(operation.order), stations.get(operation.machine)
            if route and station and station.stage in route and operation.stage in (None, station.stage):
                self._place(SimOperation(row, operation, station))
            else:
                self._sort_out(row, operation, station)
        self._report_unknown_names()

    def _place(self, visit: SimOperation) -> None:
        self.visits[visit.stated.order].append(visit)
        visit.station.sequence.append(visit)

    def _sort_out(self, row: int, operation: Operation, station: SimMachine | None) -> None:
        order, stage = self.plant.order_named.get(operation.order), operation.stage
        if stage is not None and stage not in self.plant.stage_named:
            self._unknown["stage", stage].append((row, operation))
            stage = None
        if station is None:
            self._unknown["machine", operation.machine].append((row, operation))
        if order is None:
            self._unknown["order", operation.order].append((row, operation))
            return
        route = self.plant.route(order.product)
        if station is None:
            self.unplaced[order.name, stage] += 1
        elif stage != station.stage and stage in route:
            self.unplaced[order.name, stage] += 1
            message = (
                f"Order {order.name} is planned on {operation.machine} for {stage}, "
                f"but that machine belongs to {station.stage}."
            )
            self.problems.append(row_problem("ineligible", message, row, operation))
        elif station.stage in route:
            if stage is not None:
                message = (
                    f"Order {order.name} skips {stage}, and {operation.machine} belongs to {station.stage}."
                )
                self.problems.append(row_problem("ineligible", message, row, operation))
            self._place(SimOperation(row, operation, station))
        else:
            message = (
                f"Order {order.name} is planned on {operation.machine}, "
                f'but its product "{order.product}" skips {station.stage}.'
            )
            self.problems.append(
                row_problem("skipped_stage", message, row, operation._replace(stage=station.stage))
            )

    def _report_unknown_names(self) -> None:
        """Once for each name, however many rows use it."""
        plant = self.plant
        known: dict[str, Collection[str]] = {
            "order": plant.order_named,
            "machine": plant.machine_named,
            "stage": plant.stage_named,
        }
        for index, ((what, name), rows) in enumerate(self._unknown.items()):
            hint = did_you_mean(name, known[what]) if index < _MOST_SUGGESTIONS else ""
            message = f'The plant has no {what} "{name}", named by {counted(len(rows), "operation")}.{hint}'
            self.problems.append(row_problem("unknown", message, *rows[0]))


def row_problem(kind: Kind, message: str, row: int, stated: Operation) -> Problem:
    return Problem(
        kind, message, stated.order, stated.batch, stated.stage, stated.machine, stated.start_ticks, row
    )
