"""The lots that a schedule makes of each order, and whether they make the order in full."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from flowtwin.model.lots import even_sizes, remainder_sizes
from flowtwin.model.network import Route, Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.wording import listed
from flowtwin.twin.decisions.assignment import Assignment, row_problem
from flowtwin.twin.decisions.numbering import ByPosition, number_lots
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import Lot, SimOperation


class LotBuilder:
    def __init__(self, plant: Plant, assignment: Assignment) -> None:
        self.lots: list[Lot] = []
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        self.doubled: set[SimOperation] = set()
        self.unfinished: set[str] = set()
        self.left_out: defaultdict[str, dict[str, int]] = defaultdict(dict)  # as in `Decisions`
        self._plant = plant
        self._has_yields = any(row.good_share for row in plant.times)
        self._stated_as_processed: dict[str, None] = {}  # orders
        self._unplaced = assignment.unplaced
        self._partly_placed = {order for order, _ in assignment.unplaced}
        for order in plant.orders:
            self._make(order, plant.network.route(order.product), assignment.operations.get(order.name, []))
        if self._stated_as_processed:
            message = (
                f"The quantities of order {listed(self._stated_as_processed)} are read as the units that "
                "each step processes. The lots are smaller by what the yields lose."
            )
            self.warnings.append(Problem("lot_size", message, warning=True))

    def _make(self, order: Order, route: Route, operations: list[SimOperation]) -> None:
        if self._has_yields:
            self._read_processed_quantities(order, route, operations)
        numbered, doubled = number_lots(order, len(route), operations)
        lots = [
            _lot(order, batch, route, [found[position] for position in sorted(found)], len(numbered) > 1)
            for batch, found in numbered.items()
        ]
        self.lots += lots
        self.doubled.update(doubled)
        for operation in doubled:
            self._report_doubled(order, operation, len(lots) > 1)
        for lot in lots:
            if len(lot.route) < len(route):
                self._report_missing(lot, numbered[lot.batch])
        if lots:
            self._size(order, lots)
        else:
            self._leave_out(order, route)
            if order.name not in self._partly_placed:
                self.problems.append(
                    Problem("missing", f"Order {order.name} is not in the schedule.", order.name)
                )

    def _read_processed_quantities(self, order: Order, route: Route, operations: list[SimOperation]) -> None:
        """Where a step's rows make the order only as the units that it processes, give them their lots'."""
        at_position: defaultdict[int, list[SimOperation]] = defaultdict(list)
        for operation in operations:
            at_position[operation.position].append(operation)
        for position, rows in at_position.items():
            losses, stated = route[position].losses, [each.stated.quantity or 0 for each in rows]
            if losses and min(stated) > 0 and sum(stated) != order.quantity:
                good = [losses.net(units) for units in stated]
                if sum(good) == order.quantity and list(map(losses.gross, good)) == stated:
                    self._stated_as_processed[order.name] = None
                    for operation, quantity in zip(rows, good, strict=True):
                        operation.stated = operation.stated._replace(quantity=quantity)

    def _report_doubled(self, order: Order, operation: SimOperation, several: bool) -> None:
        stated = operation.stated._replace(stage=operation.machine.stage)
        lot = f"Lot {stated.batch} of order" if several and stated.batch else "Order"
        message = f"{lot} {order.name} is planned once too often at {stated.stage}, on {stated.machine}."
        self.problems.append(row_problem("duplicate", message, operation.row, stated))

    def _report_missing(self, lot: Lot, found: ByPosition) -> None:
        order, absent = lot.order, [each for each in lot.steps if each.position not in found]
        self._leave_out(order, absent)
        for position, stage, step in ((each.position, each.stages[0], each.number) for each in absent):
            if position - 1 in found:
                found[position - 1].moved_on = True  # or the gap might show up once more, as a deadlock
            if excuses := [key for key in [(order.name, stage), (order.name, None)] if self._unplaced[key]]:
                self._unplaced[excuses[0]] -= 1
            else:
                where = stage if step is None else f"{stage} for step {step}"
                message = f"{lot.name[0].upper()}{lot.name[1:]} has no operation at {where}."
                self.problems.append(Problem("missing", message, order.name, lot.batch, stage, step=step))

    def _leave_out(self, order: Order, steps: Iterable[Step]) -> None:
        self.unfinished.add(order.name)
        for step in steps:
            sizes = self.left_out[step.stages[0]]
            sizes[order.product] = min(order.lot_sizes.start, sizes.get(order.product, order.quantity))

    def _size(self, order: Order, lots: list[Lot]) -> None:
        found = len(self.problems)
        unsized = [lot for lot in lots if not self._take_stated_size(lot)]
        if unsized:
            self._share_out(order, lots, unsized)
        if len(self.problems) == found:
            self._check_sizes(order, lots)
        if len(self.problems) > found:
            for lot in lots:
                lot.size_in_doubt = True
                lot.quantity = max(0, min(lot.quantity, order.quantity))

    def _take_stated_size(self, lot: Lot) -> bool:
        sizes = [
            operation.stated.quantity for operation in lot.route if operation.stated.quantity is not None
        ]
        if not sizes:
            return False
        lot.quantity = sizes[0]
        if sizes.count(lot.quantity) < len(sizes):
            votes = Counter(sizes)
            lot.quantity = max(votes, key=lambda size: (size in lot.order.lot_sizes, votes[size]))
            odd = next(
                operation for operation in lot.route if operation.stated.quantity not in (None, lot.quantity)
            )
            message = (
                f"{lot.name} has a quantity of {odd.stated.quantity:,} at {odd.machine.stage}, "
                f"but {lot.quantity:,} elsewhere. A lot stays whole through the line."
            )
            self.problems.append(odd.problem("lot_size", message))
        return True

    def _share_out(self, order: Order, lots: list[Lot], unsized: list[Lot]) -> None:
        rest = max(0, order.quantity - sum(lot.quantity for lot in lots))
        for lot, size in zip(unsized, even_sizes(rest, len(unsized)), strict=True):
            lot.quantity = size
        allowed = order.lot_sizes
        if len(unsized) > 1 and allowed and allowed[0] * len(unsized) < rest < allowed[-1] * len(unsized):
            message = (
                f"The schedule does not say how large the lots of order {order.name} are, so they are taken "
                f"to be {listed(f'{lot.quantity:,}' for lot in unsized)}. Add a quantity column to choose."
            )
            self.warnings.append(Problem("lot_size", message, order.name, warning=True))

    def _check_sizes(self, order: Order, lots: list[Lot]) -> None:
        allowed, total = order.lot_sizes, sum(lot.quantity for lot in lots)
        if total < order.quantity:
            self._leave_out(order, lots[0].steps)
        if total > order.quantity or (total < order.quantity and order.name not in self._partly_placed):
            message = (
                f"The lots of order {order.name} add up to {total:,}, but its quantity is {order.quantity:,}."
            )
            self.problems.append(lots[0].route[0].problem("lot_size", message))
            if len(lots) == 1:
                return
        for lot in lots:
            if lot.quantity not in allowed and not self._follows_from_history(lot, lots):
                if order.min_batch is None and order.max_batch is None:
                    message = f"Order {order.name} is split, but has no min_batch or max_batch."
                    self.problems.append(lot.route[0].problem("lot_size", message))
                    return
                limit = (
                    f"at least {allowed.start:,}"
                    if lot.quantity < allowed.start
                    else f"at most {allowed.stop - 1:,}"
                )
                message = (
                    f"{lot.name} has a quantity of {lot.quantity:,}, but a lot of this order holds {limit}."
                )
                self.problems.append(lot.route[0].problem("lot_size", message))

    def _follows_from_history(self, lot: Lot, lots: list[Lot]) -> bool:
        """Whether history excuses the lot's size: it is on the floor, or makes what the order then lacks."""
        if any(operation.begun for operation in lot.route):
            return lot.quantity > 0
        has_run = sum(each.quantity for each in lots if any(step.begun == "run" for step in each.route))
        return lot.quantity in remainder_sizes(self._plant, lot.order, lot.order.quantity - has_run)


def _lot(order: Order, batch: int, steps: Route, route: list[SimOperation], one_of_several: bool) -> Lot:
    name = f"lot {batch} of order {order.name}" if one_of_several else f"order {order.name}"
    lot = Lot(order, batch, 0, steps, route, name)
    for operation in route:
        operation.lot = lot
    return lot
