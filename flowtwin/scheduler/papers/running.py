"""Run a search kernel under a stop rule.

The kernel runs from start to end on a thread of its own, so it reads like the published algorithm. This
thread watches the rule, reports progress, and halts the kernel through its status, which the kernel looks
at after every decoding.
"""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.data.calendars import calendars_of
from flowtwin.scheduler.data.numbering import machines_of
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.papers.decoding import decode
from flowtwin.scheduler.papers.shop import SearchStatus, Shop, longest_first
from flowtwin.scheduler.params import SolveParams

_LONGEST_WAIT, _SHORTEST_WAIT = 0.05, 0.001  # seconds between two looks at the stop rule
_FEWEST_LOTS = (
    "This method makes each order in as few lots as it may. auto, msga and ga also choose lot sizes."
)


@inlined
def next_iteration(status: SearchStatus) -> bool:
    """Begin another iteration, if there is to be one."""
    if status.halted or status.iterations >= status.max_iterations:
        return False
    status.iterations += 1
    return True


def run(
    plant: Plant,
    params: SolveParams,
    shop: Shop,
    lots: Lots,
    kernel: Callable[..., None],
    *arguments: object,
    sizes_lots: bool = False,
) -> Schedule:
    """Runs `kernel(shop, rng, *arguments)`, which must evaluate one sequence even if it starts halted."""
    shop, stop, status = _with_long_calendars(plant, shop), params.stop, shop.status
    status.max_iterations = NEVER if stop.iterations is None else min(stop.iterations, NEVER)
    status.bound = params.lower_bound_ticks
    _watch(params, status)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(kernel, shop, seeded(params.seed), *arguments)
        try:
            while wait([running], _time_to_wait(params)).not_done:
                _watch(params, status)
        finally:
            status.halted = True
        running.result()
    _watch(params, status)
    schedule = timetable(plant, decisions(plant, shop, lots))
    if not sizes_lots and any(len(order.lot_counts) > 1 for order in plant.orders):
        return replace(schedule, notes=(_FEWEST_LOTS,))
    return schedule


def _with_long_calendars(plant: Plant, shop: Shop) -> Shop:
    """The shop with its endless shifts listed for twice as long as an unsearched sequence takes."""
    horizon, sequence = 0, longest_first(shop)
    while shop.has_calendars and (needed := 2 * decode(shop, sequence, len(sequence))) > horizon:
        horizon = 2 * needed
        shop = shop._replace(calendars=calendars_of(plant, horizon) or shop.calendars)
    return shop


def _watch(params: SolveParams, status: SearchStatus) -> None:
    # Iterations are counted by the kernel alone, or the result would depend on when this thread looks.
    iterations = int(status.iterations)
    if params.stop.cancelled.is_set() or (params.stop.iterations is None and params.stop.reached(iterations)):
        status.halted = True
    params.report(iterations, int(status.makespan) if status.length else None)


def _time_to_wait(params: SolveParams) -> float:
    left = params.stop.seconds_left
    return min(max(left, _SHORTEST_WAIT), _LONGEST_WAIT) if left else _LONGEST_WAIT


def decisions(plant: Plant, shop: Shop, lots: Lots) -> list[Operation]:
    """The operations of the best sequence. An order's lots are numbered as they come in it."""
    length, machines = int(shop.status.length), machines_of(plant)
    decode(shop, shop.best, length)
    sequence, seen = shop.best[:length], Counter[int]()
    made = []
    for order, quantity in zip(lots.order[sequence].tolist(), lots.quantity[sequence].tolist(), strict=True):
        seen[order] += 1
        made.append((plant.orders[order].name, seen[order], quantity))
    operations = []
    for queue, chosen in zip(shop.queue[:, :length].tolist(), shop.chosen.tolist(), strict=True):
        for position in queue:
            if position == NONE:
                break
            (name, batch, quantity), machine = made[position], machines[chosen[position]]
            operations.append(Operation(name, machine.name, machine.stage, batch, quantity))
    return operations
