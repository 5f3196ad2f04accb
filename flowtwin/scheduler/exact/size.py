"""How large the CP-SAT model of a plant is, known without building it or importing OR-Tools."""

from collections import Counter
from collections.abc import Collection, Sequence

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine

MAX_MODEL_SIZE = 200_000


def model_size(plant: Plant, lot_counts: Sequence[int] | None = None) -> int:
    """About the number of its yes-or-no choices. By default each order may have as many lots as it can."""
    lots: Counter[str] = Counter()
    for order, count in zip(plant.orders, lot_counts or [0] * len(plant.orders), strict=True):
        lots[order.product] += count or order.lot_counts[-1]
    size = 0
    for machine, *_ in interchangeable_machines(plant):
        visits = sum(count for product, count in lots.items() if plant.time_row(product, machine))
        in_pairs = plant.settings.permutation or plant.setup_table.layers(machine)
        size += visits * (visits + 1) if in_pairs else visits
    return size


def interchangeable_machines(plant: Plant, apart: Collection[str] = ()) -> list[list[Machine]]:
    """In groups, stage by stage. The machines named in `apart` are each a group of their own."""
    special = {row.machine for row in plant.times} | {row.machine for row in plant.downtime} | set(apart)
    groups: dict[object, list[Machine]] = {}
    for machines in plant.machines_at.values():
        for machine in machines:
            setups = tuple(map(id, plant.setup_table.layers(machine)))
            alike = (
                machine.stage,
                machine.speed,
                machine.ready_ticks,
                setups,
                setups and machine.initial_product,
            )
            groups.setdefault(machine.name if machine.name in special else alike, []).append(machine)
    return list(groups.values())


def can_prove(plant: Plant) -> bool:
    """Whether the model is the plant's exact image, so that a proof takes only time."""
    people_come_and_go = any(
        row.resource for rows in (plant.shifts, plant.holidays, plant.downtime) for row in rows
    )
    calendars = {(one.shifts, one.holidays) for one in map(plant.calendar, plant.machines)}
    work_may_wait = plant.needs and (people_come_and_go or len(calendars) > 1)
    return not work_may_wait and not any(stage.buffer for stage in plant.stages)
