"""How large the CP-SAT model of a plant is, known without building it or importing OR-Tools."""

from collections import Counter
from collections.abc import Sequence

from flowtwin.model.lots import possible_sizes
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine

MAX_MODEL_SIZE = 200_000
_CHOICES_FOR_A_WINDOW = 4  # the start and the end of a setup and of a run


def model_size(plant: Plant, lot_counts: Sequence[int] | None = None, until_ticks: int = 0) -> int:
    """About how many yes-or-no choices the model has. By default, orders have all the lots they can."""
    lots: Counter[str] = Counter()
    open_sizes: Counter[str] = Counter()
    for order, count in zip(plant.orders, lot_counts or [0] * len(plant.orders), strict=True):
        count = count or order.lot_counts[-1]
        lots[order.product] += count
        open_sizes[order.product] += count * (len(possible_sizes(order, order.lot_counts[0], count)) - 1)
    visits: Counter[str] = Counter()
    size = 0
    for product, count in lots.items():
        for step in plant.network.route(product):
            for mode in step.modes:
                visits.update({machine.name: count for machine in mode.machines})
                size += count * len(mode.staffings)
                if mode.transfer or not mode.is_linear:  # Its lengths are listed size by size.
                    size += open_sizes[product] * len(mode.staffed)
    for machine, *_ in interchangeable_machines(plant):
        here, calendar = visits[machine.name], plant.calendar(machine)
        in_pairs = plant.settings.permutation or plant.setup_table.all_layers(machine) or machine.max_load
        windows = 0 if calendar.always_staffed else len(calendar.working_windows_until(until_ticks))
        size += here * (here * bool(in_pairs and not machine.unlimited) + 1 + _CHOICES_FOR_A_WINDOW * windows)
    return size


def can_prove(plant: Plant) -> bool:
    """Whether the model is the plant's exact image, so that a proof takes only time."""
    people_come_and_go = any(
        row.resource for rows in (plant.shifts, plant.holidays, plant.downtime) for row in rows
    )
    calendars = {(one.shifts, one.holidays) for one in map(plant.calendar, plant.machines)}
    work_may_wait = plant.needs and (people_come_and_go or len(calendars) > 1)
    return not work_may_wait and not any(stage.buffer for stage in plant.stages)


def interchangeable_machines(plant: Plant) -> list[list[Machine]]:
    """The machines in groups whose members cannot be told apart, stage by stage."""
    tables = plant.times, plant.downtime, plant.shifts, plant.holidays, plant.needs, plant.pins
    special = {row.machine for rows in tables for row in rows}
    if plant.settings.permutation:
        special |= {machine.name for machine in plant.machines if machine.max_load}
    groups: dict[object, list[Machine]] = {}
    for machines in plant.machines_at.values():
        for machine in machines:
            setups = tuple(map(id, plant.setup_table.all_layers(machine)))
            first = setups and machine.initial_product
            alike = machine.stage, machine.speed, machine.ready_ticks, machine.max_load, setups, first
            groups.setdefault(machine.name if machine.name in special else alike, []).append(machine)
    return list(groups.values())
