"""The default method. It picks its searches from the plant's shape, and holds no algorithm itself."""

from flowtwin.scheduler.auto.crew import Crew
from flowtwin.scheduler.auto.openings import frozen_ranks, priorities_behind, rules_of_thumb
from flowtwin.scheduler.auto.order_search import OrderSearch
from flowtwin.scheduler.auto.sequence_search import SequenceSearch
from flowtwin.scheduler.auto.warm_start import carried_over
from flowtwin.scheduler.chance import seeded
from flowtwin.scheduler.costs import Cost, cost_of
from flowtwin.scheduler.search import Search
from flowtwin.scheduler.workload import workload_of
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule


def auto(plant: Plant, search: Search) -> Schedule:
    start = carried_over(plant, search.start)
    workload = workload_of(plant, search.objective, start)
    if start is not None and not len(workload.lots_in_use()):
        return start
    frozen = frozen_ranks(workload)
    openings = list(rules_of_thumb(workload))
    if workload.start is not None:
        openings.insert(0, priorities_behind(workload, workload.start))
    if workload.hours is not None:
        known = start or workload.schedule(OrderSearch(workload, openings[0], frozen, seeded(0)).best())
        workload = workload.with_horizon(3 * (known.makespan_ticks or 0))
    opening = min(openings, key=lambda priorities: OrderSearch(workload, priorities, frozen, seeded(0)).cost)
    threads = range(search.threads)
    searchers = [OrderSearch(workload, opening, frozen, seeded(search.seed, 0, thread)) for thread in threads]
    first = searchers[0].best()
    if workload.start is not None and not workload.keeps_order:
        first = min(
            first,
            SequenceSearch(workload, workload.lots, workload.start, seeded(0)).best(),
            key=lambda d: d.cost,
        )
    if start is not None and first.cost.makespan == float("inf"):
        return start
    crew = Crew(search, first, Cost(0, search.lower_bound_ticks))
    crew.run(searchers, 1 if workload.keeps_order else 0.7)
    if not crew.done:
        crew.run(
            [SequenceSearch(workload, *crew.best[1:], seeded(search.seed, 1, thread)) for thread in threads],
            1,
        )
    found = [workload.schedule(crew.best)]
    return min(
        [start, *found] if start else found, key=lambda schedule: cost_of(plant, search.objective, schedule)
    )
