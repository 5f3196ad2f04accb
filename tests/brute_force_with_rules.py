"""The optimum of a plant of about six operations, under every rule but finite buffers.

It tries every split, machine, load and sequence. Times are pushed later until no rule is broken, and where a
resource is overdrawn, every way to put one of its users after another is tried. That is exact as long as work
never has to wait for people in mid-run, and for objectives that never gain from a later end.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, permutations, product
from typing import NamedTuple

from flowtwin.model.needs import joined
from flowtwin.model.schedule import Operation, Schedule
from tests.brute_force import Optimum, cost_of, fit_work

_ROUNDS = 60  # of pushing, after which waits count as impossible to keep


class Task(NamedTuple):
    order: object
    batch: int
    quantity: int
    position: int


@dataclass(eq=False)
class Load:
    machine: object
    tasks: tuple
    before: "Load | None"  # on the machine
    setup: int
    run: int
    needs: tuple


def few_operations(plant, limit=6):
    """The plant with only as many of its orders as can be afforded."""

    def size(orders):
        return sum(order.lot_counts[-1] * len(plant.route(order.product)) for order in orders)

    orders = list(plant.orders)
    while size(orders) > limit and len(orders) > 1:
        orders.pop()
    if size(orders) > limit:
        orders = [orders[0]._replace(quantity=orders[0].lot_sizes[0])]
    names = {order.name for order in orders}
    orders = [order._replace(after=tuple(name for name in order.after if name in names)) for order in orders]
    lots = {order.name: order.lot_counts[-1] for order in orders}
    pins = [pin for pin in plant.pins if (pin.batch or 1) <= lots.get(pin.order, 0)]
    return replace(plant, orders=tuple(orders), pins=tuple(pins))


def optimum_with_rules(plant, objective="makespan"):
    """None if no schedule keeps the rules."""
    best, fit = None, cache(lambda machine, *work: fit_work(plant.calendar(machine), *work))
    for loads in every_decision(plant):
        waiting = [()]
        while waiting:
            turns = waiting.pop()
            if (times := _earliest(plant, loads, turns, fit)) is None:
                continue
            schedule = as_schedule(plant, loads, times)
            if best and cost_of(plant, schedule, objective) >= best.cost:
                continue
            if rivals := _overdrawn(plant, loads, times):
                waiting += [(*turns, pair) for pair in permutations(rivals, 2)]
            else:
                best = Optimum(cost_of(plant, schedule, objective), schedule)
    return best


def every_decision(plant):
    """Lists of loads in which each comes after all that it waits for."""
    for sizes in product(*map(_splits, plant.orders)):
        tasks = [
            Task(order, batch, quantity, position)
            for order, quantities in zip(plant.orders, sizes, strict=True)
            for batch, quantity in enumerate(quantities, 1)
            for position in range(len(plant.route(order.product)))
        ]
        if any(
            (pin.batch or 1) > len(sizes[plant.orders.index(plant.order_named[pin.order])])
            for pin in plant.pins
        ):
            continue
        for chosen in product(*(_machines(plant, task) for task in tasks)):
            queues = {
                on: [task for task, one in zip(tasks, chosen, strict=True) if one == on] for on in chosen
            }
            for sequences in product(*(_sequences(plant, *queue) for queue in queues.items())):
                loads = [
                    load for pair in zip(queues, sequences, strict=True) for load in _loads(plant, *pair)
                ]
                try:
                    yield _in_working_order(plant, loads)
                except CycleError:
                    continue


def as_schedule(plant, loads, times=None):
    """`times` has each load's (setup start, setup end, start, end)."""
    operations = []
    for number, load in enumerate(loads, 1):
        setup_start, _, start, end = times[load] if times else [None] * 4
        for task in load.tasks:
            place = task.order.name, load.machine.name, load.machine.stage, task.batch, task.quantity
            moments = setup_start if load.setup else start, start, end
            in_oven = number if load.machine.max_load else None
            operations.append(Operation(*place, *moments, step=_step(plant, task), load=in_oven))
    return Schedule(tuple(operations), max(times[load][3] for load in loads) if times else None)


def _splits(order):
    ways = (sizes for count in order.lot_counts for sizes in product(order.lot_sizes, repeat=count))
    return [sizes for sizes in ways if sum(sizes) == order.quantity]


def _step(plant, task):
    return plant.steps(task.order.product)[task.position]


def _pins(plant, task):
    here = (pin for pin in plant.pins if pin.order == task.order.name and pin.batch in (None, task.batch))
    return [pin for pin in here if plant.position(task.order.product, pin.stage, pin.step) == task.position]


def _machines(plant, task):
    return [
        machine
        for machine in plant.step_machines(task.order.product)[task.position]
        if task.quantity <= (machine.max_load or task.quantity)
        and all(pin.machine in (None, machine.name) for pin in _pins(plant, task))
    ]


def _sequences(plant, machine, tasks):
    if not tasks:
        yield ()
    for count in range(1, len(tasks) + 1) if machine.max_load else [1]:
        for load in combinations(tasks, count):
            one_family = len({plant.load_family(task.order.product) for task in load}) == 1
            if count == 1 or (one_family and sum(task.quantity for task in load) <= machine.max_load):
                rest = [task for task in tasks if task not in load]
                yield from ((load, *later) for later in _sequences(plant, machine, rest))


def _loads(plant, machine, sequence):
    before, sources = None, [machine.initial_product]
    for tasks in sequence:
        products = [task.order.product for task in tasks]
        setup = max(plant.setup_ticks(machine, *pair) for pair in product(sources, products))
        run = max(
            plant.run_ticks(task.order.product, machine, task.quantity, _step(plant, task)) for task in tasks
        )
        needs = joined([need for name in products for need in plant.needs_of(name, machine)])
        before, sources = Load(machine, tasks, before, setup, run, needs), products
        yield before


def _awaited(loads, task):
    """The load of the lot's previous operation, or those of the orders that it comes after."""
    if task.position:
        return [load for load in loads if task._replace(position=task.position - 1) in load.tasks]
    return [load for load in loads if any(other.order.name in task.order.after for other in load.tasks)]


def _in_working_order(plant, loads):
    if plant.settings.permutation:
        lots = TopologicalSorter()
        for load in loads:
            for task, earlier in product(load.tasks, load.before.tasks if load.before else ()):
                lots.add(task[:2], earlier[:2])
        lots.prepare()
    waits_for = {
        load: [*filter(None, [load.before]), *(one for task in load.tasks for one in _awaited(loads, task))]
        for load in loads
    }
    return list(TopologicalSorter(waits_for).static_order())


def _earliest(plant, loads, turns, fit):
    """`turns` are pairs of (load, index of a start, index of an end); the second waits for the first."""
    floor = {load: [0, 0, 0] for load in loads}  # of the setup's start and, at index 2, the run's
    for _ in range(_ROUNDS):
        times, pushes = {}, []
        for load in loads:
            free = times[load.before][3] if load.before else load.machine.ready_ticks
            arrival, may_run, pinned = 0, floor[load][2], set()
            for task in load.tasks:
                ends = [times[earlier][3] for earlier in _awaited(loads, task)]
                if task.position:
                    arrival = max(arrival, ends[0] + plant.stage_named[load.machine.stage].transport_ticks)
                    may_run = max(may_run, ends[0] + _waits(plant, load, task)[0])
                else:
                    arrival = max([arrival, task.order.release_ticks, *ends])
                pinned |= {
                    pin.start_ticks for pin in _pins(plant, task) if (pin.batch or 1) == task.batch
                } - {None}
            attached = plant.setup_mode(load.machine.stage) == "attached"
            setup = fit(load.machine, max(free, arrival * attached, floor[load][0]), load.setup)
            times[load] = *setup, *fit(load.machine, max(setup[1], arrival, may_run, *pinned), load.run)
            if pinned - {times[load][2]}:
                return None
            for task in (task for task in load.tasks if task.position):
                (earlier,), most = _awaited(loads, task), _waits(plant, load, task)[1]
                if most is not None and (end := times[load][2] - most) > times[earlier][3]:
                    start = bisect_left(
                        range(end + 1), end, key=lambda at, one=earlier: fit(one.machine, at, one.run)[1]
                    )
                    pushes.append((earlier, 2, start))
        for (earlier, _, end), (later, start, _) in turns:
            if times[later][start] < times[earlier][end]:
                pushes.append((later, start, times[earlier][end]))
        if not pushes:
            return times
        for load, index, moment in pushes:
            floor[load][index] = max(floor[load][index], moment)
    return None


def _waits(plant, load, task):
    return plant.waits(task.order.product, load.machine, _step(plant, task))


def _overdrawn(plant, loads, times):
    """The users of a resource at some moment when they need more than there is."""
    for resource in plant.resources:
        uses = {
            (
                load,
                *{"setup": (0, 1), "run": (2, 3), "both": (0 if load.setup else 2, 3)}[need.during],
            ): need.amount
            for load in loads
            for need in load.needs
            if need.resource == resource.name
        }
        for moment in sorted(times[load][start] for load, start, _ in uses):
            users = [use for use in uses if times[use[0]][use[1]] <= moment < times[use[0]][use[2]]]
            if sum(uses[use] for use in users) > resource.capacity:
                return users
    return []
