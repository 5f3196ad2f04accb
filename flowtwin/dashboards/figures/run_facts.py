"""What charts and dispatch sheets say of a run besides its lot and its times. Blank text says nothing."""

import math

from flowtwin.model.plant import Plant
from flowtwin.model.wording import amount
from flowtwin.twin.replay import TimedOperation


def staff_of(plant: Plant, run: TimedOperation) -> str:
    """Who meets the needs for skills. The skills are named where there are several."""
    if len(set(run.staff)) < 2:
        return "".join(run.staff[:1])
    step = plant.network.route(run.product)[run.position]
    mode = step.mode_on(plant.machine_named[run.machine])
    if mode is None or len(mode.skills) != len(run.staff):
        return ", ".join(run.staff)
    return ", ".join(f"{who} ({need.skill})" for who, need in zip(run.staff, mode.skills, strict=True))


def materials_of(plant: Plant, run: TimedOperation) -> str:
    """What the run takes as it starts, such as "12,000 Board 350; 8.5 Film". Large amounts are rounded up."""
    flows = plant.network.route(run.product)[run.position].takes(run.quantity) if plant.uses else ()
    return "; ".join(
        f"{amount(each) if each < 1000 else f'{math.ceil(each):,}'} {name}" for name, each in flows
    )


def transfer_batch_of(plant: Plant, run: TimedOperation) -> int | None:
    """The units that go ahead to the next step at a time, unless the lot goes whole."""
    if run.transfer_ticks is None:
        return None
    units = plant.network.route(run.product)[run.position].transfer
    return units if units and units < run.processed else None


def skills_of(plant: Plant, resource: str) -> str:
    """A resource's skills, such as "printing (1.3 times as long), gluing"."""
    return ", ".join(
        row.skill + ("" if row.factor == 1 else f" ({amount(row.factor)} times as long)")
        for row in plant.skills
        if row.resource == resource
    )
