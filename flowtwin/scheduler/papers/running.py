"""Run a search kernel under a stop rule.

The kernel runs from start to end on a thread of its own, so it reads like the published algorithm. This
thread watches the rule, reports progress, and halts the kernel through the tally, which the kernel looks
at after every decoding.
"""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from flowtwin.scheduler.chance import seeded
from flowtwin.scheduler.compiling import inlined
from flowtwin.scheduler.hours import hours_of
from flowtwin.scheduler.line import NEVER, NONE, machines_of
from flowtwin.scheduler.lots import Lots
from flowtwin.scheduler.papers.decoding import decode
from flowtwin.scheduler.papers.shop import Shop, Tally, longest_first
from flowtwin.scheduler.search import Search
from flowtwin.scheduler.timetable import timetable
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Operation, Schedule

_LONGEST_WAIT, _SHORTEST_WAIT = 0.05, 0.001  # seconds between two looks at the stop rule
_FEWEST_LOTS = (
    "This method makes each order in as few lots as it may. auto, msga and ga also choose lot sizes."
)


@inlined
def goes_on(tally: Tally) -> bool:
    """Begin another iteration, if there is to be one."""
    if tally.halted or tally.iterations >= tally.max_iterations:
        return False
    tally.iterations += 1
    return True


def run(
    plant: Plant,
    search: Search,
    shop: Shop,
    lots: Lots,
    kernel: Callable[..., None],
    *arguments: object,
    sizes_lots: bool = False,
) -> Schedule:
    """`kernel(shop, chance, *arguments)` must judge at least one sequence, even if it starts halted."""
    shop, stop, tally = _with_enough_hours(plant, shop), search.stop, shop.tally
    tally.max_iterations = NEVER if stop.iterations is None else min(stop.iterations, NEVER)
    tally.bound = search.lower_bound_ticks
    _watch(search, tally)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(kernel, shop, seeded(search.seed), *arguments)
        try:
            while wait([running], _time_to_wait(search)).not_done:
                _watch(search, tally)
        finally:
            tally.halted = True
        running.result()
    _watch(search, tally)
    schedule = timetable(plant, decisions(plant, shop, lots), line=shop.line)
    if not sizes_lots and any(len(order.lot_counts) > 1 for order in plant.orders):
        return replace(schedule, notes=(_FEWEST_LOTS,))
    return schedule


def _with_enough_hours(plant: Plant, shop: Shop) -> Shop:
    """Shifts go on for ever. List them for twice as long as an unsearched sequence takes."""
    horizon, sequence = 0, longest_first(shop)
    while shop.has_hours and (needed := 2 * decode(shop, sequence, len(sequence))) > horizon:
        horizon = 2 * needed
        shop = shop._replace(hours=hours_of(plant, horizon) or shop.hours)
    return shop


def _watch(search: Search, tally: Tally) -> None:
    # Iterations are counted by the kernel alone, or the result would depend on when this thread looks.
    iterations = int(tally.iterations)
    if search.stop.cancelled.is_set() or (search.stop.iterations is None and search.stop.reached(iterations)):
        tally.halted = True
    search.report(iterations, int(tally.makespan) if tally.length else None)


def _time_to_wait(search: Search) -> float:
    left = search.stop.seconds_left
    return min(max(left, _SHORTEST_WAIT), _LONGEST_WAIT) if left else _LONGEST_WAIT


def decisions(plant: Plant, shop: Shop, lots: Lots) -> list[Operation]:
    """Of the best sequence. An order's lots are numbered as they come in it."""
    length, machines = int(shop.tally.length), machines_of(plant)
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
