"""Orders and machines that a schedule's history names, but that the plant no longer has.

Their runs took place, so they stay in the schedule. Stand-ins for them let the twin and the decoders treat
those runs like any others.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flowtwin.model.complete import AnySchedule
from flowtwin.model.plant import Plant
from flowtwin.model.rows import ANY, OF_THE_STEP, Machine, Need, Order, Product, RunTime, Setup
from flowtwin.model.schedule import Operation, Schedule

_FAMILY = "cancelled orders"
_ANY_LOAD = 10**9  # of an oven that is gone

Route = tuple[tuple[int | None, str], ...]  # steps and stages


def with_stand_ins(plant: Plant, schedule: AnySchedule) -> tuple[Plant, AnySchedule]:
    """The plant with stand-ins for what is gone, and the schedule in their names, row for row.

    A name that still has work planned gets no stand-in: that is a fault.
    """
    rows = schedule.operations
    if schedule.now_ticks is None:
        return plant, schedule
    ahead = [row for row in rows if row.begun != "run" or row.stage not in plant.stage_named]
    gone = {row.machine for row in rows} - {row.machine for row in ahead} - plant.machine_named.keys()
    cancelled = {row.order for row in rows} - {row.order for row in ahead} - plant.order_named.keys()
    if not gone and not cancelled:
        return plant, schedule
    wider = with_retired_machines(plant, [row for row in rows if row.machine in gone])
    names, routes = _stand_in_names(plant, [row for row in rows if row.order in cancelled])
    rows = tuple(row._replace(order=names.get((row.order, row.batch), row.order)) for row in rows)
    wider = _with_cancelled_orders(
        wider, routes, [row for row in rows if row.order in routes], schedule.now_ticks
    )
    vars(wider)["fingerprint"] = plant.fingerprint  # it is still the same version of the plant
    return wider, replace(schedule, operations=rows)


def without_stand_ins(result: AnySchedule, renamed: Schedule, original: Schedule) -> AnySchedule:
    """A result that was worked out from the renamed schedule, with its orders' own names again."""
    pairs = zip(renamed.operations, original.operations, strict=True)
    names = {stand_in.order: row.order for stand_in, row in pairs if stand_in.order != row.order}
    rows = (row._replace(order=names[row.order]) if row.order in names else row for row in result.operations)
    return replace(result, operations=tuple(rows))


def with_retired_machines(plant: Plant, operations: Iterable[Operation]) -> Plant:
    """The plant with the machines that only the operations know, as machines that can make nothing."""
    retired = {
        row.machine: Machine(row.machine, row.stage, max_load=None if row.load is None else _ANY_LOAD)
        for row in operations
        if row.machine not in plant.machine_named and row.stage and row.stage in plant.stage_named
    }
    if not retired:
        return plant
    stages = {machine.stage for machine in retired.values()}
    rows = _stated_in_every_row(plant.times)  # a row that no machine follows may be the one that says so
    times = [row for row in rows if row.machine or row.stage not in stages]
    times += [
        stated._replace(machine=machine.name)
        for row, stated in zip(plant.times, rows, strict=True)
        if not row.machine and row.stage in stages
        for machine in plant.machines_at[row.stage]
        if plant.time_row(row.product, machine, row.step) is row
    ]
    return replace(plant, machines=(*plant.machines, *retired.values()), times=tuple(times))


def _stated_in_every_row(times: Sequence[RunTime]) -> list[RunTime]:
    """The times, in which all rows of a step have its `transfer`, its `after` and its yield."""
    stated: defaultdict[tuple[str, int | str], dict[str, Any]] = defaultdict(dict)
    for row in times:
        stated[row.product, row.route_step] |= {
            name: value for name in OF_THE_STEP if (value := getattr(row, name)) is not None
        }
    return [
        row._replace(**values) if (values := stated[row.product, row.route_step]) else row for row in times
    ]


def _stand_in_names(
    plant: Plant, runs: Sequence[Operation]
) -> tuple[dict[tuple[str, int | None], str], dict[str, Route]]:
    """The stand-in of each lot, and the route of each stand-in: as far as its lots had come."""
    reached: defaultdict[tuple[str, int | None], set[tuple[int | None, str]]] = defaultdict(set)
    for run in runs:
        reached[run.order, run.batch].add((run.step, run.stage or ""))
    names, routes = {}, dict[str, Route]()
    ranks = {stage.name: rank for rank, stage in enumerate(plant.stages)}
    for (order, batch), visits in sorted(reached.items(), key=lambda item: -len(item[1])):
        route = tuple(sorted(visits, key=lambda visit: (visit[0] or 0, ranks[visit[1]])))
        name = order if routes.get(order, route) == route else f"{order} (lot {batch})"
        names[order, batch], routes[name] = name, route
    return names, routes


def _with_cancelled_orders(
    plant: Plant, routes: Mapping[str, Route], runs: Sequence[Operation], now: int
) -> Plant:
    sizes: defaultdict[str, dict[int | None, int]] = defaultdict(dict)
    for run in runs:
        sizes[run.order][run.batch] = run.quantity or 1
    orders = [Order(name, f"{name}, cancelled", sum(sizes[name].values())) for name in routes]
    # Where routes branch or overlap, these runs may have too, and nothing says which waited for which.
    after = () if any(row.after is not None or row.transfer for row in plant.times) else None
    times = [
        RunTime(order.product, stage, Fraction(0), step=step, after=after)
        for order in orders
        for step, stage in routes[order.name]
    ]
    used = {run.machine for run in runs}
    setups = [row for each in plant.machines if each.name in used for row in _longest_setups(plant, each)]
    named = sorted({row.attribute for row in plant.setups if row.attribute} - {"family"})
    attributes = tuple((attribute, _FAMILY) for attribute in named)
    return replace(
        plant,
        orders=(*plant.orders, *orders),
        times=(*plant.times, *times),
        products=(*plant.products, *(Product(order.product, _FAMILY, attributes) for order in orders)),
        setups=(*plant.setups, *setups),
        needs=(
            *plant.needs,
            *_staff_as_needs(plant, {order.name: order.product for order in orders}, runs, now),
        ),
    )


def _staff_as_needs(
    plant: Plant, products: Mapping[str, str], runs: Sequence[Operation], now: int
) -> list[Need]:
    """A cancelled order's skills are unknown, but a run that is still going keeps its staff busy."""
    needs: dict[Need, None] = {}
    for run in runs if plant.skills else ():
        skills = [need for need in plant.needs if need.skill and need.stage == run.stage]
        needs |= {
            need._replace(machine=run.machine, product=_FAMILY, amount=Fraction(0), step=None): None
            for need in skills
        }
        at_work = [need for need in skills if need.amount and need.during != "setup"]
        if at_work and (run.end_ticks or 0) > now:
            least = min(at_work, key=lambda need: need.amount)
            own = Need("", least.stage, run.machine, products[run.order], "run", least.amount, step=run.step)
            needs |= {own._replace(resource=name): None for name in run.staff if name in plant.resource_named}
    return list(needs)


def _longest_setups(plant: Plant, machine: Machine) -> Iterator[Setup]:
    """The changeovers after a cancelled order. Its product is unknown, so each is the longest possible."""
    longest: defaultdict[tuple[str | None, str], int] = defaultdict(int)  # by attribute and target
    for row in plant.setups:
        if row.stage == machine.stage and row.machine in (None, machine.name) and row.source is not None:
            longest[row.attribute, row.target] = max(longest[row.attribute, row.target], row.time_ticks)
    for attribute, target in longest:
        names = target, ANY if attribute else plant.family_of.get(target, ANY), ANY
        ticks = max(longest.get((attribute, name), 0) for name in names)
        yield Setup(machine.stage, _FAMILY, target, ticks, machine.name, attribute)
