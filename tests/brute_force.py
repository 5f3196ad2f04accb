"""The optimum of a tiny plant, from trying every lot split, every machine and every sequence.

It times the lots itself and shares no code with the scheduler. Buffers count as unlimited.
`brute_force_with_rules` is slower, and knows all the further rules too.
"""

from copy import copy
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, permutations, product, tee
from typing import NamedTuple

from flowtwin.model.objective import Objective
from flowtwin.model.schedule import Operation, Schedule


class Optimum(NamedTuple):
    cost: tuple  # (makespan,) or (the objective, makespan), in ticks
    schedule: Schedule


def most_lots(plant):
    return sum(order.lot_counts[-1] for order in plant.orders)


def cost_of(plant, schedule, objective="makespan"):
    """Of a schedule with times, each machine's operations listed in sequence."""
    figures = figures_of(plant, schedule)
    first = () if objective == "makespan" else (Objective.parse(objective).of(figures),)
    return (*first, figures["makespan"])


def figures_of(plant, schedule):
    """Every objective's figure in ticks. The operations have times, and each machine's are in sequence."""
    ends = {o: max(op.end_ticks for op in schedule.operations if op.order == o.name) for o in plant.orders}
    late = [
        (order.weight, end - order.due_ticks) for order, end in ends.items() if order.due_ticks is not None
    ]
    return {
        "makespan": max(ends.values()),
        "tardiness": sum(weight * max(0, by) for weight, by in late),
        "earliness": sum(weight * max(0, -by) for weight, by in late),
        "late_orders": sum(weight * 1000 for weight, by in late if by > 0),
        "flow_time": sum(order.weight * (end - order.release_ticks) for order, end in ends.items()),
        "setups": _setup_total(plant, schedule.operations),
    }


def optimum(plant, objective="makespan", lanes=False):
    """With `lanes`, lots keep one order, and each stays on the k-th machine of every stage."""
    work = _timer(plant)
    candidates = (
        Schedule(operations, max(operation.end_ticks for operation in operations))
        for lots in _splits(plant)
        for rule in _rules(plant, lots, lanes)
        for operations in _undominated(plant, lots, rule, work, "setups" in objective)
    )
    return min((Optimum(cost_of(plant, one, objective), one) for one in candidates), key=lambda one: one.cost)


def _splits(plant):
    def ways(order):
        for count in order.lot_counts:
            for sizes in combinations_with_replacement(order.lot_sizes, count):
                if sum(sizes) == order.quantity:
                    yield [(order, batch, size) for batch, size in enumerate(sizes, 1)]

    for choice in product(*map(ways, plant.orders)):
        yield [lot for lots in choice for lot in lots]


def _rules(plant, lots, lanes):
    """What all stages must share: (the order of the lots, each lot's lane), with None for free."""
    numbers = range(len(lots))
    if lanes:
        lane_count = min(map(len, plant.machines_at.values()))
        return product(permutations(numbers), product(range(lane_count), repeat=len(lots)))
    return [(one, None) for one in permutations(numbers)] if plant.settings.permutation else [(None, None)]


def _layouts(plant, lots, stage, rule):
    """Every way to give each machine of the stage a sequence."""
    shared_order, lane = rule
    machines = plant.machines_at[stage]
    visitors = [lot for lot in shared_order or range(len(lots)) if stage in plant.route(lots[lot][0].product)]
    choices = [
        [machines[lane[lot]]] if lane else plant.eligible(lots[lot][0].product, stage) for lot in visitors
    ]
    for chosen in product(*choices):
        groups = [
            tuple(lot for lot, on in zip(visitors, chosen, strict=True) if on == one) for one in machines
        ]
        yield from product(*([group] if shared_order else permutations(group) for group in groups))


def _undominated(plant, lots, rule, work, count_setups):
    """Stage by stage, dropping the partial schedules in which no lot is sooner than in some other."""
    states = {(0, *(order.release_ticks for order, _, _ in lots)): ()}
    for stage, machines in plant.machines_at.items():
        following = {}
        for layout, ((setups, *clock), operations) in product(
            _layouts(plant, lots, stage, rule), states.items()
        ):
            for machine, sequence in zip(machines, layout, strict=True):
                free, previous = machine.ready_ticks, machine.initial_product
                for lot in sequence:
                    order, batch, size = lots[lot]
                    operation, setup = work(machine.name, free, previous, order.name, batch, size, clock[lot])
                    operations += (operation,)
                    setups += setup * count_setups
                    free = clock[lot] = operation.end_ticks
                    previous = order.product
            following.setdefault((setups, *clock), operations)
        states = {}
        for state in sorted(following):
            if not any(all(map(int.__le__, kept, state)) for kept in states):
                states[state] = following[state]
    return states.values()


def _timer(plant):
    calendars = {machine.name: plant.calendar(machine) for machine in plant.machines}
    fit = cache(lambda name, earliest, length: fit_work(calendars[name], earliest, length))

    @cache
    def work(name, free, previous, order, batch, size, left):
        machine, made = plant.machine_named[name], plant.order_named[order].product
        stage = plant.stage_named[machine.stage]
        arrival = left if plant.route(made)[0] == stage.name else left + stage.transport_ticks
        setup = plant.setup_ticks(machine, previous, made)
        may_set_up = max(free, arrival) if plant.setup_mode(stage.name) == "attached" else free
        setup_start, set_up = fit(name, may_set_up, setup)
        start, end = fit(name, max(set_up, arrival), plant.run_ticks(made, machine, size))
        return Operation(
            order, name, stage.name, batch, size, setup_start if setup else start, start, end
        ), setup

    return work


def fit_work(calendar, earliest, length):
    if length == 0:
        return earliest, earliest
    begin, left = None, length
    for opens, closes in copy(_windows(calendar)):
        opens = max(opens, earliest)
        if opens < closes:
            begin = opens if begin is None else begin
            if left <= closes - opens:
                end = opens + left
                break
            left -= closes - opens
    for down, up in calendar.downtime:
        if down < end and begin < up:
            return fit_work(calendar, up, length)
    return begin, end


@cache
def _windows(calendar):
    """A copy of this remembers the windows that an earlier copy has listed."""
    return tee(calendar.working_windows(), 1)[0]


def _setup_total(plant, operations):
    loads = {}
    for number, operation in enumerate(operations):
        name = operation.machine, -1 - number if operation.load is None else operation.load
        loads.setdefault(name, []).append(plant.order_named[operation.order].product)
    last = {machine.name: [machine.initial_product] for machine in plant.machines}
    total = 0
    for (machine, _), products in loads.items():
        total += max(
            plant.setup_ticks(plant.machine_named[machine], *pair)
            for pair in product(last[machine], products)
        )
        last[machine] = products
    return total


def few_lots(plant, limit=4):
    """The plant with only as many of its orders as brute force can afford."""
    limit -= max(map(len, plant.machines_at.values())) > 2
    while most_lots(plant) > limit and len(plant.orders) > 1:
        plant = replace(plant, orders=plant.orders[:-1])
    return plant
