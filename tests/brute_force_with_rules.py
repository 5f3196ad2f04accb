"""The optimum of a plant of about six operations, under every rule but finite buffers.

It tries every split, machine, staff, load and sequence. Times are pushed later until no rule is broken.
Where a resource is overdrawn, every way to put one of its users after another is tried, and where a material
is, every way to let one of its takers wait for more. That is exact as long as work never has to wait for
people in mid-run, and for objectives that never gain from a later end.
"""

import math
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, islice, permutations, product
from typing import NamedTuple

from flowtwin.model.materials import lead_time_ticks, uncovered
from flowtwin.model.needs import joined
from flowtwin.model.schedule import Operation, Schedule
from tests.brute_force import Optimum, cost_of, fit_work

_ROUNDS = 60  # of pushing, after which waits count as impossible to keep
_MOST_STAFFINGS = 27
_FEW_DECISIONS = 200


class Task(NamedTuple):
    order: object
    batch: int
    quantity: int
    position: int
    mode: object = None  # with its staff

    @property
    def lot(self):
        return self.order.name, self.batch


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

    def staffings(orders):
        steps = (step for one in orders for step in plant.network.route(one.product) * one.lot_counts[-1])
        return math.prod(max(len(mode.staffed) for mode in step.modes) for step in steps)

    orders = list(plant.orders)
    while (size(orders) > limit or staffings(orders) > _MOST_STAFFINGS) and len(orders) > 1:
        orders.pop()
    if size(orders) > limit or staffings(orders) > _MOST_STAFFINGS:
        orders = [orders[0]._replace(quantity=orders[0].lot_sizes[0])]
    names = {order.name for order in orders}
    orders = [order._replace(after=tuple(name for name in order.after if name in names)) for order in orders]
    lots = {order.name: order.lot_counts[-1] for order in orders}
    pins = [pin for pin in plant.pins if (pin.batch or 1) <= lots.get(pin.order, 0)]
    return replace(plant, orders=tuple(orders), pins=tuple(pins))


def is_exact_for(plant):
    """Whether there are no places in buffers, and no work can have to wait for people in mid-run."""
    people_come_and_go = any(row.resource for row in (*plant.shifts, *plant.holidays, *plant.downtime))
    calendars = {(one.shifts, one.holidays) for one in map(plant.calendar, plant.machines)}
    work_may_wait = plant.needs and (people_come_and_go or len(calendars) > 1)
    return not work_may_wait and not any(stage.buffer for stage in plant.stages)


def is_quick(plant):
    """Whether the plant has few decisions, which six operations with staff or ovens may not."""
    return not any(islice(every_decision(plant), _FEW_DECISIONS, None))


def optimum_with_rules(plant, objective="makespan"):
    """None if no schedule keeps the rules."""
    best, calendar_of = None, cache(plant.calendar)

    @cache
    def fit(machine, earliest, length, by_shifts_alone=False):
        calendar = calendar_of(machine)
        return fit_work(replace(calendar, downtime=()) if by_shifts_alone else calendar, earliest, length)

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
            elif (remedies := _short_of_material(plant, loads, times)) is not None:
                waiting += [(*turns, *remedy) for remedy in remedies]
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
        for chosen in product(*(_ways(plant, task) for task in tasks)):
            queues = {on: [task for one, task in chosen if one == on] for on, _ in chosen}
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
            operations.append(
                Operation(
                    *place, *moments, step=_step(plant, task).number, load=in_oven, staff=task.mode.staff
                )
            )
    return Schedule(tuple(operations), max(times[load][3] for load in loads) if times else None)


def _splits(order):
    ways = (sizes for count in order.lot_counts for sizes in product(order.lot_sizes, repeat=count))
    return [sizes for sizes in ways if sum(sizes) == order.quantity]


def _step(plant, task):
    return plant.network.route(task.order.product)[task.position]


def _pins(plant, task):
    here = (pin for pin in plant.pins if pin.order == task.order.name and pin.batch in (None, task.batch))
    return [pin for pin in here if plant.position(task.order.product, pin.stage, pin.step) == task.position]


def _ways(plant, task):
    step = _step(plant, task)
    return [
        (machine, task._replace(mode=mode))
        for machine in step.machines
        if (machine.max_load is None or step.processed(task.quantity) <= machine.max_load)
        and all(pin.machine in (None, machine.name) for pin in _pins(plant, task))
        for mode in step.mode_on(machine).staffed
    ]


def _sequences(plant, machine, tasks):
    if not tasks or machine.unlimited:
        yield tuple((task,) for task in tasks)
        return
    for count in range(1, len(tasks) + 1) if machine.max_load else [1]:
        for load in combinations(tasks, count):
            one_family = len({plant.load_family(task.order.product) for task in load}) == 1
            units = sum(task.mode.processed(task.quantity) for task in load)
            if count == 1 or (one_family and units <= machine.max_load):
                rest = [task for task in tasks if task not in load]
                yield from ((load, *later) for later in _sequences(plant, machine, rest))


def _loads(plant, machine, sequence):
    before, sources = None, [machine.initial_product]
    for tasks in sequence:
        products = [task.order.product for task in tasks]
        setup = max(plant.setup_ticks(machine, *pair) for pair in product(sources, products))
        run = max(task.mode.run_ticks(task.quantity) for task in tasks)
        needs = joined([need for task in tasks for need in task.mode.needs])
        before, sources = (
            Load(machine, tasks, None if machine.unlimited else before, setup, run, needs),
            products,
        )
        yield before


def _sources(plant, loads, task):
    """The operations of the same lot that the task waits for, each with its load."""
    positions = _step(plant, task).predecessors
    return [
        (load, one)
        for load in loads
        for one in load.tasks
        if one.position in positions and one.lot == task.lot
    ]


def _awaited(plant, loads, task):
    """The loads of the task's sources or, for a first step, those of the orders that it comes after."""
    parts = [load for load in loads if any(other.order.name in task.order.after for other in load.tasks)]
    return [load for load, _ in _sources(plant, loads, task)] or parts


def _in_working_order(plant, loads):
    if plant.settings.permutation:
        lots = TopologicalSorter()
        for load in loads:
            for task, earlier in product(load.tasks, load.before.tasks if load.before else ()):
                lots.add(task.lot, earlier.lot)
        lots.prepare()
    waits_for = {
        load: [
            *filter(None, [load.before]),
            *(one for task in load.tasks for one in _awaited(plant, loads, task)),
        ]
        for load in loads
    }
    return list(TopologicalSorter(waits_for).static_order())


def _earliest(plant, loads, turns, fit):
    """`turns` are pairs of (load, index of a start, index of an end). The second waits for the first, which
    may also be a plain moment."""
    floor = {load: [0, 0, 0] for load in loads}  # of the setup's start and, at index 2, the run's
    sources = {task: _sources(plant, loads, task) for load in loads for task in load.tasks}

    def first_start_to_reach(end, load, by_shifts_alone=False):
        if not (plant.shifts or plant.holidays or plant.downtime):
            return max(0, end - load.run)
        return bisect_left(
            range(end + 1), end, key=lambda at: fit(load.machine, at, load.run, by_shifts_alone)[1]
        )

    for _ in range(_ROUNDS):
        times, pushes = {}, []
        for load in loads:
            free = times[load.before][3] if load.before else load.machine.ready_ticks
            transport = plant.stage_named[load.machine.stage].transport_ticks
            arrival, may_run, pinned = 0, floor[load][2], set()
            for task in load.tasks:
                min_wait = _waits(plant, load, task)[0]
                for earlier, source in sources[task]:
                    start, through = times[earlier][2:]
                    if source.mode.transfer:
                        tail = task.mode.tail_ticks(source.mode, task.quantity)
                        end = fit(load.machine, through + max(transport, min_wait), tail, True)[1]
                        may_run = max(may_run, first_start_to_reach(end, load, True))
                        through = fit(earlier.machine, start, source.mode.first_batch_ticks(task.quantity))[1]
                    arrival, may_run = max(arrival, through + transport), max(may_run, through + min_wait)
                if not sources[task]:
                    parts = (times[earlier][3] for earlier in _awaited(plant, loads, task))
                    arrival = max([arrival, task.order.release_ticks, *parts])
                pinned |= {
                    pin.start_ticks for pin in _pins(plant, task) if (pin.batch or 1) == task.batch
                } - {None}
            attached = plant.setup_mode(load.machine.stage) == "attached"
            setup = fit(load.machine, max(free, arrival * attached, floor[load][0]), load.setup)
            times[load] = *setup, *fit(load.machine, max(setup[1], arrival, may_run, *pinned), load.run)
            if pinned - {times[load][2]}:
                return None
            for task in load.tasks:
                most = _waits(plant, load, task)[1]
                for earlier, _ in sources[task]:
                    if most is not None and (end := times[load][2] - most) > times[earlier][3]:
                        pushes.append((earlier, 2, first_start_to_reach(end, earlier)))
        for earlier, (later, start, _) in turns:
            moment = earlier if isinstance(earlier, int) else times[earlier[0]][earlier[2]]
            if times[later][start] < moment:
                pushes.append((later, start, moment))
        if not pushes:
            return times
        for load, index, moment in pushes:
            floor[load][index] = max(floor[load][index], moment)
    return None


def _waits(plant, load, task):
    return plant.waits(task.order.product, load.machine, _step(plant, task).number)


def _short_of_material(plant, loads, times):
    """None if every run finds its materials, and otherwise all the lists of turns that may mend the first
    shortage. Runs are gone through one by one, so that none lives on a lot that itself waits for that run."""
    if not plant.uses:
        return None
    lots = {task.lot: task for load in loads for task in load.tasks}
    loads_of = {lot: [load for load in loads if any(task.lot == lot for task in load.tasks)] for lot in lots}
    takes = {load: Counter() for load in loads}
    for load in loads:
        for task in load.tasks:
            takes[load].update(dict(_step(plant, task).takes(task.quantity)))
    bought = uncovered(plant, [(task.order.product, task.quantity) for task in lots.values()])
    dated = [(name, material.stock, 0) for name, material in plant.material_named.items()]
    dated += [
        *plant.deliveries,
        *((name, much, lead_time_ticks(plant, name)) for name, much in bought.items()),
    ]
    left = list(loads)

    def lacks(load):
        moment, level = times[load][2], Counter()
        for name, quantity, date in dated:
            level[name] += quantity * (date <= moment)
        for lot, task in lots.items():
            if all(one not in left and times[one][3] <= moment for one in loads_of[lot]):
                level[task.order.product] += task.quantity
        for one in (one for one in loads if one is load or one not in left):
            level.subtract(takes[one])
        return [name for name in takes[load] if level[name] < 0]

    def is_next(load):
        awaited = [load.before, *(one for task in load.tasks for one in _awaited(plant, loads, task))]
        return times[load][2] == min(times[one][2] for one in left) and not set(awaited) & set(left)

    while left:
        due = list(filter(is_next, left))
        if supplied := [load for load in due if not lacks(load)]:
            left.remove(supplied[0])
            continue
        moment, material = times[due[0]][2], lacks(due[0])[0]
        dates = [[date] for name, _, date in dated if name == material and date > moment]
        makers = [
            [(one, 2, 3) for one in loads_of[lot]]
            for lot, task in lots.items()
            if task.order.product == material and any(times[one][3] > moment for one in loads_of[lot])
        ]
        takers = [load for load in loads if takes[load][material] and times[load][2] <= moment]
        return [
            [(one, (load, 2, 3)) for one in supply]
            for load in takers
            for supply in [*sorted(dates)[:1], *makers]
        ]
    return None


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
