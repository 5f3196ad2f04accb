"""From a schedule's rows to operations: each names an order and a machine that the plant must know."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

from flowtwin.model.network import Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation
from flowtwin.model.wording import counted, did_you_mean, listed
from flowtwin.twin.decisions.steps import UNKNOWN, find_steps
from flowtwin.twin.problems import Kind, Problem
from flowtwin.twin.simulation.entities import SimMachine, SimOperation

# Looking for a similar name is slow, and after so many the schedule is plainly for another plant.
_MOST_SUGGESTIONS = 20


class Assignment:
    def __init__(self, plant: Plant, machines: Mapping[str, SimMachine], rows: Collection[Operation]) -> None:
        self.plant = plant
        self.operations: defaultdict[str, list[SimOperation]] = defaultdict(list)  # by order
        # By order and stage: rows that cannot be run, but are not missing either.
        self.unplaced: Counter[tuple[str, str | None]] = Counter()
        self.problems: list[Problem] = []
        self._unknown: defaultdict[tuple[str, str], list[tuple[int, Operation]]] = defaultdict(list)
        self._in_doubt: dict[Order, None] = {}  # about the step of a row
        self._routes = {order.name: plant.network.route(order.product) for order in plant.orders}
        for row, stated in enumerate(rows):
            order, machine = plant.order_named.get(stated.order), machines.get(stated.machine)
            steps = self._routes[order.name].steps_at.get(machine.stage) if order and machine else None
            if order and machine and steps and stated.stage in (None, machine.stage):
                self._place(SimOperation(row, stated, machine), order, steps)
            else:
                self._sort_out(row, stated, machine)
        for order in self._in_doubt:
            self.problems += find_steps(self._routes[order.name], order, self.operations[order.name])
        self._report_unknown_names()

    def _place(self, operation: SimOperation, order: Order, steps: tuple[Step, ...]) -> None:
        stated, machine, step = operation.stated, operation.machine, steps[0]
        operation.position, operation.step = step.position, step.number
        if stated.step is None or step.number is None:
            if len(steps) > 1:
                operation.position, self._in_doubt[order] = UNKNOWN, None
        elif named := [each for each in steps if each.number == stated.step]:
            operation.position, operation.step = named[0].position, stated.step
        else:
            self.unplaced[order.name, None] += 1
            there = listed(str(each.number) for each in steps)
            message = (
                f"Order {order.name} is planned on {machine.name} for step {stated.step}, "
                f'but its product "{order.product}" is at {machine.stage} for step {there}.'
            )
            self.problems.append(row_problem("ineligible", message, operation.row, stated))
            return
        self.operations[order.name].append(operation)
        machine.sequence.append(operation)

    def _sort_out(self, row: int, stated: Operation, machine: SimMachine | None) -> None:
        order, stage = self.plant.order_named.get(stated.order), stated.stage
        if stage is not None and stage not in self.plant.stage_named:
            self._unknown["stage", stage].append((row, stated))
            stage = None
        if machine is None:
            self._unknown["machine", stated.machine].append((row, stated))
        if order is None:
            self._unknown["order", stated.order].append((row, stated))
            return
        visited = self._routes[order.name].steps_at
        if machine is None:
            self.unplaced[order.name, stage] += 1
        elif stage != machine.stage and stage in visited:
            self.unplaced[order.name, stage] += 1
            message = (
                f"Order {order.name} is planned on {stated.machine} for {stage}, "
                f"but that machine belongs to {machine.stage}."
            )
            self.problems.append(row_problem("ineligible", message, row, stated))
        elif machine.stage in visited:
            if stage is not None:
                message = (
                    f"Order {order.name} skips {stage}, and {stated.machine} belongs to {machine.stage}."
                )
                self.problems.append(row_problem("ineligible", message, row, stated))
            self._place(SimOperation(row, stated, machine), order, visited[machine.stage])
        else:
            message = (
                f"Order {order.name} is planned on {stated.machine}, "
                f'but its product "{order.product}" skips {machine.stage}.'
            )
            self.problems.append(
                row_problem("skipped_stage", message, row, stated._replace(stage=machine.stage))
            )

    def _report_unknown_names(self) -> None:
        """Name each unknown order, machine and stage once, however many rows use it."""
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
        kind,
        message,
        stated.order,
        stated.batch,
        stated.stage,
        stated.machine,
        stated.start_ticks,
        row,
        step=stated.step,
    )
