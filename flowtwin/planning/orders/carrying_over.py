"""A new list of orders replaces the old one, but for the work on the floor."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from flowtwin.model.actuals import Actual
from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation, Schedule, StockChange
from flowtwin.planning.orders.changes import OrderChanges, differences
from flowtwin.planning.stock import for_leaving, for_returning, rolled
from flowtwin.planning.subsets import with_orders, without_orders
from flowtwin.twin.replay.completing import completed


@dataclass(frozen=True, repr=False)
class CarryOver:
    plant: Plant
    schedule: Schedule  # without the archived runs, and not yet planned for the changes
    changes: OrderChanges
    archived_orders: tuple[Order, ...]
    archived_operations: tuple[CompleteOperation, ...]
    unlisted: frozenset[str]  # orders of the plant that the list does not have
    stock_changes: tuple[StockChange, ...] = ()  # that `plant` has had for the archived runs


def carry_over(
    plant: Plant,
    orders: Iterable[Order],
    schedule: Schedule | None = None,
    *,
    add: bool = False,
    archived: Collection[str] = (),
    actuals: Iterable[Actual] = (),
) -> CarryOver:
    """An order that is not listed is archived if finished, stays if it has begun, and is gone otherwise.

    `schedule` has its history up to now. With `add`, orders that are not listed stay until they are finished.
    Those that were `archived` before are not made again. Only the `actuals` behind the schedule can tell
    whether a run that ends just now is over.
    """
    schedule, before, orders = schedule or Schedule(()), plant.order_named, tuple(orders)
    listed = {order.name: order for order in orders if order.name in before or order.name not in archived}
    whole = completed(plant, schedule)
    runs = [row for row in whole.operations if row.begun == "run"]
    begun, finished = {run.order for run in runs}, _finished(whole, actuals)
    _check_products(before, listed, begun)
    wanted = {name for name in before if name not in finished and (add or name in begun)}
    staying = _with_parts({**before, **listed}, wanted | listed.keys(), finished)
    staying |= _last_before_a_changeover(plant, runs)
    leaving = finished - staying
    kept = [order for order in plant.orders if order.name in staying and order.name not in listed]
    after = _with_orders(plant, [*kept, *listed.values()])
    archived_runs = tuple(run for run in runs if run.order in leaving)
    returning = [run for run in runs if run.order in listed and run.order not in before]  # once cancelled
    stock_changes = *for_leaving(plant, archived_runs), *for_returning(after, returning)
    changed = {name: order for name, order in listed.items() if before.get(name, order) != order}
    changes = OrderChanges(
        new=tuple(name for name in listed if name not in before),
        changed=tuple(changed),
        gone=tuple(name for name in before if name not in staying and name not in leaving),
        carried_over=tuple(order.name for order in kept if not add and order.name not in finished),
        archived=tuple(name for name in before if name in leaving),
        already_archived=tuple(order.name for order in orders if order.name not in listed),
        details={name: ", ".join(differences(plant, before[name], order)) for name, order in changed.items()},
    )
    return CarryOver(
        rolled(after, stock_changes),
        without_orders(schedule, leaving),
        changes,
        tuple(before[name] for name in changes.archived),
        archived_runs,
        frozenset(order.name for order in kept),
        stock_changes,
    )


def _finished(schedule: CompleteSchedule, actuals: Iterable[Actual]) -> set[str]:
    """The orders that are over. A run that ends just now may be overdue, so it counts only if reported."""
    now = schedule.now_ticks or 0
    reported = {(each.order, each.machine, each.start_ticks) for each in actuals if each.end_ticks == now}
    open_orders = {
        row.order
        for row in schedule.operations
        if row.begun != "run"
        or (row.end_ticks >= now and (row.order, row.machine, row.start_ticks) not in reported)
    }
    return {row.order for row in schedule.operations} - open_orders


def _check_products(before: Mapping[str, Order], listed: Mapping[str, Order], begun: Collection[str]) -> None:
    faults = [
        Fault(
            f'Order {name} has begun as "{before[name].product}", and cannot become "{order.product}". '
            "If this is another order, give it a name of its own."
        )
        for name, order in listed.items()
        if name in begun and name in before and before[name].product != order.product
    ]
    if faults:
        raise InputError(faults)


def _with_parts(known: Mapping[str, Order], names: set[str], finished: Collection[str]) -> set[str]:
    """The names together with those of the orders that they come after."""
    found, unread = set(names), list(names)
    while unread:
        order = known[unread.pop()]
        parts = set(order.after) & known.keys() - found if order.name not in finished else set()
        found |= parts
        unread += parts
    return found


def _last_before_a_changeover(plant: Plant, runs: Sequence[Operation]) -> set[str]:
    """The orders that stay for another round, because the next setup on a machine depends on them."""
    stages = {row.stage for row in plant.setups}
    relevant = sorted(
        (run for run in runs if run.stage in stages), key=lambda run: (run.start_ticks, run.end_ticks)
    )
    last = {run.machine: run.start_ticks for run in relevant}
    return {run.order for run in relevant if run.start_ticks == last[run.machine]}


def _with_orders(plant: Plant, orders: Sequence[Order]) -> Plant:
    """The plant with these orders, in its own order where it has them, so one list gives one plant."""
    if not orders:
        raise InputError("No order is left to plan.")
    places = {name: place for place, name in enumerate(plant.order_named)}
    return with_orders(plant, sorted(orders, key=lambda order: places.get(order.name, len(places))))
